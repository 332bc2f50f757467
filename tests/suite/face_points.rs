//! The paper's Gauss points, beside the default of one point on a face.

use crate::lab::*;

/// A script that has no scheme of its own.
fn at_gauss_points(case: &str) -> String {
    let lines: Vec<&str> = case.lines().filter(|line| !line.starts_with("scheme(")).collect();
    lines.join("\n")
        + r#"
    scheme(#{ points: "gauss", reconstruction: param("reconstruction", "hweno5") });"#
}

#[test]
fn gauss_points_have_fourth_order() {
    let errors =
        smooth_errors(&at_gauss_points(&script("isentropic_vortex")), "", "rho", &[40, 80]);
    at_most("vortex at Gauss points, 40 cells", errors[0], 1.1e-4);
    at_most("vortex at Gauss points, 80 cells", errors[1], 4.0e-6);
    for (name, case, sizes) in [
        ("source", crate::sources::manufactured(2), [24, 48, 96]),
        ("inflow", crate::order::OBLIQUE_INFLOW.into(), [20, 40, 80]),
    ] {
        let errors = smooth_errors(&at_gauss_points(&case), "", "rho", &sizes);
        at_least(&format!("{name} at Gauss points, order"), order(&errors), 3.8);
    }
}

#[test]
fn gauss_points_keep_symmetry_totals_and_bits() {
    let case = at_gauss_points(&crate::invariants::blast("[64, 64]", "wall"))
        + "solid(|x, y| abs(abs(x) - 0.625) < 0.125 && abs(abs(y) - 0.5) < 0.0625);";
    for name in ["hweno5", "weno5"] {
        let [one, three] = [1, 3].map(|threads| {
            solve(&case, &format!("--threads {threads} --set reconstruction={name}"))
        });
        assert!(
            one.cells == three.cells && one.summary["safeguards"] == three.summary["safeguards"]
        );
        assert!(one.drift("rho") < 1e-13 && one.drift("E") < 1e-13);
        assert!(one.cells["rho"].iter().eq(one.cells["rho"].iter().rev()));
    }
}

#[test]
fn a_smooth_axisymmetric_flow_has_fourth_order_at_either_kind_of_points() {
    // A gas ball that expands with a velocity of x / (1 + t) at uniform pressure keeps its profile.
    let case = r#"let n = param("n", 0);
        let flow = |x, y, t| #{
            rho: (1 + exp(-4 * (x**2 + y**2) / (1 + t)**2)) / (1 + t)**3, u: x / (1 + t), v: y / (1 + t), p: (1 + t)**(-4.2)
        };
        equations("euler", #{ geometry: "axisymmetric" }); grid(#{ x: [0, 1], y: [0, 1], cells: [n, n] });
        initial(flow); exact(flow); boundary(flow); boundary("x_min", "wall"); boundary("y_min", "axis"); end_time(0.3);"#;
    for (name, case) in [("centres", case.into()), ("Gauss points", at_gauss_points(case))] {
        let errors = smooth_errors(&case, "", "rho", &[20, 40, 80]);
        at_least(&format!("axisymmetric expansion at {name}, order"), order(&errors), 3.8);
    }
}

#[test]
fn a_run_may_change_its_points_when_it_resumes() {
    let case = without_pictures(&script("isentropic_vortex")) + "checkpoint();";
    let unbroken = solve(&case, "--set n=40 --set t=1.5").error("rho");
    let lab = Lab::new();
    for (time, case) in [(0.5, case.clone()), (1.0, at_gauss_points(&case)), (1.5, case)] {
        lab.write("case.rhai", case);
        let summary = lab.run(&format!("--resume --json --set n=40 --set t={time}")).json();
        assert!(summary["errors"]["rho"]["l1"].as_f64().unwrap() < 1.25 * unbroken, "{summary}");
        assert_eq!(lab.read("out/run.ron").contains("points: gauss"), time == 1.0);
    }
}

#[test]
fn gauss_points_are_refused_in_3d_and_change_nothing_in_1d() {
    Lab::with(&at_gauss_points(&script("explosion_3d")))
        .run("")
        .expect(2, &["for 2D grids", "centre"]);
    let misspelt = at_gauss_points(&script("sod")).replace("\"gauss\"", "\"center\"");
    Lab::with(&misspelt).run("").expect(2, &["`center`", "centre"]);
    assert_eq!(solve(&at_gauss_points(&script("sod")), "").cells, solve(&script("sod"), "").cells);
}

#[test]
fn noise_does_not_grow_on_the_axis_or_beside_a_wire() {
    for (scheme, start, floor) in [
        ("", 0.0, "axis"),
        ("", 0.25, "wall"),
        (r#"reconstruction: "weno5", cfl: 0.3"#, 0.0, "axis"),
        (r#"points: "gauss""#, 0.0, "axis"),
    ] {
        let case = format!(
            r#"equations("euler", #{{ geometry: "axisymmetric" }}); scheme(#{{ {scheme} }});
            grid(#{{ x: [0, 24], y: [{start}, {start} + 16], cells: [24, 16] }});
            initial(|x, y| #{{ rho: 1, u: 1e-5 * noise(11, x, y), p: 1 + 1e-5 * noise(1, x, y) }});
            boundary("periodic"); boundary("y_min", "{floor}"); boundary("y_max", "wall"); end_time(600);"#
        );
        let speed = largest(solve(&case, "").cells["u"].iter().map(|u| u.abs()));
        at_most(&format!("noise of 1e-5 by the {floor} {scheme}"), speed, 1e-5);
    }
}
