//! The order of accuracy on smooth flows, where no safeguard may act.

use crate::lab::*;

#[test]
fn the_vortex_keeps_its_shape() {
    let errors = smooth_errors(&script("isentropic_vortex"), "", "rho", &[40, 80, 160]);
    for (error, (n, mark)) in errors.into_iter().zip([(40, 1.1e-4), (80, 4.0e-6), (160, 1.6e-7)]) {
        at_most(&format!("vortex, {n} cells"), error, mark);
    }
}

/// With γ = 3 and p = ρ³, both u ± √3 ρ obey Burgers' equation.
pub const NONLINEAR_WAVE: &str = r#"
    fn invariant(sign, x, t) {
        let w = sign * sqrt(3);
        for i in 0..8 {
            let phase = PI * (x - w * t);
            w -= (w - sign * sqrt(3) * (1 + 0.2 * sin(phase))) / (1 + sign * sqrt(3) * 0.2 * PI * t * cos(phase));
        }
        w
    }
    let wave = |x, t| {
        let plus = invariant(1, x, t);
        let minus = invariant(-1, x, t);
        let rho = (plus - minus) / (2 * sqrt(3));
        #{ rho: rho, u: (plus + minus) / 2, p: rho**3 }
    };
    equations("euler", #{ gamma: 3 });
    scheme(#{ flux: param("flux", "grp"), reconstruction: param("reconstruction", "hweno5") });
    grid(#{ x: [0, 2], cells: param("n", 0) });
    initial(wave); exact(wave); boundary("periodic"); end_time(0.3);
"#;

#[test]
fn a_nonlinear_wave_has_fourth_order() {
    let errors = smooth_errors(NONLINEAR_WAVE, "", "rho", &[80, 160, 320, 640]);
    at_least("nonlinear wave, order", order(&errors), 3.9);
    at_most("nonlinear wave, 160 cells", errors[1], 7.3e-9);
}

#[test]
fn every_flux_has_fourth_order_and_minmod_second() {
    for flux in ["acoustic", "hllc", "rusanov"] {
        at_least(
            &format!("flux {flux}, order"),
            order(&smooth_errors(
                NONLINEAR_WAVE,
                &format!("--set flux={flux}"),
                "rho",
                &[80, 160, 320],
            )),
            3.8,
        );
    }
    at_least(
        "minmod, order",
        order(&smooth_errors(
            NONLINEAR_WAVE,
            "--set reconstruction=minmod",
            "rho",
            &[160, 320, 640],
        )),
        1.8,
    );
    at_least(
        "minmod in 2D, order",
        order(&smooth_errors(
            &(script("advection") + "scheme(#{ reconstruction: \"minmod\" });"),
            "",
            "u",
            &[32, 64, 128],
        )),
        1.8,
    );
}

pub const OBLIQUE_INFLOW: &str = r#"
    let n = param("n", 0);
    let wave = |x, y, t| #{ rho: 1 + 0.2 * sin(PI * (x + y - 3.5*t)), u: 2, v: 1.5, p: 1 };
    equations("euler"); grid(#{ x: [0, 2], y: [0, 2], cells: [n, n] });
    initial(wave); exact(wave); boundary(wave); end_time(0.5);"#;

#[test]
fn an_inflow_that_changes_has_fourth_order() {
    let flat = r#"
        let wave = |x, t| #{ rho: 1 + 0.2 * sin(PI * (x - 2*t)), u: 2, p: 1 };
        equations("euler"); grid(#{ x: [0, 2], cells: param("n", 0) });
        initial(wave); exact(wave); boundary(wave); end_time(2);"#;
    at_least("inflow, order", order(&smooth_errors(flat, "", "rho", &[80, 160, 320, 640])), 3.8);
    at_least(
        "oblique inflow, order",
        order(&smooth_errors(OBLIQUE_INFLOW, "", "rho", &[20, 40, 80])),
        3.8,
    );
}

#[test]
fn an_inflow_into_rest_limits_the_step() {
    // The front of u = 1 moves at 1/2, and holds that much of u.
    let inflow = |value: &str| {
        solve(
            &format!(
                r#"equations("burgers"); grid(#{{ x: [0, 1], cells: 100 }}); initial(0);
            boundary("outflow"); boundary("x_min", {value}); end_time(1);"#
            ),
            "",
        )
    };
    for (value, amount) in [("1", 0.5), ("|x, t| if t < 0.5 { 0 } else { 1 }", 0.25)] {
        let solution = inflow(value);
        assert!(
            (solution.summary["totals"]["u"]["end"].as_f64().unwrap() - amount).abs() < 0.01,
            "{}",
            solution.summary
        );
        assert!(largest(solution.cells["u"].clone()) < 1.05);
    }
}

#[test]
fn initial_averages_are_exact_where_a_jump_cuts_a_cell() {
    let total = |grid: &str, data: &str| {
        let case = format!(
            r#"equations("advection"); grid({grid}); initial({data}); boundary("outflow"); end_time(0);"#
        );
        solve(&case, "").summary["totals"]["u"]["start"].as_f64().unwrap()
    };
    let (line, square) =
        ("#{ x: [0, 1], cells: 10 }", "#{ x: [0, 1], y: [0, 1], cells: [10, 10] }");
    for place in [0.3001, 0.33, 0.35, 0.39999] {
        assert!(
            (total(line, &format!("|x| if x < {place} {{ 1 }} else {{ 0 }}")) - place).abs()
                < 1e-12
        );
    }
    assert!(
        (total(square, "|x, y| if x < 0.337 && y < 0.581 { 1 } else { 0 }") - 0.337 * 0.581).abs()
            < 1e-8
    );
    assert!(
        (total(square, "|x, y| if hypot(x - 0.5, y - 0.5) < 0.33 { 1 } else { 0 }")
            - std::f64::consts::PI * 0.33 * 0.33)
            .abs()
            < 5e-5
    );
    assert!((total(line, "|x| 1 / sqrt(x)") - 2.0).abs() < 1e-4);
}
