//! The bounds of the fractions' data.

use shocklet_plugin::rows::{Rows, Scratch};

use super::{Bounds, Fractions, SLACK, Transport};
use crate::grid::{per_axis, shifted};
use crate::{Index, Points, Ranks, Region, Result, Side};

impl Fractions {
    /// Takes in states whose fractions are the rows' values over `carrier(column)`.
    fn widen(&self, bounds: &mut Bounds, states: Rows, carrier: impl Fn(usize) -> Option<f64>) {
        for (column, carrier) in
            (0..states.count()).filter_map(|column| Some((column, carrier(column)?)))
        {
            let values = self.indices.iter().map(|&i| states.get(i, column) / carrier);
            for ([lo, hi], value) in bounds.iter_mut().zip(values.clone().chain([values.sum()])) {
                (*lo, *hi) = (lo.min(value), hi.max(value));
            }
        }
    }

    /// Widens the bounds by each row of a region on all ranks, whatever their order.
    fn widen_by(
        &self,
        ranks: &dyn Ranks,
        bounds: &mut Bounds,
        step: &Transport,
        regions: Vec<Region>,
        find: impl Fn(Index, usize, &mut dyn FnMut(Rows, &dyn Fn(usize) -> Option<f64>)) -> Result<()>
        + Sync,
    ) -> Result<()> {
        let parts = step.tiles.map(regions, |region| {
            let mut own = vec![[f64::MAX, f64::MIN]; bounds.len()];
            for first in region.rows() {
                find(first, region.len(0), &mut |states, carrier| {
                    self.widen(&mut own, states, carrier)
                })?;
            }
            Ok(own)
        });
        let parts = ranks.agree(parts)?;
        let farthest = |at: usize| {
            parts
                .iter()
                .map(|part| [-part[at / 2][0], part[at / 2][1]][at % 2])
                .fold(f64::MIN, f64::max)
        };
        let mut found: Vec<f64> = (0..2 * bounds.len()).map(farthest).collect();
        ranks.max(&mut found);
        for ([lo, hi], found) in bounds.iter_mut().zip(found.chunks(2)) {
            // Rounding must not move them step by step.
            let slack = if lo <= hi { 4.0 * SLACK * lo.abs().max(hi.abs()) } else { 0.0 };
            (*lo, *hi) = (
                if -found[0] < *lo - slack { -found[0] } else { *lo },
                if found[1] > *hi + slack { found[1] } else { *hi },
            );
        }
        Ok(())
    }

    /// Those of the initial formula at every half of a cell. No average of a smooth peak that moves
    /// comes as high.
    pub fn initial_bounds(&self, ranks: &dyn Ranks, step: &Transport) -> Result<Bounds> {
        let (problem, mut bounds) =
            (step.problem, vec![[f64::MAX, f64::MIN]; self.indices.len() + 1]);
        let dimensions = problem.grid.dimensions();
        self.widen_by(ranks, &mut bounds, step, step.tiles.regions(), |first, count, widen| {
            for point in 0..3_usize.pow(dimensions as u32) {
                let along = |axis: usize| {
                    [0.0, -0.5 + 1e-9, 0.5 - 1e-9][point / 3_usize.pow(axis as u32) % 3]
                };
                let (position, mut w) = (
                    problem.grid.points(first, count, per_axis(along)),
                    Scratch::new(step.old.height(), count),
                );
                problem
                    .initial
                    .evaluate(Points::new(position.rows(), problem.start_time), w.rows_mut())?;
                widen(w.rows(), &|column| (!step.is_solid(first, column)).then_some(1.0));
            }
            Ok(())
        })?;
        self.take_in(ranks, &mut bounds, step, true).map(|()| bounds)
    }

    /// Widens the bounds by what lies beyond the sides, and perhaps by the cells.
    pub fn take_in(
        &self,
        ranks: &dyn Ranks,
        bounds: &mut Bounds,
        step: &Transport,
        with_cells: bool,
    ) -> Result<()> {
        let (problem, mut regions) =
            (step.problem, if with_cells { step.tiles.regions() } else { Vec::new() });
        for side in Side::all(problem.grid.dimensions())
            .filter(|&side| problem.boundary(side).formula().is_some())
        {
            regions.push(
                step.block
                    .cells
                    .grown(side.axis, 3)
                    .overlap(problem.grid.beyond(side, None))
                    .overlap(step.old.region()),
            );
        }
        self.widen_by(ranks, bounds, step, regions, |first, count, widen| {
            let u = step.old.row(first, count);
            widen(u, &|column| {
                Some(u.get(0, column)).filter(|&mass| {
                    mass > 0.0
                        && !(problem.solid.is_some()
                            && step.walls.is_covered(shifted(first, 0, column as isize)))
                })
            });
            Ok(())
        })
    }
}
