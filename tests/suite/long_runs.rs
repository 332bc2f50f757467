//! Checkpoints, signals and resuming.

#![cfg(unix)]

use std::collections::BTreeMap;
use std::process::{Child, Stdio};
use std::time::Duration;

use crate::lab::*;

pub const LONG: &str = r#"
    equations("euler", #{ gamma: param("gamma", 1.4) }); grid(#{ x: [0, 1], y: [0, 1], cells: [param("n", 28), 24] });
    initial(|x, y| #{ rho: 1, p: if hypot(x - 0.4, y - 0.5) < 0.2 { 30 } else { 1 } });
    boundary("wall"); boundary("x_min", |x, y, t| #{ rho: 1, u: 1 + sin(9 * t) / 2, p: 2 }); end_time(param("t", 2.0));
    vtk(#{ every: 0.05 }); csv(#{ y: 0.5, when: |run| run.time - run.last > 0.3 }); probe("gauge", [1, 0.3]); checkpoint(#{ every: 0.07 });
"#;

/// All results but those with wall times in them.
pub fn results(lab: &Lab, folder: &str) -> BTreeMap<String, Vec<u8>> {
    lab.files(folder)
        .into_iter()
        .filter(|(name, _)| name != "run.ron" && name != "checkpoint.bin")
        .collect()
}

pub fn wait_for(lab: &Lab, file: &str) {
    assert!(
        (0..60_000).any(|_| lab.path(file).exists() || {
            std::thread::sleep(Duration::from_millis(1));
            false
        }),
        "no {file}"
    );
}

pub fn start(lab: &Lab, arguments: &str) -> Child {
    lab.command(shocklet(), &format!("run case.rhai --out out --threads 1 {arguments}"))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

pub fn unbroken() -> (BTreeMap<String, Vec<u8>>, serde_json::Value) {
    let lab = Lab::with(LONG);
    let summary = lab.run("--json").json();
    (results(&lab, "out"), summary)
}

/// A folder with the checkpoint of an unfinished run.
pub fn interrupted(signal: &str) -> Lab {
    let lab = Lab::with(LONG);
    let child = start(&lab, "--set t=1000");
    wait_for(&lab, "out/case_0002.vtr");
    lab.run("--overwrite").expect(2, &["another run is writing"]);
    assert!(
        lab.command("sh", "-c")
            .arg(format!("kill -{signal} {}", child.id()))
            .status()
            .unwrap()
            .success()
    );
    Outcome::from(child.wait_with_output().unwrap()).expect(130, &["--resume"]);
    lab
}

#[test]
fn after_kills_at_any_moment_a_run_ends_with_the_same_bits() {
    let (lab, mut random, (files, summary)) =
        (Lab::with(LONG), fastrand::Rng::with_seed(4), unbroken());
    for frame in (0..36).step_by(2) {
        let mut child = start(&lab, "--resume");
        if frame > 4 {
            wait_for(&lab, &format!("out/case_{frame:04}.vtr"));
        }
        std::thread::sleep(Duration::from_micros(random.u64(..20_000)));
        child.kill().unwrap();
        child.wait().unwrap();
    }
    let resumed = lab.run("--resume --json").json();
    assert!(
        results(&lab, "out") == files
            && ["steps", "safeguards", "totals"].iter().all(|key| resumed[key] == summary[key])
    );
}

#[test]
fn a_signal_writes_a_checkpoint_that_is_not_discarded_unasked() {
    let files = unbroken().0;
    for signal in ["INT", "TERM"] {
        let lab = interrupted(signal);
        let before = lab.files("out");
        lab.run("").expect(2, &["unfinished run", "--overwrite"]);
        lab.run("--resume --set n=30 --set gamma=2")
            .expect(2, &["cells: [28, 24] then, [30, 24] now", "gamma: 1.4 then, 2 now"]);
        assert!(lab.files("out") == before);
        lab.run(if signal == "INT" { "--resume" } else { "--overwrite" }).expect(0, &[]);
        assert!(results(&lab, "out") == files);
    }
}

#[test]
fn a_finished_run_stays_or_goes_further_with_other_outputs() {
    let lab = Lab::with(LONG);
    lab.run("--resume --set t=0.1").expect(0, &[]);
    let before = lab.files("out");
    assert!(
        lab.run("--resume --json --set t=0.1").expect(0, &["already ended"]).json()["time"] == 0.1
            && lab.files("out") == before
    );
    lab.write("case.rhai", format!("{LONG} probe(\"new\", [0.5, 0.5]);"));
    lab.run("--resume --set t=0.2").expect(0, &["resuming at t = 0.1"]);
    assert_eq!(crate::outputs::times(&lab.read("out/case.pvd")), [0.0, 0.05, 0.1, 0.15, 0.2]);
    assert!(
        lab.table("out/new.csv")["t"][0] > 0.1
            && lab.table("out/gauge.csv")["t"].is_sorted_by(|a, b| a < b)
    );
    lab.run("--set t=0.1").expect(0, &[]);
}

#[test]
fn a_damaged_checkpoint_is_refused_and_costs_nothing() {
    let lab = interrupted("TERM");
    let good = lab.files("out")["checkpoint.bin"].clone();
    let flipped = |at: usize| {
        good.iter().enumerate().map(|(i, byte)| byte ^ (4 * u8::from(i == at))).collect::<Vec<u8>>()
    };
    let cases = [
        (flipped(0), "damaged"),
        (flipped(8), "later version"),
        (flipped(22), "damaged"),
        (flipped(99), "checksum"),
        (flipped(good.len() - 99), "checksum"),
        (good[..9000].to_vec(), "cut short"),
    ];
    for (bytes, cause) in cases {
        lab.write("out/checkpoint.bin", bytes);
        let before = lab.files("out");
        lab.run("--resume").expect(2, &["checkpoint.bin", cause]);
        assert!(lab.files("out") == before);
    }
}

#[test]
fn a_write_that_fails_keeps_the_last_checkpoint() {
    let lab = interrupted("TERM");
    let checkpoint = lab.files("out")["checkpoint.bin"].clone();
    // A limit on file sizes stands in for a full disk: frames fit, and a checkpoint does not.
    let limited = format!(
        "trap '' XFSZ; ulimit -f 100; exec {:?} run case.rhai --out out --resume",
        shocklet()
    );
    Outcome::from(lab.command("sh", "-c").arg(limited).output().unwrap())
        .expect(1, &["cannot write", "checkpoint.bin"]);
    assert!(lab.files("out")["checkpoint.bin"] == checkpoint);
    lab.run("--resume").expect(0, &[]);
    assert!(results(&lab, "out") == unbroken().0);
}
