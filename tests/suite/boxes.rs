//! Any division into boxes gives the bits of one box.

use crate::divided::{Division, solve_divided};
use crate::lab::*;

/// Enough cells for two threads.
const PLANE: &str = "grid(#{ x: [0, 1], y: [0, 1], cells: [47, 43] });";
const SMALL: &str = "grid(#{ x: [0, 1], y: [0, 1], cells: [23, 19] });";
const DISC: &str = "|x, y| hypot(x - 0.62, y - 0.55) < 0.17";

/// Among them they have every feature, and every safeguard acts.
fn cases() -> Vec<String> {
    let blast = "if hypot(x - 0.3, y - 0.4) < 0.15 { #{ rho: 2, p: 1e4, dye: 1 } } else { #{ rho: 1, p: 1 } }";
    let air = "|x, y| #{ rho: exp(-y), p: exp(-y) }";
    vec![
        format!(
            r#"equations("euler", #{{ tracers: ["dye"] }}); {PLANE} initial(|x, y| {blast}); solid({DISC});
            boundary("wall"); boundary(["x_min", "x_max"], "periodic"); field("peak", |s| s.p, #{{ over_time: "max" }});"#
        ),
        format!(
            r#"equations("euler", #{{ viscosity: 0.01, gravity: [0, -1] }}); {SMALL} initial({air});
            solid({DISC}, #{{ wall: "no_slip" }}); boundary("no_slip"); boundary("y_max", "outflow");
            boundary("x_min", |x, y, t| if y < 0.3 + 3 * t {{ #{{ rho: exp(-y), u: 0.3, p: exp(-y) }} }} else {{ "wall" }});
            boundary("x_max", impose(|s, x, y| #{{ p: exp(-y) }}));"#
        ),
        format!(
            r#"equations("euler", #{{ geometry: "axisymmetric", viscosity: 0.002 }}); {SMALL} boundary("outflow");
            initial(#{{ rho: 1, u: 3, p: 1 }}); boundary("y_min", "axis"); solid(|x, y| hypot(x - 0.6, y) < 0.2);
            deposit([0.2, 0], #{{ E: 0.5 }});"#
        ),
        format!(
            r#"equations("euler", #{{ gravity: [0, -1], tracers: ["dye"] }}); {SMALL} equilibrium({air}); solid({DISC});
            initial(|x, y| #{{ rho: exp(-y), p: exp(-y) * (1 + 0.1 * sin(9 * x)), dye: if x < 0.5 {{ 1 }} else {{ 0 }} }});
            boundary("wall"); source(|s, x, y, t| #{{ E: if t > 0.05 {{ 3e4 * x }} else {{ 0 }} }});"#
        ),
        format!(
            r#"equations("shallow_water", #{{ bed: |x, y| 0.6 * x + 0.1 * sin(9 * y), manning: 0.02, tracers: ["dye"] }});
            {SMALL} initial(|x, y| #{{ level: if x < 0.3 {{ 0.7 }} else {{ 0.3 }}, dye: y }}); solid({DISC});
            boundary("outflow"); boundary("x_min", impose(#{{ h_u: 0.3, v: 0 }})); source(|s| #{{ h: -0.1 }});"#
        ),
        format!(
            r#"equations("two_fluids"); {SMALL} boundary("wall"); solid({DISC});
            initial(|x, y| #{{ alpha: if x + y < 0.7 {{ 1 }} else {{ 0 }}, rho_1: 10, rho_2: 1, p: if x < 0.2 {{ 30 }} else {{ 1 }} }});"#
        ),
        format!(
            r#"equations("euler"); scheme(#{{ points: "gauss" }}); {SMALL} boundary("periodic");
            initial(|x, y| if hypot(x - 0.9, y - 0.1) < 0.3 {{ #{{ rho: 1, u: 90 * (x - 0.9), v: 90 * (y - 0.1), p: 1e-3 }} }}
                else {{ #{{ rho: 1e-3, p: 1e-6 }} }});"#
        ),
        format!(
            r#"equations("mhd"); scheme(#{{ reconstruction: "minmod" }}); {SMALL} boundary("periodic");
            initial(|x, y| #{{ rho: 1, u: sin(TAU * y), p: 1, by: sin(TAU * x) }});"#
        ),
        format!(
            r#"equations("acoustics", #{{ density: |x, y| if x < 0.5 {{ 1 }} else {{ 9 }} }}); {SMALL} boundary("wall");
            scheme(#{{ reconstruction: "weno7" }}); initial(|x, y| #{{ p: exp(-50 * ((x - 0.4)^2 + y^2)) }});"#
        ),
        r#"equations("euler"); grid(#{ x: [0, 1], y: [0, 1], z: [0, 1], cells: [13, 9, 11] }); boundary("wall");
        boundary(["z_min", "z_max"], "periodic"); solid(|x, y, z| (x - 0.6)^2 + y^2 + (z - 0.5)^2 < 0.1);
        initial(|x, y, z| #{ rho: 1, w: 0.3, p: if x < 0.2 { 20 } else { 1 } });"#
            .into(),
        format!(
            r#"equations("euler", #{{ geometry: "axisymmetric", viscosity: 0.005 }}); {SMALL} boundary("wall");
            boundary("x_max", "no_slip"); boundary("y_min", "axis"); initial(|x, y| #{{ rho: 1, v: 0.2 * sin(9 * x) * y, p: 1 }});"#
        ),
        r#"equations("euler", #{ geometry: "spherical" }); grid(#{ x: [0, 1], cells: 37 }); scheme(#{ reconstruction: "thinc" });
        boundary("outflow"); boundary("x_min", "axis"); initial(|x| #{ rho: 1, p: if x < 0.3 { 100 } else { 1 } });"#
            .into(),
    ]
}

#[test]
fn boxes_of_odd_sizes_give_the_bits_of_one_box() {
    let divisions = [
        Division { ranks: 1, threads: 1, box_size: [4, 4, 4] },
        Division { ranks: 1, threads: 2, box_size: [6, 7, 5] },
        Division { ranks: 3, threads: 1, box_size: [5, 9, 4] },
    ];
    let mut acted = shocklet_core::Safeguards::default();
    for case in cases() {
        let lab = Lab::with(&format!("{case} end_time(10);"));
        let solve = |division| solve_divided(&lab.path("case.rhai"), 12, division);
        let whole = solve(Division::WHOLE).unwrap_or_else(|fault| panic!("{case}\n{fault}"));
        for division in divisions {
            let divided = solve(division).unwrap_or_else(|fault| panic!("{case}\n{fault}"));
            assert!(divided.boxes > 1 && whole.boxes == 1);
            whole.compare(&divided).unwrap_or_else(|fault| panic!("{case}\n{division:?}: {fault}"));
        }
        acted += whole.safeguards;
    }
    acted.named_mut().for_each(|(name, count)| assert!(*count > 0, "no case needs {name}"));
}

#[test]
fn hoop_stress_beside_a_ring_does_not_depend_on_the_boxes() {
    let lab = Lab::with(
        r#"equations("euler", #{ geometry: "axisymmetric", viscosity: 5e-4 }); boundary("no_slip");
        grid(#{ x: [0, 60], y: [32, 84], cells: [60, 52] }); initial(#{ rho: 1, u: -1, v: -0.15, p: 1 });
        solid(|x, y| (x / 60 - 0.53)^2 + ((y - 32) / 52 - 0.53)^2 < 0.07); end_time(10);"#,
    );
    let solve = |division| solve_divided(&lab.path("case.rhai"), 2, division).unwrap();
    let divided = solve(Division { box_size: [4; 3], ..Division::WHOLE });
    solve(Division::WHOLE).compare(&divided).unwrap();
}

#[test]
fn threads_share_the_band_of_cut_cells_without_changing_it() {
    let lab = Lab::with(&format!("{} end_time(10);", cases()[0]));
    let [one, two] = [1, 2].map(|threads| {
        solve_divided(&lab.path("case.rhai"), 30, Division { threads, ..Division::WHOLE }).unwrap()
    });
    one.compare(&two).unwrap();
}
