//! The pointwise formulae that the engine and the [fused loops](crate::fused) share.

use crate::{Lanes, Mask, Real, each};

/// Two densities are unlike if they differ by this share of the lower one.
const UNLIKE: f64 = 0.2;
/// Data start to be rough where a second difference is this many times the least of its three
/// values, and are wholly so at twice that.
const ROUGH: f64 = 5.0;
/// A cell two away has a weight of 1/576 in a line, and counts if it is this many times denser.
const SWAMPING: f64 = 64.0;
/// A bounded variable may fall to this share of its cell's value.
pub const FLOOR: f64 = 0.05;
/// One of three jumps is a discontinuity if the other two are below this share of it.
pub const ISOLATED: f64 = 1e-3;

/// δ²ū - δ⁴ū / 24, from five cells along one tangent. The δ⁴ term makes the face means undo the lines to
/// sixth order.
#[inline(always)]
pub fn bend<L: Lanes>([far_below, below, own, above, far_above]: [Real<L>; 5]) -> Real<L> {
    let second = own.mul_add(-2.0, below + above);
    let fourth = second.mul_add(-4.0, own.mul_add(-2.0, far_below + far_above));
    fourth.mul_add(-1.0 / 24.0, second)
}

/// The line U = ū - Σ [`bend`] / 24. The sum over the tangents fades out by the share `jump`.
#[inline(always)]
pub fn through_centre<L: Lanes>(average: Real<L>, bends: Real<L>, jump: Real<L>) -> Real<L> {
    bends.mul_add((jump - 1.0) * (1.0 / 24.0), average)
}

/// M = (l + r) / 2 + (k / h) (f(l) - f(r)). The plain mean is unstable in 3D. The GRP's state is
/// stable, but jumps where a wave's speed changes sign, and its differences would cost an order.
#[inline(always)]
pub fn biased_mean<L: Lanes>([l, r]: [Real<L>; 2], fall_of_flux: Real<L>, k_per_h: f64) -> Real<L> {
    fall_of_flux.mul_add(k_per_h, 0.5 * (l + r))
}

/// `scale` times the derivative from seven faces, (45 Δ₁ - 9 Δ₂ + Δ₃) / 60. With the five of
/// eq. (3.15), oblique waves of four cells grow. Near a shock, which it would carry into the gas
/// ahead, it is blended towards minmod's; at the shock it fades out. `own` and `nearby` are their strengths.
#[inline(always)]
pub fn slope<L: Lanes>(samples: [Real<L>; 7], [own, nearby]: [Real<L>; 2], scale: f64) -> Real<L> {
    let [near, middle, far] = each!(m => samples[4 + m] - samples[2 - m]);
    let (mut sum, is_near) = (near.mul_add(45.0, middle.mul_add(-9.0, far)), nearby.gt(0.0));
    if is_near.any() {
        std::hint::cold_path();
        let limited = 60.0 * (samples[3] - samples[2]).minmod(samples[4] - samples[3]);
        sum = is_near.select(sum + nearby * (limited - sum), sum);
    }
    sum * ((1.0 - own) * (scale / 60.0))
}

/// A strong shock compresses. In cold gas a pressure is mostly truncation error, so its ratios alone
/// would find shocks everywhere.
#[inline(always)]
pub fn are_unlike<L: Lanes>([a, b]: [Real<L>; 2]) -> Mask<L> {
    (a - b).abs().gt(UNLIKE * a.min(b))
}

/// A shock's strength times cos²φ, where φ lies between an axis and the jump of the velocity, which is the
/// shock's normal. What acts along a front must fade like this. If it switches on as soon as a sensor sees the
/// front from the side, a bow shock never comes to rest.
#[inline(always)]
pub fn faded<L: Lanes>(strength: Real<L>, jumps: [Real<L>; 3], axis: usize) -> Real<L> {
    let [own, next, last] = each!(m => jumps[(axis + m) % 3].squared());
    let whole = own + (next + last);
    whole.gt(0.0).select(strength * (own / whole), strength)
}

/// At least `jump`, and as rough as three values of a bounded variable are.
#[inline(always)]
pub fn raised<L: Lanes>(jump: Real<L>, [below, own, above]: [Real<L>; 3]) -> Real<L> {
    let (bend, start) = (own.mul_add(-2.0, below + above).abs(), ROUGH * own.min(below.min(above)));
    if !bend.gt(start).any() {
        return jump;
    }
    std::hint::cold_path();
    jump.max(bend.gt(start).select((bend / start - 1.0).min(1.0), 0.0))
}

/// At least `jump`, and 1 if a density two cells away is so large that δ⁴ would swamp the cell's own.
#[inline(always)]
pub fn raised_from_afar<L: Lanes>(jump: Real<L>, [below, own, above]: [Real<L>; 3]) -> Real<L> {
    (below + above).gt(SWAMPING * own).select(1.0, jump)
}

/// Whether a bounded variable is NaN, or too far below its cell's value.
#[inline(always)]
pub fn is_low<L: Lanes>(value: Real<L>, cell: Real<L>) -> Mask<L> {
    !value.ge(FLOOR * cell)
}

/// Whether the second largest of the three jumps among four cells is below the share `threshold` of the largest.
#[inline(always)]
pub fn stands_alone<L: Lanes>(cells: [Real<L>; 4], threshold: Real<L>) -> Mask<L> {
    let [a, b, c] = each!(m => (cells[m + 1] - cells[m]).abs());
    let (lesser, greater) = (a.min(c), a.max(c));
    lesser.max(greater.min(b)).lt(threshold * greater.max(b))
}

/// The axis of a face's tangent with this number.
#[inline(always)]
pub(crate) const fn tangent(normal: usize, number: usize) -> usize {
    if number < normal { number } else { number + 1 }
}
