//! Compiled functions give the interpreter's values.

use std::sync::Arc;

use shocklet_core::Points;
use shocklet_plugin::host::{Entry, Kind};
use shocklet_plugin::rows::Scratch;
use shocklet_script::{Case, Catalog, Settings};

use crate::kernels::entries;
use crate::lab::*;

struct Bundled(Vec<Entry>);

impl Catalog for Bundled {
    fn find(&self, kind: Kind, name: &str, _: Option<&str>) -> Result<Entry, String> {
        self.0
            .iter()
            .find(|entry| entry.kind == kind && entry.name == name)
            .cloned()
            .ok_or(name.into())
    }

    fn has_flux(&self, _: &str, _: &str) -> bool {
        true
    }
}

/// A random expression of x, y and t.
fn expression(random: &mut fastrand::Rng, depth: usize) -> String {
    const LEAVES: [&str; 22] = [
        "0",
        "0.0",
        "(-1)",
        "nought",
        "floor(x)",
        "round(y)",
        "4000000000",
        "long[floor(2.0)]",
        "x",
        "y",
        "t",
        "x",
        "y",
        "2",
        "3",
        "0.5",
        "PI",
        "scale",
        "table[1]",
        "point.a",
        "point.list[0]",
        "LIMIT",
    ];
    const FORMS: [&str; 45] = [
        "(-@)",
        "(-@)",
        "atan2(@, -1)",
        "atan2(-@, @)",
        "atan(1 / (@ * 0))",
        "(@ / @)",
        "(@ % -2)",
        "pow(@, 3)",
        "({ let a = @; a *= @; a += @; a -= @; a })",
        "({ let a = 1; for k in 1..=25.0 { a *= k; } a * @ })",
        "({ let a = @; a + { a = @; 1 } })",
        "({ let a = [@, 2]; a[{ a = [3, @]; 0 }] })",
        "[@, @][4 / 4.0]",
        "(@ + @)",
        "(@ - @)",
        "(@ * @)",
        "(@ / (2 + abs(@)))",
        "(-@**2)",
        "(@ % 1.5)",
        "mod(@, 2)",
        "abs(@)**0.7",
        "sin(@)",
        "tanh(@)",
        "erf(@)",
        "floor(@)",
        "sign(@)",
        "min(@, @)",
        "max(@, @)",
        "hypot(@, @)",
        "clamp(@, -1, 1)",
        "sqrt(abs(@))",
        "(@).cos()",
        "noise(3, @, @)",
        "twice(@)",
        "early(@, @)",
        "helper(@)",
        "helper.call(@)",
        "(if @ < @ { @ } else { @ })",
        "(if @ >= @ && !(@ == @) || @ > 0 { @ } else if x != y { @ } else { 1 })",
        "{ let x = @; x *= @; x }.abs()",
        "({ let sum = 0; for k in 1..4 { sum += @ / k; } sum })",
        "({ let a = @; if @ <= 0 { a = @; } a })",
        "({ let m = #{ a: @ }; m.a -= @; m.a })",
        "([@, @][1])",
        "(if x < 0 { point } else { #{ a: @ } }).a",
    ];
    if depth == 0 {
        return LEAVES[random.usize(..LEAVES.len())].into();
    }
    let form = FORMS[random.usize(..FORMS.len())]
        .replace("{ let x = @; x *= @; x }", "({ let x = @; x *= @; x })");
    let mut pieces = form.split('@');
    let start = pieces.next().unwrap().to_owned();
    pieces.fold(start, |text, piece| {
        let depth = random.usize(..depth);
        format!("{text}{}{piece}", expression(random, depth))
    })
}

