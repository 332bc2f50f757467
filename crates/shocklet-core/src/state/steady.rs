//! A steady state that the scheme keeps exactly, after Berberich, Chandrashekar and Klingenberg,
//! Comput. Fluids 219 (2021).
//!
//! A stage reconstructs the deviation from it, which walls mirror and outflow repeats. Whatever the
//! stage then computes, it also computes for the equilibrium alone, and subtracts.

use super::unknowns::State;
use crate::error::Result;
use crate::mesh::{Array, Tiles, subtract_rows};
use crate::problem::SideFormula;

pub(crate) struct Equilibrium {
    /// With its halo.
    pub state: State,
    /// With a weighted axis: its plain averages.
    pub plain: Option<Array>,
    /// For the faces normal to each axis: its derivative along one axis after another.
    pub gradients: Vec<Array>,
    /// From the state that a stage reads, with plain averages.
    pub deviation: State,
    /// The sides' formulae, with the equilibrium in the place of what they give.
    pub sides: Vec<SideFormula>,
}

impl Equilibrium {
    pub fn plain(&self) -> &Array {
        self.plain.as_ref().unwrap_or(&self.state.cells)
    }

    /// Sets the deviation.
    pub fn compare(&mut self, tiles: &Tiles, plain: &Array, faces: &[Array]) -> Result<()> {
        let own =
            [self.plain.as_ref().unwrap_or(&self.state.cells)].into_iter().chain(&self.state.faces);
        let arrays = self.deviation.arrays_mut().zip([plain].into_iter().chain(faces).zip(own));
        let subtract = |((_, out), (given, own)): ((_, &mut Array), (&Array, &Array))| {
            let region = out.region();
            for first in region.rows() {
                let mut out = out.row_mut(first, region.len(0));
                out.copy_from(given.row(first, region.len(0)));
                subtract_rows(own.row(first, region.len(0)), out);
            }
            Ok(())
        };
        tiles.map(arrays.collect(), subtract).map(drop)
    }
}
