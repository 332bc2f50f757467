//! Sources that are solved implicitly, and detonations.

use crate::lab::*;

/// The speed of Chapman and Jouguet in the bundled `detonation`.
const SPEED: f64 = 6.809;

/// Its speed from t = 3 to 9, the peak pressure at the end, and the steps.
fn detonate(change: (&str, &str), arguments: &str) -> [f64; 3] {
    let case = without_pictures(&script("detonation"));
    assert!(case.contains(change.0));
    let lab = Lab::with(&(case.replace(change.0, change.1) + "csv(#{ at: [3] });"));
    let summary = lab.run(&format!("--json --threads 1 {arguments}")).json();
    let [early, late] = [0, 1].map(|frame| lab.table(&format!("out/case_000{frame}.csv")));
    let front = |cells: &Table| {
        let (x, p) = (&cells["x"], &cells["p"]);
        let last = p.iter().rposition(|&own| own > 10.0).unwrap();
        x[last] + (x[1] - x[0]) * (p[last] - 10.0) / (p[last] - p[last + 1])
    };
    [
        (front(&late) - front(&early)) / 6.0,
        largest(late["p"].clone()),
        summary["steps"].as_f64().unwrap(),
    ]
}

#[test]
fn a_resolved_detonation_has_its_speed_and_its_spike() {
    let [speed, peak, _] = detonate(("", ""), "");
    at_most("detonation, speed", (speed / SPEED - 1.0).abs(), 0.005);
    at_most("detonation, von Neumann's pressure", (peak / 42.06 - 1.0).abs(), 0.05);
}

#[test]
fn an_unresolved_detonation_has_its_speed_in_the_steps_of_its_waves() {
    let switch = ("exp(-activation / s.temperature);", "if s.temperature > 2 { 1 } else { 0 };");
    for (change, zone) in [(("", ""), 0.1), (("", ""), 0.001), (switch, 0.001)] {
        let [speed, _, steps] =
            detonate(change, &format!("--set stiff=true --set n=200 --set zone={}", 0.4 * zone));
        at_most(&format!("zone of {zone} cells, speed"), (speed / SPEED - 1.0).abs(), 0.02);
        // The fastest wave of the burnt gas keeps pace with the front.
        at_most(&format!("zone of {zone} cells, steps"), steps / (9.0 * SPEED / (0.6 * 0.4)), 1.3);
    }
}

