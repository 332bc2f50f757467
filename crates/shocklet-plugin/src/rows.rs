//! Views of equally long rows of numbers: one row a variable, one column a point.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::ops::Range;
use std::slice;

use crate::lanes::{At, has_vectors};
use crate::{Lanes, Real, abi};

/// Rows to read.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Rows<'a> {
    data: *const f64,
    stride: usize,
    height: usize,
    count: usize,
    borrow: PhantomData<&'a [f64]>,
}

/// Rows to write.
#[repr(C)]
pub struct RowsMut<'a> {
    /// Leaves with the lifetime `'a` only when this is given up.
    view: Rows<'a>,
}

// SAFETY: a view is a set of shared slices.
unsafe impl Send for Rows<'_> {}
// SAFETY: as above.
unsafe impl Sync for Rows<'_> {}

impl Default for Rows<'_> {
    #[inline]
    fn default() -> Self {
        Self::new(&[], 0, 0, 0)
    }
}

impl<'a> Rows<'a> {
    /// `height` rows of `count` numbers, that start `stride` apart in `data`.
    #[inline]
    pub fn new(data: &'a [f64], stride: usize, height: usize, count: usize) -> Self {
        Self::checked(data.as_ptr(), data.len(), stride, height, count)
    }

    #[inline]
    fn checked(data: *const f64, len: usize, stride: usize, height: usize, count: usize) -> Self {
        let last = height.saturating_sub(1).saturating_mul(stride);
        assert!(height == 0 || (count <= stride && last.saturating_add(count) <= len));
        Self { data, stride, height, count, borrow: PhantomData }
    }

    /// The variables of a single point.
    pub fn point(values: &'a [f64]) -> Self {
        Self::new(values, 1, values.len(), 1)
    }

    /// # Safety
    /// `raw` must hold `height` rows of `count` numbers, unchanged during `'a`.
    #[inline(always)]
    pub(crate) unsafe fn from_abi(raw: abi::Rows, height: usize, count: usize) -> Self {
        Self { data: raw.data, stride: raw.stride, height, count, borrow: PhantomData }
    }

    /// For a plugin that will read `height` rows of `count` numbers.
    #[inline]
    pub(crate) fn abi(self, height: usize, count: usize) -> abi::Rows {
        assert!(height <= self.height && count <= self.count);
        abi::Rows { data: self.data, stride: self.stride }
    }

    /// The number of rows.
    #[inline(always)]
    pub fn height(self) -> usize {
        self.height
    }

    /// The number of points.
    #[inline(always)]
    pub fn count(self) -> usize {
        self.count
    }

    /// The start of a row that has at least `count` numbers. In a loop over a row, the check is the
    /// same each time, so the compiler moves it out.
    #[inline(always)]
    fn address(self, row: usize, count: usize) -> *const f64 {
        assert!((row < self.height) & (count <= self.count));
        self.data.wrapping_add(row * self.stride)
    }

    /// One row.
    #[inline(always)]
    pub fn row(self, row: usize) -> &'a [f64] {
        // SAFETY: `address` checks that the numbers lie in the view.
        unsafe { slice::from_raw_parts(self.address(row, self.count), self.count) }
    }

    /// One number.
    #[inline(always)]
    pub fn get(self, row: usize, column: usize) -> f64 {
        self.row(row)[column]
    }

    /// The variables of one point.
    pub fn column(self, column: usize) -> Vec<f64> {
        (0..self.height).map(|row| self.get(row, column)).collect()
    }

    /// One vector.
    #[inline(always)]
    pub fn load<L: Lanes>(self, row: usize, at: At<L>) -> Real<L> {
        // SAFETY: `address` checks that the view covers the loop, and `at` lies within that.
        Real(unsafe { L::read(self.address(row, at.count).add(at.index)) })
    }

    /// The rows `first..first + height`.
    #[inline(always)]
    pub fn band(self, first: usize, height: usize) -> Self {
        assert!(first <= self.height && height <= self.height - first);
        Self { data: self.data.wrapping_add(first * self.stride), height, ..self }
    }

    /// Every `step`-th row from `first` on.
    #[inline]
    pub fn every(self, step: usize, first: usize) -> Self {
        let rest = self.band(first, self.height - first);
        Self { stride: self.stride * step, height: rest.height.div_ceil(step), ..rest }
    }

    /// Some of the points.
    #[inline(always)]
    pub fn columns(self, range: Range<usize>) -> Self {
        assert!(range.start <= range.end && range.end <= self.count);
        Self { data: self.data.wrapping_add(range.start), count: range.len(), ..self }
    }

    /// Whether no number is infinite or NaN.
    pub fn all_finite(self) -> bool {
        !crate::for_rows!(self.height, self.count, |row, at| !self.load(row, at).is_finite())
    }

    /// Asks the processor to bring the numbers into its cache.
    pub fn prefetch(self) {
        #[cfg(target_arch = "x86_64")]
        for row in 0..self.height {
            for line in self.row(row).chunks(LINE) {
                use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
                // SAFETY: every x86-64 processor has this instruction, and it changes nothing.
                unsafe { _mm_prefetch::<_MM_HINT_T1>(line.as_ptr().cast()) };
            }
        }
    }
}

