//! Equations of state, and `real_gas`.

use crate::lab::*;

pub const JWL: &str =
    r#"#{ name: "jwl", a: 8.545, b: 0.205, r1: 4.6, r2: 1.35, omega: 0.25, rho0: 1.84 }"#;
pub const DENSE: &str = r#"#{ name: "van_der_waals", gamma: 1.3, a: 0.2, b: 0.15 }"#;
pub const LIQUID: &str = r#"#{ name: "stiffened", gamma: 4.4, stiffness: 3 }"#;

/// `DENSE` on a grid of the density and the temperature, with so many intervals.
fn table(intervals: usize) -> String {
    let node = |i: usize| 0.3 * 10_f64.powf(i as f64 / intervals as f64);
    let row = |(rho, t): (f64, f64)| {
        format!(
            "{t},{rho},{},{}\n",
            rho * t / (1.0 - 0.15 * rho) - 0.2 * rho * rho,
            t / 0.3 - 0.2 * rho
        )
    };
    let nodes = (0..=intervals).flat_map(|i| (0..=intervals).map(move |j| (node(j), node(i))));
    nodes.fold("T (K),Density (kg/m3),Pressure (Pa),e (J/kg)\n".into(), |text, own| {
        text + row(own).as_str()
    })
}

fn tabulated(lab: &Lab, intervals: usize) -> String {
    let name = format!("gas_{intervals}.csv");
    lab.write(&name, table(intervals));
    format!(r#"#{{ name: "table", file: {:?} }}"#, lab.path(&name))
}

fn gas(law: &str, rest: &str) -> String {
    format!(r#"equations("real_gas", #{{ eos: {law} }}); {rest}"#)
}

#[test]
fn the_ideal_law_has_the_errors_of_euler() {
    for name in ["sod", "lax", "double_rarefaction", "large_pressure_ratio", "leblanc"] {
        let lines = script(name);
        let case =
            Vec::from_iter(lines.lines().filter(|line| !line.starts_with("scheme("))).join("\n");
        let euler = solve(&format!("{case}\nscheme(#{{ flux: \"acoustic\" }});"), "").error("rho");
        let real = solve(&case.replace(r#""euler""#, r#""real_gas""#), "").error("rho");
        at_most(&format!("{name}, real_gas against euler"), (real / euler - 1.0).abs(), 0.05);
    }
}

const WAVE: &str = r#"grid(#{ x: [0, 1], cells: param("n", 0) }); boundary("periodic"); end_time(0.1);
    initial(|x| #{ rho: 1 + 0.2 * sin(TAU * x), u: 0.5 + 0.1 * cos(TAU * x), p: 1.2 + 0.2 * cos(TAU * x) });"#;

/// The mean difference of the densities from those on twice as many cells.
pub fn halving_errors(case: &str, variable: &str, sizes: [usize; 3]) -> [f64; 2] {
    let runs = sizes.map(|n| solve(case, &format!("--set n={n}")).cells[variable].clone());
    [0, 1].map(|i| {
        mean_distance(
            &runs[i],
            &Vec::from_iter(runs[i + 1].chunks(2).map(|two| 0.5 * (two[0] + two[1]))),
        )
    })
}

#[test]
fn each_law_keeps_fourth_order() {
    let lab = Lab::new();
    for law in [r#""ideal""#, LIQUID, DENSE, JWL, &tabulated(&lab, 100)] {
        let name = law.split('"').nth(1).unwrap();
        at_least(
            &format!("{name}, order"),
            order(&halving_errors(&gas(law, WAVE), "rho", [40, 80, 160])),
            3.8,
        );
    }
    let [exact, coarse, fine] = [DENSE.into(), tabulated(&lab, 10), tabulated(&lab, 20)]
        .map(|law| solve(&gas(&law, WAVE), "--set n=80"));
    let errors = [coarse, fine].map(|run| mean_distance(&run.cells["rho"], &exact.cells["rho"]));
    // The speed of sound of a cubic is of third order.
    at_least("a table's own error, order", order(&errors), 2.7);
}

fn tube(law: &str, [left, right]: [&str; 2], time: f64) -> String {
    gas(
        law,
        &format!(
            r#"let tube = riemann(#{{ {left} }}, #{{ {right} }}, 50); grid(#{{ x: [0, 100], cells: param("n", 400) }});
        initial(tube); exact(tube); boundary("outflow"); end_time({time});"#
        ),
    )
}

/// The exact values come from JWL's isentrope in closed form, with Simpson's rule for the velocity.
#[test]
fn a_shock_tube_of_explosive_products_has_its_exact_solution() {
    let case = tube(JWL, ["rho: 1.7, p: 10", "rho: 1, p: 1"], 12.0);
    let run = solve(
        &(case.clone()
            + r#"field("exact_p", |s, x, t| tube(x, t).p); field("exact_u", |s, x, t| tube(x, t).u);"#),
        "",
    );
    for (name, exact) in [("p", 4.713_291_454_5), ("u", 1.561_251_950_3)] {
        at_most(
            &format!("JWL, {name}*"),
            largest(run.cells[name][220..290].iter().map(|own| (own / exact - 1.0).abs())),
            0.005,
        );
        at_most("riemann", (run.cells[&format!("exact_{name}")][250] - exact).abs(), 1e-8);
    }
}

#[test]
fn shock_tubes_converge_to_the_solutions_of_riemann() {
    let lab = Lab::new();
    for (law, sides) in [
        (LIQUID, ["rho: 1, u: -0.5, p: 1", "rho: 2, u: 0.5, p: 0.1"]),
        (DENSE, ["rho: 1, u: 1, p: 1", "rho: 0.5, u: -1, p: 2"]),
        (&tabulated(&lab, 30), ["rho: 2, p: 3", "rho: 0.6, p: 0.6"]),
    ] {
        let errors =
            [100, 400].map(|n| solve(&tube(law, sides, 7.0), &format!("--set n={n}")).error("rho"));
        at_least("a shock tube, order", order(&errors) / 2.0, 0.7);
    }
    // Zel'dovich's and Thompson's dense gas, in units of its critical point, has a mixed wave here.
    let dense = r#"#{ name: "van_der_waals", gamma: 1.0125, a: 3, b: 1 / 3 }"#;
    Lab::with(&tube(dense, ["rho: 1.818, p: 3", "rho: 0.275, p: 0.575"], 15.0))
        .run("")
        .expect(2, &["neither one shock nor one fan"]);
}

#[test]
fn a_state_may_give_its_temperature_or_its_energy() {
    let lab = Lab::new();
    // At rho = 2 and T = 1.5.
    let sets = [
        (r#""euler", #{ gas_constant: 3 }"#.into(), 9.0, 11.25),
        (format!(r#""real_gas", #{{ eos: {DENSE} }}"#), 3.0 / 0.7 - 0.8, 4.6),
        (format!(r#""real_gas", #{{ gas_constant: 2, eos: {LIQUID} }}"#), 3.0, 3.0 / 3.4 + 1.5),
        (format!(r#""real_gas", #{{ eos: {} }}"#, tabulated(&lab, 100)), 3.0 / 0.7 - 0.8, 4.6),
    ];
    for (equations, p, e) in sets {
        for keys in [
            "rho: 2, temperature: 1.5".into(),
            format!("rho: 2, e: {e}"),
            format!("p: {p}, temperature: 1.5"),
            format!("p: {p}, e: {e}"),
        ] {
            let run = solve(
                &format!(
                    r#"equations({equations}); grid(#{{ x: [0, 1], y: [0, 1], cells: [5, 4] }}); let state = #{{ {keys} }};
                    initial(|x, y| if x < 0.4 {{ state }} else {{ #{{ rho: 2, p: {p} }} }}); boundary(state);
                    boundary("x_max", |x, y| if y < 0.5 {{ far_field(state) }} else {{ impose(state) }});
                    boundary("y_min", impose(#{{ temperature: 1.5 }})); end_time(0.2);"#
                ),
                "",
            );
            at_most(
                &keys,
                distance(&run.cells["rho"], &[2.0; 20]).max(distance(&run.cells["p"], &[p; 20])),
                1e-6,
            );
        }
    }
}

/// Between a warm wall and one that slides, T = T₀ + (Pr U² / 2c_p) y (1 - y) if c_p hardly changes.
#[test]
fn a_liquid_conducts_heat_by_its_own_capacity() {
    let run = solve(
        &format!(
            r#"equations("real_gas", #{{ eos: {LIQUID}, gas_constant: 2, viscosity: 0.2, prandtl: 3 }});
            grid(#{{ x: [0, 4], y: [0, 1], cells: [4, 12] }}); initial(|x, y| #{{ u: 0.5 * y, p: 1, temperature: 2 }});
            boundary("periodic"); boundary("y_min", no_slip(#{{ temperature: 2 }}));
            boundary("y_max", no_slip(#{{ u: 0.5, temperature: 2 }})); field("T", |s| s.temperature); end_time(15);"#
        ),
        "",
    );
    let rise = 3.0 * 0.25 / (2.0 * 4.4 * 2.0 / 3.4);
    let exact =
        Vec::from_iter(run.cells["y"].iter().map(|y| 2.0 + rise * (y * (1.0 - y) - 1.0 / 1728.0)));
    at_most(
        "Couette flow of a liquid, temperature",
        distance(&run.cells["T"], &exact) / (rise / 4.0),
        0.01,
    );
}

#[test]
fn a_run_that_leaves_its_table_says_where_and_can_go_on_with_a_larger_one() {
    let lab = Lab::with(&gas(
        r#"#{ name: "table", file: "gas.csv" }"#,
        r#"grid(#{ x: [0, 1], cells: 20 }); initial(#{ rho: 1, temperature: 2 }); boundary("periodic");
        source(|s| #{ E: 10 }); end_time(1); csv(#{ fields: ["temperature"] });"#,
    ));
    lab.write("gas.csv", table(10));
    lab.run("").expect(
        1,
        &[
            "(x = 0.",
            "range of the equation of state `table`",
            "rho = 1,",
            "temperature = 3",
            "--resume",
        ],
    );
    let hotter =
        (0..2).flat_map(|i| (0..2).map(move |j| (0.5 + f64::from(i), 1.0 + 30.0 * f64::from(j))));
    let rows = hotter.map(|(rho, e)| format!("{rho};{e};{};{}\n", 0.3 * rho * e, 0.3 * (e + 0.2)));
    lab.write(
        "gas.csv",
        rows.fold("rho;e;p;temperature\n".to_owned(), |text, row| text + row.as_str())
            .replace('.', ","),
    );
    lab.run("--resume").expect(0, &["resuming at t = 0.33"]);
    at_most(
        "temperature",
        distance(&lab.table("out/case_0000.csv")["temperature"], &[5.0; 20]),
        1e-9,
    );
}

#[test]
fn mistakes_in_laws_states_and_tables_are_named() {
    let rows = table(4);
    let lines = Vec::from_iter(rows.lines());
    let (file, fine) = (r#"eos: #{ name: "table", file: "gas.csv" }"#, "rho: 1, p: 1");
    for (options, state, text, words) in [
        (r#"eos: "jlw""#, fine, String::new(), "did you mean `jwl`"),
        ("eos: #{ gamma: 2 }", fine, String::new(), "a map with a name"),
        (r#"eos: #{ name: "jwl", a: 1 }"#, fine, String::new(), "`b` is missing"),
        (r#"eos: "jwl", gamma: 2"#, fine, String::new(), "`gamma` would have no effect"),
        (r#"eos: ["ideal", "ideal"]"#, fine, String::new(), "must be one"),
        (&format!("eos: {DENSE}"), "rho: 3, p: -1.5", String::new(), "real speed of sound"),
        ("", "rho: 1, p: 1, e: 2", String::new(), "takes the place of `rho` or `p`"),
        ("", "e: 2", String::new(), "needs `rho` or `p`"),
        ("", "e: 2, temperature: 1", String::new(), "but not both"),
        (file, "rho: 4, p: 10", rows.clone(), "range of the equation of state"),
        (file, fine, lines[..lines.len() - 1].join("\n"), "there is none with rho = 3"),
        (file, fine, rows.clone() + lines[3], "two rows"),
        (file, fine, rows.replace("Pressure", "Druck"), "no column `p`"),
        (file, fine, rows.replace("J/kg", "kJ/kg"), "kg/m3 times kJ/kg is not Pa"),
        (file, fine, "rho,e,p\n1,1,2\n1,2,1\n2,1,3\n2,2,4".into(), "p must rise with e"),
        (
            &format!("{file}, viscosity: 1"),
            fine,
            "rho,e,p\n1,1,1\n1,2,2\n2,1,3\n2,2,4".into(),
            "needs a temperature",
        ),
    ] {
        let lab = Lab::with(&format!(
            r#"equations("real_gas", #{{ {options} }}); grid(#{{ x: [0, 1], cells: 8 }});
            initial(#{{ {state} }}); boundary("wall"); end_time(0);"#
        ));
        lab.write("gas.csv", text);
        lab.run("").expect(2, &[words]);
    }
}

#[test]
#[cfg(unix)]
fn a_law_in_c_needs_only_its_pressure() {
    let lab = Lab::new();
    let compile = |change| {
        let header = "crates/shocklet-plugin/include/shocklet_plugin.h";
        crate::plugins::compile_against(
            header,
            &lab,
            "docs/examples/noble_abel.c",
            change,
            "mine/gas.so",
        );
    };
    let (plugins, sides) =
        (format!("--plugins {}", lab.path("mine").display()), ["rho: 3, p: 3", "rho: 1, p: 0.5"]);
    compile(("", ""));
    lab.shocklet("plugin check mine/gas.so").expect(0, &["ok      its energy inverts"]);
    let [own, bundled] = [r#""noble_abel""#, r#"#{ name: "van_der_waals", b: 0.1 }"#]
        .map(|law| solve(&tube(law, sides, 20.0), &plugins));
    at_most("in C", distance(&own.cells["rho"], &bundled.cells["rho"]), 1e-6);

    lab.write("case.rhai", tube(r#""noble_abel""#, sides, 1.0));
    compile((".pressure = pressure", ".pressure = pressure, .energy = pressure"));
    lab.shocklet("plugin check mine/gas.so").expect(1, &["BROKEN  its energy inverts"]);
    lab.shocklet("check case.rhai --plugins mine").expect(0, &["conversions round-trip"]);
    compile(("return SHOCKLET_OK", "return SHOCKLET_FAILED"));
    lab.shocklet("plugin check mine/gas.so").expect(1, &["eos plugin `noble_abel`: it failed"]);
    lab.run("--plugins mine").expect(2, &["eos plugin `noble_abel`: it failed"]);
}
