//! New patches, and their state at the start of a run.

use std::sync::Arc;

use super::hierarchy::Hierarchy;
use super::level::Level;
use super::patch::{Content, Patch};
use super::tracking::track;
use crate::boundary::{Boundaries, Moment, Wanted};
use crate::cut::CutCells;
use crate::error::Result;
use crate::initial::{SteadyFormula, complete};
use crate::mesh::{Array, ExactSum, Mesh, Region, Tiles};
use crate::problem::Problem;
use crate::state::{Equilibrium, GhostWidths, State, plain_averages};
use crate::terms::terms_of;

impl Patch {
    /// One for each of some boxes, with their walls marked but no state yet. `may_be_cut` says whether a wall
    /// may pass through a cell near a box.
    pub fn blank(
        problem: &Arc<Problem>,
        mesh: &Mesh,
        boxes: Vec<Region>,
        may_be_cut: &(dyn Fn(Region) -> bool + Sync),
    ) -> Result<Vec<Self>> {
        let (threads, has_terms) = (&mesh.threads, !terms_of(problem).is_empty());
        let count = mesh.layout().boxes_of(mesh.ranks.rank()).len();
        mesh.map(boxes, |cells| {
            let tiles = Tiles::new(cells, problem.grid.dimensions(), threads, count);
            Self::new(problem, cells, tiles, has_terms, may_be_cut(cells))
        })
    }

    /// Takes the initial formula.
    pub fn project_initial_state(&mut self, problem: &Problem) -> Result<()> {
        self.project(problem, &*problem.initial, "the initial state").map(|state| self.now = state)
    }

    /// Then adds the deposits, checks the state, and starts the fields over time.
    pub fn complete_initial_state(&mut self, problem: &Problem) -> Result<()> {
        complete(problem, self.cells, &self.walls, &mut self.now)?;
        track(problem, &self.tiles, (&mut self.now, problem.start_time), None)
    }

    /// Takes the formula of an equilibrium, if there is one, but for its ghosts.
    pub fn project_equilibrium(&mut self, problem: &Problem) -> Result<()> {
        let Some(formula) = problem.equilibrium.as_deref() else { return Ok(()) };
        let state = self.project(problem, formula, "the equilibrium")?;
        let (steady, widths) =
            (SteadyFormula { problem, formula, walls: &self.walls }, GhostWidths::of(problem));
        let faces = widths.faces.iter().enumerate();
        let gradients =
            faces.map(|(axis, extent)| steady.gradients(axis, extent.padded(self.cells)));
        let (gradients, deviation) =
            (gradients.collect::<Result<_>>()?, State::new(problem, self.cells));
        self.equilibrium =
            Some(Equilibrium { state, plain: None, gradients, deviation, sides: Vec::new() });
        Ok(())
    }
}

impl<'a> Hierarchy<'a> {
    /// One level with the initial state, but not yet its ghosts.
    pub fn uniform(problem: Arc<Problem>, mesh: Mesh<'a>) -> Result<Self> {
        let mut patches =
            Patch::blank(&problem, &mesh, mesh.layout().boxes_of(mesh.ranks.rank()), &|_| true)?;
        if !mesh
            .ranks
            .any(patches.iter().filter_map(|patch| patch.cut.as_ref()).any(CutCells::has_any))
        {
            patches.iter_mut().for_each(|patch| patch.cut = None);
        }
        let mut hierarchy = Self::new(vec![Level::new(problem, mesh, patches)]);
        hierarchy.each(|problem, patch| {
            patch.project_initial_state(problem)?;
            patch.complete_initial_state(problem)?;
            patch.project_equilibrium(problem)
        })?;
        hierarchy.fill_equilibrium()?;
        hierarchy.check_equilibrium()?;
        hierarchy.each(|problem, patch| patch.find_walls(problem))?;
        Ok(hierarchy)
    }

    /// Fills the ghosts of an equilibrium, if there is one.
    pub fn fill_equilibrium(&mut self) -> Result<()> {
        if self.problem().equilibrium.is_none() {
            return Ok(());
        }
        let problems = Vec::from_iter(self.levels.iter().map(|level| level.problem.clone()));
        let filled = self.fill_state(Content::Equilibrium, &|problem, patch, wanted| {
            let own = problems.iter().find(|own| own.grid == problem.grid);
            let (Some(problem), Patch { cells, tiles, walls, equilibrium: Some(steady), .. }) =
                (own, patch)
            else {
                return Ok(0.0);
            };
            let mut boundaries = Boundaries::new(problem, *cells, true)?;
            let moment = Moment { time: problem.start_time, k: 0.0, is_half_stage: false };
            let rate = boundaries.fill(problem, walls, (&mut steady.state, wanted), moment)?;
            if problem.metric().is_weighted() && wanted == Wanted::All {
                let averages = &steady.state.cells;
                let plain = steady.plain.insert(Array::new(averages.region(), averages.height()));
                plain_averages(problem, tiles, (walls, &steady.state), plain)?;
                boundaries.fill_plain(problem, walls, plain);
            }
            steady.sides = boundaries.formulae();
            Ok(rate)
        });
        filled.map(drop)
    }

    /// Refuses one that is not steady, or not smooth enough.
    pub fn check_equilibrium(&mut self) -> Result<()> {
        let checked = self.each(|problem, Patch { cells, tiles, walls, equilibrium, .. }| {
            let Some((formula, own)) = problem.equilibrium.as_deref().zip(equilibrium.as_ref())
            else {
                return Ok(());
            };
            let steady = SteadyFormula { problem, formula, walls };
            let check = |tile: Region| {
                tile.rows().try_for_each(|first| steady.check_steady(first, tile.len(0)))
            };
            tiles.map(tiles.regions(), check)?;
            steady.check_smooth(*cells, &own.state.cells)
        });
        checked.map(drop)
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
        let mut totals = vec![ExactSum::ZERO; self.problem().equations().size()];
        for part in parts {
            totals.iter_mut().zip(&part).for_each(|(total, more)| total.join(more));
        }
        Ok(totals)
    }
}
