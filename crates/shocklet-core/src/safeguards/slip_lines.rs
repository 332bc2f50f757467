//! Keeps slip lines at rest silent.
//!
//! At and beside an isolated discontinuity, the four-cell derivative is not small, and would start
//! sound waves from a slip line. It is 0 there.

use shocklet_plugin::rows::{Rows, Scratch};
use shocklet_plugin::{Bound, Lanes, Mask, Real, for_lanes};

use crate::Problem;

/// One of three jumps is a discontinuity if the other two are below this share of it.
const ISOLATED: f64 = 1e-3;
/// A jump of this factor in every positive variable is no slip line. The waves that it breaks up
/// into start more accurately with the derivative as printed.
const BREAKS_UP: f64 = 2.0;

/// Whether one positive variable, at both ends of the four cells, jumps that much.
#[inline(always)]
pub(crate) fn breaks_up<L: Lanes>(first: Real<L>, last: Real<L>) -> Mask<L> {
    first.max(last).gt(BREAKS_UP * first.min(last))
}

/// For [`is_isolated`].
#[inline(always)]
pub(crate) fn threshold<L: Lanes>(breaks_up: Mask<L>) -> Real<L> {
    breaks_up.select(0.0, ISOLATED)
}

/// One row of [`threshold`]s, from the primitive states at both ends of the four cells.
pub(crate) fn thresholds(problem: &Problem, [first, last]: [Rows; 2]) -> Scratch {
    let (variables, count) = (problem.equations().description().unknowns(), first.count());
    let mut positive =
        (0..variables.len()).filter(|&i| variables[i].bound == Bound::Positive).peekable();
    // Variables that a product or a coefficient ties together must not be judged one by one.
    let is_guarded = problem.scheme.safeguards && problem.equations().is_plain();
    let mut thresholds = Scratch::new(1, count);
    let margins = [first, last].map(|w| problem.equations().margins(w));
    let ([first, last], mut out) =
        (margins.each_ref().map(|margins| margins.rows()), thresholds.rows_mut());
    out.fill(if is_guarded && positive.peek().is_none() { ISOLATED } else { 0.0 });
    for i in positive.filter(|_| is_guarded) {
        let mut out = out.reborrow();
        let any_jumps = for_lanes!(count, |at| {
            let jumps = breaks_up(first.load(i, at), last.load(i, at));
            out.store(0, at, out.rows().load(0, at).max(threshold(jumps)));
            jumps
        });
        if !any_jumps {
            break;
        }
    }
    thresholds
}

/// Whether the second largest of three jumps is below the share `threshold` of the largest.
#[inline(always)]
pub(crate) fn is_isolated<L: Lanes>([a, b, c]: [Real<L>; 3], threshold: Real<L>) -> Mask<L> {
    let (a, b, c) = (a.abs(), b.abs(), c.abs());
    let (lesser, greater) = (a.min(c), a.max(c));
    lesser.max(greater.min(b)).lt(threshold * greater.max(b))
}
