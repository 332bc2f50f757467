//! Viscous flows whose exact solutions are known.

use crate::lab::*;

/// An oblique wave of every variable, with the source that makes it a solution. In the wave's own frame, all
/// is a function of the phase, so the source is a derivative by that.
fn manufactured(dimensions: usize, boundary: &str) -> String {
    let (place, grid, phase, third) = match dimensions {
        2 => ("x, y", "cells: [n, n]", "x + y", ["", ""]),
        _ => (
            "x, y, z",
            "z: [0, 1], cells: [n, n, n]",
            "x + y + z",
            ["w: s.a * along,", "rho_w: d.a * along,"],
        ),
    };
    let [w, rho_w] = third;
    format!(
        r#"let n = param("n", 0); let mu = param("mu", 0.01);
        equations("euler", #{{ viscosity: mu, sutherland: [1, 0.4], prandtl: 0.8, schmidt: 0.6, gas_constant: 2, tracers: ["c"] }});
        grid(#{{ x: [0, 1], y: [0, 1], {grid} }});
        let along = 1 / sqrt({dimensions}); let across = sqrt(0.5); let k = TAU / along;
        let wave = |q| #{{ rho: 1 + 0.2 * sin(q), a: 0.3 + 0.2 * cos(q), b: 0.3 * sin(q + 1), T: 0.5 + 0.1 * cos(q + 2), c: 0.5 + 0.3 * cos(q) }};
        let flow = |{place}, t| {{
            let s = wave(TAU * ({phase} - t));
            #{{ rho: s.rho, u: s.a * along + s.b * across, v: s.a * along - s.b * across, {w} p: 2 * s.rho * s.T, c: s.c }}
        }};
        let total = |q| {{
            let s = wave(q);
            let m = mu * s.T * sqrt(s.T) * 1.4 / (s.T + 0.4);
            let p = 2 * s.rho * s.T; let E = 2.5 * p + s.rho * (s.a**2 + s.b**2) / 2; let drift = k * s.a - TAU;
            let normal = 4 / 3 * m * k * (-0.2 * sin(q)); let shear = m * k * 0.3 * cos(q + 1);
            let heat = m * 7 / 0.8 * k * (-0.1 * sin(q + 2));
            #{{ rho: drift * s.rho, a: drift * s.rho * s.a + k * (p - normal), b: drift * s.rho * s.b - k * shear,
               c: drift * s.rho * s.c + k * m / 0.6 * k * 0.3 * sin(q), E: drift * E + k * ((p - normal) * s.a - shear * s.b - heat) }}
        }};
        source(|s, {place}, t| {{
            let q = TAU * ({phase} - t); let f = [total(q - 0.01), total(q - 0.005), total(q + 0.005), total(q + 0.01)];
            let slope = |a, b, c, d| (8 * (c - b) - (d - a)) / 0.06;
            let d = #{{ a: slope(f[0].a, f[1].a, f[2].a, f[3].a), b: slope(f[0].b, f[1].b, f[2].b, f[3].b) }};
            #{{ rho: slope(f[0].rho, f[1].rho, f[2].rho, f[3].rho), rho_u: d.a * along + d.b * across, rho_v: d.a * along - d.b * across, {rho_w}
               rho_c: slope(f[0].c, f[1].c, f[2].c, f[3].c), E: slope(f[0].E, f[1].E, f[2].E, f[3].E) }}
        }});
        initial(flow); exact(flow); boundary({boundary}); end_time(param("t", 0.1));"#
    )
}

#[test]
fn a_manufactured_solution_has_fourth_order() {
    for (boundary, mu) in [("\"periodic\"", 0.02), ("flow", 0.005)] {
        let errors =
            smooth_errors(&manufactured(2, boundary), &format!("--set mu={mu}"), "rho", &[32, 64]);
        at_least(&format!("viscous wave in 2D, {boundary}, order"), order(&errors), 3.8);
    }
}

#[test]
#[ignore = "slow"]
fn slow_a_manufactured_solution_has_fourth_order_in_3d() {
    let errors = smooth_errors(&manufactured(3, "\"periodic\""), "--set t=0.03", "rho", &[32, 48]);
    at_least("viscous wave in 3D, order", order(&errors) / 1.5_f64.log2(), 3.6);
    at_most("viscous wave in 3D at 48³", errors[1], 5.6e-8);
}

