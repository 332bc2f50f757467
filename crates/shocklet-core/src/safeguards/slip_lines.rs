//! Keeps slip lines at rest silent.
//!
//! At and beside an isolated discontinuity, the four-cell derivative is not small, and would start
//! sound waves from a slip line. It is 0 there.

use shocklet_plugin::formulae::{ISOLATED, stands_alone};
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Bound, Lanes, Mask, Real, Variable, each, for_lanes};

use crate::mesh::positive_columns;
use crate::problem::Problem;
use crate::state::Both;

/// A jump of this factor in every positive variable is no slip line. The waves that it breaks up
/// into start more accurately with the derivative as printed.
const BREAKS_UP: f64 = 2.0;
/// A jump below this share of a variable's typical size is left alone.
const NEGLIGIBLE: f64 = 1e-3;

/// Whether one positive variable, at both ends of the four cells, jumps that much.
#[inline(always)]
fn breaks_up<L: Lanes>(first: Real<L>, last: Real<L>) -> Mask<L> {
    first.max(last).gt(BREAKS_UP * first.min(last))
}

/// For [`is_isolated`].
#[inline(always)]
fn threshold<L: Lanes>(breaks_up: Mask<L>) -> Real<L> {
    breaks_up.select(0.0, ISOLATED)
}

/// One row of [`threshold`]s, from the primitive states at both ends of the four cells.
fn thresholds(problem: &Problem, [first, last]: [Rows; 2]) -> Scratch {
    let (variables, count) = (problem.equations().description().unknowns(), first.count());
    let mut positive =
        (0..variables.len()).filter(|&i| variables[i].bound == Bound::Positive).peekable();
    // Variables that a product or a coefficient ties together must not be judged one by one.
    let is_guarded = problem.safeguards().zeroed_derivatives && problem.equations().is_plain();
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

/// Whether a jump among four cells [stands alone](stands_alone). A wave of four cells looks so too, and would grow
/// without its derivative. The six cells `around` the face tell it: it jumps as much two faces away on both sides.
#[inline(always)]
fn is_isolated<L: Lanes>(cells: [Real<L>; 4], around: [Real<L>; 6], threshold: Real<L>) -> Mask<L> {
    let is_isolated = stands_alone(cells, threshold);
    if !is_isolated.any() {
        return is_isolated;
    }
    let [a, b, c] = each!(m => (cells[m + 1] - cells[m]).abs());
    let [before, after] = each!(m => (around[4 * m + 1] - around[4 * m]).abs());
    is_isolated & !(b.gt(a.max(c)) & before.min(after).gt(0.5 * b))
}

/// Whether a jump among four cells matters, in a variable of the typical size `scale`. In the tails of
/// waves, noise decides which variables look isolated, and their derivatives would not fit together.
#[inline(always)]
fn is_large<L: Lanes>(cells: [Real<L>; 4], scale: Real<L>) -> Mask<L> {
    (cells[3] - cells[0]).abs().gt(NEGLIGIBLE * scale)
}

/// For each variable, a jump up to which [`zero_derivatives`] is sure to leave it alone.
pub(crate) fn least_jumps(problem: &Problem, scales: &[f64]) -> Vec<f64> {
    let (equations, is_guarded) = (problem.equations(), problem.safeguards().zeroed_derivatives);
    let least = |(variable, scale): (&Variable, &f64)| match variable.bound {
        _ if variable.is_fraction || !is_guarded || !equations.is_plain() => f64::INFINITY,
        Bound::NonNegative => 0.0,
        _ => NEGLIGIBLE * scale,
    };
    equations.description().variables.iter().zip(scales).map(least).collect()
}

/// Finds the faces at which a variable of the flow has a jump that is isolated and large. There, each
/// variable with an isolated jump loses its derivative on both sides. Returns those columns.
///
/// `lines` are the four cells around the faces, and `around` the six conserved ones.
pub(crate) fn zero_derivatives(
    problem: &Problem,
    (lines, around): (Both<[Rows; 4]>, [Rows; 6]),
    scales: &[f64],
    u_x: [RowsMut; 2],
) -> Vec<usize> {
    let (variables, thresholds) = (
        &problem.equations().description().variables,
        thresholds(problem, [lines.w[0], lines.w[3]]),
    );
    let (thresholds, count) = (thresholds.rows(), around[0].count());
    let mut flags = Scratch::new(1, count);
    let ([mut left, mut right], mut out) = (u_x, flags.rows_mut());
    for_lanes!(count, |at| {
        let mut is_slip_line = Mask::none();
        for i in (0..variables.len()).filter(|&i| !variables[i].is_fraction) {
            let cells = each!(m => lines.u[m].load(i, at));
            // What may be 0, as a depth, has no size but that at the place.
            let is_large = match variables[i].bound {
                Bound::NonNegative => is_large(cells, cells[0].min(cells[3])),
                _ => is_large(cells, scales[i].into()),
            };
            if is_large.any() {
                let around = each!(m => around[m].load(i, at));
                is_slip_line =
                    is_slip_line | (is_large & is_isolated(cells, around, thresholds.load(0, at)));
            }
        }
        out.store(0, at, is_slip_line.select(1.0, 0.0));
        for i in (0..variables.len()).take_while(|_| is_slip_line.any()) {
            let (cells, around) =
                (each!(m => lines.u[m].load(i, at)), each!(m => around[m].load(i, at)));
            let is_zeroed = is_slip_line & is_isolated(cells, around, thresholds.load(0, at));
            let derivative = is_zeroed.select(0.0, left.rows().load(i, at));
            left.store(i, at, derivative);
            right.store(i, at, derivative);
        }
    });
    positive_columns(flags.rows())
}
