//! The patches of a rank on one level.

use std::sync::Arc;

use shocklet_plugin::for_lanes;
use shocklet_plugin::rows::Scratch;

use super::budget::Budget;
use super::patch::{Patch, When};
use crate::cut::CutCells;
use crate::error::Result;
use crate::mesh::Mesh;
use crate::problem::Problem;
use crate::scheme::Term;
use crate::state::BoxView;
use crate::terms::terms_of;
use crate::time_step::Survey;

/// Every rank must call its functions, in the same order.
pub(crate) struct Level<'a> {
    /// With the level's grid.
    pub problem: Arc<Problem>,
    pub mesh: Mesh<'a>,
    /// One for each of the rank's boxes.
    pub patches: Vec<Patch>,
    pub(super) terms: Vec<Box<dyn Term>>,
    /// Whether a wall passes through any cell of any rank.
    pub has_cut_cells: bool,
}

impl<'a> Level<'a> {
    pub fn new(problem: Arc<Problem>, mesh: Mesh<'a>, patches: Vec<Patch>) -> Self {
        let has_cut_cells = mesh.ranks.any(patches.iter().any(|patch| patch.cut.is_some()));
        Self { terms: terms_of(&problem), problem, mesh, patches, has_cut_cells }
    }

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

    /// For each tile and variable, the most by which the two states differ in a cell.
    pub(super) fn largest_changes(&self) -> Result<Vec<Vec<f64>>> {
        let n = self.problem.equations().size();
        let tiles = self
            .patches
            .iter()
            .flat_map(|patch| patch.tiles.regions().into_iter().map(move |tile| (patch, tile)));
        self.mesh.map(tiles, |(patch, tile)| {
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
        })
    }

    /// Adds what the last step, of size `k`, has brought in.
    pub fn add_to_budget(&self, budget: &mut Budget, k: f64) -> Result<()> {
        self.patches.iter().try_for_each(|patch| {
            patch.cut.iter().for_each(|cut| cut.add_inflow(&self.problem, k, &mut budget.inflow));
            budget.add(patch.view(&self.problem, When::Now), &patch.outer_faces, &patch.register, k)
        })
    }
}
