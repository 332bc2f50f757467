//! What has entered the domain through its sides, and from sources.

use crate::error::Result;
use crate::mesh::{ExactSum, Index, Region, Side, shifted};
use crate::problem::Problem;
use crate::state::{BoxView, FluxRegister, Walls};

/// One rank's share, for each variable. The sums are exact, so that no division of the grid and no
/// resuming changes them.
#[derive(Clone)]
pub(crate) struct Budget {
    /// Through the sides and, as a force, through the walls of obstacles.
    pub inflow: Vec<ExactSum>,
    pub sources: Vec<ExactSum>,
}

/// A face between the fluid and all else.
#[derive(Clone, Copy)]
pub(super) struct OuterFace {
    /// The fluid cell, and which of its faces it is.
    cell: Index,
    side: Side,
}

impl Budget {
    pub fn new(variables: usize) -> Self {
        Self { inflow: vec![ExactSum::ZERO; variables], sources: vec![ExactSum::ZERO; variables] }
    }

    /// Takes in what a step of size `k` has brought to one box, but for its cut cells.
    pub(super) fn add(
        &mut self,
        view: BoxView,
        faces: &[OuterFace],
        register: &FluxRegister,
        k: f64,
    ) -> Result<()> {
        let (problem, metric) = (view.problem, view.problem.metric());
        for &OuterFace { cell, side: Side { axis, upper } } in faces {
            let weight = metric.along(axis).map_or(1.0, |own| own.weight(cell[axis]));
            let share = k * metric.volume(cell) / (weight * problem.grid.spacing(axis));
            let flux = register.fluxes[axis].row(shifted(cell, axis, upper.into()), 1);
            for (i, sum) in self.inflow.iter_mut().enumerate() {
                sum.add(flux.get(i, 0) * if upper { -share } else { share });
            }
        }
        let Some(gains) = &register.gains else { return Ok(()) };
        let parts = view.tiles.map(view.tiles.regions(), |tile| {
            let mut totals = vec![ExactSum::ZERO; problem.equations().size()];
            for first in tile.rows() {
                let volumes = view.fluid_volumes(first, tile.len(0));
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

/// Those of a box, but for the ones that its cut cells account for.
pub(super) fn outer_faces(problem: &Problem, walls: &Walls, cells: Region) -> Vec<OuterFace> {
    let (grid, mut faces) = (&problem.grid, Vec::new());
    let is_obstacle = |cell| problem.solid.is_some() && walls.is_solid(cell);
    for side in Side::all(grid.dimensions()) {
        let is_outer = |&cell: &Index| {
            let ends = cell[side.axis] == grid.edge(side, None) && !problem.is_periodic(side.axis);
            !is_obstacle(cell)
                && (ends || (is_obstacle(side.step(cell)) && !walls.band.contains(&cell)))
        };
        let suspects = if problem.solid.is_some() { cells } else { grid.last_cells(side, cells) };
        faces.extend(suspects.indices().filter(is_outer).map(|cell| OuterFace { cell, side }));
    }
    faces
}
