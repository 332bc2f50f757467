//! What may go wrong on open sides.

use shocklet_plugin::Solenoidal;
use shocklet_plugin::rows::Scratch;

use super::reading::Snapshot;
use crate::error::Result;
use crate::mesh::{ExactSum, Index, Side, shifted};
use crate::problem::{Points, Problem, Wind};
use crate::state::{beside_side, middles_of_faces};
use crate::stepping::Patch;

/// The least share of the outflow's faces that counts. A boundary layer alone does not set the pressure.
const LEAST_SHARE: f64 = 0.25;

/// A variable that is imposed does not follow a change of the state inside by this share.
const NUDGE: f64 = 1e-6;

/// The least Mach number of a stream. Below it, sound or a tide may be all that enters.
const LEAST_STREAM: f64 = 0.02;

/// The state inside a face of a side.
struct Face<'a> {
    /// The components of a vector along the side.
    along: &'a [f64],
    outward_mach: f64,
}

impl Snapshot<'_> {
    /// The share of a face on level 0 that one on the level of a problem has.
    fn face_share(&self, problem: &Problem) -> f64 {
        let ratio = problem.grid.spacing(0) / self.hierarchy.problem().grid.spacing(0);
        ratio.powi(problem.grid.dimensions() as i32 - 1)
    }

    /// The primitive state in some cells of a patch that lie at a side.
    fn primitive_beside(
        &self,
        problem: &Problem,
        patch: &Patch,
        side: Side,
        cells: &[Index],
    ) -> Result<Scratch> {
        let [_, w] =
            beside_side(problem, side, &patch.view(problem, self.when).state.cells, cells)?;
        Ok(w)
    }

    /// Where subsonic flow meets plain outflow, nothing holds the pressure, or whatever else sound
    /// carries. This gives the index of that primitive variable and its mean there, unless such
    /// faces are few.
    pub fn subsonic_outflow(&self) -> Result<Option<(usize, f64)>> {
        let problem = self.problem();
        let Some(pressure) = problem.pressure() else { return Ok(None) };
        // All faces, the subsonic ones, and the sum over those.
        let sums = || -> Result<[ExactSum; 3]> {
            let mut sums = [ExactSum::ZERO; 3];
            for (problem, patch) in self.patches() {
                for side in Side::all(problem.grid.dimensions()) {
                    let is_open = |&cell: &Index| {
                        !patch.walls.is_covered(cell)
                            && patch.boundaries.is_outflow(problem, side, cell)
                    };
                    let cells = Vec::from_iter(
                        problem.grid.last_cells(side, patch.cells).indices().filter(is_open),
                    );
                    if cells.is_empty() {
                        continue;
                    }
                    let w = self.primitive_beside(problem, patch, side, &cells)?;
                    let weight = self.face_share(problem);
                    sums[0].add(weight * cells.len() as f64);
                    let machs = Wind::mach_squared(problem, w.rows())?;
                    for (_, &value) in machs
                        .iter()
                        .zip(w.row(pressure))
                        .filter(|(mach, value)| **mach < 1.0 && **value > 0.0)
                    {
                        sums[1].add(weight);
                        sums[2].add(weight * value);
                    }
                }
            }
            Ok(sums)
        };
        let sums = ExactSum::of_ranks(&self.ranks().agree(sums())?, self.ranks());
        let [all, subsonic, sum] = [0, 1, 2].map(|number| sums[number].value());
        Ok((subsonic > LEAST_SHARE * all).then(|| (pressure, sum / subsonic)))
    }

    /// The first side that follows the flow inside, and has only one cell of subsonic flow between it and a
    /// body. Noise may grow in such a gap.
    pub fn gap_at_open_side(&self) -> Result<Option<Side>> {
        let problem = self.problem();
        let has_gap = |side: Side| -> Result<bool> {
            for (problem, patch) in self.patches() {
                let is_gap = |&cell: &Index| {
                    let next = shifted(cell, side.axis, if side.upper { -1 } else { 1 });
                    patch.boundaries.follows_inside(problem, side, cell)
                        && patch.walls.is_solid(next)
                        && !patch.walls.is_solid(cell)
                        && !patch.walls.band.contains(&cell)
                };
                let last = problem.grid.last_cells(side, patch.cells);
                let cells = Vec::from_iter(last.indices().filter(is_gap));
                if !cells.is_empty() {
                    let w = self.primitive_beside(problem, patch, side, &cells)?;
                    if Wind::mach_squared(problem, w.rows())?.iter().any(|&mach| mach < 1.0) {
                        return Ok(true);
                    }
                }
            }
            Ok(false)
        };
        if problem.solid.is_some() { self.first_side(has_gap) } else { Ok(None) }
    }

    /// The first side whose imposed state leaves a vector along it to follow the inside, and that
    /// vector: a solenoidal field, or the velocity of a stream that enters. Waves that run along such a
    /// side draw energy from it.
    pub fn free_vector_at_imposed_side(&self) -> Result<Option<(Side, String)>> {
        let problem = self.problem();
        if let Some(Solenoidal { vector, .. }) = &problem.equations().description().solenoidal {
            let is_there = |face: Face| face.along.iter().any(|&own| own != 0.0);
            if let Some(side) = self.first_side(|side| self.is_free(side, vector, is_there))? {
                return Ok(Some((side, vector.clone())));
            }
        }
        let enters = |face: Face| face.outward_mach < -LEAST_STREAM;
        let side = self.first_side(|side| self.is_free(side, "velocity", enters))?;
        Ok(side.map(|side| (side, "velocity".into())))
    }

    /// Whether a side's formula leaves a component of a vector along it free, on a face that matters.
    fn is_free(&self, side: Side, vector: &str, matters: impl Fn(Face) -> bool) -> Result<bool> {
        let (problem, description) = (self.problem(), self.problem().equations().description());
        let tangents = problem.grid.tangents(side.axis).iter();
        let components =
            Vec::from_iter(tangents.filter_map(|&at| description.component(vector, at)));
        for (problem, patch) in self.patches().filter(|_| !components.is_empty()) {
            let last = problem.grid.last_cells(side, patch.cells);
            let Some((formula, cells)) = patch.boundaries.imposed(side, last, &patch.walls) else {
                continue;
            };
            let w = self.primitive_beside(problem, patch, side, &cells)?;
            let (wind, mut nudged) =
                (Wind::of(problem, side.axis, w.rows())?, Scratch::copy_of(w.rows()));
            for &i in &components {
                for (own, sound) in nudged.row_mut(i).iter_mut().zip(&wind.sounds) {
                    *own += NUDGE * if *own == 0.0 { *sound } else { *own };
                }
            }
            let position = middles_of_faces(problem, side, &cells);
            let points = Points::new(position.rows(), self.time()).with_state(nudged.rows());
            let outside = formula.outside(problem, points)?.w;
            let is_free = |at: usize| {
                let along = &Vec::from_iter(components.iter().map(|&i| w.row(i)[at]));
                components.iter().any(|&i| outside.row(i)[at] == nudged.row(i)[at])
                    && matters(Face { along, outward_mach: wind.outwards(side, at) })
            };
            if (0..cells.len()).any(is_free) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The first side of which something holds on any rank.
    fn first_side(&self, holds: impl Fn(Side) -> Result<bool>) -> Result<Option<Side>> {
        for side in Side::all(self.problem().grid.dimensions()) {
            if self.ranks().any(self.ranks().agree(holds(side))?) {
                return Ok(Some(side));
            }
        }
        Ok(None)
    }
}
