//! Several numbers for each index of a region, stored so that a run along x is a set of rows.

use std::ops::Range;

use shocklet_plugin::rows::{Rows, RowsMut};

use super::region::{Index, Region, boxes, per_axis};

/// `height` numbers for each index of a region.
#[derive(Clone)]
pub struct Array {
    region: Region,
    height: usize,
    data: Vec<f64>,
}

impl Array {
    /// All zeros.
    pub fn new(region: Region, height: usize) -> Self {
        Self { region, height, data: vec![0.0; region.volume() * height] }
    }

    /// The indices that it has numbers for.
    #[inline]
    pub fn region(&self) -> Region {
        self.region
    }

    /// The numbers for each index.
    #[inline]
    pub fn height(&self) -> usize {
        self.height
    }

    /// The first row and column of an index in the storage.
    #[inline]
    fn place(&self, index: Index) -> (usize, usize) {
        assert!(self.region.contains(index));
        let [i, j, k] = per_axis(|axis| (index[axis] - self.region.lo[axis]) as usize);
        ((k * self.region.len(1) + j) * self.height, i)
    }

    #[inline]
    fn all_mut(&mut self) -> RowsMut<'_> {
        let (width, rows) = (self.region.len(0), self.region.len(1) * self.region.len(2));
        RowsMut::new(&mut self.data, width, rows * self.height, width)
    }

    /// `count` indices along x from `first` on.
    #[inline]
    pub fn row(&self, first: Index, count: usize) -> Rows<'_> {
        let ((row, column), width) = (self.place(first), self.region.len(0));
        Rows::new(&self.data[row * width..], width, self.height, width)
            .columns(column..column + count)
    }

    /// The same, to write.
    #[inline]
    pub fn row_mut(&mut self, first: Index, count: usize) -> RowsMut<'_> {
        let ((row, column), height) = (self.place(first), self.height);
        self.all_mut().band(row, height).columns(column..column + count)
    }

    /// One number.
    #[inline]
    pub fn get(&self, index: Index, row: usize) -> f64 {
        self.row(index, 1).get(row, 0)
    }

    /// Copies a run along x to another row.
    pub(crate) fn copy_row(&mut self, from: Index, to: Index, count: usize) {
        let ((from_row, from_column), (to_row, to_column), width) =
            (self.place(from), self.place(to), self.region.len(0));
        // Whole rows lie one after another.
        let (pieces, length) =
            if count == width { (1, self.height * width) } else { (self.height, count) };
        for piece in 0..pieces {
            let source = (from_row + piece) * width + from_column;
            self.data.copy_within(source..source + length, (to_row + piece) * width + to_column);
        }
    }

    /// Copies a region from another array, in which it lies at `first`.
    pub(crate) fn copy_region(&mut self, region: Region, from: &Self, first: Index) {
        let (source, count) = (region.moved_to(first), region.len(0));
        let (to_width, from_width) = (self.region.len(0), from.region.len(0));
        for (to, first) in region.rows().zip(source.rows()) {
            let ((to_row, to_column), (from_row, from_column)) =
                (self.place(to), from.place(first));
            let lines = self.data[to_row * to_width..].chunks_exact_mut(to_width);
            for (to, own) in lines
                .zip(from.data[from_row * from_width..].chunks_exact(from_width))
                .take(self.height)
            {
                copy_short(&own[from_column..][..count], &mut to[to_column..][..count]);
            }
        }
    }

    /// Subtracts an array of the same shape.
    pub(crate) fn subtract(&mut self, other: &Self) {
        self.data.iter_mut().zip(&other.data).for_each(|(own, other)| *own -= other);
    }

    pub(crate) fn fill(&mut self, value: f64) {
        self.data.fill(value);
    }

    /// Appends a region's numbers, one after another.
    pub(crate) fn pack(&self, region: Region, packed: &mut Vec<f64>) {
        for first in region.rows() {
            let rows = self.row(first, region.len(0));
            (0..self.height).for_each(|row| packed.extend_from_slice(rows.row(row)));
        }
    }

    /// The inverse of `pack`.
    pub(crate) fn unpack(&mut self, region: Region, packed: &[f64]) {
        let (count, height) = (region.len(0), self.height);
        for (first, numbers) in region.rows().zip(packed.chunks(count * height)) {
            self.row_mut(first, count).copy_from(Rows::new(numbers, count, height, count));
        }
    }

    /// Separate windows on a grid of boxes, with x running fastest. Box `i` along an axis lies
    /// between the cuts `i` and `i + 1`.
    pub(crate) fn windows(&mut self, cuts: &[Vec<isize>; 3]) -> Vec<Window<'_>> {
        let mut windows: Vec<_> = boxes(cuts)
            .map(|region| Window {
                region,
                whole: region,
                rows: Vec::with_capacity(region.len(1) * region.len(2)),
            })
            .collect();
        let (region, height) = (self.region, self.height);
        let slot = |axis: usize, index: isize| {
            let after = cuts[axis].partition_point(|&cut| cut <= index);
            (1..cuts[axis].len()).contains(&after).then(|| after - 1)
        };
        let mut rest = self.all_mut();
        for [start, j, k] in region.rows() {
            let row;
            (row, rest) = rest.split_rows(height);
            let (Some(y), Some(z)) = (slot(1, j), slot(2, k)) else { continue };
            let mut row = row.split_columns((cuts[0][0] - start) as usize).1;
            let across = cuts[0].len() - 1;
            for window in &mut windows[(z * (cuts[1].len() - 1) + y) * across..][..across] {
                let part;
                (part, row) = row.split_columns(window.region.len(0));
                window.rows.push(part);
            }
        }
        windows
    }
}

