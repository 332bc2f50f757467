//! All levels of a rank. Their boxes divide the domain among them, and they take the same steps.

use std::mem::swap;

use super::level::Level;
use super::patch::{Patch, When};
use crate::error::Result;
use crate::mesh::{Ranks, per_axis};
use crate::problem::Problem;
use crate::time_step::Survey;
use crate::tracers::{Bounds, widen_bounds};
use crate::wall_images::presses_on_walls;

/// Every rank must call its functions, in the same order.
pub(crate) struct Hierarchy<'a> {
    /// From level 0 on. Any of them may have no boxes.
    pub levels: Vec<Level<'a>>,
    /// With refinement: the largest size of each conserved variable so far.
    pub sizes: Vec<f64>,
    /// As in the walls of every patch.
    pub stratified: [bool; 3],
}

impl<'a> Hierarchy<'a> {
    pub fn new(levels: Vec<Level<'a>>) -> Self {
        Self { levels, sizes: Vec::new(), stratified: [false; 3] }
    }

    /// That of level 0.
    pub fn problem(&self) -> &Problem {
        &self.levels[0].problem
    }

    pub fn ranks(&self) -> &'a dyn Ranks {
        self.levels[0].mesh.ranks
    }

    /// The levels on which some rank has a box.
    pub fn active(&self) -> impl Iterator<Item = &Level<'a>> {
        self.levels.iter().filter(|level| !level.mesh.is_empty())
    }

    pub(super) fn active_mut(&mut self) -> impl Iterator<Item = &mut Level<'a>> {
        self.levels.iter_mut().filter(|level| !level.mesh.is_empty())
    }

    /// The highest of those.
    pub fn depth(&self) -> usize {
        self.active().last().map_or(0, |level| level.mesh.level)
    }

    /// Those of all ranks.
    pub fn cells(&self) -> usize {
        self.levels.iter().map(|level| level.mesh.layout().cells()).sum()
    }

    /// One phase: does the same to each patch, level by level.
    pub fn each<R: Send>(
        &mut self,
        work: impl Fn(&Problem, &mut Patch) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        let mut results = Vec::new();
        for level in self.active_mut() {
            results.extend(level.each(&work)?);
        }
        Ok(results)
    }

    pub fn surveys(&self, when: When, time: f64) -> Vec<Survey<'_>> {
        self.active().map(|level| level.survey(when, time)).collect()
    }

    /// The largest that any level has of a rate.
    pub fn fastest(
        &self,
        when: When,
        time: f64,
        rate: impl Fn(&Survey) -> Result<f64>,
    ) -> Result<f64> {
        self.surveys(when, time).iter().try_fold(0.0_f64, |most, own| Ok(most.max(rate(own)?)))
    }

    /// Exchanges the current state and the next.
    pub fn swap_states(&mut self) {
        let patches = self.levels.iter_mut().flat_map(|level| &mut level.patches);
        patches.for_each(|patch| swap(&mut patch.now, &mut patch.next));
    }

    /// For each variable, the most by which the two states differ in any cell.
    pub fn largest_changes(&self) -> Result<Vec<f64>> {
        let parts = self.active().map(Level::largest_changes).collect::<Result<Vec<_>>>()?;
        Ok(self.levels[0].mesh.largest(self.problem().equations().size(), 0.0, &parts.concat()))
    }

    /// Widens the tracers' bounds by what lies beyond the sides, and perhaps by the cells.
    pub fn widen_bounds(&self, with_cells: bool, bounds: &mut Bounds) -> Result<()> {
        self.active()
            .try_for_each(|own| widen_bounds(&own.mesh, &own.views(When::Now), with_cells, bounds))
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
        if !(self.problem().may_be_stratified() && self.problem().may_have_solid_cells()) {
            return Ok(());
        }
        let parts = self.each(|problem, patch| {
            Ok(presses_on_walls(patch.view(problem, When::Now), times)?.map(f64::from).to_vec())
        })?;
        let presses = self.levels[0].mesh.largest(3, 0.0, &parts);
        self.stratified = per_axis(|axis| presses[axis] > 0.0);
        self.stratify_walls()
    }

    /// Tells the patches of those walls.
    pub fn stratify_walls(&mut self) -> Result<()> {
        let stratified = self.stratified;
        let moved = self.each(|problem, patch| {
            let before = std::mem::replace(&mut patch.walls.stratified, stratified);
            if before == stratified { Ok(()) } else { patch.move_walls(problem) }
        });
        moved.map(drop)
    }
}
