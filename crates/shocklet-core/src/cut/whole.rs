//! Tells whole cells from cut ones, without keeping their shapes.

use shocklet_plugin::rows::Scratch;

use super::geometry::{CutGeometry, locate};
use crate::error::Result;
use crate::mesh::{Region, Tiles, positions};
use crate::problem::{Points, Problem};
use crate::state::Walls;

/// What fills a cell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Fluid,
    Solid,
    Both,
}

/// For some of the domain's cells, with x running fastest.
pub(crate) fn classify(problem: &Problem, tiles: &Tiles, cells: Region) -> Result<Vec<Kind>> {
    if problem.solid.is_none() {
        return Ok(vec![Kind::Fluid; cells.volume()]);
    }
    let geometry = CutGeometry::new(problem, tiles, (cells, 0))?;
    let kind = |cell| match geometry.shape(cell) {
        Some(_) => Kind::Both,
        None if geometry.is_covered(cell) => Kind::Solid,
        None => Kind::Fluid,
    };
    Ok(cells.indices().map(kind).collect())
}

/// Marks the obstacles by the centres of the cells, for a box near which no wall cuts any.
pub(crate) fn mark_whole_cells(problem: &Problem, walls: &mut Walls) -> Result<()> {
    let (Some(formula), Some(solid)) = (&problem.solid, &mut walls.solid) else { return Ok(()) };
    let region = problem.within(solid.region());
    let wraps = region.overlap(problem.grid.region()) != region;
    if !wraps && formula.is_zero_within(problem.grid.bounds(region)) {
        return Ok(());
    }
    for first in region.rows() {
        let cells = Vec::from_iter(Region::row(first, region.len(0)).indices());
        let centres: Scratch =
            positions(cells.into_iter().map(|cell| locate(problem, cell, [0.0; 3])));
        formula.evaluate(
            Points::new(centres.rows(), problem.start_time),
            solid.row_mut(first, region.len(0)),
        )?;
    }
    Ok(())
}
