//! Step 3: a sample of the solution on each face, and its derivative along the face.

use shocklet_plugin::for_rows;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use super::sides::Sides;
use super::{Stage, gauss};
use crate::Result;
use crate::batch::Band;
use crate::walls::{Entries, Sight};

/// M = (l + r) / 2 + (k / h) (f(l) - f(r)). The plain mean is unstable in 3D. The GRP's state is
/// stable, but jumps where a wave's speed changes sign, and its differences would cost an order.
pub(super) fn biased_mean(
    stage: &Stage,
    axis: usize,
    sides: &Sides,
    mut out: RowsMut,
) -> Result<()> {
    let (n, count, ratio) = (out.height(), out.count(), stage.k * stage.per_h(axis));
    let mut fluxes = [(); 2].map(|()| Scratch::new(n, count));
    for (w, flux) in sides.w.rows().into_iter().zip(&mut fluxes) {
        stage.problem.equations().flux(axis, w, flux.rows_mut())?;
    }
    let ([l, r], [f_l, f_r]) = (sides.u.rows(), fluxes.each_ref().map(Scratch::rows));
    for_rows!(n, count, |i, at| {
        let mean = 0.5 * (l.load(i, at) + r.load(i, at));
        out.store(i, at, (f_l.load(i, at) - f_r.load(i, at)).mul_add(ratio, mean));
    });
    Ok(())
}

/// Minus the derivative of the samples along a tangent, `offset` face widths from the centre.
/// `shock` is the strength of a shock along the faces.
pub(super) fn fall<'a>(
    stage: &Stage,
    sight: &Sight<'a>,
    samples: Band<'a>,
    (shock, offset): (Rows, f64),
    mut out: RowsMut,
) -> Result<()> {
    let scale = -stage.per_h(sight.axis);
    let samples = sight.stencil(-3..=3, Entries::Cells, samples)?;
    slope(samples.from(-3), shock, scale, out.reborrow());
    if offset != 0.0 {
        gauss::shift_slope(samples.from(-2), shock, scale * offset, out);
    }
    Ok(())
}

/// `scale` times the derivative from seven faces, (45 Δ₁ - 9 Δ₂ + Δ₃) / 60. With the five of
/// eq. (3.15), oblique waves of four cells grow. It fades out by the share `shock`.
fn slope(samples: [Rows; 7], shock: Rows, scale: f64, mut out: RowsMut) {
    let scale = scale / 60.0;
    for_rows!(out.height(), out.count(), |i, at| {
        let [near, middle, far] =
            shocklet_plugin::each!(m => samples[4 + m].load(i, at) - samples[2 - m].load(i, at));
        let sum = near.mul_add(45.0, middle.mul_add(-9.0, far));
        out.store(i, at, sum * shock.load(0, at).mul_add(-scale, scale));
    });
}
