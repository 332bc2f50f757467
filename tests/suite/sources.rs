//! Source terms, gravity and curved geometry.

use crate::hard_flows::shock_radius;
use crate::lab::*;

/// ρ = p = 2 + sin φ at a constant velocity. The source is written in terms of the state, so
/// that its dependence on state, place and time all count.
pub fn manufactured(dimensions: usize) -> String {
    let (place, phase, grid, v) = match dimensions {
        1 => ("x", "x", "x: [0, 2], cells: n", 0.0),
        _ => ("x, y", "x + y", "x: [0, 2], y: [0, 2], cells: [n, n]", 0.3),
    };
    let across =
        if dimensions == 2 { format!(", rho_v: {v} * rate + slope") } else { String::new() };
    format!(
        r#"let n = param("n", 0);
        let flow = |{place}, t| {{ let q = 2 + sin(PI * ({phase} - 2*t)) / 2; #{{ rho: q, u: 0.5, v: {v}, p: q }} }};
        equations("euler"); grid(#{{ {grid} }});
        source(|s, {place}, t| {{
            let slope = PI * cos(PI * ({phase} - 2*t)) / 2 * s.rho * s.p / flow({place}, t).rho**2;
            let rate = (0.5 + {v} - 2) * slope;
            #{{ rho: rate, rho_u: s.u * rate + slope {across}, E: (2.5 + (0.25 + {v}**2) / 2) * rate + (0.5 + {v}) * slope }}
        }});
        initial(flow); exact(flow); boundary("periodic"); end_time(0.5);"#
    )
}

#[test]
fn manufactured_solutions_have_fourth_order() {
    at_least(
        "source in 1D, order",
        order(&smooth_errors(&manufactured(1), "", "rho", &[40, 80, 160, 320])),
        3.8,
    );
    at_least(
        "source in 2D, order",
        order(&smooth_errors(&manufactured(2), "", "rho", &[24, 48, 96])),
        3.8,
    );
}

#[test]
fn a_source_is_never_asked_outside_the_domain_and_keeps_its_order_at_a_given_boundary() {
    let case = manufactured(2)
        .replace("boundary(\"periodic\")", "boundary(flow)")
        .replace("end_time(0.5)", "end_time(0.1)");
    let guard =
        "if min(x, y) < -1e-9 || max(x, y) > 2 + 1e-9 || t > 0.1 + 1e-9 { throw 0; } let slope =";
    solve(&case.replace("let slope =", guard), "--set n=12");
    let errors = smooth_errors(&case, "", "rho", &[16, 32, 64]);
    at_least("source with given boundaries, order", order(&errors), 3.8);
}

#[test]
#[ignore = "left to .ci/run"]
fn thorough_a_walled_atmosphere_stays_at_rest_to_fourth_order() {
    let isothermal = r#"equations("euler", #{ gravity: -1 }); grid(#{ x: [0, 1], cells: param("n", 0) });
        initial(|x| #{ rho: exp(-x), p: exp(-x) }); boundary("wall"); end_time(param("t", 2));"#;
    let tilted = r#"let n = param("n", 0); equations("euler", #{ gravity: [-0.5, -1] }); grid(#{ x: [0, 1], y: [0, 1], cells: [n, n] });
        initial(|x, y| { let heat = 1 - (x/2 + y) / 6; #{ rho: heat**5, p: heat**6 } }); boundary("wall"); end_time(param("t", 1));"#;
    for (name, case, sizes) in [("1D", isothermal, [40, 80, 160]), ("2D", tilted, [16, 32, 64])] {
        let stray = |arguments: String| {
            let solution = solve(case, &arguments);
            assert!(solution.drift("rho") < 1e-12);
            largest(
                solution.cells["u"]
                    .iter()
                    .chain(solution.cells.0.get("v").into_iter().flatten())
                    .map(|u| u.abs()),
            )
        };
        let velocities = sizes.map(|n| stray(format!("--set n={n}")));
        at_least(
            &format!("atmosphere in {name}, order of the stray velocity"),
            order(&velocities),
            3.8,
        );
        at_most(
            &format!("atmosphere in {name}, stray velocity at t = 300"),
            stray(format!("--set n={} --set t=300", sizes[0])),
            (sizes[0] as f64).powi(-4),
        );
    }
}

#[test]
#[ignore = "left to .ci/run"]
fn thorough_noise_in_a_wind_between_walls_does_not_grow_under_gravity() {
    let case = r#"let wind = param("wind", 0.0); let air = |x, y| #{ rho: exp(-y), u: wind, p: exp(-y) };
        equations("euler", #{ gravity: [0, -1] }); grid(#{ x: [0, 1], y: [0, 1], cells: [24, 24] });
        initial(|x, y| #{ rho: exp(-y) * (1 + 1e-6 * noise(1, x, y)), u: wind + 1e-6 * noise(2, x, y), p: exp(-y) });
        exact(air); boundary("wall"); boundary(["x_min", "x_max"], "periodic"); end_time(param("t", 20));"#;
    for (wind, end) in [(0.0, 20), (0.3, 20), (2.0, 20), (6.0, 8)] {
        let error = solve(case, &format!("--set wind={wind} --set t={end}")).error("rho");
        at_most(&format!("noise of 1e-6 in a wind of {wind} under gravity"), error, 1e-6);
    }
}

#[test]
#[ignore = "left to .ci/run"]
fn thorough_sedovs_shock_is_in_place_in_curved_geometry() {
    let cylindrical = script("sedov_spherical")
        .replace("\"spherical\"", "\"cylindrical\"")
        .replace("0.851072", "0.979264");
    for (name, case) in [("spherical", script("sedov_spherical")), ("cylindrical", cylindrical)] {
        for n in [120, 240] {
            let cells = solve(&case, &format!("--set n={n}")).cells;
            let radius = shock_radius(cells["x"].iter().copied().zip(cells["rho"].iter().copied()));
            at_most(
                &format!("{name} Sedov, {n} cells, cells from r = 1"),
                (radius - 1.0).abs() * n as f64 / 1.2,
                2.0,
            );
        }
    }
}

#[test]
fn an_axisymmetric_blast_is_a_sphere() {
    let case = r#"equations("euler", #{ geometry: "axisymmetric" }); grid(#{ x: [0, 1.2], y: [0, 1.2], cells: [48, 48] });
        initial(#{ rho: 1, p: 1e-12 }); deposit([0, 0], #{ E: 0.851072 / 2 });
        boundary("outflow"); boundary("x_min", "wall"); boundary("y_min", "axis"); end_time(1);"#;
    let cells = solve(case, "").cells;
    for stride in [1, 48, 49] {
        let radius = shock_radius(
            (0..48)
                .map(|i| i * stride)
                .map(|cell| (cells["x"][cell].hypot(cells["y"][cell]), cells["rho"][cell])),
        );
        at_most("axisymmetric Sedov, cells from r = 1", (radius - 1.0).abs() * 40.0, 2.0);
    }
}

#[test]
fn a_smooth_flow_through_the_axis_converges() {
    // A gas ball that expands with u = r / (1 + t) at uniform pressure keeps its density profile.
    for (geometry, dimensions) in [("cylindrical", 2), ("spherical", 3)] {
        let case = format!(
            r#"let flow = |r, t| #{{ rho: (1 + exp(-4 * (r / (1 + t))**2)) / (1 + t)**{dimensions}, u: r / (1 + t), p: (1 + t)**(-1.4 * {dimensions}) }};
            equations("euler", #{{ geometry: "{geometry}" }}); grid(#{{ x: [0, 2], cells: param("n", 0) }});
            initial(flow); exact(flow); boundary("x_min", "axis"); boundary("x_max", flow); end_time(0.5);"#
        );
        at_least(
            &format!("{geometry} expansion, order"),
            order(&smooth_errors(&case, "", "rho", &[40, 80, 160])),
            3.8,
        );
    }
}

#[test]
fn a_stiff_source_gets_a_smaller_step() {
    let drag = r#"equations("euler"); grid(#{ x: [0, 1], cells: 20 }); initial(#{ rho: 1, u: 1, p: 1 }); boundary("periodic");
        let rate = param("rate", 1e4); source(|s| #{ rho_u: -rate * s.rho * (s.u - 0.25) }); end_time(0.1);"#;
    assert!(distance(&solve(drag, "").cells["u"], &[0.25; 20]) < 1e-12);
    Lab::with(drag).run("").expect(0, &["the source is stiff"]);
    Lab::with(drag).run("--set rate=1e14").expect(1, &["the source is too stiff"]);
}

#[test]
fn a_source_may_switch_on() {
    let case = r#"equations("advection"); grid(#{ x: [0, 1], cells: 50 }); initial(0); boundary("periodic");
        source(|s, x, t| if t > 0 { 1 } else { 0 }); end_time(1);"#;
    assert!(distance(&solve(case, "").cells["u"], &[1.0; 50]) < 0.02);
}

#[test]
fn the_scripts_with_sources_keep_what_they_should() {
    assert!(solve(&script("rayleigh_taylor"), "--set n=12").drift("rho") < 1e-12);
    assert!(solve(&script("kelvin_helmholtz"), "--set n=32").drift("rho_dye") < 1e-12);
    solve(&script("shock_bubble"), "--set n=24").assert_positive();
}
