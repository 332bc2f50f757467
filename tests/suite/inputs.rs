//! Files as people save them.

use crate::lab::*;

fn utf16(text: &str, big_endian: bool) -> Vec<u8> {
    text.encode_utf16()
        .flat_map(|unit| if big_endian { unit.to_be_bytes() } else { unit.to_le_bytes() })
        .collect()
}

/// `text` has the comment `café`, and a minus sign.
fn spellings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{text}");
    let legacy = text.chars().map(|c| c as u8).collect();
    let plain = [
        marked.clone(),
        text.replace('\n', "\r\n"),
        text.replace('\n', "\r"),
        text.replace('-', "−"),
    ]
    .map(String::into_bytes);
    [plain.to_vec(), vec![utf16(&marked, false), utf16(&marked, true), utf16(text, false), legacy]]
        .concat()
}

const PROFILED: &str = r#"equations("euler"); grid(#{ x: [0, 2], cells: 4 }); initial(profile("data.csv")); boundary("wall"); end_time(0); csv();"#;
const PROFILE: &str = "# café\nx,rho,u,p\n0,1,-0.5,1.5\n2,3,-0.5,1.5\n";

#[test]
fn scripts_parameters_and_profiles_read_alike_in_any_spelling() {
    let case = format!(
        "// café\nlet shift = param(\"shift\", 0) - 0.5;\n{}",
        PROFILED.replace("csv();", "field(\"f\", |s| s.rho + shift); csv();")
    );
    let files = [
        ("case.rhai", case.as_str()),
        ("data.csv", PROFILE),
        ("set.ron", "// café\n(shift: -1.5)\n"),
    ];
    for (name, text) in files {
        for bytes in spellings(text) {
            let lab = Lab::new();
            files.iter().for_each(|(name, text)| lab.write(name, text));
            lab.write(name, bytes);
            lab.run("--params set.ron").expect(0, &[]);
            let cells = lab.table("out/case_0000.csv");
            assert!(
                distance(&cells["f"], &[-0.75, -0.25, 0.25, 0.75]) < 1e-12
                    && distance(&cells["u"], &[-0.5; 4]) < 1e-12
            );
        }
    }
}

#[test]
fn spreadsheets_read_like_clean_profiles() {
    let tables = [
        "x;rho;u;p\n0;1;-0,5;1,5\n2;3;-0,5;1,5\n",
        "Shock tube, run 3\n\n,,,\nX, Rho [kg/m3], U (m/s), P\n0, 1, -0.5, 1.5\n,,,\n2, 3, -0.5, 1.5\n\n",
        "sep=;\np;x;u;rho;note\n1.5;2;-0.5;3;end\n1.5;0;-0.5;1;start\n",
        "x\trho\tu\tp\n0\t1\t-5E-1\t1.5\n2\t3\t-0.5\t1.5",
        "% x rho u p\n0 1 -0.5 1.5\n2 3 -0.5 1.5\n",
        "# x, rho, u, p\n0 1 -0.5 1.5\n2 3 -0.5 1.5\n",
        "# x rho u p\n0, 1, -0.5, 1.5\n2, 3, -0.5, 1.5\n",
        "# rho, u and p against x at t = 0\n# x rho u p\n# x is in metres\n0\t1\t-0.5\t1.5\n2\t3\t-0.5\t1.5\n",
        "# x [m] rho [kg m-3] u (m/s) p e\n0 1 -0.5 1.5 9\n2 3 -0.5 1.5 9\n",
        "x,rho,u,p\nm,kg/m3,m/s,Pa\n0,1,-0.5,1.5\n2,3,-0.5,1.5\n",
        "  x  rho  u  p\n  0.1234-100  1.0D0  -0.5  0.15+001\n  2  3  -0.5  1.5\n",
        "\"rho\",\"velocity:0\",\"velocity:1\",\"p\",\"Points:0\",\"Points:1\"\n1,-0.5,0,1.5,0,7\n3,-0.5,0,1.5,2,7\n",
        "# x  rho  u  p\n0  1  -0.5  1.5\n2  3  -0.5  1.5\n",
        "\"x\",\"rho\",\"u\",\"p\"\n\"0\",\"1\",\"-0,5\",\"1,5\"\n\"2\",\"3\",\"-0,5\",\"1,5\"\n",
    ];
    for table in tables {
        let lab = Lab::with(PROFILED);
        lab.write("data.csv", table);
        lab.run("").expect(0, &[]);
        let cells = lab.table("out/case_0000.csv");
        assert!(
            distance(
                &[&cells["rho"][..], &cells["u"][..1], &cells["p"][..1]].concat(),
                &[1.25, 1.75, 2.25, 2.75, -0.5, 1.5]
            ) < 1e-12,
            "{table}"
        );
    }
}

