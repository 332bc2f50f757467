//! The diffusive part of an equation set.

use std::ptr;

use super::{EquationSet, Fault};
use crate::abi;
use crate::rows::{Rows, RowsMut};

/// The [`Gradient`](crate::Gradient) of a row of points, in the grid's order: along each axis, and
/// last over the radius. What the grid lacks is `None`.
pub type Gradients<'a> = [Option<Rows<'a>>; 4];

type Diffusive =
    unsafe extern "C" fn(*const abi::Batch, abi::Rows, *const abi::Rows, abi::RowsMut) -> i32;

impl EquationSet {
    /// The potentials of primitive states.
    pub fn potentials(&self, w: Rows, out: RowsMut) -> Result<(), Fault> {
        if self.table().potentials.is_none() {
            out.band(0, self.size()).copy_from(w);
            return Ok(());
        }
        self.unary((self.table().potentials, "potentials"), 0, w, (out, self.size()))
    }

    /// One row: the bound on the diffusivities along `axis`.
    pub fn diffusivity(&self, axis: usize, w: Rows, out: RowsMut) -> Result<(), Fault> {
        self.unary((self.table().diffusivity, "diffusivity"), axis, w, (out, 1))
    }

    /// What diffusion adds to the flux along `axis`, from the potentials `q`.
    pub fn diffusive_flux(
        &self,
        axis: usize,
        q: Rows,
        gradient: Gradients,
        out: RowsMut,
    ) -> Result<(), Fault> {
        self.diffusive((self.table().diffusive_flux, "diffusive_flux"), axis, (q, gradient), out)
    }

    /// The same through the slanted sides of cells whose radius lies along `axis`.
    pub fn hoop_flux(
        &self,
        axis: usize,
        q: Rows,
        gradient: Gradients,
        mut out: RowsMut,
    ) -> Result<(), Fault> {
        if self.table().hoop_flux.is_none() {
            out.fill(0.0);
            return Ok(());
        }
        self.diffusive((self.table().hoop_flux, "hoop_flux"), axis, (q, gradient), out)
    }

    fn diffusive(
        &self,
        function: (Option<Diffusive>, &str),
        axis: usize,
        (q, gradient): (Rows, Gradients),
        out: RowsMut,
    ) -> Result<(), Fault> {
        let (n, none) = (self.size(), abi::Rows { data: ptr::null(), stride: 0 });
        self.call(function, axis, (out, n), |f, batch, out| {
            let gradient = gradient.map(|part| part.map_or(none, |rows| rows.abi(n, batch.count)));
            // SAFETY: `abi` checks each view against the shape that the function expects.
            unsafe { f(batch, q.abi(n, batch.count), gradient.as_ptr(), out) }
        })
    }
}
