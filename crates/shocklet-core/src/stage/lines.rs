//! Step 1: from cell averages to averages along the lines that cross the faces at their centres.
//! After McCorquodale and Colella, Commun. Appl. Math. Comput. Sci. 6 (2011).

use shocklet_plugin::rows::{Rows, RowsMut};
use shocklet_plugin::{Lanes, Real, each, for_rows};

use crate::sum::with_count;

/// U = ū - Σ (δ²ū / 24 - δ⁴ū / 576), from five cells along each tangent. The δ⁴ term makes the
/// face means undo this to sixth order. Both terms fade out by the share `jump`.
#[inline(always)]
pub(super) fn through_centre<L: Lanes>(cells: &[[Real<L>; 5]], jump: Real<L>) -> Real<L> {
    let (average, mut excess) = (cells[0][2], Real::zero());
    for (tangent, &[far_below, below, _, above, far_above]) in cells.iter().enumerate() {
        let second = average.mul_add(-2.0, below + above);
        let fourth = second.mul_add(-4.0, average.mul_add(-2.0, far_below + far_above));
        let term = fourth.mul_add(-1.0 / 24.0, second);
        excess = if tangent == 0 { term } else { excess + term };
    }
    excess.mul_add((jump - 1.0) * (1.0 / 24.0), average)
}

/// [`through_centre`] for a row of cells.
pub(super) fn of_row(cells: &[[Rows; 5]], jump: Rows, mut lines: RowsMut) {
    with_count!(cells.len(), TANGENTS in [1, 2] => {
        let cells = [cells[0], cells[TANGENTS - 1]];
        for_rows!(lines.height(), lines.count(), |i, at| {
            let cells = [each!(m => cells[0][m].load(i, at)), each!(m => cells[1][m].load(i, at))];
            lines.store(i, at, through_centre(&cells[..TANGENTS], jump.load(0, at)));
        })
    });
}
