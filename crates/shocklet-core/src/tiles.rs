//! Divides a block into tiles, which are the unit of work for threads.
//! Results do not depend on the division.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::array::{Window, boxes};
use crate::grid::per_axis;
use crate::{Array, Error, Region, Result};

/// The largest tile in 1D, 2D and 3D.
const LARGEST: [[usize; 3]; 3] = [[2048, 1, 1], [256, 128, 1], [128, 32, 64]];
/// Fewer cells than these are done sooner than a thread wakes up.
const WORTH_A_THREAD: [usize; 3] = [4096, 1000, 1000];
/// Formulae may recurse deeply. Only the pages in use cost memory.
const STACK: usize = 256 << 20;
/// Tiles are not made thinner than this to feed more threads.
const THINNEST: usize = 8;

pub(crate) struct Tiles {
    cuts: [Vec<isize>; 3],
    pool: Option<ThreadPool>,
}

fn cuts(block: Region, axis: usize, parts: usize) -> Vec<isize> {
    (0..=parts).map(|part| block.lo[axis] + (block.len(axis) * part / parts) as isize).collect()
}

impl Tiles {
    pub fn new(block: Region, dimensions: usize, threads: usize) -> Result<Self> {
        let threads = threads.min(block.volume() / WORTH_A_THREAD[dimensions - 1]).max(1);
        let largest = LARGEST[dimensions - 1];
        let mut parts = per_axis(|axis| block.len(axis).div_ceil(largest[axis]));
        // A few tiles should divide evenly among the threads.
        let last = dimensions - 1;
        while parts.iter().product::<usize>() % threads != 0
            && parts.iter().product::<usize>() < 8 * threads
            && block.len(last) / parts[last] > THINNEST
        {
            parts[last] += 1;
        }
        let start = || ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK).build();
        let pool = (threads > 1).then(start).transpose();
        let pool = pool.map_err(|error| {
            Error::input(format_args!("cannot start {threads} threads: {error}"))
        })?;
        Ok(Self { cuts: per_axis(|axis| cuts(block, axis, parts[axis])), pool })
    }

    pub fn threads(&self) -> usize {
        self.pool.as_ref().map_or(1, ThreadPool::current_num_threads)
    }

    pub fn regions(&self) -> Vec<Region> {
        boxes(&self.cuts).collect()
    }

    /// Each tile's share of an array of cells, or of faces normal to `normal`: its lower faces,
    /// and at the end of the block also the upper ones.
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

    /// Works on all items. The error, if any, is that of the first item with one.
    pub fn map<T: Send, R: Send>(
        &self,
        items: Vec<T>,
        work: impl Fn(T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        // Plain loops: each caller gets a copy, and `collect` is much more to compile.
        let (mut jobs, mut results) =
            (Vec::with_capacity(items.len()), Vec::with_capacity(items.len()));
        for item in items {
            jobs.push(Mutex::new((Some(item), None)));
        }
        self.for_each(jobs.len(), &|number| {
            let (item, result) = &mut *jobs[number].lock().unwrap_or_else(PoisonError::into_inner);
            if let Some(item) = item.take() {
                *result = Some(call(&work, item)?);
            }
            Ok(())
        })?;
        for job in jobs {
            if let Ok((_, Some(result))) = job.into_inner() {
                results.push(result);
            }
        }
        Ok(results)
    }

    /// Not generic, since Rayon's machinery is slow to compile.
    fn for_each(&self, count: usize, work: Work) -> Result<()> {
        let Some(pool) = &self.pool else { return (0..count).try_for_each(work) };
        pool.install(|| in_halves(0..count, work))
    }
}

/// Keeps a large closure out of its wrappers, in each of which it would be optimised again.
#[inline(never)]
fn call<T, R>(work: &impl Fn(T) -> R, item: T) -> R {
    work(item)
}

/// Does the item with a number.
type Work<'a> = &'a (dyn Fn(usize) -> Result<()> + Sync);

/// An idle thread takes the upper half.
fn in_halves(mut items: Range<usize>, work: Work) -> Result<()> {
    if items.len() < 2 {
        return items.try_for_each(work);
    }
    let middle = items.start.midpoint(items.end);
    let (lower, upper) = rayon_core::join(
        || in_halves(items.start..middle, work),
        || in_halves(middle..items.end, work),
    );
    lower.and(upper)
}
