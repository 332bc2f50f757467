//! Copies and mirror images of the last cells.

use crate::mesh::{Array, Region, shifted};

/// So many rows ahead are fetched.
const AHEAD: isize = 4;

/// Gives each index of some halos the numbers of the index that `origin` names along `axis`. It also
/// says whether they are mirrored, which multiplies the variables by their `parity`.
pub(super) fn repeat_along(
    array: &mut Array,
    halos: &[Region],
    axis: usize,
    parity: &[f64],
    origin: impl Fn(isize) -> (isize, bool),
) {
    let (whole, width) = (array.region(), array.region().len(0));
    let factor = |row: usize| parity.get(row % parity.len().max(1)).copied().unwrap_or(1.0);
    let factors: Vec<f64> = (0..array.height()).map(factor).collect();
    if axis > 0 {
        for to in halos.iter().flat_map(|halo| halo.rows()) {
            let (from, is_mirrored) = origin(to[axis]);
            array.copy_row(shifted(to, axis, from - to[axis]), to, width);
            for row in (0..factors.len()).filter(|&row| is_mirrored && factors[row] < 0.0) {
                array.row_mut(to, width).row_mut(row).iter_mut().for_each(|value| *value = -*value);
            }
        }
        return;
    }
    let column = |index: isize| (index - whole.lo[0]) as usize;
    let ghosts = halos.iter().flat_map(|halo| halo.range(0)).map(|to| (to, origin(to)));
    let ghosts: Vec<_> =
        ghosts.map(|(to, (from, flip))| (column(to), column(from), flip)).collect();
    let any_mirrored = ghosts.iter().any(|&(.., is_mirrored)| is_mirrored);
    for first in whole.rows().take_while(|_| !ghosts.is_empty()) {
        // The processor does not foresee these jumps from end to end.
        let soon = whole.nearest(shifted(first, 1, AHEAD));
        for (to, from, _) in [ghosts[0], ghosts[ghosts.len() - 1]] {
            [to, from]
                .into_iter()
                .for_each(|column| array.row(shifted(soon, 0, column as isize), 1).prefetch());
        }
        let mut rows = array.row_mut(first, width);
        for (row, &factor) in factors.iter().enumerate() {
            let row = rows.row_mut(row);
            if any_mirrored && factor < 0.0 {
                ghosts.iter().for_each(|&(to, from, flip)| {
                    row[to] = if flip { -row[from] } else { row[from] }
                });
            } else {
                ghosts.iter().for_each(|&(to, from, _)| row[to] = row[from]);
            }
        }
    }
}
