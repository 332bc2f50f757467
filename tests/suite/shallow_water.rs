//! Water over a bed, wet or dry.

use crate::lab::*;

const G: f64 = 9.81;
const FASTEST: &str = r#"field("fastest", |s| hypot(s.u, s.v), #{ over_time: "max" });"#;

/// The largest speed of the whole run, and the run.
fn fastest(case: &str) -> (f64, Solution) {
    let found = solve(&format!("{case}\n{FASTEST}"), "");
    assert!(found.cells["h"].iter().all(|&h| h >= 0.0), "{case}");
    (largest(found.cells["fastest"].iter().copied()), found)
}

fn steps(found: &Solution) -> f64 {
    found.summary["steps"].as_f64().unwrap()
}

#[test]
fn fronts_have_no_false_speeds() {
    let w = (0.2 * G).sqrt();
    // The grid and the data, the width of a cell, the end time, and the largest u + 2c.
    let cases = [
        (r#"x: [0, 1000], cells: 100 }); initial(#{ h: 1, u: 5 }); boundary("x_max", "outflow");"#.into(), 10.0, 50.0, 5.0 + 2.0 * G.sqrt()),
        ("x: [0, 1000], cells: 400 }); initial(|x| #{ h: if x < 300 { 10 } else { 0 } });".into(), 2.5, 95.0, 2.0 * (10.0 * G).sqrt()),
        ("x: [0, 100], cells: 200 }); initial(|x| #{ h: if x < 30 { 1 } else { 0 } });
            source(|s| #{ h_u: if s.h > 1e-3 { -9.81 * 0.03^2 * s.u * abs(s.u) / s.h^(1/3) } else { 0 } });".into(), 0.5, 10.0, 2.0 * G.sqrt()),
        (format!("x: [-2, 2], y: [-2, 2], cells: [50, 50] }}); initial(|x, y| #{{ h: max(0, 0.1 * (1 - (x - 0.5)^2 - y^2)), v: 0.5 * {w} }});
            source(|s, x, y| #{{ h_u: -{w}^2 * x * s.h, h_v: -{w}^2 * y * s.h }});"), 0.08, 4.49, 0.5 * w + 2.0 * (0.1 * G).sqrt()),
        ("x: [0, 200], y: [0, 200], cells: [80, 80] }); solid(|x, y| abs(x - 100) < 5 && (y < 95 || y > 170));
            initial(|x, y| #{ h: if x < 100 { 10 } else { 0 } });".into(), 2.5, 20.0, 2.0 * (10.0 * G).sqrt()),
    ];
    for (number, (case, width, end, limit)) in cases.into_iter().enumerate() {
        let (speed, found) = fastest(&format!(
            r#"equations("shallow_water"); boundary("wall"); end_time({end}); grid(#{{ {case}"#
        ));
        at_most(&format!("front {number}, speed over the largest possible"), speed / limit, 1.2);
        // The friction that a script writes is explicit, and so stiff that it sets the step.
        if !case.contains("h_u: if") {
            at_most(
                &format!("front {number}, steps over those it needs"),
                steps(&found) / (end * 1.2 * limit / (0.6 * width)),
                1.0,
            );
        }
        assert!(number == 0 || found.drift("h") < 1e-12);
    }
}

/// Hills, steps and noise, between about -1 and 1 and then raised by `datum`.
fn terrain(seed: u64, dimensions: usize, datum: f64) -> (String, &'static str, String) {
    let (place, y, grid) = match dimensions {
        1 => ("x", "0.3", "cells: 80"),
        _ => ("x, y", "y", "y: [0, 10], cells: [24, 22]"),
    };
    let rough = [0.0, 0.02, 0.5][seed as usize % 3];
    let bed = format!("|{place}| {datum} + 0.5 * sin(x * (0.3 + random({seed}))) * cos(0.7 * {y}) + {rough} * noise({seed}, {place})
        + if abs(x - 10 * random({seed} + 1)) < 1.1 && {y} < 6.2 {{ 2 * random({seed} + 2) - 1 }} else {{ 0 }}");
    (bed, place, format!("grid(#{{ x: [0, 10], {grid} }});"))
}

#[test]
fn a_lake_stays_at_rest() {
    for seed in 0..18_u64 {
        let datum = if seed % 5 == 0 { 30.0 } else { 0.0 };
        let ((bed, _, grid), level) = (
            terrain(seed, 1 + seed as usize % 2, datum),
            datum + [0.1, -0.2, 0.45, 2.0][seed as usize % 4],
        );
        let scheme =
            ["hweno5", "weno5", "minmod", "thinc", "hweno5", "weno7", "hweno5"][seed as usize % 7];
        let side = ["\"wall\"", "\"periodic\"", "\"outflow\"", "impose(lake)", "lake"]
            [seed as usize / 2 % 5];
        let case = format!(
            r#"equations("shallow_water", #{{ bed: {bed} }}); {grid} let lake = #{{ level: {level} }}; initial(lake);
            scheme(#{{ reconstruction: "{scheme}" }}); boundary({side}); end_time(20);"#
        );
        at_most(&format!("lake {seed}, with {scheme} and {side}"), fastest(&case).0, 1e-12);
    }
}

#[test]
fn random_floods_keep_their_water_and_their_speeds() {
    for seed in 0..24_u64 {
        let (bed, place, grid) = terrain(seed, 1 + seed as usize % 2, 0.0);
        let (manning, depth) =
            ([0.0, 0.03][seed as usize / 2 % 2], [1.0, 1e-3, 0.1][seed as usize / 4 % 3]);
        let case = format!(
            r#"equations("shallow_water", #{{ bed: {bed}, manning: {manning}, tracers: "dye" }}); {grid} boundary("wall"); end_time(8);
            initial(|{place}| #{{ h: {depth} * max(0, noise({seed} + 50, {place}) + cos(x)) / 2, u: noise({seed} + 60, {place}), dye: if x < 5 {{ 1 }} else {{ 0 }} }});
            field("most_dye", |s| s.h_dye - s.h, #{{ over_time: "max" }});"#
        );
        let (speed, found) = fastest(&case);
        // A front, which then falls from the top to the bottom.
        let bed = &found.cells["bed"];
        let fall = largest(bed.iter().copied()) + largest(bed.iter().map(|b| -b));
        let limit = f64::hypot(1.0 + 2.0 * (G * depth).sqrt(), (2.0 * G * fall).sqrt());
        at_most(&format!("flood {seed}, speed over the largest possible"), speed / limit, 1.2);
        assert!(
            steps(&found) < 8.0 * 1.2 * limit / (0.6 * [0.125, 10.0 / 24.0][seed as usize % 2]),
            "{seed}"
        );
        assert!(found.drift("h") < 1e-12 && found.drift("h_dye") < 1e-12);
        at_most("its dye beyond 1", largest(found.cells["most_dye"].iter().copied()), 1e-12);
    }
}

#[test]
fn smooth_flow_over_a_smooth_bed_is_of_fourth_order() {
    // A steady stream, whose bed follows from Bernoulli's law. In 2D it is oblique, and sheared by nothing.
    let stream = |phase: &str, place: &str, grid: &str, velocity: &str| {
        format!(
            r#"let n = param("n", 1); let h = |{place}| 1 + 0.2 * sin(2 * PI * ({phase}));
        equations("shallow_water", #{{ bed: |{place}| -h({place}) - 0.5 / (9.81 * h({place})^2) }}); grid(#{{ x: [0, 1], {grid} }});
        let flow = |{place}| {{ let q = 1 / h({place}); #{{ h: h({place}), {velocity} }} }}; initial(flow); exact(flow); boundary("periodic"); end_time(0.3);"#
        )
    };
    let line = stream("x", "x", "cells: n", "u: q");
    let plane = stream(
        "x + y",
        "x, y",
        "y: [0, 1], cells: [n, n]",
        "u: (q + 1) / sqrt(2), v: (q - 1) / sqrt(2)",
    );
    at_least(
        "a stream over a bed in 1D, order",
        order(&smooth_errors(&line, "", "h", &[40, 80, 160])),
        3.8,
    );
    at_least(
        "a stream over a bed in 2D, order",
        order(&smooth_errors(&plane, "", "h", &[40, 80])),
        3.8,
    );
    // The waves of Xing and Shu, J. Comput. Phys. 208 (2005), against finer grids.
    let waves = r#"equations("shallow_water", #{ bed: |x| sin(PI * x)^2 }); grid(#{ x: [0, 1], cells: param("n", 1) }); boundary("periodic");
        initial(|x| { let h = 5 + exp(cos(2 * PI * x)); #{ h: h, u: sin(cos(2 * PI * x)) / h } }); end_time(0.05);"#;
    let depths =
        [100, 200, 400, 800].map(|n| solve(waves, &format!("--set n={n}")).cells["h"].clone());
    let gap = |pair: &[Vec<f64>]| {
        mean_distance(
            &pair[0],
            &pair[1].chunks(2).map(|two| 0.5 * (two[0] + two[1])).collect::<Vec<_>>(),
        )
    };
    at_least(
        "waves over a bed, order",
        order(&depths.windows(2).map(gap).collect::<Vec<_>>()),
        3.8,
    );
}

#[test]
fn dams_break_as_theory_says() {
    let ritter = r#"equations("shallow_water"); grid(#{ x: [0, 10], cells: 400 }); boundary("outflow"); end_time(6);
        let dam = riemann(#{ h: 0.005 }, #{ h: 0 }, 5); initial(dam); exact(dam);"#;
    at_most("Ritter", solve(ritter, "").error("h"), 9.5e-6);
    // Over a bed the pressure is a product, and a strong bore must still have its speed.
    let flat = solve(&script("dam_break"), "--set depth=0.01");
    let raised = r#"equations("shallow_water", #{ bed: 7 }); grid(#{ x: [-5, 10], cells: 300 }); boundary("outflow"); end_time(1);
        initial(|x| #{ level: if x < 0 { 8 } else { 7.01 } });"#;
    let raised = solve(raised, "");
    at_most(
        "a bore on a raised bed, over the error on none",
        mean_distance(&raised.cells["h"], &flat.cells["h"]) / flat.error("h"),
        1.0,
    );
}

/// The depth with this discharge and head, on one branch.
fn depth(q: f64, head: f64, is_subcritical: bool) -> f64 {
    let critical = (q * q / G).cbrt();
    let (mut near, mut far) = (critical, if is_subcritical { head } else { 0.0 });
    for _ in 0..60 {
        let h = 0.5 * (near + far);
        *(if h + 0.5 * q * q / (G * h * h) < head { &mut near } else { &mut far }) = h;
    }
    near
}

#[test]
#[ignore = "left to .ci/run"]
fn thorough_a_river_over_a_bump_becomes_steady() {
    for (q, level, mark) in [(4.42, 2.0, 2e-5), (0.18, 0.33, 2e-4)] {
        let cells =
            solve(&script("bump"), &format!("--set discharge={q} --set level={level}")).cells;
        let downstream = level + 0.5 * q * q / (G * level * level);
        let upstream = f64::max(downstream, 0.2 + 1.5 * (q * q / G).cbrt());
        let thrust = |h: f64| q * q / h + 0.5 * G * h * h;
        let exact = |x: f64| {
            let bed = f64::max(0.0, 0.2 - 0.05 * (x - 10.0).powi(2));
            let (fast, slow) = (depth(q, upstream - bed, false), depth(q, downstream - bed, true));
            match x {
                ..10.0 => depth(q, upstream - bed, true),
                ..12.0 if upstream > downstream && thrust(fast) > thrust(slow) => fast,
                _ => slow,
            }
        };
        let mean = |x: &f64| {
            (0..50).map(|part| exact(x + (f64::from(part) - 24.5) / 800.0)).sum::<f64>() / 50.0
        };
        at_most(
            &format!("a bump under {q} m²/s"),
            mean_distance(&cells["h"], &cells["x"].iter().map(mean).collect::<Vec<_>>()),
            mark,
        );
    }
}

#[test]
#[ignore = "left to .ci/run"]
fn thorough_shores_move_as_theory_says() {
    let line = r#"equations("shallow_water", #{ bed: |x| ((x - 2)^2 - 1) / 2 }); grid(#{ x: [0, 4], cells: 400 }); boundary("wall"); end_time(10.0303);
        let w = sqrt(9.81); let water = |x, t| #{ h: max(0, 1 - (x - 2 + cos(w * t) / 2)^2) / 2, u: w * sin(w * t) / 2 }; initial(water); exact(water);"#;
    let cases = [
        ("in 1D", line.into(), "", 1.3e-3),
        ("circling", script("thacker"), "--threads 2", 6e-4),
        ("sloshing", script("thacker"), "--threads 2 --set radial=true", 2.5e-4),
    ];
    for (name, case, arguments, mark) in cases {
        let found = solve(&case, arguments);
        at_most(&format!("Thacker, {name}"), found.error("h"), mark);
        assert!(found.drift("h") < 1e-12);
    }
    let cells = solve(&script("beach"), "").cells;
    let reached = cells["deepest"].iter().position(|&h| h > 1e-4).unwrap();
    let run_up = cells["bed"][reached] + cells["deepest"][reached];
    at_most(
        &format!("a run-up of {run_up:.4}, relative error"),
        (run_up / 0.0909 - 1.0).abs(),
        0.03,
    );
}

#[test]
fn friction_holds_at_any_depth() {
    // Rain on a slope: the discharge is the rain so far, at Manning's normal depth.
    for (rain, manning) in [(1e-4, "0.03"), (1e-7, "|x| 0.03")] {
        let case = format!(
            r#"equations("shallow_water", #{{ bed: |x| -0.05 * x, manning: {manning} }}); grid(#{{ x: [0, 100], cells: 100 }});
            initial(#{{ h: 0 }}); source(#{{ h: {rain} }}); boundary("x_min", "wall"); boundary("x_max", impose(#{{ h: 0 }})); end_time(2e4 * (1e-7 / {rain})^0.4);"#
        );
        let found = solve(&case, "");
        let normal = |x: f64| (0.03 * rain * x / 0.05_f64.sqrt()).powf(0.6);
        let error = largest(
            (20..95).map(|at| (found.cells["h"][at] / normal(found.cells["x"][at]) - 1.0).abs()),
        );
        at_most(&format!("runoff of {rain} m/s, relative error of the depth"), error, 0.03);
        assert!(found.summary["totals"]["h_u"]["unexplained"].as_f64().unwrap().abs() < 1e-9);
    }
    let slowing = r#"equations("shallow_water", #{ manning: 0.05 }); grid(#{ x: [0, 1], y: [0, 1], cells: [8, 8] }); boundary("periodic");
        initial(#{ h: 0.5, u: 0.6, v: 0.8 }); end_time(20);"#;
    let kept = 1.0 / (1.0 + 20.0 * G * 0.05 * 0.05 / 0.5_f64.powf(4.0 / 3.0));
    at_most(
        "a stream that slows, relative error",
        (solve(slowing, "").cells["v"][0] / (0.8 * kept) - 1.0).abs(),
        2e-3,
    );
}

#[test]
fn a_given_discharge_enters_a_dry_channel() {
    let case = r#"equations("shallow_water", #{ bed: |x| 0.002 * x, manning: 0.03 }); grid(#{ x: [0, 1000], cells: 100 }); initial(#{ h: 0 });
        boundary("x_max", impose(#{ h_u: -0.5 })); boundary("x_min", "wall"); end_time(600);"#;
    let volume = solve(case, "").summary["totals"]["h"]["end"].as_f64().unwrap();
    at_most("the volume of a given discharge, relative error", (volume / 300.0 - 1.0).abs(), 0.01);
}

#[test]
fn a_given_discharge_keeps_a_declared_stream() {
    let case = r#"equations("shallow_water"); grid(#{ x: [0, 10], cells: 20 }); let stream = #{ h: 1, u: 0.5 }; initial(stream); equilibrium(stream);
        boundary("x_min", impose(#{ h_u: 0.5 })); boundary("x_max", "outflow"); end_time(5);"#;
    assert!(distance(&solve(case, "").cells["h"], &[1.0; 20]) < 1e-13);
}

#[test]
fn a_sink_on_a_shore_does_not_shorten_the_step() {
    let case = |sink: f64| {
        format!(
            r#"equations("shallow_water", #{{ bed: |x, y| x - 1.2 + 0.5 * exp(-30 * hypot(x - 0.8, y - 0.5)^2) }});
        grid(#{{ x: [0, 2], y: [0, 1], cells: [48, 20] }}); initial(|x, y| #{{ level: if x < 0.3 {{ 0.4 }} else {{ 0 }} }});
        source(|s, x, y| #{{ h: if y > 0.5 {{ {sink} }} else {{ -{sink} }} }}); boundary("wall"); end_time(1);"#
        )
    };
    at_most(
        "steps with a sink, over those without",
        steps(&solve(&case(1e-3), "")) / steps(&solve(&case(0.0), "")),
        1.2,
    );
}

#[test]
fn an_obstacle_is_a_wall_over_a_bed_too() {
    let case = |length: usize| {
        format!(
            r#"equations("shallow_water", #{{ bed: |x, y| 0.1 * sin(3 * x + y) }}); boundary("wall"); end_time(0.3);
        grid(#{{ x: [0, {length} / 16], y: [0, 1], cells: [{length}, 16] }}); initial(|x, y| #{{ level: 1 + 0.1 * x * y }});"#
        )
    };
    let [walled, blocked] =
        [case(16), format!("{} solid(|x, y| x > 1);", case(32))].map(|case| solve(&case, "").cells);
    // The two grids round their initial data differently.
    assert!(["h", "u", "v"].iter().all(|name| distance(&walled[name], &blocked[name]) < 1e-13));
}

pub const COAST: &str = r#"equations("shallow_water", #{ bed: |x, y| x - 1.2 + 0.5 * exp(-30 * hypot(x - 0.8, y - 0.5)^2), manning: |x, y| 0.02 * x, tracers: "dye" });
    grid(#{ x: [0, 2], y: [0, 1], cells: [72, 30] }); initial(|x, y| #{ level: if x < 0.3 { 0.4 } else { 0 }, dye: y }); solid(|x, y| abs(x - 1.3) < 0.1 && y < 0.3);
    source(|s, x, y| #{ h: if y > 0.5 { 1e-3 } else { -1e-3 } }); boundary("wall"); boundary("x_min", impose(|s, x, y, t| #{ level: 0.4 - t / 2 }));
    field("most", |s| s.h, #{ over_time: "max" }); field("mean", |s| s.u, #{ over_time: "mean" });
    end_time(param("t", 0.6)); checkpoint(); csv(#{ name: "cells" });"#;

#[test]
fn threads_and_resuming_keep_the_bits() {
    let (whole, parts) = (Lab::with(COAST), Lab::with(COAST));
    let summary = whole.run("--json --threads 1").json();
    parts.run("--set t=0.25 --threads 2").expect(0, &[]);
    let resumed = parts.run("--resume --json --threads 2").json();
    assert!(["steps", "safeguards", "totals"].iter().all(|key| resumed[key] == summary[key]));
    assert!(parts.table("out/cells_0001.csv") == whole.table("out/cells_0000.csv"));
    parts.write("case.rhai", COAST.replace("\"max\"", "\"min\""));
    parts.run("--resume --set t=1").expect(2, &["fields over time have changed", "max of most"]);
}

#[test]
fn fields_over_time_see_every_step() {
    let case = r#"equations("advection"); grid(#{ x: [0, 1], cells: 100 }); initial(|x| 2 + sin(2 * PI * x)); boundary("periodic"); end_time(1);
        for kept in ["max", "min", "mean"] { field(kept, |s| s.u, #{ over_time: kept }); } field("time", |s, x, t| t, #{ over_time: "mean" }); csv(#{ at: [0.3] });"#;
    let lab = Lab::with(case);
    lab.run("").expect(0, &[]);
    let cells = lab.table("out/case_0001.csv");
    for (name, value) in [("max", 3.0), ("min", 1.0), ("mean", 2.0), ("time", 0.5)] {
        assert!(distance(&cells[name], &[value; 100]) < 5e-4, "{name}");
    }
    assert!(distance(&lab.table("out/case_0000.csv")["time"], &[0.15; 100]) < 1e-14);
}

#[test]
fn mistakes_are_named() {
    let cases = [
        ("bed: |x| x", "initial(#{ h: 1, level: 1 });", "give `h` or `level`, but not both"),
        ("bed: |x| sqrt(x - 0.5)", "initial(#{ level: 1 });", "bed = NaN at x = "),
        ("manning: -0.03", "initial(#{ h: 1 });", "must not be negative"),
        ("manning: |x| -x", "initial(#{ h: 1 });", "must not be negative"),
        ("manning: 0.03", "initial(#{ h: 1 }); equilibrium(#{ h: 1 });", "such as friction"),
        ("bed: 1", r#"initial(#{ h: 1 }); field("a", |s| s.h, #{ over_time: "peak" });"#, "`peak`"),
    ];
    for (options, rest, words) in cases {
        let case = format!(
            r#"equations("shallow_water", #{{ {options} }}); grid(#{{ x: [0, 1], cells: 10 }}); boundary("wall"); end_time(1); {rest}"#
        );
        Lab::with(&case).run("").expect(2, &[words]);
    }
}

#[test]
#[ignore = "left to .ci/run"]
fn thorough_ripples_on_a_rough_lake_do_not_grow() {
    for (level, side) in [(1.5, "wall"), (0.7, "outflow"), (5.0, "outflow")] {
        let (bed, _, grid) = terrain(5, 2, 0.0);
        let case = format!(
            r#"equations("shallow_water", #{{ bed: {bed} }}); {grid} boundary("{side}"); end_time(120);
            initial(|x, y| #{{ level: {level} + if hypot(x - 5, y - 5) < 4.5 {{ 1e-8 * noise(3, x, y) }} else {{ 0 }} }});"#
        );
        let cells = solve(&case, "").cells;
        at_most(
            &format!("discharge of ripples at the level {level}"),
            largest(cells["u"].iter().zip(&cells["h"]).map(|(u, h)| (h * u).abs())),
            1e-8,
        );
    }
}

#[test]
fn a_picture_shows_dry_land_as_land() {
    let lab = Lab::with(
        r#"equations("shallow_water", #{ bed: |x, y| x }); grid(#{ x: [-1, 1], y: [0, 1], cells: [20, 10] });
        initial(#{ level: 0 }); boundary("wall"); end_time(0); image(#{ fields: ["level"] });"#,
    );
    lab.run("").expect(0, &[]);
    let file = std::io::Cursor::new(std::fs::read(lab.path("out/case_level_0000.png")).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut pixels).unwrap().width as usize;
    let [sea, shore] = [400, 700].map(|x| &pixels[3 * (300 * width + x)..][..3]);
    assert!(shore == [226, 208, 166] && sea[1] > sea[0], "{sea:?} {shore:?}");
}

#[test]
fn a_lake_that_starts_from_its_own_frame_stays_at_rest() {
    let (bed, _, grid) = terrain(4, 2, 0.0);
    let case = |start: &str| {
        format!(
            r#"equations("shallow_water", #{{ bed: {bed} }}); {grid} initial({start}); boundary("outflow"); end_time(2);"#
        )
    };
    let lab = Lab::with(&format!(
        r#"{} vtk(); csv(); vtk(#{{ name: "bare", fields: ["h", "velocity"] }});"#,
        case("#{ level: 0.1 }")
    ));
    lab.run("").expect(0, &[]);
    let from = |word: &str, file: &str| case(&format!("{word}({:?})", lab.path(file)));
    for again in [from("frame", "out/case.pvd"), from("profile", "out/case_0000.csv")] {
        let (speed, found) = fastest(&again);
        assert!(
            speed < 1e-12
                && distance(&found.cells["h"], &lab.table("out/case_0000.csv")["h"]) < 1e-13,
            "{speed}"
        );
    }
    Lab::with(&from("frame", "out/bare.pvd")).run("").expect(2, &["it lacks `bed`"]);
}

#[test]
fn a_lake_whose_shore_meets_an_imposed_level_stays_at_rest() {
    let case = r#"equations("shallow_water", #{ gravity: 1, bed: |x, y| 0.7 * (1 + sin(TAU * (x / 2.15625 + y / 1.25) + 2.3)) });
        grid(#{ x: [0, 2.15625], y: [0, 1.25], cells: [46, 40] }); initial(#{ level: 1 }); end_time(0.2);
        boundary(["y_min", "y_max"], "periodic"); boundary(["x_min", "x_max"], impose(#{ level: 1 }));"#;
    let cells = solve(case, "").cells;
    assert!(largest(cells["v"].iter().zip(&cells["h"]).map(|(v, h)| (v * h).abs())) < 1e-13);
}
