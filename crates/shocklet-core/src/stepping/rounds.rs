//! Repairs go in rounds, as one may spoil a neighbour. Every box sees all cells of a round, so the result
//! does not depend on the division of the grid.

use std::collections::BTreeSet;

use crate::mesh::{Index, Mesh};
use crate::problem::{Problem, Safeguards};

/// The cells of one level, on all ranks, that are to be repaired.
#[derive(Default)]
pub(super) struct Rounds {
    /// Those that have just been found inadmissible.
    pub spoilt: BTreeSet<Index>,
    /// Those, and the ones of earlier rounds.
    pub so_far: BTreeSet<Index>,
}

impl Rounds {
    /// Takes in this rank's `spoilt` cells. Returns whether another round may help.
    pub fn go_on(&mut self, problem: &Problem, mesh: &Mesh, spoilt: &[Index]) -> bool {
        self.spoilt = mesh.gather_cells(spoilt);
        let has_new = !self.spoilt.is_subset(&self.so_far) && problem.safeguards().repaired_cells;
        if has_new {
            self.so_far.extend(&self.spoilt);
        }
        has_new
    }

    /// Returns a cell that stays inadmissible, if any rank has one.
    pub fn finish(self, mesh: &Mesh, counts: &mut Safeguards) -> Option<Index> {
        counts.repaired_cells += self.so_far.iter().filter(|&&cell| mesh.owns(cell)).count() as u64;
        self.spoilt.first().copied()
    }
}
