//! How fast the waves are.

use shocklet_plugin::for_lanes;
use shocklet_plugin::rows::{Scratch, add_times, gather};

use super::survey::Survey;
use crate::error::Result;
use crate::mesh::{Index, WeightedAxis, shifted};
use crate::problem::{Problem, crossing_rate};
use crate::safeguards::contacts;

/// The largest radial CFL number in a cell on the axis of a cylinder, and at the centre of a sphere.
/// Noise grows from 0.85 and from 0.75 on.
const AXIS_CFL: [f64; 2] = [0.8, 0.7];
/// The same if the cell's other face is a wall. Noise grows from 0.5 on.
const WALLED_AXIS_CFL: f64 = 0.4;

/// The largest sum of the crossing rates along all axes, at contacts between pairs of primitive states.
/// `cell` gives the one that a side of a pair lies in.
fn summed_rate(
    problem: &Problem,
    pairs: &[Scratch; 2],
    cell: impl Fn(usize, usize) -> Index,
) -> Result<f64> {
    let count = pairs[0].rows().count();
    let [mut speeds, mut sums @ ..] = [(); 3].map(|()| Scratch::new(1, count));
    for (side, (w, sum)) in pairs.iter().zip(&mut sums).enumerate() {
        sum.rows_mut().fill(0.0);
        for axis in 0..problem.grid.dimensions() {
            problem.equations().max_speed(axis, w.rows(), speeds.rows_mut())?;
            problem.metric().per_stretch(axis, &|pair| cell(side, pair), speeds.row_mut(0));
            add_times(1.0 / problem.grid.spacing(axis), speeds.rows(), sum.rows_mut());
        }
    }
    let [below, above] = sums.each_ref().map(Scratch::rows);
    Ok(for_lanes!(count, |at| below.load(0, at).max(above.load(0, at))))
}

impl Survey<'_> {
    /// The [`crossing_rate`] of the cells.
    pub fn cell_rate(&self) -> Result<f64> {
        let largest = self.largest_in_rows(1, |view, first, count, largest| {
            let (w, solid) = (view.primitive(first, count)?, view.walls.covered(first, count));
            let cell = &|column: usize| shifted(first, 0, column as isize);
            let rate =
                crossing_rate(view.problem, (w.rows(), cell), solid.as_ref().map(Scratch::rows))?;
            largest[0] = largest[0].max(rate);
            Ok(())
        })?;
        Ok(largest[0])
    }

    /// The cells that the waves at a contact cross in a unit of time, summed over the axes. Ripples
    /// are taken at first order there, and a rough bed or a fine mixture is
    /// a contact for many cells in a row.
    pub(super) fn first_order_rate(&self) -> Result<f64> {
        let (problem, equations) = (self.problem, self.problem.equations());
        let dimensions = problem.grid.dimensions();
        if !equations.has_contacts() || dimensions == 1 {
            return Ok(0.0);
        }
        let largest = self.largest_in_rows(1, |view, first, count, largest| {
            let primitive = |first, count| equations.primitive(view.state.cells.row(first, count));
            let row = primitive(first, count)?;
            for axis in 0..dimensions {
                // The faces above the row's cells, and those below it on the box's side.
                let on_side = (first[axis] == view.cells.lo[axis])
                    .then_some((-1, if axis == 0 { 1 } else { count }));
                for (step, count) in on_side.into_iter().chain([(1, count)]) {
                    let next = shifted(first, axis, step);
                    let beside = primitive(next, count)?;
                    let sides = [row.rows().columns(0..count), beside.rows()];
                    let mut columns = contacts::among(problem, axis, &sides)?;
                    columns.retain(|&at| !view.is_covered(first, at) && !view.is_covered(next, at));
                    if !columns.is_empty() {
                        let sides = sides.map(|w| gather(w, &columns));
                        let cell = |side: usize, pair: usize| {
                            shifted([first, next][side], 0, columns[pair] as isize)
                        };
                        largest[0] = largest[0].max(summed_rate(problem, &sides, cell)?);
                    }
                }
            }
            Ok(())
        })?;
        Ok(largest[0])
    }

    /// One over the longest step that is stable in the cells on the axis of a radial grid, which have
    /// more surface for their volume.
    pub(super) fn axis_rate(&self) -> Result<f64> {
        let (problem, equations) = (self.problem, self.problem.equations());
        let Some(WeightedAxis { axis, power, .. }) =
            problem.metric().radial.filter(|own| own.has_axis())
        else {
            return Ok(0.0);
        };
        let on_axis = problem.grid.region().with(axis, 0..1);
        let largest = self.largest_in_rows(1, |view, first, count, largest| {
            if !on_axis.contains(first) {
                return Ok(());
            }
            let count = count.min(on_axis.len(0));
            let (w, mut speeds) =
                (equations.primitive(view.state.cells.row(first, count))?, Scratch::new(1, count));
            equations.max_speed(axis, w.rows(), speeds.rows_mut())?;
            for column in (0..count).filter(|&column| !view.is_covered(first, column)) {
                let outer = shifted(shifted(first, 0, column as isize), axis, 1);
                let cfl = if view.walls.is_covered(outer) {
                    WALLED_AXIS_CFL
                } else {
                    AXIS_CFL[power as usize - 1]
                };
                largest[0] =
                    largest[0].max(speeds.row(0)[column] / (cfl * problem.grid.width(axis, 0)));
            }
            Ok(())
        })?;
        Ok(largest[0])
    }

    /// The same as [`cell_rate`](Self::cell_rate) for the states between cells: with a flux that is not convex, waves may
    /// be faster in a jump than on either side of it.
    pub fn jump_rate(&self) -> Result<f64> {
        let equations = self.problem.equations();
        let largest = self.largest_in_tiles(1, &|view, tile, largest| {
            let mut rate: f64 = 0.0;
            for axis in 0..view.problem.grid.dimensions() {
                for face in tile.faces(axis).rows() {
                    let count = tile.faces(axis).len(0);
                    let cells = [shifted(face, axis, -1), face];
                    let [left, right] =
                        cells.map(|first| equations.primitive(view.state.cells.row(first, count)));
                    let (left, right, mut between) =
                        (left?, right?, Scratch::new(equations.size(), count));
                    equations.average(axis, [left.rows(), right.rows()], between.rows_mut())?;
                    let mut solid = Scratch::new(1, count);
                    for (column, flag) in solid.row_mut(0).iter_mut().enumerate() {
                        *flag = f64::from(cells.iter().any(|&first| {
                            view.walls.is_covered(shifted(first, 0, column as isize))
                        }));
                    }
                    // The state crosses the narrower cell first.
                    let cell = &|column: usize| {
                        let [a, b] = cells.map(|first| shifted(first, 0, column as isize));
                        let metric = view.problem.metric();
                        if metric.stretch(axis, a) < metric.stretch(axis, b) { a } else { b }
                    };
                    rate = rate.max(crossing_rate(
                        view.problem,
                        (between.rows(), cell),
                        Some(solid.rows()),
                    )?);
                    if equations.description().is_non_convex {
                        let mut speeds =
                            equations.speed_between(axis, [left.rows(), right.rows()])?;
                        view.problem.metric().per_stretch(axis, cell, speeds.row_mut(0));
                        let open = speeds
                            .row(0)
                            .iter()
                            .zip(solid.row(0))
                            .filter(|(_, solid)| **solid == 0.0);
                        rate = open.fold(rate, |rate, (speed, _)| {
                            rate.max(speed / view.problem.grid.spacing(axis))
                        });
                    }
                }
            }
            largest[0] = rate;
            Ok(())
        })?;
        Ok(largest[0])
    }
}
