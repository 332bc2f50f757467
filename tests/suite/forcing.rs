//! A step follows its sources and boundary data.

use crate::lab::*;

const GAS: &str = r#"equations("euler"); grid(#{ x: [0, 1], cells: 50 }); initial(#{ rho: 1, p: 1 }); boundary("periodic");
    end_time(param("t", 0.2));"#;

fn total(solution: &Solution, variable: &str, part: &str) -> f64 {
    solution.summary["totals"][variable][part].as_f64().unwrap()
}

#[test]
fn a_pulse_of_heat_adds_what_it_should() {
    for (rate, heat) in [
        ("if t < 1e-4 { 1e4 } else { 0 }", 1.0),
        ("if t > 0 && t < 1e-9 { 1e6 } else { 0 }", 1e-3),
        ("if t > 0.05 && t < 0.0541 { 10 } else { 0 }", 0.041),
        ("exp(-((t - 0.0777) / 1e-3)**2) / 1e-3 / sqrt(PI)", 1.0),
        ("if t < PI / 20 { 2 * sin(1000 * t)**2 } else { 0 }", std::f64::consts::PI / 20.0),
    ] {
        for time in [0.2, 7.0] {
            let solution = solve(
                &format!("{GAS} source(|s, x, t| #{{ E: {rate} }});"),
                &format!("--set t={time}"),
            );
            at_most(
                &format!("heat of `{rate}`, relative error"),
                ((total(&solution, "E", "end") - 2.5) / heat - 1.0).abs(),
                0.01,
            );
        }
    }
}

#[test]
fn a_pulse_in_the_very_middle_of_a_step_adds_what_it_should() {
    let case = "scheme(#{ max_step: 0.004 }); source(|s, x, t| #{ E: if abs(t - 0.01) < 5e-5 { 1e3 } else { 0 } });";
    let heat = total(&solve(&format!("{GAS} {case}"), ""), "E", "end") - 2.5;
    at_most("its heat, relative error", (heat / 0.1 - 1.0).abs(), 0.01);
}

#[test]
fn a_source_stops_where_the_state_switches_it_off() {
    for rate in [1.0, 100.0, 1e7] {
        let cooling = format!(
            "{GAS} source(|s| #{{ E: if s.p / s.rho > 0.5 {{ -{rate:?} * s.rho**2 }} else {{ 0 }} }});"
        );
        at_most(
            "cooling to p = 0.5, relative error",
            (solve(&cooling, "--set t=2").cells["p"][7] / 0.5 - 1.0).abs(),
            0.01,
        );
    }
    let filling = r#"equations("advection"); grid(#{ x: [0, 1], cells: 20 }); initial(0); boundary("periodic");
        source(|s| if s.u < 3 { 500 } else { 0 }); end_time(1);"#;
    assert!((solve(filling, "").cells["u"][0] / 3.0 - 1.0).abs() < 0.01);
}

