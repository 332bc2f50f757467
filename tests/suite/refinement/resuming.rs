//! Checkpoints of refined runs, and changes of the levels in between.

use serde_json::Value;

use super::BLAST;
use crate::lab::*;

const OUTPUTS: &str = r#"checkpoint(); csv(#{ name: "cells" });"#;

/// Goes on to a time, with a line for the levels.
fn resume(lab: &Lab, case: &str, levels: &str, time: f64) -> Value {
    lab.write("case.rhai", format!("{case} {OUTPUTS} {levels}"));
    lab.run(&format!("--resume --json --set t={time}")).json()
}

#[test]
fn a_resumed_run_has_the_same_bits() {
    let (levels, [broken, whole]) = ("refine(#{ max_level: 2 });", [Lab::new(), Lab::new()]);
    let summaries = [0.013, 0.03, 0.05].map(|time| resume(&broken, BLAST, levels, time));
    let summary = resume(&whole, BLAST, levels, 0.05);
    let last =
        broken.files("out").into_iter().rfind(|(name, _)| name.starts_with("cells_")).unwrap();
    assert!(last.1 == whole.files("out")["cells_0000.csv"]);
    assert!(
        ["cell_steps", "levels", "totals", "safeguards"]
            .iter()
            .all(|key| summaries[2][key] == summary[key])
    );
}

#[test]
fn levels_may_be_added_and_taken_away() {
    let lab = Lab::new();
    let plans = [
        "",
        "refine(#{ max_level: 2 });",
        "refine(#{ max_level: 1 });",
        "refine(#{ max_level: 0 });",
    ];
    for (number, (levels, count)) in plans.into_iter().zip([1, 3, 2, 1]).enumerate() {
        let summary = resume(&lab, BLAST, levels, 0.02 * (number + 1) as f64);
        let cells = summary["levels"].as_array().unwrap();
        assert!(cells.len() == count && cells[count - 1] != 0);
        assert!(summary["totals"]["rho"]["unexplained"].as_f64().unwrap().abs() < 1e-12);
    }
    lab.write("case.rhai", format!("{BLAST} {OUTPUTS}"));
    lab.run("--resume --set t=1").expect(2, &["without `refine`", "max_level: 0"]);
}

#[test]
fn a_lake_stays_at_rest_when_levels_are_added() {
    let lake = r#"equations("shallow_water", #{ bed: |x, y| 0.3 * abs(sin(9 * x) * cos(7 * y)) }); grid(#{ x: [0, 1], y: [0, 1], cells: [16, 16] });
        initial(#{ level: 0.5 }); boundary("wall"); end_time(param("t", 0));"#;
    let lab = Lab::new();
    resume(&lab, lake, "", 0.05);
    resume(&lab, lake, "refine(#{ min_level: |s, x, y| if x < 0.3 { 2 } else { 0 } });", 0.1);
    let last = lab.files("out").into_keys().rfind(|name| name.starts_with("cells_")).unwrap();
    assert!(largest(lab.table(&format!("out/{last}"))["u"].iter().map(|u| u.abs())) < 1e-13);
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_that_outgrows_the_memory_can_go_on_with_fewer_levels() {
    let case = |finest: usize| {
        format!(
            r#"equations("euler"); grid(#{{ x: [0, 1], y: [0, 1], cells: [16, 16] }}); initial(#{{ rho: 1, p: 1 }}); boundary("wall"); end_time(0.1);
            refine(#{{ min_level: |s, x, y, t| if t > 0.05 {{ {finest} }} else {{ 0 }} }});"#
        )
    };
    let lab = Lab::with(&case(9));
    let mut limited = lab.command("sh", "-c");
    limited.arg(format!(
        "ulimit -v 1000000; exec {:?} run case.rhai --out out --threads 1",
        shocklet()
    ));
    Outcome::from(limited.output().unwrap())
        .expect(1, &["would need", "lower `min_level`", "--resume"]);
    lab.write("case.rhai", case(1));
    assert_eq!(
        lab.run("--resume --json").expect(0, &["resuming"]).json()["levels"],
        serde_json::json!([0, 1024])
    );
}
