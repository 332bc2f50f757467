//! Tracers stay within their bounds, and keep their sum.

use crate::lab::*;

pub const CLOUD: &str = r#"equations("euler", #{ tracers: ["a", "b", "c"] }); grid(#{ x: [0, 2], y: [0, 1], cells: [60, 30] });
    let behind = #{ rho: 5, u: 4.7, p: 29, a: 1 };
    initial(|x, y| if x < 0.2 { behind } else if hypot(x - 0.6, y - 0.45) < 0.2 { #{ rho: 100, p: 1, b: 1 } } else { #{ rho: 1, p: 1, c: 1 } });
    solid(|x, y| hypot(x - 1.4, y - 0.6) < 0.1); boundary("wall"); boundary("x_min", behind); boundary("x_max", "outflow"); end_time(0.3);"#;

#[track_caller]
fn assert_bounded(name: &str, solution: &Solution, tracers: &[&str]) {
    let values = tracers.iter().flat_map(|name| &solution.cells[*name]);
    at_most(
        &format!("{name}, tracers beyond [0, 1]"),
        largest(values.map(|c| (c - 1.0).max(-c))),
        1e-12,
    );
    if tracers.len() > 1 {
        let sum = |cell: usize| tracers.iter().map(|name| solution.cells[*name][cell]).sum::<f64>();
        at_most(
            &format!("{name}, error of their sum"),
            largest((0..solution.cells["x"].len()).map(|cell| (sum(cell) - 1.0).abs())),
            1e-12,
        );
    }
    for name in tracers {
        assert!(
            solution.summary["totals"][format!("rho_{name}")]["unexplained"]
                .as_f64()
                .unwrap()
                .abs()
                < 1e-13
        );
    }
}

#[test]
fn a_dense_slab_keeps_its_tracer_within_bounds() {
    let case = r#"let rho = param("rho", 0); let u = param("u", 0);
        equations("euler", #{ tracers: ["c"] }); grid(#{ x: [0, 1], cells: 200 }); boundary("periodic"); end_time(param("t", 0));
        initial(|x| if abs(x - 0.5) < 0.2 { #{ rho: rho, u: u, p: 1, c: 1 } } else { #{ rho: 1, u: u, p: 1 } });"#;
    for (rho, u, time) in [(1e3, 1, 0.01), (1e3, 1, 0.1), (1e6, -30, 0.01), (1e-3, 5, 0.02)] {
        assert_bounded(
            "slab",
            &solve(case, &format!("--set rho={rho} --set u={u} --set t={time}")),
            &["c"],
        );
    }
}

#[test]
fn fractions_keep_their_sum_and_leave_the_flow_alone() {
    let layers = r#"equations("euler", #{ tracers: ["a", "b", "c"] }); grid(#{ x: [0, 1], cells: 100 }); boundary("periodic"); end_time(1);
        initial(|x| #{ rho: 1, u: 1, p: 1, a: if x < 0.3 { 1 } else { 0 }, b: if x >= 0.3 && x < 0.35 { 1 } else { 0 }, c: if x >= 0.35 { 1 } else { 0 } });"#;
    let solution = solve(layers, "");
    assert_bounded("layers", &solution, &["a", "b", "c"]);
    // Upwind fluxes alone would leave 0.25 of the thin layer.
    assert!(largest(solution.cells["b"].iter().copied()) > 0.6);
    let blast = r#"equations("euler", #{ geometry: "spherical", tracers: ["a", "b"] }); grid(#{ x: [0, 1], cells: 80 });
        initial(|r| if r < 0.1 { #{ rho: 50, p: 1e3, a: 1 } } else { #{ rho: 1, p: 1, b: 1 } }); boundary("wall"); end_time(0.3);"#;
    assert_bounded("spherical blast", &solve(blast, ""), &["a", "b"]);
    let cloud = solve(CLOUD, "");
    assert_bounded("shocked cloud", &cloud, &["a", "b", "c"]);
    assert_eq!(solve(CLOUD, "--threads 2").cells, cloud.cells);
}

#[test]
fn smooth_fractions_that_add_up_keep_their_order() {
    let case = r#"let flow = |x, t| { let s = sin(TAU * (x - t)); #{ rho: 2 + cos(TAU * (x - t)), u: 1, p: 1, a: s * s / 2, b: (1 + s) / 4, c: 0.75 - s / 4 - s * s / 2 } };
        equations("euler", #{ tracers: ["a", "b", "c"] }); grid(#{ x: [0, 1], cells: param("n", 0) }); initial(flow); exact(flow); boundary("periodic"); end_time(1);"#;
    at_least(
        "fractions that add up, order",
        order(&smooth_errors(case, "", "rho_a", &[40, 80, 160])),
        3.8,
    );
}

#[test]
fn inflow_and_sources_may_widen_the_bounds() {
    let case = r#"equations("euler", #{ tracers: ["a", "b"] }); grid(#{ x: [0, 1], cells: 40 }); initial(#{ rho: 1, u: 2, p: 1 }); end_time(1);
        boundary("outflow"); boundary("x_min", #{ rho: 1, u: 2, p: 1, a: 3 }); source(#{ rho_b: 2 });"#;
    let cells = solve(case, "").cells;
    assert!(
        distance(&cells["a"], &[3.0; 40]) < 1e-6
            && distance(&cells["b"][5..35], &cells["x"][5..35]) < 0.01
    );
}

#[test]
fn dry_ground_in_the_rain_gives_no_tracer_away() {
    // Rain runs out of cells that were dry, and the least salt is above zero.
    let case = r#"equations("shallow_water", #{ gravity: 1, tracers: ["salt"] }); grid(#{ x: [0, 4.5], cells: 18 });
        scheme(#{ reconstruction: "thinc", flux: "acoustic" }); boundary("periodic"); end_time(0.1);
        initial(|x| #{ h: if x > 1 && x < 2.25 { 0.1 } else { 0 }, u: -3, salt: 0.5 + 0.4 * sin(TAU * x / 4.5 + 0.6) });
        source(|s, x| #{ h: 0.3 + 0.1 * sin(TAU * x / 4.5 + 0.2) });"#;
    let salt = &solve(case, "").cells["salt"];
    at_most("rain, salt below 0", largest(salt.iter().map(|salt| -salt)), 1e-12);
}

/// So many tracers in a wind with a blast. They add up to 1.
fn many(count: usize, equations: &str, (grid, cells): (&str, &str), state: &str) -> String {
    let names = Vec::from_iter((0..count).map(|i| format!("t{i}")));
    let shares = (0..count).map(|i| {
        format!("t{i}: if floor((x + 0.3 * y) * {count}) % {count} == {i} {{ 1 }} else {{ 0 }}")
    });
    format!(
        r#"equations({equations} tracers: {names:?} }}); grid(#{{ x: [0, 1], y: [0, 1], {grid} cells: {cells} }}); boundary("periodic");
        initial(|x, y{}| #{{ {state}: if hypot(x - 0.5, y - 0.5) < 0.2 {{ 5 }} else {{ 1 }}, u: 1, {} }}); end_time(0.08);"#,
        if grid.is_empty() { "" } else { ", z" },
        Vec::from_iter(shares).join(", ")
    )
}

#[test]
fn any_number_of_tracers_keep_their_bounds_and_their_sum_and_leave_the_flow_alone() {
    let (cube, plane) = (("z: [0, 1],", "[8, 6, 5]"), ("", "[12, 10]"));
    for (count, equations, grid, state) in [
        (30, r#""euler", #{"#, cube, "rho: 1, w: 0.5, p"),
        (60, r#""euler", #{ viscosity: 0.01,"#, plane, "rho: 1, p"),
        (7, r#""real_gas", #{ eos: #{ name: "van_der_waals", b: 0.1 },"#, plane, "rho: 1, p"),
        (9, r#""shallow_water", #{ gravity: 1, bed: |x, y| 0.1 * sin(TAU * x),"#, plane, "level"),
    ] {
        let [run, one] = [count, 1].map(|count| solve(&many(count, equations, grid, state), ""));
        let tracers = Vec::from_iter((0..count).map(|i| &run.cells[&format!("t{i}")]));
        let beyond =
            tracers.iter().flat_map(|own| own.iter().map(|value| (value - 0.5).abs() - 0.5));
        at_most("bounds", largest(beyond), 1e-12);
        let sums =
            (0..tracers[0].len()).map(|cell| tracers.iter().map(|own| own[cell]).sum::<f64>());
        at_most("sum", largest(sums.map(|sum| (sum - 1.0).abs())), 1e-12);
        at_most("the flow", distance(&run.cells["u"], &one.cells["u"]), 1e-9);
    }
    Lab::with(&many(61, r#""euler", #{"#, plane, "rho: 1, p")).run("").expect(2, &["from 1 to 64"]);
}

#[test]
fn each_of_many_tracers_is_carried_at_fourth_order() {
    let names = Vec::from_iter((0..12).map(|i| format!("t{i}")));
    let shares =
        Vec::from_iter((0..12).map(|i| format!("t{i}: sin(TAU * (x - t) + {i}) * {i}"))).join(", ");
    let case = format!(
        r#"equations("euler", #{{ tracers: {names:?} }}); grid(#{{ x: [0, 1], cells: param("n", 0) }}); boundary("periodic");
        scheme(#{{ safeguards: false }}); let wave = |x, t| #{{ rho: 2 + cos(TAU * (x - t)), u: 1, p: 1, {shares} }};
        initial(wave); exact(wave); end_time(0.3);"#
    );
    let runs = [40, 80].map(|n| solve(&case, &format!("--set n={n}")));
    for name in &names[1..] {
        at_least(name, order(&runs.each_ref().map(|run| run.error(&format!("rho_{name}")))), 3.8);
    }
}
