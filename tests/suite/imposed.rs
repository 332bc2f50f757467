//! Boundaries that see the inside.

use crate::lab::*;

const TUBE: &str = r#"equations("euler"); grid(#{ x: [0, 1], cells: 200 }); initial(#{ rho: 1, p: 1 }); boundary("wall"); end_time(0.5);"#;

#[test]
fn a_lower_pressure_draws_a_fan() {
    for outlet in [
        "#{ p: 0.7 }",
        "|s, x, t| { while false {} #{ p: 0.7 } }",
        "#{ rho_u: 0.29395 * 0.7**(1 / 1.4) }",
    ] {
        let cells = solve(&format!("{TUBE} boundary(\"x_max\", impose({outlet}));"), "").cells;
        // By the Riemann invariant, u = 5 √1.4 (1 - 0.7^(1/7)).
        at_most(
            "outlet, relative error of u",
            distance(&cells["u"][130..], &[0.29395; 70]) / 0.29395,
            0.005,
        );
        at_most(
            "outlet, relative error of p",
            distance(&cells["p"][130..], &[0.7; 70]) / 0.7,
            0.005,
        );
    }
}

#[test]
fn a_channel_between_walls_is_the_tube_in_every_row() {
    let line = solve(&format!("{TUBE} boundary(\"x_max\", impose(#{{ p: 0.7 }}));"), "").cells;
    for geometry in ["cartesian", "axisymmetric"] {
        let case = TUBE
            .replace("cells: 200", "y: [0, 1], cells: [200, 3]")
            .replace("\"euler\"", &format!("\"euler\", #{{ geometry: {geometry:?} }}"));
        let plane = solve(&format!("{case} boundary(\"x_max\", impose(#{{ p: 0.7 }}));"), "").cells;
        assert!(distance(&plane["u"], &line["u"].repeat(3)) < 1e-4, "{geometry}");
    }
}