impl<'a> RowsMut<'a> {
    /// `height` rows of `count` numbers, that start `stride` apart in `data`.
    #[inline]
    pub fn new(data: &'a mut [f64], stride: usize, height: usize, count: usize) -> Self {
        let len = data.len();
        Self { view: Rows::checked(data.as_mut_ptr(), len, stride, height, count) }
    }

    /// The variables of a single point.
    pub fn point(values: &'a mut [f64]) -> Self {
        let height = values.len();
        Self::new(values, 1, height, 1)
    }

    /// # Safety
    /// `raw` must hold `height` rows of `count` numbers that nothing else uses during `'a`.
    #[inline(always)]
    pub(crate) unsafe fn from_abi(raw: abi::RowsMut, height: usize, count: usize) -> Self {
        let raw = abi::Rows { data: raw.data, stride: raw.stride };
        // SAFETY: the caller's promise.
        Self { view: unsafe { Rows::from_abi(raw, height, count) } }
    }

    /// For a plugin that will write `height` rows of `count` numbers.
    #[inline]
    pub(crate) fn abi(self, height: usize, count: usize) -> abi::RowsMut {
        let raw = self.view.abi(height, count);
        abi::RowsMut { data: raw.data.cast_mut(), stride: raw.stride }
    }

    /// The same rows, to read.
    #[inline(always)]
    pub fn rows(&self) -> Rows<'_> {
        self.view
    }

    /// The same rows, for a shorter time.
    #[inline(always)]
    pub fn reborrow(&mut self) -> RowsMut<'_> {
        RowsMut { view: self.view }
    }

    /// The number of rows.
    #[inline(always)]
    pub fn height(&self) -> usize {
        self.view.height
    }

    /// The number of points.
    #[inline(always)]
    pub fn count(&self) -> usize {
        self.view.count
    }

    /// One row.
    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        // SAFETY: `address` checks that the numbers lie in the view, which is borrowed exclusively.
        unsafe {
            slice::from_raw_parts_mut(
                self.view.address(row, self.view.count).cast_mut(),
                self.view.count,
            )
        }
    }

    /// Sets one number.
    #[inline(always)]
    pub fn set(&mut self, row: usize, column: usize, value: f64) {
        self.row_mut(row)[column] = value;
    }

    /// Sets the variables of one point.
    pub fn set_column(&mut self, column: usize, values: &[f64]) {
        for (row, &value) in values.iter().enumerate() {
            self.set(row, column, value);
        }
    }

    /// Sets one vector.
    #[inline(always)]
    pub fn store<L: Lanes>(&mut self, row: usize, at: At<L>, value: Real<L>) {
        // SAFETY: as in `Rows::load`; the view is borrowed exclusively.
        unsafe { value.0.write(self.view.address(row, at.count).add(at.index).cast_mut()) };
    }

    /// Adds to one vector: once to each point, also where a loop repeats points.
    #[inline(always)]
    pub fn add<L: Lanes>(&mut self, row: usize, at: At<L>, value: Real<L>) {
        let old = self.view.load(row, at);
        self.store(row, at, at.once(old + value, old));
    }

    /// Copies rows of the same shape.
    pub fn copy_from(&mut self, source: Rows) {
        let (count, mut out) = (self.count(), self.reborrow());
        if has_vectors(count) {
            return crate::for_vectors!(out.height(), count, |row, at| {
                out.store(row, at, source.load(row, at));
            });
        }
        for column in 0..count {
            (0..out.height()).for_each(|row| out.set(row, column, source.get(row, column)));
        }
    }

    /// Sets every number.
    pub fn fill(&mut self, value: f64) {
        for row in 0..self.height() {
            self.row_mut(row).fill(value);
        }
    }

    /// The rows `first..first + height`.
    #[inline(always)]
    pub fn band(self, first: usize, height: usize) -> Self {
        Self { view: self.view.band(first, height) }
    }

    /// Every `step`-th row from `first` on.
    #[inline]
    pub fn every(self, step: usize, first: usize) -> Self {
        Self { view: self.view.every(step, first) }
    }

    /// Some of the points.
    #[inline(always)]
    pub fn columns(self, range: Range<usize>) -> Self {
        Self { view: self.view.columns(range) }
    }

    /// The rows before `row`, and the rest.
    #[inline]
    pub fn split_rows(self, row: usize) -> (Self, Self) {
        let view = self.view;
        (self.band(0, row), Self { view: view.band(row, view.height - row) })
    }

    /// The points before `column`, and the rest.
    #[inline]
    pub fn split_columns(self, column: usize) -> (Self, Self) {
        let view = self.view;
        (self.columns(0..column), Self { view: view.columns(column..view.count) })
    }

    /// The first `K` bands of `height` rows.
    #[inline]
    pub fn bands<const K: usize>(self, height: usize) -> [Self; K] {
        std::array::from_fn(|band| Self { view: self.view.band(band * height, height) })
    }
}

