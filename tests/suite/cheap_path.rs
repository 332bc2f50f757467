//! Linear sides on smooth faces, and the fused loops of equation sets.

#![cfg(unix)]

use shocklet_plugin::host::Reconstructor;
use shocklet_plugin::{Lanes, Options, Plugin, Real, Reconstruction, Stencil, Traits};

use crate::kernels::entries;
use crate::lab::*;
use crate::plugins::compile_against;

/// A folder `plainer` with these bundled plugins, but without their fused loops.
fn with_plainer(names: &[&str]) -> Lab {
    let (lab, header) = (Lab::new(), "crates/shocklet-plugin/include/shocklet_plugin.h");
    for name in names {
        let (original, copy) = (library(name), format!("plainer/{name}"));
        let change = ("THE_LIBRARY", original.to_str().unwrap());
        compile_against(header, &lab, "tests/c/plainer.c", change, &copy);
    }
    lab
}

/// The cells of a case with the cheap path, and then with the full path on every face.
fn on_both_paths(lab: &Lab, case: &str, settings: &str) -> [Table; 2] {
    lab.write("case.rhai", without_pictures(case) + r#"csv(#{ name: "cells" });"#);
    lab.shocklet(&format!("run case.rhai --out cheap {settings}")).expect(0, &[]);
    let mut full =
        lab.command(shocklet(), &format!("run case.rhai --out full --plugins plainer {settings}"));
    Outcome::from(full.env("WITHOUT_CHEAP_PATH", "1").output().unwrap()).expect(0, &[]);
    ["cheap", "full"].map(|folder| lab.table(&format!("{folder}/cells_0000.csv")))
}

const STRATIFIED: &str = r#"equations("euler", #{ gravity: [0, -1], tracers: ["dye"] });
    grid(#{ x: [0, 1], y: [0, 1], cells: [24, 24] }); boundary("wall"); end_time(0.2);
    let air = |x, y| #{ rho: exp(-y), p: exp(-y) }; equilibrium(air);
    initial(|x, y| {
        let near = hypot(x - 0.4, y - 0.5) < 0.2;
        #{ rho: exp(-y), p: exp(-y) * if near { param } else { 1 }, dye: if near { 1 } else { 0 } }
    });"#;

#[test]
fn fused_loops_change_no_bit() {
    let sets = ["euler", "mhd", "two_fluids", "shallow_water", "burgers", "advection", "acoustics"];
    let lab = with_plainer(&sets);
    let scripts = [
        ("double_mach", "n=12"),
        ("double_mach", "n=8 --set reconstruction=weno7"),
        ("leblanc", "n=90"),
        ("sod", "flux=hllc --set reconstruction=weno5"),
        ("sedov", "n=20"),
        ("four_shocks", "n=40"),
        ("forward_step", "n=10"),
        ("rayleigh_taylor", "n=6"),
        ("shock_bubble", "n=10"),
        ("explosion_3d", "n=14"),
        ("dam_break", "depth=0"),
        ("burgers", "n=50"),
        ("acoustics", "n=12"),
        ("whirl", "n=12"),
        ("sound_layers", "ratio=3500"),
        ("helium_cylinder", "n=6"),
        ("orszag_tang", "n=24"),
    ];
    let beach = r#"equations("shallow_water", #{ bed: |x, y| 0.2 * x + 0.02 * sin(9 * y), manning: 0.02 });
        grid(#{ x: [0, 1], y: [0, 1], cells: [24, 16] }); boundary("wall"); end_time(0.5);
        initial(|x, y| #{ level: 0.12 + 0.03 * exp(-40 * x * x) });"#;
    // Its faces are smooth, but have far less pressure than its cells; and its rows end within a vector.
    let cold = r#"equations("euler", #{ tracers: ["dye"] }); grid(#{ x: [0, 1], cells: [42] });
        boundary("periodic"); end_time(0.02);
        initial(|x| #{ rho: 1, u: sin(2 * PI * x), p: 1e-9, dye: 0.5 });"#;
    let scripts = scripts.map(|(name, settings)| (script(name), format!("--set {settings}")));
    let own = [
        STRATIFIED.replace("param", "1.001"),
        STRATIFIED.replace("param", "50"),
        beach.into(),
        cold.into(),
    ];
    for (case, settings) in scripts.into_iter().chain(own.map(|case| (case, String::new()))) {
        lab.write("case.rhai", without_pictures(&case) + r#"csv(#{ name: "cells" });"#);
        let [fused, plain] = ["fused", "plain --plugins plainer"].map(|out| {
            lab.shocklet(&format!("run case.rhai --json {settings} --out {out}")).json()
        });
        assert!(lab.read("fused/cells_0000.csv") == lab.read("plain/cells_0000.csv"), "{case}");
        assert_eq!(fused["safeguards"], plain["safeguards"], "{case}");
    }
}

/// The nonlinear weights tend to the linear ones as the grid is refined.
#[test]
#[ignore = "takes some seconds"]
fn thorough_the_cheap_path_is_as_accurate_as_the_full_one_on_a_fine_grid() {
    let lab = with_plainer(&["grp"]);
    for reconstruction in ["hweno5", "weno5", "weno7"] {
        let settings = format!("--set n=128 --set reconstruction={reconstruction}");
        let vortex = script("isentropic_vortex");
        let start = &solve(&vortex, &format!("{settings} --set t=1e-12")).cells["rho"];
        // After one period, the vortex is where it began.
        let [cheap, full] =
            on_both_paths(&lab, &vortex, &settings).map(|end| mean_distance(&end["rho"], start));
        assert!(cheap != full, "no face is smooth");
        at_most(&format!("vortex, cheap path over full, {reconstruction}"), cheap / full, 1.1);
    }
}

/// A step in v or p lies on a density that changes by a tenth from cell to cell. Ringing adds variation.
#[test]
fn a_weak_jump_on_a_steep_slope_does_not_ring() {
    let lab = with_plainer(&["grp"]);
    let states = [
        ("v", "u: 1, v: step, p: 1"),
        ("v", "u: 1, v: 0.5 + step, p: 1"),
        ("p", "u: 1, p: 1 + step"),
        ("p", "p: 1 + step"),
    ];
    for ((name, state), jump) in
        states.iter().flat_map(|own| [1e-1, 1e-3, 1e-5].map(|jump| (own, jump)))
    {
        let case = format!(
            r#"equations("euler"); grid(#{{ x: [0, 1], y: [0, 1], cells: [64, 4] }});
            initial(|x, y| {{
                let step = if x < 0.5 {{ {jump} }} else {{ 0 }};
                #{{ rho: exp(sin(2 * PI * x)), {state} }}
            }});
            boundary("periodic"); end_time({});"#,
            if *name == "v" { 1.0 } else { 0.1 }
        );
        let [cheap, full] = on_both_paths(&lab, &case, "").map(|end| {
            end[*name][..=64].windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum::<f64>() / jump
        });
        at_most("weak jump on a steep slope, added variation over the jump", cheap - full, 0.01);
    }
}

/// The two sides of a single jump can agree by chance, and no other variable then tells.
#[test]
fn a_square_wave_of_any_height_overshoots_no_more_than_on_the_full_path() {
    let lab = with_plainer(&["acoustic"]);
    for (height, cfl) in [(1.0, 0.6), (1.0, 0.13), (1e-7, 0.37)] {
        let case = format!(
            r#"equations("advection", #{{ velocity: [1, 0.3] }}); scheme(#{{ flux: "acoustic", cfl: {cfl} }});
            grid(#{{ x: [0, 1], y: [0, 1], cells: [40, 40] }}); boundary("periodic"); end_time(0.5);
            initial(|x, y| #{{ u: 1 + if hypot(x - 0.5, y - 0.5) < 0.3 {{ {height} }} else {{ 0 }} }});"#
        );
        let [cheap, full] = on_both_paths(&lab, &case, "")
            .map(|end| largest(end["u"].iter().map(|u| ((u - 1.0) / height - 0.5).abs())));
        at_most("square wave, overshoot beyond the full path's", cheap - full, 1e-3);
    }
}

/// Both sides of a face agree if the data are symmetric about it, however rough they are.
#[test]
fn a_peak_at_a_wall_is_not_smooth() {
    let case = r#"equations("euler"); grid(#{ x: [0, 1], cells: 20 }); boundary("wall");
        initial(|x| #{ rho: 1, p: if x < 0.05 { 2 } else { 1 } }); end_time(0.01);"#;
    let [cheap, full] = on_both_paths(&with_plainer(&["grp"]), case, "");
    at_most("peak at a wall, from the full path", distance(&cheap["u"], &full["u"]), 1e-6);
}

#[test]
fn gas_far_ahead_of_a_blast_stays_exactly_at_rest() {
    let case = r#"equations("euler"); grid(#{ x: [0, 1], y: [0, 1], cells: [96, 96] });
        initial(|x, y| #{ rho: 1, p: if hypot(x, y) < 0.1 { 10 } else { 1 } });
        boundary("wall"); end_time(0.1);"#;
    let cells = solve(case, "").cells;
    // The shock is short of x = 0.35.
    let ahead = (0..96 * 96).filter(|&cell| cells["x"][cell] > 0.7);
    assert_eq!(largest(ahead.map(|cell| cells["u"][cell].abs())), 0.0);
}

/// The parabola through three averages, with the weight that it claims for the lower jump, in sixths.
struct Parabola<const SIXTHS: u8, const ORDER: u32>;

impl<const SIXTHS: u8, const ORDER: u32> Reconstruction for Parabola<SIXTHS, ORDER> {
    const TRAITS: Traits = Traits::new(ORDER, 1)
        .with_linear_stencil(&[SIXTHS as f64 / 6.0, 0.5 - SIXTHS as f64 / 6.0], [0.0; 3]);

    fn face<L: Lanes>(&self, stencil: Stencil<L>) -> Real<L> {
        stencil.jumps[1] / 6.0 + stencil.jumps[2] / 3.0
    }
}

#[test]
fn a_linear_stencil_must_be_the_reconstructions_own() {
    let [right, swapped, boastful, of_one_stage] = entries(vec![
        Plugin::reconstruction("right", |_| Ok(Parabola::<1, 3>.kernels())),
        Plugin::reconstruction("swapped", |_| Ok(Parabola::<2, 3>.kernels())),
        Plugin::reconstruction("boastful", |_| Ok(Parabola::<1, 5>.kernels())),
        Plugin::reconstruction("low", |_| Ok(Parabola::<1, 2>.kernels())),
    ])
    .try_into()
    .ok()
    .unwrap();
    let create = |entry| Reconstructor::new(entry, 1, &Options::default());
    assert!(create(&right).unwrap().traits().linear_stencil.is_some());
    for (entry, cause) in [
        (&swapped, "has the order 2, but it claims 3"),
        (&boastful, "has the order 3, but"),
        (&of_one_stage, "order above 2"),
    ] {
        assert!(create(entry).err().unwrap().to_string().contains(cause));
    }
}
