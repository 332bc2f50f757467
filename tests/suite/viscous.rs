//! Viscosity together with shocks, obstacles and long runs, and its mistakes.

use crate::lab::*;

pub const STIRRED: &str = r#"equations("euler", #{ viscosity: 0.02, sutherland: [1, 0.4], gravity: [0, -1], tracers: ["a"] });
    grid(#{ x: [0, 2], y: [0, 1], cells: [80, 40] });
    initial(|x, y| if hypot(x - 0.7, y - 0.3) < 0.15 { #{ rho: 20, p: 60, a: 1 } } else { #{ rho: 1, p: 1 } });
    solid(|x, y| abs(x - 1.1) < 0.1 && y < 0.4, #{ name: "block", wall: no_slip(#{ temperature: 2 }) });
    boundary("periodic");
    boundary("y_min", |x, y| if x < 0.5 { "wall" } else { "no_slip" });
    boundary("y_max", no_slip(|x, y, t| #{ u: sin(40 * t) }));
    end_time(param("t", 0.08));
    checkpoint();
    force("block", #{ every: 0.02 });
    csv(#{ name: "cells" });"#;

#[test]
fn threads_and_resuming_keep_the_bits() {
    let (whole, parts) = (Lab::with(STIRRED), Lab::with(STIRRED));
    let summary = whole.run("--json --threads 1").json();
    parts.run("--set t=0.02 --threads 3").expect(0, &[]);
    let resumed = parts.run("--resume --json --threads 2").json();
    assert!(["steps", "safeguards", "totals"].iter().all(|key| resumed[key] == summary[key]));
    let cells = whole.table("out/cells_0000.csv");
    assert!(parts.table("out/cells_0001.csv") == cells);
    assert_eq!(whole.read("out/block_force.csv"), parts.read("out/block_force.csv"));
    assert!(cells["a"].iter().all(|a| (-1e-12..1.0 + 1e-12).contains(a)));
    let totals = summary["totals"].as_object().unwrap().values();
    assert!(largest(totals.map(|total| total["unexplained"].as_f64().unwrap().abs())) < 1e-13);
}

#[test]
fn strong_shocks_stay_admissible_and_keep_their_energy() {
    let mut random = fastrand::Rng::with_seed(7);
    for round in 0..12 {
        let mut power = |least: f64, most: f64| 10_f64.powf(least + (most - least) * random.f64());
        let (viscosity, rho, p, u) =
            (power(-5.0, -1.5), power(-1.0, 4.0), power(0.0, 8.0), power(-1.0, 2.0));
        let (options, floor) = [
            ("", "\"no_slip\""),
            (r#"geometry: "axisymmetric""#, "\"axis\""),
            ("sutherland: [1, 0.4]", "\"wall\""),
        ][round % 3];
        let case = format!(
            r#"equations("euler", #{{ viscosity: {viscosity}, {options} }}); grid(#{{ x: [0, 1], y: [0, 1], cells: [24, 24] }});
            scheme(#{{ reconstruction: "{}" }});
            initial(|x, y| if hypot(x - 0.2, y) < 0.3 {{ #{{ rho: {rho}, p: {p} }} }} else {{ #{{ rho: 1, u: -{u}, p: 1 }} }});
            solid(|x, y| x > 0.5 && x < 0.625 && y < 0.25);
            boundary("no_slip"); boundary("y_min", {floor}); end_time(1); stop_when(|run| run.steps >= 150);"#,
            if round % 4 == 3 { "minmod" } else { "hweno5" }
        );
        let solution = solve(&case, "");
        solution.assert_positive();
        assert!(solution.drift("rho") < 1e-13 && solution.drift("E") < 1e-13, "{case}");
    }
}

#[test]
#[ignore = "left to .ci/run"]
fn thorough_noise_decays_at_the_longest_step_that_diffusion_allows() {
    for (options, grid, place, axis) in [
        ("", "x: [0, 1], cells: 12", "x", ""),
        (r#"geometry: "spherical""#, "x: [0, 1], cells: 12", "x", r#"boundary("x_min", "axis");"#),
        (
            r#"geometry: "axisymmetric""#,
            "x: [0, 4], y: [0, 1], cells: [6, 9]",
            "x, y",
            r#"boundary("y_min", "axis");"#,
        ),
        ("", "x: [0, 1], y: [0, 1], cells: [9, 2]", "x, y", ""),
        ("", "x: [0, 1], y: [0, 1], z: [0, 1], cells: [6, 5, 7]", "x, y, z", ""),
    ] {
        let walls = ["no_slip(#{ temperature: 1 })", "\"no_slip\"", "#{ rho: 1, p: 1 }"];
        for (wall, reconstruction) in
            walls.into_iter().zip(["hweno5"; 3]).chain([(walls[0], "minmod")])
        {
            // At this Prandtl number, heat and momentum are equally fast.
            let case = format!(
                r#"equations("euler", #{{ viscosity: 10, prandtl: 1.05, {options} }}); grid(#{{ {grid} }}); scheme(#{{ reconstruction: "{reconstruction}" }});
                initial(|{place}| #{{ rho: 1, u: 1e-6 * noise(1, {place}), p: 1 + 1e-6 * noise(2, {place}) }});
                boundary({wall}); {axis} end_time(100); stop_when(|run| run.steps >= 400);"#
            );
            assert!(largest(solve(&case, "").cells["u"].iter().map(|u| u.abs())) < 1e-7, "{case}");
        }
    }
}

#[test]
fn an_obstacle_along_the_grid_is_a_wall_of_the_domain() {
    for wall in ["\"wall\"", "\"no_slip\"", "no_slip(#{ temperature: 3 })"] {
        let flow = |rest: &str| {
            let start = r#"equations("euler", #{ viscosity: 0.01 }); end_time(0.2);
                initial(|x, y| #{ rho: 1, u: 0.5, p: if abs(x - 0.25) < 0.125 && abs(y - 0.375) < 0.125 { 10 } else { 1 } });"#;
            solve(&format!("{start} boundary({wall}); {rest}"), "").cells
        };
        let walls = flow("grid(#{ x: [0, 1], y: [0, 1], cells: [16, 16] });");
        let frame = flow(&format!(
            "grid(#{{ x: [-0.5, 1.5], y: [-0.5, 1.5], cells: [32, 32] }}); solid(|x, y| max(abs(x - 0.5), abs(y - 0.5)) > 0.5, #{{ wall: {wall} }});"
        ));
        assert!(walls == frame, "{wall}: {:e}", distance(&walls["p"], &frame["p"]));
    }
}

/// Stokes's first problem, whose wall starts just after t = 0.
#[test]
fn a_wall_may_start_suddenly() {
    let case = r#"equations("euler", #{ viscosity: 0.01 }); grid(#{ x: [0, 1], y: [0, 1], cells: [1, 50] }); end_time(1);
        initial(#{ rho: 1, p: 1 }); exact(|x, y, t| #{ rho: 1, u: 0.01 * erfc(y / (2 * sqrt(0.01 * t))), p: 1 });
        boundary("periodic"); boundary("y_max", "wall"); boundary("y_min", no_slip(|x, y, t| #{ u: if t > 0 { 0.01 } else { 0 } }));"#;
    // The layer holds a momentum of 1.1e-3.
    assert!(solve(case, "").error("rho_u") < 1e-5);
}

#[test]
fn the_history_integrates_fields() {
    let case =
        without_pictures(&script("viscous_taylor_green")).replace("every: 0.25", "every: 0.05");
    let lab = Lab::with(&case);
    lab.run("--set n=12 --set t=0.05 --set reynolds=10").expect(0, &[]);
    let (history, volume) = (lab.table("out/history.csv"), std::f64::consts::PI.powi(3));
    let [energy, enstrophy] = ["kinetic_energy", "enstrophy"]
        .map(|name| history[name].iter().map(|total| total / volume).collect::<Vec<_>>());
    // The means are 1/8 and 3/8, and the energy decays as exp(-6 ν t).
    assert!(
        (energy[0] / 0.125 - 1.0).abs() < 0.02 && (enstrophy[0] / 0.375 - 1.0).abs() < 0.05,
        "{energy:?} {enstrophy:?}"
    );
    assert!(((energy[1] / energy[0]).ln() / -0.03 - 1.0).abs() < 0.02, "{energy:?}");
}

#[test]
fn mistakes_are_named() {
    for (options, rest, words) in [
        ("", r#"boundary("no_slip");"#, "give `euler` a `viscosity` above 0"),
        ("", r#"boundary(|x, y| "no_slip");"#, "needs equations with a viscosity"),
        ("", r#"solid(|x, y| x < 0.5, #{ wall: no_slip(#{ u: 1 }) });"#, "needs viscosity"),
        ("viscosity: -1", "", "`viscosity` must not be negative"),
        ("viscosity: 1, prandtl: 0", "", "`prandtl` must be above 0"),
        ("viscosity: 1, sutherland: 110", "", "two temperatures"),
        ("sutherland: [273, 110]", "", "needs the `viscosity`"),
        ("viscosity: |x, y| x", "", "cannot be a function"),
        ("viscosity: 1", r#"boundary(no_slip(#{ rho: 1 }));"#, "temperature"),
        ("viscosity: 1", r#"boundary(no_slip(#{ temperature: -1 }));"#, "must be positive"),
        (
            "viscosity: 1",
            r#"boundary("x_max", no_slip(#{ u: 1 }));"#,
            "can only slide along itself",
        ),
        ("viscosity: 1", r#"scheme(#{ points: "gauss" });"#, "cannot serve viscosity"),
        (
            r#"viscosity: 1, geometry: "axisymmetric""#,
            r#"boundary("no_slip");"#,
            "must be \"axis\"",
        ),
        ("viscosity: 1", r#"surface("floor");"#, "y_min"),
        ("viscosity: 1", r#"boundary("outflow"); force("y_min");"#, "touches no fluid"),
    ] {
        let case = format!(
            r#"equations("euler", #{{ {options} }}); grid(#{{ x: [0, 1], y: [0, 1], cells: [8, 8] }});
            initial(#{{ rho: 1, p: 1 }}); boundary("wall"); end_time(0.01); {rest}"#
        );
        Lab::with(&case).run("").expect(2, &[words]);
    }
}

#[test]
fn the_check_finds_faults_of_diffusion() {
    let said = Lab::new().shocklet(&format!("plugin check {}", library("trial").display())).stdout;
    let verdict = |name: &str| {
        said.split(&format!("equations {name}\n"))
            .nth(1)
            .unwrap()
            .lines()
            .find(|line| line.contains("downhill"))
            .unwrap()
    };
    assert!(verdict("heat").contains("ok"), "{said}");
    assert!(verdict("hasty_heat").contains("`diffusivity` gives 0.5"), "{said}");
    assert!(verdict("uphill_heat").contains("runs up the gradient"), "{said}");
}

#[test]
#[cfg(unix)]
fn a_plugin_in_c_diffuses() {
    let lab = Lab::with(
        r#"equations("heat"); grid(#{ x: [0, 1], cells: 64 }); boundary("periodic"); end_time(1);
        let u = |x, t| exp(-0.02 * TAU**2 * t) * sin(TAU * (x - t)); initial(u); exact(u);"#,
    );
    lab.write("plugins/heat", "");
    let mut compiler = lab.command("cc", "-std=c11 -shared -fPIC -o plugins/heat -I");
    let files =
        ["crates/shocklet-plugin/include", "tests/c/heat.c"].map(|path| repository().join(path));
    Outcome::from(compiler.args(files).output().unwrap()).expect(0, &[]);
    lab.shocklet("plugin check plugins/heat").expect(0, &[]);
    assert!(
        lab.run("--json --plugins plugins").json()["errors"]["u"]["l1"].as_f64().unwrap() < 1e-5
    );
}

/// The extremes of Ghia, Ghia and Shin, J. Comput. Phys. 48 (1982).
#[test]
#[ignore = "slow"]
fn slow_the_cavity_has_the_published_velocities() {
    let lab = Lab::with(&script("cavity"));
    lab.run("").expect(0, &[]);
    let [u, v] = [("vertical", "u"), ("horizontal", "v")]
        .map(|(cut, name)| lab.table(&format!("out/{cut}_0000.csv"))[name].clone());
    let least = |values: &[f64]| -largest(values.iter().map(|value| -value));
    at_most(
        "cavity, extreme velocities",
        distance(&[least(&u), least(&v), largest(v.clone())], &[-0.38289, -0.5155, 0.37095]),
        0.025,
    );
}
