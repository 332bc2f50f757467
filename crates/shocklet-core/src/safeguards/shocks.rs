//! Lower order at strong shocks. The few points concerned are gathered into rows of their own.

use shocklet_plugin::for_rows;
use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch, gather};

use crate::error::Result;
use crate::layer::Layer;
use crate::mesh::positive_columns;

/// The most of a flux that is Rusanov's. With all of it, a shock that lies diagonally in a fast wind
/// gets a band of first order, which is unstable at the usual CFL number. With half of it, the
/// odd-even modes of Quirk's test come back.
pub(crate) const MOST_DIFFUSION: f64 = 0.75;

/// The share of a shock's strength by which the reconstruction along its front is flattened. All of it
/// lowers the pressure behind a curved shock.
const ALONG_FRONT: f64 = 0.5;

/// Raises the `strengths` of flattening where a shock lies along the faces. High order there feeds a jet
/// behind a bow shock. Miller and Colella, J. Comput. Phys. 183 (2002), flatten along every axis too.
pub(crate) fn flatten_along(shock: Rows, mut strengths: RowsMut) {
    for_rows!(strengths.height(), strengths.count(), |i, at| {
        let own = strengths.rows().load(i, at);
        strengths.store(i, at, own.max(ALONG_FRONT * shock.load(0, at)));
    });
}

/// Moves some columns of `out` towards the gathered `target`, each by the share `strength`.
fn blend(columns: &[usize], strength: Rows, target: Rows, mut out: RowsMut) {
    for i in 0..target.height() {
        let (row, strength) = (out.row_mut(i), strength.row(0));
        for (&column, target) in columns.iter().zip(target.row(i)) {
            row[column] += strength[column] * (target - row[column]);
        }
    }
}

/// The limited slopes of the middle one of three primitive states.
pub(super) fn limited_slopes(equations: &EquationSet, cells: &[Scratch; 3]) -> Scratch {
    let cells @ [below, own, above] = cells.each_ref().map(Scratch::rows);
    let mut slopes = Scratch::new(own.height(), own.count());
    let mut out = slopes.rows_mut();
    match Layer::of(equations).and_then(|layer| layer.base) {
        Some(base) => Layer::limit_slopes(base, cells, out),
        None => for_rows!(own.height(), own.count(), |i, at| {
            let own = own.load(i, at);
            out.store(i, at, (own - below.load(i, at)).minmod(above.load(i, at) - own));
        }),
    }
    slopes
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

/// Blends the flux towards Rusanov's where a shock crosses the face, by `most` times its strength, and
/// returns those columns.
///
/// An exact flux leaves odd-even modes along a shock front undamped, and they grow into carbuncles
/// (Quirk, Int. J. Numer. Methods Fluids 18, 1994). Contacts carry no shock.
pub(crate) fn diffuse(
    equations: &EquationSet,
    axis: usize,
    (shock, most): (Rows, f64),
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
        let mut shares = Scratch::copy_of(shock);
        shocked.iter().for_each(|&column| shares.row_mut(0)[column] *= most);
        blend(&shocked, shares.rows(), diffusive.rows(), flux);
    }
    Ok(shocked)
}
