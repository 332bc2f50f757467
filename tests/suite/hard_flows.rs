//! Flows on which high-order schemes are known to fail.

use crate::lab::*;

/// Where the density first exceeds twice that of the gas at rest, coming from outside.
pub fn shock_radius(samples: impl DoubleEndedIterator<Item = (f64, f64)>) -> f64 {
    samples.rev().find(|(_, rho)| *rho > 2.0).unwrap().0
}

#[test]
fn sedovs_shock_is_round_and_in_place() {
    let solution = solve(&script("sedov"), "");
    solution.assert_positive();
    let (cells, h) = (&solution.cells, 1.1 / 60.0);
    assert!((solution.summary["totals"]["E"]["start"].as_f64().unwrap() - 0.244816).abs() < 1e-11);
    for (name, stride) in [("x", 1), ("y", 60), ("diagonal", 61)] {
        let radius = shock_radius(
            (0..60)
                .map(|i| i * stride)
                .map(|cell| (cells["x"][cell].hypot(cells["y"][cell]), cells["rho"][cell])),
        );
        at_most(&format!("Sedov, cells from r = 1 along {name}"), (radius - 1.0).abs() / h, 2.0);
    }
}

#[test]
fn four_shocks_and_a_mach_80_jet_stay_positive() {
    solve(&script("four_shocks"), "--set n=60").assert_positive();
    solve(&script("jet"), "--set n=60").assert_positive();
}

#[test]
fn a_stream_hits_and_leaves_a_wall() {
    let stream = |u: f64, time: f64| {
        solve(
            &format!(
                r#"equations("euler"); grid(#{{ x: [0, 1], cells: 200 }}); initial(#{{ rho: 1, u: {u}, p: 1 }});
            boundary("outflow"); boundary("x_max", "wall"); end_time({time});"#
            ),
            "",
        )
    };
    // The shock is at x = 0.577. The cells at the wall keep the error of its start.
    let cells = stream(10.0, 0.2).cells;
    at_most(
        "stream into a wall, density",
        largest(cells["rho"][122..190].iter().map(|rho| (rho / 5.7269 - 1.0).abs())),
        0.01,
    );
    at_most(
        "stream into a wall, pressure",
        largest(cells["p"][122..].iter().map(|p| (p / 122.156 - 1.0).abs())),
        0.01,
    );
    stream(-10.0, 0.05).assert_positive();
}

