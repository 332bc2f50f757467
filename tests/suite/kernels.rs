//! The bundled fluxes and reconstructions on their own, through the ABI.

use shocklet_plugin::host::{Entry, EquationSet, Flux, Reconstructor, Sides};
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Library, Options, Plugin, Value};

use crate::lab::*;

pub fn entries(plugins: Vec<Plugin>) -> Vec<Entry> {
    Library::new(plugins, "test").entries()
}

/// Primitive (rho, u, v, p) and its derivative.
type Data = [[f64; 4]; 2];

struct Grp {
    gamma: f64,
    flux: Flux,
}

impl Grp {
    fn new(gamma: f64) -> Self {
        let euler = EquationSet::new(
            &entries(shocklet_euler::plugins())[0],
            2,
            &Options(vec![("gamma".into(), Value::Number(gamma))]),
        )
        .unwrap();
        Self {
            gamma,
            flux: Flux::new(&entries(shocklet_grp::plugins())[0], 2, &Options::default(), &euler)
                .unwrap(),
        }
    }

    /// f, f_t, u and u_t, which must be the same in every lane and at every vector width.
    fn solve(&self, sides: [Data; 2]) -> Vec<f64> {
        let results = [1, 5, 11].map(|count| {
            let spread = |values: [f64; 4]| {
                let mut rows = Scratch::new(4, count);
                (0..4).for_each(|i| rows.row_mut(i).fill(values[i]));
                rows
            };
            let states = sides.map(|[w, _]| spread(w));
            let derivatives = sides.map(|[[rho, u, v, _], [rho_x, u_x, v_x, p_x]]| {
                let energy_x = p_x / (self.gamma - 1.0)
                    + 0.5 * rho_x * (u * u + v * v)
                    + rho * (u * u_x + v * v_x);
                spread([rho_x, rho_x * u + rho * u_x, rho_x * v + rho * v_x, energy_x])
            });
            let mut out = Scratch::new(16, count);
            let sides = Sides {
                states: states.each_ref().map(Scratch::rows),
                derivatives: derivatives.each_ref().map(Scratch::rows),
            };
            self.flux.solve(0, sides, out.rows_mut()).unwrap();
            out.rows().column(count - 1)
        });
        assert!(results[0] == results[1] && results[0] == results[2]);
        results[0].clone()
    }

    /// The primitive state on the axis, and its rate.
    fn on_axis(&self, sides: [Data; 2]) -> Data {
        let [rho, m, n, energy, rho_t, m_t, n_t, energy_t] =
            self.solve(sides)[8..].try_into().unwrap();
        let (u, v) = (m / rho, n / rho);
        let p_t =
            (self.gamma - 1.0) * (energy_t - u * m_t - v * n_t + 0.5 * (u * u + v * v) * rho_t);
        [
            [rho, u, v, (self.gamma - 1.0) * (energy - 0.5 * (m * u + n * v))],
            [rho_t, (m_t - u * rho_t) / rho, (n_t - v * rho_t) / rho, p_t],
        ]
    }
}

#[test]
fn the_grp_flux_reproduces_the_reference_table() {
    let table = Table::reference("grp_euler");
    let (mut errors, mut acoustic_errors) = (Vec::new(), Vec::new());
    for row in 0..240 {
        let state = |ending: &str| {
            ["rho", "u", "v", "p"].map(|name| table[&format!("{name}_{ending}")][row])
        };
        let found = Grp::new(table["gamma"][row])
            .on_axis([[state("l"), state("l_x")], [state("r"), state("r_x")]]);
        let pairs = found.as_flattened().iter().zip([state("0"), state("t")].concat());
        let ([rho_l, u_l, _, p_l], [rho_r, u_r, _, p_r]) = (state("l"), state("r"));
        let sound = (table["gamma"][row] * f64::min(p_l / rho_l, p_r / rho_r)).sqrt();
        let jump = f64::max((p_l - p_r).abs() / p_l.min(p_r), (u_l - u_r).abs() / sound);
        if jump > 1e-3 {
            errors.extend(pairs.map(|(found, expected)| (found / expected - 1.0).abs()));
            continue;
        }
        // The acoustic limit misses the state by the square of the jump, and its rate by the jump.
        let size = largest(state("t").map(f64::abs));
        acoustic_errors.extend(pairs.enumerate().map(|(part, (found, expected))| {
            (found - expected).abs()
                / if part < 4 {
                    jump * jump * [rho_l, sound, sound, p_l][part]
                } else {
                    jump * size
                }
        }));
    }
    assert!(errors.len() >= 8 * 200, "the nonlinear formulae have {} cases", errors.len() / 8);
    at_most("GRP reference table, relative error", largest(errors), 1e-8);
    at_most(
        "GRP reference table, acoustic limit's error over its order",
        largest(acoustic_errors),
        10.0,
    );
}

