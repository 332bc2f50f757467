//! All patches of a rank.

use std::collections::BTreeMap;
use std::mem::swap;
use std::sync::Arc;

use shocklet_plugin::for_lanes;
use shocklet_plugin::rows::Scratch;

use super::budget::Budget;
use super::patch::{Patch, When};
use crate::boundary::Moment;
use crate::cut::CutCells;
use crate::error::Result;
use crate::mesh::{Mesh, per_axis};
use crate::problem::Problem;
use crate::scheme::Term;
use crate::state::{BoxView, GhostWidths, State};
use crate::time_step::Survey;
use crate::wall_images::presses_on_walls;

/// Every rank must call its functions, in the same order.
pub(crate) struct Level<'a> {
    pub problem: Arc<Problem>,
    pub mesh: Mesh<'a>,
    /// One for each of the rank's boxes.
    pub patches: Vec<Patch>,
    pub(super) terms: Vec<Box<dyn Term>>,
}

/// Fills the ghosts within the domain of one state for each box.
pub(super) fn exchange<'s>(
    problem: &Problem,
    mesh: &Mesh,
    states: impl Iterator<Item = &'s mut State>,
) {
    let (widths, mut arrays) = (GhostWidths::of(problem), BTreeMap::<_, Vec<_>>::new());
    for (normal, array) in states.flat_map(State::arrays_mut) {
        arrays.entry(normal).or_default().push(array);
    }
    arrays
        .into_iter()
        .for_each(|(normal, arrays)| mesh.fill_ghosts(widths.of_state(normal), arrays));
}

impl Level<'_> {
    /// One phase: does the same to each patch, in the rank's threads.
    pub(super) fn each<R: Send>(
        &mut self,
        work: impl Fn(&Problem, &mut Patch) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let problem = &*self.problem;
        self.mesh.map(&mut self.patches, |patch| work(problem, patch))
    }

    pub fn views(&self, when: When) -> Vec<BoxView<'_>> {
        self.patches.iter().map(|patch| patch.view(&self.problem, when)).collect()
    }

    pub fn survey(&self, when: When, time: f64) -> Survey<'_> {
        let cut = self.patches.iter().filter_map(|patch| patch.cut.as_ref());
        let cut_stiffness = cut.map(CutCells::stiffness).fold(0.0, f64::max);
        Survey {
            problem: &self.problem,
            mesh: &self.mesh,
            boxes: self.views(when),
            time,
            cut_stiffness,
        }
    }

    /// Whether a wall passes through any cell of any rank.
    pub fn has_cut_cells(&self) -> bool {
        self.patches[0].cut.is_some()
    }

    /// Fills all ghosts of a state. Returns how many cells the waves of this rank's boundary data cross
    /// in a unit of time.
    pub fn fill_ghosts(&mut self, when: When, moment: Moment) -> Result<f64> {
        exchange(
            &self.problem,
            &self.mesh,
            self.patches.iter_mut().map(|patch| patch.state_mut(when)),
        );
        let rates = self.each(|problem, Patch { boundaries, walls, now, next, .. }| {
            boundaries.fill(problem, walls, if when == When::Now { now } else { next }, moment)
        })?;
        Ok(rates.into_iter().fold(0.0, f64::max))
    }

    /// Exchanges the current state and the next.
    pub fn swap_states(&mut self) {
        self.patches.iter_mut().for_each(|patch| swap(&mut patch.now, &mut patch.next));
    }

    /// For each variable, the most by which the two states differ in a cell of any rank.
    pub fn largest_changes(&self) -> Result<Vec<f64>> {
        let n = self.problem.equations().size();
        let tiles = self
            .patches
            .iter()
            .flat_map(|patch| patch.tiles.regions().into_iter().map(move |tile| (patch, tile)));
        let parts = self.mesh.map(tiles, |(patch, tile)| {
            let mut largest = vec![0.0_f64; n];
            for first in tile.rows() {
                let [a, b] = [&patch.now, &patch.next].map(|own| own.cells.row(first, tile.len(0)));
                let covered = patch.walls.covered(first, a.count());
                let covered = covered.as_ref().map(Scratch::rows);
                for (i, largest) in largest.iter_mut().enumerate() {
                    *largest = largest.max(for_lanes!(a.count(), |at| {
                        let change = (a.load(i, at) - b.load(i, at)).abs();
                        match covered {
                            Some(covered) => covered.load(0, at).gt(0.0).select(0.0, change),
                            None => change,
                        }
                    }));
                }
            }
            Ok(largest)
        })?;
        Ok(self.mesh.largest(n, 0.0, &parts))
    }

    /// Follows the walls that boundary formulae choose.
    pub fn move_walls(&mut self) -> Result<()> {
        let moved = self.each(|problem, patch| {
            if patch.boundaries.walls_move() { patch.move_walls(problem) } else { Ok(()) }
        });
        moved.map(drop)
    }

    /// Finds the walls on which a source presses at one of two times.
    pub fn find_stratified_walls(&mut self, times: [f64; 2]) -> Result<()> {
        if !(self.problem.may_be_stratified() && self.problem.may_have_solid_cells()) {
            return Ok(());
        }
        let parts = self.each(|problem, patch| {
            Ok(presses_on_walls(patch.view(problem, When::Now), times)?.map(f64::from).to_vec())
        })?;
        let presses = self.mesh.largest(3, 0.0, &parts);
        let stratified = per_axis(|axis| presses[axis] > 0.0);
        if self.patches[0].walls.stratified != stratified {
            self.each(|problem, patch| {
                patch.walls.stratified = stratified;
                patch.move_walls(problem)
            })?;
        }
        Ok(())
    }

    /// Adds what the last step, of size `k`, has brought in.
    pub fn add_to_budget(&self, budget: &mut Budget, k: f64) -> Result<()> {
        self.patches.iter().try_for_each(|patch| {
            patch.cut.iter().for_each(|cut| cut.add_inflow(&self.problem, k, &mut budget.inflow));
            budget.add(patch.view(&self.problem, When::Now), &patch.outer_faces, &patch.register, k)
        })
    }
}
