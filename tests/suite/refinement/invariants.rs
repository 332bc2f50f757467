//! What stays exact while the levels move.

use super::{BLAST, chequerboard, levels_in_use};
use crate::divided::{Division, solve_divided};
use crate::lab::*;

/// A disc of level 2 that circles through the unit square.
const ORBIT: &str = "refine(#{ min_level: |s, x, y, t| if hypot(x - 0.5 - 0.3 * cos(20 * t), y - 0.5 - 0.3 * sin(20 * t)) < 0.1 { 2 } else { 0 } });";

fn in_square(equations: &str, rest: &str) -> Solution {
    let case = format!(
        r#"equations({equations}); grid(#{{ x: [0, 1], y: [0, 1], cells: [22, 21] }}); end_time(0.2); {ORBIT} {rest}"#
    );
    let found = solve(&case, "");
    assert_eq!(levels_in_use(&found), 3);
    found
}

fn deviation(values: &[f64], from: f64) -> f64 {
    largest(values.iter().map(|value| (value - from).abs()))
}

#[test]
fn a_constant_state_stays_exactly() {
    let cells = in_square(
        r#""euler""#,
        r#"initial(#{ rho: 1.3, u: 0.7, v: -2.1, p: 0.9 }); boundary("periodic");"#,
    )
    .cells;
    assert!(
        ["rho", "u", "v", "p"].iter().all(|name| deviation(&cells[*name], cells[*name][0]) == 0.0)
    );
}

