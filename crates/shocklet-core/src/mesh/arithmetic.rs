//! Small formulae on rows of numbers.

use std::ops::Range;

use shocklet_plugin::lanes::At;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Lanes, Real, each, for_rows};

use super::array::Array;
use super::region::Index;

/// Evaluates an expression with a constant in the place of a number of axes or Gauss points, so
/// that its loops unroll.
macro_rules! with_count {
    ($($arguments:tt)*) => {
        shocklet_plugin::with_size!($($arguments)*).expect("a grid has at most 3 axes")
    };
}

pub(crate) use with_count;

/// The mean of one variable over the Gauss points, whose rows lie `size` apart. Opposite points
/// are added first, which no mirror changes.
#[inline(always)]
pub(crate) fn gauss_mean<L: Lanes, const POINTS: usize>(
    rows: Rows,
    size: usize,
    variable: usize,
    at: At<L>,
) -> Real<L> {
    let values: [Real<L>; POINTS] = each!(point => rows.load(point * size + variable, at));
    let pairs: [Real<L>; 4] =
        each!(pair => values[pair % POINTS] + values[POINTS - 1 - pair % POINTS]);
    match POINTS {
        1 => values[0],
        2 => 0.5 * pairs[0],
        4 => 0.25 * (pairs[0] + pairs[1]),
        _ => 0.125 * ((pairs[0] + pairs[1]) + (pairs[2] + pairs[3])),
    }
}

/// [`gauss_mean`] of every variable.
pub(crate) fn gauss_means(rows: Rows, mut out: RowsMut) {
    let size = out.height();
    with_count!(rows.height() / size, POINTS in [1, 2, 4, 8] => {
        for_rows!(size, out.count(), |i, at| out.store(i, at, gauss_mean::<_, POINTS>(rows, size, i, at)))
    });
}

/// Adds rows to rows.
pub(crate) fn add_rows(terms: Rows, mut out: RowsMut) {
    for_rows!(out.height(), out.count(), |i, at| {
        out.add(i, at, terms.load(i, at));
    });
}

pub(crate) fn subtract_rows(terms: Rows, mut out: RowsMut) {
    for_rows!(out.height(), out.count(), |i, at| out.add(i, at, -terms.load(i, at)));
}

/// a + factor b.
pub(crate) fn plus(a: Rows, factor: f64, b: Rows) -> Scratch {
    let mut sum = Scratch::new(a.height(), a.count());
    let mut out = sum.rows_mut();
    for_rows!(a.height(), a.count(), |i, at| {
        out.store(i, at, b.load(i, at).mul_add(factor, a.load(i, at)));
    });
    sum
}

/// Multiplies each column by its factor.
pub(crate) fn scale(factors: Rows, mut out: RowsMut) {
    for row in 0..out.height() {
        out.row_mut(row)
            .iter_mut()
            .zip(factors.row(0))
            .for_each(|(value, factor)| *value *= factor);
    }
}

/// The change from the first of three samples to the second, or less if that is a jump.
pub(crate) fn steady_change([a, b, c]: [f64; 3]) -> f64 {
    Real::<f64>::from(b - a).minmod((2.0 * (c - b)).into()).get()
}

/// Some of the numbers of each of some indices, as rows.
pub(crate) fn columns_of(
    array: &Array,
    band: Range<usize>,
    indices: impl ExactSizeIterator<Item = Index>,
) -> Scratch {
    let mut rows = Scratch::new(band.len(), indices.len());
    for (column, index) in indices.enumerate() {
        let own = array.row(index, 1);
        band.clone().for_each(|i| rows.row_mut(i - band.start)[column] = own.get(i, 0));
    }
    rows
}

/// Rows of x, y and z.
pub(crate) fn positions(places: impl ExactSizeIterator<Item = [f64; 3]>) -> Scratch {
    let mut rows = Scratch::new(3, places.len());
    places.enumerate().for_each(|(column, place)| rows.rows_mut().set_column(column, &place));
    rows
}

/// One row with the same value throughout.
#[inline]
pub(crate) fn filled(count: usize, value: f64) -> Scratch {
    let mut row = Scratch::new(1, count);
    row.row_mut(0).fill(value);
    row
}

/// Rows of zeros.
pub(crate) fn zeros(height: usize, count: usize) -> Scratch {
    let mut rows = Scratch::new(height, count);
    rows.rows_mut().fill(0.0);
    rows
}

/// Multiplies each number by its own factor.
pub(crate) fn scale_each(factors: Rows, mut out: RowsMut) {
    for i in 0..out.height() {
        out.row_mut(i).iter_mut().zip(factors.row(i)).for_each(|(out, factor)| *out *= factor);
    }
}
