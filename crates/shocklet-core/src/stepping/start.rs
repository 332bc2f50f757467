//! The patches at the start of a run.

use std::sync::Arc;

use super::level::{Level, exchange};
use super::patch::Patch;
use super::tracking::track;
use crate::boundary::{Boundaries, Moment};
use crate::cut::CutCells;
use crate::error::Result;
use crate::initial::{SteadyFormula, complete};
use crate::mesh::{Array, ExactSum, Mesh, Region, Tiles};
use crate::problem::{Formula, Problem};
use crate::state::{Equilibrium, GhostWidths, State, plain_averages};
use crate::terms::terms_of;

impl<'a> Level<'a> {
    /// With the initial state, but not yet its ghosts.
    pub fn new(problem: Arc<Problem>, mesh: Mesh<'a>) -> Result<Self> {
        let (terms, boxes) = (terms_of(&problem), mesh.layout.boxes_of(mesh.ranks.rank()));
        let (threads, count) = (&mesh.threads, boxes.len());
        let mut patches = mesh.map(boxes, |cells| {
            let tiles = Tiles::new(cells, problem.grid.dimensions(), threads, count);
            Patch::new(&problem, cells, tiles, !terms.is_empty())
        })?;
        if !mesh
            .ranks
            .any(patches.iter().filter_map(|patch| patch.cut.as_ref()).any(CutCells::has_any))
        {
            patches.iter_mut().for_each(|patch| patch.cut = None);
        }
        let mut level = Self { problem: problem.clone(), mesh, patches, terms };
        level.each(|problem, patch| {
            patch.now = patch.project(problem, &*problem.initial, "the initial state")?;
            complete(problem, patch.cells, &patch.walls, &mut patch.now)?;
            track(problem, &patch.tiles, (&mut patch.now, problem.start_time), None)
        })?;
        if let Some(formula) = &problem.equilibrium {
            level.project_equilibrium(&**formula)?;
        }
        level.each(|problem, patch| patch.find_walls(problem))?;
        Ok(level)
    }

    fn project_equilibrium(&mut self, formula: &dyn Formula) -> Result<()> {
        let Self { problem, mesh, patches, .. } = self;
        let problem = &*problem;
        let mut states = mesh.map(&*patches, |patch| {
            let state = patch.project(problem, formula, "the equilibrium")?;
            let steady = SteadyFormula { problem, formula, walls: &patch.walls };
            let check = |tile: Region| {
                tile.rows().try_for_each(|first| steady.check_steady(first, tile.len(0)))
            };
            patch.tiles.map(patch.tiles.regions(), check).map(|_| state)
        })?;
        exchange(problem, mesh, states.iter_mut());
        let work = mesh.map(patches.iter_mut().zip(states), |(patch, mut state)| {
            let Patch { cells, tiles, walls, .. } = &*patch;
            let (steady, widths) =
                (SteadyFormula { problem, formula, walls }, GhostWidths::of(problem));
            let mut boundaries = Boundaries::new(problem, *cells, true)?;
            let moment = Moment { time: problem.start_time, k: 0.0, is_half_stage: false };
            boundaries.fill(problem, walls, &mut state, moment)?;
            steady.check_smooth(*cells, &state.cells)?;
            let mut plain = None;
            if let Some(radial) = problem.metric().radial {
                let plain = plain.insert(Array::new(state.cells.region(), state.cells.height()));
                plain_averages(radial, problem, tiles, (walls, &state), plain)?;
                boundaries.fill_plain(problem, walls, plain);
            }
            let faces = widths.faces.iter().enumerate();
            let gradients =
                faces.map(|(axis, extent)| steady.gradients(axis, extent.padded(*cells)));
            let (gradients, deviation) =
                (gradients.collect::<Result<_>>()?, State::new(problem, *cells));
            patch.equilibrium = Some(Equilibrium {
                state,
                plain,
                gradients,
                deviation,
                sides: boundaries.formulae(),
            });
            Ok(())
        });
        work.map(drop)
    }

    /// For a state of a run in which a cell was solid if its centre was: gives the cut cells states.
    /// Returns what that adds to each of this rank's totals.
    pub fn leave_staircase(&mut self) -> Result<Vec<ExactSum>> {
        let parts = self.each(|problem, Patch { walls, now, cut, .. }| {
            let mut sums = vec![ExactSum::ZERO; problem.equations().size()];
            let Some(cut) = cut else { return Ok(sums) };
            for (cell, before, share) in cut.uncover(problem, walls, &mut now.cells)? {
                for (i, sum) in sums.iter_mut().enumerate() {
                    let change =
                        walls.fluid_share(cell) * now.cells.get(cell, i) - share * before[i];
                    sum.add(change * problem.metric().volume(cell));
                }
            }
            Ok(sums)
        })?;
        let mut totals = vec![ExactSum::ZERO; self.problem.equations().size()];
        for part in parts {
            totals.iter_mut().zip(&part).for_each(|(total, more)| total.join(more));
        }
        Ok(totals)
    }
}