#[test]
fn unclear_profiles_and_parameters_are_refused() {
    let cases = [
        ("x,rho,p\n0,1,\"1,000\"\n2,1,\"2,000\"\n", "decimals or thousands"),
        ("x,rho,p\n0,1,1,5\n2,1,1,5\n", "line 2 has more values"),
        ("x,rho,p\n0,1,1\n2,,1\n", "line 3"),
        ("x,rho,p\n0,1,1\n0.5,1,1\n", "covers x from 0 to 0.5"),
        ("x,rho,p\n0,1,1\n3,1,1\n2,1,1\n", "out of order"),
        ("x,rho,velocity,p\n0,1,1,1\n2,1,1,1\n", "no column `u`"),
        ("x,density,p\n0,1,1\n2,1,1\n", "no column `rho`"),
        ("x,rho,p,e\n0,1,1,1\n\n\n\n2,1,1\n", "line 6 has 3 values, but the heading names 4"),
        ("x m rho p\n0 1 1\n2 1 1\n", "units in brackets"),
        ("x,rho,mach,p\n0,1,0,1\n2,1,0.5,1\n", "line 3: `mach` is 0.5"),
        ("x,rho,rho_u,p\n0,1,1,1\n2,1,1,1\n", "no column `u`"),
        ("x,rho,e\n0,1,1\n2,1,1\n", "no column `p`"),
        ("0,1,1\n2,1,1\n", "no heading"),
    ];
    let lab = Lab::with(PROFILED);
    for (table, cause) in cases {
        lab.write("data.csv", table);
        lab.run("").expect(2, &["data.csv", cause]);
    }
    lab.write("set.ron", "(\nn: 1,5)");
    lab.run("--params set.ron").expect(2, &["set.ron", "line 2"]);
}

#[test]
fn a_csv_output_starts_a_run_with_the_same_cells() {
    let lab = Lab::with(&(script("sod") + "csv();"));
    lab.run("").expect(0, &[]);
    let again = format!(
        r#"equations("euler"); grid(#{{ x: [0, 1], cells: 200 }}); initial(profile({:?})); boundary("wall"); end_time(0);"#,
        lab.path("out/case_0000.csv")
    );
    assert!(distance(&solve(&again, "").cells["p"], &lab.table("out/case_0000.csv")["p"]) < 1e-14);
}

#[test]
fn a_frame_starts_a_run_at_any_resolution() {
    let lab = Lab::with(&(script("isentropic_vortex") + "csv();"));
    let first = lab.run("--json --set n=40 --set t=1").json();
    let restart = |n: usize, initial: &str| {
        let case = format!(
            r#"equations("euler"); grid(#{{ x: [0, 10], y: [0, 10], cells: [{n}, {n}] }}); boundary("periodic"); end_time(0);
            let old = frame({:?}); initial({initial});"#,
            lab.path("out/case.pvd")
        );
        solve(&case, "")
    };
    let cells = lab.table("out/case_0000.csv");
    assert!(distance(&restart(40, "old").cells["p"], &cells["p"]) < 1e-14);
    assert!(
        distance(
            &restart(40, "|x, y| { let s = old(x, y); s.u += 1; s }").cells["rho"],
            &cells["rho"]
        ) < 1e-12
    );
    for n in [17, 80, 93] {
        let total = |summary: &serde_json::Value| summary["totals"]["E"]["end"].as_f64().unwrap();
        assert!((total(&restart(n, "old").summary) / total(&first) - 1.0).abs() < 1e-13);
    }
    // With slopes, a finer grid is nearer to the vortex than stairs would be.
    let finer = restart(80, "old").cells;
    let stairs: Vec<f64> =
        (0..6400).map(|cell| cells["rho"][cell / 160 * 40 + cell % 80 / 2]).collect();
    let exact = solve(&script("isentropic_vortex"), "--set n=80 --set t=1").cells;
    assert!(
        mean_distance(&finer["rho"], &exact["rho"]) < 0.4 * mean_distance(&stairs, &exact["rho"])
    );

    let frame = lab.read("out/case_0001.vtr");
    lab.write("cut.vtr", &frame[..frame.len() / 2]);
    lab.write("case.rhai", r#"equations("euler"); grid(#{ x: [0, 10], y: [0, 11], cells: [4, 4] }); boundary("wall"); end_time(0); initial(frame(param("f", "")));"#);
    lab.run("--set f=cut.vtr").expect(2, &["cannot read the frame"]);
    lab.run("--set f=out/case_0001.vtr").expect(2, &["covers y from 0 to 10"]);
}
