//! What holds for any body, with any other feature.

use crate::lab::*;

/// Circles, star-shaped polygons and blocks with a slot, which may overlap each other and the sides of the unit square or cube.
fn bodies(random: &mut fastrand::Rng, place: &str) -> String {
    let body = |_| {
        let (x, y, size) =
            (0.3 + 0.8 * random.f64(), 1.1 * random.f64() - 0.05, 0.03 + 0.2 * random.f64());
        let depth =
            if place.contains('z') { format!("(z - {})", random.f64()) } else { "0".into() };
        if random.bool() {
            return format!("solid(|{place}| (x - {x})^2 + (y - {y})^2 + {depth}^2 < {size}^2);");
        }
        if random.u8(..3) == 0 {
            let (slope, gap) = (random.f64().powi(3), 0.03 * random.f64());
            return format!(
                "solid(|{place}| max(abs(x - {x}), abs(y - {y})) < {size} && abs(y - {y} + {slope} * (x - {x})) > {gap});"
            );
        }
        let count = random.usize(4..9);
        let corner = |number: usize| {
            let (angle, radius) = (
                (number as f64 + 0.9 * random.f64()) * std::f64::consts::TAU / count as f64,
                size * (0.1 + 1.2 * random.f64()),
            );
            [x + radius * angle.cos(), y + radius * angle.sin()]
        };
        format!(
            "{{ let shape = outline({:?}); solid(|{place}| shape(x + {depth} / 3, y)); }}",
            (0..count).map(corner).collect::<Vec<_>>()
        )
    };
    (0..5).map(body).collect()
}

