//! The part of a tile that stands for all of it.

use crate::mesh::{Index, Region};

/// A tile, and the part of it that is computed.
#[derive(Clone, Copy)]
pub(crate) struct Trimmed {
    pub whole: Region,
    pub active: Region,
}

impl Trimmed {
    /// How many cells or faces a computed one stands for.
    pub fn weight(self, index: Index) -> u64 {
        let along = |axis: usize| {
            let before = if index[axis] == self.active.lo[axis] {
                self.active.lo[axis] - self.whole.lo[axis]
            } else {
                0
            };
            let after = if index[axis] == self.active.hi[axis] - 1 {
                self.whole.hi[axis] - self.active.hi[axis]
            } else {
                0
            };
            (1 + before + after) as u64
        };
        (0..3).map(along).product()
    }
}
