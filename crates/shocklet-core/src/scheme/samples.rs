//! Step 3: a sample of the solution on each face, and its derivative along the face.

use shocklet_plugin::formulae::{biased_mean, slope};
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{each, for_rows};

use super::faces::{Shocks, Sides};
use super::workspace::FacePoint;
use crate::error::Result;
use crate::mesh::subtract_rows;

/// The samples of some points, or with an equilibrium those of the deviation.
pub(super) fn find(at: FacePoint, sides: &Sides, mut out: RowsMut) -> Result<()> {
    if at.stage.widths.samples > 0 {
        of_batch(at, sides, out.reborrow())?;
        at.steady.into_iter().for_each(|steady| subtract_rows(steady, out.reborrow()));
    }
    Ok(())
}

/// [`biased_mean`] for a batch. A product counts as a jump of the flux.
fn of_batch(at: FacePoint, sides: &Sides, mut out: RowsMut) -> Result<()> {
    let FacePoint { stage, axis, per_slope, .. } = at;
    let (n, count, ratio) = (out.height(), out.count(), stage.k * stage.per_h(axis));
    let mut fluxes = [(); 2].map(|()| Scratch::new(n, count));
    for (w, flux) in sides.w.rows().into_iter().zip(&mut fluxes) {
        stage.problem.equations().flux(axis, w, flux.rows_mut())?;
    }
    if stage.has_product() {
        // The states that the fluxes are of: a primitive state may have been rounded to its bounds.
        let (equations, [left, right]) = (stage.problem.equations(), sides.w.rows());
        let [mut w, mut jump] = [Scratch::new(n, count), equations.conserved(right)?];
        equations.average(axis, sides.w.rows(), w.rows_mut())?;
        subtract_rows(equations.conserved(left)?.rows(), jump.rows_mut());
        equations.add_product(axis, (w.rows(), jump.rows()), 1.0, fluxes[1].rows_mut())?;
    }
    let (u, f) = (sides.u.rows(), fluxes.each_ref().map(Scratch::rows));
    for_rows!(n, count, |i, at| {
        let mut fall = f[0].load(i, at) - f[1].load(i, at);
        if let Some(per_slope) = per_slope {
            fall *= per_slope.load(0, at);
        }
        out.store(i, at, biased_mean(each!(side => u[side].load(i, at)), fall, ratio));
    });
    Ok(())
}

/// [`slope`] for a batch.
pub(super) fn slopes(samples: [Rows; 7], shocks: Shocks<Rows>, scale: f64, mut out: RowsMut) {
    for_rows!(out.height(), out.count(), |i, at| {
        out.store(i, at, slope(each!(m => samples[m].load(i, at)), shocks.load(at), scale));
    });
}
