//! Where the obstacles are not the same on all levels. Such cells are always refined, so walls that cut cells
//! lie on the finest level, and any other cell is fluid or solid with all its descendants.

use std::sync::Arc;

use crate::cut::{Kind, classify};
use crate::error::Result;
use crate::mesh::{Groups, Index, Mesh, Region, Tags, Tiles, children};
use crate::problem::Problem;

/// The search divides regions that are wider than this.
const WIDEST: usize = 16;
/// Coarser cells stay so far from such a one, which keeps the band of cut cells on its level.
const CLEARANCE: isize = 5;

/// For one level.
pub(super) struct MixedCells {
    /// The groups that have a cell with both fluid and solid.
    pub at: Tags,
    /// Those near one.
    pub near: Tags,
}

/// Finds the cells with both, on each level.
struct Search<'a> {
    problems: &'a [Arc<Problem>],
    tiles: &'a Tiles,
    found: Vec<Vec<Index>>,
}

impl Search<'_> {
    /// The kinds of some cells of a level, with x running fastest.
    fn kinds(&mut self, level: usize, cells: Region) -> Result<Vec<Kind>> {
        let problem = &self.problems[level];
        if problem
            .solid
            .as_ref()
            .is_none_or(|solid| solid.is_zero_within(problem.grid.bounds(cells)))
        {
            return Ok(vec![Kind::Fluid; cells.volume()]);
        }
        let (dimensions, mut kinds) =
            (problem.grid.dimensions(), vec![Kind::Fluid; cells.volume()]);
        if let Some(axis) = (0..3).find(|&axis| cells.len(axis) > WIDEST) {
            for ends in cells.cuts(axis, 2).windows(2) {
                let half = cells.with(axis, ends[0]..ends[1]);
                half.indices()
                    .zip(self.kinds(level, half)?)
                    .for_each(|(cell, own)| kinds[cells.place(cell)] = own);
            }
            return Ok(kinds);
        }
        if level + 1 == self.problems.len() {
            kinds = classify(problem, self.tiles, cells)?;
        } else {
            let finer = cells.finer(dimensions);
            let of_children = self.kinds(level + 1, finer)?;
            for (kind, cell) in kinds.iter_mut().zip(cells.indices()) {
                let own = children(dimensions, cell).map(|child| of_children[finer.place(child)]);
                *kind =
                    own.reduce(|a, b| if a == b { a } else { Kind::Both }).unwrap_or(Kind::Both);
            }
        }
        let mixed = cells.indices().zip(&kinds).filter(|(_, kind)| **kind == Kind::Both);
        self.found[level].extend(mixed.map(|(cell, _)| cell));
        Ok(kinds)
    }
}

/// For each level up to the finest, of which these are the `problems` and the `groups`.
pub(super) fn find_mixed_cells(
    problems: &[Arc<Problem>],
    groups: &[Groups],
    mesh: &Mesh,
) -> Result<Vec<MixedCells>> {
    let (dimensions, ranks, threads) = (problems[0].grid.dimensions(), mesh.ranks, &mesh.threads);
    let all = groups[0].all().rows().filter(|_| problems[0].solid.is_some());
    let own = all.skip(ranks.rank()).step_by(ranks.size());
    let parts = mesh.map(own, |first| {
        let cells = groups[0].cells(Region::row(first, groups[0].all().len(0)));
        let tiles = &Tiles::new(cells, dimensions, threads, 1);
        let mut search = Search { problems, tiles, found: vec![Vec::new(); problems.len()] };
        search.kinds(0, cells).map(|_| search.found)
    })?;
    let of_level = |level: usize| {
        let around = |width: isize| {
            let mut tags = Tags::new(groups[level]);
            let cells = parts.iter().flat_map(|found| &found[level]);
            cells.for_each(|&cell| tags.add(Region::of(cell).widened(dimensions, width)));
            mesh.gather_tags(tags)
        };
        MixedCells { at: around(0), near: around(CLEARANCE) }
    };
    Ok((0..problems.len()).map(of_level).collect())
}
