//! The central formulae of fourth order, in widths of a cell. Their limits act only where a bounded
//! variable changes by much of itself. They are continuous, as the flux is differenced in time.

use shocklet_plugin::{Lanes, Real};

/// A bounded variable's value on a face is at least this share of its lesser neighbour.
const LEAST_VALUE: f64 = 0.5;
/// Its derivative departs from the plain difference by no more than this share of that.
const MOST_CORRECTION: f64 = 0.25;
/// A point value starts to fade into its average where they differ by this share, and is gone at
/// twice that.
const UNRESOLVED: f64 = 0.1;

/// `centre` + `weight` Σ δ², from both neighbours along each axis. With a weight of -1/24 that is
/// an average's value at its centre, and with 1/24 the reverse.
#[inline(always)]
pub(super) fn bent<L: Lanes>(centre: Real<L>, neighbours: &[[Real<L>; 2]], weight: f64) -> Real<L> {
    let mut second = Real::zero();
    for &[below, above] in neighbours {
        second += centre.mul_add(-2.0, below + above);
    }
    second.mul_add(weight, centre)
}

/// How much of the way from an average to its point value counts, if they differ by this share.
#[inline(always)]
pub(super) fn trust<L: Lanes>(difference: Real<L>) -> Real<L> {
    difference.lt(2.0 * UNRESOLVED).select(difference.mul_add(-1.0 / UNRESOLVED, 2.0).min(1.0), 0.0)
}

/// The size that the limits go by: the lesser of two values if they are bounded, and else none.
#[inline(always)]
pub(super) fn lesser<L: Lanes>(a: Real<L>, b: Real<L>, is_bounded: bool) -> Option<Real<L>> {
    if is_bounded { Some(a.min(b)) } else { None }
}

/// The value halfway between the middle two of four points.
#[inline(always)]
pub(super) fn between<L: Lanes>([a, b, c, d]: [Real<L>; 4], size: Option<Real<L>>) -> Real<L> {
    let value = ((b + c) - (a + d)).mul_add(1.0 / 16.0, 0.5 * (b + c));
    match size {
        Some(size) => value.max(LEAST_VALUE * size),
        None => value,
    }
}

/// The derivative there.
#[inline(always)]
pub(super) fn across<L: Lanes>([a, b, c, d]: [Real<L>; 4], size: Option<Real<L>>) -> Real<L> {
    corrected(c - b, (c - b).mul_add(3.0, a - d) * (1.0 / 24.0), size)
}

/// A plain difference, and what makes it of higher order.
#[inline(always)]
pub(super) fn corrected<L: Lanes>(
    plain: Real<L>,
    correction: Real<L>,
    size: Option<Real<L>>,
) -> Real<L> {
    match size {
        Some(size) => plain + correction.min(MOST_CORRECTION * size).max(-MOST_CORRECTION * size),
        None => plain + correction,
    }
}

/// The derivative at the middle one of five points, from the other four.
#[inline(always)]
pub(super) fn along<L: Lanes>([a, b, c, d]: [Real<L>; 4]) -> Real<L> {
    (c - b).mul_add(8.0, a - d) * (1.0 / 12.0)
}
