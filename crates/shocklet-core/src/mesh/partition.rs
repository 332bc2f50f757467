//! A grid's boxes, as one rank works on them.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::array::Array;
use super::ghosts::{Extent, GhostCopies};
use super::layout::Layout;
use super::ranks::Ranks;
use super::region::{Index, Region};
use super::threads::Threads;
use crate::error::Result;

/// Every rank must call its functions, in the same order.
pub(crate) struct Mesh<'a> {
    pub ranks: &'a dyn Ranks,
    pub layout: Layout,
    pub threads: Threads,
    /// Those that have been needed so far.
    plans: RefCell<Vec<(Extent, GhostCopies)>>,
}

impl<'a> Mesh<'a> {
    pub fn new(ranks: &'a dyn Ranks, layout: Layout, threads: Threads) -> Self {
        Self { ranks, layout, threads, plans: RefCell::default() }
    }

    /// All cells of this rank.
    pub fn block(&self) -> Region {
        self.layout.blocks[self.ranks.rank()]
    }

    /// Works on this rank's items in its threads. An error on any rank is that of all.
    pub fn map<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        self.ranks.agree(self.threads.map(items.into_iter().collect(), work))
    }

    /// Fills the ghosts that lie within the domain or its periodic images, in one array for each box.
    pub fn fill_ghosts(&self, extent: Extent, mut arrays: Vec<&mut Array>) {
        let mut plans = self.plans.borrow_mut();
        let known = plans.iter().position(|(own, _)| *own == extent).unwrap_or_else(|| {
            plans.push((extent, GhostCopies::new(&self.layout, self.ranks.rank(), extent)));
            plans.len() - 1
        });
        plans[known].1.fill(self.ranks, &mut arrays);
    }

    /// Each of `height` numbers at its largest, over the `parts` of all ranks, and at least `least`.
    pub fn largest(&self, height: usize, least: f64, parts: &[Vec<f64>]) -> Vec<f64> {
        let of_all = |row: usize| parts.iter().map(|part| part[row]).fold(least, f64::max);
        let mut largest: Vec<f64> = (0..height).map(of_all).collect();
        self.ranks.max(&mut largest);
        largest
    }

    /// The cells of all ranks.
    pub fn gather_cells(&self, own: &[Index]) -> BTreeSet<Index> {
        let numbers: Vec<f64> = own.iter().flatten().map(|&index| index as f64).collect();
        let all = self.ranks.gather_numbers(&numbers);
        all.as_chunks().0.iter().map(|cell| cell.map(|index| index as isize)).collect()
    }
}
