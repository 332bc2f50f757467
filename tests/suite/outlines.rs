//! Polygons from arrays and files.

use crate::lab::*;

/// The area that an outline takes from a square of side 2.
fn area(lab: &Lab, outline: &str) -> Outcome {
    let case = format!(
        r#"equations("euler"); grid(#{{ x: [-0.5, 1.5], y: [-1, 1], cells: [80, 80] }}); solid(outline({outline}));
        initial(#{{ rho: 1, p: 1 }}); boundary("wall"); end_time(0);"#
    );
    lab.write("case.rhai", case);
    lab.run("--json")
}

/// One surface of a NACA 0020 section from its leading edge on, with a line for each point.
fn surface(up: f64) -> Vec<String> {
    let height = |x: f64| {
        0.2969 * x.sqrt() - 0.126 * x - 0.3516 * x * x + 0.2843 * x.powi(3) - 0.1015 * x.powi(4)
    };
    let places =
        (0..=40).map(|point| 0.5 - 0.5 * (f64::from(point) * std::f64::consts::PI / 40.0).cos());
    places.map(|x| format!("  {x:.6}  {:.6}\n", up * height(x))).collect()
}

#[test]
fn airfoil_files_and_tables_give_their_area() {
    let (lab, [upper, lower]) = (Lab::new(), [1.0, -1.0].map(surface));
    let selig = upper.iter().rev().chain(&lower[1..]).cloned().collect::<String>();
    let files = [
        format!("NACA 0020\n{selig}"),
        format!("20% THICK 0020 AIRFOIL\r\n{}", selig.replace('\n', "\r\n")),
        format!("NACA 0020 AIRFOIL\n   41.    41.\n\n{}\n{}", upper.concat(), lower.concat()),
        selig.clone(),
        format!("NACA 0020\n-2.0 3.0 -2.5 3.5\n{selig}"),
        format!("NACA 0020\n{selig}\nThickness 20 %\n20 nov 2005\n"),
        format!("NACA 0020\n{selig}26/10/2001\n"),
        (1..).zip(selig.lines()).map(|(number, line)| format!("{number} {line} 0\n")).collect(),
        selig.lines().fold("z;x;y\n".into(), |text, line| {
            format!("{text}0;{}\n", line.trim().replace("  ", ";").replace('.', ","))
        }),
    ];
    for text in files {
        lab.write("wing.dat", &text);
        let found =
            4.0 - area(&lab, "\"wing.dat\"").json()["totals"]["rho"]["end"].as_f64().unwrap();
        // Twice the integral of the height.
        assert!((found / 0.137_017 - 1.0).abs() < 3e-3, "{found} from {text}");
    }
    for corners in [
        "[[0, 0], [1, 0], [1, 0.5], [0.5, 0.1], [0, 0.5]]",
        "[[0, 0.5], [0.5, 0.1], [1, 0.5], [1, 0], [0, 0], [0, 0.5]]",
    ] {
        assert!(
            (area(&lab, corners).json()["totals"]["rho"]["end"].as_f64().unwrap() - 3.7).abs()
                < 1e-4
        );
    }
}

#[test]
fn a_broken_outline_is_named() {
    let (lab, [upper, lower]) = (Lab::new(), [1.0, -1.0].map(surface));
    for (text, words) in [
        (format!("NACA 0020\n{}", upper.concat()), "the outline is open"),
        (
            format!("NACA 0020\n41. 40.\n{}{}", upper.concat(), lower.concat()),
            "announces 41 + 40 points",
        ),
        ("0 0\n1 1\n1 0\n0 1\n".into(), "crosses itself at x = 0.500000, y = 0.500000"),
        ("0 0\n1 O\n1 1\n".into(), "line 2"),
        ("a wing\n".into(), "no rows of numbers"),
    ] {
        lab.write("wing.dat", text);
        area(&lab, "\"wing.dat\"").expect(2, &["wing.dat", words]);
    }
    for (corners, words) in [
        ("[[0, 0], [1, 1]]", "at least 3"),
        ("[[0, 0], [1, 1], [2, 2]]", "no area"),
        ("[0, 1, 2]", "two numbers"),
        ("\"none.dat\"", "none.dat"),
    ] {
        area(&lab, corners).expect(2, &[words]);
    }
}
