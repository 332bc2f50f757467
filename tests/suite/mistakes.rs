//! Bad scripts and command lines get their place and cause, and exit status 2.

use crate::lab::*;

const GOOD: [&str; 5] = [
    r#"equations("euler");"#,
    r#"grid(#{ x: [0, 1], cells: param("cells", 20) });"#,
    r#"initial(|x| #{ rho: 1, p: 1 });"#,
    r#"boundary("outflow");"#,
    r#"end_time(0.1);"#,
];

/// The good script with one line replaced, or one added as line 6.
fn with_line(number: usize, line: &str) -> String {
    let mut lines = [&GOOD[..], &[""]].concat();
    lines[number - 1] = line;
    lines.join("\n")
}

#[test]
fn mistakes_show_their_line_and_leave_earlier_results_alone() {
    let cases = [
        (1, r#"equations("eulr");"#, "did you mean `euler`?"),
        (1, r#"equations("euler", #{ gama: 1.4 });"#, "did you mean `gamma`?"),
        (1, r#"equations("euler", #{ gamma: 1 });"#, "must be above 1"),
        (1, r#"equations("euler", #{ geometry: "axisymmetric" });"#, "in 1D"),
        (1, r#"equation("euler");"#, "did you mean `equations`?"),
        (2, "grid(#{ x: [0, 1], cell: 20 });", "did you mean `cells`?"),
        (2, "grid(#{ x: [1, 0], cells: 20 });", "must rise"),
        (2, "grid(#{ x: [0, 1], cells: 41/2 });", "whole number"),
        (2, "grid(#{ x: [0, 1], cells: [20, 20] });", "1 cell count"),
        (3, "initial(|x| #{ rh0: 1, p: 1 });", "did you mean `rho`?"),
        (3, "initial(|x| #{ rho: 1 });", "lacks `p`"),
        (3, "initial(|x| #{ rho: 1, v: 1, p: 1 });", "the grid is 1D"),
        (3, "initial(|x, y, t| #{ rho: 1, p: 1 });", "|x| or |x, t|"),
        (3, "initial(|x| #{ rho: 1, p: 0.5 - x });", "must be positive) at x = 0."),
        (3, "initial(|x| #{ rho: sqrt(x - 0.5), p: 1 });", "rho = NaN"),
        (3, "initial(|x| if x < 0.5 { #{ rho: 1, p: 1 } });", "without `else`"),
        (3, "let left = 1; initial(|x| #{ rho: lefd, p: 1 });", "did you mean `left`?"),
        (3, "initial(riemann(#{ rho: 1, p: -1 }, #{ rho: 1, p: 1 }, 0.5));", "the left state"),
        (3, r#"initial(profile("missing.csv"));"#, "missing.csv"),
        (4, r#"boundary("outflow")"#, "`;`"),
        (4, r#"boundary("outlfow");"#, "did you mean `outflow`?"),
        (5, "end_time(-1);", "not negative"),
        (6, r#"boundary("xmin", "wall");"#, "did you mean `x_min`?"),
        (6, r#"boundary("x_min", "periodic");"#, "x_min is periodic, but x_max is not"),
        (
            6,
            r#"boundary("x_min", |x, t| if t < 0.05 { "wall" } else { "outflw" });"#,
            "did you mean `outflow`?",
        ),
        (6, r#"scheme(#{ reconstruction: "weno" });"#, "did you mean `weno5`?"),
        (6, r#"vtk(#{ fields: ["shlieren"] });"#, "did you mean `schlieren`?"),
        (6, "vtk(#{ at: [0.5] });", "outside the run"),
        (6, "vtk(#{ every: 0 });", "above 0"),
        (6, "vtk(); vtk();", "another name"),
        (6, r#"probe("far", [1.5]);"#, "outside the domain"),
        (6, r#"probe("../up", [0.5]);"#, "cannot name a file"),
        (6, r#"field("T", |s| s.p / s.rh0);"#, "did you mean `rho`?"),
        (6, r#"field("T", |s| 1 / s.u);"#, "NaN or infinite"),
        (6, "source(|s, x| #{ u: 1 });", "rho_u"),
        (6, "stop_when(|run| run.max.rh0 > 2);", "did you mean `rho`?"),
        (6, "exact(|x, t| #{ rho: log(-t), p: 1 });", "the exact solution"),
        (6, "end_time(2);", "declared twice"),
    ];
    let lab = Lab::with(&with_line(6, ""));
    lab.run("").expect(0, &[]);
    let results = lab.files("out");
    for (number, line, cause) in cases {
        lab.write("case.rhai", with_line(number, line));
        lab.shocklet("check case.rhai").expect(2, &[&format!("case.rhai:{number}:"), line, cause]);
        lab.run("").expect(2, &[cause]);
    }
    assert!(lab.files("out") == results);
}

#[test]
fn what_is_missing_is_named() {
    for (number, name) in [
        (1, "`equations`"),
        (2, "`grid`"),
        (3, "`initial`"),
        (4, "x_min has no boundary"),
        (5, "`end_time`"),
    ] {
        Lab::with(&with_line(number, "")).run("").expect(2, &["case.rhai", name]);
    }
}

#[test]
fn bad_command_lines_are_explained() {
    let lab = Lab::with(&with_line(6, ""));
    lab.run("--set cels=3").expect(2, &["did you mean `cells`?"]);
    lab.run("--set cells=many").expect(2, &["`cells` is a finite number"]);
    lab.run("--set cells").expect(2, &["NAME=VALUE"]);
    lab.run("--threads 0").expect(2, &["--threads"]);
    lab.run("--plugins nowhere").expect(2, &["not a folder"]);
    lab.shocklet("run other.rhai").expect(2, &["other.rhai"]);
    lab.shocklet("run case.rhai --out case.rhai").expect(2, &["cannot create the folder"]);
    lab.shocklet("converge case.rhai --cells 10,20").expect(2, &["no `exact`"]);
    lab.shocklet("example sodd").expect(2, &["did you mean `sod`?"]);
    lab.shocklet("completions bash").expect(0, &["--resume"]);
}

#[test]
fn runaway_scripts_meet_a_named_limit() {
    let cases = [
        ("loop {}".to_owned(), "limit of 20000000 operations"),
        ("field(\"f\", |s| { loop {} });".into(), "limit of 20000000 operations"),
        ("fn f(n) { f(n + 1) } f(0);".into(), "nesting limit"),
        ("let a = []; a.pad(10**12, 0);".into(), "limit of 100000 items"),
        ("let a = [1]; loop { a += a; }".into(), "limit of 100000 items"),
        ("let s = \"x\"; loop { s += s; }".into(), "limit of 1000000 bytes"),
        (format!("let a = {}1{};", "(".repeat(5000), ")".repeat(5000)), "nesting limit"),
        (format!("let a = {}1;", "-(".repeat(200_000)), "nesting limit"),
        (format!("let a = {}1;", "-+".repeat(200_000)), "nesting limit"),
        (format!("let a = {}1;", "-2**".repeat(200_000)), "nesting limit"),
        (format!("let a = {}1;", "1+".repeat(200_000)), "nesting limit"),
        (format!("fn f(n) {{ f(n + 1){} }} f(0);", "+1".repeat(1900)), "nesting limit"),
        (
            format!("fn f(n) {{ f(n + 1){} }} field(\"f\", |s| f(s.p));", "+1".repeat(1900)),
            "nesting limit",
        ),
        (
            "let s = \"\"; s.pad(900000, 'x'); s.replace(\"x\", s + \"\");".into(),
            "limit of 1000000 bytes",
        ),
        (format!("// {}", "x".repeat(4_000_000)), "size limit"),
        ("sleep(1000);".into(), "not available"),
        ("open_file(\"x\");".into(), "unknown function"),
    ];
    for (line, limit) in cases {
        Lab::with(&with_line(6, &line)).run("").expect(2, &[limit]);
    }
    let huge = script("explosion_3d");
    ["100000", "2000000000"].iter().for_each(|n| {
        drop(Lab::with(&huge).run(&format!("--set n={n}")).expect(2, &["memory", "limit"]))
    });
}

#[test]
fn the_limits_are_the_documented_ones() {
    for (open, close) in
        [("(", ")"), ("-(", ")"), ("abs(", ")"), ("if true {", "} else { 0 }"), ("[", "][0]")]
    {
        let line =
            |depth: usize| format!("let a = {}1{};", open.repeat(depth), close.repeat(depth));
        Lab::with(&with_line(6, &line(256))).run("").expect(0, &[]);
        Lab::with(&with_line(6, &line(257))).run("").expect(2, &["limit of 256 brackets"]);
    }
    let lab = Lab::with(&with_line(6, r#"import "a"; import "b";"#));
    ["a.rhai", "b.rhai"].iter().for_each(|name| lab.write(name, " ".repeat(2_100_000)));
    lab.run("").expect(2, &["limit of 200 files or 4 MB"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_limit_on_the_address_space_gets_a_message() {
    let hoard = "let a = []; a.pad(90000, 0); let b = a; let all = a.map(|item| b);";
    for (line, kilobytes, arguments, status, cause) in [
        ("", 1_000_000, "--set cells=9000000", 2, "ulimit -v"),
        ("", 1_000_000, "--set cells=100000 --threads 8", 2, "ulimit -v"),
        ("", 100_000, "", 2, "ulimit -v"),
        (hoard, 800_000, "", 2, "memory limit"),
        ("", 800_000, "", 0, "finished"),
    ] {
        let lab = Lab::with(&with_line(6, line));
        let limited =
            format!("ulimit -v {kilobytes}; exec {:?} run case.rhai {arguments}", shocklet());
        Outcome::from(lab.command("sh", "-c").arg(limited).output().unwrap())
            .expect(status, &[cause]);
    }
}

#[test]
fn a_script_that_fails_later_fails_the_run() {
    let lab = Lab::with(&with_line(6, r#"boundary("x_min", |x, t| #{ rho: 1, p: 1 - 20 * t });"#));
    lab.run("").expect(1, &["case.rhai:6", "must be positive", "the last good state"]);
}
