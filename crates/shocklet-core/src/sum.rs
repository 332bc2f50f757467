//! Sums whose rounding does not depend on the order of the terms, so that symmetric data stay
//! symmetric and ranks agree.

use shocklet_plugin::lanes::At;
use shocklet_plugin::rows::{Rows, RowsMut};
use shocklet_plugin::{Lanes, Real, each, for_rows};

/// Adds in fixed point.
#[derive(Clone, Copy)]
pub(crate) struct FixedPoint {
    per_unit: f64,
}

impl FixedPoint {
    /// For terms up to `largest` in size, which keep 60 bits.
    pub fn new(largest: f64) -> Self {
        let scale = Real::<f64>::from(largest.max(1e-280)).normaliser().get();
        Self { per_unit: scale * (1_u64 << 60) as f64 }
    }

    #[inline]
    pub fn encode(self, term: f64) -> i128 {
        ((term * self.per_unit) as i64).into()
    }

    pub fn decode(self, sum: i128) -> f64 {
        sum as f64 / self.per_unit
    }
}

pub(crate) fn in_any_order(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let fixed = FixedPoint::new(terms.clone().map(f64::abs).fold(0.0, f64::max));
    fixed.decode(terms.map(|term| fixed.encode(term)).sum())
}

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
