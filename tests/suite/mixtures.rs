//! Two fluids with any equations of state, and Kapila's model.

use crate::lab::*;
use crate::real_gases::{DENSE, JWL, LIQUID, halving_errors};

#[test]
fn pressure_and_velocity_stay_uniform_across_a_contact() {
    let pairs = [
        (format!("{JWL}, {DENSE}"), "rho_1: 1.7, rho_2: 0.1", 1.0, 1.0),
        (format!("{LIQUID}, {JWL}"), "rho_1: 30, rho_2: 1", 1.0, 1.0),
        (r#""jwl", "ideal""#.into(), "rho_1: 100, rho_2: 1.2", 1e6, 300.0),
    ];
    for ((laws, densities, p, u), model) in
        pairs.iter().flat_map(|own| [(own, "allaire"), (own, "kapila")])
    {
        let run = solve(
            &format!(
                r#"equations("two_fluids", #{{ eos: [{laws}], model: "{model}" }}); grid(#{{ x: [0, 1], y: [0, 1], cells: [16, 16] }});
                initial(|x, y| #{{ alpha: if hypot(x - 0.5, y - 0.5) < 0.3 {{ 1 }} else {{ 0 }}, {densities}, u: {u}, v: {u} / 2, p: {p} }});
                boundary("periodic"); end_time(0.2 / {u});"#
            ),
            "",
        );
        for (name, value) in [("p", p), ("u", u)] {
            at_most(
                &format!("{model}, {name}"),
                distance(&run.cells[name], &[*value; 256]) / value,
                1e-7,
            );
        }
    }
}

#[test]
fn two_stiffened_laws_give_the_built_in_mixture() {
    let case = script("water_air");
    let built_in = case.lines().find(|line| line.starts_with("equations(")).unwrap();
    let laws = r#"equations("two_fluids", #{ eos: [#{ name: "stiffened", gamma: 4.4, stiffness: 6e8 }, "ideal"] });"#;
    let [first, second] =
        [case.clone(), case.replace(built_in, laws)].map(|own| solve(&own, "--set n=200"));
    // They treat a trace of a fluid differently, which tips the weights at the contact.
    at_most("p", mean_distance(&first.cells["p"], &second.cells["p"]) / 1e9, 1e-4);
}

#[test]
fn a_smooth_mixture_keeps_fourth_order() {
    for model in ["allaire", "kapila"] {
        let case = format!(
            r#"equations("two_fluids", #{{ eos: [{JWL}, {LIQUID}], model: "{model}" }}); grid(#{{ x: [0, 1], cells: param("n", 0) }});
            initial(|x| #{{ alpha: 0.5 + 0.2 * sin(TAU * x), rho_1: 1 + 0.1 * cos(TAU * x), rho_2: 2, u: 0.5, p: 2 + 0.3 * cos(TAU * x) }});
            boundary("periodic"); end_time(0.1);"#
        );
        at_least(
            &format!("{model}, order"),
            order(&halving_errors(&case, "alpha", [80, 160, 320])),
            3.8,
        );
    }
}

/// Wood, A Textbook of Sound (1930).
#[test]
fn sound_in_bubbly_water_has_woods_speed() {
    for alpha in [0.02_f64, 0.5] {
        let (rho, modulus) = (
            1.2 * alpha + 1000.0 * (1.0 - alpha),
            1.0 / (alpha / 1.4e5 + (1.0 - alpha) / (4.4 * 6.001e8)),
        );
        let c = (modulus / rho).sqrt();
        let run = solve(
            &format!(
                r#"equations("two_fluids", #{{ gamma: [1.4, 4.4], stiffness: [0, 6e8], model: "kapila" }}); grid(#{{ x: [0, 1], cells: 32 }});
                initial(|x| #{{ alpha: {alpha}, rho_1: 1.2, rho_2: 1000, p: 1e5 + cos(TAU * x) }}); boundary("periodic"); end_time(1.25 / {c});"#
            ),
            "",
        );
        // After so many periods of a standing wave, the pressure is flat, and the water moves fastest.
        at_most("Wood's speed, phase", distance(&run.cells["p"], &[1e5; 32]), 0.01);
        at_most(
            "Wood's speed, amplitude",
            (largest(run.cells["u"].clone()) * rho * c - 1.0).abs(),
            0.02,
        );
    }
}

/// Wood's speed is 24 m/s here, and that of Allaire's model 640.
#[test]
fn noise_in_bubbly_water_decays_at_any_speed() {
    for speed in [10, 22, 26, 100, 400, 1000] {
        let case = format!(
            r#"equations("two_fluids", #{{ gamma: [4.4, 1.4], stiffness: [6e8, 0], model: "kapila" }});
            grid(#{{ x: [0, 1], y: [0, 1], cells: [8, 8] }}); boundary("periodic"); end_time(1e3); stop_when(|run| run.steps > 1500);
            initial(|x, y| #{{ alpha: 0.5, rho_1: 1000, rho_2: 1, p: 1e5 + 1e-2 * noise(1, x, y), u: {speed}, v: {speed} / 3 }});"#
        );
        at_most(
            &format!("noise at {speed} m/s"),
            distance(&solve(&case, "").cells["p"], &[1e5; 64]),
            1e-2,
        );
    }
}

/// The least radius is that of Keller and Miksis, J. Acoust. Soc. Am. 68 (1980).
#[test]
fn a_bubble_collapses_as_far_as_it_should_in_kapilas_model() {
    let lab = Lab::with(
        r#"let water = |x| #{ alpha: 0, rho_1: 1, rho_2: 1000, p: 1e7 - 9e6 / x };
        equations("two_fluids", #{ gamma: [1.4, 4.4], stiffness: [0, 6e8], geometry: "spherical", model: "kapila" });
        grid(#{ x: [0, 15], cells: 750 }); initial(|x| if x < 1 { #{ alpha: 1, rho_1: 1, rho_2: 1000, p: 1e6 } } else { water(x) });
        boundary("x_min", "axis"); boundary("x_max", water); end_time(0.012); history(#{ every: 0.00005 });"#,
    );
    lab.run("--threads 1").expect(0, &[]);
    let volumes = &lab.table("out/history.csv")["alpha"];
    let least = -largest(volumes.iter().map(|own| -(own / volumes[0]).cbrt()));
    at_most("bubble, least radius", (least / 0.321 - 1.0).abs(), 0.15);
}

/// 300 g of TNT at a depth of 91.4 m. The largest radius is 3.38 (W / (D + 10))^⅓: Cole, Underwater Explosions (1948).
#[test]
#[ignore = "left to .ci/run"]
fn thorough_an_underwater_explosion_has_its_largest_bubble() {
    let lab = Lab::with(
        r#"let water = #{ alpha: 0, rho_1: 1630, rho_2: 1025, p: 1.02e6 };
        equations("two_fluids", #{ eos: ["jwl", #{ name: "stiffened", gamma: 7.15, stiffness: 3.31e8 }], geometry: "spherical", model: "kapila" });
        grid(#{ x: stretch(0, 60, #{ near: [0, 0.5], size: 0.005 }), cells: 150 });
        initial(|x| if x < cbrt(0.9 / (4 * PI * 1630)) { #{ alpha: 1, rho_1: 1630, rho_2: 1025, e: 4.29e6 } } else { water });
        boundary("x_min", "axis"); boundary("x_max", far_field(water)); end_time(0.016); history(#{ every: 0.0005 });"#,
    );
    lab.run("--threads 1").expect(0, &[]);
    let volume = largest(lab.table("out/history.csv")["alpha"].clone());
    let radius = (0.75 * volume / std::f64::consts::PI).cbrt();
    at_most("underwater bubble", (radius / (3.38 * (0.3_f64 / 101.4).cbrt()) - 1.0).abs(), 0.05);
}

/// Kinney and Graham, Explosive Shocks in Air (1985).
#[test]
#[ignore = "left to .ci/run"]
fn thorough_tnt_has_its_peak_overpressures() {
    let lab = Lab::with(&without_pictures(&script("tnt")));
    lab.run("").expect(0, &[]);
    for (distance, peak) in [(1, 1010e3), (2, 208e3), (5, 29e3)] {
        let gauge = lab.table(&format!("out/gauge_{distance}.csv"));
        at_most(
            &format!("TNT, peak at {distance} m"),
            (gauge["peak"].last().unwrap() / peak - 1.0).abs(),
            0.25,
        );
    }
}
