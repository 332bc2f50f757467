//! Errors against exact solutions and against uniform grids.

use super::{cell_steps, chequerboard, levels_in_use};
use crate::lab::*;

/// The density on the uniform grid of a level, and the run.
fn resampled(case: &str, level: usize, arguments: &str) -> (Vec<f64>, Solution) {
    let lab = Lab::with(&format!(
        r#"{} csv(#{{ name: "cells", resample: {level} }});"#,
        without_pictures(case)
    ));
    let solution = Solution {
        summary: lab.run(&format!("--json {arguments}")).json(),
        cells: lab.table("out/cells_0000.csv"),
    };
    (solution.cells["rho"].clone(), solution)
}

#[test]
fn the_vortex_crosses_a_chequerboard() {
    let case = script("isentropic_vortex") + chequerboard("10 / n").as_str();
    let found = solve(&case, "--set n=32");
    assert_eq!(found.summary["levels"], serde_json::json!([512, 2048]));
    at_most("vortex on a chequerboard, 32²", found.error("rho"), 1.2e-3);
}

#[test]
#[ignore = "left to .ci/run"]
fn thorough_the_vortex_is_followed_at_fourth_order() {
    let vortex = script("isentropic_vortex");
    let board = solve(&(vortex.clone() + chequerboard("10 / n").as_str()), "--set n=64");
    at_most("vortex on a chequerboard, 64²", board.error("rho"), 2.5e-5);
    let uniform = solve(&vortex, "--set n=128");
    let runs = [1e-2, 2e-3, 6e-4].map(|threshold| {
        solve(
            &format!("{vortex} refine(#{{ max_level: 2, threshold: {threshold} }});"),
            "--set n=32",
        )
    });
    assert!(runs.windows(2).all(|pair| pair[1].error("rho") < pair[0].error("rho")));
    at_most(
        "adaptive vortex, error over that of 128²",
        runs[2].error("rho") / uniform.error("rho"),
        2.0,
    );
    at_most(
        "adaptive vortex, share of the cell steps",
        cell_steps(&runs[2]) / cell_steps(&uniform),
        0.6,
    );
}

#[test]
#[ignore = "left to .ci/run"]
fn thorough_blast_waves_are_as_sharp_as_on_the_finest_grid() {
    let waves = script("blast_waves");
    let (adaptive, run) =
        resampled(&format!("{waves} refine(#{{ max_level: 5 }});"), 5, "--set n=100");
    let [uniform, fine] = [3200, 12800].map(|n| solve(&waves, &format!("--set n={n}")));
    let exact =
        Vec::from_iter(fine.cells["rho"].chunks(4).map(|own| own.iter().sum::<f64>() / 4.0));
    let ratio = mean_distance(&adaptive, &exact) / mean_distance(&uniform.cells["rho"], &exact);
    at_most("adaptive blast waves, error over that of 3,200 cells", ratio, 1.3);
    at_most(
        "adaptive blast waves, share of the cell steps",
        cell_steps(&run) / cell_steps(&uniform),
        0.3,
    );
}

#[test]
#[ignore = "takes minutes"]
fn slow_double_mach_reflection_is_that_of_the_finest_grid() {
    let (adaptive, run) = resampled(&script("double_mach_refined"), 2, "--threads 2");
    let [half, full] = [128, 256]
        .map(|n| solve(&script("double_mach"), &format!("--threads 2 --set frames=1 --set n={n}")));
    let fine = &full.cells["rho"];
    let mean = |at: usize| {
        [0, 1, 1024, 1025]
            .iter()
            .map(|step| fine[at / 512 * 2048 + at % 512 * 2 + step] / 4.0)
            .sum()
    };
    let means = Vec::from_iter((0..512 * 128).map(mean));
    let ratio = mean_distance(&adaptive, &means) / mean_distance(&half.cells["rho"], &means);
    at_most("refined Example 4, difference over that of 512×128", ratio, 0.5);
    at_most(
        "refined Example 4, share of the cell steps",
        cell_steps(&run) / cell_steps(&full),
        0.3,
    );
}

