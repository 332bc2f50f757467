//! The paper's scheme in 2D, with two Gauss points on a face: its lines, its tangential derivative
//! and its face means.

use shocklet_plugin::for_rows;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use super::fields::{Fields, Target};
use super::stage::Stage;
use crate::error::Result;
use crate::mesh::{GAUSS_POINT, Stored, gauss_means};
use crate::stencil::{Entries, StencilRows, Stencils};

/// Eq. (3.13): the averages along the lines through both points, one after the other. `w` is
/// the cells' primitive state. At a shock, a cell becomes constant.
pub(super) fn lines<'a>(
    stage: &'a Stage,
    stencils: &Stencils<'a>,
    w: Rows,
    shock: Rows,
    out: RowsMut,
) -> Result<Fields> {
    let (n, count, tangent) = (stage.size(), out.count(), stencils.axis);
    let basis = stage.problem.equations().basis(tangent, w)?;
    let basis = basis.rows();
    let traits = stage.problem.scheme.reconstruction.traits();
    let (radius, stored) = (
        traits.radius as isize,
        stage.varying_faces(tangent).band(0, stage.problem.points_on_face() * n),
    );
    let cells =
        stencils.stencil(-radius..=radius, Entries::Cells, stage.varying_cells().band(0, n))?;
    let values =
        traits.uses_slopes.then(|| stencils.stencil(-1..=2, Entries::Faces, stored)).transpose()?;
    // Eq. (3.12).
    let mean = |values: Rows| {
        let mut mean = Scratch::new(n, count);
        gauss_means(values, mean.rows_mut());
        mean
    };
    let means: Vec<Scratch> = values.iter().flat_map(StencilRows::iter).map(mean).collect();
    let means = means.iter().map(Scratch::rows);
    let fields = Fields::new(stage, (tangent, basis), cells.iter(), means, Target::GaussPoints)?;
    let mut flattened = Scratch::new(2 * n, count);
    let (deviations, mut kept) = (fields.deviations.rows(), flattened.rows_mut());
    for_rows!(2 * n, count, |i, at| {
        kept.store(i, at, deviations.load(i, at) * (1.0 - shock.load(0, at)));
    });
    stage.problem.equations().compose(tangent, basis, flattened.rows(), &[cells.at(0); 2], out)?;
    Ok(fields)
}

/// The even part of eq. (3.15): adds `scale` times what the slope of the samples changes by, for
/// each face width from the centre.
pub(super) fn shift_slope(
    [_, samples @ .., _]: [Rows; 7],
    shock: Rows,
    scale: f64,
    mut out: RowsMut,
) {
    let scale = scale / 9.0;
    for_rows!(out.height(), out.count(), |i, at| {
        let twice = 2.0 * samples[2].load(i, at);
        let near = (samples[1].load(i, at) + samples[3].load(i, at)) - twice;
        let far = (samples[0].load(i, at) + samples[4].load(i, at)) - twice;
        out.add(i, at, near.mul_add(13.0, -far) * shock.load(0, at).mul_add(-scale, scale));
    });
}

/// The change of the flux across a face's width.
pub(super) fn flux_slope([lower, upper]: [Rows; 2]) -> Scratch {
    let mut slope = Scratch::new(lower.height(), lower.count());
    let mut out = slope.rows_mut();
    for_rows!(out.height(), out.count(), |i, at| {
        out.store(i, at, (upper.load(i, at) - lower.load(i, at)) * (0.5 / GAUSS_POINT));
    });
    slope
}
