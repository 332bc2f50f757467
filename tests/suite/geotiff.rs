//! GDAL itself writes the files, through the Python package `rasterio`.

use crate::lab::*;
use crate::real_vtk::python;

#[test]
#[ignore = "needs the Python package rasterio"]
fn a_geotiff_is_read_however_gdal_saves_it() {
    let lab = Lab::with(
        r#"equations("shallow_water", #{ bed: raster("bed.tif") }); grid(#{ x: [2, 30], y: [2, 34], cells: [7, 8] });
        initial(#{ h: 1 }); boundary("wall"); end_time(0); csv();"#,
    );
    python(&lab, "save_with_gdal.py", "").expect(0, &[]);
    assert_eq!([lab.files("good").len(), lab.files("bad").len()], [32, 8]);
    let mut random = fastrand::Rng::with_seed(5);
    for (name, mut bytes) in lab.files("good") {
        lab.write("bed.tif", &bytes);
        let outcome = lab.run("");
        assert_eq!(outcome.status, Some(0), "{name}: {}", outcome.stderr);
        let cells = lab.table("out/case_0000.csv");
        let plane = Vec::from_iter(cells["x"].iter().zip(&cells["y"]).map(|(x, y)| x + 2.0 * y));
        assert!(distance(&cells["bed"], &plane) < 1e-12, "{name}");
        // Damage may go unnoticed in a value, but is never a crash.
        let at = random.usize(..200);
        bytes[at] ^= 1 << random.u8(..8);
        for bytes in [&bytes[..], &bytes[..bytes.len() / 2]] {
            lab.write("bed.tif", bytes);
            assert!(matches!(lab.shocklet("check case.rhai").status, Some(0 | 2)), "{name}");
        }
    }
    lab.write("bed.tif", &lab.files("good")["int16"]);
    lab.write(
        "bed.tif.aux.xml",
        "<PAMRasterBand band=\"1\"><Offset>-20</Offset><Scale>0.5</Scale></PAMRasterBand>",
    );
    lab.run("").expect(0, &[]);
    assert!((lab.table("out/case_0000.csv")["bed"][0] - (0.5 * 12.0 - 20.0)).abs() < 1e-12);
    for (cause, bytes) in lab.files("bad") {
        lab.write("bed.tif", bytes);
        lab.run("").expect(2, &[&cause]);
    }
}