/// Rows of ghosts are too short for a call of `memcpy` to pay.
#[inline]
pub(super) fn copy_short(from: &[f64], to: &mut [f64]) {
    let count = from.len();
    if (4..=16).contains(&count) {
        for start in [0, 4.min(count - 4), 8.min(count - 4), count - 4] {
            to[start..start + 4].copy_from_slice(&from[start..start + 4]);
        }
    } else {
        to.copy_from_slice(from);
    }
}

/// One thread's share of an array.
pub(crate) struct Window<'a> {
    /// The part in use.
    pub region: Region,
    whole: Region,
    rows: Vec<RowsMut<'a>>,
}

impl Window<'_> {
    #[inline]
    fn slot(&self, first: Index) -> usize {
        (first[2] - self.whole.lo[2]) as usize * self.whole.len(1)
            + (first[1] - self.whole.lo[1]) as usize
    }

    #[inline]
    fn columns(&self) -> Range<usize> {
        (self.region.lo[0] - self.whole.lo[0]) as usize
            ..(self.region.hi[0] - self.whole.lo[0]) as usize
    }

    /// `count` indices along x from `first` on.
    #[inline]
    pub fn part_mut(&mut self, first: Index, count: usize) -> RowsMut<'_> {
        let (slot, start) = (self.slot(first), (first[0] - self.whole.lo[0]) as usize);
        self.rows[slot].reborrow().columns(start..start + count)
    }

    /// The row of the region that starts at `first`.
    #[inline]
    pub fn row_mut(&mut self, first: Index) -> RowsMut<'_> {
        self.part_mut(first, self.region.len(0))
    }

    /// Sets some layers on both ends of an axis aside.
    pub fn narrow(&mut self, axis: usize, before: isize, after: isize) {
        self.region =
            self.region.with(axis, self.region.lo[axis] + before..self.region.hi[axis] - after);
    }

    /// Fills what was set aside with the nearest values of the region.
    pub fn widen(&mut self) {
        let (region, Range { start, end }) = (self.region, self.columns());
        for first in region.rows().filter(|_| region.len(0) < self.whole.len(0)) {
            let slot = self.slot(first);
            for row in 0..self.rows[slot].height() {
                let row = self.rows[slot].row_mut(row);
                let (first, last) = (row[start], row[end - 1]);
                row[..start].fill(first);
                row[end..].fill(last);
            }
        }
        for first in self.whole.rows() {
            let slots = [self.slot(region.nearest(first)), self.slot(first)];
            if let Ok([source, target]) = self.rows.get_disjoint_mut(slots) {
                target.copy_from(source.rows());
            }
        }
    }
}
