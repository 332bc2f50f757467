//! Forcing, equilibria, tracers and imposed states together keep their bits.

use crate::lab::*;

pub const STORM: &str = r#"equations("euler", #{ gravity: [0, -1], tracers: ["a", "b"] }); grid(#{ x: [0, 2], y: [0, 1], cells: [72, 30] });
    let air = |x, y| #{ rho: exp(-y), p: exp(-y), b: 1 };
    initial(|x, y| if hypot(x - 0.7, y - 0.3) < 0.12 { #{ rho: 30, p: 900, a: 1 } } else { air(x, y) });
    solid(|x, y| abs(x - 1.2) < 0.1 && y < 0.4); if param("declared", true) { equilibrium(air); }
    source(|s, x, y, t| #{ E: if t > 0.01 && t < 0.013 { 20 } else { 0 } - if s.p > 20 * s.rho { 100 * s.rho } else { 0 } });
    boundary("wall"); boundary("y_max", "outflow"); boundary("x_max", impose(|s, x, y, t| #{ p: exp(-y) * (1 - t) }));
    end_time(param("t", 0.08)); checkpoint(); csv(#{ name: "cells", fields: ["rho", "u", "v", "p", "a", "b"] });"#;

#[test]
fn threads_and_resuming_keep_the_bits() {
    for declared in ["--set declared=true", "--set declared=false"] {
        let (whole, parts) = (Lab::with(STORM), Lab::with(STORM));
        let summary = whole.run(&format!("--json --threads 1 {declared}")).json();
        parts.run(&format!("--set t=0.011 --threads 2 {declared}")).expect(0, &[]);
        let resumed = parts.run(&format!("--resume --json --threads 2 {declared}")).json();
        assert!(["steps", "safeguards", "totals"].iter().all(|key| resumed[key] == summary[key]));
        let cells = whole.table("out/cells_0000.csv");
        assert!(parts.table("out/cells_0001.csv") == cells);
        let sums: Vec<f64> = cells["a"].iter().zip(&cells["b"]).map(|(a, b)| a + b).collect();
        assert!(
            distance(&sums, &vec![1.0; sums.len()]) < 1e-12
                && cells["a"].iter().all(|&a| a > -1e-12)
        );
        let totals = summary["totals"].as_object().unwrap().values();
        assert!(largest(totals.map(|total| total["unexplained"].as_f64().unwrap().abs())) < 1e-13);
    }
}
