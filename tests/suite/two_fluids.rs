//! Two fluids.

use crate::lab::*;

const WATER_AND_AIR: &str =
    r#"equations("two_fluids", #{ gamma: [4.4, 1.4], stiffness: [6e8, 0] });"#;

#[test]
fn an_interface_is_carried_without_noise() {
    let cases = [
        (
            "x: [0, 1], cells: 100",
            "|x| #{ alpha: if abs(x - 0.5) < 0.213 { 1 } else { 0 }",
            0.0,
            4e-3,
        ),
        (
            "x: [0, 1], y: [0, 1], cells: [40, 40]",
            "|x, y| #{ v: -60, alpha: if hypot(x - 0.5, y - 0.5) < 0.25 { 1 } else { 0 }",
            -60.0,
            2e-3,
        ),
    ];
    for (grid, start, v, end) in cases {
        for equations in [WATER_AND_AIR, r#"equations("two_fluids", #{ gamma: [1.648, 1.4] });"#] {
            let found = solve(
                &format!(
                    "{equations} grid(#{{ {grid} }}); boundary(\"periodic\"); end_time({end}); initial({start}, rho_1: 1000, rho_2: 1.2, u: 100, p: 1e5 }});"
                ),
                "",
            );
            let off = |name: &str, value: f64| {
                largest(found.cells[name].iter().map(|found| (found / value - 1.0).abs()))
            };
            at_most("an interface: pressure", off("p", 1e5), 1e-9);
            at_most(
                "an interface: velocity",
                off("u", 100.0).max(if v == 0.0 { 0.0 } else { off("v", v) }),
                1e-9,
            );
            at_most(
                "an interface: drift",
                largest(["mass_1", "mass_2", "E"].map(|name| found.drift(name))),
                1e-12,
            );
            assert!(found.cells["alpha"].iter().all(|alpha| (0.0..=1.0).contains(alpha)));
            assert!(largest(found.cells["alpha"].iter().copied()) > 0.999);
        }
    }
}

#[test]
fn water_drives_a_shock_into_air() {
    let tubes = [(50, 1.419e7, 482.6), (1, 4.797e5, 492.0)];
    for ((air, p, u), flux) in
        tubes.into_iter().flat_map(|tube| [(tube, "grp"), (tube, "acoustic")])
    {
        let case = format!("{} scheme(#{{ flux: {flux:?} }});", script("water_air"));
        let cells = solve(&case, &format!("--set air={air}")).cells;
        // In the water behind the fan, and in the air behind the shock.
        let middle = || (450..810).chain(826..833);
        at_most(
            &format!("water and air of density {air}, {flux}: u"),
            largest(middle().map(|at| (cells["u"][at] / u - 1.0).abs())),
            0.01,
        );
        // With thin air, p is a 2000th of the water's at the start, and only the air has it to 5 %.
        let error = largest(
            middle().filter(|&at| air > 1 || at > 810).map(|at| (cells["p"][at] / p - 1.0).abs()),
        );
        at_most(&format!("water and air of density {air}, {flux}: p"), error, 0.05);
    }
}

