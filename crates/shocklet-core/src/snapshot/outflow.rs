//! What may go wrong on open sides.

use shocklet_plugin::Solenoidal;

use super::reading::Snapshot;
use crate::error::Result;
use crate::mesh::{ExactSum, Index, Side, shifted};
use crate::problem::{Points, Wind};
use crate::state::{beside_side, middles_of_faces};

/// The least share of the outflow's faces that counts. A boundary layer alone does not set the pressure.
const LEAST_SHARE: f64 = 0.25;

/// A variable that is imposed does not follow a change of the state inside by this factor.
const NUDGE: f64 = 1.0 + 1e-6;

impl Snapshot<'_> {
    /// Where subsonic flow meets plain outflow, nothing holds the pressure, or whatever else sound
    /// carries. This gives the index of that primitive variable and its mean there, unless such
    /// faces are few.
    pub fn subsonic_outflow(&self) -> Result<Option<(usize, f64)>> {
        let problem = self.problem();
        let Some(pressure) = problem.pressure() else { return Ok(None) };
        // All faces, the subsonic ones, and the sum over those.
        let sums = || -> Result<[ExactSum; 3]> {
            let mut sums = [ExactSum::ZERO; 3];
            for patch in &self.level.patches {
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
                    let [_, w] = beside_side(problem, side, &self.view(patch).state.cells, &cells)?;
                    sums[0].add(cells.len() as f64);
                    let machs = Wind::mach_squared(problem, w.rows())?;
                    for (_, &value) in machs
                        .iter()
                        .zip(w.row(pressure))
                        .filter(|(mach, value)| **mach < 1.0 && **value > 0.0)
                    {
                        sums[1].add(1.0);
                        sums[2].add(value);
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
            for patch in &self.level.patches {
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
                    let [_, w] = beside_side(problem, side, &self.view(patch).state.cells, &cells)?;
                    if Wind::mach_squared(problem, w.rows())?.iter().any(|&mach| mach < 1.0) {
                        return Ok(true);
                    }
                }
            }
            Ok(false)
        };
        if problem.solid.is_some() { self.first_side(has_gap) } else { Ok(None) }
    }

    /// The first side with an imposed state that leaves a solenoidal field along it to follow the
    /// inside. Waves that run along such a side draw energy from it.
    pub fn free_field_at_imposed_side(&self) -> Result<Option<Side>> {
        let (problem, description) = (self.problem(), self.problem().equations().description());
        let Some(Solenoidal { vector, .. }) = &description.solenoidal else { return Ok(None) };
        let is_free = |side: Side| -> Result<bool> {
            let tangents = problem.grid.tangents(side.axis).iter();
            let along =
                Vec::from_iter(tangents.filter_map(|&at| description.component(vector, at)));
            for patch in &self.level.patches {
                let last = problem.grid.last_cells(side, patch.cells);
                let Some((formula, cells)) = patch.boundaries.imposed(side, last) else { continue };
                let [_, mut w] = beside_side(problem, side, &self.view(patch).state.cells, &cells)?;
                along.iter().for_each(|&i| w.row_mut(i).iter_mut().for_each(|own| *own *= NUDGE));
                let position = middles_of_faces(problem, side, &cells);
                let points = Points::new(position.rows(), self.time()).with_state(w.rows());
                let outside = formula.outside(problem, points)?.w;
                let mut pairs = along.iter().flat_map(|&i| w.row(i).iter().zip(outside.row(i)));
                if pairs.any(|(&inside, &outside)| inside != 0.0 && inside == outside) {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        self.first_side(is_free)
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
