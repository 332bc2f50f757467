//! Brings the fields over time up to date.

use shocklet_plugin::rows::Scratch;

use crate::error::Result;
use crate::mesh::{Array, Tiles};
use crate::problem::{OverTime, Points, Problem, Tracked};
use crate::state::State;

/// Takes in the cells of a state at `time`. `before` is what was kept up to an earlier time.
pub(super) fn track(
    problem: &Problem,
    tiles: &Tiles,
    (state, time): (&mut State, f64),
    before: Option<(&Array, f64)>,
) -> Result<()> {
    let State { cells, tracked: Some(tracked), .. } = state else { return Ok(()) };
    let share = before.map_or(1.0, |(_, then)| (time - then) / (time - problem.start_time));
    let work = tiles.map(tiles.windows(tracked, None).collect(), |mut window| {
        let count = window.region.len(0);
        for first in window.region.rows() {
            let (position, w) = (
                problem.grid.points(first, count, [0.0; 3]),
                problem.equations().primitive(cells.row(first, count))?,
            );
            let (mut values, mut out) = (Scratch::new(1, count), window.row_mut(first));
            for (field, row) in problem.tracked.iter().zip((0..).step_by(Tracked::HEIGHT)) {
                let points = Points::new(position.rows(), time).with_state(w.rows());
                field.formula.evaluate(points, values.rows_mut())?;
                let now = values.row(0);
                let [kept, last] = [row, row + 1]
                    .map(|row| before.map_or(now, |(old, _)| old.row(first, count).row(row)));
                for (at, out) in out.row_mut(row).iter_mut().enumerate() {
                    *out = match field.kept {
                        OverTime::Max if now[at] <= kept[at] || kept[at].is_nan() => kept[at],
                        OverTime::Min if now[at] >= kept[at] || kept[at].is_nan() => kept[at],
                        OverTime::Mean => {
                            kept[at] + share * (0.5 * (last[at] + now[at]) - kept[at])
                        }
                        OverTime::Integral => before.map_or(0.0, |(_, then)| {
                            kept[at] + (time - then) * 0.5 * (last[at] + now[at])
                        }),
                        _ => now[at],
                    };
                }
                out.row_mut(row + 1).copy_from_slice(now);
            }
        }
        Ok(())
    });
    work.map(drop)
}
