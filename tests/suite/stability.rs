//! Long smooth runs, in which nothing may grow.

use crate::lab::*;

/// An oblique density wave with a little noise in it. `noise` is its size.
fn wave(dimensions: usize, cells: usize, scheme: &str) -> String {
    let (place, phase) = [("x, y", "x + y - 2*t"), ("x, y, z", "x + y + z - 3*t")][dimensions - 2];
    let (depth, w) = [("", ""), ("z: [0, 1],", "w: 1,")][dimensions - 2];
    format!(
        r#"let wave = |{place}, t| #{{ rho: 1 + 0.2 * sin(TAU * ({phase})), u: 1, v: 1, {w} p: 1 }};
        let size = param("noise", 0.0);
        equations("euler"); scheme(#{{ {scheme} }});
        grid(#{{ x: [0, 1], y: [0, 1], {depth} cells: {:?} }});
        initial(|{place}| {{ let s = wave({place}, 0); #{{ rho: s.rho + size * noise(1, {place}), u: 1, v: 1, {w} p: 1 }} }});
        exact(wave); boundary("periodic"); end_time(param("t", 0.0));"#,
        vec![cells; dimensions]
    )
}

#[test]
fn noise_on_an_oblique_wave_dies_away() {
    // With the five-point derivative of eq. (3.15), the noise grows to the size of the wave.
    for points in ["centre", "gauss"] {
        let case = wave(2, 40, &format!("points: {points:?}"));
        // The error without noise is 3.5e-6 for each unit of time at most.
        let error = solve(&case, "--set t=20 --set noise=1e-4").error("rho");
        at_most(&format!("noisy wave at {points} points, t = 20"), error, 7e-5);
    }
}

#[test]
fn second_order_steps_damp_noise() {
    for (dimensions, cells) in [(2, 24), (3, 8)] {
        let case =
            wave(dimensions, cells, "reconstruction: \"minmod\"").replace("0.2 * sin", "0 * sin");
        assert!(solve(&case, "--set t=10 --set noise=1e-4").error("rho") < 1e-5);
    }
}

#[test]
#[ignore = "left to .ci/run"]
fn thorough_the_error_of_a_long_run_grows_no_faster_than_the_time() {
    for points in ["centre", "gauss"] {
        let error = solve(&wave(2, 40, &format!("points: {points:?}")), "--set t=100").error("rho");
        at_most(&format!("oblique wave at {points} points, t = 100"), error, 3.5e-4);
    }
    for (dimensions, cells, points, default) in
        [(2, 24, "centre", 0.6), (2, 24, "gauss", 0.6), (3, 12, "centre", 0.45)]
    {
        for cfl in [0.2, 0.3, default] {
            let case = wave(dimensions, cells, &format!("points: {points:?}, cfl: {cfl}"));
            // No wave is slower than 2.2, so this takes more than 20,000 steps.
            let time = 20_000.0 * cfl / (2.2 * cells as f64);
            let [early, late] = [time / 10.0, time].map(|t| solve(&case, &format!("--set t={t}")));
            assert!(late.summary["steps"].as_u64() > Some(20_000));
            let name = format!("{dimensions}D, {points}, CFL {cfl}: growth in ten times the time");
            // The error in a unit of time rises by up to 3 % before it levels off.
            at_most(&name, late.error("rho") / early.error("rho"), 10.3);
        }
    }
}

#[test]
fn noise_does_not_grow_at_a_sharp_contact() {
    let fluids = [
        ("\"euler\"", "rho: if inside { ratio } else { 1 }", &[2.9, 5.0, 1e3, 1e8][..]),
        (
            "\"euler\"); scheme(#{ flux: \"hllc\" }",
            "u: 0.2, rho: if inside { ratio } else { 1 }",
            &[1e3],
        ),
        ("\"mhd\"", "bx: 0.3, rho: if inside { ratio } else { 1 }", &[1e3]),
        (
            "\"two_fluids\", #{ gamma: [4.4, 1.4], stiffness: [6000, 0] }",
            "rho_1: ratio, rho_2: 1, alpha: if inside { 1 } else { 0 }",
            &[1e3],
        ),
    ];
    for (equations, state, ratios) in fluids {
        for ratio in ratios {
            let case = format!(
                r#"equations({equations}); grid(#{{ x: [0, 1], y: [0, 1], cells: [24, 24] }}); boundary("periodic"); let ratio = {ratio};
                initial(|x, y| {{ let inside = hypot(x - 0.5, y - 0.5) < 0.25; #{{ {state}, p: 1 + 1e-9 * sin(2 * PI * (x + y)) }} }}); end_time(8);"#
            );
            let noise = largest(solve(&case, "").cells["p"].iter().map(|p| (p - 1.0).abs()));
            at_most(&format!("noise at a contact of {equations}, ratio {ratio}"), noise, 1e-8);
        }
    }
}

#[test]
fn the_papers_power_keeps_a_noisy_pond_quiet_by_default() {
    let case = r#"equations("shallow_water", #{ bed: |x, y| 2 * (x * x + y * y) / 1e6 - 10 });
        scheme(#{ reconstruction: #{ name: "hweno5", power: 2 } });
        grid(#{ x: [-1200, 1200], y: [-1200, 1200], cells: [40, 40] });
        initial(|x, y| #{ level: 1e-4 * noise(1, x, y) }); boundary("wall"); end_time(1800);"#;
    // A wave of 0.1 mm in 10 m of water has a speed of 1e-4 m/s.
    let speed = largest(solve(case, "").cells["v"].iter().map(|v| v.abs()));
    at_most("noise in a pond with power 2, m/s", speed, 1e-4);
}
