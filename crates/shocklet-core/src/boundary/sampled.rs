//! The places at which a side's formula is asked, and what it has given there.

use shocklet_plugin::rows::Rows;

use crate::mesh::{Array, Index, Region};
use crate::problem::Problem;

/// Ghosts that are evaluated in one call.
pub(super) const BATCH: usize = 256;
/// A formula is asked no more than this many cells beyond the domain. Ghosts that lie further out
/// have a weight of 1e-6, and repeat the last one.
const FARTHEST: isize = 5;

/// The ghosts of one array, or the cells along a side.
pub(super) struct Sampled {
    /// NaN where the formula gives no state.
    pub values: Array,
    pub indices: Vec<Index>,
    /// The rows x, y and z of each point, with one column for each of `indices`.
    positions: Vec<f64>,
    pub points: usize,
    /// Where the formula gives no state.
    pub gaps: Vec<Index>,
}

impl Sampled {
    pub fn new(problem: &Problem, region: Region, height: usize, offsets: &[[f64; 3]]) -> Self {
        let indices: Vec<Index> = region.indices().collect();
        let mut positions = Vec::with_capacity(3 * offsets.len() * indices.len());
        for offset in offsets {
            for axis in 0..3 {
                positions.extend(indices.iter().map(|&index| {
                    let (index, cells) =
                        (problem.wrapped(index)[axis], problem.grid.region().hi[axis]);
                    let last = cells + FARTHEST - isize::from(offset[axis] != -0.5);
                    problem.metric().coordinate(axis, index.clamp(-FARTHEST, last), offset[axis])
                }));
            }
        }
        Self {
            values: Array::new(region, height),
            indices,
            positions,
            points: offsets.len(),
            gaps: Vec::new(),
        }
    }

    pub fn batches(&self) -> impl Iterator<Item = std::ops::Range<usize>> + use<> {
        let total = self.indices.len();
        (0..total).step_by(BATCH).map(move |start| start..total.min(start + BATCH))
    }

    pub fn position(&self, point: usize, batch: std::ops::Range<usize>) -> Rows<'_> {
        let total = self.indices.len();
        Rows::new(&self.positions, total, 3 * self.points, total).band(3 * point, 3).columns(batch)
    }

    /// Stores the columns of a batch, a run along x at a time.
    pub fn store(&mut self, start: usize, values: Rows) {
        let mut column = 0;
        while column < values.count() {
            let first = self.indices[start + column];
            let count =
                ((self.values.region().hi[0] - first[0]) as usize).min(values.count() - column);
            self.values.row_mut(first, count).copy_from(values.columns(column..column + count));
            column += count;
        }
    }
}