#[test]
fn two_equal_gases_are_one() {
    let mark = |script: &str| {
        let mixed = script
            .replace("\"euler\"", "\"two_fluids\"")
            .replace("rho: rho,", "rho_1: rho, rho_2: rho, alpha: alpha,");
        assert!(mixed.contains("alpha: alpha"));
        mixed
    };
    // α is carried around by an isentropic vortex.
    let vortex = r#"equations("euler"); let n = param("n", 1); grid(#{ x: [-7, 7], y: [-7, 7], cells: [n, n] }); boundary("periodic"); end_time(0.5);
        let vortex = |x, y, t| {
            let x = x - t; let y = y - t / 2; let r2 = x * x + y * y;
            let spin = 0.8 * exp((1 - r2) / 2); let rho = (1 - spin^2 / 7)^2.5;
            let alpha = 0.5 + 0.4 * exp(-r2 / 2) * (x * cos(spin * t) + y * sin(spin * t));
            #{ rho: rho, u: 1 - spin * y, v: 0.5 + spin * x, p: rho^1.4 }
        };
        initial(vortex); exact(vortex);"#;
    for variable in ["alpha", "mass_1"] {
        at_least(
            &format!("two fluids in a vortex, order of {variable}"),
            order(&smooth_errors(&mark(vortex), "", variable, &[64, 128])),
            3.8,
        );
    }
    let blast = r#"equations("euler", #{ geometry: "spherical" }); grid(#{ x: [0, 1], cells: param("n", 1) }); boundary("wall"); end_time(0.2);
        initial(|x| { let alpha = if x < 0.4 { 1 } else { 0 }; let rho = 0.125 + 0.875 * alpha; #{ rho: rho, p: 0.1 + 0.9 * alpha } });"#;
    let difference = |n: usize| {
        let [one, two] = [blast, &mark(blast)].map(|case| solve(case, &format!("--set n={n}")));
        assert!(two.drift("mass_1") < 1e-12 && two.drift("E") < 1e-12);
        mean_distance(&one.cells["p"], &two.cells["p"])
    };
    at_least(
        "a spherical blast, order of its distance from euler's",
        order(&[200, 400, 800].map(difference)),
        0.7,
    );
}

/// The speeds of Haas and Sturtevant, J. Fluid Mech. 181 (1987), in m/s.
#[test]
fn a_shock_hits_a_helium_cylinder_as_in_the_laboratory() {
    let times = [10.0, 25.0, 50.0, 62.0, 80.0, 150.0, 250.0];
    let case = script("helium_cylinder")
        .replace("end_time(440e-6)", "end_time(265e-6)")
        .replace("vtk(#{ every: 20e-6 });", "");
    let list = times.map(|time| format!("{}", 1e-6 * (time + 5e3 / 420.0))).join(", ");
    let lab = Lab::with(&format!(
        "{}csv(#{{ name: \"axis\", y: 0, at: [{list}] }}); csv(#{{ name: \"all\", at: [{list}] }});",
        without_pictures(&case)
    ));
    lab.run("--set n=48").expect(0, &[]);
    // The first and the last place on a line where a variable is above a level.
    let ends = |file: &str, frame: usize, name: &str, level: f64, y: f64| {
        let table = lab.table(&format!("out/{file}_{frame:04}.csv"));
        let (x, values) = (&table["x"], &table[name]);
        let is_crossing = |&at: &usize| {
            (values[at] > level) != (values[at + 1] > level)
                && x[at + 1] > x[at]
                && table.0.get("y").is_none_or(|own| own[at] >= y)
        };
        let places: Vec<f64> = (0..x.len() - 1)
            .filter(is_crossing)
            .map(|at| {
                x[at] + (x[at + 1] - x[at]) * (level - values[at]) / (values[at + 1] - values[at])
            })
            .collect();
        [-largest(places.iter().map(|x| -x)), largest(places)]
    };
    let speed = |[from, to]: [usize; 2], place: &dyn Fn(usize) -> f64| {
        1e6 * (place(to) - place(from)) / (times[to] - times[from])
    };
    let shock = |frame| ends("axis", frame, "p", 1.1e5, 0.0)[1];
    let bubble = |end: usize| move |frame| ends("axis", frame, "alpha", 0.5, 0.0)[end];
    let features = [
        ("incident shock", 410.0, speed([0, 1], &|frame| ends("all", frame, "p", 1.3e5, 0.044)[1])),
        ("refracted shock", 900.0, speed([0, 2], &shock)),
        ("transmitted shock", 393.0, speed([3, 5], &shock)),
        ("upstream interface", 170.0, speed([0, 2], &bubble(0))),
        ("downstream interface", 145.0, speed([5, 6], &bubble(1))),
        ("air jet", 230.0, speed([5, 6], &bubble(0))),
    ];
    for (name, measured, found) in features {
        at_most(
            &format!("helium cylinder, {name} at {found:.0} m/s"),
            (found / measured - 1.0).abs(),
            0.1,
        );
    }
}

#[test]
fn bad_states_get_their_line_and_place() {
    let states = [
        ("alpha: 2 * x, rho_1: 1, rho_2: 1, p: 1", "must lie from 0 to 1) at x = 0."),
        ("alpha: -0.01, rho_1: 1, rho_2: 1, p: 1", "alpha = -0.01"),
        ("alpha: 0, rho_1: 0, rho_2: 1, p: 1", "also where the fluid is absent"),
        ("alpha: 0, rho_1: 1, rho_2: 1, p: -1", "above minus the stiffness"),
    ];
    for (state, words) in states {
        let case = format!(
            "{WATER_AND_AIR} grid(#{{ x: [0, 1], cells: 10 }}); boundary(\"wall\"); end_time(1);\ninitial(|x| #{{ {state} }});"
        );
        Lab::with(&case).run("").expect(2, &["case.rhai:2", words]);
    }
}

#[test]
fn an_interface_is_refused_as_an_equilibrium() {
    let tank = r#"equations("two_fluids", #{ gamma: [4.4, 1.4], stiffness: [6e8, 0], gravity: [-9.81] }); grid(#{ x: [0, 1], cells: 20 });
        let tank = |x| #{ alpha: if x < 0.5 { 1 } else { 0 }, rho_1: 1000, rho_2: 1.2, p: 1e5 + 9.81 * (0.5 - x) * if x < 0.5 { 1000 } else { 1.2 } };
        initial(tank); equilibrium(tank); boundary("wall"); end_time(0.01);"#;
    Lab::with(tank).run("").expect(2, &["a contact of very unlike fluids", "x = 0.475"]);
}

/// A pressure step of 20 % in air meets water, or a gas that is as dense. Sound theory gives the
/// pressure that enters: 2 Z₂ / (Z₁ + Z₂) times that of the wave, which is half of the step.
#[test]
fn the_acoustic_flux_passes_sound_into_a_heavy_fluid() {
    let water = r#"equations("two_fluids", #{ gamma: [4.4, 1.4], stiffness: [6000, 0] });"#;
    // With ρc², and a cell behind the waves: in the heavy gas, sound has hardly crossed one.
    let fluids: [(_, _, f64, _); 2] = [
        (water, "alpha: heavy, rho_1: 1000, rho_2: 1", 4.4 * 6001.0, 230),
        (r#"equations("euler");"#, "rho: 1 + 999 * heavy", 1.4, 192),
    ];
    for (equations, state, stiffness, cell) in fluids {
        let impedance = (1e3 * stiffness).sqrt();
        let case = format!(
            r#"{equations} grid(#{{ x: [-2, 2], cells: 400 }}); boundary("outflow"); end_time(0.4); scheme(#{{ flux: param("flux", "acoustic") }});
            let side = param("side", 1); let step = param("step", 0.2);
            initial(|x| {{ let heavy = if side * x > 0 {{ 1 }} else {{ 0 }}; #{{ {state}, p: if side * x < -0.24 {{ 1 + step }} else {{ 1 }} }} }});"#
        );
        let [found, mut mirrored, default, faint] =
            ["", "--set side=-1", "--set flux=grp", "--set step=1e-4"]
                .map(|arguments| solve(&case, arguments).cells["p"].clone());
        mirrored.reverse();
        at_most("acoustic flux at a contact: asymmetry", distance(&found, &mirrored), 1e-8);
        // A hundredth of the step.
        at_most("acoustic flux at a contact: from grp", mean_distance(&found, &default), 2e-3);
        let exact = 1e-4 * impedance / (impedance + 1.4_f64.sqrt());
        at_most("acoustic flux at a contact: p", ((faint[cell] - 1.0) / exact - 1.0).abs(), 0.01);
    }
}

#[test]
fn the_acoustic_flux_keeps_noise_at_a_contact_small() {
    let water = r#""two_fluids", #{ gamma: [4.4, 1.4], stiffness: [6000, 0] }"#;
    let cases = [
        (water, "acoustic", "alpha: heavy, rho_1: 1000, rho_2: 1", 2),
        (water, "acoustic", "alpha: heavy, rho_1: 1000, rho_2: 1, u: 0.3, v: -0.2", 2),
        (r#""euler""#, "acoustic", "rho: 1 + 1e6 * heavy", 8),
        (r#""euler""#, "acoustic", "rho: 1 + 1e3 * heavy, u: 0.2", 8),
        (r#""euler""#, "hllc", "rho: 1 + 1e6 * heavy, u: 0.2", 8),
    ];
    for (equations, flux, state, end) in cases {
        let case = format!(
            r#"equations({equations}); scheme(#{{ flux: "{flux}" }});
            grid(#{{ x: [0, 1], y: [0, 1], cells: [24, 24] }}); boundary("periodic"); end_time({end});
            initial(|x, y| {{ let heavy = if hypot(x - 0.5, y - 0.5) < 0.25 {{ 1 }} else {{ 0 }}; #{{ {state}, p: 1 + 1e-9 * sin(2 * PI * (x + y)) }} }});"#
        );
        let noise = largest(solve(&case, "").cells["p"].iter().map(|p| (p - 1.0).abs()));
        at_most(&format!("noise with {flux} at {state}"), noise, 1e-8);
    }
}

/// Linear waves would have a negative pressure. In each fan, u ± 2c / (γ - 1) is that of the start.
#[test]
fn the_acoustic_flux_lets_two_gases_part() {
    let case = r#"equations("two_fluids"); scheme(#{ flux: "acoustic" }); grid(#{ x: [-1, 1], cells: 400 }); boundary("outflow"); end_time(0.2);
        initial(|x| #{ alpha: if x < 0 { 1 } else { 0 }, rho_1: 5, rho_2: 1, u: if x < 0 { -2 } else { 2 }, p: 1 });"#;
    let cells = solve(case, "").cells;
    // Within the light gas's fan, x / t = u + c.
    let exact = |x: f64| (2.0 - 5.0 * 1.4_f64.sqrt() + 5.0 * x / 0.2) / 6.0;
    let error = largest((280..320).map(|at| (cells["u"][at] - exact(cells["x"][at])).abs()));
    at_most("two gases that part: u in the fan", error, 0.05);
}