#[test]
fn a_lake_with_islands_stays_at_rest() {
    let bed = "0.9 * sin(9 * x) * cos(7 * y) + if x > 0.71 { 0.2 } else { 0 }";
    let found = in_square(
        &format!(r#""shallow_water", #{{ bed: |x, y| {bed} }}"#),
        r#"initial(#{ level: 0.5 }); boundary("wall");"#,
    );
    assert!(found.cells["h"].contains(&0.0) && found.drift("h") < 1e-13);
    let flow = |name: &str| {
        largest(found.cells[name].iter().zip(&found.cells["h"]).map(|(u, h)| (u * h).abs()))
    };
    at_most("lake at rest under moving levels", flow("u").max(flow("v")), 1e-13);
}

#[test]
fn water_that_floods_and_falls_dry_keeps_its_volume_and_its_dye() {
    let found = in_square(
        r#""shallow_water", #{ bed: |x, y| 0.3 * x + 0.05 * sin(15 * y), tracers: ["dye"] }"#,
        r#"initial(|x, y| #{ level: if x < 0.3 { 0.4 } else { 0.1 }, dye: if y < 0.5 { 1 } else { 0 } }); boundary("wall");"#,
    );
    assert!(found.drift("h") < 1e-12 && found.drift("h_dye") < 1e-12);
    assert!(deviation(&found.cells["dye"], 0.5) <= 0.5 + 1e-11);
}

#[test]
fn an_equilibrium_stays_exactly() {
    let air = r#"let air = |x, y| #{ rho: exp(-8 * y), p: exp(-8 * y) }; initial(air); equilibrium(air); boundary("wall");"#;
    let found = in_square(r#""euler", #{ gravity: [0, -8] }"#, air);
    assert_eq!(deviation(&found.cells["u"], 0.0) + deviation(&found.cells["v"], 0.0), 0.0);
    assert!(found.drift("rho") < 1e-13);
}

#[test]
fn two_fluids_keep_their_pressure_and_velocity() {
    let drop = r#"initial(|x, y| #{ alpha: if hypot(x - 0.5, y - 0.5) < 0.25 { 1 } else { 0 }, rho_1: 10, rho_2: 1, u: 2, v: 1, p: 1 });
        boundary("periodic");"#;
    let found = in_square(r#""two_fluids", #{ gamma: [4.4, 1.4], stiffness: [6, 0] }"#, drop);
    let worst = [("p", 1.0), ("u", 2.0), ("v", 1.0)]
        .map(|(name, value)| deviation(&found.cells[name], value));
    at_most("two fluids under moving levels, p and u", largest(worst), 1e-10);
    assert!(deviation(&found.cells["alpha"], 0.5) <= 0.5 + 1e-11 && found.drift("mass_1") < 1e-12);
}

#[test]
fn tracers_keep_their_bounds_and_their_sum() {
    let whirl = r#"initial(|x, y| {
            let a = if x < 0.4 { 1 } else { 0 }; let b = if x >= 0.4 && y < 0.6 { 1 } else { 0 };
            #{ rho: 1 + a, u: sin(2 * PI * y), v: cos(2 * PI * x), p: 2, a: a, b: b, c: 1 - a - b }
        }); boundary("periodic");"#;
    let found = in_square(r#""euler", #{ tracers: ["a", "b", "c"] }"#, whirl);
    let [a, b, c] = ["a", "b", "c"].map(|name| &found.cells[name]);
    assert!(
        [a, b, c].iter().all(|own| deviation(own, 0.5) <= 0.5 + 1e-12)
            && found.drift("rho_a") < 1e-12
    );
    assert!(deviation(&Vec::from_iter((0..a.len()).map(|at| a[at] + b[at] + c[at])), 1.0) < 1e-11);
}

#[test]
fn a_blast_keeps_its_totals_and_its_symmetry() {
    for (grid, place, finest) in [
        ("y: [-1, 1], cells: [21, 21]", "x, y", 2),
        ("y: [-1, 1], z: [-1, 1], cells: [18, 18, 10]", "x, y, z", 1),
    ] {
        let squares = place.replace(',', "**2 +");
        let case = format!(
            r#"equations("euler"); grid(#{{ x: [-1, 1], {grid} }}); boundary("wall"); end_time(0.03); refine(#{{ max_level: {finest} }});
            initial(|{place}| #{{ rho: 1, p: if {squares}**2 < 0.02 {{ 100 }} else {{ 0.01 }} }});"#
        );
        let found = solve(&case, "");
        assert!(
            levels_in_use(&found) > 1 && found.drift("rho") < 1e-12 && found.drift("E") < 1e-12
        );
        let cells = &found.cells;
        let sorted = |image: fn([f64; 2]) -> [f64; 2]| {
            let z = |at: usize| cells.0.get("z").map_or(0.0, |z| z[at]);
            let row =
                |at: usize| (image([cells["x"][at], cells["y"][at]]), z(at), cells["rho"][at]);
            let mut rows = Vec::from_iter((0..cells["x"].len()).map(row));
            rows.sort_by(|a, b| a.partial_cmp(b).unwrap());
            rows
        };
        let images: [fn([f64; 2]) -> [f64; 2]; 3] =
            [|[x, y]| [-x, y], |[x, y]| [x, -y], |[x, y]| [y, x]];
        // In 3D, x and y do not round alike.
        let mut exact = images.into_iter().take(if finest == 2 { 3 } else { 2 });
        assert!(exact.all(|image| sorted(image) == sorted(|place| place)), "{place}");
    }
}

#[test]
fn ranks_and_threads_change_no_bit() {
    let lab = Lab::with(&format!("{BLAST} refine(#{{ max_level: 2 }});"));
    let whole = solve_divided(&lab.path("case.rhai"), 25, Division::WHOLE).unwrap();
    for (ranks, threads) in [(1, 3), (3, 1), (7, 1)] {
        let shared = solve_divided(
            &lab.path("case.rhai"),
            25,
            Division { ranks, threads, ..Division::WHOLE },
        );
        whole.compare(&shared.unwrap()).unwrap();
    }
}

/// The root mean square of the density's noise at the end, over that at the start.
fn growth(grid: &str, place: &str, wind: &str, levels: &str, steps: usize) -> f64 {
    let case = format!(
        r#"equations("euler"); grid(#{{ x: [0, 1], y: [0, 1], {grid} }}); boundary("periodic"); end_time(1e6); {levels}
        initial(|{place}| #{{ rho: 1 + 1e-6 * noise(1, {place}), p: 1 + 1e-6 * noise(2, {place}), {wind} }});
        let steps = param("steps", 0); stop_when(|run| run.steps >= steps);"#
    );
    let size = |steps: usize| {
        let cells = solve(&case, &format!("--set steps={steps}")).cells;
        let squares =
            ["rho", "p"].iter().flat_map(|name| &cells[*name]).map(|value| (value - 1.0).powi(2));
        squares.sum::<f64>().sqrt()
    };
    size(steps) / size(0)
}

#[test]
fn noise_on_fixed_levels_decays() {
    let ratio = growth("cells: [8, 8]", "x, y", "u: 0.6, v: 0.3", &chequerboard("0.125"), 1500);
    at_most("noise on a chequerboard in wind, 1,500 steps", ratio, 1.0);
}

#[test]
#[ignore = "takes minutes"]
fn slow_noise_on_fixed_levels_decays_for_long() {
    let cube =
        "refine(#{ min_level: |s, x, y, z| mod(floor(2 * x) + floor(2 * y) + floor(2 * z), 2) });";
    for wind in ["u: 0", "u: 0.6, v: 0.3", "u: 2.5, v: -1"] {
        let flat = growth("cells: [16, 16]", "x, y", wind, &chequerboard("0.0625"), 20_000);
        at_most(&format!("noise on a chequerboard, {wind}"), flat, 1.5);
    }
    for wind in ["u: 0", "u: 1.5, v: 0.3, w: -0.6"] {
        at_most(
            &format!("noise on a chequerboard in 3D, {wind}"),
            growth("z: [0, 1], cells: [8, 8, 8]", "x, y, z", wind, cube, 20_000),
            1.5,
        );
    }
}
