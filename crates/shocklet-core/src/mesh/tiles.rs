//! Divides a box into tiles, which are the unit of work for threads.
//! Results do not depend on the division.

use super::array::{Array, Window};
use super::region::{Region, boxes, per_axis};
use super::threads::Threads;
use crate::error::Result;

/// The largest tile in 1D, 2D and 3D.
const LARGEST: [[usize; 3]; 3] = [[2048, 1, 1], [256, 128, 1], [128, 32, 64]];
/// Tiles are not made thinner than this to feed more threads.
const THINNEST: usize = 8;

pub(crate) struct Tiles {
    cuts: [Vec<isize>; 3],
    threads: Threads,
}

impl Tiles {
    /// For one of a rank's `boxes`.
    pub fn new(cells: Region, dimensions: usize, threads: &Threads, boxes: usize) -> Self {
        let (largest, shares) = (LARGEST[dimensions - 1], threads.count().div_ceil(boxes));
        let mut parts = per_axis(|axis| cells.len(axis).div_ceil(largest[axis]));
        // A few tiles should divide evenly among the threads.
        let last = dimensions - 1;
        while parts.iter().product::<usize>() % shares != 0
            && parts.iter().product::<usize>() < 8 * shares
            && cells.len(last) / parts[last] > THINNEST
        {
            parts[last] += 1;
        }
        Self { cuts: per_axis(|axis| cells.cuts(axis, parts[axis])), threads: threads.clone() }
    }

    /// See [`Threads::map`].
    #[inline]
    pub fn map<T: Send, R: Send>(
        &self,
        items: Vec<T>,
        work: impl Fn(T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        self.threads.map(items, work)
    }

    pub fn regions(&self) -> Vec<Region> {
        boxes(&self.cuts).collect()
    }

    /// Each tile's share of an array of cells, or of faces normal to `normal`: its lower faces,
    /// and at the end of the box also the upper ones.
    pub fn windows<'a>(
        &self,
        array: &'a mut Array,
        normal: Option<usize>,
    ) -> std::vec::IntoIter<Window<'a>> {
        let Some(axis) = normal else { return array.windows(&self.cuts).into_iter() };
        let mut cuts = self.cuts.clone();
        cuts[axis].last_mut().into_iter().for_each(|end| *end += 1);
        array.windows(&cuts).into_iter()
    }

    /// Each tile's share of an array of cells; the outer ones get the halo too.
    pub fn windows_with_halo<'a>(&self, array: &'a mut Array) -> Vec<Window<'a>> {
        let (mut cuts, region) = (self.cuts.clone(), array.region());
        for (axis, cuts) in cuts.iter_mut().enumerate() {
            let last = cuts.len() - 1;
            (cuts[0], cuts[last]) = (region.lo[axis], region.hi[axis]);
        }
        array.windows(&cuts)
    }
}
