//! Each safeguard has a count and a switch, and none does harm.

use crate::lab::*;

const BOX: &str = r#"grid(#{ x: [0, 1], y: [0, 1], cells: [20, 20] }); boundary("wall");"#;

/// Flows in which, among them, every safeguard acts.
fn hard_flows() -> Vec<String> {
    let blast = |inside: &str, outside: &str, end: f64| {
        format!(
            r#"equations("euler", #{{ tracers: ["dye"] }}); {BOX} end_time({end});
            initial(|x, y| if hypot(x - 0.4, y - 0.45) < 0.2 {{ #{{ {inside}, dye: 1 }} }} else {{ #{{ {outside} }} }});"#
        )
    };
    let heating = r#"equations("euler"); grid(#{ x: [0, 1], cells: 40 }); initial(#{ rho: 1, p: 1 });
        source(|s, x| #{ E: if x < 0.3 { 1e5 } else { 0 } }); boundary("wall"); end_time(0.02);"#;
    let slope = r#"equations("shallow_water", #{ bed: |x| -x }); grid(#{ x: [0, 1], cells: 40 });
        initial(|x| #{ h: if x < 0.2 { 0.05 } else { 0 } }); boundary("wall"); end_time(0.5);"#;
    vec![
        blast("rho: 1, p: 1000", "rho: 1, p: 1", 0.01),
        blast("rho: 100, u: 1, p: 1", "rho: 1, u: 1, p: 1", 0.05),
        blast("rho: 1, u: 90 * (x - 0.4), v: 90 * (y - 0.45), p: 1e-3", "rho: 1e-3, p: 1e-6", 0.02),
        heating.into(),
        slope.into(),
    ]
}

#[test]
fn each_safeguard_is_counted_and_can_be_turned_off_alone() {
    let flows: Vec<(String, Solution)> =
        hard_flows().into_iter().map(|flow| (flow.clone(), solve(&flow, ""))).collect();
    let names = flows[0].1.summary["safeguards"].as_object().unwrap().keys();
    assert_eq!(names.len(), 12);
    for name in names {
        let acts = |(_, on): &&(String, Solution)| on.summary["safeguards"][name] != 0;
        let (flow, on) = flows.iter().find(acts).unwrap_or_else(|| panic!("{name} never acts"));
        let lab =
            Lab::with(&format!("{flow} scheme(#{{ safeguards: #{{ {name}: false }} }}); csv();"));
        let outcome = lab.run("--json");
        assert!(lab.read("out/run.ron").contains(&format!("{name:?}")));
        let summary: serde_json::Value = serde_json::from_str(&outcome.stdout).unwrap();
        assert_eq!(summary["safeguards"][name], 0);
        if outcome.status == Some(0) {
            assert!(lab.table("out/case_0000.csv") != on.cells, "{name} changes nothing");
            let counts = summary["safeguards"].as_object().unwrap();
            assert!(counts.values().any(|count| *count != 0), "{name} turns all off");
        } else {
            outcome.expect(1, &["in the step from t = "]);
        }
    }
}

#[test]
fn all_switches_off_are_the_scheme_as_printed() {
    let flow = format!(
        r#"equations("euler"); {BOX} end_time(0.05);
        initial(|x, y| #{{ rho: if x < 0.5 {{ 4 }} else {{ 1 }}, p: if x + y < 0.8 {{ 4 }} else {{ 1 }} }});"#
    );
    let with = |value: &str| solve(&format!("{flow} scheme(#{{ safeguards: {value} }});"), "");
    let (on, off) = (with("true"), with("false"));
    let names = on.summary["safeguards"].as_object().unwrap().keys();
    let switches: String = names.map(|name| format!("{name}: false, ")).collect();
    assert!(with(&format!("#{{ {switches} }}")).cells == off.cells && on.cells != off.cells);
    assert!(with("#{ held_cells: true }").cells == on.cells && off.safeguards() == 0);
    for (value, words) in [
        ("#{ diffused_flux: false }", "diffused_fluxes"),
        ("#{ held_cells: 0 }", "true or false"),
        ("\"off\"", "a map such as"),
    ] {
        Lab::with(&format!("{flow} scheme(#{{ safeguards: {value} }});"))
            .run("")
            .expect(2, &[words]);
    }
}

/// The least pressure that any cell has ever had, where a shock moves at a share of its inflow's
/// speed. The pressure ahead is 1.
fn least_pressure(mach: f64, share: f64, degrees: Option<f64>) -> f64 {
    let (place, along, v, grid) = match degrees {
        Some(_) => {
            ("x, y", "x * cos(a) + y * sin(a)", "v: u * sin(a),", "y: [-1, 1], cells: [20, 20]")
        }
        None => ("x", "x", "", "cells: 60"),
    };
    let case = format!(
        r#"let a = to_radians({}); let mach = {mach}; let inflow = mach * sqrt(1.4); let speed = {share} * inflow;
        let shock = |{place}, t| {{
            let is_behind = {along} < speed * t;
            let rho = if is_behind {{ 6 * mach^2 / (mach^2 + 5) }} else {{ 1 }};
            let u = speed - inflow / rho;
            #{{ rho: rho, u: u * cos(a), {v} p: if is_behind {{ (7 * mach^2 - 1) / 6 }} else {{ 1 }} }}
        }};
        equations("euler"); grid(#{{ x: [-1, 1], {grid} }}); initial(shock); boundary(shock);
        end_time(0.1 / abs(speed)); field("least", |s| s.p, #{{ over_time: "min" }});"#,
        degrees.unwrap_or(0.0)
    );
    let cells = solve(&case, "").cells;
    // The exact shock on a side is sharper than the one within, and they make waves where they meet.
    let is_inner = |&cell: &usize| degrees.is_none() || cells["y"][cell].abs() < 0.6;
    let inner = (0..cells["x"].len()).filter(is_inner).filter(|&cell| cells["x"][cell].abs() < 0.6);
    -largest(inner.map(|cell| -cells["least"][cell]))
}

#[test]
fn no_dip_forms_ahead_of_a_slow_shock() {
    let machs = [3.0, 6.0, 20.0];
    let plane = machs.iter().flat_map(|&mach| [-0.02, 0.02, 0.1].map(|share| (mach, share, None)));
    let oblique = machs.iter().flat_map(|&mach| [5.0, 20.0, 45.0].map(|a| (mach, 0.02, Some(a))));
    let least = |(mach, share, degrees)| -least_pressure(mach, share, degrees);
    at_least("pressure ahead of slow shocks in 1D", -largest(plane.map(least)), 0.98);
    at_least("pressure ahead of slow shocks in 2D", -largest(oblique.map(least)), 0.98);
}

#[test]
fn no_dip_forms_ahead_of_a_bow_shock() {
    let least = |mach: f64| {
        let case = format!(
            r#"let wind = #{{ rho: 1.4, u: {mach}, p: 1 }}; equations("euler"); end_time(12 / {mach});
            grid(#{{ x: [-2, 0], y: [0, 3], cells: [32, 48] }}); solid(|x, y| hypot(x, y) < 1);
            initial(wind); boundary("outflow"); boundary("x_min", wind); boundary("y_min", "wall");"#
        );
        largest(solve(&case, "").cells["p"].iter().map(|p| -p))
    };
    at_least("pressure ahead of bow shocks", -largest([3.0, 6.0, 20.0].map(least)), 0.98);
}

/// On these grids, the shock's foot lies among the cells that take the cut cells' scheme.
#[test]
fn no_dip_forms_ahead_of_a_bow_shock_near_a_wall() {
    let least = |n: usize| {
        let case = format!(
            r#"let wind = #{{ rho: 1.4, u: 3, p: 1 }}; equations("euler", #{{ geometry: "axisymmetric" }}); end_time(3);
            grid(#{{ x: [-2, -0.5], y: [0, 1.5], cells: [1.5 * {n}, 1.5 * {n}] }}); solid(|x, y| hypot(x, y) < 1);
            initial(wind); boundary("outflow"); boundary("x_min", wind); boundary("y_min", "axis");"#
        );
        largest(solve(&case, "").cells["p"].iter().map(|p| -p))
    };
    at_least("pressure ahead of bow shocks near a wall", -largest([10, 14].map(least)), 0.98);
}

#[test]
fn no_dip_forms_ahead_of_a_bow_shock_at_gauss_points() {
    let case = r#"let wind = #{ rho: 1.4, u: 20, p: 1 }; equations("euler"); end_time(4);
        grid(#{ x: [0, 9], y: [0, 7], cells: [9, 7] }); solid(|x, y| x > 7 && y < 2);
        scheme(#{ points: "gauss" }); initial(wind); boundary("wall");
        boundary("x_min", wind); boundary("x_max", "outflow");"#;
    let cells = solve(case, "").cells;
    let ahead = cells["p"].iter().zip(&cells["x"]).filter(|(_, x)| **x < 7.0);
    at_least("pressure ahead of it at Gauss points", -largest(ahead.map(|(p, _)| -p)), 0.98);
}

/// Water at rest or in uniform flow: a name, its bed, its velocity, and its sides along y.
const QUIET_WATER: [(&str, &str, [f64; 2], &str); 7] = [
    ("a river", "0", [2.0, 0.5], "periodic"),
    ("a torrent", "0", [6.0, 6.0], "periodic"),
    ("a lake", "|x, y| 0.75 * (y / 7 - 1)^2", [0.0; 2], "wall"),
    ("a rough lake", "|x, y| 0.3 * (floor(y) % 2)", [0.0; 2], "periodic"),
    ("a lake with reefs", "|x, y| 0.9 * (floor(y) % 2)", [0.0; 2], "periodic"),
    ("canals", "|x, y| if floor(y) % 4 == 0 { 1.5 } else { 0 }", [0.0; 2], "wall"),
    ("a chequered bed", "|x, y| 0.25 * ((floor(x) + floor(y)) % 2)", [0.0; 2], "periodic"),
];

fn noise_on_quiet_water_decays(steps: u32) {
    for (name, bed, [u, v], sides) in QUIET_WATER {
        let case = format!(
            r#"equations("shallow_water", #{{ gravity: 1, bed: {bed} }});
            grid(#{{ x: [0, 14], y: [0, 14], cells: [14, 14] }});
            initial(|x, y| #{{ level: 1, u: {u} + 1e-6 * noise(1, x, y), v: {v} + 1e-6 * noise(2, x, y) }});
            boundary("periodic"); boundary(["y_min", "y_max"], "{sides}");
            end_time(1e5); stop_when(|run| run.steps >= {steps});"#
        );
        let cells = solve(&case, "").cells;
        let noise = distance(&cells["u"], &[u; 196]).max(distance(&cells["v"], &[v; 196]));
        at_most(&format!("noise of 1e-6 on {name}, after {steps} steps"), noise, 1e-6);
    }
}

#[test]
fn noise_on_rivers_and_lakes_decays() {
    noise_on_quiet_water_decays(1000);
}

#[test]
#[ignore = "left to .ci/run"]
fn thorough_noise_on_rivers_and_lakes_decays_for_long() {
    noise_on_quiet_water_decays(20_000);
}

#[test]
fn noise_does_not_grow_in_a_small_drop() {
    let case = r#"equations("two_fluids", #{ gamma: [4.4, 1.4], stiffness: [6000, 0] });
        grid(#{ x: [0, 7], y: [0, 9], cells: [7, 9] }); boundary("wall"); end_time(40);
        initial(|x, y| #{ alpha: if abs(x - 4) < 1 && abs(y - 4.5) < 1.5 { 1 } else { 0 }, rho_1: 1000, rho_2: 1,
            p: 1, u: 1e-6 * noise(1, x, y), v: 1e-6 * noise(2, x, y) });"#;
    at_most("noise of 1e-6 around a drop", distance(&solve(case, "").cells["u"], &[0.0; 63]), 1e-6);
}

#[test]
fn noise_does_not_grow_in_a_fine_mixture() {
    // Sound is about as fast in both fluids, and every cell is at a contact.
    for (equations, state) in [
        (r#""two_fluids", #{ stiffness: [1.7, 0] }"#, "rho_1: 2.7, rho_2: 1, alpha: floor(y) % 2"),
        (r#""mhd""#, "bx: 0.1, rho: 1 + 2.1 * (floor(y) % 2)"),
        (r#""mhd""#, "bx: 1, rho: 1 + 2.1 * (floor(y / 2) % 2)"),
        (r#""euler""#, "rho: 1 + 2.1 * (floor(y / 2) % 2)"),
    ] {
        let case = format!(
            r#"equations({equations}); grid(#{{ x: [0, 12], y: [0, 4], cells: [12, 4] }}); boundary("periodic");
            initial(|x, y| #{{ {state}, p: 1, u: 1e-6 * noise(1, x, y), v: 1e-6 * noise(2, x, y) }}); end_time(500);"#
        );
        let noise = distance(&solve(&case, "").cells["v"], &[0.0; 48]);
        at_most(&format!("noise of 1e-6 in stripes of {equations}"), noise, 1e-6);
    }
}

#[test]
fn noise_does_not_grow_in_a_gap_of_two_cells_or_on_a_coarse_no_slip_wall() {
    for (options, cells, wall) in [("", [2, 1], "wall"), ("viscosity: 1e-4", [7, 11], "no_slip")] {
        let case = format!(
            r#"equations("euler", #{{ {options} }}); boundary("{wall}"); end_time(500);
            grid(#{{ x: [0, 7], y: [0, 11], cells: {cells:?} }});
            initial(|x, y| #{{ rho: 1, u: 1e-6 * noise(1, x, y), v: 1e-6 * noise(2, x, y), p: 1 + 1e-6 * noise(3, x, y) }});"#
        );
        let noise = largest(solve(&case, "").cells["u"].iter().map(|u| u.abs()));
        at_most(&format!("noise of 1e-6 on {cells:?} cells with {wall}"), noise, 1e-6);
    }
}

/// Steps 1 and 5 must fade out where a density bends sharply, as in the fan around the corner.
#[test]
fn the_corner_of_a_step_needs_no_repair() {
    let counts = &solve(&script("forward_step"), "--set n=20").summary["safeguards"];
    assert!(counts["repaired_cells"] == 0 && counts["held_cells"] == 0, "{counts}");
}