fn random_side(random: &mut fastrand::Rng, decades: f64) -> Data {
    let [rho, p] = [(); 2].map(|()| 10f64.powf(decades * random.f64()));
    let speed = (p / rho).sqrt() * 100f64.powf(random.f64());
    let mut signed = |size: f64| size * (2.0 * random.f64() - 1.0);
    [[rho, signed(speed), signed(speed), p], [signed(rho), signed(speed), signed(speed), signed(p)]]
}

#[test]
fn the_grp_flux_is_consistent() {
    let (grp, mut random) = (Grp::new(1.4), fastrand::Rng::with_seed(1));
    for _ in 0..500 {
        let side @ [[rho, u, v, p], [rho_x, u_x, v_x, p_x]] = random_side(&mut random, 8.0);
        let flux =
            [rho * u, rho * u * u + p, rho * u * v, u * (3.5 * p + 0.5 * rho * (u * u + v * v))];
        let rates =
            [-u * rho_x - rho * u_x, -u * u_x - p_x / rho, -u * v_x, -u * p_x - 1.4 * p * u_x];
        let found = [&grp.solve([side; 2])[..4], &grp.on_axis([side; 2])[1]].concat();
        assert!(
            found
                .iter()
                .zip([flux, rates].concat())
                .all(|(found, expected)| (found / expected - 1.0).abs() < 1e-7),
            "{side:?}"
        );
    }
}

#[test]
fn the_grp_flux_is_mirror_symmetric_bit_for_bit() {
    let mirror = |[[rho, u, v, p], [rho_x, u_x, v_x, p_x]]: Data| {
        [[rho, -u, v, p], [-rho_x, u_x, -v_x, -p_x]]
    };
    let (grp, mut random) = (Grp::new(1.4), fastrand::Rng::with_seed(2));
    for round in 0..3000 {
        let left = random_side(&mut random, 8.0);
        let nearly = [
            left[0].map(|value| value * (1.0 + 1e-7 * random.f64())),
            left[1].map(|value| value * random.f64()),
        ];
        let right = [random_side(&mut random, 8.0), mirror(left), nearly][round % 3];
        let (plain, mirrored) =
            (grp.solve([left, right]), grp.solve([mirror(right), mirror(left)]));
        let sign = |row: usize| if (row % 4 == 1) == (row >= 8) { -1.0 } else { 1.0 };
        assert!((0..16).all(|row| plain[row] == sign(row) * mirrored[row]), "{left:?} {right:?}");
    }
}

#[test]
fn the_grp_flux_is_continuous_where_it_takes_the_acoustic_shortcut() {
    let grp = Grp::new(1.4);
    for u in [-2.0, -0.3, 0.3, 2.0] {
        let solve = |jump: f64| {
            grp.solve([
                [[1.0, u, 0.2, 1.0], [0.3, -0.2, 0.1, 0.5]],
                [[0.2, u, -0.4, 1.0 + jump], [-0.1, 0.4, 0.3, -0.2]],
            ])
        };
        assert!(distance(&solve(0.99e-5), &solve(1.01e-5)) < 1e-4);
    }
}

#[test]
fn a_vacuum_has_no_flux() {
    assert_eq!(
        Grp::new(1.4).solve([[[1.0, -9.0, 1.0, 1.0], [0.1; 4]], [[1.0, 8.0, 1.0, 1.0], [0.1; 4]]]),
        [0.0; 16]
    );
}

