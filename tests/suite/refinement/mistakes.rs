//! Levels that cannot be.

use crate::lab::*;

#[test]
fn bad_levels_and_fields_get_a_clear_error() {
    for (line, words) in [
        ("refine(3);", &["the options"][..]),
        ("refine(#{});", &["needs `max_level` or `min_level`"]),
        ("refine(#{ levels: 2 });", &["levels", "max_level"]),
        ("refine(#{ max_level: -1 });", &["whole number from 0 to 20"]),
        ("refine(#{ max_level: 1.5 });", &["whole number"]),
        ("refine(#{ max_level: 1, min_level: 2 });", &["above `max_level`"]),
        ("refine(#{ min_level: |s, x, y| x });", &["`min_level` is 0.0625", "whole number"]),
        ("refine(#{ max_level: |s, x, y| 99 });", &["level 99"]),
        ("refine(#{ max_level: 2, finest_level: 1 });", &["`finest_level` is 1"]),
        ("refine(#{ min_level: 1, threshold: 0.1 });", &["needs `max_level`"]),
        ("refine(#{ max_level: 1, threshold: 0 });", &["threshold"]),
        (r#"refine(#{ max_level: 1, fields: ["rh"] });"#, &["`rh`", "rho"]),
        (r#"refine(#{ max_level: 1, fields: ["vorticity"] });"#, &["cannot steer"]),
        ("refine(#{ max_level: 1 }); refine(#{ max_level: 2 });", &["refine"]),
        ("refine(#{ max_level: 1 }); vtk(#{ resample: 2 });", &["the finest level is 1"]),
        ("refine(#{ max_level: 1 }); image(#{ y: 0.5, boxes: true });", &["needs a plane"]),
        (r#"refine(#{ max_level: 1 }); scheme(#{ points: "gauss" });"#, &["Gauss points"]),
    ] {
        let case = r#"equations("euler"); grid(#{ x: [0, 1], y: [0, 1], cells: [8, 8] }); initial(#{ rho: 1, p: 1 }); boundary("wall"); end_time(0.01);"#;
        Lab::with(&format!("{case}\n{line}")).run("").expect(2, words);
    }
}

#[test]
fn a_scripts_own_names_go_first() {
    let case = r#"let refine = |x| 2 * x; equations("burgers"); grid(#{ x: [0, 1], cells: 4 }); initial(|x| refine(x)); boundary("outflow");
        end_time(0); field("refinement_level", |s| 7);"#;
    let cells = solve(case, "").cells;
    assert!((cells["u"][0] - 0.25).abs() < 1e-12 && cells["refinement_level"] == [7.0; 4]);
}

#[test]
fn a_level_that_takes_the_state_for_the_place_is_refused() {
    let case =
        format!("{} refine(#{{ max_level: |x| if x < 0.6 {{ 2 }} else {{ 0 }} }});", script("sod"));
    Lab::with(&case).shocklet("check case.rhai").expect(2, &["first argument is the state"]);
}
