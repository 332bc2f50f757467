//! What must not depend on mirrors, units, axes or threads.

use crate::lab::*;

/// A blast in a cold gas with an expansion around it, in which the safeguards act.
pub fn blast(cells: &str, boundary: &str) -> String {
    format!(
        r#"let mass = param("mass", 1.0); let length = param("length", 1.0);
        equations("euler");
        grid(#{{ x: [-length, length], y: [-length, length], cells: {cells} }});
        initial(|x, y| {{
            let r = hypot(abs(x).max(abs(y)), abs(x).min(abs(y))) / length;
            if r < 0.3 {{ #{{ rho: mass, p: 1000 * mass }} }} else {{ #{{ rho: 0.01 * mass, u: 30 * x / length, v: 30 * y / length, p: 1e-6 * mass }} }}
        }});
        boundary("{boundary}"); end_time(0.015 * length);"#
    )
}

#[test]
fn closed_boxes_keep_mass_and_energy_while_safeguards_act() {
    for boundary in ["wall", "periodic"] {
        let solution = solve(&blast("[40, 36]", boundary), "");
        assert!(
            solution.summary["safeguards"]["repaired_cells"].as_u64() > Some(0),
            "{}",
            solution.summary
        );
        at_most(
            &format!("{boundary} box, drift of mass and energy"),
            solution.drift("rho").max(solution.drift("E")),
            1e-12,
        );
    }
}

#[test]
fn symmetric_data_stay_symmetric_bit_for_bit() {
    for (n, boundary) in [(30, "wall"), (31, "wall"), (30, "outflow"), (33, "periodic")] {
        let cells = solve(&blast(&format!("[{n}, {n}]"), boundary), "").cells;
        for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
            let state =
                |i: usize, j: usize| ["rho", "u", "v", "p"].map(|name| cells[name][j * n + i]);
            let [rho, u, v, p] = state(i, j);
            assert_eq!(
                [state(n - 1 - i, j), state(i, n - 1 - j), state(j, i)],
                [[rho, -u, v, p], [rho, u, -v, p], [rho, v, u, p]],
                "{n} {boundary}"
            );
        }
    }
}

#[test]
fn units_do_not_matter() {
    let case = blast("[24, 20]", "wall");
    let plain = solve(&case, "").cells;
    for (mass, length) in [(80, 0), (-80, 0), (0, 30), (0, -30), (-80, 30)] {
        let scale = 2f64.powi(mass);
        let scaled =
            solve(&case, &format!("--set mass={scale:e} --set length={:e}", 2f64.powi(length)))
                .cells;
        let change = largest(["rho", "p"].iter().flat_map(|name| {
            plain[name].iter().zip(&scaled[name]).map(|(a, b)| (b / scale / a - 1.0).abs())
        }));
        at_most(&format!("units scaled by 2^{mass} and 2^{length}"), change, 1e-10);
    }
}

#[test]
fn threads_do_not_change_a_bit() {
    // The second grid is large enough for all seven threads.
    for cells in ["[67, 53]", "[150, 107]"] {
        let case = blast(cells, "wall").replace("0.015", "0.008");
        let one = solve(&case, "--threads 1");
        for threads in [2, 3, 7] {
            let many = solve(&case, &format!("--threads {threads}"));
            assert!(many.summary["threads"].as_u64() > Some(1));
            assert!(
                one.cells == many.cells
                    && one.summary["safeguards"] == many.summary["safeguards"]
                    && one.summary["totals"] == many.summary["totals"]
            );
        }
    }
}

#[test]
fn an_atmosphere_does_not_mind_its_vertical_axis_or_the_threads() {
    // A sweep takes each axis, and a wide 2D grid, in another order. Threads cut it near the step.
    let run = |cells: &[usize], [along, up]: [usize; 2], threads: usize| {
        let (axes, [x, z]) =
            (&["x", "y", "z"][..cells.len()], [along, up].map(|a| ["x", "y", "z"][a]));
        let (place, wind) = (axes.join(", "), ["u", "v", "w"][along]);
        let gravity: Vec<_> = (0..cells.len()).map(|axis| -i32::from(axis == up)).collect();
        let extents = axes.iter().zip(cells).map(|(axis, n)| format!("{axis}: [0, {n} / 16], "));
        let case = format!(
            r#"equations("euler", #{{ gravity: {gravity:?} }}); grid(#{{ {} cells: {cells:?} }});
            initial(|{place}| #{{ rho: exp(-{z}) * (1 + 0.01 * sin(2 * PI * {x}) * cos(5 * {z})), {wind}: 0.5, p: exp(-{z}) }});
            solid(|{place}| {x} < 0.25 && {z} < 11 / 16); boundary("periodic"); boundary(["{z}_min", "{z}_max"], "wall");
            end_time(0.05);"#,
            extents.collect::<String>()
        );
        let cells = solve(&case, &format!("--threads {threads}")).cells;
        let mut rows: Vec<_> =
            (0..cells["rho"].len()).map(|i| [x, z, "rho"].map(|name| cells[name][i])).collect();
        rows.sort_by(|a, b| a[..2].partial_cmp(&b[..2]).unwrap());
        rows.concat()
    };
    let wide = run(&[96, 24], [0, 1], 1);
    assert!(wide == run(&[96, 24], [0, 1], 2));
    assert!(distance(&wide, &run(&[24, 96], [1, 0], 2)) < 1e-13);
    let deep = run(&[16, 6, 24], [0, 2], 1);
    assert!(deep == run(&[16, 6, 24], [0, 2], 2));
    assert!(distance(&deep, &run(&[16, 24, 6], [0, 1], 1)) < 1e-13);
    assert!(distance(&deep, &run(&[24, 6, 16], [2, 0], 1)) < 1e-13);
}

#[test]
fn regions_that_are_solved_once_give_the_bits_of_the_full_computation() {
    // A source, even of nothing, makes the engine compute every cell.
    let flows = [
        (
            r#"equations("euler"); initial(|x, y| #{ rho: 1, p: if x < 0.2 && y < 0.9 { 100 } else { 1 } });"#,
            "#{}",
        ),
        (
            r#"equations("advection", #{ velocity: [1, 0.5] }); initial(|x, y| if x < 0.2 { 2 } else { 1 });"#,
            "0",
        ),
    ];
    for (flow, nothing) in flows {
        let case = format!(
            r#"{flow} grid(#{{ x: [0, 2], y: [0, 1], cells: [120, 60] }}); solid(|x, y| x > 1.8 && y < 0.1);
            boundary("wall"); end_time(0.03);"#
        );
        let [trimmed, full] = [String::new(), format!("source(|s| {nothing});")]
            .map(|source| solve(&(case.clone() + source.as_str()), ""));
        assert_eq!(trimmed.cells, full.cells);
        for count in ["flattened_points", "limited_points", "held_cells"] {
            assert_eq!(trimmed.summary["safeguards"][count], full.summary["safeguards"][count]);
        }
    }
}

#[test]
fn uniform_flow_stays_under_every_pairing_of_boundaries() {
    let kinds = ["\"periodic\"", "\"outflow\"", "\"wall\"", "flow", "|x, y, t| flow"];
    for (along_x, along_y) in kinds.iter().flat_map(|a| kinds.iter().map(move |b| (a, b))) {
        let speed = |kind: &str, speed: f64| if kind == "\"wall\"" { 0.0 } else { speed };
        let case = format!(
            r#"let flow = #{{ rho: 1.3, u: {}, v: {}, p: 0.7 }};
            equations("euler"); grid(#{{ x: [0, 1], y: [0, 1], cells: [9, 7] }}); initial(flow); exact(flow);
            boundary({along_x}); boundary(["y_min", "y_max"], {along_y}); end_time(1);"#,
            speed(along_x, 0.4),
            speed(along_y, -1.7)
        );
        let solution = solve(&case, "");
        assert!(
            ["rho", "rho_u", "rho_v", "E"].iter().all(|name| solution.error(name) < 1e-14),
            "{case}"
        );
    }
}

#[test]
fn a_contact_at_rest_and_a_flow_without_waves_stay() {
    at_most(
        "contact at rest",
        solve(&crate::shock_tubes::tube([[1.4, 0.0, 1.0], [1.0, 0.0, 1.0]], 0.5, 2.0), "")
            .error("rho"),
        1e-14,
    );
    let still = r#"equations("advection", #{ velocity: 0 }); grid(#{ x: [0, 1], cells: 20 });
        initial(|x| sin(x)); exact(|x| sin(x)); boundary("outflow"); end_time(5);"#;
    assert_eq!(solve(still, "").error("u"), 0.0);
}

#[test]
fn tiny_grids_run() {
    for (cells, boundary) in ["[1, 1]", "[2, 1]", "[3, 5]"]
        .iter()
        .flat_map(|cells| ["wall", "periodic"].map(|boundary| (cells, boundary)))
    {
        let solution = solve(&blast(cells, boundary), "");
        assert!(solution.drift("rho") < 1e-13 && solution.drift("E") < 1e-13);
    }
}

#[test]
fn a_tube_along_any_axis_gives_the_1d_solution() {
    let tube = |dimensions: usize, axis: usize| {
        let (names, speed) = (&["x", "y", "z"][..dimensions], ["u", "v", "w"][axis]);
        // The cells across are ten times as long, so that the tube alone sets the step.
        let ranges: String = (0..dimensions)
            .map(|a| format!("{}: [0, {}], ", names[a], if a == axis { 1.0 } else { 0.5 }))
            .collect();
        let cells: Vec<usize> = (0..dimensions).map(|a| if a == axis { 40 } else { 2 }).collect();
        let case = format!(
            r#"equations("euler"); scheme(#{{ cfl: 0.4 }}); grid(#{{ {ranges} cells: {cells:?} }});
            initial(riemann(#{{ rho: 1, {speed}: 0.75, p: 10 }}, #{{ rho: 0.125, p: 0.1 }}, 0.4, "{}"));
            boundary("wall"); end_time(0.1);"#,
            names[axis]
        );
        let table = solve(&case, "").cells;
        let stride = 2_usize.pow(axis as u32);
        ["rho", speed, "p"]
            .iter()
            .flat_map(|name| table[name].iter().copied().step_by(stride).take(40))
            .collect::<Vec<f64>>()
    };
    let flat = tube(1, 0);
    let turned = [(2, 0), (2, 1), (3, 0), (3, 1), (3, 2)]
        .map(|(dimensions, axis)| distance(&tube(dimensions, axis), &flat));
    at_most("a tube along x, y or z against 1D", largest(turned), 1e-10);
}
