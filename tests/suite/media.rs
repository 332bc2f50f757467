//! Coefficients that vary in space.

use crate::lab::*;

#[test]
fn a_layer_reflects_and_transmits_as_theory_says() {
    // In conservation form, the stress is minus the pressure.
    let bar = script("sound_layers")
        .replace("\"acoustics\"", "\"bar\"")
        .replace(
            "sound_speed: |x| if x < 0 { 1 } else { 0.5 }",
            "modulus: |x| if x < 0 { 1 } else { ratio / 2 }",
        )
        .replace("p: ", "stress: -1 * ")
        .replace("stress: -1 * pulse(x - t) + back", "stress: -pulse(x - t) - back");
    for (script, name, sign) in [(script("sound_layers"), "p", 1.0), (bar, "stress", -1.0)] {
        // With an odd number of cells, the jump lies within one.
        for (ratio, n) in [
            (3.0, 800),
            (100.0, 800),
            (3500.0, 800),
            (3500.0, 801),
            (1.0 / 3500.0, 800),
            (0.55, 800),
        ] {
            let cells =
                solve(&script, &format!("{} --set ratio={ratio} --set n={n}", trial())).cells;
            let peak = |part: &[f64]| {
                largest(part.iter().map(|p| p.abs())) * (sign * part.iter().sum::<f64>()).signum()
            };
            let shares = [
                peak(&cells[name][..390]) / (ratio - 1.0),
                peak(&cells[name][410..]) / (2.0 * ratio),
            ];
            let error = largest(shares.map(|share| (share * (ratio + 1.0) - 1.0).abs()));
            at_most(
                &format!("amplitudes of {name} at a ratio of {ratio:.4}, {n} cells"),
                error,
                0.01,
            );
        }
    }
}

