//! What has entered the domain through its sides, and from sources.

use crate::boundary::{edge, last_cells};
use crate::cut::CutCells;
use crate::geometry::Geometry;
use crate::grid::shifted;
use crate::stage::Sums;
use crate::sum::ExactSum;
use crate::tiles::Tiles;
use crate::walls::Walls;
use crate::{Index, Problem, Region, Result, Side};

/// One rank's share, for each variable. The sums are exact, so that no division of the grid and no
/// resuming changes them.
#[derive(Clone)]
pub(crate) struct Budget {
    /// Through the sides and, as a force, through the walls of obstacles.
    pub inflow: Vec<ExactSum>,
    pub sources: Vec<ExactSum>,
}

/// A step that has been taken.
pub(crate) struct Taken<'a> {
    pub problem: &'a Problem,
    pub walls: &'a Walls,
    pub tiles: &'a Tiles,
    pub cut: Option<&'a CutCells>,
    pub sums: &'a Sums,
    pub k: f64,
}

impl Budget {
    pub fn new(variables: usize) -> Self {
        Self { inflow: vec![ExactSum::ZERO; variables], sources: vec![ExactSum::ZERO; variables] }
    }

    /// `shores` are the faces between a block's fluid and all else: the axis, the fluid cell, and
    /// whether the face is its upper one.
    pub fn add(&mut self, step: &Taken, shores: &[(usize, Index, bool)]) -> Result<()> {
        let Taken { problem, walls, tiles, cut, sums, k } = *step;
        cut.into_iter().for_each(|cut| cut.add_inflow(problem, k, &mut self.inflow));
        for &(axis, cell, is_upper) in shores {
            let radial = Geometry::of(problem).filter(|geometry| geometry.axis == axis);
            let weight = radial.map_or(1.0, |geometry| geometry.mean_weight(geometry.radius(cell)));
            let share = k * problem.volume(cell) / (weight * problem.grid.spacing(axis));
            let flux = sums.fluxes[axis].row(shifted(cell, axis, is_upper.into()), 1);
            for (i, sum) in self.inflow.iter_mut().enumerate() {
                sum.add(flux.get(i, 0) * if is_upper { -share } else { share });
            }
        }
        let Some(gains) = &sums.gains else { return Ok(()) };
        let parts = tiles.map(tiles.regions(), |tile| {
            let (mut totals, has_solid) =
                (vec![ExactSum::ZERO; problem.equations().size()], walls.touch(tile));
            for first in tile.rows() {
                let volume = |column: usize| {
                    let cell = shifted(first, 0, column as isize);
                    problem.volume(cell) * if has_solid { walls.fluid_share(cell) } else { 1.0 }
                };
                let is_even = !has_solid && Geometry::of(problem).is_none();
                let volumes: Vec<f64> = if is_even {
                    vec![volume(0); tile.len(0)]
                } else {
                    (0..tile.len(0)).map(volume).collect()
                };
                for (i, total) in totals.iter_mut().enumerate() {
                    let terms = gains.row(first, tile.len(0)).row(i).iter().zip(&volumes);
                    terms
                        .filter(|(gain, volume)| **gain != 0.0 && **volume > 0.0)
                        .for_each(|(gain, volume)| total.add(gain * volume));
                }
            }
            Ok(totals)
        })?;
        for part in parts {
            self.sources.iter_mut().zip(&part).for_each(|(sum, more)| sum.join(more));
        }
        Ok(())
    }
}

/// See [`Budget::add`].
pub(crate) fn shores(
    problem: &Problem,
    (walls, cut): (&Walls, Option<&CutCells>),
    block: Region,
) -> Vec<(usize, Index, bool)> {
    let (is_obstacle, mut shores) =
        (|cell| problem.solid.is_some() && walls.is_solid(cell), Vec::new());
    for side in Side::all(problem.grid.dimensions()) {
        let last = edge(problem, side, None);
        let cells = if problem.solid.is_some() { block } else { last_cells(problem, side, block) };
        let is_shore = |&cell: &Index| {
            let beyond = shifted(cell, side.axis, if side.upper { 1 } else { -1 });
            let ends = cell[side.axis] == last && !problem.is_periodic(side.axis);
            !is_obstacle(cell)
                && !cut.is_some_and(|cut| cut.accounts_for(problem, cell, beyond))
                && (ends || is_obstacle(beyond))
        };
        shores.extend(cells.indices().filter(is_shore).map(|cell| (side.axis, cell, side.upper)));
    }
    shores
}
