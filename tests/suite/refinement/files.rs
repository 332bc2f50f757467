//! What a refined run writes, and reads back.

use super::BLAST;
use crate::lab::*;

fn blast(outputs: &str) -> Lab {
    let lab = Lab::with(&format!("{BLAST} refine(#{{ max_level: 2 }}); {outputs}"));
    lab.run("--set t=0.04").expect(0, &["levels"]);
    lab
}

fn mass(lab: &Lab, folder: &str) -> f64 {
    *lab.table(&format!("{folder}/history.csv"))["rho"].last().unwrap()
}

#[test]
fn tables_on_any_level_have_the_totals() {
    let fields = r#"fields: ["rho", "fluid_fraction", "refinement_level"]"#;
    let lab = blast(&format!(
        r#"csv(#{{ name: "own", {fields} }}); for level in 0..3 {{ csv(#{{ name: `level{}`, resample: level, {fields} }}); }}"#,
        "${level}"
    ));
    for (name, level) in
        [("own", None), ("level0", Some(0.0)), ("level1", Some(1.0)), ("level2", Some(2.0))]
    {
        let cells = lab.table(&format!("out/{name}_0000.csv"));
        let area = |at: usize| {
            cells["fluid_fraction"][at]
                / 256.0
                / 4_f64.powf(level.unwrap_or(cells["refinement_level"][at]))
        };
        let sum: f64 = (0..cells["rho"].len()).map(|at| cells["rho"][at] * area(at)).sum();
        assert!((sum / mass(&lab, "out") - 1.0).abs() < 1e-12, "{name}");
    }
}

#[test]
fn probes_and_cuts_interpolate_on_every_level() {
    let lab = Lab::with(
        r#"equations("advection", #{ velocity: [0, 0] }); grid(#{ x: [0, 1], y: [0, 1], cells: [16, 16] }); boundary("outflow"); end_time(0);
        refine(#{ min_level: |s, x, y| if x < 0.25 { 2 } else { 0 } }); initial(|x, y| 1 + 2 * x + 3 * y); csv(#{ y: 0.37 });
        csv(#{ name: "fine", resample: 2, y: 0.37 }); for x in [11, 25, 49, 51, 83] { probe(`at${x}`, [x / 100, 0.6]); }"#,
    );
    lab.run("").expect(0, &[]);
    for x in [11, 25, 49, 51, 83] {
        assert!(
            (lab.table(&format!("out/at{x}.csv"))["u"][0] - (2.8 + 0.02 * f64::from(x))).abs()
                < 1e-12,
            "{x}"
        );
    }
    for (file, count) in [("case", 16 + 8 + 8), ("fine", 64)] {
        let line = lab.table(&format!("out/{file}_0000.csv"));
        assert!(line["x"].len() == count && line["x"].is_sorted());
        // The last coarse cell has no slope.
        assert!(
            line["x"]
                .iter()
                .zip(&line["u"])
                .all(|(x, u)| (u - (2.11 + 2.0 * x)).abs() < 1e-12 || *x > 0.93)
        );
    }
}

#[test]
fn a_refined_frame_starts_another_run() {
    let lab = blast(r#"vtk(); vtk(#{ name: "even", resample: 1 }); csv();"#);
    assert!(
        lab.read("out/case.pvd").contains("case_0001.vtu")
            && lab.read("out/even.pvd").contains("even_0001.vtr")
    );
    let start = |frame: &str, levels: &str| {
        let lines =
            BLAST.lines().filter(|line| !line.contains("initial(")).collect::<Vec<_>>().join("\n");
        lab.write(
            "next.rhai",
            format!(r#"{lines} initial(frame("out/{frame}")); {levels} csv();"#),
        );
        lab.shocklet("run next.rhai --out next --overwrite --set t=0").expect(0, &[]);
        lab.table("next/next_0000.csv")
    };
    for (frame, levels) in
        [("case.pvd", ""), ("case_0001.vtu", "refine(#{ max_level: 3 });"), ("even.pvd", "")]
    {
        start(frame, levels);
        // The bump is seen in other detail.
        assert!((mass(&lab, "next") / mass(&lab, "out") - 1.0).abs() < 1e-4, "{frame}");
    }
    let [before, after] =
        [lab.table("out/case_0000.csv"), start("case.pvd", "refine(#{ max_level: 2 });")];
    assert!((largest(after["rho"].clone()) / largest(before["rho"].clone()) - 1.0).abs() < 1e-12);
}

#[test]
fn pictures_show_the_finest_cells_and_the_boxes() {
    let lab = blast(
        r#"image(); image(#{ name: "boxes", boxes: true }); image(#{ name: "line", y: 0.4 }); image(#{ name: "lines", contours: 9 });"#,
    );
    let files = lab.files("out");
    let pictures =
        ["case", "boxes", "line", "lines"].map(|name| &files[&format!("{name}_rho_0000.png")]);
    assert!(pictures.iter().all(|png| png.starts_with(b"\x89PNG")) && pictures[0] != pictures[1]);
}

#[test]
fn converge_refines_level_0() {
    let lab = Lab::with(
        &(script("density_wave") + "refine(#{ min_level: |s, x| if x < 0.5 { 1 } else { 0 } });"),
    );
    let runs = lab.shocklet("converge case.rhai --cells 32,64 --json").json();
    assert!(runs["runs"][1]["orders"]["l1"].as_f64().unwrap() > 3.8);
}

#[test]
#[ignore = "needs the Python package vtk"]
fn vtk_reads_refined_frames() {
    for (grid, place, body) in [
        ("cells: 30", "x", ""),
        ("y: [-1e-3, 0.3], cells: [21, 9]", "x, y", "solid(|x, y| x > 0.9 && y < 0.1);"),
        ("y: [0, 1], z: [2, 3], cells: [16, 5, 4]", "x, y, z", ""),
    ] {
        let lab = Lab::with(&format!(
            r#"equations("euler"); grid(#{{ x: [0, 1], {grid} }}); refine(#{{ max_level: 1 }}); {body} boundary("wall"); end_time(0.02);
            initial(|{place}| #{{ rho: 1, p: if x < 0.1 {{ 2 }} else {{ 1 }} }});
            let output = #{{ every: 0.01, fields: ["rho", "velocity", "refinement_level"] }};
            if param("even", false) {{ output.resample = 1; }} vtk(output); csv(output);"#
        ));
        for even in [false, true] {
            lab.run(&format!("--overwrite --set even={even}")).expect(0, &[]);
            crate::real_vtk::compare_with_vtk(&lab, "out", 3);
        }
    }
}
