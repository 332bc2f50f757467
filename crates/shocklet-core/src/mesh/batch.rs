//! The points that share one call of a plugin.

use std::ops::Range;

use shocklet_plugin::for_lanes;
use shocklet_plugin::rows::{Rows, Scratch};

use super::array::Array;
use super::region::{Index, Region};

/// Consecutive points of one layer. Where a row along x ends, the batch goes on in the next, so
/// its length does not depend on the width of the grid.
#[derive(Clone, Copy)]
pub(crate) struct Batch {
    pub first: Index,
    pub count: usize,
    /// The first index and the length of each row.
    row: (isize, usize),
}

impl Batch {
    /// A part of one row.
    pub fn along_x(first: Index, count: usize) -> Self {
        Self { first, count, row: (first[0], count) }
    }

    /// From the first to the last point of `region`, which is a part of one layer of `layout`.
    pub fn over(region: Region, layout: Region) -> Self {
        let row @ (_, width) = (layout.lo[0], layout.len(0));
        let count =
            if region.volume() == 0 { 0 } else { (region.len(1) - 1) * width + region.len(0) };
        Self { first: region.lo, count, row }
    }

    /// The same in batches of about `size` points.
    pub fn cover(region: Region, layout: Region, size: usize) -> impl Iterator<Item = Self> {
        let all @ Self { count, row, .. } = Self::over(region, layout);
        let batches = (count + size / 2) / size;
        (0..batches.max(count.min(1))).map(move |batch| {
            let end = if batch + 1 < batches { (batch + 1) * size } else { count };
            Self { first: all.index(batch * size), count: end - batch * size, row }
        })
    }

    /// The point in one column.
    pub fn index(self, column: usize) -> Index {
        let ((start, width), [i, j, k]) = (self.row, self.first);
        let place = (i - start) as usize + column;
        [start + (place % width) as isize, j + (place / width) as isize, k]
    }

    /// The column of one of its points.
    pub fn column(self, [i, j, _]: Index) -> usize {
        ((j - self.first[1]) * self.row.1 as isize + (i - self.first[0])) as usize
    }

    /// For each row: its first point within `region`, and the columns of all such points.
    #[inline]
    pub fn rows_in(self, region: Region) -> impl Iterator<Item = (Index, Range<usize>)> {
        let (mut next, mut column, end) = (self.first, 0, self.row.0 + self.row.1 as isize);
        std::iter::from_fn(move || {
            while column < self.count {
                let ([i, j, k], start) = (next, column);
                let count = (end - i).min((self.count - start) as isize);
                (next, column) = ([self.row.0, j + 1, k], start + count as usize);
                let (from, to) = (i.max(region.lo[0]), (i + count).min(region.hi[0]));
                if from < to && region.contains([from, j, k]) {
                    let columns = start + (from - i) as usize..start + (to - i) as usize;
                    return Some(([from, j, k], columns));
                }
            }
            None
        })
    }

    /// An array's columns for the batch. Where the batch fills gaps beyond it, they are from the nearest index.
    pub fn gather(self, array: &Array) -> Scratch {
        let (region, mut out) = (array.region(), Scratch::new(array.height(), self.count));
        let mut done = 0;
        for (first, columns) in self.rows_in(region).chain([([0; 3], self.count..self.count)]) {
            for column in done..columns.start {
                out.rows_mut()
                    .columns(column..column + 1)
                    .copy_from(array.row(region.nearest(self.index(column)), 1));
            }
            if !columns.is_empty() {
                out.rows_mut().columns(columns.clone()).copy_from(array.row(first, columns.len()));
            }
            done = columns.end;
        }
        out
    }

    /// The columns of the points within `region`.
    pub fn columns_in(self, region: Region) -> impl Iterator<Item = usize> {
        self.rows_in(region).flat_map(|(_, columns)| columns)
    }
}

/// Numbers for each index of a region.
pub(crate) trait Stored {
    /// `count` indices from `first` on.
    fn row(&self, first: Index, count: usize) -> Rows<'_>;

    /// `height` of the numbers, from `first` on.
    fn band(&self, first: usize, height: usize) -> Band<'_>
    where
        Self: Sized,
    {
        Band { stored: self, first, height }
    }
}

impl Stored for Array {
    fn row(&self, first: Index, count: usize) -> Rows<'_> {
        self.row(first, count)
    }
}

/// Some of the numbers that are stored for each index.
#[derive(Clone, Copy)]
pub(crate) struct Band<'a> {
    stored: &'a dyn Stored,
    first: usize,
    pub height: usize,
}

impl<'a> Band<'a> {
    #[inline]
    pub fn row(self, first: Index, count: usize) -> Rows<'a> {
        self.stored.row(first, count).band(self.first, self.height)
    }
}

/// The columns in which a row is above 0. Mostly there are none.
pub(crate) fn positive_columns(row: Rows) -> Vec<usize> {
    let any = for_lanes!(row.count(), |at| row.load(0, at).gt(0.0));
    let mut columns = Vec::new();
    // The test of a whole chunk has no branches.
    for (number, chunk) in row.row(0).chunks(16).enumerate().take_while(|_| any) {
        if chunk.iter().fold(false, |any, &value| any | (value > 0.0)) {
            columns
                .extend((0..chunk.len()).filter(|&at| chunk[at] > 0.0).map(|at| 16 * number + at));
        }
    }
    columns
}
