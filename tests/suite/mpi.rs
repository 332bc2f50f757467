//! Runs on several ranks of this machine. `SHOCKLET_TEST_MPI` names a command built with `mpi`.

#![cfg(unix)]

use std::process::{Command, Stdio};

use crate::lab::*;
use crate::long_runs::{LONG, results, wait_for};

fn mpirun(
    lab: &Lab,
    ranks: usize,
    program: impl AsRef<std::ffi::OsStr>,
    arguments: &str,
) -> Command {
    let mut command = lab.command(
        "mpirun",
        &format!("--allow-run-as-root --oversubscribe --timeout 120 -n {ranks}"),
    );
    // Shared memory and loopback only.
    command.envs([
        ("OMPI_MCA_btl", "self,vader"),
        ("OMPI_MCA_pml", "ob1"),
        ("OMPI_MCA_oob_tcp_if_include", "lo"),
        ("OMPI_MCA_mpi_yield_when_idle", "1"),
    ]);
    command.arg(program).args(arguments.split_whitespace()).stdin(Stdio::null());
    command
}

fn parallel(lab: &Lab, ranks: usize, arguments: &str) -> Command {
    mpirun(
        lab,
        ranks,
        std::env::var("SHOCKLET_TEST_MPI").expect("SHOCKLET_TEST_MPI is set"),
        &format!("run case.rhai {arguments}"),
    )
}

fn run(lab: &Lab, ranks: usize, arguments: &str) -> Outcome {
    parallel(lab, ranks, arguments).output().unwrap().into()
}

#[test]
#[ignore = "needs MPI"]
fn one_launch_checks_a_case_and_then_runs_it() {
    let (lab, program) = (Lab::with(&script("sod")), std::env::var("SHOCKLET_TEST_MPI").unwrap());
    lab.write("job.sh", format!("{program} check case.rhai && {program} run case.rhai --json"));
    let outcome: Outcome = mpirun(&lab, 2, "sh", "job.sh").output().unwrap().into();
    assert_eq!(outcome.expect(0, &["\"ranks\":2"]).stdout.matches("first step").count(), 1);
}

