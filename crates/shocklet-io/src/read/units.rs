//! The units in the heading of an equation of state. Handbooks often mix them, as in kg/m³, kJ/kg and MPa.

/// Each with its size in SI units.
type Units = &'static [(&'static str, f64)];

const DENSITIES: Units = &[("kg/m3", 1.0), ("g/cm3", 1e3), ("g/cc", 1e3), ("g/ml", 1e3)];
const ENERGIES: Units =
    &[("J/kg", 1.0), ("kJ/kg", 1e3), ("J/g", 1e3), ("MJ/kg", 1e6), ("kJ/g", 1e6), ("erg/g", 1e-4)];
const PRESSURES: Units = &[
    ("Pa", 1.0),
    ("kPa", 1e3),
    ("MPa", 1e6),
    ("GPa", 1e9),
    ("bar", 1e5),
    ("kbar", 1e8),
    ("atm", 101_325.0),
    ("dyn/cm2", 0.1),
];

/// Refuses a heading whose units, in brackets, do not make a pressure of a density times an energy.
pub(super) fn check_units(heading: &str) -> Result<(), String> {
    let heading = heading.replace(['^', ' '], "").replace('³', "3").replace('²', "2");
    let brackets = heading.split(['(', '[']).skip(1);
    let given = Vec::from_iter(brackets.filter_map(|rest| Some(rest.split_once([')', ']'])?.0)));
    let [densities, energies, pressures] = [DENSITIES, ENERGIES, PRESSURES]
        .map(|units| Vec::from_iter(units.iter().filter(|(name, _)| given.contains(name))));
    let products = densities.iter().flat_map(|rho| energies.iter().map(|e| rho.1 * e.1));
    let fits = |product: f64| pressures.iter().any(|p| (product / p.1 - 1.0).abs() < 1e-9);
    match (densities.first(), energies.first(), pressures.first()) {
        (Some(rho), Some(e), Some(p)) if !products.into_iter().any(fits) => Err(format!(
            "its units do not fit together, since {} times {} is not {}; convert the numbers and the headings to the units of the case",
            rho.0, e.0, p.0
        )),
        _ => Ok(()),
    }
}
