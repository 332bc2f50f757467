//! Some columns of a table, by their names.

use std::path::Path;

use shocklet_core::Result;

use super::table::{Table, count_known};
use super::units::check_units;
use super::{Renaming, in_file};

const LARGEST_FILE: u64 = 500_000_000;
/// Other headings under which people save the columns of an equation of state.
const SYNONYMS: [&[&str]; 4] = [
    &["rho", "density", "dens", "ρ", "d", "dmass"],
    &[
        "e",
        "specific internal energy",
        "internal energy",
        "internal_energy",
        "sie",
        "eint",
        "umass",
        "energy",
    ],
    &["p", "pressure", "pres", "press"],
    &["temperature", "temp", "t"],
];

/// Those of the `names` that the table has, with their numbers. It must have the first.
pub fn named_columns(
    path: &Path,
    names: &[&str],
    renaming: &Renaming,
) -> Result<Vec<(String, Vec<f64>)>> {
    let (wrong, text) = (in_file(path), super::text(path, LARGEST_FILE)?);
    let synonyms = |name| SYNONYMS.into_iter().find(|own| own[0] == name);
    let known = Vec::from_iter(
        names.iter().map(|name| synonyms(*name).unwrap_or(std::slice::from_ref(name))),
    );
    // A title may name one of them too.
    let merit = |heading: &[String]| {
        count_known(heading, &known).saturating_sub(usize::from(known.len() > 1))
    };
    let table = Table::below_heading(&text, renaming, &merit).map_err(wrong)?;
    check_units(table.above_rows()).map_err(wrong)?;
    let mut found = Vec::new();
    for (name, headings) in names.iter().zip(&known) {
        match table.find(headings) {
            Some(column) => {
                found.push((name.to_string(), table.column(&table.heading[column]).map_err(wrong)?))
            }
            None if *name == names[0] => {
                return Err(wrong(table.misfit.clone().unwrap_or_else(|| format!(
                    "no heading names a column `{name}`; name those among its {}, as in `columns: #{{ {name}: 1 }}`",
                    table.describe()
                ))));
            }
            None => {}
        }
    }
    let (names, columns): (Vec<_>, Vec<_>) = found.into_iter().unzip();
    Ok(names.into_iter().zip(table.numbers(&columns).map_err(wrong)?).collect())
}
