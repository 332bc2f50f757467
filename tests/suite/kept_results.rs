//! No run costs earlier results, and a sound checkpoint always goes on.

#![cfg(unix)]

use std::fs;

use crate::lab::*;
use crate::long_runs::{LONG, interrupted, results, start, unbroken, wait_for};
use crate::outputs::times;

const TUBE: &str = r#"equations("euler"); grid(#{ x: [0, 1], cells: 20 }); boundary("wall");
    let a = param("a", 0.2); end_time(param("t", 0.1)); checkpoint(); csv();
    initial(|x| #{ rho: 1 + a * x, p: 2 - x });"#;

#[test]
fn the_results_of_another_script_are_kept_and_a_rerun_says_what_it_replaces() {
    let lab = Lab::new();
    lab.write("A/case.rhai", TUBE);
    lab.write("B/case.rhai", TUBE.replace("0.2", "0.7"));
    lab.shocklet("run A/case.rhai").expect(0, &[]);
    lab.shocklet("run ./B/../A/case.rhai").expect(0, &["replacing the 4 files", "t = 0.1"]);
    let first = lab.files("out/case");
    lab.shocklet("run B/case.rhai --resume").expect(0, &["its results are of", "A/case.rhai"]);
    lab.shocklet("run B/case.rhai -q").expect(0, &["kept in out/case/kept-1", "A/case.rhai"]);
    assert!(lab.files("out/case/kept-1") == first);
    assert!(lab.read("out/case/run.ron").contains("B/case.rhai"));
    lab.shocklet("run A/case.rhai --out out/case/kept-1 --resume --set t=0.2")
        .expect(0, &["resuming"]);
}

#[test]
fn a_run_from_a_frame_in_its_own_folder_keeps_that_frame_and_can_resume() {
    for (frame, option) in
        [("case.pvd", ""), ("case_0003.vtr", ""), ("case_0003.vtr", "--overwrite")]
    {
        let lab = Lab::with(&format!("{TUBE} vtk(#{{ every: 0.04 }});"));
        lab.run("").expect(0, &[]);
        let (first, end) = (lab.files("out"), lab.table("out/case_0000.csv"));
        let initial = format!("frame(\"out/{frame}\")");
        lab.write(
            "case.rhai",
            lab.read("case.rhai").replace("|x| #{ rho: 1 + a * x, p: 2 - x }", &initial),
        );
        lab.run(&format!("--set t=0 {option}")).expect(0, &["kept in out/kept-1", frame]);
        assert!(lab.files("out/kept-1") == first);
        assert!(distance(&lab.table("out/case_0000.csv")["p"], &end["p"]) < 1e-14);
        ["0.01", "0.02"]
            .iter()
            .for_each(|t| drop(lab.run(&format!("--resume --set t={t}")).expect(0, &["resuming"])));
    }
}

#[test]
fn a_parameter_that_changes_on_resuming_is_recorded_with_both_values() {
    let lab = Lab::with(TUBE);
    lab.run("").expect(0, &[]);
    lab.run("--resume --set a=0.5").expect(0, &["made with a = 0.2, not 0.5"]);
    lab.run("--resume --set t=0.2 --set a=0.5")
        .expect(0, &["a = 0.5 holds from t = 0.1", "with a = 0.2"]);
    lab.run("--resume --set t=0.3 --set a=0.6").expect(0, &["with a = 0.2"]);
    let record: String = lab.read("out/run.ron").split_whitespace().collect();
    for change in
        ["time:0.1,parameter:\"a\",from:0.2,to:0.5", "time:0.2,parameter:\"a\",from:0.5,to:0.6"]
    {
        assert!(record.contains(change), "{record}");
    }
}

#[test]
fn a_copied_folder_or_a_lone_checkpoint_resumes() {
    let (lab, files) = (interrupted("TERM"), unbroken().0);
    for (name, bytes) in lab.files("out") {
        lab.write(&format!("moved/{name}"), bytes);
    }
    lab.write("moved/notes.txt", "mine");
    lab.write("lone/checkpoint.bin", &lab.files("out")["checkpoint.bin"]);
    lab.shocklet("run case.rhai --out moved --resume").expect(0, &[]);
    fs::remove_file(lab.path("moved/notes.txt")).unwrap();
    assert!(results(&lab, "moved") == files);

    lab.shocklet("run case.rhai --out lone --resume")
        .expect(0, &["missing frame", "has lost rows"]);
    assert!(lab.files("lone")["case_0040.vtr"] == files["case_0040.vtr"]);
    assert!(
        times(&lab.read("lone/case.pvd"))[0] > 0.1 && lab.table("lone/gauge.csv")["t"][0] > 0.09
    );

    lab.write("out/case_0030.vtr", "mine");
    assert!(!lab.run("--resume").expect(2, &["in the way"]).stderr.contains("--overwrite"));
}

#[test]
fn a_series_that_is_short_gone_or_no_longer_declared_stops_no_resume() {
    let whole = String::from_utf8(unbroken().0["gauge.csv"].clone()).unwrap();
    let lab = interrupted("TERM");
    lab.write("out/gauge.csv", &whole[..300]);
    fs::remove_file(lab.path("out/history.csv")).unwrap();
    lab.run("--resume").expect(0, &["gauge.csv has lost rows", "history.csv has lost rows"]);
    let gauge = lab.read("out/gauge.csv");
    assert!(gauge.lines().all(|row| whole.lines().any(|own| own == row)));
    assert!(
        gauge.ends_with(&whole[whole.len() / 2..])
            && lab.table("out/history.csv")["t"].last() == Some(&2.0)
    );

    fs::remove_file(lab.path("out/gauge.csv")).unwrap();
    lab.write("case.rhai", LONG.replace("\"gauge\"", "\"other\""));
    assert!(!lab.run("--resume --set t=2.1").expect(0, &[]).stderr.contains("gauge"));
}

#[test]
fn a_signal_that_comes_twice_still_writes_a_checkpoint() {
    for _ in 0..5 {
        let lab = Lab::with(&LONG.replace("checkpoint(#{ every: 0.07 });", ""));
        let child = start(&lab, "--set t=1000 --set n=400");
        wait_for(&lab, "out/case_0000.vtr");
        let twice = format!("kill -INT {0}; sleep 0.001; kill -INT {0}", child.id());
        lab.command("sh", "-c").arg(twice).status().unwrap();
        Outcome::from(child.wait_with_output().unwrap()).expect(130, &["--resume"]);
        assert!(lab.path("out/checkpoint.bin").exists());
    }
}

#[test]
fn a_run_that_is_extended_equals_one_long_run() {
    let (lab, (files, summary)) = (Lab::with(LONG), unbroken());
    for time in [0.5, 0.5001, 1.23] {
        assert_eq!(lab.run(&format!("--resume --json --set t={time}")).json()["time"], time);
    }
    let extended = lab.run("--resume --json").json();
    assert!(["steps", "safeguards", "totals"].iter().all(|key| extended[key] == summary[key]));
    // The two ends that are not scheduled keep their frames.
    assert!(lab.files("out")["case_0042.vtr"] == files["case_0040.vtr"]);
    let gauge = lab.read("out/gauge.csv");
    let rows = gauge
        .lines()
        .filter(|row| !["0.5,", "0.5001,", "1.23,"].iter().any(|end| row.starts_with(end)));
    assert!(rows.eq(str::from_utf8(&files["gauge.csv"]).unwrap().lines()));
}

#[test]
fn two_outputs_never_share_a_file() {
    let case = |outputs: &str| Lab::with(&format!("{TUBE} {outputs}"));
    let table = r#"csv(#{ name: "g", every: 0.05 });"#;
    case(&format!("{table} probe(\"G_0001\", 0.5);")).run("").expect(2, &["writes G_0001.csv too"]);
    case(&format!("{table} probe(\"g_1000\", 0.5);")).run("").expect(0, &[]);
    let images =
        r#"image(#{ name: "a", fields: "rho_u" }); image(#{ name: "a_rho", fields: "u" });"#;
    case(images).run("").expect(2, &["writes a_rho_u_0000.png too"]);
    for (name, cause) in [("aux", "AUX is a device"), ("com1.a", "COM1"), ("why?", "character ?")] {
        case(&format!("probe({name:?}, 0.5);")).run("").expect(0, &["Windows cannot store", cause]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn an_index_costs_less_than_its_frames() {
    let lab = Lab::with(&format!("{TUBE} vtk(#{{ every: 1e-4 }});"));
    // The shell's count of written bytes takes in those of its children.
    let line = format!("{:?} run case.rhai --out out -q; grep wchar /proc/$$/io", shocklet());
    let printed =
        Outcome::from(lab.command("sh", "-c").arg(line).output().unwrap()).expect(0, &[]).stdout;
    let written: usize = printed.split_whitespace().nth(1).unwrap().parse().unwrap();
    assert!(written < 2 * lab.files("out").values().map(Vec::len).sum::<usize>());
    assert_eq!(times(&lab.read("out/case.pvd")).len(), 1001);
    assert_eq!(lab.read("out/case.pvd").matches("</Collection>").count(), 1);
}
