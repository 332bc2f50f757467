//! Lower order at strong shocks. The few points concerned are gathered into rows of their own.

use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch, gather};
use shocklet_plugin::{Lanes, Real, for_rows};

use crate::Result;
use crate::batch::positive_columns;

/// A layer is a film if its top is this many times steeper than its thickness. With less, the face of a
/// dry cell could dip below the lake beside it.
const FILM: f64 = 3.0;
/// On a base, slopes may be this many times those of minmod, which damps the motion of a shore.
const STEEPNESS: f64 = 1.2;

/// Moves some columns of `out` towards the gathered `target`, each by the share `strength`.
fn blend(columns: &[usize], strength: Rows, target: Rows, mut out: RowsMut) {
    for i in 0..target.height() {
        let (row, strength) = (out.row_mut(i), strength.row(0));
        for (&column, target) in columns.iter().zip(target.row(i)) {
            row[column] += strength[column] * (target - row[column]);
        }
    }
}

/// The limited slopes of the middle one of three primitive states. Under a layer, the base gets what
/// is left of the top's slope (Audusse et al., SIAM J. Sci. Comput. 25, 2004), so a flat top stays flat.
/// Under a film it keeps its own, which would else get kinks of the film's size.
pub(super) fn limited_slopes(equations: &EquationSet, cells: &[Scratch; 3]) -> Scratch {
    let [below, own, above] = cells.each_ref().map(Scratch::rows);
    let mut slopes = Scratch::new(own.height(), own.count());
    let (base, mut out) = (equations.description().base(), slopes.rows_mut());
    let steepness = if base.is_some() { STEEPNESS } else { 1.0 };
    for_rows!(own.height(), own.count(), |i, at| {
        let jumps = [own.load(i, at) - below.load(i, at), above.load(i, at) - own.load(i, at)];
        let mut slope = limited(jumps, steepness);
        if base == Some(i) {
            let layer = [own.load(0, at) - below.load(0, at), above.load(0, at) - own.load(0, at)];
            let top = [jumps[0] + layer[0], jumps[1] + layer[1]];
            let is_film = top[0].minmod(top[1]).abs().gt(FILM * layer[0].abs().max(layer[1].abs()));
            slope = is_film.select(slope, limited(top, steepness) - limited(layer, steepness));
        }
        out.store(i, at, slope);
    });
    slopes
}

/// The central slope, up to `steepness` times that of minmod.
#[inline(always)]
fn limited<L: Lanes>([below, above]: [Real<L>; 2], steepness: f64) -> Real<L> {
    (steepness * below.minmod(above)).minmod(0.5 * (below + above))
}

/// Blends the value and the derivative on one of a cell's faces towards those of a minmod slope, by
/// the share `strength`. `cells` are primitive. Returns the columns that it has changed.
pub(crate) fn flatten(
    equations: &EquationSet,
    (strength, per_h): (Rows, f64),
    cells: [Rows; 3],
    is_upper_face: bool,
    [u, u_x]: [RowsMut; 2],
) -> Result<Vec<usize>> {
    let shocked = positive_columns(strength);
    if shocked.is_empty() {
        return Ok(shocked);
    }
    let (n, count, cells) = (u.height(), shocked.len(), cells.map(|rows| gather(rows, &shocked)));
    let slopes = limited_slopes(equations, &cells);
    let (centre, slopes) = (cells[1].rows(), slopes.rows());
    let mut ends = Scratch::new(2 * n, count);
    let mut out = ends.rows_mut();
    for_rows!(n, count, |i, at| {
        let w = centre.load(i, at);
        let half_slope = 0.5 * slopes.load(i, at);
        out.store(i, at, w - half_slope);
        out.store(n + i, at, w + half_slope);
    });
    let [low, high] =
        [equations.conserved(ends.rows())?, equations.conserved(ends.rows().band(n, n))?];
    let (low, high, mut out) = (low.rows(), high.rows(), ends.rows_mut());
    for_rows!(n, count, |i, at| {
        out.store(i, at, (high.load(i, at) - low.load(i, at)) * per_h);
    });
    blend(&shocked, strength, if is_upper_face { high } else { low }, u);
    blend(&shocked, strength, ends.rows().band(0, n), u_x);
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
    (flux, state): (RowsMut, Rows),
) -> Result<Vec<usize>> {
    // Where coefficients vary, a jump of the state may be at rest, and must not be diffused.
    let shocked =
        if equations.coefficients().is_empty() { positive_columns(shock) } else { Vec::new() };
    if !shocked.is_empty() {
        let sides = sides.map(|rows| gather(rows, &shocked));
        let mut diffusive = Scratch::new(flux.height(), shocked.len());
        let sides = sides.each_ref().map(Scratch::rows);
        equations.rusanov_flux(axis, sides, diffusive.rows_mut())?;
        if equations.description().has_product {
            equations.leave_to_product(
                axis,
                sides,
                gather(state, &shocked).rows(),
                diffusive.rows_mut(),
            )?;
        }
        blend(&shocked, shock, diffusive.rows(), flux);
    }
    Ok(shocked)
}
