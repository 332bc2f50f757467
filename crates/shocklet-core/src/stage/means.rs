//! Step 5: from the flux at the centres of faces to its means over them.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Real, for_rows};

use super::Stage;
use crate::batch::{Band, Batch};
use crate::cubic::Cubic;
use crate::geometry::Geometry;
use crate::grid::shifted;
use crate::sum::with_count;
use crate::terms::FaceMeans;
use crate::walls::Sight;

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

/// Where a source presses on a wall, step 1 takes 1/12 of the last cell's own value away, and a rate's
/// stencil, which goes on by a line, does not give it back. That is a negative diffusion, with which a
/// wind along the wall feeds noise. This gives it back in a third difference, which costs no order, of
/// the part of the rates that is known so far from the wall.
pub(super) fn restore_at_walls(
    (sight, batch): (&Sight, Batch),
    [rates, unforced]: [Band; 2],
    jump: Rows,
    mut means: RowsMut,
) {
    for (column, inwards) in sight.beside_walls() {
        let index = |step: usize| shifted(batch.index(column), sight.axis, inwards * step as isize);
        for i in 0..means.height() {
            let value = |data: Band, step: usize| data.row(index(step), 1).get(i, 0);
            let third = Cubic::through(std::array::from_fn(|step| value(unforced, step))).third;
            // No more than noise in the whole rates could give: the rest is a balance, or a jump.
            let most = 8.0 * value(rates, 0).abs().max(value(rates, 1).abs());
            let share = (1.0 - jump.get(0, column)) / 12.0;
            means.row_mut(i)[column] -= share * third.min(most).max(-most);
        }
    }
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

/// For a product, the same means of the state or its rate, and perhaps their slopes along each
/// tangent. A second-order step has no `stencils`.
pub(super) fn of_states(
    stage: &Stage,
    (normal, batch): (usize, Batch),
    (centres, stencils): (Rows, &[[Rows; 3]]),
    jump: Rows,
    mut means: RowsMut,
    slopes: Option<RowsMut>,
) {
    let (n, tangents) = (means.height(), stage.problem.grid.tangents(normal));
    if stencils.is_empty() {
        means.copy_from(centres);
        return slopes.into_iter().for_each(|mut slopes| slopes.fill(0.0));
    }
    from_centres(stencils, jump, means.reborrow());
    if let Some(mut slopes) = slopes {
        for (number, &stencil) in stencils.iter().enumerate() {
            slopes.reborrow().band(number * n, n).copy_from(slope(stencil, jump).rows());
        }
    }
    // A state is weighted across its face as a flux is, but not by the face's area.
    if Geometry::of(stage.problem).is_some_and(|geometry| geometry.axis != normal) {
        let slope = &|tangent| {
            Some(slope(stencils[tangents.iter().position(|&own| own == tangent)?], jump))
        };
        stage.terms.iter().for_each(|term| {
            term.adjust_means(&FaceMeans { batch, normal, slope }, means.reborrow())
        });
    }
}
