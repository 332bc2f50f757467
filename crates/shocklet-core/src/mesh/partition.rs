//! A level's boxes, as one rank works on them.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;

use super::array::Array;
use super::copies::Copies;
use super::extent::Extent;
use super::layout::Layout;
use super::links::{Interfaces, Links};
use super::ranks::Ranks;
use super::region::{Index, Region};
use super::tags::Tags;
use super::threads::Threads;
use crate::error::Result;

/// The plans that have been needed so far.
struct Plans<K, P>(RefCell<Vec<(K, Rc<P>)>>);

impl<K: PartialEq, P> Plans<K, P> {
    fn get(&self, key: K, make: impl FnOnce() -> P) -> Rc<P> {
        let mut plans = self.0.borrow_mut();
        let known = plans.iter().position(|(own, _)| *own == key).unwrap_or_else(|| {
            plans.push((key, Rc::new(make())));
            plans.len() - 1
        });
        plans[known].1.clone()
    }
}

/// Every rank must call its functions, in the same order.
pub(crate) struct Mesh<'a> {
    pub ranks: &'a dyn Ranks,
    pub threads: Threads,
    /// Those of all levels.
    layouts: Rc<[Layout]>,
    pub level: usize,
    ghosts: Plans<Extent, Copies>,
    links: Plans<(Extent, isize), Links>,
    covering: OnceCell<Copies>,
    interfaces: OnceCell<Interfaces>,
}

impl<'a> Mesh<'a> {
    /// One for each level.
    pub fn of_levels(ranks: &'a dyn Ranks, layouts: Vec<Layout>, threads: &Threads) -> Vec<Self> {
        let layouts: Rc<[Layout]> = layouts.into();
        let mesh = |level: usize| Self {
            ranks,
            threads: threads.clone(),
            layouts: layouts.clone(),
            level,
            ghosts: Plans(RefCell::default()),
            links: Plans(RefCell::default()),
            covering: OnceCell::new(),
            interfaces: OnceCell::new(),
        };
        (0..layouts.len()).map(mesh).collect()
    }

    pub fn layout(&self) -> &Layout {
        &self.layouts[self.level]
    }

    /// That, and the one of the level below.
    pub fn layouts(&self) -> (&Layout, Option<&Layout>) {
        (self.layout(), self.layouts[..self.level].last())
    }

    /// Whether no rank has a box.
    pub fn is_empty(&self) -> bool {
        self.layout().boxes.is_empty()
    }

    /// A region with all cells of this rank.
    pub fn block(&self) -> Region {
        self.layout().blocks[self.ranks.rank()]
    }

    /// Whether one of this rank's boxes has a cell.
    pub fn owns(&self, cell: Index) -> bool {
        let mut boxes = self.layout().boxes.iter();
        boxes.any(|part| part.owner == self.ranks.rank() && part.region.contains(cell))
    }

    /// Works on this rank's items in its threads. An error on any rank is that of all.
    pub fn map<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> Result<R> + Sync,
    ) -> Result<Vec<R>> {
        self.ranks.agree(self.threads.map(items.into_iter().collect(), work))
    }

    /// Fills the ghosts that lie in the level's boxes or their periodic images, in one array for each box.
    pub fn fill_ghosts(&self, extent: Extent, mut arrays: Vec<&mut Array>) {
        let (layout, rank) = (self.layout(), self.ranks.rank());
        let plan =
            || Copies::new(layout, rank, &layout.padded(extent), &layout.supplied(extent.normal));
        self.ghosts.get(extent, plan).fill(self.ranks, &mut arrays);
    }

    /// For the other ghosts within the domain.
    pub fn links(&self, extent: Extent, margin: isize) -> Rc<Links> {
        let plan =
            || Links::new(self.layouts(), self.ranks.rank(), &self.layout().padded(extent), margin);
        self.links.get((extent, margin), plan)
    }

    /// An array for each of this rank's covered boxes. `restricted` has the parents of its boxes on the next
    /// level, and then those of its covered boxes there.
    pub fn cover(&self, height: usize, restricted: &[Array]) -> Vec<Array> {
        let (layout, rank) = (self.layout(), self.ranks.rank());
        let plan = self.covering.get_or_init(|| {
            let finer = self.layouts[self.level + 1..].first();
            Copies::new(
                layout,
                rank,
                &layout.covered,
                &finer.map(Layout::parents).unwrap_or_default(),
            )
        });
        let own = layout.covered.iter().filter(|part| part.owner == rank);
        let mut arrays = Vec::from_iter(own.map(|part| Array::new(part.region, height)));
        plan.copy(self.ranks, &Vec::from_iter(restricted), &mut Vec::from_iter(&mut arrays));
        arrays
    }

    /// The faces between this level and the next.
    pub fn interfaces(&self) -> &Interfaces {
        self.interfaces.get_or_init(|| {
            let finer = self.layouts.get(self.level + 1);
            finer
                .map(|finer| Interfaces::new(self.layout(), finer, self.ranks.rank()))
                .unwrap_or_default()
        })
    }

    /// Each of `height` numbers at its largest, over the `parts` of all ranks, and at least `least`.
    pub fn largest(&self, height: usize, least: f64, parts: &[Vec<f64>]) -> Vec<f64> {
        let of_all = |row: usize| parts.iter().map(|part| part[row]).fold(least, f64::max);
        let mut largest: Vec<f64> = (0..height).map(of_all).collect();
        self.ranks.max(&mut largest);
        largest
    }

    /// The tags of all ranks.
    pub fn gather_tags(&self, own: Tags) -> Tags {
        Tags { set: self.gather_cells(&Vec::from_iter(own.set)), groups: own.groups }
    }

    /// The cells of all ranks.
    pub fn gather_cells(&self, own: &[Index]) -> BTreeSet<Index> {
        let numbers: Vec<f64> = own.iter().flatten().map(|&index| index as f64).collect();
        let all = self.ranks.gather_numbers(&numbers);
        all.as_chunks().0.iter().map(|cell| cell.map(|index| index as isize)).collect()
    }
}
