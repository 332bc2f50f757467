//! Walls that cut cells where that is hard: in hypersonic flow, on the axis, at an interface, in a
//! magnetic field, and at an open side.

use crate::lab::*;

/// Rayleigh's pitot pressure, for γ = 1.4.
fn pitot(mach: f64) -> f64 {
    let square = mach * mach;
    (5.76 * square / (5.6 * square - 0.8)).powf(3.5) * (2.8 * square - 0.4) / 2.4
}

fn finished(case: &str) -> Lab {
    let lab = Lab::with(case);
    lab.run("--threads 1").expect(0, &[]);
    lab
}

/// The swing of the drag from a time on, as a share of the last.
fn swing(force: &Table, from: f64) -> f64 {
    let late = &force["drag"][force["t"].partition_point(|&t| t < from)..];
    (largest(late.iter().copied()) + largest(late.iter().map(|drag| -drag))) / late[late.len() - 1]
}

fn check_sphere(mach: f64, n: usize) {
    let end = 2.0 + 8.0 / mach;
    let lab = finished(&format!(
        r#"let wind = #{{ rho: 1.4, u: {mach}, p: 1 }};
        equations("euler", #{{ geometry: "axisymmetric" }});
        grid(#{{ x: [-1.5, -0.3], y: [0, 1.5], cells: [round(1.2 * {n}), 1.5 * {n}] }});
        solid(|x, y| hypot(x, y) < 1, #{{ name: "ball" }});
        initial(wind); boundary("outflow"); boundary("x_min", wind); boundary("y_min", "axis");
        end_time({end}); surface("ball"); force("ball", #{{ every: 0.05 }});"#
    ));
    let name = format!("sphere at Mach {mach} and {n} cells a radius");
    let nose = lab.table("out/ball_surface_0000.csv")["p"][0];
    at_most(&format!("{name}, pitot pressure"), (nose / pitot(mach) - 1.0).abs(), 0.03);
    let force = lab.table("out/ball_force.csv");
    at_most(&format!("{name}, swing of the drag"), swing(&force, 0.7 * end), 0.005);
}

#[test]
fn a_sphere_has_the_pitot_pressure() {
    check_sphere(5.0, 20);
}

#[test]
#[ignore = "takes three minutes"]
fn slow_a_sphere_has_the_pitot_pressure_at_any_speed() {
    for (mach, grids) in [(2.5, &[20, 30][..]), (5.0, &[30, 60]), (10.0, &[20, 22, 24, 30, 40, 60])]
    {
        grids.iter().for_each(|&n| check_sphere(mach, n));
    }
}

#[test]
#[ignore = "takes some seconds"]
fn thorough_a_bevelled_nose_has_a_steady_drag() {
    let lab = finished(
        r#"let wind = #{ rho: 1.4, u: 10, p: 1 };
        equations("euler"); grid(#{ x: [0, 0.6], y: [-0.5, 0.5], cells: [24, 40] });
        solid(|x, y| (x - 0.4) * cos(0.5) + y * sin(0.5) > 0 && abs(y) < 0.16, #{ name: "slab" });
        initial(wind); boundary("outflow"); boundary("x_min", wind);
        end_time(2); force("slab", #{ every: 0.01 }); surface("slab");"#,
    );
    at_most(
        "bevelled nose, swing of the drag",
        swing(&lab.table("out/slab_force.csv"), 1.2),
        0.005,
    );
    let highest = largest(lab.table("out/slab_surface_0000.csv")["p"].clone());
    at_most("bevelled nose, pitot pressure", (highest / pitot(10.0) - 1.0).abs(), 0.03);
}

/// Taylor and Maccoll's pressure on a cone of 10 degrees at Mach 2 is 1.2925.
#[test]
fn a_cone_has_no_slivers() {
    let lab = finished(
        r#"let wind = #{ rho: 1.4, u: 2, p: 1 };
        equations("euler", #{ geometry: "axisymmetric" });
        grid(#{ x: [0, 1.2], y: [0, 0.8], cells: [48, 32] });
        solid(|x, y| y < (x - 0.1) * tan(to_radians(10)), #{ name: "cone" });
        initial(wind); boundary("outflow"); boundary("x_min", wind); boundary("y_min", "axis");
        end_time(1.2); surface("cone");"#,
    );
    let wall = lab.table("out/cone_surface_0000.csv");
    let behind = || (0..wall["x"].len()).filter(|&row| wall["x"][row] > 0.6);
    let error =
        |name: &str, right: f64| largest(behind().map(|row| (wall[name][row] / right - 1.0).abs()));
    at_most("cone, wall pressure", error("p", 1.2925), 0.02);
    assert!(error("normal_x", -10_f64.to_radians().sin()) < 1e-3);
}

const BODIES: [&str; 3] =
    ["false", "y < 0.17 + 0.3 * (x - 0.2)", "hypot(x - 0.21, y - 0.19) < 0.1"];

/// The largest speed in a tank of water under air, on cells of 4 cm.
fn stirring(body: &str, level: f64, gravity: f64, end: f64) -> f64 {
    let case = format!(
        r#"equations("two_fluids", #{{ gamma: [4.4, 1.4], stiffness: [6e8, 0], gravity: [0, -{gravity}] }});
        grid(#{{ x: [0, 0.4], y: [0, 0.48], cells: [10, 12] }}); solid(|x, y| {body});
        initial(|x, y| #{{
            alpha: if y < {level} {{ 1 }} else {{ 0 }}, rho_1: 1000, rho_2: 1.2,
            p: 1e5 + {gravity} * ({level} - y) * if y < {level} {{ 1000 }} else {{ 1.2 }}
        }});
        boundary("wall"); end_time({end});"#
    );
    let cells = solve(&case, "").cells;
    largest(cells["u"].iter().zip(&cells["v"]).map(|(u, v)| u.hypot(*v)))
}

#[test]
fn water_under_air_stays_at_rest() {
    for (body, level) in BODIES.iter().flat_map(|body| [0.2, 0.212].map(|level| (body, level))) {
        at_most("water under air, m/s", stirring(body, level, 0.0, 1e-3), 1e-6);
        at_most("water under air, with gravity, m/s", stirring(body, level, 9.81, 2e-3), 0.01);
    }
}

#[test]
#[ignore = "takes ten minutes"]
fn slow_water_under_air_stays_at_rest_for_half_a_second() {
    for (body, level) in BODIES.iter().flat_map(|body| [0.2, 0.212].map(|level| (body, level))) {
        at_most("water under air, after 0.5 s, m/s", stirring(body, level, 9.81, 0.5), 0.01);
    }
}

#[test]
fn a_strong_field_on_a_coarse_body_is_warned_of() {
    let case = r#"let still = |x, y| {
            let r2 = x * x + y * y + 1e-30;
            #{ rho: 1, p: param, bx: 1 - 0.09 * (x * x - y * y) / r2 / r2, by: -0.18 * x * y / r2 / r2 }
        };
        equations("mhd"); grid(#{ x: [-1, 1], y: [-1, 1], cells: [40, 40] });
        solid(|x, y| hypot(x, y) < 0.3); initial(still); boundary(still); end_time(0.1);"#;
    Lab::with(&case.replace("param", "0.01")).run("").expect(0, &["warning", "stir the gas"]);
    let weak = case.replace("param", "50");
    assert!(!Lab::with(&weak).run("").expect(0, &[]).stderr.contains("warning"));
    let speed = largest(solve(&weak, "").cells["v"].iter().map(|v| v.abs()));
    at_most("weak field round a cylinder, Mach number", speed / f64::sqrt(50.0 / 0.6), 0.02);
}

/// The mean friction on a plate at Mach 2, at three places. The grid is some cells `longer` than 1.
fn friction(degrees: f64, longer: usize) -> [f64; 3] {
    let lab = finished(&format!(
        r#"let a = to_radians({degrees}); let wind = #{{ rho: 1.4, u: 2 * cos(a), v: 2 * sin(a), p: 1 }};
        equations("euler", #{{ viscosity: 2.8 / 2000, sutherland: [1 / 1.4, 0.3] }});
        grid(#{{ x: [-0.1, 1 + {longer} / 60], y: [-0.05, 0.45], cells: [66 + {longer}, 30] }});
        initial(wind); boundary("outflow"); boundary("x_min", wind);
        solid(|x, y| y < x * tan(a) && x >= 0, #{{ name: "plate" }});
        solid(|x, y| y < x * tan(a) && x < 0, #{{ wall: "wall" }});
        end_time(3); surface("plate");"#
    ));
    let wall = lab.table("out/plate_surface_0000.csv");
    [0.5, 0.8, 0.96].map(|place| {
        let is_near = |&row: &usize| (wall["x"][row].hypot(wall["y"][row]) - place).abs() < 0.04;
        let rows = || (0..wall["x"].len()).filter(is_near);
        let pull = |row: usize| wall["friction_x"][row].hypot(wall["friction_y"][row]);
        rows().map(|row| wall["area"][row] * pull(row)).sum::<f64>()
            / rows().map(|row| wall["area"][row]).sum::<f64>()
    })
}

/// The plate on faces is longer, so that it does not feel its own outlet.
#[test]
#[ignore = "takes some seconds"]
fn thorough_a_tilted_plate_keeps_its_friction_up_to_the_outflow() {
    let ratios =
        friction(10.0, 0).into_iter().zip(friction(0.0, 18)).map(|(own, level)| own / level);
    at_most("tilted plate, friction", largest(ratios.map(|ratio| (ratio - 1.0).abs())), 0.04);
}

/// Poiseuille's flow rate for a unit of depth is ρ H³ Δp / 12 μ L.
#[test]
#[ignore = "takes some seconds"]
fn thorough_a_tilted_channel_carries_the_flow_of_theory() {
    let case = r#"let a = 0.2; let p = |x, y| 1 - 0.01 * (x * cos(a) + y * sin(a));
        equations("euler", #{ viscosity: 0.01 }); grid(#{ x: [0, 1], y: [-0.25, 0.45], cells: [30, 21] });
        solid(|x, y| abs(y * cos(a) - x * sin(a)) > 0.2);
        initial(|x, y| #{ rho: 1.4, p: p.call(x, y) }); boundary("wall");
        boundary("x_min", impose(|s, x, y| #{ rho: 1.4, p: p.call(x, y), v: s.u * tan(a) }));
        boundary("x_max", impose(|s, x, y| #{ p: p.call(x, y) })); end_time(12);"#;
    let rate = solve(case, "").summary["totals"]["rho_u"]["end"].as_f64().unwrap();
    let expected = 1.4 * 0.4_f64.powi(3) * 0.01 / (12.0 * 0.01);
    at_most("tilted channel, flow rate", (rate / expected - 1.0).abs(), 0.04);
}

#[test]
fn a_jump_of_the_initial_data_is_averaged_in_cut_cells() {
    let layer = r#"equations("euler"); grid(#{ x: [0, 1], y: [0, 1], cells: [20, 20] });
        solid(|x, y| y < 0.21); initial(|x, y| #{ rho: if y < 0.228 { 1000 } else { 1 }, p: 1e5 });
        boundary("wall"); end_time(1e-6); history();"#;
    let mass = finished(layer).table("out/history.csv")["rho"][0];
    at_most("thin layer on a cut floor, mass", (mass / 18.772 - 1.0).abs(), 0.03);
    for level in [1.03, 1.045, 1.07] {
        let beach = format!(
            r#"equations("two_fluids", #{{ gamma: [4.4, 1.4], stiffness: [6e8, 0] }});
            grid(#{{ x: [0, 2], y: [0, 2], cells: [20, 20] }}); solid(|x, y| y < 0.1 * x + 0.93);
            initial(|x, y| #{{ alpha: if y < {level} {{ 1 }} else {{ 0 }}, rho_1: 1000, rho_2: 1.2, p: 1e5 }});
            boundary("wall"); end_time(1e-6); history();"#
        );
        let mass = finished(&beach).table("out/history.csv")["mass_1"][0];
        let wedge = 5000.0 * f64::powi(level - 0.93, 2);
        at_most("water on a beach, mass", (mass / wedge - 1.0).abs(), 0.02);
    }
}

#[test]
fn a_mouth_between_flared_banks_admits_its_discharge() {
    let case = r#"equations("shallow_water"); grid(#{ x: [0, 100], y: [0, 60], cells: [20, 12] });
        solid(|x, y| abs(y - 30) > 8.2 + x); initial(#{ h: 2 }); boundary("wall");
        boundary("x_min", impose(#{ h_u: 2, v: 0 })); end_time(100); history(#{ every: 100 });"#;
    let volume = &finished(case).table("out/history.csv")["h"];
    let inflow = (volume[1] - volume[0]) / 100.0;
    at_most("mouth between flared banks, discharge", (inflow / 32.8 - 1.0).abs(), 0.01);
}
