//! Shock tubes, all with the default settings.

use crate::lab::*;

pub fn tube([left, right]: [[f64; 3]; 2], x0: f64, time: f64) -> String {
    let state = |[rho, u, p]: [f64; 3]| format!("#{{ rho: {rho:e}, u: {u:e}, p: {p:e} }}");
    format!(
        r#"let tube = riemann({}, {}, {x0});
        equations("euler", #{{ gamma: param("gamma", 1.4) }});
        scheme(#{{ flux: param("flux", "grp"), reconstruction: param("reconstruction", "hweno5") }});
        grid(#{{ x: [0, 1], cells: param("n", 200) }});
        initial(tube); exact(tube); boundary(param("boundary", "outflow")); end_time({time:e});"#,
        state(left),
        state(right)
    )
}

#[test]
fn errors_are_within_their_marks() {
    let cases = [
        ("Sod", script("sod"), 1.8e-3),
        ("Lax", script("lax"), 4.6e-3),
        ("sonic fan", tube([[1.0, 0.75, 1.0], [0.125, 0.0, 0.1]], 0.3, 0.2), 1.65e-3),
        ("123", script("double_rarefaction"), 4.9e-3),
        ("vacuum forms", tube([[1.0, -4.0, 0.4], [1.0, 4.0, 0.4]], 0.5, 0.1), 9.1e-3),
        ("strong shock", tube([[1.0, 0.0, 1000.0], [1.0, 0.0, 0.01]], 0.5, 0.012), 5.1e-2),
        (
            "colliding shocks",
            tube([[5.99924, 19.5975, 460.894], [5.99242, -6.19633, 46.095]], 0.4, 0.035),
            0.19,
        ),
        (
            "slow contact",
            tube([[1.0, -19.59745, 1000.0], [1.0, -19.59745, 0.01]], 0.8, 0.012),
            2.0e-2,
        ),
        ("Noh", script("noh"), 1.55e-2),
        ("LeBlanc", script("leblanc"), 4.3e-4),
    ];
    for (name, case, mark) in cases {
        let solution = solve(&case, "");
        solution.assert_positive();
        at_most(name, solution.error("rho"), mark);
    }
}

#[test]
fn noh_does_not_ring() {
    at_most("Noh, largest density", largest(solve(&script("noh"), "").cells["rho"].clone()), 4.08);
}

#[test]
fn profiles_match_an_independent_solver() {
    for (name, mark) in [("shu_osher", 0.018), ("blast_waves", 0.059)] {
        at_most(
            name,
            mean_distance(&solve(&script(name), "").cells["rho"], &Table::reference(name)["rho"]),
            mark,
        );
    }
}

#[test]
fn the_exact_solution_has_toros_star_states() {
    // Table 4.3 of Toro (2009): p*, u*, and the densities left and right of the contact.
    let cases = [
        ([[1.0, 0.0, 1.0], [0.125, 0.0, 0.1]], [0.30313, 0.92745, 0.42632, 0.26557]),
        ([[1.0, 0.0, 1000.0], [1.0, 0.0, 0.01]], [460.894, 19.5975, 0.57506, 5.99924]),
        (
            [[5.99924, 19.5975, 460.894], [5.99242, -6.19633, 46.095]],
            [1691.64, 8.68975, 14.2823, 31.0426],
        ),
    ];
    for (sides, star) in cases {
        let prints = format!(
            "let l = tube({0} - 0.01, 1); for v in [l.p, l.u, l.rho, tube({0} + 0.01, 1).rho] {{ print(v); }}",
            star[1]
        );
        let printed = Lab::with(&(tube(sides, 0.0, 0.001) + prints.as_str()))
            .shocklet("check case.rhai")
            .expect(0, &[])
            .stderr;
        let ratios: Vec<f64> = printed
            .lines()
            .zip(star)
            .map(|(line, expected)| line.parse::<f64>().unwrap() / expected)
            .collect();
        assert!(distance(&ratios, &[1.0; 4]) < 3e-5, "{printed}");
    }
}

#[test]
fn other_fluxes_and_reconstructions_solve_hard_tubes() {
    // Twice the marks of the default scheme; three times for the diffusive choices.
    for (choice, factor) in [
        ("flux=acoustic", 2.0),
        ("flux=hllc", 2.0),
        ("flux=rusanov", 3.0),
        ("reconstruction=weno5", 2.0),
        ("reconstruction=minmod", 3.0),
    ] {
        let sonic = tube([[1.0, 0.75, 1.0], [0.125, 0.0, 0.1]], 0.3, 0.2);
        for (case, mark) in [
            (script("sod"), 1.8e-3),
            (sonic, 1.65e-3),
            (script("double_rarefaction"), 4.9e-3),
            (script("noh"), 1.55e-2),
            (script("leblanc"), 4.3e-4),
        ] {
            let error = solve(&case, &format!("--set {choice}")).error("rho");
            assert!(error <= factor * mark, "{choice}: {error} for {case}");
        }
    }
}

#[test]
fn random_riemann_data_stay_admissible_and_conservative() {
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..300 {
        let gamma = [1.1, 1.4, 5.0 / 3.0][random.usize(..3)];
        let sides = [(); 2].map(|()| {
            let [rho, p] = [(); 2].map(|()| 10f64.powf(8.0 * random.f64()));
            [
                rho,
                (gamma * p / rho).sqrt() * 100f64.powf(random.f64()) * (2.0 * random.f64() - 1.0),
                p,
            ]
        });
        let speed = largest(sides.map(|[rho, u, p]| u.abs() + (gamma * p / rho).sqrt()));
        let boundary = ["wall", "periodic"][random.usize(..2)];
        let case = tube(sides, 0.3 + 0.4 * random.f64(), 0.5 / speed).replace("exact(tube);", "");
        let solution =
            solve(&case, &format!("--set n=60 --set gamma={gamma} --set boundary={boundary}"));
        solution.assert_positive();
        assert!(solution.drift("rho") < 1e-12 && solution.drift("E") < 1e-12, "{case}");
        assert!(solution.summary["steps"].as_u64().unwrap() < 1000, "{case} {}", solution.summary);
    }
}
