//! How fast the waves are.

use shocklet_plugin::for_lanes;
use shocklet_plugin::rows::{Rows, Scratch};

use super::Survey;
use crate::grid::shifted;
use crate::{Problem, Region, Result};

/// The most cells that a wave of these primitive states crosses in a unit of time, leaving out
/// the points that are `solid`.
pub(crate) fn crossing_rate(problem: &Problem, w: Rows, solid: Option<Rows>) -> Result<f64> {
    let mut speeds = Scratch::new(1, w.count());
    let mut rate: f64 = 0.0;
    for axis in 0..problem.grid.dimensions() {
        problem.equations().max_speed(axis, w, speeds.rows_mut())?;
        let speeds = speeds.rows();
        let fastest = for_lanes!(w.count(), |at| {
            // A maximum would drop a NaN.
            let speed = speeds.load(0, at).is_finite().select(speeds.load(0, at), f64::INFINITY);
            match solid {
                Some(solid) => solid.load(0, at).gt(0.0).select(0.0, speed),
                None => speed,
            }
        });
        if fastest.is_infinite() {
            let column = speeds.row(0).iter().position(|speed| !speed.is_finite()).unwrap_or(0);
            let cause = format!(
                "its wave speed in the state {:?} is {}{}",
                w.column(column),
                speeds.get(0, column),
                if problem.equations().description().has_approximate_waves {
                    "; without an eigensystem, it needs `max_speed`"
                } else {
                    ""
                }
            );
            return Err(problem.equations().instance().entry().fault(cause).into());
        }
        rate = rate.max(fastest / problem.grid.spacing(axis));
    }
    Ok(rate)
}

impl Survey<'_> {
    fn largest(&self, in_tile: impl Fn(Region) -> Result<f64> + Sync) -> Result<f64> {
        Ok(self.tiles.map(self.tiles.regions(), in_tile)?.into_iter().fold(0.0, f64::max))
    }

    /// The [`crossing_rate`] of the cells.
    pub fn cell_rate(&self) -> Result<f64> {
        self.largest(|tile| {
            tile.rows().try_fold(0.0_f64, |rate, first| {
                let w =
                    self.problem.equations().primitive(self.state.cells.row(first, tile.len(0)))?;
                let solid = self.walls.covered(first, tile.len(0));
                Ok(rate.max(crossing_rate(
                    self.problem,
                    w.rows(),
                    solid.as_ref().map(Scratch::rows),
                )?))
            })
        })
    }

    /// The same for the states between cells: with a flux that is not convex, waves may
    /// be faster in a jump than on either side of it.
    pub fn jump_rate(&self) -> Result<f64> {
        let equations = self.problem.equations();
        self.largest(|tile| {
            let mut rate: f64 = 0.0;
            for axis in 0..self.problem.grid.dimensions() {
                for face in tile.faces(axis).rows() {
                    let count = tile.faces(axis).len(0);
                    let cells = [shifted(face, axis, -1), face];
                    let [left, right] =
                        cells.map(|first| equations.primitive(self.state.cells.row(first, count)));
                    let (left, right, mut between) =
                        (left?, right?, Scratch::new(equations.size(), count));
                    equations.average(axis, [left.rows(), right.rows()], between.rows_mut())?;
                    let mut solid = Scratch::new(1, count);
                    for (column, flag) in solid.row_mut(0).iter_mut().enumerate() {
                        *flag = f64::from(cells.iter().any(|&first| {
                            self.walls.is_covered(shifted(first, 0, column as isize))
                        }));
                    }
                    rate =
                        rate.max(crossing_rate(self.problem, between.rows(), Some(solid.rows()))?);
                    if equations.description().is_non_convex {
                        let speeds = equations.speed_between(axis, [left.rows(), right.rows()])?;
                        let open = speeds
                            .row(0)
                            .iter()
                            .zip(solid.row(0))
                            .filter(|(_, solid)| **solid == 0.0);
                        rate = open.fold(rate, |rate, (speed, _)| {
                            rate.max(speed / self.problem.grid.spacing(axis))
                        });
                    }
                }
            }
            Ok(rate)
        })
    }
}