#[test]
fn burgers_grp_follows_the_characteristics() {
    let plugins = entries(shocklet_burgers::plugins());
    let flux = Flux::new(
        &plugins[1],
        1,
        &Options::default(),
        &EquationSet::new(&plugins[0], 1, &Options::default()).unwrap(),
    )
    .unwrap();
    // The slopes are 2 on the left and 3 on the right. The fourth pair is a transonic fan.
    for (left, right, u, u_t) in [
        (1.0, 2.0, 1.0, -2.0),
        (2.0, -1.0, 2.0, -4.0),
        (1.0, -2.0, -2.0, 6.0),
        (-1.0, 2.0, 0.0, 0.0),
        (1.0, -1.0, 1.0, -2.0),
    ] {
        let (left, right, mut out) = ([left], [right], [0.0; 4]);
        let sides = Sides {
            states: [Rows::point(&left), Rows::point(&right)],
            derivatives: [Rows::point(&[2.0]), Rows::point(&[3.0])],
        };
        flux.solve(0, sides, RowsMut::point(&mut out)).unwrap();
        assert_eq!(out, [0.5 * u * u, u * u_t, u, u_t]);
    }
}

#[test]
fn reconstructions_are_exact_for_their_polynomials() {
    let mut random = fastrand::Rng::with_seed(3);
    // WENO is exact for parabolas whatever its weights. On a steep line they are the linear
    // weights, up to a share that falls with the slope, and those are exact for quartics.
    let cases = [
        (shocklet_hweno5::plugins(), 2, 0.0),
        (shocklet_weno5::plugins(), 2, 0.0),
        (shocklet_minmod::plugins(), 1, 0.0),
        (shocklet_hweno5::plugins(), 4, 1e7),
        (shocklet_weno5::plugins(), 4, 1e7),
    ];
    for (plugins, degree, steepness) in cases {
        let reconstruction =
            Reconstructor::new(&entries(plugins)[0], 1, &Options::default()).unwrap();
        for _ in 0..100 {
            let terms: Vec<f64> = (0..=degree)
                .map(|power| 2.0 * random.f64() - 1.0 + if power == 1 { steepness } else { 0.0 })
                .collect();
            let value = |x: f64| {
                terms.iter().zip(0..).map(|(term, power)| term * x.powi(power)).sum::<f64>()
            };
            let integral = |x: f64| {
                terms
                    .iter()
                    .zip(1..)
                    .map(|(term, power)| term * x.powi(power) / f64::from(power))
                    .sum::<f64>()
            };
            let (average, radius) = (
                |cell: f64| integral(cell + 0.5) - integral(cell - 0.5),
                reconstruction.traits().radius as i32,
            );
            let jumps: Vec<f64> = (-radius..=radius)
                .map(f64::from)
                .map(|cell| average(cell + 1.0) - average(cell))
                .collect();
            let slopes = [-1.0, 0.0, 1.0, 2.0].map(|cell| value(cell + 0.5) - value(cell - 0.5));
            let (mut faces, mut points, gauss) = ([0.0; 4], [0.0; 2], 3f64.sqrt() / 6.0);
            reconstruction
                .faces(Rows::point(&jumps), Rows::point(&slopes), RowsMut::point(&mut faces))
                .unwrap();
            reconstruction
                .gauss_points(
                    Rows::point(&jumps),
                    Rows::point(&slopes),
                    RowsMut::point(&mut points),
                )
                .unwrap();
            let expected = [
                value(0.5) - average(0.0),
                value(0.5) - average(1.0),
                value(-gauss) - average(0.0),
                value(gauss) - average(0.0),
            ];
            assert!(
                distance(&[faces[0], faces[1], points[0], points[1]], &expected)
                    < 1e-13 + 1e-12 * steepness,
                "{terms:?}"
            );
        }
    }
}

#[test]
fn hweno5_carries_no_faint_tail_into_a_constant_region() {
    let hweno5 = &entries(shocklet_hweno5::plugins())[0];
    let hweno5 = Reconstructor::new(hweno5, 1, &Options::default()).unwrap();
    let jumps = vec![0.0; 2 * hweno5.traits().radius as usize + 1];
    for tail in [1.0, 1e-100, 1e-170, 1e-250] {
        let (slopes, mut faces) = ([tail, 0.0, 0.0, 0.0], [0.0; 4]);
        hweno5
            .faces(Rows::point(&jumps), Rows::point(&slopes), RowsMut::point(&mut faces))
            .unwrap();
        assert!(distance(&faces[..2], &[0.0; 2]) <= 1e-20 * tail, "{faces:?}");
    }
}
