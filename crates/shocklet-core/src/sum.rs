//! Sums whose rounding does not depend on the order of the terms, so that symmetric data stay
//! symmetric and ranks agree.

use shocklet_plugin::lanes::At;
use shocklet_plugin::rows::{Rows, RowsMut};
use shocklet_plugin::{Lanes, Real, for_lanes};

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

/// The mean of one variable over the 1, 2, 4 or 8 Gauss points whose states follow each other in
/// `rows`. Opposite points are added first, which no mirror changes.
#[inline(always)]
pub(crate) fn gauss_mean<L: Lanes>(rows: Rows, size: usize, points: usize, variable: usize, at: At<L>) -> Real<L> {
    macro_rules! pair {
        ($point:literal) => {
            (rows.load($point * size + variable, at) + rows.load((points - 1 - $point) * size + variable, at))
        };
    }
    match points {
        1 => rows.load(variable, at),
        2 => 0.5 * pair!(0),
        4 => 0.25 * (pair!(0) + pair!(1)),
        _ => 0.125 * ((pair!(0) + pair!(1)) + (pair!(2) + pair!(3))),
    }
}

/// [`gauss_mean`] of every variable.
pub(crate) fn gauss_means(rows: Rows, mut out: RowsMut) {
    let (size, points) = (out.height(), rows.height() / out.height());
    for_lanes!(out.count(), |at| for i in 0..size {
        out.store(i, at, gauss_mean(rows, size, points, i, at));
    });
}

/// Adds rows to rows.
pub(crate) fn add_rows(terms: Rows, mut out: RowsMut) {
    for_lanes!(out.count(), |at| for i in 0..out.height() {
        out.add(i, at, terms.load(i, at));
    });
}
