//! A script's mathematics means what it says.

use crate::lab::*;

const REST: &str = r#"equations("advection"); grid(#{ x: [0, 1], cells: 10 / 2 }); boundary("periodic"); end_time(0);"#;

#[test]
fn formulae_have_their_mathematical_values() {
    let (e, pi) = (1f64.exp(), std::f64::consts::PI);
    let cases = [
        ("1/6", 1.0 / 6.0),
        ("{ let n = 5; n /= 2; n }", 2.5),
        ("{ let n = 2; n **= -1; n += 1; n }", 1.5),
        ("-a**2", -9.0),
        ("-3**2 + -2.0**2", -13.0),
        ("exp(-(a-2)**2)", 1.0 / e),
        ("2**-a**2 * 512", 1.0),
        ("- -a**2 + (-a)**2", 18.0),
        ("1 - a.abs()**2 * 2", -17.0),
        ("-[a][0]**2", -9.0),
        ("3^2 + 2*a^2", 27.0),
        ("2**3**2", 512.0),
        ("if 1e-20 > 0.0 && 1e-20 != 0 && !(1e-20 == 0.0) { 1 } else { 0 }", 1.0),
        ("log(exp(2)) + log10(1000) + log(8, 2)", 8.0),
        ("sin(1)", 1f64.sin()),
        ("2**-1 + pow(2, 3)", 8.5),
        ("10**20 + 4000000000 * 4000000000", 1.16e20),
        ("atan2(1, -1) + hypot(3, 4)", 0.75 * pi + 5.0),
        (".5 + 1.e-3 + 2. + 1E2", 102.501),
        ("{ let γ = 1.4; γ * π }", 1.4 * pi),
        ("in_function(2)", 2.0 * pi + 0.25),
        ("−a × 1e−1", -0.3),
        ("-1 % 4 + mod(-0.5, 2)", 4.5),
        ("sign(-a) + sign(0) + clamp(a, 0, 1.5) + max(1, 0.5)", 1.5),
        ("erf(0.5) + cosh(1) - sinh(1)", 0.520_499_877_813_046_5 + 1.0 / e),
        ("[1, 2, 3][4/2] + [7, 8][floor(1.5)]", 11.0),
        ("`-${-a**2}^`.len", 6.0),
    ];
    for (formula, expected) in cases {
        // In the script itself, and in a function that is compiled.
        for initial in
            [format!("let value = {formula}; initial(value);"), format!("initial(|x| {formula});")]
        {
            let case = format!(
                "const QUARTER = 1/4; fn in_function(k) {{ k * PI + QUARTER }} let a = 3.0; {REST} {initial}"
            );
            let found = solve(&case, "").cells["u"][0];
            assert!((found / expected - 1.0).abs() < 1e-14, "{initial} gives {found}");
        }
    }
}

#[test]
fn what_would_be_silently_wrong_is_refused_with_its_fix() {
    let cases = [
        ("initial(|x| if 0 < x < 1 { 1 } else { 0 });", "a < x && x < b"),
        ("initial(|x| x²);", "x**2"),
        ("initial(|x| 2 x);", "error"),
        ("let k = 2; fn f(x) { k * x } initial(|x| f(x));", "`const`"),
        ("initial(|x| if x in 0..0.5 { 1 } else { 0 });", "a <= x && x < b"),
        ("initial(|x| if x > \"1\" { 1 } else { 0 });", "cannot be compared"),
        ("initial(|x| e**x);", "exp(1)"),
        ("initial(0); source(|s| s.uu);", "did you mean `u`?"),
    ];
    for (line, fix) in cases {
        Lab::with(&format!("{REST}\n{line}"))
            .shocklet("check case.rhai")
            .expect(2, &["case.rhai:2", fix]);
    }
}

#[test]
fn noise_is_seeded_and_fills_its_range() {
    let noise = |seed: u32, threads: usize| {
        let case = format!(
            r#"equations("advection"); grid(#{{ x: [0, 1], y: [0, 1], cells: [64, 64] }}); boundary("periodic"); end_time(0);
            initial(|x, y| noise({seed}, x, y));"#
        );
        solve(&case, &format!("--threads {threads}")).cells["u"].clone()
    };
    let values = noise(1, 1);
    assert!(values == noise(1, 3) && mean_distance(&values, &noise(2, 1)) > 0.6);
    assert!(
        (mean_distance(&values, &[0.0; 4096]) - 0.5).abs() < 0.02
            && values.iter().sum::<f64>().abs() < 120.0
    );
}

#[test]
fn helpers_are_imported_by_relative_path() {
    let lab = Lab::new();
    lab.write("cases/lib/base.rhai", "export const HALF = 1/2;\nfn scale(x) { HALF * x }");
    lab.write("cases/lib/shapes.rhai", "import \"base\" as base;\nlet u = 3;\nfn scale(x) { 4 * base::scale(x) }\nlet ramp = |x| #{ u: u * scale(x) };\nfn bad() { oops }");
    lab.write("cases/a.rhai", format!("import \"lib/shapes.rhai\" as s; let u = 100; fn scale(x) {{ 0 }} {REST} initial(s::ramp); csv(); print(s::u + s::scale(1));"));
    lab.shocklet("run cases/a.rhai").expect(0, &["5"]);
    assert!(distance(&lab.table("out/a/a_0000.csv")["u"], &[0.6, 1.8, 3.0, 4.2, 5.4]) < 1e-12);
    lab.write("cases/b.rhai", "import \"lib/shapes\" as s; s::bad();");
    lab.shocklet("check cases/b.rhai").expect(2, &["shapes.rhai:5", "oops"]);
    lab.write("cases/c.rhai", "\nimport \"c\" as c;");
    lab.shocklet("check cases/c.rhai").expect(2, &["c.rhai:2", "imports itself"]);
}
