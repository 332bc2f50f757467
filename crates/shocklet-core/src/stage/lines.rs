//! Step 1: from cell averages to averages along the lines that cross the faces at their centres.
//! After McCorquodale and Colella, Commun. Appl. Math. Comput. Sci. 6 (2011).

use shocklet_plugin::rows::{Rows, RowsMut};
use shocklet_plugin::{Real, for_rows};

use crate::sum::with_count;

/// U = ū - Σ (δ²ū / 24 - δ⁴ū / 576), from five cells along each tangent. The δ⁴ term makes the
/// face means undo this to sixth order. Both terms fade out by the share `jump`.
pub(super) fn through_centres(cells: &[[Rows; 5]], jump: Rows, mut lines: RowsMut) {
    with_count!(cells.len(), TANGENTS in [1, 2] => {
        let cells: [[Rows; 5]; TANGENTS] = std::array::from_fn(|tangent| cells[tangent]);
        for_rows!(lines.height(), lines.count(), |i, at| {
            let average = cells[0][2].load(i, at);
            let mut excess = Real::zero();
            for [far_below, below, _, above, far_above] in cells {
                let second = (below.load(i, at) + above.load(i, at)) - 2.0 * average;
                let wide = (far_below.load(i, at) + far_above.load(i, at)) - 2.0 * average;
                let fourth = second.mul_add(-4.0, wide);
                excess += fourth.mul_add(-1.0 / 24.0, second);
            }
            let share = (jump.load(0, at) - 1.0) * (1.0 / 24.0);
            lines.store(i, at, excess.mul_add(share, average));
        })
    });
}
