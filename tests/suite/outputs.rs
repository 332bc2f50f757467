//! What a run writes, and when.

use crate::lab::*;

const WAVE: &str = r#"let wave = |x, t| #{ rho: 1 + 0.2 * sin(PI * (x - t)), u: 1, p: 1 };
    equations("euler"); grid(#{ x: [0, 2], cells: 40 }); initial(wave); exact(wave); boundary("periodic"); end_time(0.7);"#;

/// The times in an index.
pub fn times(index: &str) -> Vec<f64> {
    index
        .split("timestep=\"")
        .skip(1)
        .map(|rest| rest.split('"').next().unwrap().parse().unwrap())
        .collect()
}

#[test]
fn by_default_a_run_writes_its_start_and_its_end() {
    let lab = Lab::with(WAVE);
    let run = lab.shocklet("run case.rhai --json --quiet");
    assert_eq!(run.stderr, "");
    let summary = run.json();
    assert!(
        ["steps", "time", "cells", "solve_seconds", "script_seconds", "safeguards"]
            .iter()
            .all(|key| !summary[key].is_null())
    );
    assert_eq!(
        Vec::from_iter(lab.files("out/case").into_keys()),
        ["case.pvd", "case_0000.vtr", "case_0001.vtr", "history.csv", "run.ron"]
    );
    assert_eq!(times(&lab.read("out/case/case.pvd")), [0.0, 0.7]);
    assert!(
        ["format: 1", "\"hweno5\"", "\"gamma\": 1.4", "status: finished"]
            .iter()
            .all(|part| lab.read("out/case/run.ron").contains(part))
    );
    assert!(distance(&lab.table("out/case/history.csv")["rho"], &[2.0; 2]) < 1e-13);
}

#[test]
fn output_times_are_exact_and_do_not_change_the_run() {
    let lab = Lab::with(&format!(
        "{WAVE} vtk(#{{ every: 0.1 }}); csv(#{{ at: [0.3, 1e-9, 0.3001] }}); probe(\"p\", 1.025, #{{ every: 0.001 }});"
    ));
    let (busy, plain) = (lab.run("--json").json(), solve(WAVE, "").summary);
    assert_eq!((&busy["errors"], &busy["steps"]), (&plain["errors"], &plain["steps"]));
    assert_eq!(times(&lab.read("out/case.pvd")), [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]);
    assert_eq!(
        [0, 1, 2, 3].map(|frame| lab.table(&format!("out/case_000{frame}.csv"))["t"][0]),
        [1e-9, 0.3, 0.3001, 0.7]
    );
    let (probe, pi) = (lab.table("out/p.csv"), std::f64::consts::PI);
    let average =
        |t: &f64| 1.0 + 0.2 * (pi * (1.025 - t)).sin() * (0.025 * pi).sin() / (0.025 * pi);
    assert!(
        probe["t"].len() == 701
            && distance(&probe["rho"], &probe["t"].iter().map(average).collect::<Vec<_>>()) < 1e-6
    );
}

#[test]
fn rounding_leaves_no_sliver_of_a_step() {
    let case = r#"equations("advection"); scheme(#{ cfl: 0.5 }); grid(#{ x: [0, 1], cells: 10 }); initial(1); boundary("periodic"); end_time(3);"#;
    assert_eq!(solve(case, "").summary["steps"], 60);
}

#[test]
fn cuts_probes_and_fields_have_the_right_values() {
    let lab = Lab::with(
        r#"equations("euler"); grid(#{ x: [0, 1], y: [0, 2], cells: [8, 10] }); boundary("outflow"); end_time(0);
        initial(|x, y| #{ rho: 2, u: -3 * y, v: x, p: 50 }); field("mark", |s, x, y| s.rho * x + 10 * y);
        csv(#{ y: 0.6, fields: ["mark", "velocity", "vorticity", "schlieren", "mach", "sound_speed", "entropy", "p"] });
        probe("corner", [1, 2], #{ fields: "mark" }); probe("inside", [0.3, 0.77], #{ fields: "mark" });"#,
    );
    lab.run("").expect(0, &[]);
    let cut = lab.table("out/case_0000.csv");
    let matches = |name: &str, value: &dyn Fn(usize) -> f64, tolerance: f64| {
        assert!(distance(&cut[name], &(0..8).map(value).collect::<Vec<_>>()) <= tolerance, "{name}")
    };
    matches("x", &|i| (i as f64 + 0.5) / 8.0, 0.0);
    matches("mark", &|i| 2.0 * cut["x"][i] + 6.0, 1e-12);
    matches("vorticity", &|_| 4.0, 1e-7);
    matches("schlieren", &|_| 0.0, 1e-12);
    matches("sound_speed", &|i| (0.7 * cut["p"][i]).sqrt(), 1e-12);
    matches("entropy", &|i| (cut["p"][i] / 2f64.powf(1.4)).ln(), 1e-12);
    matches(
        "mach",
        &|i| cut["velocity_x"][i].hypot(cut["velocity_y"][i]) / cut["sound_speed"][i],
        2e-3,
    );
    assert!(
        distance(
            &[lab.table("out/corner.csv")["mark"][0], lab.table("out/inside.csv")["mark"][0]],
            &[20.875, 8.3]
        ) < 1e-12
    );
}

#[test]
fn a_script_decides_when_to_write_and_to_stop() {
    let lab = Lab::with(
        r#"equations("advection"); grid(#{ x: [0, 1], cells: 50 }); initial(0); boundary("periodic"); source(1); end_time(9);
        vtk(#{ when: |run| run.max.u > 0.25 && run.time - run.last > 0.1 }); history(); stop_when(|run| run.total.u >= 0.5);"#,
    );
    let summary = lab.run("--json").json();
    assert!(
        summary["status"] == "stopped"
            && distance(&times(&lab.read("out/case.pvd")), &[0.252, 0.36, 0.468, 0.504]) < 1e-12
    );
    let history = lab.table("out/history.csv");
    assert!(history["t"].len() == 43 && distance(&history["u"], &history["t"]) < 1e-12);
}

#[test]
fn images_show_the_data_the_right_way_up() {
    let picture = |case: &str| {
        let lab = Lab::with(case);
        lab.run("").expect(0, &[]);
        let bytes =
            lab.files("out").into_iter().find(|(name, _)| name.ends_with(".png")).unwrap().1;
        let mut reader = png::Decoder::new(std::io::Cursor::new(bytes)).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        (reader.next_frame(&mut pixels).unwrap().width as usize, pixels)
    };
    let (width, pixels) = picture(
        r#"equations("advection"); grid(#{ x: [0, 1], y: [0, 1], cells: [4, 4] }); boundary("wall"); end_time(0);
        initial(|x, y| if x < 0.5 && y > 0.5 { 0.9 } else { 0.2 }); image(#{ range: [0, 1] });"#,
    );
    let is_red = |x: usize, y: usize| pixels[3 * (y * width + x)] > pixels[3 * (y * width + x) + 2];
    assert_eq!([is_red(250, 200), is_red(650, 200), is_red(250, 600)], [true, false, false]);
    // A close-up of 720 pixels, with one contour line at x = 0.4, and a wall at y = 0.33 within a cell.
    let (width, pixels) = picture(
        r#"equations("advection"); grid(#{ x: [0, 1], y: [0, 1], cells: [10, 10] }); boundary("wall"); end_time(0);
        initial(|x, y| x); solid(|x, y| y < 0.33); image(#{ contours: 1, range: [0, 0.8], window: #{ x: [0.3, 0.7], y: [0.3, 0.7] } });"#,
    );
    let grey = |x: usize, y: usize| pixels[3 * ((44 + 720 - y) * width + 84 + x)];
    assert!(matches!((5..715).filter(|&x| grey(x, 400) == 0).collect::<Vec<_>>()[..], [179 | 180]));
    assert_eq!([grey(400, 50), grey(400, 58)], [163, 255]);
    // The exact solution adds a black curve.
    let black = |case: &str| {
        picture(case).1.chunks(3).filter(|pixel| pixel.iter().all(|&level| level < 60)).count()
    };
    assert!(
        black(&format!("{WAVE} image();"))
            > black(&format!("{} image();", WAVE.replace("exact(wave);", ""))) + 200
    );
}

#[test]
fn a_rerun_removes_its_own_files_and_no_others() {
    let lab = Lab::with(&format!("{WAVE} vtk(#{{ every: param(\"every\", 0.1) }});"));
    lab.run("").expect(0, &[]);
    ["out/notes.txt", "out/case_0002.vtr.bak", "out/other_0001.vtr"]
        .iter()
        .for_each(|name| lab.write(name, "mine"));
    lab.run("--set every=1").expect(0, &[]);
    let expected = [
        "case.pvd",
        "case_0000.vtr",
        "case_0001.vtr",
        "case_0002.vtr.bak",
        "history.csv",
        "notes.txt",
        "other_0001.vtr",
        "run.ron",
    ];
    assert_eq!(Vec::from_iter(lab.files("out").into_keys()), expected);
    lab.write("out/case_0005.vtr", "mine");
    let before = lab.files("out");
    lab.run("").expect(2, &["case_0005.vtr is in the way"]);
    assert!(lab.files("out") == before);
}

#[test]
fn names_stay_text() {
    let lab = Lab::new();
    lab.write("a&b<c>.rhai", format!(r#"{WAVE} field("=1+1,\"x\"", |s| 1); field("</a>&", |s| 2); vtk(); csv(); image(#{{ fields: "</a>&" }});"#));
    lab.shocklet("run a&b<c>.rhai --out out").expect(0, &[]);
    assert!(
        lab.read("out/a&b<c>.pvd").contains("a&amp;b&lt;c&gt;_0000.vtr")
            && lab.read("out/a&b<c>_0000.vtr").contains("Name=\"&lt;/a&gt;&amp;\"")
    );
    assert!(
        lab.read("out/a&b<c>_0000.csv").starts_with("x,rho,u,p,\"'=1+1,\"\"x\"\"\",</a>&,t\n")
            && lab.path("out/a&b<c>_field-0_0000.png").exists()
    );
}

/// Sod's shock has the speed 1.75216.
#[test]
fn a_condition_sees_the_rows_of_a_series_also_after_a_resume() {
    let case = without_pictures(&script("sod"))
        .replace("end_time(0.2)", r#"end_time(param("t", 0.2))"#)
        + r#"probe("gauge", [0.7], #{ every: 0.001 }); checkpoint();
        stop_when(|run| { let p = run.series.gauge.p; p.len() == 100 && p[-11] > 0.2 && run.min.p > 0 });"#;
    let lab = Lab::with(&case);
    let whole = lab.run("--json").json();
    assert!((whole["time"].as_f64().unwrap() - (0.2 / 1.75216 + 0.01)).abs() < 0.003, "{whole}");
    lab.run("--set t=0.1205").expect(0, &[]);
    assert_eq!(lab.run("--json --resume").json()["time"], whole["time"]);
    let early = Lab::with(&case.replace("p.len() == 100 && p[-11] > 0.2", "p > 0.2"));
    early.run("").expect(2, &["an array cannot be compared"]);
    for (right, wrong) in [("series.gauge", "series.guage"), ("gauge.p", "gauge.q")] {
        Lab::with(&case.replace(right, wrong))
            .run("")
            .expect(2, &[wrong.split_once('.').unwrap().1]);
    }
}

#[test]
fn an_integral_over_time_counts_from_the_start() {
    let lab = Lab::with(
        r#"equations("advection"); grid(#{ x: [0, 1], cells: 50 }); boundary("periodic"); start_time(2); end_time(2.5);
        initial(|x| #{ u: 3 + sin(TAU * x) }); field("dose", |s| s.u, #{ over_time: "integral" }); probe("gauge", 0.51);"#,
    );
    lab.run("").expect(0, &[]);
    let (doses, exact) = (
        &lab.table("out/gauge.csv")["dose"],
        1.5 + (0.02 * std::f64::consts::PI).cos() / std::f64::consts::PI,
    );
    assert!(doses[0] == 0.0 && (doses.last().unwrap() - exact).abs() < 1e-3, "{doses:?}");
}
