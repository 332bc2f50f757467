//! The boxes of a level, and the ranks that own them.

use std::ops::Range;

use super::extent::Extent;
use super::grid::Grid;
use super::region::{Index, Region, Side, boxes, per_axis, shifted};
use crate::error::{Error, Result};

/// The fewest cells of a box along an axis that is divided.
const THINNEST: usize = 3;

/// A region of one of a rank's arrays.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Part {
    pub region: Region,
    pub owner: usize,
    /// The array's place among those of its rank.
    pub number: usize,
}

impl Part {
    /// Whole arrays, from their regions and owners.
    pub fn numbered(owned: impl IntoIterator<Item = (Region, usize)>) -> Vec<Self> {
        let mut counts = Vec::new();
        let part = |(region, owner): (Region, usize)| {
            counts.resize(counts.len().max(owner + 1), 0);
            counts[owner] += 1;
            Self { region, owner, number: counts[owner] - 1 }
        };
        owned.into_iter().map(part).collect()
    }

    /// Another region of the same array.
    pub fn map(self, change: impl FnOnce(Region) -> Region) -> Self {
        Self { region: change(self.region), ..self }
    }
}

#[derive(Clone)]
pub(crate) struct Layout {
    pub domain: Region,
    pub dimensions: usize,
    pub is_periodic: [bool; 3],
    /// For each rank, a region with all its cells.
    pub blocks: Vec<Region>,
    /// Those of all ranks.
    pub boxes: Vec<Part>,
    /// The cells that finer levels cover.
    pub covered: Vec<Part>,
}

/// The ranks along each axis that give the least surface to exchange.
fn arrange(domain: Region, ranks: usize) -> Option<[usize; 3]> {
    let divisors = |n: usize| (1..=n).filter(move |d| n.is_multiple_of(*d));
    let all = divisors(ranks).flat_map(|x| divisors(ranks / x).map(move |y| [x, y, ranks / x / y]));
    let fits = |parts: &[usize; 3]| {
        (0..3).all(|axis| parts[axis] == 1 || domain.len(axis) / parts[axis] >= THINNEST)
    };
    let surface = |parts: &[usize; 3]| {
        (0..3).map(|axis| (parts[axis] - 1) as f64 / domain.len(axis) as f64).sum::<f64>()
    };
    all.filter(fits).min_by(|a, b| surface(a).total_cmp(&surface(b)))
}

fn divide(region: Region, parts: [usize; 3]) -> Vec<Region> {
    boxes(&per_axis(|axis| region.cuts(axis, parts[axis]))).collect()
}

impl Layout {
    /// Gives each rank a block, and divides that into as many boxes as can have `box_size` cells.
    pub fn new(
        grid: &Grid,
        is_periodic: [bool; 3],
        ranks: usize,
        box_size: [usize; 3],
    ) -> Result<Self> {
        let domain = grid.region();
        let Some(parts) = arrange(domain, ranks) else {
            let fewer =
                (1..ranks).rev().find(|&fewer| arrange(domain, fewer).is_some()).unwrap_or(1);
            return Err(Error::input(format_args!(
                "a grid of {:?} cells cannot be shared among {ranks} ranks, since each needs {THINNEST} cells \
                 along every axis that is divided; use {fewer}",
                grid.cells()
            )));
        };
        let blocks = divide(domain, parts);
        let of_rank = |(rank, &block): (usize, &Region)| {
            let parts = per_axis(|axis| (block.len(axis) / box_size[axis].max(THINNEST)).max(1));
            divide(block, parts).into_iter().map(move |cells| (cells, rank))
        };
        let boxes = Part::numbered(blocks.iter().enumerate().flat_map(of_rank));
        Ok(Self { blocks, boxes, ..Self::empty(grid, is_periodic, ranks) })
    }

    /// One with no boxes.
    pub fn empty(grid: &Grid, is_periodic: [bool; 3], ranks: usize) -> Self {
        let (domain, dimensions) = (grid.region(), grid.dimensions());
        let blocks = vec![domain; ranks];
        Self { domain, dimensions, is_periodic, blocks, boxes: Vec::new(), covered: Vec::new() }
    }

    pub fn boxes_of(&self, rank: usize) -> Vec<Region> {
        self.boxes.iter().filter(|part| part.owner == rank).map(|part| part.region).collect()
    }

    /// The number of cells in all boxes.
    pub fn cells(&self) -> usize {
        self.boxes.iter().map(|part| part.region.volume()).sum()
    }

    /// The parts of `wanted` that `supplied` or its periodic images cover, with where each starts there.
    #[inline]
    pub fn overlaps(&self, wanted: Region, supplied: Region) -> Vec<(Region, Index)> {
        let may_meet = |axis: usize| {
            let (gap, period) = (supplied.hi[axis] - 1 - wanted.lo[axis], self.domain.hi[axis]);
            let gap = if self.is_periodic[axis] { gap.rem_euclid(period) } else { gap };
            (0..(wanted.len(axis) + supplied.len(axis)) as isize - 1).contains(&gap)
        };
        if (0..3).all(may_meet) { self.images(wanted, supplied) } else { Vec::new() }
    }

    fn images(&self, wanted: Region, supplied: Region) -> Vec<(Region, Index)> {
        let mut parts = vec![(wanted, wanted.lo)];
        for axis in 0..3 {
            let period = self.domain.len(axis) as isize;
            let most =
                if self.is_periodic[axis] { 1 + wanted.len(axis) as isize / period } else { 0 };
            let images = (-most..=most).filter_map(|turns| {
                let start = wanted.lo[axis].max(supplied.lo[axis] + turns * period);
                let end = wanted.hi[axis].min(supplied.hi[axis] + turns * period);
                (start < end).then_some((start..end, start - turns * period))
            });
            let narrowed = |(range, start): (Range<isize>, isize)| {
                parts.iter().map(move |&(own, origin): &(Region, Index)| {
                    (own.with(axis, range.clone()), shifted(origin, axis, start - origin[axis]))
                })
            };
            parts = images.flat_map(narrowed).collect();
        }
        parts
    }

    /// The boxes with their ghosts.
    pub fn padded(&self, extent: Extent) -> Vec<Part> {
        self.boxes.iter().map(|part| part.map(|cells| extent.padded(cells))).collect()
    }

    /// Each cell, or each face normal to an axis, once. A face between two boxes is the upper one's.
    pub fn supplied(&self, normal: Option<usize>) -> Vec<Part> {
        let mut parts = self.boxes.clone();
        for (axis, part) in
            normal.into_iter().flat_map(|axis| self.boxes.iter().map(move |own| (axis, own)))
        {
            let top = part.region.side(Side { axis, upper: true });
            let taken = self.boxes.iter().flat_map(|other| self.overlaps(top, other.region));
            let left = taken.fold(vec![top], |left, (taken, _)| {
                left.into_iter().flat_map(|own| own.without(taken)).collect()
            });
            parts.extend(left.into_iter().map(|region| Part { region, ..*part }));
        }
        parts
    }

    /// The parents of the boxes, and then of the covered ones.
    pub fn parents(&self) -> Vec<Part> {
        let all = self.boxes.iter().chain(&self.covered);
        Part::numbered(all.map(|part| (part.region.coarser(self.dimensions), part.owner)))
    }
}
