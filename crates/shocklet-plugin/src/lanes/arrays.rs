//! Takes the lanes of a vector apart, for code that is not vectorised or lies in another library.

use super::{Lanes, Real};

/// The most lanes of any vector.
pub(crate) const LANES: usize = 8;

#[inline(always)]
pub(crate) fn to_array<L: Lanes>(vector: Real<L>) -> [f64; LANES] {
    let mut array = [0.0; LANES];
    vector.0.store(&mut array);
    array
}

#[inline(always)]
pub(crate) fn from_array<L: Lanes>(array: &[f64; LANES]) -> Real<L> {
    Real(L::load(array))
}

/// A plain function of several numbers, for each lane in turn. Unlike [`Real::map`], it is a constant when a
/// formula is differentiated.
#[inline(always)]
pub fn lane_by_lane<L: Lanes, const K: usize, const M: usize>(
    inputs: [Real<L>; K],
    function: impl Fn([f64; K]) -> [f64; M],
) -> [Real<L>; M] {
    let (mut given, mut found) = ([[0.0; LANES]; K], [[0.0; LANES]; M]);
    for i in 0..K {
        given[i] = to_array(inputs[i]);
    }
    for lane in 0..L::WIDTH {
        for (row, value) in found.iter_mut().zip(function(given.map(|row| row[lane]))) {
            row[lane] = value;
        }
    }
    crate::each!(i => from_array(&found[i]))
}