/// The radius is that of Sedov (1959): 1.0328 (E t² / ρ)^(1/5) at γ = 1.4. The energy starts in a small sphere,
/// since the hot centre of a single cell would make the steps five times shorter.
#[test]
#[ignore = "takes minutes"]
fn slow_a_point_blast_has_its_radius_in_3d() {
    let radius = 2.0 / 3.0;
    let case = format!(
        r#"equations("euler"); grid(#{{ x: [0, 1], y: [0, 1], z: [0, 1], cells: [16, 16, 16] }}); refine(#{{ max_level: 3 }});
        initial(|x, y, z| #{{ rho: 1, p: if x*x + y*y + z*z < 0.04**2 {{ 0.3 / PI / 0.04**3 }} else {{ 1e-6 }} }}); boundary("wall"); end_time(({radius} / 1.0328)**2.5);"#
    );
    let found = solve(&case, "--threads 2");
    let cells = &found.cells;
    let distance =
        |at: usize| ["x", "y", "z"].iter().map(|axis| cells[*axis][at].powi(2)).sum::<f64>().sqrt();
    // The front is where the density has risen to twice the ambient one, along an axis and along the diagonal.
    for is_on_ray in
        [|_: f64, y: f64, z: f64| y.max(z) < 0.004, |x: f64, y: f64, z: f64| x == y && y == z]
    {
        let ray = (0..cells["x"].len())
            .filter(|&at| is_on_ray(cells["x"][at], cells["y"][at], cells["z"][at]));
        let front = largest(ray.filter(|&at| cells["rho"][at] > 2.0).map(distance));
        at_most("refined point blast, radius", (front / radius - 1.0).abs(), 0.02);
    }
    let uniform = 128.0_f64.powi(3) * found.summary["steps"].as_f64().unwrap();
    at_most("refined point blast, share of the cell steps", cell_steps(&found) / uniform, 0.25);
}

/// A captured shock that changes its width sheds a pulse, as one does that starts as a sharp jump.
#[test]
fn a_shock_passes_a_change_of_level() {
    for side in ["<", ">"] {
        let case = format!(
            r#"let behind = #{{ rho: 8, u: 8.25, p: 116.5 }}; equations("euler"); grid(#{{ x: [-1.5, 1.5], cells: 600 }});
            initial(|x| if x < -1.4 {{ behind }} else {{ #{{ rho: 1.4, p: 1 }} }}); boundary("x_min", behind); boundary("x_max", "outflow");
            end_time(0.24); refine(#{{ min_level: |s, x| if x {side} 0 {{ 1 }} else {{ 0 }} }});"#
        );
        let cells = solve(&case, "").cells;
        let worst = |from: f64, to: f64| {
            let within =
                cells["x"].iter().zip(&cells["p"]).filter(|(x, _)| (from..to).contains(*x));
            largest(within.map(|(_, p)| (p - 116.5).abs() / 115.5))
        };
        at_most(
            &format!("Mach 10 shock, level 1 at x {side} 0, what goes back"),
            worst(-0.3, 0.05),
            0.02,
        );
        at_most(
            &format!("Mach 10 shock, level 1 at x {side} 0, the pulse that follows it"),
            worst(0.05, 0.95),
            0.035,
        );
    }
}

/// A line with level 1 where a condition on the place holds.
fn fixed(place: &str, condition: &str) -> String {
    format!("refine(#{{ min_level: |s, {place}| if {condition} {{ 1 }} else {{ 0 }} }});")
}

#[test]
fn smooth_flows_keep_their_order_across_a_change_of_level() {
    let cases = [
        (
            "Becker's shock",
            crate::viscous_order::BECKER.to_string() + fixed("x", "x > 0").as_str(),
            "rho",
            [200, 400],
        ),
        (
            "Alfvén wave",
            script("alfven_wave") + fixed("x, y", "x < sqrt(5) / 2 && y < sqrt(5) / 4").as_str(),
            "bz",
            [32, 64],
        ),
    ];
    for (name, case, variable, sizes) in cases {
        let errors = sizes.map(|n| solve(&case, &format!("--set n={n}")).error(variable));
        at_least(&format!("{name} on two levels, order"), order(&errors), 3.8);
    }
}

/// Two media meet at second order, on a uniform grid too.
#[test]
fn sound_passes_into_a_layer_on_any_level() {
    for is_fine in ["abs(x) < 0.2", "x > 0", "x < 0"] {
        let case = format!("{}{}", script("sound_layers"), fixed("x", is_fine));
        let errors = [400, 800].map(|n| solve(&case, &format!("--set n={n}")).error("p"));
        at_least(&format!("sound into a layer, level 1 at {is_fine}, order"), order(&errors), 1.9);
    }
}

#[test]
fn a_radial_flow_keeps_its_order() {
    // Gas that expands evenly keeps the shape of its density.
    for (geometry, grid, place, state, is_fine) in [
        (
            "spherical",
            "x: [0, 1], cells: n",
            "x",
            "rho: (2 + cos(4 * x / a)) / a**3, u: x / a, p: a**-4.2",
            "x < 0.5",
        ),
        (
            "axisymmetric",
            "x: [0, 1], y: [0, 1], cells: [n, n]",
            "x, y",
            "rho: (2 + cos(4 * y / a) * sin(3 * x)) / a**2, u: 0, v: y / a, p: a**-2.8",
            "x > 0.25 && x < 0.75 && y < 0.5",
        ),
    ] {
        let axis = if geometry == "spherical" { "x_min" } else { "y_min" };
        let case = format!(
            r#"let n = param("n", 0); equations("euler", #{{ geometry: "{geometry}" }}); grid(#{{ {grid} }});
            let flow = |{place}, t| {{ let a = 1 + t; #{{ {state} }} }}; initial(flow); exact(flow); boundary(flow); boundary("{axis}", "axis");
            end_time(0.2); {}"#,
            fixed(place, is_fine)
        );
        let errors = [32, 64].map(|n| solve(&case, &format!("--set n={n}")).error("rho"));
        at_least(&format!("{geometry} expansion on two levels, order"), order(&errors), 3.7);
    }
}

#[test]
#[ignore = "takes minutes"]
fn slow_a_refined_cylinder_has_the_drag_of_the_finest_grid() {
    let drag = |extra: &str, n: usize| {
        let lab = Lab::with(&(without_pictures(&script("cylinder")) + extra));
        lab.run(&format!("--threads 2 --set t=8 --set n={n}")).expect(0, &[]);
        *lab.table("out/cylinder_force.csv")["drag"].last().unwrap()
    };
    at_most(
        "refined cylinder, drag",
        (drag("refine(#{ max_level: 2 });", 10) / drag("", 40) - 1.0).abs(),
        0.01,
    );
}

#[test]
fn weak_waves_are_refined_in_any_units_and_noise_is_not() {
    let pulse = |amplitude: f64| {
        let case = format!(
            r#"equations("euler"); grid(#{{ x: [0, 3000], cells: 64 }}); boundary("wall"); end_time(2); refine(#{{ max_level: 3 }});
            initial(|x| #{{ rho: 1.2, p: 1e5 + if abs(x - 1500) < 100 {{ {amplitude} }} else {{ 0 }} }});"#
        );
        solve(&case, "").summary["levels"].clone()
    };
    assert_ne!(pulse(1.0)[3], 0);
    assert_eq!(pulse(1e-9), serde_json::json!([64, 0, 0, 0]));
}

#[test]
fn a_front_that_enters_later_is_refined_at_once() {
    let case = r#"let behind = #{ rho: 8, u: 8.25, p: 116.5 }; let ahead = #{ rho: 1.4, u: 0, p: 1 };
        let shock = |x, t| if x < 10 * (t - 0.3) { behind } else { ahead };
        equations("euler"); grid(#{ x: [0, 1], cells: param("n", 32) }); initial(shock); exact(shock);
        boundary("x_min", shock); boundary("x_max", "wall"); end_time(0.36);"#;
    let refined = solve(&format!("{case} refine(#{{ max_level: 3 }});"), "");
    assert!(levels_in_use(&refined) > 2);
    at_most(
        "a shock that enters, error over that of the finest grid",
        refined.error("rho") / solve(case, "--set n=256").error("rho"),
        2.0,
    );
}

#[test]
fn chosen_fields_steer_the_levels() {
    let case = |fields: &str| {
        let text = format!(
            r#"{} field("entropy", |s| s.p / s.rho**1.4); refine(#{{ max_level: 2, fields: {fields} }});"#,
            script("sod")
        );
        let cells = solve(&text, "--set n=100").cells;
        // At t = 0.2 the contact is at 0.685, and the shock at 0.850.
        [0.685, 0.85].map(|at| cells["refinement_level"][cells["x"].partition_point(|&x| x < at)])
    };
    assert_eq!(case(r#"["rho"]"#), [2.0, 2.0]);
    assert!(case(r#"["p", "velocity"]"#) < [2.0, 2.0] && case(r#""p""#)[1] == 2.0);
    assert_eq!(case(r#""entropy""#)[0], 2.0);
}

#[test]
fn a_spark_between_the_samples_of_level_0_gives_all_its_energy() {
    for (width, start, length) in [(1.0, 0.0, 0.02), (1.5, 0.01, 0.001), (8.0, 0.01, 0.0005)] {
        let case = format!(
            r#"equations("euler"); grid(#{{ x: [0, 100], cells: 50 }}); refine(#{{ max_level: 3 }}); initial(#{{ rho: 1.2, p: 1e5 }});
            source(|s, x, t| #{{ E: if abs(x - 51) < {width} / 2 && t >= {start} && t < {start} + {length} {{ 5e5 / {width} / {length} }} else {{ 0 }} }});
            boundary("wall"); end_time(0.03);"#
        );
        let added = solve(&case, "").summary["totals"]["E"]["sources"].as_f64().unwrap();
        assert!((added / 5e5 - 1.0).abs() < 1e-6, "{added} from {width} m");
    }
}

#[test]
fn a_bubble_between_the_samples_of_level_0_is_found() {
    let case = r#"equations("euler"); grid(#{ x: [0, 16], y: [0, 16], cells: [16, 16] }); refine(#{ max_level: 3 }); boundary("wall"); end_time(0);
        initial(|x, y| #{ rho: if hypot(x - 7.5, y - 7.5) < 0.15 { 101 } else { 1 }, p: 1 });"#;
    let mass = solve(case, "").summary["totals"]["rho"]["end"].as_f64().unwrap();
    assert!(((mass - 256.0) / (2.25 * std::f64::consts::PI) - 1.0).abs() < 0.01, "{mass}");
}

#[test]
fn sound_in_water_is_refined_beside_air() {
    let case = r#"equations("two_fluids", #{ gamma: [4.4, 1.4], stiffness: [6e8, 0] }); grid(#{ x: [0, 10], cells: 100 }); refine(#{ max_level: 3 });
        initial(|x| #{ alpha: if x < 7 { 1 } else { 0 }, rho_1: 1000, rho_2: 1.2, p: 1e5 + 5e4 * exp(-((x - 3) / 0.08)**2) });
        boundary("outflow"); end_time(1.5e-3);"#;
    let peak = largest(solve(case, "").cells["p"].clone()) - 1e5;
    at_most("sound in water beside air, loss of its peak", 1.0 - peak / 2.5e4, 0.05);
}