impl<'a> From<RowsMut<'a>> for Rows<'a> {
    #[inline]
    fn from(rows: RowsMut<'a>) -> Self {
        rows.view
    }
}

/// The mean of two sets of rows.
pub fn mean([a, b]: [Rows; 2], mut out: RowsMut) {
    crate::for_rows!(out.height(), out.count(), |row, at| out.store(
        row,
        at,
        0.5 * (a.load(row, at) + b.load(row, at))
    ));
}

/// Adds `factor` times some rows.
pub fn add_times(factor: f64, terms: Rows, mut out: RowsMut) {
    crate::for_rows!(out.height(), out.count(), |row, at| out.add(
        row,
        at,
        factor * terms.load(row, at)
    ));
}

/// Some columns, as rows of their own.
pub fn gather(rows: Rows, columns: &[usize]) -> Scratch {
    let mut gathered = Scratch::new(rows.height(), columns.len());
    gather_into(rows, columns, gathered.rows_mut());
    gathered
}

/// The same into given rows.
pub fn gather_into(rows: Rows, columns: &[usize], mut out: RowsMut) {
    for i in 0..rows.height() {
        let row = rows.row(i);
        out.row_mut(i).iter_mut().zip(columns).for_each(|(out, &column)| *out = row[column]);
    }
}

/// The inverse of [`gather`].
pub fn scatter(gathered: Rows, columns: &[usize], mut out: RowsMut) {
    for i in 0..gathered.height() {
        let row = out.row_mut(i);
        gathered.row(i).iter().zip(columns).for_each(|(&value, &column)| row[column] = value);
    }
}

/// Aligned rows with unspecified contents, from a pool that each thread keeps: cheap enough to
/// take anew for every batch, and likely to be in the cache.
pub struct Scratch {
    storage: Vec<f64>,
    offset: usize,
    stride: usize,
    height: usize,
    count: usize,
}

thread_local! {
    static POOL: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

/// A thread that drops what others have made would else collect memory without end.
const MOST_POOLED: usize = 512;

/// Numbers in a cache line.
const LINE: usize = 8;

impl Scratch {
    /// `height` rows of `count` numbers.
    #[inline]
    pub fn new(height: usize, count: usize) -> Self {
        // An odd number of lines spreads the rows over the cache's sets.
        let stride = count.saturating_add(LINE - 1) & !(LINE - 1) | LINE;
        let mut storage = POOL.with_borrow_mut(Vec::pop).unwrap_or_default();
        let needed = height.saturating_mul(stride).saturating_add(LINE);
        if storage.len() < needed {
            storage = vec![0.0; needed];
        }
        let offset = storage.as_ptr().align_offset(LINE * size_of::<f64>()).min(LINE);
        Self { storage, offset, stride, height, count }
    }

    /// `new` has made the storage large enough.
    #[inline]
    fn view(&self, storage: *const f64) -> Rows<'_> {
        Rows {
            data: storage.wrapping_add(self.offset),
            stride: self.stride,
            height: self.height,
            count: self.count,
            borrow: PhantomData,
        }
    }

    /// A copy of `source`.
    pub fn copy_of(source: Rows) -> Self {
        let mut copy = Self::new(source.height, source.count);
        copy.rows_mut().copy_from(source);
        copy
    }

    /// All rows, to read.
    #[inline]
    pub fn rows(&self) -> Rows<'_> {
        self.view(self.storage.as_ptr())
    }

    /// All rows, to write.
    #[inline]
    pub fn rows_mut(&mut self) -> RowsMut<'_> {
        let data = self.storage.as_mut_ptr();
        RowsMut { view: self.view(data) }
    }

    /// One row, to read.
    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        self.rows().row(row)
    }

    /// One row, to write.
    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        assert!(row < self.height);
        &mut self.storage[self.offset + row * self.stride..][..self.count]
    }
}

impl Drop for Scratch {
    #[inline]
    fn drop(&mut self) {
        let storage = std::mem::take(&mut self.storage);
        // A thread that is ending has no pool any more; the memory is then just freed.
        let _ = POOL.try_with(|pool| {
            let mut pool = pool.borrow_mut();
            if pool.len() < MOST_POOLED {
                pool.push(storage);
            }
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thread_does_not_collect_the_memory_of_others() {
        let make = || Vec::from_iter((0..3 * MOST_POOLED).map(|_| Scratch::new(1, 1)));
        drop(std::thread::spawn(make).join().unwrap());
        assert_eq!(POOL.with_borrow(Vec::len), MOST_POOLED);
    }
}
