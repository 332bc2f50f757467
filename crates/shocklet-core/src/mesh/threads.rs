//! The threads of one rank.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use super::region::Region;
use crate::error::{Error, Result};

/// Fewer cells than these are done sooner than a thread wakes up.
const WORTH_A_THREAD: [usize; 3] = [4096, 1000, 1000];

/// Formulae may recurse deeply. Only the pages in use cost memory.
const STACK: usize = 256 << 20;

#[derive(Clone)]
pub(crate) struct Threads(Option<Arc<ThreadPool>>);

impl Threads {
    /// At most `count`, as far as a rank's cells are worth them.
    pub fn new(count: usize, block: Region, dimensions: usize) -> Result<Self> {
        let count = count.min(block.volume() / WORTH_A_THREAD[dimensions - 1]);
        let start = || ThreadPoolBuilder::new().num_threads(count).stack_size(STACK).build();
        let pool = (count > 1).then(start).transpose();
        let pool = pool
            .map_err(|error| Error::input(format_args!("cannot start {count} threads: {error}")))?;
        Ok(Self(pool.map(Arc::new)))
    }

    pub fn count(&self) -> usize {
        self.0.as_ref().map_or(1, |pool| pool.current_num_threads())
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
        match &self.0 {
            Some(pool) if count > 1 => pool.install(|| in_halves(0..count, work)),
            _ => (0..count).try_for_each(work),
        }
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
