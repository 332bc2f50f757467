//! Walls that pass through cells, against theory.

use std::f64::consts::PI;

use crate::lab::*;

/// Runs a bundled script without its pictures.
fn bundled(name: &str, arguments: &str) -> Lab {
    let lab = Lab::with(&(without_pictures(&script(name)) + r#"csv(#{ name: "cells" });"#));
    lab.run(&format!("--threads 1 {arguments}")).expect(0, &[]);
    lab
}

fn last(table: &Table, column: &str) -> f64 {
    *table[column].last().unwrap()
}

/// Aftosmis, Gaitonde and Tavares, AIAA J. 33 (1995).
const VORTEX: &str = r#"let n = param("n", 54);
    let flow = |x, y| {
        let r = max(hypot(x, y), 0.85);
        let rho = (1 + 0.2 * 2.25^2 * (1 - 1/r^2))^2.5;
        #{ rho: rho, u: 2.25 * y / r^2, v: -2.25 * x / r^2, p: rho^1.4 / 1.4 }
    };
    equations("euler"); grid(#{ x: [0, 1.43], y: [0, 1.43], cells: [n, n] });
    solid(|x, y| hypot(x, y) < 1 || hypot(x, y) > 1.384);
    initial(flow); exact(flow); boundary(flow); end_time(3);"#;

#[test]
fn a_supersonic_bend_has_second_order() {
    let errors = [27, 54].map(|n| solve(VORTEX, &format!("--set n={n}")).error("rho"));
    at_least("supersonic vortex to 54², order", order(&errors), 1.7);
}

#[test]
#[ignore = "slow"]
fn slow_a_supersonic_bend_keeps_its_order() {
    let errors =
        [54, 108, 216].map(|n| solve(VORTEX, &format!("--set n={n} --threads 2")).error("rho"));
    at_most("supersonic vortex at 108²", errors[1], 6e-4);
    at_least("supersonic vortex to 216², order", order(&errors), 1.7);
}

#[test]
fn a_wedge_has_the_oblique_shock_of_theory() {
    let lab = bundled("wedge", "");
    let (cells, wall) = (lab.table("out/cells_0000.csv"), lab.table("out/wedge_surface_0000.csv"));
    // Where the pressure is halfway up, in two rows.
    let front = |y: f64| {
        let cell = (0..cells["p"].len())
            .find(|&cell| (cells["y"][cell] - y).abs() < 1e-9 && cells["p"][cell] > 1.597)
            .unwrap();
        cells["x"][cell]
            - 0.01 * (cells["p"][cell] - 1.597) / (cells["p"][cell] - cells["p"][cell - 1])
    };
    let angles = [(0.6, front(0.805) - front(0.205)), (0.805, front(0.805) - 0.3)]
        .map(|(rise, run)| f64::atan2(rise, run).to_degrees());
    at_most("wedge, the shock's angle in degrees from 45.34", distance(&angles, &[45.34; 2]), 0.5);
    let behind = wall["p"].iter().zip(&wall["x"]).filter(|(_, x)| **x > 0.4);
    at_most("wedge, wall pressure", largest(behind.map(|(p, _)| (p / 2.1947 - 1.0).abs())), 0.02);
    assert!((wall["area"].iter().sum::<f64>() - 1.2 / 15_f64.to_radians().cos()).abs() < 1e-6);
}

fn check_nose(n: usize, mark: f64) {
    let wall = bundled("cylinder", &format!("--set n={n}")).table("out/cylinder_surface_0000.csv");
    at_most(
        &format!("cylinder at {n} cells a radius, stagnation pressure"),
        (wall["p"][0] / 12.061 - 1.0).abs(),
        mark,
    );
}

#[test]
fn the_nose_of_a_cylinder_has_the_pitot_pressure() {
    check_nose(16, 0.015);
}

#[test]
#[ignore = "slow"]
fn slow_the_nose_of_a_finer_cylinder_has_it_too() {
    check_nose(40, 0.015);
}

/// The Mach number and the pressure after a turn: by an oblique shock if it is positive, and else by a fan.
fn turned((mach, p): (f64, f64), angle: f64) -> (f64, f64) {
    let root = |mut range: [f64; 2], rising: &dyn Fn(f64) -> f64| {
        (0..60).for_each(|_| {
            range[usize::from(rising(0.5 * (range[0] + range[1])) > 0.0)] =
                0.5 * (range[0] + range[1])
        });
        range[0]
    };
    if angle < 0.0 {
        let prandtl_meyer = |m: f64| {
            6_f64.sqrt() * ((m * m - 1.0) / 6.0).sqrt().atan() - (m * m - 1.0).sqrt().atan()
        };
        let new = root([mach, 10.0], &|m| prandtl_meyer(m) - prandtl_meyer(mach) + angle);
        return (new, p * ((5.0 + mach * mach) / (5.0 + new * new)).powf(3.5));
    }
    let deflection = |b: f64| {
        2.0 / b.tan() * ((mach * b.sin()).powi(2) - 1.0)
            / (mach * mach * (1.4 + (2.0 * b).cos()) + 2.0)
    };
    let shock = root([(1.0 / mach).asin(), 1.1], &|b| deflection(b) - angle.tan());
    let square = (mach * shock.sin()).powi(2);
    (
        ((square + 5.0) / (7.0 * square - 1.0)).sqrt() / (shock - angle).sin(),
        p * (7.0 * square - 1.0) / 6.0,
    )
}

fn check_airfoil(n: usize, names: &[&str]) {
    let (attack, half) = (5_f64.to_radians(), 0.1_f64.atan());
    let (mut axial, mut normal, mut torque) = (0.0, 0.0, 0.0);
    for up in [1.0, -1.0] {
        let front = turned((2.0, 0.5 / 1.4), half - up * attack);
        for (p, x, slope) in [(front.1, 0.25, 1.0), (turned(front, -2.0 * half).1, 0.75, -1.0)] {
            (axial, normal) = (axial + 0.05 * slope * p, normal - 0.5 * up * p);
            torque += -0.5 * up * p * (x - 0.25) - 0.025 * up * 0.05 * slope * p;
        }
    }
    let expected = [
        axial * attack.cos() + normal * attack.sin(),
        normal * attack.cos() - axial * attack.sin(),
        torque,
    ];
    let force = bundled("airfoil", &format!("--set n={n}")).table("out/wing_force.csv");
    for (name, expected) in names.iter().zip(expected) {
        at_most(
            &format!("airfoil at {n} cells, {name} against {expected:.4}"),
            (last(&force, name) / expected - 1.0).abs(),
            0.03,
        );
    }
}

#[test]
fn an_airfoil_has_the_forces_of_shock_expansion_theory() {
    check_airfoil(80, &["drag", "lift"]);
}

#[test]
#[ignore = "slow"]
fn slow_a_finer_airfoil_has_its_torque_too() {
    check_airfoil(160, &["drag", "lift", "torque"]);
}

#[test]
#[ignore = "left to .ci/run"]
fn thorough_a_tilted_tube_is_nearly_as_accurate_as_one_along_the_grid() {
    let error = |degrees: f64| {
        let case = format!(
            r#"let a = to_radians({degrees}); equations("euler"); grid(#{{ x: [-0.6, 0.6], y: [-0.4, 0.4], cells: [120, 80] }});
            solid(|x, y| abs(y * cos(a) - x * sin(a)) > 0.1 || abs(x * cos(a) + y * sin(a)) > 0.5);
            let tube = riemann(#{{ rho: 1, p: 1 }}, #{{ rho: 0.125, p: 0.1 }}, 0);
            initial(|x, y| if x * cos(a) + y * sin(a) < 0 {{ #{{ rho: 1, p: 1 }} }} else {{ #{{ rho: 0.125, p: 0.1 }} }});
            exact(|x, y, t| {{ let s = tube(x * cos(a) + y * sin(a), 0, t); #{{ rho: s.rho, u: s.u * cos(a), v: s.u * sin(a), p: s.p }} }});
            boundary("wall"); end_time(0.2);"#
        );
        solve(&case, "").error("rho")
    };
    at_most(
        "Sod's tube tilted by 30°, over the error along the grid",
        error(30.0) / error(0.0),
        1.5,
    );
}

#[test]
fn flow_between_two_cylinders_has_second_order_and_the_right_torque() {
    let case = r#"let n = param("n", 0); equations("euler", #{ viscosity: 0.05 }); grid(#{ x: [-1.05, 1.05], y: [-1.05, 1.05], cells: [n, n] });
        solid(|x, y| hypot(x, y) < 0.5, #{ name: "inner", wall: no_slip(|x, y| #{ u: -0.6 * y, v: 0.6 * x, temperature: 1 }) });
        solid(|x, y| hypot(x, y) > 1, #{ name: "outer", wall: no_slip(#{ temperature: 1 }) });
        initial(|x, y| { let spin = 0.2 * (1 / (x * x + y * y + 1e-9) - 1); #{ rho: 1, u: -spin * y, v: spin * x, p: 1 } });
        boundary("wall"); end_time(2); csv(#{ fields: ["u", "fluid_fraction"] }); force("inner", #{ at: [2] }); force("outer", #{ at: [2] });"#;
    let errors = [24, 48].map(|n| {
        let lab = Lab::with(case);
        lab.run(&format!("--threads 1 --set n={n}")).expect(0, &[]);
        let torques = ["inner", "outer"].map(|name| {
            last(&lab.table(&format!("out/{name}_force.csv")), "torque") / (4.0 * PI * 0.05 * 0.2)
        });
        if n == 48 {
            at_most("flow between cylinders, torque", distance(&torques, &[-1.0, 1.0]), 0.02);
        }
        let cells = lab.table("out/case_0000.csv");
        let whole = || (0..cells["u"].len()).filter(|&cell| cells["fluid_fraction"][cell] == 1.0);
        let exact = whole().map(|cell| {
            -0.2 * cells["y"][cell] * (1.0 / cells["x"][cell].hypot(cells["y"][cell]).powi(2) - 1.0)
        });
        mean_distance(
            &whole().map(|cell| cells["u"][cell]).collect::<Vec<_>>(),
            &exact.collect::<Vec<_>>(),
        )
    });
    at_least("flow between cylinders, order", order(&errors), 1.7);
}

/// Taylor and Maccoll's flow at Mach 2 has a pressure of 1.566 on a cone of 15°.
#[test]
#[ignore = "left to .ci/run"]
fn thorough_a_cone_has_the_pressure_of_conical_flow() {
    for (options, grid, place, radius, walls) in [
        (
            r#"geometry: "axisymmetric""#,
            "cells: [48, 32]",
            "x, y",
            "y",
            r#"boundary("y_min", "axis");"#,
        ),
        (
            "",
            "z: [0, 0.8], cells: [24, 16, 16]",
            "x, y, z",
            "hypot(y, z)",
            r#"boundary(["y_min", "z_min"], "wall");"#,
        ),
    ] {
        let lab = Lab::with(&format!(
            r#"equations("euler", #{{ {options} }}); grid(#{{ x: [-0.1, 1.1], y: [0, 0.8], {grid} }});
            solid(|{place}| {radius} < x * tan(PI / 12), #{{ name: "cone" }}); let wind = #{{ rho: 1.4, u: 2, p: 1 }};
            initial(wind); boundary("outflow"); boundary("x_min", wind); {walls} end_time(1.5); force("cone", #{{ at: [1.5] }});"#
        ));
        lab.run("--threads 1").expect(0, &[]);
        let base =
            PI * (1.1 * (PI / 12.0).tan()).powi(2) * if options.is_empty() { 0.25 } else { 1.0 };
        at_most(
            &format!("cone on {grid}, drag"),
            (last(&lab.table("out/cone_force.csv"), "drag") / (1.566 * base) - 1.0).abs(),
            0.02,
        );
    }
}

/// The lowest mode of a drum or a ball, whose wave number is the first zero of the profile's slope.
#[test]
fn sound_in_a_round_room_has_second_order() {
    let ball = r#"let n = param("n", 0); equations("euler", #{ geometry: "axisymmetric" }); grid(#{ x: [0, 1.1], y: [0, 1.1], cells: [n, n] });
        solid(|x, y| hypot(x, y) > 1); boundary("wall"); end_time(0.5);
        let mode = |x, y, t| {
            let k = 4.493409458; let z = k * hypot(x, y) + 1e-9; let p = 1e-6 * sin(z) / z * cos(k * t);
            let speed = 1e-6 * k * sin(k * t) * if z < 1e-3 { 1/3 } else { (sin(z) - z * cos(z)) / z^3 };
            #{ rho: 1 + p, u: speed * x, v: speed * y, p: 1 / 1.4 + p }
        };"#;
    let drum = r#"let n = param("n", 0); equations("acoustics"); grid(#{ x: [-1.1, 1.1], y: [-1.1, 1.1], cells: [n, n] });
        solid(|x, y| hypot(x, y) > 1); boundary("outflow"); end_time(0.5);
        let mode = |x, y, t| {
            let k = 3.831705970; let term = 1.0; let j0 = 0.0; let j1 = 0.0;
            for m in 1..20 { j0 += term; j1 += term * k / (2 * m); term *= -k * k * (x * x + y * y) / (4 * m * m); }
            #{ p: j0 * cos(k * t), u: j1 * x * sin(k * t), v: j1 * y * sin(k * t) }
        };"#;
    for (name, case, variable, sizes) in
        [("ball", ball, "rho", [24, 48, 96]), ("drum", drum, "p", [32, 64, 128])]
    {
        let errors =
            smooth_errors(&format!("{case} initial(mode); exact(mode);"), "", variable, &sizes);
        at_least(&format!("sound in a {name}, order"), order(&errors), 1.7);
    }
}
