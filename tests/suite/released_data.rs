//! What earlier releases have written still opens.

use crate::lab::*;

/// With a frozen run in `out`, and its script as the case.
fn stored(name: &str) -> Lab {
    let (lab, folder) = (Lab::new(), repository().join("tests/data").join(name));
    for entry in std::fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let bytes = std::fs::read(entry.path()).unwrap();
        lab.write(&format!("out/{}", entry.file_name().display()), bytes);
    }
    lab.write("case.rhai", lab.read("out/case.rhai"));
    lab
}

#[test]
fn data_of_format_1_still_open() {
    let lab = stored("format-1");
    assert_eq!(lab.run("--resume --json").expect(0, &["already ended"]).json()["time"], 0.1);
    let resumed = lab.run("--resume --json --set t=0.2").expect(0, &["resuming at t = 0.1"]).json();
    assert!(resumed["errors"]["rho"]["l1"].as_f64().unwrap() < 1e-3);
    lab.write(
        "again.rhai",
        lab.read("case.rhai").replace("initial(wave)", "initial(frame(\"out/case_0000.vtr\"))"),
    );
    assert!(
        lab.shocklet("run again.rhai --out again --json --set t=0").json()["errors"]["rho"]["l1"]
            .as_f64()
            .unwrap()
            < 1e-15
    );
}

#[test]
fn checkpoints_with_gauss_points_go_on_as_accurately_as_an_unbroken_run() {
    let gauss = r#"scheme(#{ points: "gauss" });"#;
    for (name, scheme) in [("1d", ""), ("2d", ""), ("2d", gauss), ("3d", "")] {
        let lab = stored(&format!("format-1-{name}"));
        let case = lab.read("case.rhai") + scheme;
        lab.write("case.rhai", &case);
        let error = |time: f64| {
            let said = lab.run(&format!("--resume --json --set t={time}"));
            said.expect(0, &["resuming"]).json()["errors"]["rho"]["l1"].as_f64().unwrap()
        };
        // The change of points adds an error of O(k h³) once, which matters less and less.
        // The second time, the checkpoint is of today's format.
        for (time, mark) in [(0.2, 2.5), (2.0, 1.25)] {
            let unbroken = solve(&case, &format!("--set t={time}")).error("rho");
            at_most(&format!("resumed {name} {scheme}, t = {time}"), error(time) / unbroken, mark);
        }
        assert_eq!(lab.files("out")["checkpoint.bin"][8], 2);
    }
}

#[test]
fn a_blast_beside_an_obstacle_goes_on_and_keeps_its_totals() {
    let lab = stored("format-1-walls");
    lab.write("case.rhai", lab.read("case.rhai") + r#"csv(#{ name: "cells" });"#);
    let summary =
        lab.run("--resume --json --set t=0.1").expect(0, &["resuming at t = 0.05"]).json();
    for name in ["rho", "E"] {
        assert!(summary["totals"][name]["drift"].as_f64().unwrap().abs() < 1e-13);
    }
    let unbroken = solve(&stored("format-1-walls").read("case.rhai"), "--set t=0.1").cells;
    // The gas starts with a density of 1, and both schemes have an error of some 0.1 on this grid.
    assert!(mean_distance(&lab.table("out/cells_0000.csv")["rho"], &unbroken["rho"]) < 0.05);
}

#[test]
fn a_pond_with_piers_goes_on_as_an_unbroken_run_does() {
    let lab = stored("format-2-pond");
    let case = lab.read("case.rhai");
    lab.write("case.rhai", format!(r#"{case} csv(#{{ name: "cells" }});"#));
    let summary =
        lab.run("--resume --json --set t=0.1").expect(0, &["resuming at t = 0.02"]).json();
    assert!(summary["totals"]["h"]["drift"].as_f64().unwrap().abs() < 1e-13);
    let depths = &lab.table("out/cells_0000.csv")["h"];
    // A hundredth of the hump.
    assert!(distance(depths, &solve(&case, "--set t=0.1").cells["h"]) < 1e-4);
}

#[test]
fn a_refined_tube_goes_on_as_an_unbroken_run_does() {
    let lab = stored("format-3-tube");
    let case = lab.read("case.rhai");
    lab.write("next.rhai", case.replace("initial(", r#"initial(frame("out/case.pvd")); exact("#));
    let started = lab.shocklet("run next.rhai --out next --json --set t=0").json();
    assert!((started["totals"]["rho"]["start"].as_f64().unwrap() - 0.5625).abs() < 1e-13);
    let output = r#"csv(#{ name: "even", resample: 0 });"#;
    lab.write("case.rhai", format!("{case} {output}"));
    lab.run("--resume --set t=0.1").expect(0, &["resuming at t = 0.05"]);
    lab.shocklet("run case.rhai --out whole --set t=0.1").expect(0, &[]);
    let [resumed, whole] =
        ["out", "whole"].map(|folder| lab.table(&format!("{folder}/even_0000.csv")));
    assert!(distance(&resumed["rho"], &whole["rho"]) < 1e-2);
}
