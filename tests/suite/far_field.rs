//! Sides that let waves out and hold the far state, and runs that become steady.

use crate::lab::*;

/// A wave of 0.1 % that runs into one side, for each equation set: its state, and the variable to watch.
/// The speed of sound is 1, and `d` is the wave's direction.
const PULSES: [(&str, &str, &str); 5] = [
    (r#""euler""#, "#{ rho: 1.4 * (1 + e), u: wind + d * e, p: 1 + 1.4 * e }", "u"),
    (r#""shallow_water", #{ gravity: 1 }"#, "#{ h: 1 + e, u: wind + d * e }", "u"),
    (r#""acoustics""#, "#{ p: e, u: d * e }", "u"),
    (
        r#""two_fluids""#,
        "#{ alpha: 0.3, rho_1: 1.4 * (1 + e), rho_2: 1.4 * (1 + e), u: wind + d * e, p: 1 + 1.4 * e }",
        "u",
    ),
    (r#""mhd""#, "#{ rho: 1, u: wind, p: 1, bx: 1, w: -d * e, bz: e }", "w"),
];

#[test]
fn a_pulse_leaves_with_the_wind_and_against_it() {
    for (equations, state, watched) in PULSES {
        for (wind, direction) in [(0.3, 1), (0.3, -1), (0.0, 1), (2.0, -1)] {
            let case = format!(
                "let wind = {wind}; let d = {direction}; let state = |e| {state};
                equations({equations}); grid(#{{ x: [-1, 1], cells: 100 }});
                initial(|x| state.call(1e-3 * exp(-50 * x * x)));
                boundary(far_field(state.call(0))); end_time(2.1);"
            );
            let far = if watched == "u" && !equations.contains("acoustics") { wind } else { 0.0 };
            let left = distance(&solve(&case, "").cells[watched], &[far; 100]) / 1e-3;
            at_most(&format!("far field, share of a pulse that returns, {equations}"), left, 0.01);
        }
    }
}

#[test]
fn a_vortex_leaves_and_the_pressure_stays() {
    let case = r#"let wind = #{ rho: 1.4, u: 0.3, p: 1 };
        equations("euler"); grid(#{ x: [-1, 1], y: [-1, 1], cells: [32, 32] });
        initial(|x, y| {
            let bell = exp(0.5 - 12.5 * (x * x + y * y));
            let cold = 1 - 0.2 * 0.1^2 * bell * bell;
            #{ rho: 1.4 * cold^2.5, u: 0.3 - 0.5 * y * bell, v: 0.5 * x * bell, p: cold^3.5 }
        });
        boundary(far_field(wind)); end_time(20);"#;
    let cells = solve(case, "").cells;
    // The vortex has a speed of 0.1, and lacks 1.9 % of the pressure.
    at_most("far field, speed that a vortex leaves", distance(&cells["v"], &[0.0; 1024]), 1e-3);
    let mean = cells["p"].iter().sum::<f64>() / 1024.0;
    at_most("far field, drift of the mean pressure", (mean - 1.0).abs(), 1e-4);
}

#[test]
fn a_room_returns_to_the_far_pressure() {
    let case = r#"equations("euler"); grid(#{ x: [0, 2], y: [0, 1], cells: [12, 6] });
        initial(#{ rho: 1.2, p: 1.1e5 }); boundary("wall");
        boundary("x_max", far_field(#{ rho: 1.2, p: 1e5 })); end_time(0.4);"#;
    assert!(distance(&solve(case, "").cells["p"], &[1e5; 72]) < 10.0);
}

const PLATE: &str = r#"let wind = #{ rho: 1.4, u: 0.3, p: 1 };
    equations("euler", #{ viscosity: 1.4 * 0.3 / 2500 });
    grid(#{ x: [-0.25, 1], y: [0, 0.2], cells: [20, 16] });
    initial(wind); boundary(OPEN); boundary("x_min", wind);
    boundary("y_min", |x, y| if x < 0 { "wall" } else { "no_slip" });
    end_time(60); probe("top", [0.7, 0.19], #{ every: 20 });"#;

#[test]
#[ignore = "takes some seconds"]
fn thorough_a_subsonic_stream_is_held_by_a_far_field_and_drifts_without() {
    let lab = Lab::with(&PLATE.replace("OPEN", "far_field(wind)"));
    assert!(!lab.run("").expect(0, &[]).stderr.contains("warning"));
    let top = lab.table("out/top.csv");
    at_most("subsonic plate, free stream's speed", distance(&top["u"][2..], &[0.3; 2]) / 0.3, 0.01);
    at_most("subsonic plate, free stream's pressure", distance(&top["p"][2..], &[1.0; 2]), 0.01);
    Lab::with(&PLATE.replace("OPEN", "\"outflow\"")).run("").expect(0, &["drifted", "far_field"]);
}

/// Ashkenas and Sherman (1966) put the disc 0.67 √(p₀ / p) diameters from the hole.
#[test]
#[ignore = "takes a minute"]
fn slow_a_jet_keeps_its_mach_disc() {
    let case = r#"let room = #{ rho: 1.4, p: 1 };
        let jet = #{ rho: 1.4 * 1.2 * 20 * 0.52828, p: 20 * 0.52828, u: sqrt(1 / 1.2) };
        equations("euler", #{ geometry: "axisymmetric" });
        grid(#{ x: [0, 8], y: [0, 4], cells: [64, 32] });
        initial(room); boundary(far_field(room)); boundary("y_min", "axis");
        boundary("x_min", |x, y| if y < 0.5 { jet } else { "wall" }); end_time(100);
        csv(#{ name: "cells", every: 2 });"#;
    let lab = Lab::with(case);
    lab.run("").expect(0, &[]);
    // The jet breathes and its sound fills the room, so both are means over time, from t = 40.
    let (mut place, mut room) = (0.0, 0.0);
    for frame in 20..=50 {
        let p = &lab.table(&format!("out/cells_{frame:04}.csv"))["p"];
        let rise = |cell: usize| p[cell + 1] - p[cell];
        let disc = (4..40).max_by(|&a, &b| rise(a).total_cmp(&rise(b))).unwrap();
        place += (disc + 1) as f64 / 8.0 / 31.0;
        room += p[31 * 64 + 16] / 31.0;
    }
    at_most("jet, place of the Mach disc", (place / 3.0 - 1.0).abs(), 0.08);
    at_most("jet, pressure of the room", (room - 1.0).abs(), 0.01);
}

#[test]
fn a_run_stops_when_it_is_steady() {
    let case = r#"equations("advection", #{ velocity: [0], diffusivity: 1 });
        grid(#{ x: [0, 2 * PI], cells: 32 }); initial(|x| #{ u: sin(x) }); boundary("periodic");
        end_time(100); stop_when(|run| run.change < 1e-3); history(#{ every: 1 });"#;
    let lab = Lab::with(case);
    lab.run("").expect(0, &[]);
    // The wave decays as exp(-t), and so does its rate.
    let history = lab.table("out/history.csv");
    let expected: Vec<f64> = history["t"].iter().map(|t| -t).collect();
    let logarithms: Vec<f64> = history["change"].iter().map(|change| change.ln()).collect();
    assert!(distance(&logarithms, &expected) < 0.05, "{history:?}");
    assert!((history["t"].last().unwrap() - 1000_f64.ln()).abs() < 0.05);
}

#[test]
fn levels_that_move_along_a_far_field_resume_to_the_same_bits() {
    let lab = Lab::with(
        r#"equations("acoustics"); grid(#{ x: [0, 1], y: [0, 0.5], cells: [24, 12] });
        initial(|x, y| #{ p: sin(TAU * (x + y)) }); boundary("periodic"); boundary(["y_min", "y_max"], far_field(#{ p: 0 }));
        refine(#{ min_level: |s, x, y, t| if abs(x - 0.1 - 3 * t) < 0.05 { 1 } else { 0 } });
        end_time(param("t", 0.3)); checkpoint(); csv(#{ name: "cells" });"#,
    );
    lab.shocklet("run case.rhai --out whole").expect(0, &[]);
    lab.run("--set t=0.01").expect(0, &[]);
    for step in 2..=30 {
        lab.run(&format!("--resume --set t={}", f64::from(step) / 100.0)).expect(0, &[]);
    }
    let last =
        lab.files("out").into_keys().filter(|name| name.starts_with("cells_")).max().unwrap();
    assert!(lab.read(&format!("out/{last}")) == lab.read("whole/cells_0000.csv"));
}