#[test]
fn a_flood_enters_a_dry_channel_whatever_the_end_time() {
    let case = r#"equations("shallow_water"); grid(#{ x: [0, 1000], cells: 100 }); initial(#{ h: 0 });
        boundary("x_min", |x, t| #{ h: exp(-((t - 100) / 20)**2), u: 5 }); boundary("x_max", "wall");
        end_time(param("t", 0)); stop_when(|run| run.time > 4000); history(#{ at: [200] });"#;
    for time in [200.0, 3600.0, 1e7] {
        // The inflow is supercritical, so it is 5 h.
        let lab = Lab::with(case);
        lab.run(&format!("--set t={time}")).expect(0, &[]);
        let volume = lab.table("out/history.csv")["h"][0];
        at_most(
            "flood volume, relative error",
            (volume / (100.0 * std::f64::consts::PI.sqrt()) - 1.0).abs(),
            0.01,
        );
    }
}

#[test]
fn smooth_forcing_and_moving_fronts_cost_no_steps() {
    let steps = |rest: &str| {
        solve(&format!("{GAS} {rest}"), "--set t=1").summary["steps"].as_u64().unwrap()
    };
    for rate in [
        "sin(9 * t + x)",
        "t**4",
        "exp(-((t - 0.9) / 0.04)**2)",
        "if abs(x - t / 2 - 0.2) < 0.1 { 1 } else { 0 }",
    ] {
        assert!(
            steps(&format!("source(|s, x, t| #{{ E: 1e-3 * ({rate}) }});")) <= steps("") + 1,
            "{rate}"
        );
    }
    assert_eq!(steps("scheme(#{ max_step: 1e-3 });"), 1000);
}

#[test]
fn forcing_that_is_random_in_time_only_stirs() {
    for rest in [
        "source(|s, x, t| #{ rho_u: noise(t, x) });",
        "source(|s, x, t| #{ rho_u: (random(t) - 0.5) * sin(TAU * x) });",
        r#"boundary("outflow"); boundary("x_min", |x, t| #{ rho: 1, u: 0.1 * random(t), p: 1 });"#,
    ] {
        // A force of at most 1 walks at random, by 0.01 a step.
        let solution = solve(&format!("{GAS} {rest}"), "--set t=3");
        assert!(solution.summary["steps"].as_u64() < Some(400), "{rest}");
        assert!(distance(&solution.cells["u"], &[0.0; 50]) < 0.3, "{rest}");
    }
}

#[test]
fn a_sink_takes_no_more_than_there_is() {
    for rate in ["-1e-4", "if s.h > 0 { -1e-4 } else { 0 }"] {
        let pond = format!(
            r#"equations("shallow_water"); grid(#{{ x: [0, 10], cells: 20 }}); initial(#{{ h: 0.01 }});
            source(|s| #{{ h: {rate} }}); boundary("wall"); end_time(200);"#
        );
        let solution = solve(&pond, "");
        assert!(
            solution.cells["h"] == [0.0; 20]
                && (total(&solution, "h", "sources") + 0.1).abs() < 1e-14
        );
    }
    Lab::with(&format!("{GAS} source(#{{ E: -100 }});"))
        .run("")
        .expect(1, &["t = 0.025", "a sink uses up"]);
}

#[test]
fn a_fan_that_starts_later_is_as_accurate() {
    let case = r#"let start = param("start", 0);
        let tube = riemann(#{ rho: 1, u: -0.5, p: 1 }, #{ rho: 1, u: 0.5, p: 1 }, 0);
        let fan = |x, t| tube(x, t + 1 - start);
        equations("euler"); grid(#{ x: [-3, 3], cells: 100 }); initial(fan); exact(fan); boundary(fan);
        start_time(start); end_time(start + 1); vtk(#{ every: 0.4 });"#;
    let [early, late] =
        [0, 1].map(|start| solve(case, &format!("--set start={start}")).error("rho"));
    assert!((late / early - 1.0).abs() < 1e-3, "{late} {early}");
    let lab = Lab::with(case);
    lab.run("--set start=1").expect(0, &[]);
    assert_eq!(crate::outputs::times(&lab.read("out/case.pvd")), [1.0, 1.2, 1.6, 2.0]);
    lab.run("--set start=-0.5").expect(2, &["from 0 to the end time"]);
}

#[test]
fn the_summary_tells_inflow_and_sources_from_drift() {
    let stream = r#"equations("euler"); grid(#{ x: [0, 1], cells: 50 }); initial(#{ rho: 1, u: 3, p: 1 }); end_time(0.1);
        boundary("outflow"); boundary("x_min", #{ rho: 2, u: 3, p: 1 }); source(|s, x| #{ rho: if abs(x - 0.3) < 0.1 { 0.5 } else { 0 } });"#;
    let solution = solve(stream, "");
    let [boundary, sources] = ["boundary", "sources"].map(|part| total(&solution, "rho", part));
    assert!(
        (boundary - 0.3).abs() < 5e-3 && (sources - 0.01).abs() < 1e-15,
        "{boundary} {sources}"
    );
    for (name, arguments) in [
        ("double_mach", "n=12"),
        ("forward_step", "n=10"),
        ("shock_bubble", "n=12"),
        ("sedov_spherical", "n=40"),
    ] {
        let summary = solve(&script(name), &format!("--set {arguments}")).summary;
        for (variable, total) in summary["totals"].as_object().unwrap() {
            assert!(
                total["unexplained"].as_f64().unwrap().abs() < 1e-13,
                "{name} {variable} {total}"
            );
        }
    }
}

#[test]
fn a_run_warns_of_what_is_off_and_of_nothing_else() {
    for (middle, words) in [(0.5, "thinner than the cells"), (0.5003, "covers no cell")] {
        Lab::with(&format!("{GAS} solid(|x| abs(x - {middle}) < 1e-4);"))
            .run("")
            .expect(0, &[words]);
    }
    let unstable = r#"equations("advection"); scheme(#{ cfl: 1.6, safeguards: false }); grid(#{ x: [0, 1], cells: 50 });
        initial(|x| sin(TAU * x)); boundary("periodic"); end_time(2);"#;
    Lab::with(unstable).run("").expect(0, &["u has grown"]);
    let implosion = r#"equations("euler", #{ gamma: 5/3, geometry: "spherical" }); grid(#{ x: [0, 1], cells: 200 });
        initial(#{ rho: 1, u: -1, p: 1e-6 }); boundary("x_min", "axis"); end_time(0.6);
        boundary("x_max", |x, t| #{ rho: (1 + t / x)**2, u: -1, p: 1e-6 });"#;
    assert!(!Lab::with(implosion).run("").expect(0, &[]).stderr.contains("stiff"));
    bundled_scripts_raise_no_alarm("stop_when(|run| run.steps >= 1000);");
}

#[test]
#[ignore = "slow"]
fn slow_bundled_scripts_raise_no_alarm_to_their_end() {
    bundled_scripts_raise_no_alarm("");
}

fn bundled_scripts_raise_no_alarm(ending: &str) {
    for entry in std::fs::read_dir(repository().join("scripts")).unwrap() {
        let name = entry.unwrap().path().file_stem().unwrap().to_string_lossy().into_owned();
        let text = without_pictures(&script(&name));
        let n = if text.contains(" z: ") || ["schardin", "shock_diffraction"].contains(&&*name) {
            6
        } else if text.contains(" y: [") {
            15
        } else {
            60
        };
        // With fewer cells, a stretched axis would grow abruptly.
        let cells = if text.contains("stretch(") { String::new() } else { format!("--set n={n}") };
        // An ending replaces the script's own.
        let text =
            if ending.is_empty() { text } else { text.replace("stop_when(", "let unused = (") };
        let lab = Lab::with(&(text + ending));
        assert_eq!(lab.run(&format!("-q {cells}")).expect(0, &[]).stderr, "", "{name}");
    }
}