fn throw_bodies(seed: u64, rounds: usize) {
    let mut random = fastrand::Rng::with_seed(seed);
    for round in 0..rounds {
        let (options, grid, place) = match round % 6 {
            3 => (r#"geometry: "axisymmetric""#, "cells: [32, 32]", "x, y"),
            4 => ("viscosity: 0.002", "cells: [32, 24]", "x, y"),
            5 => ("", "z: [0, 1], cells: [12, 12, 12]", "x, y, z"),
            _ => (r#"tracers: ["a"]"#, "cells: [32, 32]", "x, y"),
        };
        let dye = if options.starts_with("tracers") { "a: 1" } else { "" };
        let case = format!(
            r#"equations("euler", #{{ {options} }}); grid(#{{ x: [0, 1], y: [0, 1], {grid} }}); {}
            let p = param("p", 1); let hiss = param("hiss", 0.0); initial(|{place}| if x < 0.15 {{ #{{ rho: 1, p: p, {dye} }} }} else {{ #{{ rho: 1, p: 1 + hiss * noise(1, {place}) }} }});
            boundary("wall"); end_time(100); let steps = param("steps", 20); stop_when(|run| run.steps >= steps);"#,
            bodies(&mut random, place)
        );
        let rest = solve(&case, "");
        let stray = largest(rest.cells["u"].iter().chain(&rest.cells["v"]).map(|u| u.abs()));
        assert!(stray < 1e-13, "{stray:e}\n{case}");
        let stirred = solve(&case, "--set hiss=1e-9 --set steps=150");
        assert!(largest(stirred.cells["v"].iter().map(|v| v.abs())) < 4e-9, "{case}");
        if options.starts_with("tracers") {
            assert!(
                (rest.summary["time"].as_f64().unwrap() / (20.0 * 0.6 / 32.0 / 1.4_f64.sqrt())
                    - 1.0)
                    .abs()
                    < 1e-12
            );
        }
        let arguments =
            format!("--set p={} --set steps=100", 10_f64.powf(1.0 + 4.0 * random.f64()));
        let blast = solve(&case, &arguments);
        blast.assert_positive();
        assert!(blast.drift("rho") < 1e-12 && blast.drift("E") < 1e-12, "{arguments}\n{case}");
        assert!(
            blast.summary["safeguards"]["retried_steps"].as_u64() < Some(5),
            "{arguments}\n{case}"
        );
        assert!(
            blast.cells.0.get("a").into_iter().flatten().all(|a| (-1e-12..1.0 + 1e-12).contains(a)),
            "{arguments}\n{case}"
        );
        assert!(
            blast.summary["totals"]["rho_u"]["unexplained"].as_f64().unwrap().abs() < 1e-12,
            "{arguments}\n{case}"
        );
    }
}

#[test]
fn random_bodies_in_a_blast_keep_it_admissible_and_conservative() {
    throw_bodies(1, 6);
}

#[test]
#[ignore = "slow"]
fn slow_many_more_random_bodies_do() {
    throw_bodies(2, 90);
}

#[test]
fn noise_decays_in_gaps_and_cusps() {
    for (options, body) in [
        ("", "abs(y - 0.53) > 0.011 && x < 0.7"),
        ("", "abs(y - 0.3 - 0.27 * x) > 0.02 && x > 0.3"),
        ("", "hypot(x - 0.1, y - 0.71) < 0.3"),
        ("", "hypot(x - 0.53, y - 0.5) > 0.004 && x > 0.3"),
        (r#"geometry: "axisymmetric""#, "y > 0.04 * abs(x - 0.4) && y < 0.3 && x < 0.8"),
        (
            r#"geometry: "axisymmetric", viscosity: 1"#,
            "y > 0.6 * (0.35 - x) && y < 0.3 && x > 0.1 && x < 0.6",
        ),
    ] {
        let axis = if options.is_empty() { "wall" } else { "axis" };
        let case = format!(
            r#"equations("euler", #{{ {options} }}); grid(#{{ x: [0, 1], y: [0, 1], cells: [16, 16] }}); solid(|x, y| {body});
            initial(|x, y| #{{ rho: 1, u: 1e-9 * noise(2, x, y), p: 1 + 1e-9 * noise(1, x, y) }});
            boundary("wall"); boundary("y_min", "{axis}"); end_time(100); stop_when(|run| run.steps >= 300);"#
        );
        let cells = solve(&case, "").cells;
        assert!(largest(cells["u"].iter().chain(&cells["v"]).map(|u| u.abs())) < 1e-9, "{case}");
    }
}

#[test]
fn each_flux_survives_the_vacuum_behind_a_body() {
    for flux in ["grp", "acoustic", "hllc", "rusanov"] {
        let case = format!(
            r#"equations("euler"); grid(#{{ x: [-1, 1], y: [-1, 1], cells: [20, 20] }}); solid(|x, y| hypot(x, y) < 0.43);
            scheme(#{{ flux: "{flux}" }}); initial(#{{ rho: 10, u: 5, p: 1 }}); boundary("periodic"); end_time(0.06);"#
        );
        let run = solve(&case, "");
        assert!(run.drift("E") < 1e-13 && run.summary["steps"].as_u64() < Some(40), "{flux}");
    }
}

#[test]
fn slivers_change_neither_the_step_nor_the_flow() {
    let flow = |gap: f64| {
        let case = format!(
            r#"equations("euler"); grid(#{{ x: [0, 1], y: [0, 1], cells: [16, 16] }}); solid(|x, y| x > 0.75 + {gap:e} / 16 || y < 0.25 - {gap:e} / 16);
            initial(|x, y| #{{ rho: 1, p: 1 + 3 * exp(-20 * ((x - 0.4)^2 + (y - 0.5)^2)) }}); boundary("wall"); end_time(0.4);"#
        );
        solve(&case, "")
    };
    let (aligned, volume) =
        (flow(0.0), |run: &Solution| run.summary["totals"]["rho"]["end"].as_f64().unwrap());
    let (wider, fastest) = (flow(0.03), |run: &Solution| largest(run.cells["u"].clone()));
    for gap in [1e-8_f64, -1e-8, 1e-3] {
        let cut = flow(gap);
        // The fluid's corner is cut off within its box of samples, which is a quarter of a cell wide.
        let corner = 0.5 * (gap.rem_euclid(0.25) / 16.0).powi(2);
        let missing = (0.75 + gap / 16.0).powi(2) - corner - volume(&cut);
        assert!(missing.abs() < 1e-13 && cut.drift("E") < 1e-13, "{gap}: {missing:e}");
        assert!(cut.summary["steps"].as_u64() <= aligned.summary["steps"].as_u64());
        assert!((fastest(&cut) / fastest(&wider) - 1.0).abs() < 0.03);
    }
}

#[test]
fn a_body_thinner_than_a_cell_is_tight_or_named() {
    for body in [
        "abs(x - 0.5) < 0.01",
        "abs(x - 0.5 - 0.2 * y) < 0.004",
        "abs(x - 0.5 - 0.2 * y) < 0.001",
        "abs(x - 0.503) < 0.001",
    ] {
        let lab = Lab::with(&format!(
            r#"equations("euler"); grid(#{{ x: [0, 1], y: [0, 1], cells: [40, 40] }}); solid(|x, y| {body});
            initial(|x, y| #{{ rho: 1, p: if x < 0.1 {{ 10 }} else {{ 1 }} }}); boundary("wall"); end_time(0.4); csv(#{{ x: 0.8 }});"#
        ));
        let said = lab.run("").expect(0, &[]).stderr;
        let is_tight = lab.table("out/case_0000.csv")["p"].iter().all(|p| (p - 1.0).abs() < 1e-13);
        assert!(
            is_tight
                || (body.ends_with("0.001")
                    && (said.contains("thinner than the cells")
                        || said.contains("covers no cell"))),
            "{body}: {said}"
        );
    }
    for name in ["wedge", "cylinder", "schardin", "airfoil"] {
        assert!(
            !Lab::with(&script(name))
                .shocklet("check case.rhai")
                .expect(0, &[])
                .stderr
                .contains("warning"),
            "{name}"
        );
    }
}

const ISLAND: &str = r#"grid(#{ x: [0, 1], y: [0, 1], cells: [30, 30] }); solid(|x, y| hypot(x - 0.6, y - 0.45) < 0.17); end_time(0.3);"#;

#[test]
fn states_at_rest_stay_so_beside_a_curved_wall() {
    for (case, mark) in [
        (
            r#"equations("shallow_water", #{ bed: |x, y| 0.9 * exp(-30 * ((x - 0.45)^2 + (y - 0.35)^2)) + if y > 0.55 { 0.2 } else { 0 } }); initial(#{ level: 0.5 });"#,
            1e-12,
        ),
        (
            r#"equations("euler", #{ gravity: [0, -1] }); let air = |x, y| #{ rho: exp(-y), p: exp(-y) }; initial(air); equilibrium(air);"#,
            1e-13,
        ),
        (
            r#"equations("euler", #{ gravity: [0, -1] }); initial(|x, y| #{ rho: exp(-y), p: exp(-y) });"#,
            1e-3,
        ),
        (
            r#"equations("two_fluids", #{ gamma: [4.4, 1.4], stiffness: [6, 0] }); initial(|x, y| #{ alpha: if x < 0.6 { 1 } else { 0 }, rho_1: 100, rho_2: 1, p: 1 });"#,
            1e-12,
        ),
        (
            r#"equations("acoustics", #{ density: |x, y| if x < 0.6 { 100 } else { 1 } }); initial(#{ p: 1 });"#,
            1e-12,
        ),
        (r#"equations("mhd"); initial(#{ rho: 1, p: 1, bz: 1 });"#, 1e-12),
    ] {
        let cells = solve(&format!(r#"{case} {ISLAND} boundary("wall");"#), "").cells;
        let fastest = largest(cells["u"].iter().chain(&cells["v"]).map(|u| u.abs()));
        assert!(fastest < mark, "{fastest:e} in {case}");
    }
}

#[test]
fn every_equation_set_and_scheme_keeps_what_it_should() {
    let blast =
        r#"equations("euler"); initial(|x, y| #{ rho: 1, p: if x < 0.3 { 30 } else { 1 } });"#;
    for (case, kept) in [
        (r#"equations("shallow_water"); initial(|x, y| #{ h: if x < 0.3 { 0.3 } else { 0 } });"#.into(), "h"),
        (r#"equations("shallow_water", #{ bed: |x, y| 0.2 * x * y, manning: 0.03 }); initial(|x, y| #{ level: if x < 0.3 { 0.3 } else { 0 } });"#.into(), "h"),
        (r#"equations("two_fluids", #{ gamma: [1.667, 1.4] }); initial(|x, y| #{ alpha: if y < 0.5 { 1 } else { 0 }, rho_1: 0.14, rho_2: 1, p: if x < 0.2 { 10 } else { 1 } });"#.into(), "E"),
        (r#"equations("mhd"); initial(|x, y| #{ rho: 1, bz: 1, p: if x < 0.3 { 10 } else { 0.1 } });"#.into(), "E"),
        (r#"equations("burgers", #{ viscosity: 0.01 }); initial(|x, y| sin(TAU * x));"#.into(), "u"),
        (format!(r#"{blast} scheme(#{{ reconstruction: "minmod", flux: "hllc" }});"#), "E"),
        (format!(r#"{blast} scheme(#{{ points: "gauss" }});"#), "E"),
        (format!(r#"{blast} scheme(#{{ reconstruction: "weno7" }});"#), "E"),
    ] {
        let solution = solve(&format!(r#"{case} {ISLAND} boundary("wall");"#), "");
        assert!(solution.drift(kept) < 1e-12 && solution.summary["steps"].as_u64() < Some(220), "{case}\n{}", solution.summary);
    }
}

pub const CROWD: &str = r#"equations("euler", #{ viscosity: param("mu", 0.004), gravity: [0, -1], tracers: ["a"] });
    grid(#{ x: [0, 2], y: [0, 1], cells: [80, 40] });
    initial(|x, y| if hypot(x - 0.7, y - 0.4) < 0.2 { #{ rho: 10, p: 3000, a: 1 } } else { #{ rho: 1, u: 2, p: 1 } });
    solid(|x, y| hypot(x - 1.02, y - 0.5) < 0.13, #{ name: "disc" });
    solid(outline([[0.2, -0.1], [0.7, 0.15], [0.45, 0.2]]), #{ wall: "wall" });
    solid(|x, y| hypot((x + 1) % 2 - 1, y - 0.95) < 0.2);
    boundary("periodic"); boundary("y_min", "wall"); boundary("y_max", impose(#{ p: 1 }));
    end_time(param("t", 0.02)); checkpoint(); force("disc", #{ every: 0.005 }); surface("disc"); csv(#{ name: "cells" });"#;

#[test]
fn threads_and_resuming_keep_the_bits() {
    let (whole, parts) = (Lab::with(CROWD), Lab::with(CROWD));
    let summary = whole.run("--json --threads 1").json();
    parts.run("--set t=0.01 --threads 3").expect(0, &[]);
    let resumed = parts.run("--resume --json --threads 2").json();
    assert!(["steps", "safeguards", "totals"].iter().all(|key| resumed[key] == summary[key]));
    assert!(parts.table("out/cells_0001.csv") == whole.table("out/cells_0000.csv"));
    assert_eq!(whole.read("out/disc_force.csv"), parts.read("out/disc_force.csv"));
    let totals = summary["totals"].as_object().unwrap().values();
    assert!(
        largest(totals.map(|total| total["unexplained"].as_f64().unwrap().abs())) < 1e-13,
        "{summary}"
    );
    parts.write("case.rhai", CROWD.replace("< 0.13", "< 0.1301"));
    parts.run("--resume --set t=1").expect(2, &["obstacles have changed"]);
}

#[test]
fn totals_count_the_fluid_and_a_body_floats_as_archimedes_says() {
    let pi = std::f64::consts::PI;
    for (options, grid, place, distance, domain, body) in [
        ("gravity: [-1]", "y: [-1, 1], cells: [40, 40]", "x, y", "hypot(x, y)", 4.0, pi * 0.25),
        (
            r#"gravity: [-1], geometry: "axisymmetric""#,
            "y: [0, 1], cells: [40, 20]",
            "x, y",
            "hypot(x, y)",
            2.0 * pi,
            pi / 6.0,
        ),
        (
            "gravity: [-1]",
            "y: [-1, 1], z: [-1, 1], cells: [24, 24, 24]",
            "x, y, z",
            "hypot(hypot(x, y), z)",
            8.0,
            pi / 6.0,
        ),
    ] {
        let lab = Lab::with(&format!(
            r#"equations("euler", #{{ {options} }}); grid(#{{ x: [-1, 1], {grid} }}); solid(|{place}| {distance} < 0.5, #{{ name: "ball" }});
            initial(|{place}| #{{ rho: 1, p: 10 - x }}); boundary("wall"); end_time(0); force("ball");"#
        ));
        let mass = lab.run("--json").json()["totals"]["rho"]["end"].as_f64().unwrap();
        let found = [(domain - mass) / body, lab.table("out/ball_force.csv")["drag"][0] / body];
        assert!(crate::lab::distance(&found, &[1.0; 2]) < 0.01, "{found:?} on {grid}");
    }
}

pub const SPHERE: &str = r#"equations("euler", #{ geometry: "axisymmetric" }); let centre = param("x", 0.0);
    grid(#{ x: [-1, 1], y: [0, 1], cells: [32, 16] }); solid(|x, y| hypot(x - centre, y) < 0.3);
    initial(#{ rho: 1, u: 0.3, p: 1 }); end_time(0.2);
    boundary(["x_min", "x_max"], "periodic"); boundary("y_min", "axis"); boundary("y_max", "wall");"#;

#[test]
fn a_sphere_may_lie_anywhere_on_a_periodic_axis() {
    let [middle, beside_end] = [0.0, 0.625].map(|x| solve(SPHERE, &format!("--set x={x}")));
    assert!(middle.drift("rho") < 1e-13 && beside_end.drift("E") < 1e-13);
    let [p, shifted] = [middle, beside_end].map(|solution| {
        let mut p = solution.cells["p"].clone();
        p.sort_by(f64::total_cmp);
        p
    });
    at_most("a sphere, moved along the axis", distance(&p, &shifted), 1e-6);
    // The start sends out a wave of about ρ c u = 0.35.
    assert!(p[p.len() - 1] > 1.1);
}

#[test]
fn still_water_pushes_on_walls_whatever_its_bed() {
    for (bed, level) in [("0", 1), ("|x, y| 0", 1), ("2", 3), ("|x, y| -3", -2)] {
        let lab = Lab::with(&format!(
            r#"equations("shallow_water", #{{ gravity: 10, bed: {bed} }}); initial(#{{ level: {level} }});
            grid(#{{ x: [0, 1], y: [0, 1], cells: [20, 20] }}); boundary("wall"); end_time(0.01);
            solid(|x, y| x > 0.713, #{{ name: "dam" }}); force("dam"); force("x_min");"#
        ));
        lab.run("").expect(0, &[]);
        // g h² / 2.
        for (wall, push) in [("dam", 5.0), ("x_min", -5.0)] {
            let drag = &lab.table(&format!("out/{wall}_force.csv"))["drag"];
            assert!(distance(drag, &vec![push; drag.len()]) < 1e-9, "{wall}, {bed}: {drag:?}");
        }
    }
}
