//! A plugin's stable CFL number is measured, and not taken on trust.

#![cfg(unix)]

use crate::lab::*;
use crate::plugins::{ADVECTED, SCHEME, compile, compile_against};

const STILL_GAS: &str = r#"equations("euler");
    scheme(#{ reconstruction: param("name", "mp5"), cfl: param("cfl", 0.6), safeguards: param("safeguards", true) });
    grid(#{ x: [0, 1], y: [0, param("height", 1.0)], cells: [24, 24] }); boundary("periodic"); end_time(3);
    initial(|x, y| #{ rho: 1, p: 1 + 1e-6 * noise(1, x, y) }); exact(#{ rho: 1, p: 1 }); csv();"#;

fn number_after(text: &str, words: &str) -> f64 {
    let rest = text.split(words).nth(1).unwrap_or_else(|| panic!("no `{words}` in:\n{text}"));
    rest.split(|c: char| !c.is_ascii_digit() && c != '.').next().unwrap().parse().unwrap()
}

fn recorded_cfl(lab: &Lab) -> f64 {
    number_after(&lab.read("out/run.ron"), " cfl: ")
}

fn noise(lab: &Lab) -> f64 {
    largest(lab.table("out/case_0000.csv")["p"].iter().map(|p| (p - 1.0).abs()))
}

#[test]
fn the_check_measures_the_limits_of_theory() {
    // On the shortest wave, minmod has no slope, and the upwind scheme is stable up to 1 / dimensions.
    let said = Lab::new()
        .shocklet(&format!("plugin check {}", library("minmod").display()))
        .expect(0, &[])
        .stdout;
    let measured = ["measured: ", "in 1D, ", "in 2D, "].map(|words| number_after(&said, words));
    at_most(
        "minmod's stable CFL numbers, from 1 / dimensions",
        distance(&measured, &[1.0, 0.5, 1.0 / 3.0]),
        0.015,
    );
}

#[test]
fn the_check_fails_a_claim_that_is_too_high() {
    // On the shortest wave the slopes are 0, and the four-cell derivative is 4/3 of the jump. A step
    // multiplies it by 1 - 2c - 8c²/3, which must not be below -1.
    let limit = (57.0_f64.sqrt() - 3.0) / 8.0;
    let lab = Lab::new();
    compile(&lab, SCHEME, ("{0.55,", "{0.6,"), "bold.so");
    let said = lab
        .shocklet("plugin check bold.so")
        .expect(1, &["BROKEN  it is stable", "in 1D it claims 0.60"])
        .stdout;
    assert!((number_after(&said, "noise grows above ") - limit).abs() < 0.01, "{said}");
}

#[test]
fn a_run_goes_on_at_a_cfl_number_that_works() {
    let lab = Lab::with(STILL_GAS);
    let run = |arguments: &str| lab.run(&format!("{} {arguments}", trial()));
    let said =
        run("").expect(0, &["reconstruction `mp5` is unstable at the CFL number 0.6"]).stderr;
    at_most("noise in still gas with MP5", noise(&lab), 1e-6);
    let (named, lowered) =
        (number_after(&said, "going on with `cfl: "), lab.table("out/case_0000.csv"));
    assert_eq!(recorded_cfl(&lab), named);
    assert!(!run(&format!("--set cfl={named}")).expect(0, &[]).stderr.contains("warning"));
    assert!(lab.table("out/case_0000.csv") == lowered);
    for command in ["check case.rhai", "converge case.rhai --cells 8"] {
        lab.shocklet(&format!("{command} {}", trial()))
            .expect(0, &[&format!("going on with `cfl: {named}`")]);
    }

    run("--set safeguards=false --set cfl=0.5").expect(0, &[&format!("`cfl: {named}` works")]);
    assert!(recorded_cfl(&lab) == 0.5 && noise(&lab) > 1e-3);
    // Tall cells make the scheme all but one-dimensional.
    assert!(!run("--set height=10").expect(0, &[]).stderr.contains("warning"));
    assert!(recorded_cfl(&lab) == 0.6 && noise(&lab) < 1e-6);
}

#[test]
fn sources_radii_and_diffusion_neither_hide_nor_feign_an_instability() {
    for options in
        ["gravity: [0, -1]", "geometry: \"axisymmetric\"", "gravity: [0, -50], viscosity: 1e-5"]
    {
        let case = STILL_GAS
            .replace("\"euler\"", &format!("\"euler\", #{{ {options} }}"))
            .replace("\"periodic\"", "\"wall\"");
        let lab = Lab::with(&case);
        let check =
            |arguments: &str| lab.shocklet(&format!("check case.rhai {} {arguments}", trial()));
        check("").expect(0, &["going on with `cfl: 0."]);
        assert!(!check("--set cfl=0.35").expect(0, &[]).stderr.contains("warning"), "{options}");
    }
}

#[test]
fn a_run_that_no_cfl_number_saves_is_refused() {
    let lab = Lab::with(ADVECTED);
    compile(&lab, SCHEME, ("? AT(states[0], 0)", "? AT(states[1], 0)"), "mine/downwind.so");
    let cause = "even at the CFL number 0.05";
    lab.run("--plugins mine").expect(2, &["flux `upwind`", cause, "`safeguards: false`"]);
    assert!(!lab.path("out").exists());
    lab.shocklet("plugin check mine/downwind.so").expect(1, &["noise grows even at 0.05"]);
    lab.write("case.rhai", ADVECTED.replace("flux:", "safeguards: false, flux:"));
    lab.shocklet("check case.rhai --plugins mine").expect(0, &["warning", cause]);
}

#[test]
fn a_plugin_of_any_kind_may_claim_less() {
    let lab = Lab::with(ADVECTED);
    let claim = |limits: &str| {
        let (from, header) =
            (".name = \"upwind\",", "crates/shocklet-plugin/include/shocklet_plugin.h");
        let to = format!("{from} .stable_cfl = {{{limits}}},");
        compile_against(header, &lab, SCHEME, (from, &to), "mine/scheme.so");
        lab.run("--plugins mine")
    };
    for (limits, cfl) in [("0.5", 0.9 * 0.5), ("0, 0.1, 0.1", 0.9 * 0.55)] {
        claim(limits).expect(0, &[]);
        assert_eq!(recorded_cfl(&lab), cfl);
    }
    claim("-1").expect(2, &["`upwind`: its stable CFL numbers must be above 0"]);
    lab.write("case.rhai", STILL_GAS);
    lab.run(&format!("{} --set name=modest_mp5", trial())).expect(2, &["stable up to 0.40"]);
}
