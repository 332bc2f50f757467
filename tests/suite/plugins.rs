//! Loading plugins, checking them, and their faults.

#![cfg(unix)]

use std::fs;

use shocklet_plugin::host::Reconstructor;
use shocklet_plugin::rows::{Rows, RowsMut};

use crate::lab::*;

pub const ISOTHERMAL: &str = "docs/examples/isothermal.c";
pub const SCHEME: &str = "tests/c/scheme.c";
const BUNDLED: [&str; 18] = [
    "acoustic",
    "acoustics",
    "advection",
    "burgers",
    "eos",
    "euler",
    "grp",
    "hllc",
    "hweno5",
    "mhd",
    "minmod",
    "real_gas",
    "rusanov",
    "shallow_water",
    "thinc",
    "two_fluids",
    "weno5",
    "weno7",
];

/// Two streams collide. A shock into (1, 1.5) leaves (4, 0), since the jump in u is (√4 - 1/√4) c.
const STREAMS: &str = r#"equations("isothermal"); grid(#{ x: [-1, 1], cells: 200 });
    initial(|x| #{ rho: 1, u: -1.5 * sign(x) }); boundary("outflow"); end_time(1); csv();"#;
pub const ADVECTED: &str = r#"equations(param("equations", "advection")); scheme(#{ flux: "upwind", reconstruction: "fromm" }); grid(#{ x: [0, 1], cells: 100 });
    let wave = |x, t| sin(2 * PI * (x - t)); initial(wave); exact(wave); boundary("periodic"); end_time(1);"#;

fn bundled(name: &str) -> Vec<u8> {
    fs::read(library(name)).expect("`cargo test` builds it for the whole workspace")
}

/// Builds a C file, with one change, against the header of the first release.
pub fn compile(lab: &Lab, source: &str, change: (&str, &str), library: &str) {
    compile_against("tests/data/abi-1.h", lab, source, change, library);
}

pub fn compile_against(
    header: &str,
    lab: &Lab,
    source: &str,
    (from, to): (&str, &str),
    library: &str,
) {
    let text = fs::read_to_string(repository().join(source)).unwrap();
    assert!(text.contains(from));
    lab.write("plugin.c", text.replacen(from, to, 1));
    lab.write("shocklet_plugin.h", fs::read(repository().join(header)).unwrap());
    lab.write(library, "");
    Outcome::from(
        lab.command("cc", &format!("-O1 -std=c11 -shared -fPIC plugin.c -o {library}"))
            .output()
            .unwrap(),
    )
    .expect(0, &[]);
}

#[test]
fn loaded_libraries_keep_their_contract_and_give_the_same_bits() {
    let lab = Lab::new();
    for name in BUNDLED {
        lab.write(&format!("libraries/{name}"), bundled(name));
        assert!(
            !lab.shocklet(&format!("plugin check libraries/{name}"))
                .expect(0, &["ok"])
                .stdout
                .contains("BROKEN")
        );
    }
    let cases = [
        ("double_mach", "n=12"),
        ("leblanc", "n=90"),
        ("sedov", "n=20"),
        ("four_shocks", "n=100"),
        ("forward_step", "n=10"),
        ("rayleigh_taylor", "n=6"),
        ("shock_bubble", "n=10"),
        ("explosion_3d", "n=14"),
        ("dam_break", "depth=0"),
        ("burgers", "n=50"),
        ("acoustics", "n=12"),
        ("advection", "n=12"),
        ("whirl", "n=12"),
        ("sound_layers", "ratio=3500"),
        ("water_air", "air=1 --set n=100"),
        ("helium_cylinder", "n=6"),
        ("orszag_tang", "n=16"),
        ("brio_wu", "n=50"),
        ("lax", "reconstruction=thinc"),
        ("lax", "reconstruction=weno7"),
        ("sod", "flux=hllc --set reconstruction=weno5"),
        ("sod", "flux=rusanov --set reconstruction=minmod"),
    ];
    for (name, settings) in cases {
        lab.write("case.rhai", without_pictures(&script(name)) + r#"csv(#{ name: "cells" });"#);
        lab.shocklet(&format!("run case.rhai --set {settings} --out linked")).expect(0, &[]);
        let said = lab
            .shocklet(&format!("run case.rhai --set {settings} --out loaded --plugins libraries"))
            .expect(0, &[])
            .stderr;
        assert_eq!(said.matches("in place of the bundled one").count(), 3);
        assert!(!said.contains("warning"), "{name}: {said}");
        assert!(
            lab.files("linked")
                .into_iter()
                .all(|(file, bytes)| file == "run.ron" || lab.files("loaded")[&file] == bytes),
            "{name}"
        );
    }
}

#[test]
fn plugins_in_c_load_from_the_search_path_and_run() {
    let lab = Lab::with(STREAMS);
    compile(&lab, ISOTHERMAL, ("", ""), "here.so");
    lab.run("").expect(2, &["unknown equations plugin `isothermal`"]);
    lab.shocklet("plugin check here.so").expect(0, &["diagonalise"]);
    compile(&lab, ISOTHERMAL, ("", ""), "gas/any-name");
    let with_variable = |arguments: &str| {
        Outcome::from(
            lab.command(shocklet(), arguments).env("SHOCKLET_PLUGINS", ":gas").output().unwrap(),
        )
    };
    with_variable("plugin list").expect(
        0,
        &[
            "equations isothermal (1.0, gas/any-name)",
            "sound_speed = 1.0",
            "hweno5 (0.1.0, bundled)",
        ],
    );
    with_variable("run case.rhai --out out").expect(0, &["and acoustic"]);
    assert!(distance(&lab.table("out/case_0000.csv")["rho"][60..140], &[4.0; 80]) < 0.1);

    lab.write("case.rhai", ADVECTED);
    compile(&lab, SCHEME, ("", ""), "mine/scheme.so");
    let runs = lab.shocklet("converge case.rhai --cells 50,100 --json --plugins mine").json();
    assert!(runs["runs"][1]["orders"]["l1"].as_f64().unwrap() > 1.9);
    lab.run("--plugins mine --set equations=burgers")
        .expect(2, &["`upwind` is for the equations `advection`, not `burgers`"]);
}

#[test]
fn the_check_names_the_rule_that_a_wrong_plugin_breaks() {
    let cases = [
        (ISOTHERMAL, "AT(u, 1) / AT(u, 0)", "AT(u, 1)", "conversions round-trip"),
        (ISOTHERMAL, "(mass + push) / 2", "(mass + push)", "the left eigenvectors invert"),
        (ISOTHERMAL, "+ c * c)", "+ 2 * c * c)", "the eigenvectors diagonalise"),
        (ISOTHERMAL, "AT(w, 1) + sound_speed(batch)", "0.0 / 0.0", "the eigenvectors diagonalise"),
        (SCHEME, "? AT(states[0], 0)", "? 1.01 * AT(states[0], 0)", "it is consistent"),
        (SCHEME, ".order = 2", ".order = 3", "it has the order that it claims"),
        (SCHEME, "AT(jumps, 1) + AT(jumps, 2)", "AT(jumps, 2) + AT(jumps, 2)", "mirrored data"),
    ];
    let lab = Lab::new();
    for (source, from, to, rule) in cases {
        compile(&lab, source, (from, to), "wrong.so");
        lab.shocklet("plugin check wrong.so").expect(1, &[&format!("BROKEN  {rule}")]);
    }
    // Always taking the left state is consistent for Burgers' equation, but not symmetric.
    let text = fs::read_to_string(repository().join(SCHEME))
        .unwrap()
        .replace("\"advection\"", "\"burgers\"");
    lab.write("burgers.c", text);
    compile(
        &lab,
        lab.path("burgers.c").to_str().unwrap(),
        ("batch->axis == 0 ? AT(states[0], 0) : 0", "AT(states[0], 0) * AT(states[0], 0) / 2"),
        "wrong.so",
    );
    lab.shocklet("plugin check wrong.so")
        .expect(1, &["ok      it is consistent", "BROKEN  it is symmetric"]);
}

#[test]
fn files_that_are_no_plugins_are_named_and_stop_no_other_run() {
    let lab = Lab::with(&script("sod"));
    lab.write("stray/notes.so", "not a library");
    lab.write("stray/half.so", &bundled("minmod")[..20_000]);
    compile(&lab, ISOTHERMAL, ("{SHOCKLET_VERSION,", "{99,"), "stray/future.so");
    compile(&lab, ISOTHERMAL, ("*shocklet_library(", "*other_name("), "stray/other.so");
    let causes = [
        ("notes", "not a shared library"),
        ("half", "cut short"),
        ("future", "ABI version 99"),
        ("other", "lacks the symbol `shocklet_library`"),
    ];
    for (name, cause) in causes {
        lab.shocklet(&format!("plugin check stray/{name}.so")).expect(2, &[name, cause]);
        lab.run("--plugins stray --set n=10").expect(0, &[cause]);
    }
    ["a.so", "b.so"].iter().for_each(|name| lab.write(&format!("stray/{name}"), bundled("minmod")));
    lab.run("--plugins stray").expect(0, &[]);
    lab.run("--plugins stray --set reconstruction=minmod")
        .expect(2, &["two files", "a.so", "b.so"]);
    lab.write("case.rhai", STREAMS);
    lab.run("--plugins stray").expect(2, &["`isothermal`", "future.so", "ABI version 99"]);
}

#[test]
fn a_fault_names_its_plugin() {
    let cases = [
        (SCHEME, "? AT(states[0], 0)", "? 0.0 / 0.0", ADVECTED, 1, "flux plugin `upwind`"),
        (
            SCHEME,
            "AT(jumps, 1)) / 4",
            "AT(jumps, 1)) / 0.0",
            ADVECTED,
            1,
            "reconstruction plugin `fromm`",
        ),
        (
            SCHEME,
            "return SHOCKLET_OK",
            "return SHOCKLET_FAILED",
            ADVECTED,
            1,
            "flux plugin `upwind`",
        ),
        (SCHEME, ", .solve = solve", "", ADVECTED, 2, "lacks the function `solve`"),
        (ISOTHERMAL, "+ c * c)", "+ c * c) / 0.0", STREAMS, 1, "equations plugin `isothermal`"),
        (ISOTHERMAL, "dimensions == 1", "dimensions == 2", STREAMS, 2, "it needs a 1D grid"),
    ];
    for (source, from, to, case, status, words) in cases {
        let lab = Lab::with(case);
        compile(&lab, source, (from, to), "mine/plugin.so");
        lab.run("--plugins mine").expect(status, &[words]);
    }
}

#[test]
fn a_plugin_in_c_needs_only_the_printed_header_and_no_waves() {
    let lab = Lab::with(STREAMS);
    lab.write("shocklet_plugin.h", lab.shocklet("plugin header").expect(0, &[]).stdout);
    let bound =
        "static int32_t bound(const ShockletBatch *batch, ShockletRows w, ShockletRowsMut out) {
        EACH_POINT AT(out, 0) = (AT(w, 1) < 0 ? -AT(w, 1) : AT(w, 1)) + sound_speed(batch);
        return SHOCKLET_OK; }\nstatic const ShockletEquations";
    let text = fs::read_to_string(repository().join(ISOTHERMAL)).unwrap();
    let text = text.replace(
        ".speeds = speeds,\n    .decompose = decompose,\n    .compose = compose,",
        ".max_speed = bound,",
    );
    assert!(text.contains("= bound"));
    lab.write("plugin.c", text.replace("static const ShockletEquations", bound));
    lab.write("gas/bare", "");
    Outcome::from(
        lab.command("cc", "-O1 -std=c11 -shared -fPIC plugin.c -o gas/bare").output().unwrap(),
    )
    .expect(0, &[]);
    lab.shocklet("plugin check gas/bare").expect(0, &[]);
    lab.run("--plugins gas").expect(0, &[]);
    let behind = &lab.table("out/case_0000.csv")["rho"][60..90];
    at_most("a shock without waves", distance(behind, &[4.0; 30]), 0.04);
}

#[test]
fn a_users_equations_keep_their_flux_when_their_name_is_bundled_later() {
    for name in ["mhd", "shallow_water", "two_fluids"] {
        let lab = Lab::with(&STREAMS.replace("isothermal", name));
        compile(
            &lab,
            ISOTHERMAL,
            (".name = \"isothermal\"", &format!(".name = \"{name}\"")),
            "mine/gas",
        );
        lab.run("--plugins mine").expect(0, &["hweno5 and acoustic"]);
        assert!(distance(&lab.table("out/case_0000.csv")["rho"][60..90], &[4.0; 30]) < 0.04);
    }
}

#[test]
fn a_reconstruction_in_c_needs_no_gauss_points() {
    // The parabola through the ends of a line is that line.
    let lab = Lab::new();
    compile(&lab, SCHEME, ("", ""), "own.so");
    compile(&lab, SCHEME, ("faces, gauss_points}", "faces, NULL}"), "derived.so");
    lab.shocklet("plugin check derived.so").expect(0, &["ok      it has the order"]);
    let [own, derived] = ["own.so", "derived.so"].map(|name| {
        let entries = shocklet_plugin::host::load(&lab.path(name)).unwrap();
        let fromm = Reconstructor::new(&entries[1], 2, &Default::default()).unwrap();
        let mut values = [0.0; 2];
        fromm
            .gauss_points(Rows::point(&[1.0, 5.0]), Rows::default(), RowsMut::point(&mut values))
            .unwrap();
        values
    });
    let exact = [-1.0, 1.0].map(|side| side * 3.0 * 3.0_f64.sqrt() / 6.0);
    assert!(distance(&own, &exact) < 1e-15 && distance(&derived, &exact) < 1e-15);
}
