//! The cells that a strong shock may lie in during a step.

use shocklet_plugin::rows::Scratch;

use crate::error::Result;
use crate::mesh::{Array, Index, shifted};
use crate::safeguards::sensor;
use crate::state::BoxView;

/// 1 in such cells, for those of a box and one more on each side. They are those of the sensor, and the next one
/// on the thinner side, which the shock may enter.
pub(crate) fn find_shocks(view: BoxView) -> Result<Array> {
    let (equations, dimensions) = (view.problem.equations(), view.problem.grid.dimensions());
    let mut flags = Array::new(view.cells.widened(dimensions, 1), 1);
    let count = flags.region().len(0);
    let primitive = |first: Index| equations.primitive(view.state.cells.row(first, count));
    for first in flags.region().rows() {
        let own = primitive(first)?;
        for axis in 0..dimensions {
            // A cell sees nothing of what lies behind a wall.
            let beside = |step: isize, nearer: &Scratch| -> Result<Scratch> {
                let row = shifted(first, axis, step);
                let mut w = primitive(row)?;
                for column in view.walls.solid_columns(row, count) {
                    w.rows_mut().set_column(column, &nearer.rows().column(column));
                }
                Ok(w)
            };
            let (below, above) = (beside(-1, &own)?, beside(1, &own)?);
            let (far_below, far_above) = (beside(-2, &below)?, beside(2, &above)?);
            let five = [&far_below, &below, &own, &above, &far_above].map(Scratch::rows);
            let strengths = sensor::strengths(equations, axis, &five)?;
            for (at, flag) in flags.row_mut(first, count).row_mut(0).iter_mut().enumerate() {
                let is_ahead = |side: usize| {
                    strengths.row(side)[at] > 0.0 && own.row(0)[at] < five[2 * side].get(0, at)
                };
                if strengths.row(1)[at] > 0.0 || is_ahead(0) || is_ahead(2) {
                    *flag = 1.0;
                }
            }
        }
        view.walls
            .solid_columns(first, count)
            .into_iter()
            .for_each(|at| flags.row_mut(first, count).set(0, at, 0.0));
    }
    Ok(flags)
}
