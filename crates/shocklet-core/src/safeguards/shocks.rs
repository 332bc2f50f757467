//! Lower order at strong shocks. The few points concerned are gathered into rows of their own.

use shocklet_plugin::for_rows;
use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use crate::Result;
use crate::batch::{gather, positive_columns};

/// Moves some columns of `out` towards the gathered `target`, each by the share `strength`.
fn blend(columns: &[usize], strength: Rows, target: Rows, mut out: RowsMut) {
    for i in 0..target.height() {
        let (row, strength) = (out.row_mut(i), strength.row(0));
        for (&column, target) in columns.iter().zip(target.row(i)) {
            row[column] += strength[column] * (target - row[column]);
        }
    }
}

/// Where a shock lies between a cell's neighbours, blends the value and the derivative on one of
/// its faces towards those of a minmod slope. `cells` are primitive. Returns those columns.
pub(crate) fn flatten(
    equations: &EquationSet,
    (axis, per_h): (usize, f64),
    cells: [Rows; 3],
    is_upper_face: bool,
    [u, u_x]: [RowsMut; 2],
) -> Result<Vec<usize>> {
    let mut strength = Scratch::new(1, u.count());
    equations.shock_sensor(axis, [cells[0], cells[2]], strength.rows_mut())?;
    let shocked = positive_columns(strength.rows());
    if shocked.is_empty() {
        return Ok(shocked);
    }
    let (n, count, cells) = (u.height(), shocked.len(), cells.map(|rows| gather(rows, &shocked)));
    let [below, centre, above] = cells.each_ref().map(Scratch::rows);
    let mut ends = Scratch::new(2 * n, count);
    let mut out = ends.rows_mut();
    for_rows!(n, count, |i, at| {
        let w = centre.load(i, at);
        let half_slope = 0.5 * (w - below.load(i, at)).minmod(above.load(i, at) - w);
        out.store(i, at, w - half_slope);
        out.store(n + i, at, w + half_slope);
    });
    let [low, high] =
        [equations.conserved(ends.rows())?, equations.conserved(ends.rows().band(n, n))?];
    let (low, high, mut out) = (low.rows(), high.rows(), ends.rows_mut());
    for_rows!(n, count, |i, at| {
        out.store(i, at, (high.load(i, at) - low.load(i, at)) * per_h);
    });
    blend(&shocked, strength.rows(), if is_upper_face { high } else { low }, u);
    blend(&shocked, strength.rows(), ends.rows().band(0, n), u_x);
    Ok(shocked)
}

/// Blends the flux towards Rusanov's where a shock crosses the face, and returns those columns.
///
/// An exact flux leaves odd-even modes along a shock front undamped, and they grow into carbuncles
/// (Quirk, Int. J. Numer. Methods Fluids 18, 1994). Contacts carry no shock.
pub(crate) fn diffuse(
    equations: &EquationSet,
    axis: usize,
    shock: Rows,
    sides: [Rows; 2],
    flux: RowsMut,
) -> Result<Vec<usize>> {
    let shocked = positive_columns(shock);
    if !shocked.is_empty() {
        let sides = sides.map(|rows| gather(rows, &shocked));
        let mut diffusive = Scratch::new(flux.height(), shocked.len());
        equations.rusanov_flux(axis, sides.each_ref().map(Scratch::rows), diffusive.rows_mut())?;
        blend(&shocked, shock, diffusive.rows(), flux);
    }
    Ok(shocked)
}
