//! What lies just inside a side.

use shocklet_plugin::Real;
use shocklet_plugin::rows::{Rows, Scratch};

use crate::error::Result;
use crate::layer::Layer;
use crate::mesh::{Array, Index, Side, columns_of, plus, scale_each, shifted, zeros};
use crate::problem::Problem;
use crate::state::Walls;

/// The nearest places that lie within the domain, and clear of any jump on its sides.
pub(super) fn just_inside(problem: &Problem, position: Rows) -> Scratch {
    let mut moved = Scratch::copy_of(position);
    for (axis, &[lo, hi]) in problem.grid.ranges().iter().enumerate() {
        let margin = 1e-9 * problem.grid.spacing(axis);
        moved.row_mut(axis).iter_mut().for_each(|at| *at = at.clamp(lo + margin, hi - margin));
    }
    moved
}

/// The primitive states on the outer faces of some cells along a side.
pub(super) struct Inside {
    pub w: Scratch,
    /// Their limited change across a cell, outwards.
    pub slopes: Scratch,
    /// As much of that as has gone into `w`.
    pub used_slopes: Scratch,
}

/// The least slope of the last four values, outwards; none if it is about to turn. A line would overshoot
/// the crest of a standing wave, and sound would grow at each reflection. Their `gaps` are in the last cell's widths.
fn least_slope(values: [f64; 4], gaps: [f64; 3]) -> f64 {
    let [near, next, far] =
        [0, 1, 2].map(|m| Real::<f64>::from((values[m] - values[m + 1]) / gaps[m]));
    near.minmod(next).minmod(far).minmod(3.0 * near - 2.0 * next).get()
}

impl Inside {
    /// By a line through the last cell.
    pub fn extrapolate(
        problem: &Problem,
        (side, cells): (Side, &[Index]),
        walls: &Walls,
        averages: &Array,
    ) -> Result<Self> {
        let (n, has_room) = (averages.height(), problem.grid.cells()[side.axis] >= 4);
        let inwards = |cell: Index, steps: isize| {
            let steps = if side.upper { -steps } else { steps };
            shifted(cell, side.axis, steps * isize::from(has_room))
        };
        let [last, second, third, fourth] = [0, 1, 2, 3].map(|steps| {
            let u = columns_of(averages, 0..n, cells.iter().map(|&cell| inwards(cell, steps)));
            problem.equations().primitive(u.rows())
        });
        let (four, mut slopes) = ([last?, second?, third?, fourth?], zeros(n, cells.len()));
        let any = cells.first().copied().unwrap_or_default();
        let width = |steps: isize| problem.metric().stretch(side.axis, inwards(any, steps));
        let gaps = [0, 1, 2].map(|steps| 0.5 * (width(steps) + width(steps + 1)) / width(0));
        for (column, &cell) in cells.iter().enumerate() {
            let values = |i: usize| four.each_ref().map(|w| w.row(i)[column]);
            let [least, most] =
                [f64::min, f64::max].map(|pick| values(0).into_iter().fold(f64::NAN, pick));
            let is_shore = problem.layer().is_some() && Layer::is_shore(least, most);
            let is_clear = !is_shore && (0..4).all(|steps| !walls.is_solid(inwards(cell, steps)));
            for i in (0..n).filter(|_| is_clear) {
                slopes.row_mut(i)[column] = least_slope(values(i), gaps);
            }
        }
        let [last, ..] = four;
        let mut used_slopes = problem.extrapolated_shares(side, last.rows())?;
        scale_each(slopes.rows(), used_slopes.rows_mut());
        let mut w = plus(last.rows(), 0.5, used_slopes.rows());
        for column in problem.inadmissible(w.rows()) {
            w.rows_mut().set_column(column, &last.rows().column(column));
            for own in [&mut slopes, &mut used_slopes] {
                own.rows_mut().columns(column..column + 1).fill(0.0);
            }
        }
        Ok(Self { w, slopes, used_slopes })
    }
}
