//! The fractions in the mass that leaves each cell.

use super::Fractions;
use super::transport::{Faces, Transport, over_sides};
use crate::grid::shifted;
use crate::stage::Sums;
use crate::{Index, Ranks, Result};

/// The longest chain of cells that pass on more mass in a step than they had.
const MOST_ROUNDS: usize = 200;

impl Fractions {
    /// A cell's own fractions leave it; but if more mass leaves than it had, the rest is of what
    /// enters. The upwind fluxes then keep the bounds at any ratio of densities.
    pub(super) fn find_leaving(
        &mut self,
        ranks: &dyn Ranks,
        step: &Transport,
        sums: &Sums,
    ) -> Result<()> {
        let (around, m) = (self.leaving.region(), self.indices.len());
        for first in around.rows() {
            let (u, mut out) =
                (step.old.row(first, around.len(0)), self.leaving.row_mut(first, around.len(0)));
            for (j, &i) in self.indices.iter().enumerate() {
                let pairs = out.row_mut(j).iter_mut().zip(u.row(i).iter().zip(u.row(0)));
                pairs.for_each(|(out, (amount, &mass))| {
                    *out = if mass > 0.0 { amount / mass } else { 0.0 }
                });
            }
        }
        let gain =
            |side: &Faces, column: usize| side.fluxes.get(0, column) * side.factors.row(0)[column];
        let passing = step
            .tiles
            .map(step.tiles.regions(), |tile| {
                let mut cells = Vec::new();
                for first in tile.rows() {
                    let (faces, mass) = (
                        step.faces(sums, first, tile.len(0)),
                        step.old.row(first, tile.len(0)).row(0),
                    );
                    let passes = |&column: &usize| {
                        over_sides(&faces, |side| gain(side, column).min(0.0)) + mass[column] < 0.0
                            && !step.is_solid(first, column)
                    };
                    cells.extend(
                        (0..tile.len(0))
                            .filter(passes)
                            .map(|column| shifted(first, 0, column as isize)),
                    );
                }
                Ok(cells)
            })?
            .concat();
        let mut is_open = ranks.any(!passing.is_empty());
        for _ in 0..MOST_ROUNDS {
            if !is_open {
                break;
            }
            // All of it mixes.
            let mixed = |&cell: &Index| {
                let (faces, u) = (step.faces(sums, cell, 1), step.old.row(cell, 1));
                let entering = |value: &dyn Fn(Index) -> f64| {
                    over_sides(&faces, |side| gain(side, 0).max(0.0) * value(side.beyond))
                };
                let amount = |j: usize| {
                    u.get(self.indices[j], 0) + entering(&|beyond| self.leaving.get(beyond, j))
                };
                let mass = u.get(0, 0) + entering(&|_| 1.0);
                (0..m)
                    .map(|j| if mass > 0.0 { amount(j) / mass } else { 0.0 })
                    .collect::<Vec<f64>>()
            };
            let (values, mut changed): (Vec<_>, _) = (passing.iter().map(mixed).collect(), false);
            for (&cell, values) in passing.iter().zip(values) {
                changed |= self.leaving.row(cell, 1).column(0) != values;
                self.leaving.row_mut(cell, 1).set_column(0, &values);
            }
            step.block.exchange(ranks, &mut self.leaving, None);
            is_open = ranks.any(changed);
        }
        Ok(())
    }
}
