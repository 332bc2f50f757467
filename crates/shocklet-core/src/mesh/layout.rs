//! The boxes that cover a grid, and the ranks that own them.

use super::grid::Grid;
use super::region::{Region, boxes, per_axis};
use crate::error::{Error, Result};

/// The fewest cells of a box along an axis that is divided.
const THINNEST: usize = 3;

pub(crate) struct Layout {
    pub domain: Region,
    pub is_periodic: [bool; 3],
    /// For each rank, all its cells.
    pub blocks: Vec<Region>,
    /// Those of all ranks, each with its owner.
    pub boxes: Vec<(Region, usize)>,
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
        let boxes = blocks.iter().enumerate().flat_map(of_rank).collect();
        Ok(Self { domain, is_periodic, blocks, boxes })
    }

    pub fn boxes_of(&self, rank: usize) -> Vec<Region> {
        self.boxes.iter().filter(|(_, owner)| *owner == rank).map(|(cells, _)| *cells).collect()
    }
}
