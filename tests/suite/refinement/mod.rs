//! Refined grids.

mod accuracy;
mod files;
mod invariants;
mod mistakes;
mod resuming;

use crate::lab::Solution;

/// A line that puts level 1 on a chequerboard of 4 × 4 cells, which are `width` wide.
fn chequerboard(width: &str) -> String {
    format!(
        "refine(#{{ min_level: |s, x, y| mod(floor(x / (4 * {width})) + floor(y / (4 * {width})), 2) }});"
    )
}

fn cell_steps(solution: &Solution) -> f64 {
    solution.summary["cell_steps"].as_f64().unwrap()
}

/// The number of levels that have cells at the end.
fn levels_in_use(solution: &Solution) -> usize {
    solution.summary["levels"].as_array().unwrap().iter().filter(|cells| **cells != 0).count()
}

/// A blast among two bodies, with a dye and a field over time.
const BLAST: &str = r#"equations("euler", #{ tracers: ["dye"] }); grid(#{ x: [0, 2], y: [0, 1], cells: [32, 16] });
    solid(|x, y| x > 1.5 && y < 0.25); solid(|x, y| hypot(x - 1.1, y - 1) < 0.13, #{ name: "bump" });
    initial(|x, y| if hypot(x - 0.4, y - 0.4) < 0.1 { #{ rho: 2, p: 20, dye: 1 } } else { #{ rho: 1, p: 1 } });
    boundary("wall"); end_time(param("t", 0.1)); field("peak", |s| s.p, #{ over_time: "max" });"#;
