//! The state on the sides that only repeat their last cells.

use super::reading::Snapshot;
use crate::error::Result;
use crate::mesh::{ExactSum, Index, Side};
use crate::problem::Wind;
use crate::state::beside_side;

/// The least share of the outflow's faces that counts. A boundary layer alone does not set the pressure.
const LEAST_SHARE: f64 = 0.25;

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
}
