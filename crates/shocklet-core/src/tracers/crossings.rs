//! What crosses the faces of single cells. Where finer cells lie beyond a face, their faces count one by one,
//! since some may give what others take.

use super::bounds::{Bounds, SLACK};
use super::limiter::{TracerLimiter, share};
use super::transport::Transport;
use crate::mesh::{Array, Index, Interface, Side, shifted};
use crate::state::FluxRegister;

/// The rows of a crossing: the mass that enters and that leaves, and then three for each tracer.
pub(super) const ENTERING: usize = 0;
pub(super) const LEAVING: usize = 1;

/// For a tracer: the amount that enters by the upwind flux, and the corrections up and down.
pub(super) fn rows_of(tracer: usize) -> [usize; 3] {
    [2, 3, 4].map(|row| row + 3 * tracer)
}

impl TracerLimiter {
    pub(super) fn crossing_height(&self) -> usize {
        rows_of(self.indices.len())[0]
    }

    /// For the face on one side of a cell. `factor` turns its fluxes into the cell's gains.
    fn cross(
        &self,
        register: &FluxRegister,
        (cell, side): (Index, Side),
        factor: f64,
        out: &mut [f64],
    ) {
        let fluxes = register.fluxes[side.axis].row(shifted(cell, side.axis, side.upper.into()), 1);
        let mass = fluxes.get(0, 0) * factor;
        (out[ENTERING], out[LEAVING]) = (mass.max(0.0), (-mass).max(0.0));
        for (j, &i) in self.indices.iter().enumerate() {
            let [own, beyond] = [cell, side.step(cell)].map(|cell| self.leaving.get(cell, j));
            let more = fluxes.get(i, 0) * factor - mass * if mass > 0.0 { beyond } else { own };
            let [entering, up, down] = rows_of(j);
            (out[entering], out[up], out[down]) =
                (mass.max(0.0) * beyond, more.max(0.0), (-more).max(0.0));
        }
    }

    /// The mean crossings into the coarse cells beyond some of this box's faces, as fluxes.
    pub(super) fn towards_coarser(
        &self,
        step: &Transport,
        register: &FluxRegister,
        own: Interface,
    ) -> Array {
        let (Side { axis, upper }, height) = (own.side, self.crossing_height());
        step.problem.metric().restrict_faces((axis, own.faces), [height; 2], |face, out| {
            let ghost = (shifted(face, axis, -isize::from(!upper)), Side { axis, upper: !upper });
            self.cross(register, ghost, if upper { 1.0 } else { -1.0 }, out);
        })
    }

    /// Takes those in, on the coarse side.
    pub(super) fn keep_crossings(
        &mut self,
        step: &Transport,
        Interface { side, faces, .. }: Interface,
        means: &Array,
    ) {
        for face in
            faces.indices().filter(|&face| !step.walls.is_wall(step.problem, side.axis, face))
        {
            let cell = shifted(face, side.axis, -isize::from(side.upper));
            let factor = step.problem.metric().per_volume(side.axis, step.k, cell, 1).row(0)[0];
            let gains = means.row(face, 1).column(0).iter().map(|flux| flux * factor).collect();
            self.crossings.entry(cell).or_default().insert(side.index(), gains);
        }
    }

    /// The sum of a cell's crossings, in pairs, so that mirrored data round alike.
    pub(super) fn all_crossings(
        &self,
        step: &Transport,
        register: &FluxRegister,
        cell: Index,
    ) -> Vec<f64> {
        let of_side = |side: Side| {
            let known = self.crossings.get(&cell).and_then(|own| own.get(&side.index()));
            known.cloned().unwrap_or_else(|| {
                let (k, mut own) =
                    (if side.upper { -step.k } else { step.k }, vec![0.0; self.crossing_height()]);
                let factor = step.problem.metric().per_volume(side.axis, k, cell, 1).row(0)[0];
                self.cross(register, (cell, side), factor, &mut own);
                own
            })
        };
        let sides = Vec::from_iter(Side::all(step.problem.grid.dimensions()).map(of_side));
        let sum = |row: usize| sides.chunks(2).map(|pair| pair[0][row] + pair[1][row]).sum();
        (0..self.crossing_height()).map(sum).collect()
    }

    /// Finds the shares again for the cells beside finer ones.
    pub(super) fn find_shares_at_interfaces(
        &mut self,
        step: &Transport,
        bounds: &Bounds,
        register: &FluxRegister,
    ) {
        let m = self.indices.len();
        for &cell in self.crossings.keys() {
            let (sums, u) = (self.all_crossings(step, register, cell), step.old.row(cell, 1));
            let mass = (u.get(0, 0) + (sums[ENTERING] - sums[LEAVING])).max(0.0);
            for (j, (&i, &[lo, hi])) in self.indices.iter().zip(bounds).enumerate() {
                let ([entering, up, down], slack) =
                    (rows_of(j).map(|row| sums[row]), 0.5 * SLACK * lo.abs().max(hi.abs()));
                let amount = u.get(i, 0) + (entering - sums[LEAVING] * self.leaving.get(cell, j));
                let rooms = [
                    (j, (hi + slack) * mass - amount, up),
                    (m + j, amount - (lo - slack) * mass, down),
                ];
                for (row, room, wanted) in rooms {
                    self.shares.row_mut(cell, 1).set(
                        row,
                        0,
                        share::<f64>(room.into(), wanted.into()).get(),
                    );
                }
            }
        }
    }
}
