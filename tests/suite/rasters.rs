//! Terrain and time series, as people have them.

use std::io::Write;

use crate::lab::*;

const CASE: &str = r#"let raster = raster("bed"); equations("shallow_water", #{ bed: raster }); grid(#{ x: [11, 15], y: [21, 23], cells: [4, 2] });
    initial(|x, y| #{ h: raster(x, y) }); boundary("wall"); end_time(0); csv();"#;
/// z = x / 4 + y, at x = 11, 13, 15 and y = 21, 23.
const ESRI: &str = "ncols 3\nnrows 2\nxllcorner 10\nyllcorner 20\ncellsize 2\nNODATA_value -1\n25.75 26.25 26.75\n23.75 24.25 24.75\n";
const TABLE: &str =
    "13 23 26.25\n11 21 23.75\n15 21 24.75\n15 23 26.75\n13 21 24.25\n11 23 25.75\n";

fn run(file: impl AsRef<[u8]>) -> (Lab, Outcome) {
    let lab = Lab::with(CASE);
    lab.write("bed", file);
    let outcome = lab.run("");
    (lab, outcome)
}

#[test]
fn a_raster_is_read_in_any_of_its_forms() {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    packed.write_all(TABLE.as_bytes()).unwrap();
    let turned: String = TABLE
        .lines()
        .map(|line| line.split(' ').rev().collect::<Vec<_>>().join(", ") + "\n")
        .collect();
    let texts = [
        ESRI.into(),
        ESRI.to_uppercase()
            .replace("XLLCORNER 10", "XLLCENTER 11")
            .replace("YLLCORNER 20", "YllCentre\t21")
            .replace('\n', "\r\n"),
        ESRI.replace("cellsize 2", "dx 2\ndy 2").replace('.', ",").replace("25 ", "25\n"),
        ESRI.replace("ncols 3", "ncols 4").replace("6.75", "6.75 -1").replace("4.75", "4.75 -1"),
        TABLE.into(),
        "3 ncols\n2 nrows\n11 xlower\n21 ylower\n2 cellsize\n-9999 nodata_value\n25.75 26.25 26.75\n23.75 24.25 24.75\n".into(),
        "3 mx\n2 my\n10 xllcorner\n20 yllcorner\n2 2 cellsize\n-1 nodataval\n25.75\n26.25\n26.75\n23.75\n24.25\n24.75\n".into(),
        format!("{}Surveyed in 2019\n", ESRI.replace("value -1", "value null")),
        format!("Survey of 2019\n x(m) y(m) z(m)\n{TABLE}\n\n"),
        format!("# made by a tool\nX;Y;Z\n{}", TABLE.replace(' ', ";").replace('.', ",")),
        format!("\"Elevation\",\"Northing\",\"Easting\"\n{turned}"),
    ];
    for file in texts.map(String::into_bytes).into_iter().chain([packed.finish().unwrap()]) {
        let (lab, outcome) = run(&file);
        outcome.expect(0, &[]);
        let cells = lab.table("out/case_0000.csv");
        let plane: Vec<f64> =
            cells["x"].iter().zip(&cells["y"]).map(|(x, y)| x / 4.0 + y).collect();
        assert!(distance(&cells["bed"], &plane) < 1e-12 && distance(&cells["h"], &plane) < 1e-12);
        assert!(!lab.shocklet("check case.rhai").expect(0, &[]).stdout.contains("interpret"));
    }
}

#[test]
fn a_raster_that_cannot_serve_is_refused_with_the_place() {
    let files = [
        (ESRI.replace("26.25", "-1"), "no data at x = 13, y = 23"),
        (TABLE.replace("24.25", "-9999"), "no data at x = 13, y = 21"),
        (TABLE.replace("15 21 24.75\n", ""), "no data at x = 15, y = 21"),
        (
            ESRI.replace("-1", "-9999.9").replace("26.25", "-9999.900390625"),
            "no data at x = 13, y = 23",
        ),
        (ESRI.replace("-1", "null").replace("26.25", "null"), "no data at x = 13, y = 23"),
        (TABLE.replace("24.25", "#N/A"), "no data at x = 13, y = 21"),
        (ESRI.replace("ncols 3", "ncols 300000000"), "the limit is 500 million"),
        (ESRI.replace("xllcorner 10", "xllcorner 12"), "covers x from 12"),
        (ESRI.replace(" 24.75", ""), "5 values, but its header promises 3 × 2"),
        (ESRI.replace("cellsize 2\n", ""), "`cellsize`"),
        (TABLE.replace("26.25", "26.2S"), "line 1: `26.2S` is not a number"),
        (TABLE.replace(" 24.75", ""), "line 3 has 2 values"),
        (TABLE.replace("5\n", "50\n").replace('.', ","), "decimals or thousands"),
        (format!("{TABLE}11 21 9\n"), "both 23.75 and 9 at x = 11, y = 21"),
        (String::new(), "no rows of numbers"),
    ];
    for (file, words) in files {
        run(file).1.expect(2, &["case.rhai:1", words]);
    }
}

#[test]
fn a_boundary_follows_a_series() {
    let case = r#"let gauge = series("gauges.csv", param("column", "B")); equations("advection"); grid(#{ x: [0, 1], cells: 200 }); initial(0);
        boundary("outflow"); boundary("x_min", |x, t| gauge(t - x)); end_time(param("end", 1)); csv();"#;
    let lab = Lab::with(case);
    lab.write("gauges.csv", "time (s),a,b\n0,9,0\n0.5,9,1\n1,9,0.5\n");
    assert!(!lab.run("").expect(0, &[]).stderr.contains("warning"));
    let cells = lab.table("out/case_0000.csv");
    let exact: Vec<f64> = cells["x"].iter().map(|x| f64::min(2.0 * (1.0 - x), 0.5 + x)).collect();
    assert!(mean_distance(&cells["u"], &exact) < 1e-4);
    assert!(!lab.shocklet("check case.rhai").expect(0, &[]).stdout.contains("interpret"));
    lab.run("--set end=2 --set column=3")
        .expect(0, &["goes from t = 0 to 1; beyond that, its end values hold"]);
    lab.run("--set column=c").expect(2, &["`c` is none of its 3 columns (time, a, b)"]);
    lab.write("gauges.csv", "t,h\nn/a,9\n0.5,9\n1,9\n");
    lab.run("--set column=2").expect(2, &["line 2: `n/a` is not a number"]);
    lab.write("gauges.csv", "0,9,0\n0.7,9,1\n0.5,9,1\n1,9,0.5\n");
    lab.run("--set column=3").expect(2, &["t = 0.5 is out of order"]);
}