/// The reference is that of Hairer and Wanner's problem ROBER at t = 40.
#[test]
fn robertsons_reactions_are_right_in_the_steps_of_the_waves() {
    let case = r#"equations("euler", #{ tracers: ["a", "b", "c"] }); grid(#{ x: [0, 40], cells: 8 }); boundary("wall");
        scheme(#{ stiff_sources: param("stiff", true) }); initial(#{ rho: 2, p: 2 / 1.4, a: 1 }); end_time(param("t", 40.0));
        source(|s| { let first = 0.04 * s.a - 1e4 * s.b * s.c; let second = 3e7 * s.b**2;
            #{ rho_a: -s.rho * first, rho_b: s.rho * (first - second), rho_c: s.rho * second } });"#;
    let run = solve(case, "");
    assert_eq!(run.summary["steps"], 14);
    for (name, exact) in [("a", 0.715_827_068_7), ("b", 9.185_534_765e-6), ("c", 0.284_163_745_7)] {
        at_most(
            &format!("Robertson, {name}"),
            distance(&run.cells[name], &[exact; 8]) / exact,
            1e-4,
        );
    }
    at_most("sum", (run.cells["a"][0] + run.cells["b"][0] + run.cells["c"][0] - 1.0).abs(), 1e-12);
    Lab::with(case).run("--set stiff=false --set t=0.1").expect(0, &["stiff_sources: true"]);
}

/// Radicals that start from a faint source and branch grow as in the logistic equation.
#[test]
fn a_faint_trace_of_radicals_ignites_on_time() {
    for seed in [1e-4_f64, 1e-10, 1e-16] {
        let case = format!(
            r#"equations("euler", #{{ tracers: "radical" }}); grid(#{{ x: [0, 1e4], cells: 8 }}); boundary("wall");
            scheme(#{{ stiff_sources: true }}); initial(#{{ rho: 1, p: 1 }}); end_time({});
            source(|s| #{{ rho_radical: ({seed:e} + s.radical) * (1 - s.radical) }});"#,
            (2.0 + 1.0 / seed).ln() / (1.0 + seed)
        );
        at_most("ignition", distance(&solve(&case, "").cells["radical"], &[0.5; 8]), 1e-3);
    }
}

#[test]
fn a_passive_reaction_does_not_hold_back_other_sources_in_a_shock() {
    let flow = |rate: f64| {
        let case = format!(
            r#"equations("euler", #{{ tracers: "dye" }}); grid(#{{ x: [0, 1], cells: 40 }}); boundary("wall");
            scheme(#{{ stiff_sources: true }}); initial(|x| #{{ rho: 1, p: if x < 0.3 {{ 100 }} else {{ 1 }}, dye: 1 }});
            source(|s| #{{ rho_u: -5 * s.rho_u, rho_dye: {rate:e} * (s.rho * s.rho / 20 - s.rho_dye) }}); end_time(0.05);"#
        );
        solve(&case, "").cells["u"].clone()
    };
    at_most("change of u", distance(&flow(1e6), &flow(0.0)), 1e-4);
}

#[test]
fn splitting_is_of_second_order_and_keeps_the_budget() {
    let case = r#"equations("advection"); grid(#{ x: [0, 1], cells: param("n", 0) }); boundary("periodic"); end_time(0.4);
        scheme(#{ stiff_sources: true }); source(|s, x, t| #{ u: s.u * (3 * cos(TAU * x) - t) });
        let wave = |x, t| #{ u: (2 + sin(TAU * (x - t))) * exp(3 * (sin(TAU * x) - sin(TAU * (x - t))) / TAU - t * t / 2) };
        initial(wave); exact(wave);"#;
    at_least("splitting, order", order(&smooth_errors(case, "", "u", &[40, 80])), 1.9);
    let unexplained = solve(case, "--set n=40").summary["totals"]["u"]["unexplained"].as_f64();
    at_most("budget", unexplained.unwrap().abs(), 1e-14);
}

/// Gas that cools at once is isothermal. A shock into (1, -1.5) then leaves (4, 0), if c = 1.
#[test]
fn fast_cooling_gives_an_isothermal_shock() {
    let run = solve(
        r#"equations("euler"); grid(#{ x: [0, 1], cells: 200 }); scheme(#{ stiff_sources: true });
        let wind = #{ rho: 1, u: -1.5, p: 1 }; initial(wind); boundary(wind); boundary("x_min", "wall");
        source(|s| #{ E: 1e9 * (s.rho - s.p) }); end_time(1);"#,
        "",
    );
    at_most("isothermal shock", distance(&run.cells["rho"][30..85], &[4.0; 55]), 0.02);
    assert!(run.summary["steps"].as_u64().unwrap() < 1100);
}

#[test]
fn a_sink_stops_at_dry_land_and_hopeless_sources_are_named() {
    let case = |equations: &str, state: &str, rate: &str| {
        format!(
            r#"equations("{equations}"); grid(#{{ x: [0, 1], cells: 8 }}); scheme(#{{ stiff_sources: true }});
            initial(#{{ {state} }}); boundary("wall"); source(|s| #{{ {rate} }}); end_time(1);"#
        )
    };
    at_most(
        "depth",
        largest(solve(&case("shallow_water", "h: 0.1", "h: -0.3"), "").cells["h"].clone()),
        1e-12,
    );
    for (rate, words) in
        [("E: -10", "leaves the admissible states"), ("E: sqrt(-s.p)", "the source of E is NaN")]
    {
        Lab::with(&case("euler", "rho: 1, p: 1", rate)).run("").expect(1, &[words]);
    }
}
