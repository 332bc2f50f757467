//! Solid cells.

use crate::lab::*;

/// A blast in the unit square, with `rest` declaring the grid and the walls.
fn blast(gravity: f64, reconstruction: &str, rest: &str) -> Solution {
    let case = format!(
        r#"equations("euler", #{{ gravity: [0, {gravity}] }}); scheme(#{{ reconstruction: "{reconstruction}" }});
        initial(|x, y| #{{ rho: 1, u: 0.5, p: if abs(x - 0.25) < 0.125 && abs(y - 0.375) < 0.125 {{ 100 }} else {{ 1 }} }});
        end_time(0.15); boundary("wall"); {rest}"#
    );
    solve(&case, "")
}

#[test]
fn a_face_along_the_grid_is_a_domain_wall() {
    for (gravity, reconstruction) in [(0.0, "hweno5"), (0.0, "weno5"), (-1.0, "hweno5")] {
        let walls =
            blast(gravity, reconstruction, "grid(#{ x: [0, 1], y: [0, 1], cells: [16, 16] });");
        let frame = blast(
            gravity,
            reconstruction,
            "grid(#{ x: [-0.5, 1.5], y: [-0.5, 1.5], cells: [32, 32] }); solid(|x, y| max(abs(x - 0.5), abs(y - 0.5)) > 0.5);",
        );
        assert_eq!(
            (&walls.cells, &walls.summary["totals"]),
            (&frame.cells, &frame.summary["totals"])
        );
    }
}

#[test]
fn a_body_one_cell_thick_lets_nothing_through() {
    let diagonal = "abs(x + y - 1.25) < 0.01";
    for (body, behind) in [
        ("abs(x - 0.78) < 0.01", (|x, _| x > 0.78) as fn(f64, f64) -> bool),
        (diagonal, |x, y| x + y > 1.24),
    ] {
        let case = format!(
            r#"equations("euler"); grid(#{{ x: [0, 1], y: [0, 1], cells: [16, 16] }}); solid(|x, y| {body});
            initial(|x, y| #{{ rho: 1, p: if x < 0.25 && y < 0.5 {{ 100 }} else {{ 1 }} }}); boundary("wall"); end_time(0.3);"#
        );
        let solution = solve(&case, "");
        let cells = &solution.cells;
        let (calm, hit): (Vec<usize>, Vec<usize>) =
            (0..cells["p"].len()).partition(|&cell| behind(cells["x"][cell], cells["y"][cell]));
        assert!(
            calm.len() > 40
                && calm.iter().all(|&cell| (cells["p"][cell] - 1.0).abs() < 1e-14
                    && cells["u"][cell].abs() < 1e-14),
            "{body}"
        );
        assert!(
            hit.iter().all(|&cell| cells["p"][cell] > 2.0)
                && solution.drift("rho") < 1e-13
                && solution.drift("E") < 1e-13
        );
    }
}

#[test]
fn solid_cells_are_left_out_of_totals_and_errors() {
    let case = r#"equations("euler"); grid(#{ x: [0, 1], y: [0, 1], cells: [8, 8] }); solid(|x, y| x < 0.5 && y < 0.5);
        initial(|x, y| #{ rho: if x < 0.5 && y < 0.5 { -1 } else { 2 }, p: 1 }); exact(#{ rho: 3, p: 1 }); boundary("wall"); end_time(0.1);"#;
    let solution = solve(case, "");
    assert_eq!(
        (
            solution.summary["totals"]["rho"]["end"].as_f64(),
            solution.error("rho"),
            solution.cells["rho"].len()
        ),
        (Some(1.5), 1.0, 48)
    );
}

#[test]
fn the_step_and_the_corner_stay_positive() {
    solve(&script("forward_step"), "--set n=20").assert_positive();
    solve(&script("shock_diffraction"), "--set n=6").assert_positive();
}

#[test]
fn the_bow_shock_has_no_carbuncle() {
    let outputs = r#"csv(#{ name: "cells" }); probe("nose", [-1.025, 0.025]);"#;
    let lab = Lab::with(&(script("bow_shock") + outputs));
    lab.run("--set n=40 --threads 1").expect(0, &[]);
    let (n, cells) = (40, &lab.table("out/cells_0000.csv"));
    let near_axis =
        |row: f64| (0..cells["x"].len()).filter(move |&cell| (cells["y"][cell] - row).abs() < 1e-9);
    let front = |row: f64| {
        near_axis(row).find(|&cell| cells["p"][cell] > 50.0).map(|cell| cells["x"][cell]).unwrap()
    };
    // Billig's correlation puts the shock 0.40 radii before the body, and Rayleigh's formula gives the pitot pressure.
    let fronts: Vec<f64> = (0..8).map(|row| front((row as f64 + 0.5) * 2.0 / n as f64)).collect();
    assert!((fronts[0] + 1.40).abs() < 0.1 && fronts.is_sorted(), "{fronts:?}");
    // Sound rings between the shock and the body, so the pressure is averaged over time.
    let nose = lab.table("out/nose.csv");
    let late: Vec<f64> =
        nose["p"].iter().zip(&nose["t"]).filter(|(_, t)| **t > 1.0).map(|(p, _)| *p).collect();
    let pitot = late.iter().sum::<f64>() / late.len() as f64;
    at_most("bow shock, stagnation pressure", (pitot / 129.2 - 1.0).abs(), 0.03);
}

#[test]
fn a_wall_that_the_gas_has_left_shows_a_vacuum() {
    // The gas is faster than its escape speed 2 c / (γ - 1) = 5.9.
    let lab = Lab::with(
        r#"equations("euler"); grid(#{ x: [0, 1], y: [0, 1], cells: [16, 4] }); initial(#{ rho: 1, u: 8, v: 3, p: 1 });
        boundary("periodic"); boundary("x_min", "wall"); boundary("x_max", "outflow"); end_time(0.001);
        surface("x_min", #{ at: [0] });"#,
    );
    lab.run("").expect(0, &[]);
    let wall = lab.table("out/x_min_surface_0000.csv");
    for (name, value) in [("rho", 0.0), ("u", 0.0), ("v", 3.0), ("p", 0.0)] {
        at_most(&format!("{name} in a vacuum"), distance(&wall[name], &[value; 4]), 1e-12);
    }
}

/// An interpreted function has no bounds, and is asked about every point.
#[test]
fn bodies_that_are_skipped_by_their_bounds_stay_the_same() {
    let bodies = [
        "hypot(x - 0.2, y + 0.3) < 0.1",
        "(x + 0.5)**2 + (y - 0.5)**4 <= 0.01",
        "max(abs(x - 0.7), abs(y - 0.7) / 2) < 0.11 && !(min(x, y) > 0.72)",
        "sqrt((x - 1) * (x - 1) + y * y) * -1 > -0.2 || 0.1 / (y + 0.8) < -2 && x > 0.5",
        "shape(0.8 * (x + 0.6) + 0.6 * (y + 0.5), 0.8 * (y + 0.5) - 0.6 * (x + 0.6))",
        "if x > 0 { false } else { abs(y - 0.05 * sin(9 * x)) < 0.04 }",
    ];
    let [compiled, interpreted] = ["", "while false {}"].map(|start| {
        let solids = bodies.map(|body| format!("solid(|x, y| {{ {start} {body} }});")).concat();
        let case = format!(
            r#"let shape = outline([[0, 0], [0.3, 0], [0, 0.2]]); equations("euler"); {solids}
            grid(#{{ x: [-1, 1], y: [-1, 1], cells: [40, 40] }}); initial(#{{ rho: 1, p: 1 }}); boundary("wall"); end_time(0);"#
        );
        solve(&case, "").summary["totals"]["rho"]["end"].as_f64().unwrap()
    });
    assert!((compiled - interpreted).abs() < 1e-12 && compiled < 3.7);
}
