//! The axis of a radial grid disturbs nothing.

use crate::lab::*;

#[test]
fn noise_decays_at_any_cfl_number_and_in_any_gap() {
    let gaps = [1, 2, 3, 19].into_iter().flat_map(|cells| [0.3, 0.6, 0.95].map(|cfl| (cells, cfl)));
    for (cells, cfl) in gaps {
        for geometry in ["cylindrical", "spherical"] {
            let case = format!(
                r#"equations("euler", #{{ geometry: "{geometry}" }}); scheme(#{{ cfl: {cfl} }});
                grid(#{{ x: [0, 1], cells: {cells} }}); boundary("wall"); boundary("x_min", "axis");
                initial(|x| #{{ rho: 1, u: 1e-6 * noise(1, x), p: 1 }});
                end_time(1e4); stop_when(|run| run.steps > 600);"#
            );
            let noise = largest(solve(&case, "").cells["u"].iter().map(|u| u.abs()));
            assert!(noise < 1e-6, "{geometry}, {cells} cells at {cfl}: {noise:e}");
        }
    }
}

#[test]
fn a_wind_along_the_axis_lets_no_noise_grow_in_the_density() {
    let case = r#"equations("euler", #{ geometry: "axisymmetric" }); scheme(#{ reconstruction: "weno7" });
        grid(#{ x: [0, 6], y: [0, 13.5], cells: [6, 9] });
        initial(|x, y| #{ rho: 1 + 1e-6 * noise(0, x, y), u: 2.1, v: 1e-6 * noise(3, x, y), p: 1 });
        boundary("periodic"); boundary("y_min", "axis"); boundary("y_max", "wall"); end_time(400);"#;
    let noise = distance(&solve(case, "").cells["rho"], &[1.0; 54]);
    at_most("noise of 1e-6 in a wind along the axis", noise, 2e-6);
}

#[test]
fn a_plane_shock_stays_plane_on_the_axis() {
    let case = r#"equations("euler", #{ geometry: "axisymmetric" });
        grid(#{ x: [0, 16], y: [0, 8], cells: [16, 8] });
        let inflow = 6 * sqrt(1.4); let ratio = 6.0 * 36 / 41;
        let shock = |x, y| if x < 12 { #{ rho: 1, u: 0.98 * inflow, p: 1 } }
            else { #{ rho: ratio, u: inflow / ratio - 0.02 * inflow, p: 251.0 / 6 } };
        initial(shock); boundary(shock); boundary("y_min", "axis"); boundary("y_max", "wall");
        end_time(10); field("least", |s| s.p, #{ over_time: "min" });"#;
    let cells = solve(case, "").cells;
    at_least(
        "pressure ahead of a shock on the axis",
        -largest(cells["least"].iter().map(|p| -p)),
        0.98,
    );
    let pressures = &cells["p"];
    at_most(
        "its pressure there, less that far out",
        distance(&pressures[..16], &pressures[112..]) / 42.0,
        0.02,
    );
}