/// With a constant impedance, a wave keeps its shape in the time that it has travelled.
const SMOOTH: &str = r#"let n = param("n", 1); let slowness = |x| 1 + 0.5 * sin(2 * PI * x);
    let wave = |x, t| sin(2 * PI * (x - cos(2 * PI * x) / (4 * PI) - t));
    grid(#{ x: [0, 1], cells: n }); boundary("periodic"); end_time(0.6);"#;

#[test]
#[ignore = "left to .ci/run"]
fn thorough_smooth_media_keep_the_order() {
    let sound = r#"equations("acoustics", #{ density: slowness, sound_speed: |x| 1 / slowness(x) });
        let state = |x, t| #{ p: wave(x, t), u: wave(x, t) }; initial(state); exact(state);"#;
    let bar = r#"equations("bar", #{ density: slowness, modulus: |x| 1 / slowness(x) });
        let state = |x, t| #{ stress: -wave(x, t), u: wave(x, t) }; initial(state); exact(state);"#;
    for (case, variable) in [(sound, "p"), (bar, "e")] {
        let errors = smooth_errors(&format!("{SMOOTH}{case}"), &trial(), variable, &[40, 80, 160]);
        at_least(&format!("a smooth medium in 1D, order of {variable}"), order(&errors), 3.8);
    }
    // The same along a diagonal, with a source that is no part of the medium's.
    for (place, cells, more) in [("x, y", "[n, n]", ""), ("x, y, z", "[n, n, n]", "z: [0, 1],")] {
        let (sum, d, sizes) = (
            place.replace(',', " +"),
            place.len() / 3 + 1,
            if more.is_empty() { [32, 64] } else { [20, 40] },
        );
        let oblique = format!(
            r#"{} grid(#{{ x: [0, 1], y: [0, 1], {more} cells: {cells} }}); boundary("periodic"); end_time(0.05);
            equations("acoustics", #{{ density: |{place}| slowness({sum}), sound_speed: |{place}| 1 / slowness({sum}) }});
            let state = |{place}, t| {{ let p = exp(-t) * wave({sum}, sqrt({d}) * t); let u = p / sqrt({d}); #{{ p: p, u: u, v: u, w: ({d} - 2) * u }} }};
            source(|s| #{{ p: -s.p, u: -s.u, v: -s.v, w: -s.w }}); initial(state); exact(state);"#,
            SMOOTH.split("grid").next().unwrap()
        );
        at_least(
            &format!("a smooth medium in {d}D, order"),
            order(&smooth_errors(&oblique, "", "p", &sizes)),
            3.8,
        );
    }
    let errors = smooth_errors(&script("whirl"), "--set end=0.25", "u", &[64, 128]);
    at_least("advection in a whirl, order", order(&errors), 3.8);
}

#[test]
fn random_blocks_gain_no_energy() {
    let mut random = fastrand::Rng::with_seed(14);
    for scheme in ["", "", "reconstruction: \"minmod\"", "reconstruction: \"weno5\""] {
        let [rho, c, radius, slant] =
            [4.0, 1.0, 0.25, 3.0].map(|size| size * (2.0 * random.f64() - 1.0));
        let case = format!(
            r#"let inside = |x, y| hypot(x - 0.3, y - 0.5) < 0.05 + abs({radius}) || abs(x - 0.8 + {slant} * (y - 0.5)) < 0.03;
            equations("acoustics", #{{ density: |x, y| if inside(x, y) {{ 10^({rho}) }} else {{ 1 }}, sound_speed: |x, y| if inside(x, y) {{ 4^({c}) }} else {{ 1 }} }});
            scheme(#{{ {scheme} }}); grid(#{{ x: [0, 1], y: [0, 1], cells: [24, 24] }}); boundary("wall");
            initial(|x, y| #{{ p: if inside(x, y) {{ 0 }} else {{ cos(7 * x) * cos(5 * y) }} }}); end_time(param("end", 0));"#
        );
        let energy = |end: f64| {
            let cells = solve(&case, &format!("--set end={end}")).cells;
            let in_cell = |at: usize| {
                let [p, u, v, rho, c] =
                    ["p", "u", "v", "density", "sound_speed"].map(|name| cells[name][at]);
                p * p / (rho * c * c) + rho * (u * u + v * v)
            };
            (0..24 * 24).map(in_cell).sum::<f64>()
        };
        at_most(
            &format!("energy kept with a density of 1e{rho:.1} {scheme}"),
            energy(12.0) / energy(0.0),
            1.0,
        );
    }
}

#[test]
fn a_bottleneck_passes_what_demand_and_supply_allow() {
    for (limits, cars) in [
        ([1.0, 0.5], [0.3, 0.1]),
        ([0.5, 1.0], [0.9, 0.1]),
        ([1.0, 0.5], [0.9, 0.1]),
        ([1.0, 0.5], [0.1, 0.9]),
        ([1.0, 0.9], [0.8, 0.2]),
        ([1.0, 0.5], [0.05, 0.2]),
    ] {
        let case = format!(
            r#"equations("road", #{{ limit: |x| if x < 0 {{ {} }} else {{ {} }} }}); grid(#{{ x: [-1, 1], cells: 400 }});
            initial(|x| if x < 0 {{ {} }} else {{ {} }}); boundary("outflow"); end_time(1);"#,
            limits[0], limits[1], cars[0], cars[1]
        );
        let flux = |side: usize, u: f64| limits[side] * u * (1.0 - u);
        let passing = f64::min(flux(0, f64::min(cars[0], 0.5)), flux(1, f64::max(cars[1], 0.5)));
        let beyond = solve(&case, &trial()).cells["u"][200..].iter().sum::<f64>() / 200.0;
        let found = beyond - cars[1] + flux(1, cars[1]);
        at_most(
            &format!("the flow of {cars:?} under {limits:?}"),
            (found / passing - 1.0).abs(),
            0.02,
        );
    }
}

#[test]
fn bad_media_get_their_line_and_place() {
    let cases = [
        (
            "density: |x| 0.5 - x",
            "",
            &["case.rhai:2", "density = -", "at x = 0.5", "must be positive"][..],
        ),
        ("density: |x| 1, sound_speed: -2", "", &["case.rhai:2", "sound_speed = -2"]),
        ("density: |x, t| 1", "", &["must take |x|"]),
        ("density: |x| #{ p: 1 }", "", &["must give a number"]),
        ("density: |x| 1", r#"scheme(#{ flux: "rusanov" });"#, &["`rusanov`", "cannot serve"]),
        ("density: |x| 1", "equilibrium(#{ p: 1 });", &["equilibrium", "coefficients"]),
        (
            "density: |x| 1",
            "source(|s| #{ density: 1 });",
            &["unknown conserved variable `density`"],
        ),
    ];
    let case = |options: &str, more: &str| {
        format!(
            "grid(#{{ x: [0, 1], cells: 20 }}); initial(|x| #{{ p: x }}); boundary(\"wall\"); end_time(param(\"end\", 0.1));\nequations(\"acoustics\", #{{ {options} }});\n{more}"
        )
    };
    for (options, more, words) in cases {
        Lab::with(&case(options, more)).run("").expect(2, words);
    }
    Lab::with(
        &script("sod")
            .replace("equations(\"euler\"", "equations(\"euler\", #{ gamma: |x| 1.4 }); //"),
    )
    .run("")
    .expect(2, &["`gamma` cannot be a function"]);

    let lab = Lab::with(
        &case("density: |x| 1 + param_step * x", "checkpoint();").replace("param_step", "2"),
    );
    lab.run("").expect(0, &[]);
    lab.run("--resume --set end=0.2").expect(0, &[]);
    lab.write("case.rhai", lab.read("case.rhai").replace("2 * x", "3 * x"));
    lab.run("--resume --set end=0.3").expect(2, &["a function among the options"]);
}
