//! Results that mislead no reader.

use std::process::Stdio;

use crate::lab::*;

#[test]
fn the_collection_is_whole_at_every_moment() {
    let lab = Lab::with(
        r#"equations("advection"); grid(#{ x: [0, 1], cells: 8 }); initial(|x| x); boundary("periodic");
        end_time(1); vtk(#{ every: 0.001 });"#,
    );
    let mut run =
        lab.command(shocklet(), "run case.rhai --out out").stderr(Stdio::null()).spawn().unwrap();
    while run.try_wait().unwrap().is_none() {
        // A parser takes a file in blocks.
        if let Ok(file) = std::fs::File::open(lab.path("out/case.pvd")) {
            let length = file.metadata().unwrap().len();
            let text = std::io::read_to_string(file).unwrap();
            assert!(
                text.len() as u64 == length && text.ends_with("/>\n</Collection>\n</VTKFile>\n")
            );
        }
    }
    assert_eq!(lab.read("out/case.pvd").matches("<DataSet").count(), 1001);
}

#[test]
fn gas_at_rest_has_no_drift() {
    let totals = &solve(
        r#"equations("euler"); grid(#{ x: [0, 1], y: [0, 1], cells: [20, 20] }); initial(#{ rho: 1.2, p: 1e5 });
        solid(|x, y| hypot(x - 0.43, y - 0.52) < 0.2); boundary("wall"); end_time(0.002);"#,
        "",
    )
    .summary["totals"];
    let drifts = ["rho_u", "rho_v"]
        .map(|name| ["drift", "unexplained"].map(|own| totals[name][own].as_f64().unwrap().abs()));
    at_most("drift of gas at rest", largest(drifts.concat()), 1e-10);
}

#[test]
fn a_primitive_variable_converges_at_the_same_order() {
    let lab = Lab::with(&script("isentropic_vortex"));
    let runs = &lab
        .shocklet("converge case.rhai --cells 40,80 --set t=0.5 --variable p --json")
        .json()["runs"];
    at_least("order of the pressure", runs[1]["orders"]["l1"].as_f64().unwrap(), 3.8);
    let [p, energy] = ["p", "E"].map(|name| runs[1]["errors"][name]["l1"].as_f64().unwrap());
    assert!(0.0 < p && p < energy);
    lab.shocklet("converge case.rhai --cells 40 --variable q").expect(2, &["variable `q`"]);
}

#[test]
#[ignore = "needs the Python package vtk"]
fn contours_run_straight_up_to_a_body() {
    let lab = Lab::with(
        r#"equations("euler"); grid(#{ x: [-1, 1], y: [-1, 1], cells: [300, 300] }); end_time(0);
        solid(|x, y| hypot(x, y - 0.4) < 0.3); initial(|x, y| #{ rho: 2 + x, p: 1 }); boundary("wall");"#,
    );
    lab.run("").expect(0, &[]);
    let printed = crate::real_vtk::python(&lab, "points_with_vtk.py", "out/case_0000.vtr")
        .expect(0, &[])
        .stdout;
    let numbers = Vec::from_iter(printed.split_whitespace().map(|own| own.parse::<f64>().unwrap()));
    // A point's value comes from cells whose centres lie within 1.5 cells of it.
    at_most("contours at a body, in cells", numbers[0] * 150.0, 1.5);
    assert!(numbers[1] > 1.0);
}

#[cfg(unix)]
#[test]
#[ignore = "takes half a minute"]
fn thorough_a_suspended_script_goes_on() {
    let lab = Lab::with(&format!(
        "print(\"begun\"); let sum = 0; for i in 0..1500000 {{ sum += i % 2; }} {}",
        script("sod")
    ));
    let mut run = lab
        .command(shocklet(), "check case.rhai")
        .stdout(Stdio::null())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    std::io::Read::read_exact(run.stderr.as_mut().unwrap(), &mut [0; 5]).unwrap();
    for (signal, seconds) in [("STOP", 21), ("CONT", 0)] {
        std::thread::sleep(std::time::Duration::from_millis(20));
        assert!(
            lab.command("sh", "-c")
                .arg(format!("kill -{signal} {}", run.id()))
                .status()
                .unwrap()
                .success()
        );
        std::thread::sleep(std::time::Duration::from_secs(seconds));
    }
    Outcome::from(run.wait_with_output().unwrap()).expect(0, &[]);
}
