//! Step 3: a sample of the solution on each face, and its derivative along the face.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Lanes, Real, each, for_rows};

use super::Stage;
use super::sides::Sides;
use crate::Result;
use crate::sum::subtract_rows;

/// M = (l + r) / 2 + (k / h) (f(l) - f(r)). The plain mean is unstable in 3D. The GRP's state is
/// stable, but jumps where a wave's speed changes sign, and its differences would cost an order.
#[inline(always)]
pub(super) fn biased_mean<L: Lanes>(
    [l, r]: [Real<L>; 2],
    [f_l, f_r]: [Real<L>; 2],
    k_per_h: f64,
) -> Real<L> {
    (f_l - f_r).mul_add(k_per_h, 0.5 * (l + r))
}

/// `scale` times the derivative from seven faces, (45 Δ₁ - 9 Δ₂ + Δ₃) / 60. With the five of
/// eq. (3.15), oblique waves of four cells grow. It fades out by the share `shock`.
#[inline(always)]
pub(super) fn slope<L: Lanes>(samples: [Real<L>; 7], shock: Real<L>, scale: f64) -> Real<L> {
    let [near, middle, far] = each!(m => samples[4 + m] - samples[2 - m]);
    near.mul_add(45.0, middle.mul_add(-9.0, far)) * ((1.0 - shock) * (scale / 60.0))
}

/// [`biased_mean`] for a batch. A product counts as a jump of the flux.
pub(super) fn of_batch(stage: &Stage, axis: usize, sides: &Sides, mut out: RowsMut) -> Result<()> {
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
        let (u, f) = (each!(side => u[side].load(i, at)), each!(side => f[side].load(i, at)));
        out.store(i, at, biased_mean(u, f, ratio));
    });
    Ok(())
}

/// [`slope`] for a batch.
pub(super) fn slopes(samples: [Rows; 7], shock: Rows, scale: f64, mut out: RowsMut) {
    for_rows!(out.height(), out.count(), |i, at| {
        out.store(i, at, slope(each!(m => samples[m].load(i, at)), shock.load(0, at), scale));
    });
}