#[test]
fn quirks_shock_stays_plane() {
    let case = r#"
        equations("euler", #{ gamma: 5/3 });
        grid(#{ x: [0, 1], y: [0, 0.125], cells: [128, 16] });
        initial(|x, y| {
            let cell = floor(128 * x);
            if cell == 50 && floor(128 * y) % 2 == 0 { #{ rho: 3.557, u: -0.406, p: 25.54 } }
            else if cell <= 50 { #{ rho: 3.692, u: -0.625, p: 26.85 } }
            else { #{ rho: 1, u: -5, p: 0.6 } }
        });
        boundary("outflow"); boundary(["y_min", "y_max"], "periodic"); end_time(0.4);"#;
    let cells = solve(case, "").cells;
    let entropy: Vec<f64> =
        cells["p"].iter().zip(&cells["rho"]).map(|(p, rho)| p / rho.powf(5.0 / 3.0)).collect();
    at_most("Quirk, odd-even difference", distance(&entropy[128..], &entropy[..15 * 128]), 0.05);
}

#[test]
fn a_slip_line_and_a_contact_at_rest_stay_sharp() {
    let case = r#"
        let layers = |x, y| if abs(y - 0.5) < 0.25 { #{ rho: 2, u: 1.5, p: 1 } } else { #{ rho: 1, u: -0.5, p: 1 } };
        equations("euler"); grid(#{ x: [0, 1], y: [0, 1], cells: [8, 16] });
        initial(layers); exact(layers); boundary("periodic"); end_time(1);"#;
    at_most("slip line at rest", solve(case, "").error("rho"), 1e-12);
}

#[test]
fn noise_does_not_grow() {
    let case = r#"
        equations("euler"); grid(#{ x: [0, 1], y: [0, 1], cells: [16, 16] });
        initial(|x, y| #{ rho: 1 + 1e-6 * noise(1, x, y), u: 1.1 + 1e-6 * noise(2, x, y), v: 1.1 + 1e-6 * noise(3, x, y), p: 1 + 1e-6 * noise(4, x, y) });
        boundary("periodic"); end_time(150);"#;
    let cells = solve(case, "").cells;
    let noise = [("rho", 1.0), ("u", 1.1), ("v", 1.1), ("p", 1.0)]
        .map(|(name, mean)| distance(&cells[name], &[mean; 256]));
    at_most("noise of 1e-6 at t = 150", largest(noise), 1e-6);
}

#[test]
fn the_printed_scheme_fails_with_the_cell_the_time_and_the_last_good_state() {
    let lab = Lab::with(
        &script("double_rarefaction")
            .replace("flux: param(\"flux\", \"grp\")", "safeguards: false"),
    );
    lab.run("").expect(1, &["cell [", "from t = ", "must be positive", "last_good_state.vtr"]);
    assert!(
        lab.read("out/run.ron").contains("status: failed")
            && lab.path("out/last_good_state.vtr").exists()
    );
}

#[test]
fn an_unstable_cfl_number_gets_a_message() {
    let case = |safeguards: bool| {
        script("sod")
            .replace("flux: param(\"flux\", \"grp\")", &format!("cfl: 2, safeguards: {safeguards}"))
    };
    Lab::with(&case(true)).run("").expect(2, &["beyond the stable range"]);
    Lab::with(&case(false)).run("").expect(1, &["beyond the stable range"]);
}

#[test]
fn a_step_size_that_collapses_gets_a_message() {
    let case = r#"equations("burgers"); grid(#{ x: [0, 1], cells: 10 }); initial(1); source(|s| s.u**2); boundary("periodic"); end_time(2);"#;
    Lab::with(case).run("").expect(1, &["step size has collapsed", "t = 1"]);
}

#[test]
fn cold_smooth_flow_stays_smooth() {
    use std::f64::consts::TAU;
    let wave = r#"equations("euler", #{ gamma: 5/3 }); grid(#{ x: [0, 1], cells: param("n", 0) }); boundary("periodic"); end_time(0.5);
        initial(|x| #{ rho: 1, u: sin(TAU * x) / TAU, p: 1e-10 });"#;
    // Each particle keeps its speed, so the mass below x is the place that it has started from.
    let origin = |x: f64| (0..100).fold(x, |a, _| x - 0.5 * (TAU * a).sin() / TAU);
    let errors =
        [64, 256, 1024].map(|n| {
            let (solution, face) =
                (solve(wave, &format!("--set n={n}")), |i: usize| origin(i as f64 / n as f64));
            assert!(solution.drift("E") < 1e-13);
            largest((0..n).map(|i| {
                (solution.cells["rho"][i] / ((face(i + 1) - face(i)) * n as f64) - 1.0).abs()
            }))
        });
    errors.iter().for_each(|&error| at_most("cold wave, largest relative error", error, 0.05));
    assert!(errors.is_sorted_by(|coarse, fine| coarse > fine));

    let implosion = r#"let n = param("n", 0);
        let flow = |x, y, t| { let r = max(hypot(x, y), 1e-12); #{ rho: 1 + t / r, u: -x / r, v: -y / r, p: 1e-6 } };
        equations("euler", #{ gamma: 5/3 }); grid(#{ x: [0, 1], y: [0, 1], cells: [n, n] });
        initial(flow); boundary(flow); boundary(["x_min", "y_min"], "wall"); end_time(2);"#;
    let errors = [50, 100].map(|n| {
        let cells = solve(implosion, &format!("--set n={n}")).cells;
        let ahead = (0..n * n)
            .map(|i| (cells["x"][i].hypot(cells["y"][i]), cells["rho"][i]))
            .filter(|(r, _)| *r > 0.78);
        largest(ahead.map(|(r, rho)| (rho / (1.0 + 2.0 / r) - 1.0).abs()))
    });
    errors.iter().for_each(|&error| {
        at_most("Noh in 2D ahead of the shock, largest relative error", error, 0.05)
    });
    assert!(errors[1] < errors[0]);
}
