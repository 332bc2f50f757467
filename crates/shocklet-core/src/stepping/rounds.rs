//! Repairs go in rounds, as one may spoil a neighbour. Every box sees all cells of a round, so the result
//! does not depend on the division of the grid.

use std::collections::BTreeSet;

use crate::error::Result;
use crate::mesh::{Index, Mesh};
use crate::problem::{Problem, Safeguards};

/// The cells of all ranks that are to be repaired.
pub(super) struct Round {
    /// Those that have just been found inadmissible.
    pub spoilt: BTreeSet<Index>,
    /// Those, and the ones of earlier rounds.
    pub so_far: BTreeSet<Index>,
}

/// Starts from this rank's `spoilt` cells, and `repair` gives those after a round. Returns a cell that
/// stays inadmissible, if any rank has one.
pub(super) fn repair_in_rounds(
    problem: &Problem,
    mesh: &Mesh,
    mut spoilt: Vec<Index>,
    counts: &mut Safeguards,
    mut repair: impl FnMut(&Round) -> Result<Vec<Index>>,
) -> Result<Option<Index>> {
    let mut so_far = BTreeSet::new();
    loop {
        let all = mesh.gather_cells(&spoilt);
        if all.is_subset(&so_far) || !problem.safeguards().repaired_cells {
            let own = so_far.iter().filter(|&&cell| mesh.block().contains(cell));
            counts.repaired_cells += own.count() as u64;
            return Ok(all.first().copied());
        }
        so_far.extend(&all);
        let round = Round { spoilt: all, so_far };
        spoilt = repair(&round)?;
        so_far = round.so_far;
    }
}
