//! Gas at rest under gravity stays so.

use crate::lab::*;

const BESIDE_A_BLOCK: &str = r#"equations("euler", #{ gravity: [0, -9.81] }); grid(#{ x: [0, 1500], y: [0, 3000], cells: [6, 12] });
    let air = |x, y| { let p = 1e5 * exp(-y * 9.81 / (287 * 300)); #{ rho: p / (287 * 300), p: p } };
    initial(air); solid(|x, y| x < 500 && y < 1000); boundary("wall"); end_time(600);"#;
const OPEN_TOP: &str = r#"equations("euler", #{ gravity: [-1] }); grid(#{ x: [0, param("top", 1)], cells: param("n", 100) });
    let air = |x| #{ rho: exp(-x), p: exp(-x) };
    initial(air); boundary("x_min", "wall"); boundary("x_max", "outflow"); end_time(param("t", 5));"#;

fn speed(cells: &Table) -> f64 {
    largest(["u", "v", "w"].iter().filter_map(|name| cells.0.get(*name)).flatten().map(|u| u.abs()))
}

#[test]
fn walls_obstacles_and_outflow_hold_an_atmosphere_with_no_setting() {
    at_most("air beside a block, m/s", speed(&solve(BESIDE_A_BLOCK, "").cells), 1e-4);
    for time in [5, 200] {
        at_most(
            "open top, change of mass",
            solve(OPEN_TOP, &format!("--set t={time}")).drift("rho"),
            0.01,
        );
    }
    let open = BESIDE_A_BLOCK.to_owned() + r#"boundary(["x_max", "y_max"], "outflow");"#;
    at_most("air beside a block under an open sky, m/s", speed(&solve(&open, "").cells), 1e-2);
    // With nothing to hold it, gas falls freely.
    let falling = OPEN_TOP.replace("exp(-x)", "1").replace("\"wall\"", "\"outflow\"");
    assert!(distance(&solve(&falling, "--set t=1").cells["u"], &[-1.0; 100]) < 1e-12);
}

#[test]
fn a_declared_equilibrium_is_kept_to_rounding() {
    let star = r#"equations("euler", #{ geometry: "spherical" }); grid(#{ x: [0, 2], cells: 30 }); source(|s, r| #{ rho_u: -2 * r * s.rho, E: -2 * r * s.rho_u });
        let air = |r| #{ rho: exp(-r*r), p: exp(-r*r) }; initial(air); boundary(air); boundary("x_min", "axis"); end_time(5);"#;
    let lake = r#"equations("shallow_water"); grid(#{ x: [0, 1], y: [0, 1], cells: [12, 9] }); source(|s, x, y| #{ h_u: -9.81 * s.h * cos(TAU * x) });
        let air = |x, y| #{ h: 1 - sin(TAU * x) / TAU }; initial(air); boundary("periodic"); end_time(1);"#;
    let layers = r#"equations("euler", #{ gravity: [0, 0, -1] }); grid(#{ x: [0, 1], y: [0, 1], z: [-1, 1], cells: [4, 3, 12] });
        let air = |x, y, z| { let rho = if z < 0 { 2 } else { 1 }; #{ rho: rho, p: 3 - rho * z } }; initial(air); boundary("wall"); end_time(2);"#;
    let second_order =
        format!("{BESIDE_A_BLOCK} scheme(#{{ reconstruction: \"minmod\", flux: \"hllc\" }});");
    for (case, arguments, sound) in [
        (BESIDE_A_BLOCK, "", 347.0),
        (&second_order, "", 347.0),
        (OPEN_TOP, "", 1.18),
        (OPEN_TOP, "--set top=20 --set n=64 --set t=100", 1.18),
        (star, "", 1.18),
        (lake, "", 3.1),
        (layers, "", 2.0),
    ] {
        let solution = solve(&format!("{case} equilibrium(air);"), arguments);
        at_most(
            "speed in an equilibrium, over that of sound",
            speed(&solution.cells) / sound,
            1e-12,
        );
    }
}

#[test]
fn a_small_pulse_on_an_equilibrium_has_fourth_order() {
    let tall = OPEN_TOP.replace("initial(air)", "equilibrium(air); initial(|x| #{ rho: exp(-x), p: exp(-x) * (1 + 1e-6 * exp(-(x - 10)**2)) })");
    let m = [128, 256, 512].map(|n| {
        let cells = solve(&tall, &format!("--set top=20 --set n={n} --set t=2")).cells;
        cells["u"].iter().zip(&cells["rho"]).map(|(u, rho)| u * rho).collect::<Vec<_>>()
    });
    let coarser =
        |fine: &[f64]| fine.chunks(2).map(|pair| (pair[0] + pair[1]) / 2.0).collect::<Vec<_>>();
    let velocity = |m: &[f64]| -> Vec<f64> {
        (0..m.len()).map(|i| m[i] * (20.0 * (i as f64 + 0.5) / m.len() as f64).exp()).collect()
    };
    let differences: Vec<f64> = m
        .windows(2)
        .map(|pair| mean_distance(&velocity(&pair[0]), &velocity(&coarser(&pair[1]))))
        .collect();
    at_least("pulse of 1e-6 on 20 scale heights, order", order(&differences), 3.8);
}

#[test]
fn a_flow_far_from_its_equilibrium_keeps_its_order() {
    // The wave is exact whichever steady state is declared.
    let case = r#"let n = param("n", 0); let wave = |x, y, t| #{ rho: 2 + sin(TAU * (x + y - 1.5 * t)) / 2, u: 1, v: 0.5, p: 1 };
        equations("euler"); grid(#{ x: [0, 1], y: [0, 1], cells: [n, n] }); initial(wave); exact(wave); boundary("periodic"); end_time(0.2);
        equilibrium(|x, y| #{ rho: 2 + cos(TAU * x) * sin(TAU * y) / 2, p: 1.5 });"#;
    at_least(
        "wave beside an equilibrium, order",
        order(&smooth_errors(case, "", "rho", &[20, 40, 80])),
        3.8,
    );
}

#[test]
fn a_state_that_is_not_steady_is_refused() {
    for (rest, cause) in [
        ("equilibrium(|x| #{ rho: exp(-x), p: exp(-1.01 * x) });", "rho_u changes at the rate"),
        ("equilibrium(|x| #{ rho: 1, p: 3 - x - if x > 0.5 { 1 } else { 0 } });", "jumps by"),
        ("equilibrium(air); source(#{ E: 1e-3 });", "E changes at the rate"),
    ] {
        Lab::with(&format!("{OPEN_TOP} {rest}")).run("").expect(2, &["not steady", cause]);
    }
    let heated = OPEN_TOP.replace("\"outflow\"", "\"wall\"")
        + "equilibrium(air); source(|s, x, t| #{ E: if t > 0 { 1e-3 } else { 0 } });";
    let heat = solve(&heated, "--set t=0.1").summary["totals"]["E"]["sources"].as_f64().unwrap();
    assert!((heat / 1e-4 - 1.0).abs() < 0.01);
    let gauss = format!("{BESIDE_A_BLOCK} equilibrium(air); scheme(#{{ points: \"gauss\" }});");
    Lab::with(&gauss).run("").expect(2, &["Gauss points"]);
}

#[test]
fn a_script_keeps_its_own_use_of_the_new_words() {
    let own = OPEN_TOP.replace("air", "equilibrium").replace("initial(equilibrium)", "fn impose(a) { a } fn start_time() { 0 } initial(|x| impose(equilibrium(x + start_time())))");
    assert!(speed(&solve(&own, "--set t=0.1").cells) > 1e-14);
    assert!(
        speed(&solve(&format!("{own} equilibrium(equilibrium);"), "--set t=0.1").cells) < 1e-14
    );
}
