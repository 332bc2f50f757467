//! Working memory in which a stencil along any axis is a few shifted copies of one long row.

use std::ops::Range;

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use super::array::{Array, copy_short};
use super::batch::Batch;
use super::region::{Index, Region};
use super::weighted_axis::WeightedAxis;

/// The points in one call of a plugin.
const BATCH: usize = 768;

/// Consecutive places of a layout. Between the rows of a region they cover a few more, whose
/// results are never used.
pub(crate) type Span = Range<usize>;

/// Numbers the indices of a box, with x running fastest.
#[derive(Clone, Copy)]
pub(crate) struct FlatLayout {
    pub region: Region,
    strides: [usize; 3],
}

impl FlatLayout {
    pub fn new(region: Region) -> Self {
        Self { region, strides: [1, region.len(0), region.len(0) * region.len(1)] }
    }

    #[inline]
    pub fn place(&self, index: Index) -> usize {
        let ([i, j, k], [x, y, z]) = (index, self.region.lo);
        (i - x) as usize + (j - y) as usize * self.strides[1] + (k - z) as usize * self.strides[2]
    }

    /// How many places apart the neighbours along an axis lie.
    pub fn stride(&self, axis: usize) -> usize {
        self.strides[axis]
    }

    /// One row, with a function of each index.
    pub fn of_indices(self, value: impl Fn(Index) -> f64) -> Flat {
        let mut flat = Flat::new(self, 1);
        let all = flat.storage.row_mut(0).iter_mut().zip(self.region.indices());
        all.for_each(|(out, index)| *out = value(index));
        flat
    }

    /// The same with a function of the index along one axis.
    pub fn along(self, axis: WeightedAxis, value: impl Fn(isize) -> f64) -> Flat {
        let values = Vec::from_iter(self.region.range(axis.axis).map(value));
        self.of_indices(|index| values[(index[axis.axis] - self.region.lo[axis.axis]) as usize])
    }

    /// The index at a place, backwards, so that indices sort as places do.
    pub fn key(&self, place: usize) -> Index {
        let ([_, row, plane], lo) = (self.strides, self.region.lo);
        [
            lo[2] + (place / plane) as isize,
            lo[1] + (place % plane / row) as isize,
            lo[0] + (place % row) as isize,
        ]
    }

    /// Spans that cover a region, each within one plane.
    pub fn spans(self, region: Region) -> impl Iterator<Item = Span> {
        region.range(2).flat_map(move |k| {
            let start = self.place([region.lo[0], region.lo[1], k]);
            let count = self.place([region.hi[0] - 1, region.hi[1] - 1, k]) + 1 - start;
            let batches = ((count + BATCH / 2) / BATCH).max(1);
            (0..batches).map(move |batch| {
                start + batch * BATCH
                    ..start + if batch + 1 < batches { (batch + 1) * BATCH } else { count }
            })
        })
    }
}

/// Several numbers for each index of a layout, with unspecified contents at first.
pub(crate) struct Flat {
    pub layout: FlatLayout,
    storage: Scratch,
}

impl Flat {
    pub fn new(layout: FlatLayout, height: usize) -> Self {
        Self { layout, storage: Scratch::new(height, layout.region.volume()) }
    }

    /// A copy of a region of an array.
    pub fn of(array: &Array, region: Region) -> Self {
        let mut flat = Self::new(FlatLayout::new(region), array.height());
        for first in region.rows() {
            let (from, mut to) =
                (array.row(first, region.len(0)), flat.row_mut(first, region.len(0)));
            (0..from.height()).for_each(|row| copy_short(from.row(row), to.row_mut(row)));
        }
        flat
    }

    pub fn height(&self) -> usize {
        self.storage.rows().height()
    }

    pub fn all(&self) -> Rows<'_> {
        self.storage.rows()
    }

    pub fn all_mut(&mut self) -> RowsMut<'_> {
        self.storage.rows_mut()
    }

    /// Another, from a formula of the `K` entries that lie `step` apart along an axis, from the offset `first`
    /// on. Where those leave the layout, it has no meaning.
    pub fn along_axis<const K: usize>(
        &self,
        (axis, first, step): (usize, isize, usize),
        height: usize,
        formula: impl FnOnce([Rows; K], RowsMut),
    ) -> Self {
        let (mut out, stride) = (Self::new(self.layout, height), self.layout.strides[axis]);
        let (start, count) =
            (first.unsigned_abs() * stride, self.all().count() - (K - 1) * step * stride);
        let entries = std::array::from_fn(|entry| {
            self.at(&(entry * step * stride..entry * step * stride + count))
        });
        formula(entries, out.at_mut(&(start..start + count)));
        // Stale numbers may be subnormal, which is slow.
        for rest in [0..start, start + count..self.all().count()] {
            out.at_mut(&rest).fill(0.0);
        }
        out
    }

    #[inline]
    pub fn at(&self, span: &Span) -> Rows<'_> {
        self.storage.rows().columns(span.clone())
    }

    #[inline]
    pub fn at_mut(&mut self, span: &Span) -> RowsMut<'_> {
        self.storage.rows_mut().columns(span.clone())
    }

    /// `K` copies of a span, from the offset `first` on along an axis.
    #[inline]
    pub fn stencil<const K: usize>(&self, span: &Span, axis: usize, first: isize) -> [Rows<'_>; K] {
        std::array::from_fn(|entry| {
            let shift = (first + entry as isize) * self.layout.strides[axis] as isize;
            let start = span.start.wrapping_add_signed(shift);
            self.at(&(start..start + span.len()))
        })
    }

    /// `count` indices along x from `first` on.
    #[inline]
    pub fn row(&self, first: Index, count: usize) -> Rows<'_> {
        let start = self.layout.place(first);
        self.at(&(start..start + count))
    }

    /// The points of a batch that lie in a region; the others are 0.
    pub fn of_batch(&self, batch: Batch, region: Region) -> Scratch {
        let (mut all, mut done) = (Scratch::new(self.storage.rows().height(), batch.count), 0);
        for (first, columns) in batch.rows_in(region) {
            all.rows_mut().columns(done..columns.start).fill(0.0);
            done = columns.end;
            all.rows_mut().columns(columns.clone()).copy_from(self.row(first, columns.len()));
        }
        all.rows_mut().columns(done..batch.count).fill(0.0);
        all
    }

    #[inline]
    pub fn row_mut(&mut self, first: Index, count: usize) -> RowsMut<'_> {
        let start = self.layout.place(first);
        self.at_mut(&(start..start + count))
    }

    #[inline]
    pub fn get(&self, index: Index, row: usize) -> f64 {
        self.storage.row(row)[self.layout.place(index)]
    }

    /// One row's entries along an axis, by their offset from an index.
    #[inline(always)]
    pub fn along(&self, index: Index, axis: usize, row: usize) -> impl Fn(isize) -> f64 {
        let (row, place, stride) =
            (self.storage.row(row), self.layout.place(index), self.layout.strides[axis] as isize);
        move |offset| row[place.wrapping_add_signed(offset * stride)]
    }

    #[inline]
    pub fn set(&mut self, index: Index, row: usize, value: f64) {
        self.storage.row_mut(row)[self.layout.place(index)] = value;
    }
}
