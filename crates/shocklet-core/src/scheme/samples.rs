//! Step 3: a sample of the solution on each face, and its derivative along the face.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Lanes, Real, each, for_rows};

use super::faces::{Shocks, Sides};
use super::stage::Stage;
use super::workspace::FacePoint;
use crate::error::Result;
use crate::mesh::subtract_rows;

/// The samples of some points, or with an equilibrium those of the deviation.
pub(super) fn find(at: FacePoint, sides: &Sides, mut out: RowsMut) -> Result<()> {
    if at.stage.widths.samples > 0 && !sides.are_sampled {
        of_batch(at.stage, at.axis, sides, out.reborrow())?;
        at.steady.into_iter().for_each(|steady| subtract_rows(steady, out.reborrow()));
    }
    Ok(())
}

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
/// eq. (3.15), oblique waves of four cells grow. Near a shock, which it would carry into the gas
/// ahead, it is blended towards minmod's; at the shock it fades out.
#[inline(always)]
pub(super) fn slope<L: Lanes>(
    samples: [Real<L>; 7],
    shocks: Shocks<Real<L>>,
    scale: f64,
) -> Real<L> {
    let [near, middle, far] = each!(m => samples[4 + m] - samples[2 - m]);
    let (mut sum, is_near) = (near.mul_add(45.0, middle.mul_add(-9.0, far)), shocks.near.gt(0.0));
    if is_near.any() {
        std::hint::cold_path();
        let limited = 60.0 * (samples[3] - samples[2]).minmod(samples[4] - samples[3]);
        sum = is_near.select(sum + shocks.near * (limited - sum), sum);
    }
    sum * ((1.0 - shocks.own) * (scale / 60.0))
}

/// [`biased_mean`] for a batch. A product counts as a jump of the flux.
fn of_batch(stage: &Stage, axis: usize, sides: &Sides, mut out: RowsMut) -> Result<()> {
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
pub(super) fn slopes(samples: [Rows; 7], shocks: Shocks<Rows>, scale: f64, mut out: RowsMut) {
    for_rows!(out.height(), out.count(), |i, at| {
        out.store(i, at, slope(each!(m => samples[m].load(i, at)), shocks.load(at), scale));
    });
}
