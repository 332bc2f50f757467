//! The unknowns of the scheme.

use crate::block::Block;
use crate::{Array, Problem};

/// Cell averages and interface values, both conserved, with their halos.
pub(crate) struct State {
    pub cells: Array,
    /// For each axis: one state after another, for the Gauss points of the faces normal to it.
    pub faces: Vec<Array>,
}

impl State {
    pub fn new(problem: &Problem, block: &Block) -> Self {
        Self {
            cells: Array::new(block.padded(None), problem.equations().size()),
            faces: Self::interface_values(problem, block),
        }
    }

    pub fn interface_values(problem: &Problem, block: &Block) -> Vec<Array> {
        let height = problem.grid.face_points() * problem.equations().size();
        (0..problem.grid.dimensions())
            .map(|axis| Array::new(block.padded(Some(axis)), height))
            .collect()
    }

    /// Each array, with the axis that its faces are normal to.
    pub fn arrays_mut(&mut self) -> impl Iterator<Item = (Option<usize>, &mut Array)> {
        let faces = self.faces.iter_mut().enumerate().map(|(axis, array)| (Some(axis), array));
        [(None, &mut self.cells)].into_iter().chain(faces)
    }
}
