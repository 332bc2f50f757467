//! Equations that a script writes itself.

use crate::lab::*;

const TRAFFIC: &str = r#"equations(#{ variables: ["rho"], flux: |s| s.rho * (1 - s.rho), max_speed: |s| abs(1 - 2 * s.rho) });"#;
const WATER: &str = r#"equations(#{ variables: ["h", "hu", "hv"], positive: ["h"], vectors: [["hu", "hv"]],
    flux: |s| #{ h: s.hu, hu: s.hu**2 / s.h + s.h**2 / 2, hv: s.hu * s.hv / s.h }, max_speed: |s| abs(s.hu / s.h) + sqrt(s.h) });"#;
const GAS: &str = r#"let p = |s| 0.4 * (s.E - s.m**2 / s.rho / 2);
    equations(#{ variables: ["rho", "m", "E"], positive: ["rho", "E"], vectors: [["m"]],
    flux: |s| #{ rho: s.m, m: s.m**2 / s.rho + p(s), E: (s.E + p(s)) * s.m / s.rho }, max_speed: |s| abs(s.m / s.rho) + sqrt(1.4 * p(s) / s.rho) });"#;
const LINE: &str = r#"grid(#{ x: [0, 1], cells: param("n", 200) });"#;

#[test]
fn traffic_has_fourth_order_and_its_shock_and_fan() {
    let wave = r#"boundary("periodic"); end_time(0.3);
        let wave = |x, t| { let rho = 0.3; for i in 0..60 { rho = 0.3 + 0.1 * sin(TAU * (x - (1 - 2 * rho) * t)); } rho };
        initial(wave); exact(wave);"#;
    let errors = smooth_errors(&format!("{TRAFFIC}{LINE}{wave}"), "", "rho", &[80, 160, 320]);
    at_least("traffic, order", order(&errors), 3.8);
    let queue = r#"boundary("outflow"); end_time(0.2); initial(|x| if x > 0.2 && x < 0.6 { 1 } else { 0.1 });
        exact(|x, t| if x < 0.2 - 0.1 * t { 0.1 } else { clamp((1 - (x - 0.6) / t) / 2, 0.1, 1) });"#;
    at_most("traffic, a queue", solve(&format!("{TRAFFIC}{LINE}{queue}"), "").error("rho"), 2e-3);
}

/// A wrong derivative of any function would cost two orders.
#[test]
fn each_function_has_its_derivative() {
    let of_one = "acos asin asinh atan atanh cbrt cos cosh erf erfc exp expm1 ln log log10 log1p log2 sech sin sinh sqrt abs tan tanh to_degrees to_radians to_float";
    let others = "acosh(1 + u); u**3; pow(2, u); u**u; 1 / u; atan(u, 2); atan2(2, u); hypot(u, 2 * u); log(u, 3); log(3, u); max(u, 0.1); min(2, u);
        clamp(u, 0, 1); mod(3 * u, 1); 0.8 % u; abs(-u); u + floor(u); if u > 0 { u * u } else { 0 }";
    let calls = of_one.split(' ').map(|name| format!("{name}(u)"));
    for formula in calls.chain(others.split(';').map(String::from)) {
        // The rules at the start compare the derivative with differences.
        let lab = Lab::with(&format!(
            r#"equations(#{{ variables: ["u"], flux: |s| {{ let u = s.u; {formula} }}, max_speed: 100, non_convex: true }});
            grid(#{{ x: [0, 1], cells: 8 }}); initial(|x| 0.45 + 0.1 * x); boundary("outflow"); end_time(0);"#
        ));
        assert_eq!(lab.run("-q").expect(0, &[]).stderr, "", "{formula}");
    }
}

#[test]
fn water_between_walls_has_fourth_order() {
    let tank = r#"let n = param("n", 1); grid(#{ x: [0, 1], y: [0, 1], cells: [n, n] }); boundary("wall"); end_time(0.2);
        initial(|x, y| #{ h: 1 + 0.1 * cos(PI * x) * cos(2 * PI * y), hu: 0.1 * sin(PI * x) });"#;
    let depths =
        [32, 64, 128].map(|n| (n, solve(&format!("{WATER}{tank}"), &format!("--set n={n}"))));
    let errors = [0, 1].map(|at| {
        let (n, [coarse, fine]) = (depths[at].0, [at, at + 1].map(|own| &depths[own].1.cells["h"]));
        let mean = |cell: usize| {
            let first = 4 * n * (cell / n) + 2 * (cell % n);
            [0, 1, 2 * n, 2 * n + 1].map(|step| fine[first + step] / 4.0).iter().sum()
        };
        mean_distance(coarse, &Vec::from_iter((0..n * n).map(mean)))
    });
    at_least("scripted water, order", order(&errors), 3.8);
}

#[test]
fn a_gas_has_the_results_of_the_same_plugin_and_survives_a_near_vacuum() {
    let sod = r#"boundary("outflow"); end_time(0.2); initial(|x| if x < 0.5 { #{ rho: 1, E: 2.5 } } else { #{ rho: 0.125, E: 0.25 } });"#;
    let own = solve(&format!("{GAS}{LINE}{sod}"), "");
    let plugin = solve(&format!(r#"equations("bare_euler");{LINE}{sod}"#), &trial());
    let exact = |sides: &str, time: f64| {
        let case = format!(
            r#"equations("euler");{LINE} boundary("outflow"); start_time({time}); end_time({time}); initial(riemann({sides}, 0.5));"#
        );
        solve(&case, "").cells["rho"].clone()
    };
    let truth = exact("#{ rho: 1, p: 1 }, #{ rho: 0.125, p: 0.1 }", 0.2);
    let [own, plugin] = [own, plugin].map(|run| mean_distance(&run.cells["rho"], &truth));
    at_most("scripted gas, Sod, over the plugin", own / plugin, 1.01);
    let parting = r#"boundary("outflow"); end_time(0.15); initial(|x| #{ rho: 1, m: 2 * sign(x - 0.5), E: 3 });"#;
    let truth = exact("#{ rho: 1, u: -2, p: 0.4 }, #{ rho: 1, u: 2, p: 0.4 }", 0.15);
    let own = solve(&format!("{GAS}{LINE}{parting}"), "");
    at_most("scripted gas, 123", mean_distance(&own.cells["rho"], &truth), 4.9e-3);
}

#[test]
fn a_dam_break_meets_bodies_levels_and_stretched_cells_as_the_bundled_water_does() {
    let case = r#"grid(#{ x: |s| s + 0.2 * s * s, y: [0, 1], cells: [24, 20] }); boundary("wall"); refine(#{ max_level: 1 });
        solid(|x, y| hypot(x - 0.8, y - 0.4) < 0.15); initial(|x, y| #{ h: if hypot(x, y) < 0.5 { 3 } else { 1 } }); end_time(0.3);
        csv(#{ name: "coarse", resample: 0 });"#;
    let depth = |equations: &str, arguments: &str| {
        let lab = Lab::with(&format!("{equations}{case}"));
        let drift = lab.run(&format!("--json {arguments}")).json()["totals"]["h"]["drift"].as_f64();
        assert!(drift.unwrap().abs() < 1e-13);
        lab.table("out/coarse_0000.csv")["h"].clone()
    };
    let per_axis = WATER.replace("flux: |s| #{ h: s.hu, hu: s.hu**2 / s.h + s.h**2 / 2, hv: s.hu * s.hv / s.h }",
        "flux: [|s| #{ h: s.hu, hu: s.hu**2 / s.h + s.h**2 / 2, hv: s.hu * s.hv / s.h }, |s| #{ h: s.hv, hu: s.hu * s.hv / s.h, hv: s.hv**2 / s.h + s.h**2 / 2 }]");
    let own = depth(WATER, "--threads 1");
    assert_eq!(own, depth(WATER, "--threads 3"));
    assert!(distance(&own, &depth(&per_axis, "")) < 1e-9);
    let bundled = depth(r#"equations("shallow_water", #{ gravity: 1 });"#, "");
    at_most("scripted water, from the bundled", mean_distance(&own, &bundled), 1e-2);
}

#[test]
fn a_flux_that_is_not_convex_is_reported_or_right() {
    let case = |option: &str| {
        format!(
            r#"equations(#{{ variables: ["u"], flux: |s| s.u**3, max_speed: |s| 3 * s.u**2, {option} }});{LINE}
            boundary("outflow"); end_time(0.2); initial(|x| if x < 0.2 {{ -1 }} else {{ 1 }});
            exact(|x, t| if x - 0.2 < 0.75 * t {{ -1 }} else {{ min(sqrt((x - 0.2) / t / 3), 1) }});"#
        )
    };
    Lab::with(&case("")).run("").expect(0, &["non_convex: true"]);
    at_most("a cubic flux", solve(&case("non_convex: true"), "").error("u"), 1e-2);
}

#[test]
fn a_speed_that_is_too_low_is_reported_also_if_the_flow_starts_at_rest() {
    let dam =
        r#"boundary("wall"); end_time(0.1); initial(|x| #{ h: if x < 0.5 { 4 } else { 1 } });"#;
    let run = |equations: &str| Lab::with(&format!("{equations}{LINE}{dam}")).run("-q").stderr;
    assert_eq!(run(WATER), "");
    for wrong in
        [WATER.replace("abs(s.hu / s.h) + ", ""), WATER.replace("sqrt(s.h)", "sqrt(s.h) / 2")]
    {
        assert_eq!(run(&wrong).matches("max_speed bounds").count(), 1, "{}", run(&wrong));
    }
}

#[test]
fn walls_are_refused_for_equations_that_they_would_get_wrong() {
    // A mirror would have to reverse the shear stress, and sound is faster along y.
    let elastic = r#"equations(#{ variables: ["h", "u", "v"], vectors: [["u", "v"]], max_speed: 1,
        flux: [|s| #{ h: -s.v, u: 0, v: -s.h }, |s| #{ h: -s.u, u: -s.h, v: 0 }] });"#;
    let layered = r#"equations(#{ variables: ["h", "u", "v"], vectors: [["u", "v"]], max_speed: 2,
        flux: [|s| #{ h: s.u, u: s.h, v: 0 }, |s| #{ h: 2 * s.v, u: 0, v: 2 * s.h }] });"#;
    let chosen = r#"let kind = param("kind", "outflow"); boundary(|x, y| kind);"#;
    for (equations, rest, arguments, status, words) in [
        (elastic, r#"boundary("wall");"#, "", 2, "not symmetric"),
        (elastic, chosen, "--set kind=wall", 2, "not symmetric"),
        (elastic, chosen, "", 0, ""),
        (layered, r#"boundary("wall");"#, "", 0, ""),
        (layered, r#"boundary("wall"); solid(|x, y| x + y < 0.5);"#, "", 2, "are rotated"),
    ] {
        let start =
            "grid(#{ x: [0, 1], y: [0, 1], cells: [8, 8] }); initial(#{ h: 1 }); end_time(0);";
        Lab::with(&format!("{equations}{start}{rest}")).run(arguments).expect(status, &[words]);
    }
}

#[test]
fn mistakes_are_named() {
    let vectors = r#"vectors: [["hu", "hv"]],"#;
    for (old, new, words) in [
        ("max_speed", "speed", "unknown key `speed`"),
        ("h: s.hu,", "", "a number for `h`"),
        ("h: s.hu,", "hh: s.hu,", "unknown variable `hh`"),
        ("h: s.hu,", "h: s.u,", "`u`"),
        ("h: s.hu,", "h: sqr(s.hu),", "sqr"),
        ("h: s.hu,", "h: random(s.hu),", "must have a derivative"),
        ("h: s.hu,", "h: { let a = s.h; while a > 2 { a /= 2; } a },", "cannot be compiled"),
        ("flux: |s|", "flux: |s, x|", "only the state"),
        ("|s| abs(s.hu / s.h) + sqrt(s.h)", "[1, 2, 3]", "3 entries"),
        ("|s| abs(s.hu / s.h) + sqrt(s.h)", "|s| s", "must give a number"),
        (vectors, "", "`vectors` says what turns"),
        (vectors, r#"vectors: ["hu", "hv"],"#, "each vector is a list"),
        (vectors, r#"vectors: [["hu", "hu"]],"#, "twice"),
        (r#"["h"]"#, r#"["depth"]"#, "unknown variable `depth`"),
        (r#"["h"]"#, r#"["hu"]"#, "cannot be `positive`"),
        (WATER, r#"equations(#{ variables: [], flux: 0, max_speed: 1 });"#, "at least one"),
        (
            WATER,
            r#"equations(#{ variables: ["h"], flux: |s| s.h, max_speed: 1 });"#,
            "not symmetric",
        ),
    ] {
        let rest = r#"grid(#{ x: [0, 1], y: [0, 1], cells: [8, 8] }); initial(#{ h: 1 }); boundary("wall"); end_time(0);"#;
        Lab::with(&(WATER.replace(old, new) + rest)).run("").expect(2, &[words]);
    }
}
