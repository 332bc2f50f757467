//! A raster from a table of its points.

use std::collections::HashSet;

use super::values::{GAPS, Raster, or_gap};
use crate::read::table::{Table, count_known};
use crate::read::{Parsed, Renaming};

/// The names of the columns.
const NAMES: [&[&str]; 3] = [
    &["x", "east", "easting", "lon", "long", "longitude"],
    &["y", "north", "northing", "lat", "latitude"],
    &["z", "bed", "elevation", "height"],
];
/// A table has a row for at least this share of its grid's points.
const LEAST_FILLED: f64 = 0.05;

pub(super) fn read(text: &str, renaming: &Renaming) -> Parsed<Raster> {
    let table = Table::new(text, renaming, &|names| count_known(names, &NAMES))?;
    let numbers = table.numbers_or_gaps(&columns(&table)?)?;
    let [xs, ys, zs] = [0, 1, 2].map(|column| &numbers[column]);
    if let Some(row) = (0..xs.len()).find(|&row| !(xs[row] + ys[row]).is_finite()) {
        return Err(format!("line {} lacks its x or y", table.line(row)));
    }
    let places = [xs, ys].map(|places| distinct(places));
    let ([columns, rows], points) = (places.each_ref().map(Vec::len), zs.len());
    if columns.min(rows) < 2 || LEAST_FILLED * columns as f64 * rows as f64 > points as f64 {
        return Err(format!(
            "its {points} points, with {columns} values of x and {rows} of y, do not lie on a grid"
        ));
    }
    let mut values = vec![f64::NAN; columns * rows];
    for ((&x, &y), &z) in xs.iter().zip(ys).zip(zs) {
        let [i, j] =
            [(0, x), (1, y)].map(|(axis, at)| places[axis].partition_point(|&place| place < at));
        let earlier = std::mem::replace(&mut values[j * columns + i], or_gap(z, &GAPS));
        if !earlier.is_nan() && earlier != z {
            return Err(format!("it has both {earlier} and {z} at x = {x}, y = {y}"));
        }
    }
    Ok(Raster { places, values })
}

/// Those of x, y and z. Columns without such a name take what is left, in their order.
fn columns(table: &Table) -> Parsed<[usize; 3]> {
    let named = NAMES.map(|names| table.find(names));
    let mut others = table.filled();
    others.retain(|&column| !named.contains(&Some(column)) && !table.has_dates(column));
    let unnamed = named.iter().filter(|column| column.is_none()).count();
    if others.len() == unnamed + 1 && others[0] == 0 && table.has_index() {
        others.remove(0);
    }
    if unnamed > 0 && others.len() != unnamed {
        return Err(format!(
            "it has {}; a raster has three, or a heading with x, y and z; or choose them, as in `#{{ columns: #{{ x: 1, y: 2, z: 4 }} }}`",
            table.describe()
        ));
    }
    Ok(named.map(|column| column.unwrap_or_else(|| others.remove(0))))
}

/// In rising order.
fn distinct(places: &[f64]) -> Vec<f64> {
    let seen: HashSet<u64> = places.iter().map(|place| (place + 0.0).to_bits()).collect();
    let mut places: Vec<f64> = seen.into_iter().map(f64::from_bits).collect();
    places.sort_by(f64::total_cmp);
    places
}
