//! Sides that are of one kind in a part, and of another in the rest.

use crate::lab::*;

fn entered(case: &str, variable: &str) -> f64 {
    solve(case, "").summary["totals"][variable]["boundary"].as_f64().unwrap()
}

#[test]
fn an_inlet_of_any_width_admits_its_water() {
    let inlets = [
        "impose(|s, x, y, t| #{ h_u: if abs(y - 50) < width / 2 { 10 / width } else { 0 } })",
        r#"|x, y| if abs(y - 47) < width / 2 { impose(#{ h_u: 10 / width }) } else { "wall" }"#,
    ];
    for (inlet, width) in inlets.iter().flat_map(|own| [3, 8, 12, 14, 20, 28].map(|at| (own, at))) {
        let case = format!(
            r#"let width = {width};
            equations("shallow_water", #{{ bed: |x, y| -0.001 * x, manning: 0.03 }});
            grid(#{{ x: [0, 200], y: [0, 100], cells: [20, 10] }}); initial(#{{ h: 0 }});
            boundary("wall"); boundary("x_min", {inlet}); end_time(40);"#
        );
        at_most("inlet, error of what enters", (entered(&case, "h") / 400.0 - 1.0).abs(), 0.01);
    }
}

#[test]
fn a_round_nozzle_admits_its_gas() {
    let jet = "#{ rho: 1.4, u: 3, p: 1 }";
    let grids = [
        (r#", #{ geometry: "axisymmetric" }"#, "y: [0, 1], cells: [8, 8]", "|x, y| if y"),
        ("", "y: [-0.5, 0.5], z: [-0.5, 0.5], cells: [6, 7, 7]", "|x, y, z| if hypot(y - 0.03, z)"),
    ];
    for (geometry, axes, radius) in grids {
        let case = format!(
            r#"equations("euler"{geometry}); grid(#{{ x: [0, 1], {axes} }});
            initial(#{{ rho: 0.1, p: 0.1 }}); boundary("wall");
            boundary("x_min", {radius} < 0.29 {{ {jet} }} else {{ "wall" }}); end_time(0.1);"#
        );
        let expected = 1.4 * 3.0 * std::f64::consts::PI * 0.29 * 0.29 * 0.1;
        at_most(
            "nozzle, error of what enters",
            (entered(&case, "rho") / expected - 1.0).abs(),
            0.01,
        );
    }
}

#[test]
fn a_plate_is_cold_behind_its_slipping_start() {
    let lab = Lab::with(
        r#"let wind = #{ rho: 1.4, u: 2, p: 1 };
        equations("euler", #{ viscosity: 0.002 });
        grid(#{ x: [-0.25, 1.25], y: [0, 0.5], cells: [24, 8] });
        initial(wind); boundary("outflow"); boundary("x_min", wind);
        boundary("y_min", |x, y| if x < 0 { "wall" } else { no_slip(#{ temperature: 0.7 }) });
        end_time(0.5); surface("y_min");"#,
    );
    lab.run("").expect(0, &[]);
    let wall = lab.table("out/y_min_surface_0000.csv");
    assert!(distance(&wall["temperature"][4..], &[0.7; 20]) < 1e-12);
    assert!(wall["heat_flux"][5..].iter().all(|&flux| flux > 0.0));
    assert_eq!(wall["friction_x"][..3], [0.0; 3]);
}

/// Until the walls' echoes return, a fan enters through the vent: u = 5 √1.4 (1 - 0.9^(1/7)).
#[test]
fn a_vent_in_a_wall_draws_its_share() {
    let case = r#"equations("euler"); grid(#{ x: [0, 0.2], y: [0, 8], cells: [48, 36] });
        initial(#{ rho: 1, p: 1 }); boundary("wall");
        boundary("x_max", |x, y| if y < 3.3 { impose(#{ p: 0.9 }) } else { "wall" }); end_time(0.12);"#;
    let flux = 0.9_f64.powf(1.0 / 1.4) * 5.0 * 1.4_f64.sqrt() * (1.0 - 0.9_f64.powf(1.0 / 7.0));
    let error = -entered(case, "rho") / (flux * 3.3 * 0.12) - 1.0;
    at_most("vent, error of what leaves", error.abs(), 0.03);
}

#[test]
fn a_wrong_kind_is_named_in_the_scripts_words() {
    let tube = r#"equations("euler"); grid(#{ x: [0, 1], cells: 8 }); initial(#{ rho: 1, p: 1 });
        boundary("wall"); end_time(0.1);"#;
    for mistake in [
        "initial(far_field(#{ rho: 1, p: 1 }));",
        "initial(|x| impose(#{ p: 1 }));",
        "source(|s| no_slip(#{ u: 1 }));",
        "end_time(impose(#{ p: 1 }));",
        "boundary(far_field(impose(#{ p: 1 })));",
        "boundary(impose(|s| far_field(s)));",
        "boundary(far_field(3));",
        "boundary(far_field(#{ p: 1 }));",
        "boundary(|x| [impose(#{ p: 1 })]);",
        "boundary(|x| \"periodic\");",
        "let a = far_field(#{ rho: 1, p: 1 }) + 1;",
    ] {
        let told = Lab::with(&format!("{tube}\n{mistake}")).run("").expect(2, &[]).stderr;
        assert!(!told.contains("::"), "{told}");
    }
}
