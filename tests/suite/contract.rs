//! What an equation set may leave out, and what happens to its mistakes.

use std::f64::consts::PI;

use crate::lab::*;

#[test]
fn a_flux_and_a_speed_make_a_fourth_order_scheme() {
    let source = std::fs::read_to_string(repository().join("docs/examples/bare_euler.rs")).unwrap();
    assert!(source.lines().count() <= 30);
    // An isentropic wave to the right: its characteristics are straight.
    let wave = r#"equations("bare_euler"); grid(#{ x: [0, 1], cells: param("n", 1) }); boundary("periodic"); end_time(0.2);
        let wave = |x, t| {
            let u = 0.0;
            for i in 0..40 { u = 0.1 * sin(2 * PI * (x - (1 + 1.2 * u) * t)); }
            let rho = (1 + 0.2 * u)^5;
            #{ rho: rho, m: rho * u, E: rho^1.4 / 0.56 + rho * u * u / 2 }
        };
        initial(wave); exact(wave);"#;
    at_least(
        "Euler without waves, order",
        order(&smooth_errors(wave, &trial(), "rho", &[40, 80, 160])),
        3.8,
    );
    let sod = r#"equations("bare_euler"); grid(#{ x: [0, 1], cells: 200 }); boundary("outflow"); end_time(0.2);
        initial(|x| if x < 0.5 { #{ rho: 1, E: 2.5 } } else { #{ rho: 0.125, E: 0.25 } });"#;
    let exact = r#"equations("euler"); grid(#{ x: [0, 1], cells: 200 }); boundary("outflow"); start_time(0.2); end_time(0.2);
        initial(riemann(#{ rho: 1, p: 1 }, #{ rho: 0.125, p: 0.1 }, 0.5));"#;
    let error = mean_distance(&solve(sod, &trial()).cells["rho"], &solve(exact, "").cells["rho"]);
    at_most("Euler without waves, Sod", error, 3e-3);
}

/// Oleinik's solution for a rising jump: the u at which f(u) - u x/t is least.
fn entropy_solution(
    flux: impl Fn(f64) -> f64,
    [lo, hi]: [f64; 2],
    rays: impl Iterator<Item = f64>,
) -> Vec<f64> {
    let mut hull: Vec<[f64; 2]> = Vec::new();
    for point in (0..=200_000).map(|i| lo + (hi - lo) * f64::from(i) / 2e5).map(|u| [u, flux(u)]) {
        while let [.., a, b] = hull[..]
            && (b[1] - a[1]) * (point[0] - a[0]) >= (point[1] - a[1]) * (b[0] - a[0])
        {
            hull.pop();
        }
        hull.push(point);
    }
    let slopes: Vec<f64> =
        hull.windows(2).map(|pair| (pair[1][1] - pair[0][1]) / (pair[1][0] - pair[0][0])).collect();
    rays.map(|ray| hull[slopes.partition_point(|&slope| slope < ray)][0]).collect()
}

#[test]
fn fluxes_that_are_not_convex_find_the_entropy_solution() {
    let flux = |u: f64| u * u / (u * u + (1.0 - u).powi(2) / 4.0);
    let tube = r#"equations("buckley_leverett"); grid(#{ x: [-0.5, 0.5], cells: 1600 }); boundary("outflow");
        initial(|x| if x < 0 { param_left } else { param_right }); end_time(param_end);"#;
    for (left, right, end, mark) in
        [(-3.0, 3.0, 1.0, 3e-3), (1.0, 0.0, 0.25, 1e-3), (2.0, -2.0, 0.2, 3e-3)]
    {
        let script = tube
            .replace("param_left", &format!("{left}"))
            .replace("param_right", &format!("{right}"));
        let found = &solve(&script.replace("param_end", &format!("{end}")), &trial()).cells["u"];
        let (rays, sign) = (
            (0..32_000).map(|i| ((f64::from(i) + 0.5) / 32_000.0 - 0.5) / end),
            f64::signum(right - left),
        );
        let fine = entropy_solution(|u| sign * flux(sign * u), [sign * left, sign * right], rays);
        let exact: Vec<f64> =
            fine.chunks(20).map(|part| sign * part.iter().sum::<f64>() / 20.0).collect();
        at_most(
            &format!("Buckley–Leverett from {left} to {right}"),
            mean_distance(found, &exact),
            mark,
        );
        let (middle, half) = (0.5 * (left + right), 0.5 * f64::abs(right - left));
        at_most(
            "its overshoot",
            largest(found.iter().map(|u| (u - middle).abs() / half - 1.0)),
            0.01,
        );
    }
    let smooth = r#"equations("buckley_leverett"); grid(#{ x: [0, 1], cells: param("n", 1) }); boundary("periodic"); end_time(0.05);
        let wave = |x, t| {
            let u = 0.3;
            for i in 0..40 { u = 0.3 + 0.1 * sin(2 * PI * (x - t * 8 * u * (1 - u) / (5 * u * u - 2 * u + 1)^2)); }
            u
        };
        initial(wave); exact(wave);"#;
    at_least(
        "and on smooth data, order",
        order(&smooth_errors(smooth, &trial(), "u", &[160, 320])),
        3.8,
    );
}

#[test]
#[ignore = "left to .ci/run"]
fn thorough_the_rotating_wave_is_a_spiral() {
    let kpp = r#"equations("kpp"); grid(#{ x: [-2, 2], y: [-2.5, 1.5], cells: [200, 200] }); boundary("outflow");
        initial(|x, y| if hypot(x, y) < 1 { 3.5 * PI } else { PI / 4 }); end_time(1);"#;
    let found = &solve(kpp, &trial()).cells["u"];
    let beyond = largest(found.iter().map(|u| (u - 3.5 * PI).max(PI / 4.0 - u)));
    at_most("KPP, beyond its range", beyond / (3.25 * PI), 0.02);
    // The monotone scheme of Lax and Friedrichs converges to the entropy solution.
    let (n, steps) = (600, 375);
    let centre = |i: usize| 4.0 * (i as f64 + 0.5) / n as f64 - 2.0;
    let mut u: Vec<f64> = (0..n * n)
        .map(
            |at| if centre(at % n).hypot(centre(at / n) - 0.5) < 1.0 { 3.5 * PI } else { PI / 4.0 },
        )
        .collect();
    let mut fluxes = vec![(0.0, 0.0); n * n];
    for _ in 0..steps {
        (0..n * n).for_each(|at| {
            fluxes[at] =
                if u[at] == PI / 4.0 { (0.5_f64.sqrt(), 0.5_f64.sqrt()) } else { u[at].sin_cos() }
        });
        let old = u.clone();
        for at in n..n * n - n {
            let spread = old[at - 1] + old[at + 1] + old[at - n] + old[at + n] - 4.0 * old[at];
            u[at] += 0.2
                * (spread
                    - (fluxes[at + 1].0 - fluxes[at - 1].0)
                    - (fluxes[at + n].1 - fluxes[at - n].1));
        }
    }
    let monotone: Vec<f64> =
        (0..200 * 200).map(|at| u[(3 * (at / 200) + 1) * n + 3 * (at % 200) + 1]).collect();
    at_most("KPP, from a monotone scheme", mean_distance(found, &monotone) / (3.25 * PI), 0.01);
}

#[test]
fn the_default_sensor_stills_the_ringing_behind_strong_shocks() {
    // Gas at Mach 6 runs into a wall.
    let ringing = |name: &str| {
        let script = format!(
            r#"equations("{name}"); grid(#{{ x: [0, 1], cells: 200 }}); end_time(0.4); boundary("outflow");
            initial(#{{ rho: 1.4, u: -6, p: 1 }}); boundary("x_min", "wall");"#
        );
        let speed = 0.6 * 6.0 + f64::hypot(0.6 * 6.0, 1.0);
        let behind = 1.0 + 1.4 * 6.0 * speed;
        largest(
            solve(&script, &trial()).cells["p"][10..100].iter().map(|p| (p / behind - 1.0).abs()),
        )
    };
    let [own, default, none] = ["euler", "gas", "unguarded"].map(ringing);
    at_most("ringing with the default sensor, over that with euler's", default / own, 1.2);
    at_most("and over that with none", default / none, 0.75);
    let smooth = script("density_wave")
        .replace("\"euler\"", "\"gas\"")
        .replace("end_time(10)", "end_time(1)");
    assert!(order(&smooth_errors(&smooth, &trial(), "rho", &[10, 20, 40])) > 3.8);
}

const TUBE: &str = r#"equations(param("equations", "gas")); grid(#{ x: [0, 1], cells: 50 }); boundary("outflow"); end_time(1e-4);
    initial(|x| if x < 0.5 { #{ rho: 1.2, p: 1e5 } } else { #{ rho: 0.15, p: 1e4 } });"#;

#[test]
fn a_run_warns_of_a_broken_rule_and_blames_the_right_plugin() {
    let lab = Lab::with(TUBE);
    let run = |name: &str| lab.run(&format!("{} --set equations={name}", trial()));
    assert!(!run("gas").expect(0, &[]).stderr.contains("warning"));
    let warning = "the result may be wrong, as it breaks the rule \"the eigenvectors diagonalise";
    assert!(run("wrong_sign").stderr.contains(&format!("plugin `wrong_sign`: {warning}")));
    assert!(run("identity").stderr.contains("give `max_speed` and no `eigensystem`"));
    run("unfinished").expect(1, &["equations plugin `unfinished`"]);
    lab.write("case.rhai", r#"equations("undeclared"); grid(#{ x: [0, 1], cells: 50 }); boundary("outflow"); end_time(0.1); initial(|x| if x < 0.5 { 1 } else { param_right });"#.replace("param_right", "0"));
    lab.run(&trial()).expect(0, &["with_non_convex_flux"]);
    lab.write("case.rhai", lab.read("case.rhai").replace("else { 0 }", "else { 0.6 }"));
    assert!(!lab.run(&trial()).expect(0, &[]).stderr.contains("warning"));
}

#[test]
fn the_check_tells_sound_equations_from_broken_ones() {
    let lab = Lab::new();
    let said =
        lab.shocklet(&format!("plugin check {}", library("trial").display())).expect(1, &[]).stdout;
    let broken = |name: &str| -> Vec<&str> {
        let titles = ["equations", "reconstruction"].map(|kind| format!("{kind} {name}"));
        let lines = said.lines().skip_while(|line| !titles.contains(&line.to_string())).skip(1);
        let lines: Vec<&str> = lines.take_while(|line| line.starts_with(' ')).collect();
        assert!(lines.len() > 5, "{name}");
        lines.into_iter().filter(|line| line.contains("BROKEN")).collect()
    };
    for name in ["bare_euler", "gas", "bar", "road", "buckley_leverett", "kpp", "modest_mp5"] {
        assert_eq!(broken(name), [""; 0], "{name}");
    }
    assert!(
        matches!(broken("undeclared")[..], [line] if line.contains("`.with_non_convex_flux()`"))
    );
    assert!(broken("wrong_sign")[0].contains("in the state (rho = 0."), "{said}");
    assert!(matches!(broken("mp5")[..], [line] if line.contains("in 2D it claims 0.70")));
    assert!(broken("identity")[0].contains("diagonalise"));
}
