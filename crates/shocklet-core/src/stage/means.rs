//! Step 5: from the flux at the centres of faces to its means over them.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Real, for_rows};

use crate::sum::with_count;

/// F = f + Σ δ²f / 24, from three faces along each tangent. The sum fades out by the share `jump`.
pub(super) fn from_centres(fluxes: &[[Rows; 3]], jump: Rows, mut means: RowsMut) {
    with_count!(fluxes.len(), TANGENTS in [1, 2] => {
        let fluxes: [[Rows; 3]; TANGENTS] = std::array::from_fn(|tangent| fluxes[tangent]);
        for_rows!(means.height(), means.count(), |i, at| {
            let centre = fluxes[0][1].load(i, at);
            let mut second = Real::zero();
            for [below, _, above] in fluxes {
                second += (below.load(i, at) + above.load(i, at)) - 2.0 * centre;
            }
            let share = (1.0 - jump.load(0, at)) * (1.0 / 24.0);
            means.store(i, at, second.mul_add(share, centre));
        })
    });
}

/// The change of the flux across a face's width, faded likewise.
pub(super) fn slope([below, _, above]: [Rows; 3], jump: Rows) -> Scratch {
    let mut slope = Scratch::new(below.height(), below.count());
    let mut out = slope.rows_mut();
    for_rows!(out.height(), out.count(), |i, at| {
        out.store(i, at, 0.5 * (1.0 - jump.load(0, at)) * (above.load(i, at) - below.load(i, at)));
    });
    slope
}
