//! `weno7`, `thinc`, and what a reconstruction may leave out.

use crate::lab::*;

fn with(name: &str, case: &str) -> String {
    format!("{case} scheme(#{{ reconstruction: \"{name}\" }});")
}

#[test]
fn they_meet_their_marks() {
    let wave = solve(&script("density_wave"), "--set reconstruction=weno7 --set n=40");
    at_most("weno7, Example 1", wave.error("rho"), 5e-7);
    at_most("thinc, Lax", solve(&script("lax"), "--set reconstruction=thinc").error("rho"), 3.2e-3);
    let blasts = solve(&with("thinc", &script("blast_waves")), "").cells;
    at_most(
        "thinc, blast waves",
        mean_distance(&blasts["rho"], &Table::reference("blast_waves")["rho"]),
        4.2e-2,
    );
}

#[test]
fn they_keep_the_order_and_let_no_noise_grow() {
    let wave = r#"equations("euler"); let n = param("n", 1); grid(#{ x: [0, 1], y: [0, 1], cells: [n, n] }); boundary("periodic");
        let wave = |x, y, t| #{ rho: 1 + 0.2 * sin(2 * PI * (x + y - 1.5 * t)), u: 1, v: 0.5, p: 1 }; initial(wave); exact(wave); end_time(0.3);"#;
    let noise = |grid: &str, place: &str, end: f64| {
        format!(
            r#"equations("euler"); grid(#{{ {grid} }}); boundary("periodic"); end_time({end});
        initial(|{place}| #{{ rho: 1, u: 0.7, p: 1 + 1e-6 * noise(1, {place}) }});"#
        )
    };
    let noisy = [
        noise("x: [0, 1], y: [0, 1], cells: [16, 16]", "x, y", 20.0),
        noise("x: [0, 1], y: [0, 1], z: [0, 1], cells: [8, 8, 8]", "x, y, z", 6.0),
    ];
    for name in ["weno7", "thinc"] {
        at_least(
            &format!("{name} in 2D, order"),
            order(&smooth_errors(&with(name, wave), "", "rho", &[24, 48])),
            3.8,
        );
        for case in &noisy {
            let cells = solve(&with(name, case), "").cells;
            at_most(
                &format!("{name}, noise"),
                largest(cells["p"].iter().map(|p| (p - 1.0).abs())),
                1e-6,
            );
        }
    }
}

#[test]
fn thinc_lets_no_noise_grow_in_a_long_run() {
    let cases = [
        ("x: [0, 37], cells: 37", "x", 0.0),
        ("x: [0, 16], cells: 16", "x", 2.1),
        ("x: [0, 14], y: [0, 11], cells: [14, 11]", "x, y", 0.0),
    ];
    for (grid, place, wind) in cases {
        let case = format!(
            r#"equations("euler"); grid(#{{ {grid} }}); boundary("periodic"); end_time(1500 / (1.2 + {wind}));
        initial(|{place}| #{{ rho: 1, u: {wind} + 1e-6 * noise(1, {place}), p: 1 + 1e-6 * noise(0, {place}) }});"#
        );
        let p = &solve(&with("thinc", &case), "").cells["p"];
        let noise = largest(p.iter().map(|p| (p - 1.0).abs()));
        at_most(&format!("thinc, noise in {place} and a wind of {wind}"), noise, 1e-6);
    }
}

#[test]
fn thinc_feeds_no_eddies_at_the_corners_of_a_body() {
    let case = r#"equations("euler"); grid(#{ x: [0, 10], y: [0, 8], cells: [10, 8] }); boundary("periodic");
        solid(|x, y| x > 3 && x < 5 && y > 3 && y < 6); end_time(2000);
        initial(|x, y| #{ rho: 1, u: 1e-8 * noise(1, x, y), v: 1e-8 * noise(2, x, y), p: 1 + 1e-8 * noise(3, x, y) });"#;
    let speeds = &solve(&with("thinc", case), "").cells["u"];
    at_most("thinc, noise beside a body", largest(speeds.iter().map(|u| u.abs())), 2e-8);
}

#[test]
fn an_obstacle_is_a_wall_to_them_too() {
    let case = |length: usize| {
        format!(
            r#"equations("euler"); grid(#{{ x: [0, {length} / 16], y: [0, 1], cells: [{length}, 16] }}); boundary("wall");
        initial(|x, y| #{{ rho: 1, p: if hypot(x - 0.7, y - 0.4) < 0.25 {{ 50 }} else {{ 1 }} }}); end_time(0.1);"#
        )
    };
    for name in ["weno7", "thinc"] {
        let walled = solve(&with(name, &case(16)), "");
        assert!(
            walled.cells
                == solve(&with(name, &format!("{} solid(|x, y| x > 1);", case(32))), "").cells
        );
        assert!(walled.drift("E") < 1e-12);
    }
}

#[test]
fn the_default_gauss_points_keep_fourth_order() {
    let vortex = script("isentropic_vortex");
    let lines: Vec<&str> = vortex.lines().filter(|line| !line.starts_with("scheme(")).collect();
    let case =
        lines.join("\n") + "\nscheme(#{ reconstruction: \"modest_mp5\", points: \"gauss\" });";
    let errors = smooth_errors(&case, &trial(), "rho", &[40, 80]);
    at_least("MP5 with the default Gauss points, order", order(&errors), 3.8);
}
