//! VTK itself reads the frames. `SHOCKLET_TEST_PYTHON` names a Python with the package `vtk`.

use crate::frames::{FLOW, assert_same_states, starting_from};
use crate::lab::*;

pub fn python(lab: &Lab, script: &str, argument: &str) -> Outcome {
    let mut command =
        lab.command(std::env::var("SHOCKLET_TEST_PYTHON").unwrap_or("python3".into()), "");
    command.arg(repository().join("tests").join(script)).arg(argument).output().unwrap().into()
}

/// Compares each frame of `case.pvd` with the CSV file of the same number.
pub fn compare_with_vtk(lab: &Lab, folder: &str, frames: usize) {
    python(lab, "read_with_vtk.py", folder).expect(0, &[&format!("{frames} frames agree")]);
}

#[test]
#[ignore = "needs the Python package vtk"]
fn vtk_reads_exact_values_coordinates_and_times() {
    let cases = [
        ("x: [0.1, 0.8], cells: 37", "|x|", "", 0.07),
        (
            "x: [0.1, 0.8], y: [-1e-3, 0.3], cells: [13, 7]",
            "|x, y|",
            "solid(|x, y| x > 0.6 && y < 0.1);",
            0.07,
        ),
        ("x: [0.1, 0.8], y: [0, 1], z: [2, 3], cells: [7, 5, 3]", "|x, y, z|", "", 0.07),
        // Large enough to be written in pieces.
        (
            "x: [0.1, 0.8], y: [0, 1], cells: [600, 450]",
            "|x, y|",
            "solid(|x, y| x > 0.6 && y > 0.9);",
            0.0,
        ),
    ];
    for (grid, place, rest, time) in cases {
        let lab = Lab::with(&format!(
            r#"equations("euler"); grid(#{{ {grid} }}); initial({place} #{{ rho: 1 + x, u: sin(x), p: 1/3 }}); boundary("wall"); end_time({time}); {rest}
            field("a<&\"b", |s| s.p / s.rho); let output = #{{ every: 0.03, fields: ["rho", "velocity", "p", "a<&\"b"] }}; vtk(output); csv(output);"#
        ));
        lab.run("").expect(0, &[]);
        compare_with_vtk(&lab, "out", if time > 0.0 { 4 } else { 1 });
    }
}

#[test]
#[ignore = "needs the Python package vtk"]
fn a_frame_is_read_however_vtk_saves_it() {
    let (lab, expected) = (Lab::with(FLOW), solve(FLOW, "").cells);
    lab.run("").expect(0, &[]);
    python(&lab, "save_with_vtk.py", "out/case_0000.vtr").expect(0, &[]);
    assert_eq!(lab.files("saved").len(), 72);
    let mut random = fastrand::Rng::with_seed(3);
    for (name, mut bytes) in lab.files("saved") {
        let case = starting_from(&format!("frame({:?})", lab.path("saved").join(&name)));
        assert_same_states(&solve(&case, "").cells, &expected, 1e-10);
        // Damage may go unnoticed in a value, but is never a crash.
        let at = random.usize(..bytes.len());
        bytes[at] ^= 1 << random.u8(..7);
        lab.write(&format!("saved/{name}"), bytes);
        assert!(matches!(Lab::with(&case).run("").status, Some(0 | 2)), "{name}");
    }
}

#[test]
#[ignore = "needs the Python package vtk"]
fn vtk_finds_the_true_shape_of_a_body() {
    for (grid, place, distance, area) in [
        ("cells: [20, 20]", "x, y", "hypot(x, y)", 0.25),
        ("z: [-1, 1], cells: [16, 16, 16]", "x, y, z", "hypot(hypot(x, y), z)", 1.0),
    ] {
        let lab = Lab::with(&format!(
            r#"equations("euler"); grid(#{{ x: [-1, 1], y: [-1, 1], {grid} }}); solid(|{place}| {distance} < 0.5);
            initial(#{{ rho: 1, p: 1 }}); boundary("wall"); end_time(0);"#
        ));
        lab.run("").expect(0, &[]);
        let found: f64 = python(&lab, "area_with_vtk.py", "out/case_solid.vtp")
            .expect(0, &[])
            .stdout
            .trim()
            .parse()
            .unwrap();
        assert!((found / (area * std::f64::consts::PI) - 1.0).abs() < 0.01, "{found}");
    }
}
