//! Grids whose cells differ in width.

use std::f64::consts::PI;

use crate::lab::*;
use crate::viscous_order::BECKER;

/// The cells of `wavy(from, to)` vary by four times, and fit a periodic axis. Those of
/// `growing(from, to, n)` grow by 3 % each.
const MAPS: &str = "let wavy = |a, b| |s| a + (b - a) * (s + 0.6 * sin(TAU * s) / TAU);
    let growing = |a, b, n| |s| a + (b - a) * (1.03**(n * s) - 1) / (1.03**n - 1);\n";

/// A script with one text in the place of another.
#[track_caller]
fn with_grid(script: &str, uniform: &str, stretched: &str) -> String {
    assert!(script.contains(uniform));
    format!("{MAPS}{}", script.replace(uniform, stretched))
}

fn vortex() -> String {
    let axes = "x: wavy(0, 10), y: wavy(0, 10)";
    with_grid(&script("isentropic_vortex"), "x: [0, 10], y: [0, 10]", axes)
}

fn wave_in_3d() -> String {
    format!(
        r#"{MAPS} let n = param("n", 8); let height = param("height", 0.2); equations("euler");
        grid(#{{ x: wavy(0, 1), y: wavy(0, 1), z: wavy(0, 1), cells: [n, n, n] }});
        let wave = |x, y, z, t| #{{ rho: 1 + height * sin(TAU * (x + y + z - 1.2 * t)), u: 1, v: 0.5, w: -0.3, p: 1 }};
        initial(wave); exact(wave); boundary("periodic"); end_time(0.1);"#
    )
}

#[test]
fn smooth_flows_keep_fourth_order() {
    let errors = smooth_errors(&vortex(), "--set t=2", "rho", &[40, 80]);
    at_least("stretched vortex, order", order(&errors), 3.8);
    let shock = with_grid(BECKER, "x: [-1, 1]", "x: wavy(-1, 1)");
    let errors = smooth_errors(&shock, "", "rho", &[400, 800]);
    at_least("stretched Becker's shock, order", order(&errors), 3.8);
}

#[test]
#[ignore = "left to .ci/run"]
fn thorough_a_wave_in_3d_keeps_fourth_order() {
    let errors = smooth_errors(&wave_in_3d(), "", "rho", &[24, 48]);
    at_least("stretched wave in 3D, order", order(&errors), 3.8);
}

#[test]
fn sound_that_enters_and_leaves_keeps_fourth_order() {
    let case = r#"let n = param("n", 0); equations("acoustics");
        grid(#{ x: |s| 4**s - 1, y: stretch(0, 2, #{ near: 0.7, size: 1.0 / n }), cells: [n, n] });
        let wave = |x, y, t| { let p = sin(2 * (0.6 * x + 0.8 * y - t)); #{ p: p, u: 0.6 * p, v: 0.8 * p } };
        initial(wave); exact(wave); boundary(wave); end_time(1);"#;
    at_least("stretched sound, order", order(&smooth_errors(case, "", "p", &[32, 64])), 3.8);
}

#[test]
#[cfg(unix)]
fn plugins_of_the_first_release_keep_their_orders() {
    use crate::plugins::{ISOTHERMAL, SCHEME, compile};
    let lab = Lab::new();
    compile(&lab, ISOTHERMAL, ("", ""), "old/gas.so");
    compile(&lab, SCHEME, ("", ""), "old/scheme.so");
    let simple_wave = r#"equations("isothermal");
        let wave = |x, t| { let u = 0; for i in 0..40 { u = 0.1 * sin(TAU * (x - (u + 1) * t)); } #{ rho: exp(u), u: u } };"#;
    let carried = |scheme: &str| {
        format!(
            r#"equations("advection"); scheme(#{{ {scheme} }}); let wave = |x, t| #{{ u: sin(TAU * (x - t)) }};"#
        )
    };
    for (case, variable, mark) in [
        (simple_wave.into(), "rho", 3.8),
        (carried(r#"flux: "upwind""#), "u", 3.8),
        (carried(r#"reconstruction: "fromm""#), "u", 1.9),
    ] {
        let case = format!(
            r#"{MAPS} {case} grid(#{{ x: wavy(0, 1), cells: param("n", 0) }});
            initial(wave); exact(wave); boundary("periodic"); end_time(0.3);"#
        );
        let plugins = format!("--plugins {}", lab.path("old").display());
        at_least(
            "stretched, order",
            order(&smooth_errors(&case, &plugins, variable, &[80, 160])),
            mark,
        );
    }
}

#[test]
fn a_uniform_wind_stays_uniform() {
    let run = solve(&wave_in_3d(), "--set height=0.0");
    for (name, value) in [("rho", 1.0), ("u", 1.0), ("v", 0.5), ("w", -0.3), ("p", 1.0)] {
        at_most(name, largest(run.cells[name].iter().map(|own| (own - value).abs())), 1e-14);
    }
}

/// How many cells lie between a place and the face across which the pressure falls most, beyond `from`.
fn cells_from_shock(cells: &Table, from: f64, place: f64) -> f64 {
    let (x, p) = (&cells["x"], &cells["p"]);
    let fall = |&cell: &usize| p[cell - 1] - p[cell];
    let beyond = (1..x.len()).filter(|&cell| x[cell] > from);
    let cell = beyond.max_by(|a, b| fall(a).total_cmp(&fall(b))).unwrap();
    (0.5 * (x[cell - 1] + x[cell]) - place).abs() / (x[cell] - x[cell - 1])
}

#[test]
fn shocks_are_in_place_and_totals_are_kept() {
    let axis = r#"x: growing(0, 1, 100), cells: 100"#;
    let sod = with_grid(&script("sod"), r#"x: [0, 1], cells: param("n", 200)"#, axis);
    let sod = solve(&sod, "");
    at_most("Sod's shock, cells", cells_from_shock(&sod.cells, 0.7, 0.5 + 0.2 * 1.75216), 1.0);
    assert!((sod.summary["totals"]["rho"]["start"].as_f64().unwrap() - 0.5625).abs() < 1e-12);

    let uniform = r#"x: [0, 1.2], cells: param("n", 240)"#;
    let blast = with_grid(&script("sedov_spherical"), uniform, "x: growing(0, 1.3, 60), cells: 60");
    let blast = solve(&blast, "");
    at_most("Sedov's shock, cells", cells_from_shock(&blast.cells, 0.5, 1.0), 1.0);
    let mass = blast.summary["totals"]["rho"]["start"].as_f64().unwrap();
    assert!((mass / (4.0 / 3.0 * PI * 1.3_f64.powi(3)) - 1.0).abs() < 1e-12);
    for (run, name) in [&sod, &blast].into_iter().flat_map(|run| [(run, "rho"), (run, "E")]) {
        let unexplained = run.summary["totals"][name]["unexplained"].as_f64().unwrap();
        at_most(name, unexplained.abs(), 1e-12);
    }
    at_most("Sedov's energy", blast.drift("E"), 1e-12);
}

#[test]
fn a_refined_patch_lowers_the_error() {
    let case = vortex()
        + "refine(#{ min_level: |s, x, y| if hypot(x - 6, y - 6) < 3.5 { 1 } else { 0 } });";
    let errors = [24, 48].map(|n| solve(&case, &format!("--set t=1 --set n={n}")).error("rho"));
    at_least("refined and stretched vortex, order", order(&errors), 3.8);
    assert!(errors[1] < solve(&vortex(), "--set t=1 --set n=48").error("rho"));
}

#[test]
fn a_lake_with_shores_stays_at_rest() {
    let run = solve(
        r#"equations("shallow_water", #{ bed: |x, y| 0.7 * (1 + sin(TAU * (x + y) + 2.3)) });
        grid(#{ x: |s| (4**s - 1) / 3, y: stretch(0, 1, #{ near: 0.3, size: 0.03 }), cells: [15, 16] });
        initial(#{ level: 1 }); boundary("wall"); boundary(["x_min", "x_max"], impose(#{ level: 1 }));
        end_time(1);"#,
        "",
    );
    let flows = ["u", "v"].iter().flat_map(|name| run.cells[name].iter().zip(&run.cells["h"]));
    at_most("discharge", largest(flows.map(|(speed, depth)| (speed * depth).abs())), 1e-12);
}

/// A gas at rest, whose density is linear.
fn still(axes: &str) -> String {
    format!(
        r#"equations("euler"); grid(#{{ {axes} }}); boundary("wall"); end_time(param("t", 0.0));
        initial(|x, y| #{{ rho: 1 + x + 2 * y, p: 1 }});"#
    )
}

const PLANE: &str =
    "x: |s| s * s + s, y: stretch(-0.2, 1, #{ near: 0, size: 0.02 }), cells: [12, 24]";

#[test]
fn probes_cuts_and_gradients_know_the_cells_places() {
    let lab = Lab::with(
        &(still(PLANE)
            + r#"probe("gauge", [0.77, 0.31]); csv(#{ name: "cut", y: 0.4, fields: ["rho", "schlieren"] }); image();"#),
    );
    lab.run("").expect(0, &[]);
    at_most("probe", (lab.table("out/gauge.csv")["rho"][0] - 2.39).abs(), 1e-13);
    let cut = lab.table("out/cut_0000.csv");
    at_most("cut", distance(&cut["rho"], &Vec::from_iter(cut["x"].iter().map(|x| 1.8 + x))), 1e-13);
    at_most("gradient", distance(&cut["schlieren"], &[5_f64.sqrt(); 12]), 1e-12);
}

#[test]
fn a_frame_starts_a_run_on_the_same_grid_or_on_another() {
    for refine in ["", "refine(#{ min_level: |s, x, y| if x < 0.6 { 1 } else { 0 } });"] {
        let lab = Lab::with(&(still(PLANE) + refine + "vtk(); csv();"));
        let first = lab.run("--json").json();
        let again = |axes: &str, refine: &str| {
            let initial = "|x, y| #{ rho: 1 + x + 2 * y, p: 1 }";
            let script = still(axes).replace(initial, r#"frame("out/case.pvd")"#);
            lab.write("again.rhai", script + refine + "csv();");
            let summary = lab.shocklet("run again.rhai --out again --overwrite --json").json();
            let [before, after] =
                [&first, &summary].map(|own| own["totals"]["rho"]["end"].as_f64().unwrap());
            at_most("mass", (after - before).abs(), 1e-12);
            lab.table("again/again_0000.csv")
        };
        at_most(
            "same grid",
            distance(&again(PLANE, refine)["rho"], &lab.table("out/case_0000.csv")["rho"]),
            1e-14,
        );
        let other = again("x: [0, 2], y: [-0.2, 1], cells: [31, 17]", "");
        // The last cells of a frame, or of one of its levels, have no slopes.
        let [x, y] = [&other["x"], &other["y"]];
        for cell in
            (0..x.len()).filter(|&at| (1.15..1.6).contains(&x[at]) && (0.0..0.7).contains(&y[at]))
        {
            assert!((other["rho"][cell] - (1.0 + x[cell] + 2.0 * y[cell])).abs() < 1e-12);
        }
    }
}

#[test]
fn a_run_does_not_resume_on_another_map() {
    let lab = Lab::with(&(still(PLANE) + "checkpoint();"));
    lab.run("--set t=0.01").expect(0, &[]);
    lab.run("--resume --set t=0.02").expect(0, &[]);
    lab.write("case.rhai", still(&PLANE.replace("0.02", "0.021")) + "checkpoint();");
    lab.run("--resume --set t=0.03").expect(2, &["a face along y"]);
}

fn line(axis: &str, cells: usize) -> Lab {
    Lab::with(&format!(
        r#"{MAPS} equations("burgers"); grid(#{{ x: {axis}, cells: {cells} }}); initial(#{{ u: 1 }});
        boundary(param("side", "outflow")); end_time(0); csv();"#
    ))
}

#[test]
fn stretch_gives_cells_of_its_size_that_grow_smoothly() {
    for (near, ends, cells) in [
        ("0", [0.0; 2], 60),
        ("[0, 1]", [0.0, 1.0], 171),
        ("-3", [-3.0; 2], 50),
        ("[4.5, 5]", [4.5, 5.0], 100),
    ] {
        let lab = line(&format!("stretch(-3, 5, #{{ near: {near}, size: 0.01 }})"), cells);
        lab.run("").expect(0, &[]);
        let (mut face, mut widths) = (-3.0, Vec::new());
        for &centre in &lab.table("out/case_0000.csv")["x"] {
            let width: f64 = 2.0 * (centre - face);
            let is_near = centre > ends[0] - 0.01 && centre < ends[1] + 0.01;
            assert!(
                width > 0.009_999 && (!is_near || width < 0.0101),
                "{near}: {width} at {centre}"
            );
            widths.push(width);
            face += width;
        }
        assert!(widths.len() == cells && (face - 5.0_f64).abs() < 1e-10);
        let growth = Vec::from_iter(widths.windows(2).map(|two| (two[1] / two[0]).ln()));
        at_most("change of the growth", distance(&growth[1..], &growth[..growth.len() - 1]), 0.05);
    }
}

#[test]
fn check_describes_the_cells_and_abrupt_ones_get_a_warning() {
    let told = line("|s| 1.03**(40 * s)", 40).shocklet("check case.rhai").expect(0, &[]);
    assert!(
        told.stdout.contains("along x, cells from 3.000e-2 to 9.501e-2; they grow most by 3.0 %")
    );
    assert!(!told.stderr.contains("warning"));
    let short = line("stretch(0, 100, #{ near: [1.5, 10], size: 1 })", 40).run("").expect(0, &[]);
    assert!(!short.stderr.contains("warning"));
    let kink = line("|s| if s < 0.5 { s } else { 2 * s - 0.5 }", 40);
    kink.run("").expect(0, &["abruptly, by 100.0 % at x = 0.5"]);
    line("growing(0, 1, 40)", 40).run("--set side=periodic").expect(0, &["same size at both ends"]);
}

#[test]
fn bad_maps_are_refused_with_their_cause() {
    for (axis, words) in [
        ("|s| s * (1 - s)", "s = 0.5"),
        ("|s| 1", "rise"),
        ("|s| ln(s)", "at s = 0"),
        ("|s| \"a\"", "finite number"),
        ("|s, t| s", "takes one number"),
        ("stretch(1, 0, #{ near: 0, size: 0.01 })", "must rise"),
        ("stretch(0, 1, #{ near: 2, size: 0.01 })", "must lie on the axis"),
        ("stretch(0, 1, #{ near: 0 })", "lacks `size`"),
        ("stretch(0, 1, #{ near: 0, size: 0.1 })", "longer than the axis"),
        ("stretch(0, 1, #{ near: [0, 0.5], size: 0.01 })", "takes 50 cells"),
    ] {
        line(axis, 20).run("").expect(2, &[words]);
    }
}

#[test]
fn a_river_keeps_its_normal_flow_from_an_imposed_inlet() {
    let run = solve(
        r#"let depth = (2 * 0.03 / sqrt(0.001))**0.6; equations("shallow_water", #{ bed: |x| -0.001 * x, manning: 0.03 });
        grid(#{ x: stretch(0, 10000, #{ near: 5000, size: 20 }), cells: 100 }); initial(#{ h: depth, u: 2 / depth });
        boundary("outflow"); boundary("x_min", impose(#{ h_u: 2 })); end_time(10000);"#,
        "",
    );
    let errors = run.cells["h"].iter().zip(&run.cells["u"]).map(|(h, u)| (h * u / 2.0 - 1.0).abs());
    at_most("stretched river, discharge", largest(errors), 2e-3);
}

#[test]
fn linear_weights_keep_fourth_order() {
    let linear = r#"#{ name: "weno5", power: 0 }"#;
    let case = vortex().replace(r#"param("reconstruction", "hweno5")"#, linear);
    for points in ["centre", "gauss"] {
        let errors =
            smooth_errors(&case, &format!("--set t=0.5 --set points={points}"), "rho", &[40, 80]);
        at_least(&format!("linear weights, {points}, order"), order(&errors), 3.8);
    }
}

#[test]
#[ignore = "slow"]
fn slow_a_flat_plate_settles_to_the_friction_of_blasius() {
    let lab = Lab::with(&without_pictures(&script("flat_plate")));
    assert_eq!(lab.run("--json").json()["status"], "stopped");
    let wall = lab.table("out/y_min_surface_0000.csv");
    let middle = wall["x"].iter().zip(&wall["friction_x"]).filter(|(x, _)| (0.2..0.8).contains(*x));
    let errors =
        middle.map(|(x, friction)| (2.0 * friction * (1e4 * x).sqrt() / 0.664 - 1.0).abs());
    at_most("flat plate, friction", largest(errors), 0.03);
}

/// Dennis and Chang, J. Fluid Mech. 42 (1970). The wake settles on a coarse grid.
#[test]
#[ignore = "slow"]
fn slow_a_cylinder_has_its_drag_at_a_reynolds_number_of_40() {
    let lab = Lab::with(
        r#"let n = param("n", 12); let wind = #{ rho: 1, u: 1, p: 1 / (1.4 * 0.2**2) };
        equations("euler", #{ viscosity: 1 / 40 });
        grid(#{ x: stretch(-20, 20, #{ near: [-0.5, 0.5], size: 1 / n }), y: stretch(0, 20, #{ near: [0, 0.5], size: 1 / n }),
                cells: [n + 60, n / 2 + 30] });
        solid(|x, y| hypot(x, y) < 0.5, #{ name: "cylinder" });
        initial(if n == 12 { wind } else { frame("out/case.pvd") }); boundary(far_field(wind)); boundary("y_min", "wall");
        end_time(param("t", 80)); vtk(); force("cylinder", #{ every: 1 });"#,
    );
    lab.run("").expect(0, &[]);
    lab.shocklet("run case.rhai --out fine --set n=64 --set t=14").expect(0, &[]);
    // This is half of it, and the dynamic pressure is 1/2.
    let drag = 4.0 * lab.table("fine/cylinder_force.csv")["drag"][14];
    at_most("cylinder at Re 40, drag", (drag / 1.52 - 1.0).abs(), 0.04);
}
