//! A plugin author's way, from `plugin new` to a run.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};

use crate::lab::*;

/// Builds and tests a new crate, copies its library to `plugins`, and checks it.
pub fn build(lab: &Lab, name: &str) {
    let target = build_folder().join("authoring");
    for action in ["build", "test"] {
        let mut cargo = lab.command(
            env!("CARGO"),
            &format!("{action} --release --manifest-path {name}/Cargo.toml"),
        );
        let built =
            Outcome::from(cargo.env("CARGO_TARGET_DIR", &target).output().unwrap()).expect(0, &[]);
        assert!(!built.stderr.contains("warning"), "{}", built.stderr);
    }
    let library =
        target.join(format!("release/{DLL_PREFIX}{}{DLL_SUFFIX}", name.replace('-', "_")));
    lab.write(&format!("plugins/{name}"), std::fs::read(library).unwrap());
}

#[test]
fn each_kind_of_new_plugin_builds_passes_its_check_and_runs() {
    let lab = Lab::new();
    for (kind, name) in [
        ("equations", "my-law"),
        ("flux", "my_flux"),
        ("reconstruction", "slope2"),
        ("eos", "my_gas"),
    ] {
        lab.shocklet(&format!("plugin new {kind} {name}")).expect(0, &["cargo build --release"]);
        assert!(!lab.read(&format!("{name}/src/lib.rs")).contains("unsafe"));
        build(&lab, name);
        lab.shocklet(&format!("plugin check plugins/{name}")).expect(0, &[name]);
        let summary = lab
            .shocklet(&format!("run {name}/case.rhai --plugins plugins --json"))
            .expect(0, &[name])
            .json();
        // Sod's tube at second order, or cars that are neither lost nor made.
        assert!(summary["errors"]["rho"]["l1"].as_f64().map_or_else(
            || (summary["totals"]["u"]["end"].as_f64().unwrap() - 0.5).abs() < 1e-13,
            |error| error < 3.6e-3
        ));
    }
    lab.shocklet("plugin new flux slope2").expect(2, &["cannot create ./slope2"]);
    lab.shocklet("plugin new flux ../up").expect(2, &["cannot name a plugin"]);

    lab.write(
        "my-law/src/lib.rs",
        lab.read("my-law/src/lib.rs")
            .replace("[self.speed * u", "assert!(self.speed > 1.5, \"too slow\"); [self.speed * u"),
    );
    build(&lab, "my-law");
    lab.shocklet("run my-law/case.rhai --plugins plugins")
        .expect(2, &["equations plugin `my-law`: a panic: too slow"]);
}

#[test]
fn a_new_plugin_gets_every_file_of_the_sdk() {
    fn count(folder: &std::path::Path) -> usize {
        std::fs::read_dir(folder)
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .map(|path| if path.is_dir() { count(&path) } else { 1 })
            .sum()
    }
    let lab = Lab::new();
    lab.shocklet("plugin new flux mine").expect(0, &[]);
    assert_eq!(
        count(&lab.path("mine/sdk/src")),
        count(&repository().join("crates/shocklet-plugin/src"))
    );
}

#[test]
fn a_debug_build_gets_a_warning_and_a_wrong_radius_does_not_compile() {
    let (lab, target) = (Lab::new(), build_folder().join("authoring"));
    lab.shocklet("plugin new reconstruction slow").expect(0, &[]);
    let build = || -> Outcome {
        let mut cargo = lab.command(env!("CARGO"), "build --manifest-path slow/Cargo.toml");
        cargo.env("CARGO_TARGET_DIR", &target).output().unwrap().into()
    };
    build().expect(0, &[]);
    lab.write(
        "plugins/slow",
        std::fs::read(target.join(format!("debug/{DLL_PREFIX}slow{DLL_SUFFIX}"))).unwrap(),
    );
    lab.shocklet("run slow/case.rhai --plugins plugins")
        .expect(0, &["`slow`: it is a debug build"]);
    lab.write(
        "slow/src/lib.rs",
        lab.read("slow/src/lib.rs").replace("Traits::new(2, 1)", "Traits::new(2, 4)"),
    );
    let refused = build();
    assert!(refused.status == Some(101) && refused.stderr.contains("radius"), "{}", refused.stderr);
}