#[test]
#[ignore = "needs MPI"]
fn a_refined_run_goes_on_with_another_number_of_ranks() {
    let case = r#"equations("euler"); grid(#{ x: [0, 2], y: [0, 1], cells: [32, 16] }); refine(#{ max_level: 2 }); checkpoint();
        solid(|x, y| hypot(x - 1, y) < 0.2); initial(|x, y| #{ rho: 1, p: if x < 0.2 { 9 } else { 1 } }); boundary("wall");
        end_time(param("t", 0.12)); probe("gauge", [0.4, 0.3], #{ every: 0.06 });
        let output = #{ every: 0.06, fields: ["rho", "velocity", "p", "refinement_level"] }; vtk(output); csv(output);"#;
    let lab = Lab::with(case);
    lab.shocklet("run case.rhai --out serial").expect(0, &[]);
    run(&lab, 3, "--out shared --set t=0.06").expect(0, &[]);
    run(&lab, 2, "--out shared --resume").expect(0, &["resuming"]);
    for file in ["case_0002.csv", "gauge.csv"] {
        assert!(
            lab.read(&format!("serial/{file}")) == lab.read(&format!("shared/{file}")),
            "{file}"
        );
    }
    crate::real_vtk::compare_with_vtk(&lab, "shared", 3);
    lab.write(
        "next.rhai",
        case.replace(
            "initial(|x, y| #{ rho: 1, p: if x < 0.2 { 9 } else { 1 } })",
            r#"initial(frame("shared/case.pvd"))"#,
        ),
    );
    lab.shocklet("run next.rhai --out next --set t=0").expect(0, &[]);
}

fn without_frames(lab: &Lab, folder: &str) -> Vec<(String, Vec<u8>)> {
    results(lab, folder)
        .into_iter()
        .filter(|(name, _)| !name.ends_with("vtr") && !name.ends_with("pvd"))
        .collect()
}

#[test]
#[ignore = "needs MPI"]
fn any_number_of_ranks_gives_the_serial_bits() {
    let bundled = |name: &str, n: usize| {
        script(name)
            .replace("param(\"n\",", &format!("{n} + 0 * ("))
            .replace("image(#{ z: 0 });", "")
            .replace("image(#{ name:", "// ")
            .replace(", window: #{ x: [0, 3] }", "")
            .replace("image(", "csv(")
    };
    let everything = r#"equations("euler", #{ gravity: [0, -1], tracers: "dye" }); scheme(#{ reconstruction: "weno5" }); grid(#{ x: [0, 2], y: [0, 1], cells: [47, 23] });
        solid(|x, y| hypot(x - 1, y - 0.5) < 0.2 || abs(x - 0.5) < 0.02 && y < 0.6); source(|s, x, y, t| #{ E: s.rho * sin(x + t) });
        initial(|x, y| #{ rho: exp(-y), p: exp(-y) * (1 + noise(1, x, y) / 99), dye: x }); boundary("wall"); boundary("x_max", "outflow");
        boundary("x_min", |x, y, t| if y < 0.3 + t { #{ rho: 2, u: 2 + sin(5 * t), p: 3 } } else { "wall" }); end_time(0.3);
        probe("seam", [1.3, 0.5]); history(); image(#{ fields: "vorticity" }); stop_when(|run| run.total.rho > 2);"#;
    let cases = [
        (crate::invariants::blast("[43, 38]", "periodic"), &[2, 3, 4, 7][..]),
        (crate::invariants::blast("[43, 38]", "wall"), &[2, 3, 4, 7]),
        (everything.into(), &[2, 3, 4, 7]),
        (everything.replace("reconstruction: \"weno5\"", "points: \"gauss\""), &[4]),
        // These blocks are thinner than their halos.
        (everything.replace("[47, 23]", "[13, 7]").replace("weno5", "hweno5"), &[4, 8]),
        (everything.replace("[47, 23]", "[13, 7]").replace("weno5", "minmod"), &[8]),
        (crate::invariants::blast("[21, 5]", "wall"), &[7]),
        (bundled("double_mach", 13), &[3, 7]),
        (bundled("shock_bubble", 13), &[4]),
        (everything.replace("y: [0, 1]", "y: |s| (3**s - 1) / 2"), &[3]),
        (bundled("sod", 101), &[2, 7]),
        (
            crate::shallow_water::COAST.replace(r#"checkpoint(); csv(#{ name: "cells" });"#, ""),
            &[2, 6],
        ),
        (bundled("helium_cylinder", 9), &[4]),
        (bundled("orszag_tang", 21), &[4]),
        (bundled("whirl", 21), &[3]),
        (bundled("sound_layers", 101), &[2]),
        (bundled("explosion_3d", 13), &[2, 3, 4]),
        (bundled("explosion_3d", 10).replace("outflow", "periodic"), &[8]),
    ];
    for (case, counts) in cases {
        let lab = Lab::with(&format!("{case} csv(#{{ name: \"cells\" }});"));
        let serial = lab.run("--json").json();
        for &ranks in counts {
            let summary = run(&lab, ranks, "--out parallel --json --threads 2").json();
            assert!(
                summary["ranks"] == ranks
                    && ["steps", "time", "safeguards", "totals", "errors"]
                        .iter()
                        .all(|key| summary[key] == serial[key]),
                "{ranks} {case}\n{summary}\n{serial}"
            );
            assert!(
                without_frames(&lab, "parallel") == without_frames(&lab, "out"),
                "{ranks} {case}"
            );
        }
    }
}

#[test]
#[ignore = "needs MPI and the Python package vtk"]
fn pieces_join_without_seams_and_start_another_run() {
    let output = r#"let output = #{ every: 0.1, fields: ["rho", "velocity", "p", "schlieren"] }; vtk(output); csv(output); end_time(0.2);"#;
    let start = script("forward_step");
    let lab = Lab::with(&format!("{}{output}", &start[..start.find("end_time").unwrap()]));
    run(&lab, 6, "--out out --set n=20").expect(0, &[]);
    crate::real_vtk::compare_with_vtk(&lab, "out", 3);
    let again = lab
        .read("case.rhai")
        .replace("initial(wind)", &format!("initial(frame({:?}))", lab.path("out/case.pvd")))
        .replace("end_time(0.2)", "end_time(0)");
    assert!(
        distance(&solve(&again, "--set n=20").cells["p"], &lab.table("out/case_0002.csv")["p"])
            < 1e-13
    );
}

#[test]
#[ignore = "needs MPI"]
fn a_killed_rank_leaves_a_checkpoint_for_any_number_of_ranks() {
    let lab = Lab::with(LONG);
    lab.shocklet("run case.rhai --out unbroken").expect(0, &[]);
    for (ranks, frame) in [(4, 8), (1, 16), (3, 24)] {
        let job = parallel(&lab, ranks, "--out out --resume --set t=1000")
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        wait_for(&lab, &format!("out/case_{frame:04}.{}", if ranks == 1 { "vtr" } else { "pvtr" }));
        assert!(
            lab.command("pkill", &format!("-KILL --newest --parent {}", job.id()))
                .status()
                .unwrap()
                .success()
        );
        assert!(!job.wait_with_output().unwrap().status.success());
    }
    lab.run("--resume").expect(0, &["resuming"]);
    assert!(
        without_frames(&lab, "out") == without_frames(&lab, "unbroken")
            && lab.read("out/case_0040.vtr") == lab.read("unbroken/case_0040.vtr")
    );
}

#[test]
#[ignore = "needs MPI"]
fn an_error_on_one_rank_ends_all_with_one_message() {
    let tube =
        r#"equations("euler"); grid(#{ x: [0, 1], cells: 40 }); boundary("wall"); end_time(1);"#;
    let cases = [
        (3, "initial(|x| #{ rho: 1, p: 0.9 - x });", 2, "must be positive"),
        (
            3,
            "initial(#{ rho: 1, p: 1 }); boundary(\"x_max\", |x, t| #{ rho: 1, p: 0.5 - t });",
            1,
            "must be positive",
        ),
        (
            3,
            "initial(#{ rho: 1, p: 1 }); source(|s, x, t| #{ E: sqrt(1.2 - x - t) });",
            1,
            "the source of E",
        ),
        (
            3,
            "scheme(#{ safeguards: false }); initial(|x| #{ rho: 1, u: 5 * sign(x - 0.9), p: 0.1 });",
            1,
            "cell [",
        ),
        (2, "initial(oops);", 2, "unknown variable"),
        (14, "initial(#{ rho: 1, p: 1 });", 2, "cannot be shared among 14 ranks"),
    ];
    for (ranks, line, status, cause) in cases {
        let said = run(&Lab::with(&format!("{tube}{line}")), ranks, "--quiet")
            .expect(status, &[cause])
            .stderr;
        assert_eq!(said.matches("error:").count(), 1, "{said}");
    }
}

#[test]
#[ignore = "needs MPI"]
fn a_build_without_mpi_refuses_several_ranks() {
    let lab = Lab::with(&script("sod"));
    Outcome::from(mpirun(&lab, 3, shocklet(), "run case.rhai").output().unwrap())
        .expect(2, &["built without MPI"]);
    assert!(!lab.path("out").exists());
}

#[test]
#[ignore = "needs MPI"]
fn tasks_that_mpi_has_not_joined_do_not_run_on_their_own() {
    let (lab, program) = (Lab::with(&script("sod")), std::env::var("SHOCKLET_TEST_MPI").unwrap());
    let variables = "PALS_RANKID=0 PALS_LOCAL_SIZE=4 OMPI_MCA_btl=self OMPI_MCA_pml=ob1 OMPI_MCA_ess_singleton_isolated=1";
    crate::launchers::as_task(&lab, program, variables).expect(2, &["has not joined them"]);
    assert!(!lab.path("out").exists());
}

#[test]
#[ignore = "needs MPI"]
fn forcing_equilibria_and_tracers_keep_their_bits_on_ranks() {
    for (ranks, declared) in [(2, true), (6, true), (6, false)] {
        let (lab, arguments) =
            (Lab::with(crate::combined::STORM), format!("--json --set declared={declared}"));
        let alone = lab.run(&arguments).json();
        run(&lab, ranks, &format!("{arguments} --out ranks --set t=0.011")).expect(0, &[]);
        let shared = run(&lab, ranks - 1, &format!("{arguments} --out ranks --resume")).json();
        assert!(["steps", "safeguards", "totals"].iter().all(|key| shared[key] == alone[key]));
        assert!(lab.read("ranks/cells_0001.csv") == lab.read("out/cells_0000.csv"));
    }
}

#[test]
#[ignore = "needs MPI"]
fn cut_cells_keep_their_bits_on_ranks() {
    for (ranks, mu) in [(4, 0.0), (6, 0.004)] {
        let (lab, arguments) =
            (Lab::with(crate::cut_cells::CROWD), format!("--json --set mu={mu}"));
        let alone = lab.run(&arguments).json();
        run(&lab, ranks, &format!("{arguments} --out ranks --set t=0.01")).expect(0, &[]);
        let shared = run(&lab, ranks - 1, &format!("{arguments} --out ranks --resume")).json();
        assert!(["steps", "safeguards", "totals"].iter().all(|key| shared[key] == alone[key]));
        assert!(lab.read("ranks/cells_0001.csv") == lab.read("out/cells_0000.csv"));
        assert_eq!(lab.read("ranks/disc_force.csv"), lab.read("out/disc_force.csv"));
    }
}

#[test]
#[ignore = "needs MPI"]
fn a_body_on_the_axis_keeps_its_bits_on_ranks() {
    let lab = Lab::with(&format!(r#"{} csv(#{{ name: "cells" }});"#, crate::cut_cells::SPHERE));
    lab.run("").expect(0, &[]);
    run(&lab, 2, "--out ranks").expect(0, &[]);
    assert!(lab.read("ranks/cells_0000.csv") == lab.read("out/cells_0000.csv"));
}

#[test]
#[ignore = "needs MPI"]
fn viscous_flow_keeps_its_bits_on_ranks() {
    let lab = Lab::with(crate::viscous::STIRRED);
    let alone = lab.run("--json").json();
    run(&lab, 6, "--out ranks --set t=0.02").expect(0, &[]);
    let shared = run(&lab, 5, "--json --out ranks --resume").json();
    assert!(["steps", "safeguards", "totals"].iter().all(|key| shared[key] == alone[key]));
    assert!(lab.read("ranks/cells_0001.csv") == lab.read("out/cells_0000.csv"));
    assert_eq!(lab.read("ranks/block_force.csv"), lab.read("out/block_force.csv"));
}
