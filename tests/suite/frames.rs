//! Frames and tables of cells as initial data.

use crate::lab::*;

pub const FLOW: &str = r#"equations("euler"); grid(#{ x: [0, 1], y: [0, 0.7], cells: [12, 10] }); boundary("outflow"); end_time(0);
    initial(|x, y| #{ rho: 1 + x + 2 * y, u: x, v: -y, p: 2 + x * y });"#;

/// [`FLOW`]'s grid with other initial data.
pub fn starting_from(initial: &str) -> String {
    format!("{} initial({initial});", FLOW.split("initial").next().unwrap())
}

#[track_caller]
pub fn assert_same_states(found: &Table, expected: &Table, tolerance: f64) {
    for name in ["rho", "u", "v", "p"] {
        assert!(distance(&found[name], &expected[name]) <= tolerance, "{name}");
    }
}

#[test]
fn whatever_holds_the_state_is_read_back() {
    let case = format!("{FLOW} solid(|x, y| hypot(x - 0.5, y - 0.3) < 0.15);");
    let expected = solve(&case, "").cells;
    for fields in [
        r#""rho", "velocity", "p""#,
        r#""p", "v", "u", "rho", "mach""#,
        r#""rho", "rho_u", "rho_v", "E""#,
    ] {
        let lab = Lab::with(&format!(
            "{case} vtk(#{{ fields: [{fields}] }}); csv(#{{ fields: [{fields}] }});"
        ));
        lab.run("").expect(0, &[]);
        for (word, file) in [("frame", "case.pvd"), ("profile", "case_0000.csv")] {
            let again = starting_from(&format!("{word}({:?})", lab.path("out").join(file)));
            let found =
                solve(&format!("{again} solid(|x, y| hypot(x - 0.5, y - 0.3) < 0.15);"), "");
            assert_same_states(&found.cells, &expected, 1e-14);
        }
    }
}

#[test]
fn a_field_of_the_script_is_never_taken_for_a_variable() {
    let expected = solve(FLOW, "").cells;
    for (name, fields, lacks) in [
        ("v", "", None),
        ("u", "", None),
        ("velocity", r#"fields: ["rho", "u", "v", "p", "velocity"]"#, None),
        ("velocity", "", Some("lacks `u`")),
        ("v", r#"fields: ["rho", "u", "v", "p"]"#, Some("lacks `v`")),
        ("p", "", Some("lacks `p`")),
    ] {
        let lab =
            Lab::with(&format!("{FLOW} field({name:?}, |s| 1 / s.rho); vtk(#{{ {fields} }});"));
        lab.run("").expect(0, &[]);
        let again = starting_from(&format!("frame({:?})", lab.path("out/case.pvd")));
        match lacks {
            Some(cause) => drop(Lab::with(&again).run("").expect(2, &[cause])),
            None => assert_same_states(&solve(&again, "").cells, &expected, 1e-14),
        }
    }
    let table = Lab::with(&format!("{FLOW} field(\"v\", |s| 1 / s.rho); csv();"));
    table.run("").expect(0, &["would take the script's field `v`"]);
}

#[test]
fn a_cut_along_y_fills_a_grid_along_y_or_turns_into_a_line() {
    let lab = Lab::with(&format!("{FLOW} csv(#{{ x: 0.5 }});"));
    lab.run("").expect(0, &[]);
    let (cut, initial) =
        (lab.table("out/case_0000.csv"), format!("profile({:?})", lab.path("out/case_0000.csv")));
    let plane = solve(&starting_from(&initial), "").cells;
    let line = starting_from(&initial)
        .replace("x: [0, 1], y: [0, 0.7], cells: [12, 10]", "x: [0, 0.7], cells: 10");
    assert!(
        distance(&plane["v"].iter().copied().skip(5).step_by(12).collect::<Vec<_>>(), &cut["v"])
            < 1e-14
    );
    assert!(distance(&solve(&line, "").cells["u"], &cut["v"]) < 1e-14);
}

#[test]
fn a_frame_with_a_round_obstacle_loads_at_other_resolutions() {
    let case = |n: usize, initial: &str, radius: f64| {
        format!(
            r#"equations("euler"); grid(#{{ x: [0, 1], y: [0, 1], cells: [{n}, {n}] }}); boundary("wall"); end_time(0);
            solid(|x, y| hypot(x - 0.5, y - 0.5) < {radius}); initial({initial});"#
        )
    };
    let lab = Lab::with(&case(40, "|x, y| #{ rho: 1 + x, p: 1 }", 0.3));
    lab.run("").expect(0, &[]);
    let frame = format!("frame({:?})", lab.path("out/case.pvd"));
    for n in [9, 27, 80, 131] {
        let cells = solve(&case(n, &frame, 0.3), "").cells;
        let exact: Vec<f64> = cells["x"].iter().map(|x| 1.0 + x).collect();
        assert!(distance(&cells["rho"], &exact) < 1.5 / n.min(40) as f64, "{n}");
    }
    Lab::with(&case(40, &frame, 0.1)).run("").expect(2, &["NaN"]);
}

#[test]
fn values_on_points_single_precision_and_subsets_are_read() {
    // The corners of 2 x 1 cells, from the index 4 on, with rho = 1 + x.
    let frame = |kind: &str, attributes: &str, coordinates: &str| {
        format!(
            r#"<VTKFile type="{kind}"><{kind} {attributes}><Piece Extent="4 6 0 1 0 0"><PointData>
            <DataArray type="Float32" Name="rho" format="ascii">1.4 1.5 1.6 1.4 1.5 1.6</DataArray>
            <DataArray type="Int32" Name="p" format="ascii">1 1 1 3 3 3</DataArray>
            <DataArray type="Float32" Name="velocity" NumberOfComponents="2" format="ascii">1 2 1 2 1 2 1 2 1 2 1 2</DataArray>
            </PointData>{coordinates}</Piece></{kind}></VTKFile>"#
        )
    };
    let axes = ["0.40000001 0.5 0.60000002", "0 0.69999999", "0"]
        .map(|faces| format!("<DataArray type=\"Float32\" format=\"ascii\">{faces}</DataArray>"));
    let image = frame("ImageData", r#"Origin="0 0 0" Spacing="0.1 0.7 1""#, "");
    let lab = Lab::with(
        r#"equations("euler"); grid(#{ x: [0.4, 0.6], y: [0, 0.7], cells: [2, 1] }); boundary("wall"); end_time(0);
        initial(frame("saved")); csv();"#,
    );
    for text in [
        &frame("RectilinearGrid", "", &format!("<Coordinates>{}</Coordinates>", axes.concat())),
        &image,
    ] {
        lab.write("saved", text);
        lab.run("").expect(0, &[]);
        let cells = lab.table("out/case_0000.csv");
        let found = ["rho", "v", "p"].map(|name| cells[name].clone()).concat();
        assert!(distance(&found, &[1.45, 1.55, 2.0, 2.0, 2.0, 2.0]) < 1e-12);
    }
    for (from, to, cause) in [
        ("1.5 1.6 1.4", "nan 1.6 1.4", "the value NaN"),
        ("1 1 1 3", "1 1 3", "`p` is damaged"),
        ("Origin", "Direction=\"0 1 0 1 0 0 0 0 1\" Origin", "turned"),
        ("<VTKFile", "<VTKFile compressor=\"vtkLZ4DataCompressor\"", "save it with zlib"),
        ("4 6 0 1", "4 2000000000 0 1", "damaged"),
    ] {
        lab.write("saved", image.replace(from, to));
        lab.run("").expect(2, &[cause]);
    }
}

/// A radial flow in which the pressure falls linearly.
#[test]
fn a_line_starts_a_plane_within_its_reach() {
    let lab = Lab::with(
        r#"equations("euler", #{ geometry: "spherical" }); grid(#{ x: [0, 1.5], cells: 60 }); end_time(0);
        initial(|x| #{ rho: 1, u: 0.1 * x, p: 4 - x }); boundary("outflow"); boundary("x_min", "axis"); vtk(); csv();"#,
    );
    lab.run("").expect(0, &[]);
    for (word, file) in [("frame", "case.pvd"), ("profile", "case_0000.csv")] {
        let case = |initial: &str| {
            format!(
                r#"let line = {word}({:?}); equations("euler"); grid(#{{ x: [-2, 2], y: [-2, 2], cells: [16, 16] }});
                fn within(line, reach, x, y) {{ let r = hypot(x, y); if r < reach {{ #{{ rho: 1, p: line.call(r).p }} }} else {{ #{{ rho: 1, p: 4 - r }} }} }}
                initial({initial}); boundary("wall"); end_time(0);"#,
                lab.path("out").join(file)
            )
        };
        let [found, exact] = [1.45, 0.0]
            .map(|reach| solve(&case(&format!("|x, y| within(line, {reach}, x, y)")), "").cells);
        assert!((1e-9..2e-3).contains(&distance(&found["p"], &exact["p"])), "{word}");
        Lab::with(&case("|x, y| within(line, 1.7, x, y)"))
            .run("")
            .expect(2, &[file, "but is asked for 1."]);
        Lab::with(&case("line")).run("").expect(2, &[file, "but the grid goes from -2 to 2"]);
    }
}

/// Two cells from `x` on, with the density `rho` in both, under Athena++'s names.
fn legacy(x: f64, rho: f64) -> String {
    format!(
        "# vtk DataFile Version 2.0\nA title\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 3 1 1\nORIGIN {x} 0 0\nSPACING 1 1 1\n\
         CELL_DATA 2\nSCALARS rho float\nLOOKUP_TABLE default\n{rho} {rho}\nSCALARS press double 1\nLOOKUP_TABLE default\n5 6\n\
         VECTORS vel float\n1 0 0 2 0 0\n"
    )
}

#[test]
fn a_collection_gives_all_parts_of_its_last_time() {
    let case = |options: &str| {
        format!(
            r#"equations("euler"); grid(#{{ x: [0, 4], cells: 4 }}); initial(frame("all.pvd"{options})); boundary("wall"); end_time(0); csv();"#
        )
    };
    let lab = Lab::with(&case(r#", #{ fields: #{ p: "press", velocity: "vel" } }"#));
    let mut entries = String::new();
    for (time, part, rho) in [(1, 1, 4.0), (0, 0, 1.0), (1, 0, 3.0), (0, 1, 2.0)] {
        lab.write(&format!("{rho}.vtk"), legacy(2.0 * f64::from(part), rho));
        entries += &format!(r#"<DataSet timestep="{time}" part="{part}" file="{rho}.vtk"/>"#);
    }
    lab.write(
        "all.pvd",
        format!(r#"<VTKFile type="Collection"><Collection>{entries}</Collection></VTKFile>"#),
    );
    lab.run("").expect(0, &[]);
    let cells = lab.table("out/case_0000.csv");
    let found = ["rho", "u", "p"].map(|name| cells[name].clone()).concat();
    assert!(
        distance(&found, &[3.0, 3.0, 4.0, 4.0, 1.0, 2.0, 1.0, 2.0, 5.0, 6.0, 5.0, 6.0]) < 1e-12
    );
    for (options, cause) in
        [("", "and has rho, press, vel"), (r#", #{ fields: #{ p: "P" } }"#, "no array `P`")]
    {
        lab.write("case.rhai", case(options));
        lab.run("").expect(2, &[cause]);
    }
}
