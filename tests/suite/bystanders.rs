//! What has no part in the flow changes nothing in it, and a source sees nothing but the flow.

use crate::lab::*;

/// Asserts that a frame has the same bits whatever the end time.
fn assert_past_is_kept(case: &str, time: f64, ends: &[f64]) {
    let frame = |end: f64| {
        let lab = Lab::with(&format!("{case} end_time({end:?}); csv(#{{ at: [{time:?}] }});"));
        lab.run("--threads 1").expect(0, &[]);
        lab.table("out/case_0000.csv")
    };
    let first = frame(time);
    assert!(first.0.values().filter(|column| column[0] != column[column.len() / 2]).count() > 1);
    ends.iter().for_each(|&end| assert!(frame(end) == first, "{case} to {end}"));
}

#[test]
fn a_later_end_changes_nothing() {
    let line = r#"grid(#{ x: [0, 1], cells: 32 }); boundary("wall");"#;
    let gas = format!(r#"equations("euler"); {line} initial(#{{ rho: 1, p: 1 }});"#);
    let pushed = format!(
        "{gas} source(|s, x, t| {{ let g = if t < 1 {{ sin(PI * t)^4 }} else {{ 0 }};
        #{{ rho_u: -g * s.rho, E: -g * s.rho_u }} }});"
    );
    assert_past_is_kept(&pushed, 0.9, &[1.0, 2.0]);
    let falling = gas.replace(r#""euler""#, r#""euler", #{ gravity: [-1] }"#);
    assert_past_is_kept(&falling, 1e-3, &[0.01, 1.0]);
    let switched =
        format!("{gas} source(|s, x, t| #{{ E: if t > 0.101 {{ x }} else {{ x * t }} }});");
    assert_past_is_kept(&switched, 0.1, &[0.1005, 0.102, 0.3]);
    let rain = format!(
        r#"equations("shallow_water"); {line} initial(#{{ h: 0 }}); source(|s, x, t| #{{ h: 1e-3 * x * t }});"#
    );
    assert_past_is_kept(&rain, 2.0, &[3.0, 70.0]);
    let stirred = r#"equations("burgers"); grid(#{ x: [0, 1], cells: 32 }); boundary("periodic");
        initial(0); source(|s, x| sin(TAU * x));"#;
    assert_past_is_kept(stirred, 0.3, &[0.5, 4.0]);
}

#[test]
fn a_source_need_have_no_value_after_the_end() {
    let case = r#"equations("euler"); grid(#{ x: [0, 1], cells: 20 }); boundary("wall"); end_time(0.1);
        initial(#{ rho: 1, p: 1 }); source(|s, x, t| { if t > 0.1001 { throw "too late"; } #{ E: t } });"#;
    assert!(distance(&solve(case, "").cells["p"], &[1.002; 20]) < 1e-9);
}

#[test]
fn an_output_changes_nothing() {
    let growing_inlet = r#"equations("euler", #{ viscosity: 0.01 }); end_time(0.3);
        grid(#{ x: [0, 1], y: [0, 1], cells: [16, 16] }); boundary("outflow");
        initial(|x, y| #{ rho: 1, u: 0.5 + 0.1 * sin(TAU * y) * cos(3 * x), p: 1 });
        boundary("x_min", |x, y, t| if y < 0.2 + 2 * t { #{ rho: 1, u: 0.6, p: 1 } } else { "outflow" });"#;
    let sudden_heat = r#"equations("euler"); grid(#{ x: [0, 1], cells: 40 }); initial(#{ rho: 1, p: 1 });
        source(|s, x| #{ E: if x < 0.3 { 1e5 } else { 0 } }); boundary("wall"); end_time(0.02);"#;
    for (case, is_retried) in [(growing_inlet, false), (sudden_heat, true)] {
        let plain = solve(case, "");
        assert_eq!(plain.summary["safeguards"]["retried_steps"] != 0, is_retried);
        let watched = solve(&format!("{case} history(#{{ every: 0.007 }});"), "");
        assert!(watched.cells == plain.cells);
        assert_eq!(watched.summary["safeguards"], plain.summary["safeguards"]);
    }
}

#[test]
fn a_tracer_does_not_stir_an_atmosphere() {
    let winds = |smoke: f64| {
        let case = format!(
            r#"equations("euler", #{{ gravity: [0, -9.81], tracers: ["smoke"] }}); boundary("wall");
            grid(#{{ x: [0, 1e4], y: [0, 1e4], cells: [20, 20] }}); end_time(30);
            initial(|x, y| {{
                let f = exp(-y * 9.81 * 1.2 / 1e5);
                #{{ rho: 1.2 * f, p: 1e5 * f, smoke: if hypot(x - 5000, y) < 1500 {{ {smoke:?} }} else {{ 0 }} }}
            }});"#
        );
        solve(&case, "").cells["v"].clone()
    };
    let clean = winds(0.0);
    assert!(distance(&clean, &[0.0; 400]) < 1e-4);
    for smoke in [1.0, 1e-9] {
        at_most("wind that smoke adds to still air, m/s", distance(&winds(smoke), &clean), 1e-8);
    }
}

#[test]
fn a_source_is_asked_only_within_the_domain_and_about_its_own_air() {
    for sides in ["outflow", "wall", "periodic"] {
        let case = format!(
            r#"equations("euler"); grid(#{{ x: [0, 1], y: [0, 1], cells: [16, 16] }}); end_time(2e-4);
            initial(|x, y| #{{ rho: 1.2 * exp(-y), p: 1.2e5 * exp(-y) }});
            solid(|x, y| hypot(x - 0.5, y - 0.6) < 0.2); boundary("wall"); boundary(["x_min", "x_max"], "{sides}");
            source(|s, x, y| {{
                if min(x, y) < 0 || max(x, y) > 1 || s.p < 1e4 {{ throw `asked at ${{x}}, ${{y}} about ${{s}}`; }}
                #{{ rho_v: -1e5 * s.rho, E: -1e5 * s.rho_v }}
            }});"#
        );
        // Falling freely, it would reach 20 m/s.
        assert!(largest(solve(&case, "").cells["v"].iter().map(|v| v.abs())) < 0.5, "{sides}");
    }
}