#[test]
fn random_functions_give_the_same_values_either_way() {
    let plugins =
        [shocklet_burgers::plugins(), shocklet_hweno5::plugins()].into_iter().flat_map(entries);
    let (catalog, mut random) = (Arc::new(Bundled(plugins.collect())), fastrand::Rng::with_seed(5));
    for _ in 0..600 {
        let body = expression(&mut random, 4);
        let lab = Lab::with(&format!(
            r#"const LIMIT = 0.25; let scale = 7; let nought = 0.0; let long = []; long.pad(40, -2); let table = [1, 2.5]; let point = #{{ a: -1.5, list: [4] }};
            fn twice(v) {{ 2 * v + LIMIT }}
            fn early(a, b) {{ if a > b {{ return a - b; }} let c = a * b; if c < LIMIT {{ return c; }} else {{ c += 1; }} c }}
            let helper = |v| v / scale;
            equations("burgers"); grid(#{{ x: [-2, 2], y: [-2, 2], cells: [8, 8] }}); boundary("periodic"); end_time(1);
            initial(|x, y, t| {body});"#
        ));
        let mut position = Scratch::new(3, 21);
        (0..3).for_each(|axis| position.row_mut(axis).fill_with(|| 4.0 * random.f64() - 2.0));
        let [compiled, interpreted] = [true, false].map(|compile| {
            let mut settings = Settings::new(catalog.clone());
            settings.compile = compile;
            let case = Case::load(&lab.path("case.rhai"), settings)
                .unwrap_or_else(|error| panic!("{error}"));
            // Only the interpreter knows when Rhai reads a variable that an operand changes.
            let changes = body.contains("+ { a =") || body.contains("[{ a =");
            assert!(changes || case.interpreted.is_empty() == compile, "{body}");
            let mut out = Scratch::new(1, 21);
            case.problem
                .initial
                .evaluate(Points::new(position.rows(), 0.3), out.rows_mut())
                .unwrap();
            format!("{:?}", out.row(0))
        });
        assert_eq!(compiled, interpreted, "{body}");
    }
}

#[test]
fn what_cannot_be_compiled_is_interpreted_on_any_thread() {
    let case = |body: &str| {
        format!(
            r#"let calls = 0; equations("burgers"); grid(#{{ x: [0, 1], y: [0, 1], cells: [48, 48] }});
            initial(|x, y| {{ {body} }}); boundary("periodic"); end_time(0.01);"#
        )
    };
    // A change to a captured variable lasts for one call.
    let looping = case("calls += 1; let u = x; while u > 0.25 { u -= 0.25; } u * calls + y");
    Lab::with(&looping).shocklet("check case.rhai").expect(0, &["interpreted", "case.rhai:2"]);
    assert!(
        distance(
            &solve(&looping, "--threads 3").cells["u"],
            &solve(&case("x % 0.25 + y"), "").cells["u"]
        ) < 1e-12
    );
}

#[test]
fn every_bundled_script_is_listed_checks_and_compiles() {
    let (lab, list) = (Lab::new(), Lab::new().shocklet("example").expect(0, &[]).stdout);
    assert_eq!(
        list.lines().count(),
        std::fs::read_dir(repository().join("scripts")).unwrap().count()
    );
    for name in list.lines().map(|line| line.split(' ').next().unwrap()) {
        let text = lab.shocklet(&format!("example {name}")).expect(0, &[]).stdout;
        assert_eq!(text, script(name));
        lab.write("case.rhai", text);
        assert!(
            !lab.shocklet("check case.rhai --set n=12")
                .expect(0, &["memory"])
                .stdout
                .contains("interpreted"),
            "{name}"
        );
    }
    assert!(!lab.path("out").exists());
}

#[test]
fn zeros_products_and_ranges_have_the_values_of_mathematics() {
    let pi = std::f64::consts::PI;
    for (body, expected) in [
        ("let v = 0.0; atan2(-v, -1)", -pi),
        ("atan2(-floor(x), -1)", pi),
        ("let a = 1; for k in 1..=25 { a *= k; } a", 1.5511210043330986e25),
        ("let a = 0; for k in 1..=4.0 { a += k; } a", 10.0),
        ("[5, 6, 7][4 / 2.0]", 7.0),
    ] {
        for slow in ["", "while false {}"] {
            let case = format!(
                r#"equations("advection"); grid(#{{ x: [0, 0.5], cells: 1 }}); initial(0); boundary("periodic"); end_time(0);
                field("f", |s, x| {{ {slow} {body} }});"#
            );
            assert!(
                (solve(&case, "").cells["f"][0] / expected - 1.0).abs() < 1e-15,
                "{slow} {body}"
            );
        }
    }
}

#[test]
fn a_long_array_is_not_copied_for_each_look_up_and_acts_as_any_array() {
    let case = |length: usize, cells: usize, body: &str| {
        format!(
            r#"let table = []; table.pad({length}, 3); table[1] = 4; const FIXED = table; let both = #{{ t: table }};
            fn at(t, i) {{ t[i] + FIXED[i] }}
            equations("advection"); grid(#{{ x: [0, 1], cells: {cells} }}); initial(0); boundary("periodic"); end_time(0);
            field("f", |s, x| {{ let i = 1; while false {{}} {body} }});"#
        )
    };
    for (body, expected) in [
        ("at(both.t, i) + table[-1] + table.len() + len(table) + table.len", 71.0),
        ("let sum = 0; for item in table { sum += item; } sum", 61.0),
        ("table[0] += 1; table[0]", 4.0),
        ("table.push(5); table.len()", 21.0),
        ("table == FIXED && table != [3] && type_of(table) == \"array\" && 4 in table", 1.0),
        ("`${table}`.len() + (\"\" + table).len() + to_string([table]).len()", 182.0),
        (
            "let found = 0; try { table.reverse(); found = table[-2]; } catch { found = -1; } found",
            4.0,
        ),
    ] {
        assert_eq!(solve(&case(20, 3, body), "").cells["f"], [expected; 3], "{body}");
    }
    Lab::with(&case(20, 3, "table[20]")).run("").expect(2, &["index 20 out of bounds"]);
    // With copies, this would take minutes.
    assert_eq!(solve(&case(90_000, 20_000, "at(table, i) + both.t[i]"), "").cells["f"][7], 12.0);
}
