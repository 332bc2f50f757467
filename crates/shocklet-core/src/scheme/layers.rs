//! Working memory in which any batch, shifted along any axis, is one set of rows.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use crate::mesh::{Batch, Index, Region, Stored, per_axis};

/// Several numbers for each index of a region, with unspecified contents at first. In a layer,
/// the rows along x lie one after another. Only the last few layers are kept.
pub(super) struct Layers {
    region: Region,
    height: usize,
    /// The axis that the layers are stacked along: 1 for rows, 2 for planes.
    march: usize,
    kept: u32,
    storage: Scratch,
}

impl Layers {
    pub fn new(region: Region, height: usize, march: usize, kept: isize) -> Self {
        let kept = region.len(march).min(kept as usize);
        let storage =
            Scratch::new(kept * height, (0..march).map(|axis| region.len(axis)).product());
        Self { region, height, march, kept: kept as u32, storage }
    }

    /// The first row and column of an index in the storage.
    #[inline]
    fn place(&self, index: Index) -> (usize, usize) {
        let [i, j, k] = per_axis(|axis| index[axis] - self.region.lo[axis]);
        let width = self.region.hi[0] - self.region.lo[0];
        let (layer, column) = if self.march == 1 { (j, i) } else { (k, j * width + i) };
        ((layer as u32 % self.kept) as usize * self.height, column as usize)
    }

    #[inline]
    pub fn at(&self, batch: Batch) -> Rows<'_> {
        self.row(batch.first, batch.count)
    }

    #[inline]
    pub fn at_mut(&mut self, batch: Batch) -> RowsMut<'_> {
        let (row, column) = self.place(batch.first);
        self.storage.rows_mut().band(row, self.height).columns(column..column + batch.count)
    }
}

impl Stored for Layers {
    #[inline]
    fn row(&self, first: Index, count: usize) -> Rows<'_> {
        let (row, column) = self.place(first);
        self.storage.rows().band(row, self.height).columns(column..column + count)
    }
}
