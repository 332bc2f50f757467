//! The examples of Du and Li (2018).

use crate::lab::*;

/// Table 1: the cells, and L1 and L∞ for WENO5 and for HWENO5.
const TABLE_1: [(usize, [[f64; 2]; 2]); 5] = [
    (40, [[6.25e-6, 9.83e-6], [1.50e-6, 2.36e-6]]),
    (80, [[1.96e-7, 3.08e-7], [4.69e-8, 7.37e-8]]),
    (160, [[6.13e-9, 9.64e-9], [1.47e-9, 2.30e-9]]),
    (320, [[1.92e-10, 3.01e-10], [4.59e-11, 7.21e-11]]),
    (640, [[5.99e-12, 9.47e-12], [1.43e-12, 2.36e-12]]),
];

#[test]
fn example_1_gives_table_1() {
    let lab = Lab::with(&script("density_wave"));
    for (column, name) in ["weno5", "hweno5"].into_iter().enumerate() {
        for (power, cells) in [(1, "40,80,160,320,640"), (2, "40,80,160")] {
            let result = lab.shocklet(&format!("converge case.rhai --json --cells {cells} --set reconstruction={name} --set power={power}")).json();
            for (run, (n, printed)) in result["runs"].as_array().unwrap().iter().zip(TABLE_1) {
                let miss = |norm: &str, printed: f64| {
                    (run["errors"]["rho"][norm].as_f64().unwrap() / printed - 1.0).abs()
                };
                let label = format!("Table 1, {name}, power {power}, {n} cells");
                at_most(
                    &format!("{label}, L1"),
                    miss("l1", printed[column][0]),
                    if power == 2 {
                        0.02
                    } else if n < 640 {
                        0.05
                    } else {
                        0.15
                    },
                );
                if power == 2 {
                    at_most(&format!("{label}, Linf"), miss("linf", printed[column][1]), 0.02);
                }
            }
        }
    }
}

#[test]
fn converge_prints_errors_and_orders() {
    Lab::with(&script("density_wave"))
        .shocklet("converge case.rhai --cells 40,80 --set power=2")
        .expect(0, &["1.50e-6", "4.69e-8", "7.37e-8", "5.00"]);
}

#[test]
fn example_2_is_sharper_with_hermite_weno() {
    let error = |name: &str| {
        let solution = solve(&script("titarev_toro"), &format!("--set reconstruction={name}"));
        mean_distance(&solution.cells["rho"], &Table::reference("titarev_toro")["rho"])
    };
    at_most("Example 2", error("hweno5"), 0.0235);
    at_most("Example 2, against weno5", error("hweno5") / error("weno5"), 0.7);
}

#[test]
fn example_3_places_its_shock() {
    at_most("Example 3", solve(&script("large_pressure_ratio"), "").error("rho"), 7.0);
    let milder = crate::shock_tubes::tube([[1000.0, 0.0, 1000.0], [1.0, 0.0, 1.0]], 0.3, 0.15);
    at_most("Example 3 with a ratio of 1000", solve(&milder, "--set n=250").error("rho"), 1.0);
}

const SCHEMES: [&str; 4] = [
    "",
    "--set reconstruction=weno5",
    "--set points=gauss",
    "--set points=gauss --set reconstruction=weno5",
];

#[test]
fn example_4_keeps_its_incident_shock_in_place() {
    for scheme in SCHEMES {
        let solution = solve(&script("double_mach"), &format!("--set n=40 {scheme}"));
        solution.assert_positive();
        let (x, y, rho) = (&solution.cells["x"], &solution.cells["y"], &solution.cells["rho"]);
        for cell in (0..x.len()).filter(|&cell| y[cell] > 0.7) {
            let ahead = x[cell] - (1.0 / 6.0 + (y[cell] + 4.0) / 3f64.sqrt());
            assert!(ahead < 0.1 || (rho[cell] - 1.4).abs() < 0.01, "{ahead} {}", rho[cell]);
            assert!(ahead > -0.1 || (rho[cell] - 8.0).abs() < 0.4, "{ahead} {}", rho[cell]);
        }
    }
}

#[test]
fn example_5_is_symmetric_about_the_diagonal() {
    for scheme in SCHEMES {
        let cells = solve(&script("vortex_sheets"), &format!("--set n=50 {scheme}")).cells;
        assert!((0..2500).all(|cell| cells["u"][cell] == cells["v"][cell % 50 * 50 + cell / 50]));
        assert!((cells["rho"][2499] - 1.0).abs() < 1e-3 && (cells["rho"][0] - 0.8).abs() < 1e-3);
    }
}
