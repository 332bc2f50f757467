//! Ideal magnetohydrodynamics.

use std::f64::consts::PI;

use crate::lab::*;

/// The exact solution is that of Ryu and Jones, Astrophys. J. 442 (1995), figure 2a.
#[test]
fn all_seven_waves_of_a_tube_are_in_place() {
    let tube = r#"equations("mhd"); grid(#{ x: [-0.5, 0.5], cells: 512 }); boundary("outflow"); end_time(0.2); let b = 1 / sqrt(4 * PI);
        initial(|x| if x < 0 { #{ rho: 1.08, u: 1.2, v: 0.01, w: 0.5, p: 0.95, bx: 2 * b, by: 3.6 * b, bz: 2 * b } }
            else { #{ rho: 1, p: 1, bx: 2 * b, by: 4 * b, bz: 2 * b } });"#;
    let edges = [-0.95787, 0.14372, 0.25968, 0.57538, 0.90211, 1.02744, 2.2638];
    let states = [
        ("rho", [1.08, 1.4903, 1.4903, 1.6343, 1.4735, 1.309, 1.309, 1.0], 1.3e-3),
        (
            "by",
            [3.6, 5.0987, 5.5713, 5.0074, 5.0074, 5.7083, 5.3452, 4.0]
                .map(|by| by / (4.0 * PI).sqrt()),
            2e-3,
        ),
    ];
    let cells = solve(tube, "").cells;
    for (name, values, mark) in states {
        let average = |x: &f64| {
            let beyond = |edge: f64| ((x - 0.2 * edge) * 512.0 + 0.5).clamp(0.0, 1.0);
            values[0]
                + (0..7)
                    .map(|wave| (values[wave + 1] - values[wave]) * beyond(edges[wave]))
                    .sum::<f64>()
        };
        let exact: Vec<f64> = cells["x"].iter().map(average).collect();
        at_most(&format!("Ryu–Jones 2a, {name}"), mean_distance(&cells[name], &exact), mark);
    }
}

#[test]
fn the_compound_wave_agrees_with_an_independent_solver() {
    let found = solve(&script("brio_wu"), "");
    at_most(
        "Brio–Wu",
        mean_distance(&found.cells["rho"], &Table::reference("brio_wu")["rho"]),
        2.3e-3,
    );
    assert_eq!(found.summary["divergence"], 0.0);
}

#[test]
fn alfven_waves_are_of_fourth_order() {
    let errors = smooth_errors(&script("alfven_wave"), "", "bz", &[32, 64]);
    at_least("Alfvén wave, order", order(&errors), 3.8);
    at_most("Alfvén wave at 64×32", errors[1], 4e-6);
    let cube = r#"equations("mhd"); let n = param("n", 1); grid(#{ x: [0, 1], y: [0, 1], z: [0, 1], cells: [n, n, n] }); boundary("periodic"); end_time(0.1);
        let wave = |x, y, z, t| {
            let phase = 2 * PI * (x + y + z + sqrt(3) * t); let a = 0.1 * sin(phase) / sqrt(2); let b = 0.1 * cos(phase) / sqrt(6); let along = 1 / sqrt(3);
            #{ rho: 1, p: 0.1, u: a + b, v: b - a, w: -2 * b, bx: along + a + b, by: along + b - a, bz: along - 2 * b }
        };
        initial(wave); exact(wave);"#;
    at_least("Alfvén wave in 3D, order", order(&smooth_errors(cube, "", "bz", &[14, 28])), 3.8);
}

#[test]
#[ignore = "left to .ci/run"]
fn thorough_a_field_loop_keeps_its_energy() {
    let case = r#"equations("mhd"); grid(#{ x: [-1, 1], y: [-0.5, 0.5], cells: [128, 64] }); boundary("periodic"); end_time(param("end", 2));
        initial(|x, y| { let r = hypot(x, y); let b = if r < 0.3 { 1e-3 / max(r, 1e-12) } else { 0 }; #{ rho: 1, p: 1, u: 2, v: 1, bx: -b * y, by: b * x } });"#;
    let energy = |end: f64| {
        let cells = solve(case, &format!("--set end={end}")).cells;
        cells["bx"].iter().chain(&cells["by"]).map(|b| b * b).sum::<f64>()
    };
    at_least("field loop, energy kept", energy(2.0) / energy(0.0), 0.9);
    assert!(
        !Lab::with(case).run("--set end=0").expect(0, &["divergence"]).stderr.contains("warning")
    );
}

fn coarsened(fine: &[f64], n: usize) -> Vec<f64> {
    let (width, factor) = (fine.len().isqrt(), fine.len().isqrt() / n);
    let mut coarse = vec![0.0; n * n];
    fine.iter().enumerate().for_each(|(at, value)| {
        coarse[at / width / factor * n + at % width / factor] += value / (factor * factor) as f64
    });
    coarse
}

#[test]
fn the_vortex_keeps_its_symmetry_its_totals_and_a_small_divergence() {
    let found = solve(&script("orszag_tang"), "--set n=64 --set end=1");
    found.assert_positive();
    let turned: Vec<f64> = found.cells["rho"].iter().rev().copied().collect();
    assert!(distance(&found.cells["rho"], &turned) < 1e-6);
    assert!(["rho", "E", "bx", "rho_u"].iter().all(|name| found.drift(name) < 1e-12));
    at_most("Orszag–Tang, divergence", found.summary["divergence"].as_f64().unwrap(), 0.03);
}

#[test]
#[ignore = "takes minutes"]
fn slow_orszag_tang() {
    let [coarse, fine] = [128, 512]
        .map(|n| solve(&script("orszag_tang"), &format!("--threads 2 --set n={n}")).cells);
    at_most(
        "Orszag–Tang at 128²",
        mean_distance(&coarse["rho"], &coarsened(&fine["rho"], 128)),
        3.5e-3,
    );
    solve(&script("orszag_tang"), "--threads 2 --set end=1").assert_positive();
}

#[test]
fn a_field_that_cannot_be_gets_a_warning() {
    let case = |field: &str, boundary: &str| {
        let script = format!(
            r#"equations("mhd"); grid(#{{ x: [0, 1], y: [0, 1], cells: [16, 16] }}); boundary("{boundary}"); end_time(0.01); initial(|x, y| #{{ rho: 1, p: 1, {field} }});"#
        );
        Lab::with(&script).run("").expect(0, &[]).stderr
    };
    assert!(case("bx: sin(2 * PI * x)", "periodic").contains("has a divergence"));
    assert!(case("bx: 1", "wall").contains("crosses a wall"));
    assert!(
        !case("bx: sin(PI * x) * cos(PI * y), by: -cos(PI * x) * sin(PI * y), bz: 1", "wall")
            .contains("warning")
    );
}

/// A uniform flow of density and pressure 1: its velocity, and its field.
type Flow = ([f64; 3], [f64; 3]);

/// From Mach 0 to 20 and β = 0.01 to 2e6; with the field along the wind, across it and oblique.
const FLOWS: [Flow; 7] = [
    ([3.0, 0.0, 0.0], [1.0, 0.0, 0.0]),
    ([25.8, 0.0, 0.0], [14.1, 0.0, 0.0]),
    ([0.0, 0.0, 0.0], [10.0, 10.0, 0.0]),
    ([20.0, -16.0, 3.0], [-0.8, 0.6, 0.1]),
    ([3.0, 0.0, 0.0], [0.001, 0.0, 0.0]),
    ([0.0, 6.0, 0.0], [4.5, 0.0, 0.0]),
    ([0.0, 0.0, 0.0], [0.5, 0.0, 0.0]),
];

/// Noise of 1e-6 in the velocity is no larger after at least so many steps.
fn assert_noise_dies(([u, v, w], [bx, by, bz]): Flow, cells: &[usize], scheme: &str, steps: u64) {
    let axes = &["x", "y", "z"][..cells.len()];
    let (place, ranges) = (axes.join(", "), axes.join(": [0, 1], "));
    let fastest = (u * u + v * v + w * w).sqrt() + (5.0 / 3.0 + bx * bx + by * by + bz * bz).sqrt();
    let end = 0.6 * steps as f64 / (cells[0] as f64 * fastest);
    let case = format!(
        r#"equations("mhd"); scheme(#{{ {scheme} }}); grid(#{{ {ranges}: [0, 1], cells: {cells:?} }}); boundary("periodic"); end_time({end});
        initial(|{place}| #{{ rho: 1, p: 1, u: {u} + 1e-6 * noise(1, {place}), v: {v} + 1e-6 * noise(2, {place}), w: {w}, bx: {bx}, by: {by}, bz: {bz} }});"#
    );
    let found = solve(&case, "");
    assert!(found.summary["steps"].as_u64() >= Some(steps));
    let uniform = [
        ("rho", 1.0),
        ("p", 1.0),
        ("u", u),
        ("v", v),
        ("w", w),
        ("bx", bx),
        ("by", by),
        ("bz", bz),
    ];
    let off = |(name, value): (&str, f64)| {
        largest(found.cells[name].iter().map(|found| (found - value).abs()))
    };
    let name = format!("noise on u = {u}, {v}, {w} and B = {bx}, {by}, {bz}, {cells:?} {scheme}");
    at_most(&name, largest(uniform.map(off)), 1e-6);
}

#[test]
fn noise_on_a_uniform_flow_dies_away() {
    FLOWS.into_iter().for_each(|flow| assert_noise_dies(flow, &[10, 10], "", 600));
    for scheme in [
        r#"reconstruction: "weno5""#,
        r#"reconstruction: "minmod""#,
        r#"points: "gauss""#,
        r#"flux: "acoustic""#,
        r#"flux: "rusanov""#,
    ] {
        assert_noise_dies(FLOWS[0], &[10, 10], scheme, 400);
    }
    assert_noise_dies(FLOWS[3], &[6, 6, 6], "", 200);
}

#[test]
#[ignore = "left to .ci/run"]
fn thorough_noise_on_a_uniform_flow_stays_small_for_20000_steps() {
    FLOWS[..3].iter().for_each(|&flow| assert_noise_dies(flow, &[10, 10], "", 20_000));
    assert_noise_dies(FLOWS[1], &[10, 10], r#"reconstruction: "minmod""#, 20_000);
}

/// Smooth data keep the weights linear, so they would not check a wave of a few cells that grows. Much
/// later, the wave itself breaks up by its parametric instability.
#[test]
fn alfven_waves_are_of_fourth_order_at_a_low_beta() {
    let case = script("alfven_wave").replace("p: 0.1", "p: 0.005");
    assert!(case.contains("p: 0.005"));
    let errors = smooth_errors(&case, "--set end=4", "bx", &[24, 48]);
    at_least("Alfvén wave at β = 0.01, order", order(&errors), 3.8);
}