/// Becker, Z. Phys. 8 (1922): at Pr = 3/4 the total enthalpy is constant, and
/// x / L = (u₀ ln(u₀ - u) - u₁ ln(u - u₁)) / (u₀ - u₁).
pub const BECKER: &str = r#"equations("euler", #{ viscosity: 0.1, prandtl: 0.75 }); grid(#{ x: [-1, 1], cells: param("n", 0) });
        let u0 = 3; let u1 = 7 / 9; let L = 8 * 1.4 * 0.1 / (3 * 2.4 * 3);
        let shock = |x, t| {
            let s = 0.0;
            for i in 0..12 {
                s -= ((u1 * log1p(exp(s)) - u0 * log1p(exp(-s))) - (u0 - u1) * (x - 0.5 * t) / L) / (u1 + (u0 - u1) / (1 + exp(s)));
            }
            let u = u1 + (u0 - u1) / (1 + exp(s));
            #{ rho: 3 / u, u: u + 0.5, p: 3 / u * (7 - u * u / 2) / 3.5 }
        };
        initial(shock); exact(shock); boundary(shock); end_time(0.1);"#;

#[test]
fn the_profile_of_a_mach_3_shock_has_fourth_order() {
    at_least(
        "Becker's shock, order",
        order(&smooth_errors(BECKER, "", "rho", &[200, 400, 800])),
        3.8,
    );
}

