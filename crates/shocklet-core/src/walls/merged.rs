//! Cells that the stages take for solid ones, but that have fluid: cut cells, and those that they have joined.

use shocklet_plugin::rows::Scratch;

use super::Walls;
use crate::Index;

pub(crate) struct Merged {
    /// Its index, backwards.
    key: Index,
    /// Of its volume, that is fluid.
    share: f64,
}

impl Merged {
    pub fn new([i, j, k]: Index, share: f64) -> Self {
        Self { key: [k, j, i], share }
    }
}

impl Walls {
    pub fn set_merged(&mut self, cells: impl Iterator<Item = Merged>) {
        self.merged = cells.collect();
        self.merged.sort_unstable_by_key(|cell| cell.key);
    }

    /// Those of the block and its halo.
    pub fn merged_cells(&self) -> impl Iterator<Item = Index> {
        self.merged.iter().map(|&Merged { key: [k, j, i], .. }| [i, j, k])
    }

    /// The columns of those in a row of cells, with their shares of fluid.
    pub fn merged_in(&self, [i, j, k]: Index, count: usize) -> impl Iterator<Item = (usize, f64)> {
        let rest = &self.merged[self.merged.partition_point(|cell| cell.key < [k, j, i])..];
        rest.iter()
            .take_while(move |cell| cell.key < [k, j, i + count as isize])
            .map(move |cell| ((cell.key[2] - i) as usize, cell.share))
    }

    /// The share of a cell's volume that is fluid.
    #[inline]
    pub fn fluid_share(&self, cell: Index) -> f64 {
        if self.is_solid(cell) {
            self.merged_in(cell, 1).next().map_or(0.0, |(_, share)| share)
        } else {
            1.0
        }
    }

    /// Whether a cell has no fluid at all.
    #[inline]
    pub fn is_covered(&self, cell: Index) -> bool {
        self.fluid_share(cell) == 0.0
    }

    /// For a row of the domain's cells: 1 in those that are covered, if there can be any.
    pub fn covered(&self, first: Index, count: usize) -> Option<Scratch> {
        let mut flags = Scratch::copy_of(self.solid.as_ref()?.row(first, count));
        self.merged_in(first, count).for_each(|(column, _)| flags.row_mut(0)[column] = 0.0);
        Some(flags)
    }
}
