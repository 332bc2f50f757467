//! Three dimensions.

use crate::lab::*;

#[test]
#[ignore = "left to .ci/run"]
fn thorough_an_oblique_nonlinear_wave_has_fourth_order() {
    let flat = crate::order::NONLINEAR_WAVE;
    let case = flat[..flat.find("grid(").unwrap()].to_owned()
        + r#"let n = param("n", 0);
        let side = 2 * sqrt(3);
        let oblique = |x, y, z, t| {
            let s = wave((x + y + z) / sqrt(3), t);
            #{ rho: s.rho, u: s.u / sqrt(3), v: s.u / sqrt(3), w: s.u / sqrt(3), p: s.p }
        };
        grid(#{ x: [0, side], y: [0, side], z: [0, side], cells: [n, n, n] });
        initial(|x, y, z| { let rho = 1 + 0.2 * sin(PI * (x + y + z) / sqrt(3)); #{ rho: rho, p: rho**3 } });
        exact(oblique); boundary("periodic"); end_time(0.15);"#;
    at_least(
        "oblique wave in 3D, order",
        order(&smooth_errors(&case, "--threads 2", "rho", &[48, 64])) / (64.0_f64 / 48.0).log2(),
        3.8,
    );
}

#[test]
fn a_2d_problem_in_each_plane_matches_the_2d_run() {
    let run = |parameters: &str, grid: &str, [a, b]: [&str; 2], [u, v]: [&str; 2]| {
        let case = format!(
            r#"equations("euler"); scheme(#{{ cfl: 0.4 }}); grid(#{{ {grid} }});
            initial(|{parameters}| #{{ rho: 1 + {a}, {u}: sin(3 * {b}), {v}: 0.3, p: if {a} < 0.5 && {b} < 0.25 {{ 20 }} else {{ 1 }} }});
            boundary("wall"); end_time(0.1);"#
        );
        let cells = solve(&case, "").cells;
        ["rho", u, v, "p"].iter().flat_map(|name| cells[name].clone()).collect::<Vec<f64>>()
    };
    let flat = run("x, y", "x: [0, 1], y: [0, 1], cells: [20, 16]", ["x", "y"], ["u", "v"]);
    let planes = [
        ("[20, 16, 1]", ["x", "y"], ["u", "v"]),
        ("[20, 1, 16]", ["x", "z"], ["u", "w"]),
        ("[1, 20, 16]", ["y", "z"], ["v", "w"]),
    ];
    let turned = planes.map(|(cells, axes, speeds)| {
        distance(
            &run(
                "x, y, z",
                &format!("x: [0, 1], y: [0, 1], z: [0, 1], cells: {cells}"),
                axes,
                speeds,
            ),
            &flat,
        )
    });
    at_most("a 2D problem in each plane", largest(turned), 1e-10);
}

#[test]
fn a_spherical_blast_keeps_its_mirrors_and_is_round() {
    let (n, cells) = (32, solve(&script("explosion_3d"), "--set n=32 --threads 2").cells);
    let index = |[i, j, k]: [usize; 3]| (k * n + j) * n + i;
    for cell in (0..n * n * n).map(|cell| [cell % n, cell / n % n, cell / n / n]) {
        for (axis, speed) in ["u", "v", "w"].into_iter().enumerate() {
            let mut image = cell;
            image[axis] = n - 1 - cell[axis];
            assert_eq!(
                (cells["rho"][index(cell)], cells[speed][index(cell)]),
                (cells["rho"][index(image)], -cells[speed][index(image)])
            );
        }
    }
    let profile = |axis: usize| {
        (0..n)
            .map(|i| cells["rho"][index([0, 1, 2].map(|a| if a == axis { i } else { n / 2 }))])
            .collect::<Vec<f64>>()
    };
    at_most(
        "spherical blast, profiles along the axes",
        distance(&profile(0), &profile(1)).max(distance(&profile(0), &profile(2))),
        1e-3,
    );
}

#[test]
fn noise_does_not_grow_at_the_default_cfl_number() {
    let case = r#"
        equations("euler"); grid(#{ x: [0, 1], y: [0, 1], z: [0, 1], cells: [8, 8, 8] });
        let speed = param("speed", 0.0);
        initial(|x, y, z| #{ rho: 1 + 1e-6 * noise(1, x, y, z), u: speed, v: speed, w: speed, p: 1 + 1e-6 * noise(2, x, y, z) });
        boundary("periodic"); end_time(60 / (speed + 1.2));"#;
    for speed in [0.0, 1.1, 20.0] {
        assert!(
            distance(&solve(case, &format!("--set speed={speed}")).cells["rho"], &[1.0; 512])
                < 2e-6
        );
    }
}

#[test]
fn the_taylor_green_vortex_keeps_its_kinetic_energy_at_first() {
    let cells = solve(&script("taylor_green"), "--set n=12 --set t=1").cells;
    let energy = (0..1728).map(|cell| {
        ["u", "v", "w"].map(|name| cells[name][cell].powi(2)).iter().sum::<f64>()
            * cells["rho"][cell]
            / 2.0
    });
    // Averaging over cells hides 2 % of the exact 1/8.
    assert!((energy.sum::<f64>() / 1728.0 / 0.125 - 1.0).abs() < 0.03);
}
