//! The fractions in the mass that leaves each cell.

use super::crossings::{ENTERING, LEAVING, rows_of};
use super::limiter::TracerLimiter;
use super::transport::{Faces, Transport, over_sides};
use crate::error::Result;
use crate::mesh::{Index, shifted};
use crate::problem::fraction;
use crate::state::FluxRegister;

impl TracerLimiter {
    /// Lets each cell's own fractions leave it.
    pub(super) fn start_leaving(&mut self, step: &Transport) {
        self.crossings.clear();
        let around = self.leaving.region();
        for first in around.rows() {
            let (u, mut out) =
                (step.old.row(first, around.len(0)), self.leaving.row_mut(first, around.len(0)));
            for (j, &i) in self.indices.iter().enumerate() {
                let pairs = out.row_mut(j).iter_mut().zip(u.row(i).iter().zip(u.row(0)));
                pairs.for_each(|(out, (&amount, &mass))| *out = fraction(amount, mass));
            }
        }
    }

    /// The cells that pass on more mass than they had.
    pub(super) fn passing(&self, step: &Transport, register: &FluxRegister) -> Result<Vec<Index>> {
        let mut passing = step
            .tiles
            .map(step.tiles.regions(), |tile| {
                let mut cells = Vec::new();
                for first in tile.rows() {
                    let (faces, mass) = (
                        step.faces(register, first, tile.len(0)),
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
        let passes = |&cell: &Index| {
            self.all_crossings(step, register, cell)[LEAVING] > step.old.get(cell, 0)
        };
        passing.retain(|cell| !self.crossings.contains_key(cell));
        passing.extend(self.crossings.keys().copied().filter(passes));
        Ok(passing)
    }

    /// In those cells, what enters leaves too. Returns whether that has changed anything.
    pub(super) fn mix_leaving(
        &mut self,
        step: &Transport,
        register: &FluxRegister,
        passing: &[Index],
    ) -> bool {
        let mixed = |&cell: &Index| {
            let (sums, u) = (self.all_crossings(step, register, cell), step.old.row(cell, 1));
            let amount = |j: usize| u.get(self.indices[j], 0) + sums[rows_of(j)[0]];
            let mass = u.get(0, 0) + sums[ENTERING];
            // What leaves beyond that is a source's, such as rain on dry ground.
            let mass = if step.problem.has_source() { mass.max(sums[LEAVING]) } else { mass };
            (0..self.indices.len()).map(|j| fraction(amount(j), mass)).collect::<Vec<f64>>()
        };
        let (values, mut changed): (Vec<_>, _) = (passing.iter().map(mixed).collect(), false);
        for (&cell, values) in passing.iter().zip(values) {
            changed |= self.leaving.row(cell, 1).column(0) != values;
            self.leaving.row_mut(cell, 1).set_column(0, &values);
        }
        changed
    }
}

/// The mass that a cell gains through a face.
fn gain(side: &Faces, column: usize) -> f64 {
    side.fluxes.get(0, column) * side.factors.row(0)[column]
}
