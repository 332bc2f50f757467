//! The bundled equation sets, against exact solutions.

use crate::lab::*;

#[test]
fn linear_and_scalar_laws_have_fourth_order() {
    for (name, variable) in [("advection", "u"), ("burgers", "u"), ("acoustics", "p")] {
        for (dimensions, sizes) in [(1, [80, 160, 320]), (2, [80, 120, 180])] {
            let errors = smooth_errors(
                &script(name),
                &format!("--set dimensions={dimensions}"),
                variable,
                &sizes,
            );
            at_least(
                &format!("{name} in {dimensions}D, order"),
                order(&errors) / (sizes[1] as f64 / sizes[0] as f64).log2(),
                3.8,
            );
        }
    }
}

#[test]
fn shallow_water_has_fourth_order() {
    // A simple wave: u - 2c is constant, and u + c obeys Burgers' equation. Since u changes sign,
    // it also shows a loss of order where the upwind side switches.
    let wave = r#"
        let n = param("n", 0);
        fn wave(s, t) {
            let w = 1;
            for i in 0..8 { let phase = PI * (s - w * t); w -= (w - 1 - 0.2 * sin(phase)) / (1 + 0.2 * PI * t * cos(phase)); }
            let c = (w + 2) / 3;
            #{ h: c**2, u: w - c }
        }
        equations("shallow_water", #{ gravity: 1 }); boundary("periodic"); end_time(0.4);"#;
    let flat = "grid(#{ x: [0, 2], cells: n }); initial(|x| wave(x, 0)); exact(|x, t| wave(x, t));";
    let oblique = "let side = 2 * sqrt(2); grid(#{ x: [0, side], y: [0, side], cells: [n, n] });
        let flow = |x, y, t| { let s = wave((x + y) / sqrt(2), t); #{ h: s.h, u: s.u / sqrt(2), v: s.u / sqrt(2) } }; initial(flow); exact(flow);";
    for (name, rest, sizes) in [("1D", flat, [40, 80, 160]), ("2D", oblique, [80, 160, 320])] {
        at_least(
            &format!("shallow_water in {name}, order"),
            order(&smooth_errors(&format!("{wave}{rest}"), "", "h", &sizes)),
            3.8,
        );
    }
}

#[test]
fn tracers_have_fourth_order_and_leave_the_gas_alone() {
    for (place, phase, grid, v) in
        [("x", "x", "cells: n", 0), ("x, y", "x + y - t", "y: [0, 2], cells: [n, n]", 1)]
    {
        let case = format!(
            r#"let n = param("n", 0);
            let flow = |{place}, t| #{{ rho: 1 + 0.2 * sin(PI * ({phase} - t)), u: 1, v: {v}, p: 1, dye: cos(PI * ({phase} - t)), salt: 0.5 }};
            equations("euler", #{{ tracers: ["dye", "salt"] }}); grid(#{{ x: [0, 2], {grid} }});
            initial(flow); exact(flow); boundary("periodic"); end_time(0.5);"#
        );
        at_least(
            &format!("tracer along {place}, order"),
            order(&smooth_errors(&case, "", "rho_dye", &[20, 40, 80])),
            3.8,
        );
    }
    let dyed = script("sod")
        .replace("\"euler\"", "\"euler\", #{ tracers: \"dye\" }")
        .replace("rho: 1,", "rho: 1, dye: 1,");
    let (plain, dyed) = (solve(&script("sod"), ""), solve(&dyed, ""));
    assert!(
        distance(&plain.cells["rho"], &dyed.cells["rho"]) < 1e-10 && dyed.error("rho_dye") < 4e-3
    );
}

#[test]
fn jumps_take_the_entropy_solution() {
    let cases = [
        ("burgers", "grp", "-1, 1", "u"),
        ("burgers", "acoustic", "-1, 1", "u"),
        ("burgers", "rusanov", "-1, 0.5", "u"),
        ("burgers", "grp", "1, -0.5", "u"),
        ("burgers", "grp", "1, -1", "u"),
        ("advection", "acoustic", "1, 0", "u"),
        ("acoustics", "acoustic", "#{ p: 1, u: 0.3 }, #{ p: 0 }", "p"),
    ];
    for (equations, flux, sides, variable) in cases {
        let case = format!(
            r#"let tube = riemann({sides}, 0); equations("{equations}"); scheme(#{{ flux: "{flux}" }});
            grid(#{{ x: [-1, 1], cells: 200 }}); initial(tube); exact(tube); boundary("outflow"); end_time(0.5);"#
        );
        // A jump of 1 that is smeared over two cells gives 0.005; a standing expansion shock, 0.25.
        assert!(solve(&case, "").error(variable) < 0.006, "{case}");
    }
}

#[test]
fn dams_break_onto_wet_and_dry_beds() {
    for depth in [0.1, 0.0] {
        let solution = solve(&script("dam_break"), &format!("--set depth={depth}"));
        at_most(&format!("dam break onto the depth {depth}"), solution.error("h"), 2e-3);
        assert!(solution.drift("h") < 1e-12 && solution.cells["h"].iter().all(|&h| h >= 0.0));
        // Ritter's front moves at 2√(gh); a faster film would cost steps.
        assert!(
            largest(solution.cells["u"].clone()) < 1.1 * 2.0 * 9.81f64.sqrt()
                && solution.summary["steps"].as_u64() < Some(300),
            "{}",
            solution.summary
        );
        let breach =
            solve(&script("dam_break_2d"), &format!("--set n=40 --set depth={}", 50.0 * depth));
        assert!(
            breach.drift("h") < 1e-12
                && breach.cells["h"].iter().all(|&h| (0.0..10.5).contains(&h))
        );
        assert!(breach.summary["steps"].as_u64() < Some(100), "{}", breach.summary);
    }
    // Ritter's solution has the depth 4/9 at the dam.
    let cells = solve(&script("dam_break"), "--set depth=0").cells;
    assert!(((cells["h"][99] + cells["h"][100]) / 2.0 - 4.0 / 9.0).abs() < 3e-3);
}