#[test]
fn a_given_discharge_fills_a_basin() {
    let case = r#"equations("shallow_water"); grid(#{ x: [0, 100], cells: 100 }); initial(#{ h: 1 }); boundary("wall");
        boundary("x_min", impose(|s, x, t| #{ h_u: 0.2 * min(t / 10, 1) })); end_time(105);"#;
    assert!(
        (solve(case, "").summary["totals"]["h"]["boundary"].as_f64().unwrap() / 20.0 - 1.0).abs()
            < 0.005
    );
}

#[test]
fn the_nozzle_carries_the_flow_of_theory() {
    // An isentropic expansion from the reservoir to the exit; or, if choked, to Mach 1 in half the area.
    let flux = |p: f64| p.powf(1.0 / 1.4) * (7.0 * (1.0 - p.powf(1.0 / 3.5))).sqrt();
    for (exit, expected) in [(0.96, flux(0.96)), (0.8, flux(1.2_f64.powf(-3.5)) / 2.0)] {
        let cells = solve(&script("nozzle"), &format!("--set n=100 --set exit={exit}")).cells;
        at_most(
            "nozzle, relative error of the mass flux",
            (cells["rho"][5] * cells["u"][5] / expected - 1.0).abs(),
            0.005,
        );
    }
}

#[test]
fn a_wrong_boundary_is_told_the_right_form() {
    for (boundary, cause) in [
        ("|s, x, t| #{ p: 1 }", "`impose(|s, x, t|"),
        ("|s, x| #{ rho: s.rho, p: 1 }", "`impose(|s, x, t|"),
        ("impose(|| #{ p: 1 })", "must take |s, x|"),
        ("impose(#{ pressure: 1 })", "unknown variable `pressure`"),
        ("impose(#{ u: 1, rho_u: 1 })", "not both"),
        ("impose(#{ p: -1 })", "the imposed state has p = -1"),
    ] {
        Lab::with(&format!("{TUBE} boundary(\"x_max\", {boundary});")).run("").expect(2, &[cause]);
    }
}

#[test]
fn a_river_keeps_its_normal_depth() {
    for (slope, outlet) in [(0.05, "\"outflow\""), (0.001, "impose(#{ h: depth })")] {
        let depth = (2.0 * 0.03 / f64::sqrt(slope)).powf(0.6);
        for inlet in ["#{ h: depth, h_u: 2 }", "#{ h_u: 2 }", "|s, x| #{ h: depth, u: 2 / depth }"]
        {
            let case = format!(
                r#"let depth = {depth};
                equations("shallow_water", #{{ bed: |x| -{slope} * x, manning: 0.03 }});
                grid(#{{ x: [0, 1000], cells: 60 }}); initial(#{{ h: depth, u: 2 / depth }});
                boundary("x_min", impose({inlet})); boundary("x_max", {outlet}); end_time(1000);"#
            );
            let error = distance(&solve(&case, "").cells["h"], &[depth; 60]) / depth;
            at_most("river, error of the depth", error, 0.01);
        }
    }
}

/// A standing wave whose pressure is imposed at one end, and whose velocity at the other.
#[test]
fn imposing_is_of_second_order() {
    let case = r#"let wave = |x, t| #{ p: cos(3 * x + 1) * cos(3 * t), u: sin(3 * x + 1) * sin(3 * t) };
        equations("acoustics"); grid(#{ x: [0, 1], cells: param("n", 20) }); initial(wave); exact(wave);
        boundary("x_min", impose(|s, x, t| #{ p: cos(3 * x + 1) * cos(3 * t) }));
        boundary("x_max", impose(|s, x, t| #{ u: sin(3 * x + 1) * sin(3 * t) })); end_time(1.3);"#;
    let errors = [20, 40, 80, 160].map(|n| solve(case, &format!("--set n={n}")).error("p"));
    at_least("impose, order", order(&errors), 1.9);
}

#[test]
fn sound_between_imposed_sides_does_not_grow() {
    let duct = r#"equations("euler"); grid(#{ x: [0, 0.2], cells: 16 });
        initial(|x| #{ rho: 1.2, u: 6.25, p: 1e5 + 0.01 * noise(1, x) });
        boundary("x_min", impose(#{ rho: 1.2, u: 6.25 })); boundary("x_max", impose(#{ p: 1e5 }));
        end_time(0.06);"#;
    at_most("noise in a duct, Pa", distance(&solve(duct, "").cells["p"], &[1e5; 16]), 0.01);
    let bay = r#"equations("shallow_water", #{ gravity: 1 }); grid(#{ x: [0, 1], y: [0, 1], cells: [8, 8] });
        initial(|x, y| #{ h: 1, u: 1e-6 * noise(0, x, y), v: 1e-6 * noise(1, x, y) });
        boundary("wall"); boundary(["x_max", "y_min"], impose(#{ level: 1 })); end_time(60);"#;
    let energy = |case: &str| -> f64 {
        let cells = solve(case, "").cells;
        cells["u"].iter().chain(&cells["v"]).map(|speed| speed * speed).sum()
    };
    at_most(
        "noise in a bay, share of its energy",
        energy(bay) / energy(&bay.replace("(60)", "(0)")),
        1.0,
    );
}

/// The largest speed after noise of 1e-6 has stirred a pond for 6,000 steps.
fn stirring(options: &str, sides: &str) -> f64 {
    let pond = format!(
        r#"equations("shallow_water", #{{ gravity: 1, {options} }}); boundary("wall"); {sides}
        grid(#{{ x: [0, 7], y: [0, 8], cells: [7, 8] }}); end_time(3600);
        initial(|x, y| #{{ level: 1, u: 1e-6 * noise(0, x, y), v: 1e-6 * noise(1, x, y) }});"#
    );
    let cells = solve(&pond, "").cells;
    largest(cells["u"].iter().chain(&cells["v"]).map(|speed| speed.abs()))
}

#[test]
fn no_stream_grows_between_open_sides() {
    for other in ["#{ level: 1 }", "impose(#{ level: 1 })", "\"outflow\""] {
        let sides = format!(
            r#"boundary(["x_max", "y_min"], impose(#{{ level: 1 }})); boundary("x_min", {other});"#
        );
        at_most("noise in a pond with imposed sides", stirring("", &sides), 2e-6);
    }
    let shelving = r#"boundary("y_min", far_field(#{ level: 1 }));"#;
    let noise = stirring("bed: |x, y| 0.7 * (y / 8 - 1)^2", shelving);
    at_most("noise before a far field that shelves", noise, 2e-6);
}

#[test]
fn a_gap_of_one_cell_at_an_open_side_gets_a_warning() {
    let warns = |from: u32, wind: u32| {
        let lab = Lab::with(&format!(
            r#"equations("euler"); grid(#{{ x: [0, 8], y: [0, 8], cells: [8, 8] }}); end_time(0);
            solid(|x, y| x > {from} && x < 4 && y > 2 && y < 4); boundary("outflow");
            initial(#{{ rho: 1, u: -{wind}, p: 1 }});"#
        ));
        lab.run("").expect(0, &[]).stderr.contains("one cell from the open side x_min")
    };
    assert_eq!([warns(1, 0), warns(0, 0), warns(2, 0), warns(1, 3)], [true, false, false, false]);
}

#[test]
fn a_field_along_an_imposed_side_must_be_imposed_too() {
    let case = |imposed: &str| {
        format!(
            r#"equations("mhd"); grid(#{{ x: [0, 8], y: [0, 16], cells: [8, 16] }}); end_time(1000);
            initial(|x, y| #{{ rho: 1, v: 0.1, bx: 0.7, bz: 0.7, p: 1 + 1e-6 * noise(0, x, y) }});
            boundary("periodic"); boundary("y_min", far_field(#{{ rho: 1, v: 0.1, bx: 0.7, bz: 0.7, p: 1 }}));
            boundary("y_max", impose(#{{ {imposed} }}));"#
        )
    };
    Lab::with(&case("p: 1")).run("").expect(0, &["`impose` on y_max leaves"]);
    let p = &solve(&case("p: 1, bx: 0.7, bz: 0.7"), "").cells["p"];
    at_most("noise at an outlet in a field", largest(p.iter().map(|p| (p - 1.0).abs())), 1e-6);
}

#[test]
fn a_side_that_imposes_too_little_gets_a_warning() {
    let warns = |equations: &str, state: &str, side: &str, imposed: &str| {
        let lab = Lab::with(&format!(
            r#"equations("{equations}"); grid(#{{ x: [0, 1], y: [0, 1], cells: [8, 8] }});
            initial(#{{ {state} }}); boundary("periodic"); boundary("x_min", far_field(#{{ {state} }}));
            boundary("x_max", far_field(#{{ {state} }})); boundary("{side}", impose(#{{ {imposed} }}));
            end_time(20);"#
        ));
        lab.run("").expect(0, &[]).stderr.contains(&format!("`impose` on {side} leaves"))
    };
    let stream = "h: 1, u: 0.5";
    assert!(warns("shallow_water", stream, "x_min", "level: 1"));
    assert!(!warns("shallow_water", stream, "x_min", "level: 1, v: 0"));
    assert!(!warns("shallow_water", stream, "x_max", "level: 1"));
    assert!(!warns("shallow_water", "h: 1", "x_min", "level: 1"));
    assert!(warns("euler", "rho: 1, p: 1, u: -0.3", "x_max", "rho: 1, u: -0.3"));
    let plasma = "rho: 1, p: 1, by: 0.5";
    assert!(warns("mhd", plasma, "x_max", "p: 1"));
    assert!(!warns("mhd", plasma, "x_max", "p: 1, by: 0.5"));
}