pub const COUETTE: &str = r#"equations("euler", #{ viscosity: 0.1 }); let n = param("n", 16);
    grid(#{ x: [0, 1], y: [0, 1], cells: [1, n] });
    let flow = |x, y| #{ rho: 1 / (1 + 0.72 * 4 / 7 * (1 - y * y)), u: 2 * y, p: 1 };
    initial(flow); exact(flow); end_time(10);
    boundary("periodic"); boundary("y_min", "no_slip"); boundary("y_max", no_slip(#{ u: 2, temperature: 1 }));"#;

#[test]
#[ignore = "left to .ci/run"]
fn thorough_flows_along_walls_have_third_order() {
    let pipe = r#"equations("euler", #{ viscosity: 0.1, geometry: "axisymmetric" }); let n = param("n", 0);
        grid(#{ x: [0, 1], y: [0, 1], cells: [1, n] });
        let flow = |x, y| #{ rho: 1 / (1 + 0.72 / 14 * (1 - y**4)), u: 1 - y * y, p: 1 };
        source(|s| #{ rho_u: 0.4, E: 0.4 * s.u }); initial(flow); exact(flow); end_time(5);
        boundary("periodic"); boundary("y_min", "axis"); boundary("y_max", no_slip(#{ temperature: 1 }));"#;
    for (name, case) in [("Couette", COUETTE), ("pipe", pipe)] {
        let runs = [16, 32].map(|n| solve(case, &format!("--set n={n}")));
        for variable in ["rho", "rho_u", "E"] {
            at_least(
                &format!("{name} flow, order of {variable}"),
                order(&runs.each_ref().map(|run| run.error(variable))),
                3.0,
            );
        }
    }
}

#[test]
fn a_wall_tells_its_friction_and_heat_flux() {
    let lab = Lab::with(&format!(
        r#"{COUETTE} surface("y_min"); surface("y_max"); force("y_max", #{{ about: [0, 0.5] }});"#
    ));
    lab.run("").expect(0, &["diffusion limits the step"]);
    let [floor, lid] =
        ["y_min", "y_max"].map(|side| lab.table(&format!("out/{side}_surface_0000.csv")));
    // The stress is μ U, and all the lid's work μ U² leaves through it as heat.
    let found = [
        floor["friction_x"][0],
        lid["friction_x"][0],
        floor["heat_flux"][0],
        lid["heat_flux"][0],
        lid["u"][0],
        lid["normal_y"][0],
    ];
    at_most(
        "Couette flow, friction and heat flux",
        distance(&found, &[0.2, -0.2, 0.0, 0.4, 2.0, -1.0]),
        1e-4,
    );
    assert!(
        distance(
            &[floor["temperature"][0], lid["temperature"][0], lid["p"][0]],
            &[1.0 + 0.72 * 4.0 / 7.0, 1.0, 1.0]
        ) < 2e-3
    );
    for wall in [&floor, &lid] {
        assert!((wall["rho"][0] * wall["temperature"][0] / wall["p"][0] - 1.0).abs() < 1e-14);
    }
    assert_eq!(lid["temperature"][0], 1.0);
    let force = lab.table("out/y_max_force.csv");
    let last = ["drag", "lift", "torque"].map(|name| *force[name].last().unwrap());
    assert!(distance(&last, &[-0.2, 1.0, 0.5 + 0.1]) < 1e-3, "{last:?}");
}

/// Gas with ρ = p = 1 flows outwards at u = r (1 - r²) / 2, and a source makes up for what that changes.
#[test]
fn the_stress_on_a_radial_grid_has_third_order() {
    for (geometry, power, grid, place, u) in [
        ("cylindrical", 1, "x: [0, 0.8], cells: n", "r", "u"),
        ("spherical", 2, "x: [0, 0.8], cells: n", "r", "u"),
        ("axisymmetric", 1, "x: [0, 1], y: [0, 0.8], cells: [1, n]", "x, r", "v"),
    ] {
        let axis = if u == "u" { "x" } else { "y" };
        let case = format!(
            r#"equations("euler", #{{ viscosity: 0.1, geometry: "{geometry}" }}); let n = param("n", 0); grid(#{{ {grid} }});
            let flow = |{place}| #{{ rho: 1, {u}: r * (1 - r * r) / 2, p: 1 }};
            source(|s, {place}| {{
                let hoop = (1 - r * r) / 2; let u = r * hoop; let slope = (1 - 3 * r * r) / 2;
                let div = slope + {power} * hoop; let force = -0.4 / 3 * (3 + {power}) * r;
                let heat = 0.2 * (slope**2 + {power} * hoop**2 - div**2 / 3);
                #{{ rho: div, rho_{u}: u * (div + slope) - force, E: (3.5 + u * u / 2) * div + u * u * slope - u * force - heat }}
            }});
            initial(flow); exact(flow); end_time(0.3);
            boundary("periodic"); boundary("{axis}_min", "axis"); boundary("{axis}_max", flow);"#
        );
        let errors = smooth_errors(&case, "", &format!("rho_{u}"), &[10, 20, 40]);
        at_least(&format!("viscous {geometry} outflow, order"), order(&errors), 3.0);
    }
}

#[test]
fn scalar_laws_diffuse_at_fourth_order() {
    // Cole, Q. Appl. Math. 9 (1951).
    let burgers = r#"equations("burgers", #{ viscosity: 0.05 }); grid(#{ x: [0, 2], cells: param("n", 0) }); boundary("periodic");
        let u = |x, t| { let e = exp(-0.05 * PI**2 * t); 1 + 0.1 * PI * e * sin(PI * (x - t)) / (1.5 + e * cos(PI * (x - t))) };"#;
    let advection = r#"let n = param("n", 0); equations("advection", #{ velocity: [1, 0.5], diffusivity: 0.01 });
        grid(#{ x: [0, 2], y: [0, 2], cells: [n, n] }); boundary("periodic");
        let u = |x, y, t| exp(-0.02 * PI**2 * t) * sin(PI * (x - t)) * cos(PI * (y - t / 2));"#;
    let whirl = r#"let n = param("n", 0); equations("advection", #{ velocity: |x, y| [-y, x], diffusivity: 0.01 });
        grid(#{ x: [-2, 2], y: [-2, 2], cells: [n, n] }); boundary("outflow");
        let u = |x, y, t| exp(-((x - cos(t) / 3)**2 + (y - sin(t) / 3)**2) / (0.04 * (t + 3))) / (t + 3);"#;
    // Stokes's second problem: what a wall's value does in time spreads as a damped wave.
    let wall = r#"equations("advection", #{ velocity: 0, diffusivity: 0.5 }); grid(#{ x: [0, 2], cells: param("n", 0) });
        let u = |x, t| exp(-x) * cos(t - x); boundary(no_slip(|x, t| #{ u: u(x, t) }));"#;
    for (name, case, n) in [
        ("burgers", burgers, 80),
        ("advection", advection, 16),
        ("a whirl", whirl, 32),
        ("a swinging wall", wall, 20),
    ] {
        let errors = smooth_errors(
            &format!("{case} initial(u); exact(u); end_time(0.5);"),
            "",
            "u",
            &[n, 2 * n, 4 * n],
        );
        at_least(&format!("diffusion in {name}, order"), order(&errors), 3.8);
    }
}

#[test]
fn tracers_diffuse_by_the_schmidt_number() {
    let case = r#"equations("euler", #{ viscosity: 0.02, schmidt: 0.5, tracers: ["c"] }); grid(#{ x: [0, 1], cells: param("n", 0) });
        let flow = |x, t| #{ rho: 2, u: 1, p: 1, c: 0.5 + 0.5 * exp(-0.02 * TAU**2 * t) * sin(TAU * (x - t)) };
        initial(flow); exact(flow); boundary("periodic"); end_time(0.5);"#;
    at_least(
        "a diffusing tracer, order",
        order(&smooth_errors(case, "", "rho_c", &[80, 160, 320])),
        3.8,
    );
}

#[test]
fn an_adiabatic_wall_tells_the_temperature_of_a_layer_of_few_cells() {
    let lab = Lab::with(
        r#"equations("euler", #{ viscosity: 1e-6 }); grid(#{ x: [0, 1], y: [0, 8], cells: [1, 8] });
        initial(|x, y| #{ rho: 1 / (1 + exp(-y * y / 4)), p: 1 });
        boundary("no_slip"); end_time(1e-9); surface("y_min");"#,
    );
    lab.run("").expect(0, &[]);
    let wall = lab.table("out/y_min_surface_0000.csv");
    // The nearest cell is 0.08 colder, and a parabola through the densities gives 0.07 too much.
    assert!(distance(&[wall["temperature"][0], wall["rho"][0]], &[2.0, 0.5]) < 0.01);
}
