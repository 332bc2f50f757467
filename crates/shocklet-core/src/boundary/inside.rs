//! Where a formula may be asked for a ghost.

use shocklet_plugin::rows::{Rows, Scratch};

use crate::problem::Problem;

/// The nearest places that lie within the domain, and clear of any jump on its sides.
pub(super) fn just_inside(problem: &Problem, position: Rows) -> Scratch {
    let mut moved = Scratch::copy_of(position);
    for (axis, &[lo, hi]) in problem.grid.ranges().iter().enumerate() {
        let margin = 1e-9 * problem.grid.spacing(axis);
        moved.row_mut(axis).iter_mut().for_each(|at| *at = at.clamp(lo + margin, hi - margin));
    }
    moved
}
