//! What the script's own functions give on each level, whenever its boxes appear: coefficients and an
//! equilibrium. The levels must agree about them, or a change of level would disturb a state at rest.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use shocklet_plugin::rows::add_times;

use crate::error::Result;
use crate::initial::formula_averages;
use crate::mesh::{Array, Groups, Index, Layout, Mesh, Region};
use crate::problem::{Formula, Problem, Quadrature};
use crate::refinement::restrict_base;
use crate::state::GhostWidths;

/// Finer cells are averaged in regions of at most this width.
const WIDEST: usize = 64;

/// A formula's averages. Where an obstacle reaches into a cell, the formula need not give an admissible state.
fn project(problem: &Problem, formula: &dyn Formula, cells: Region) -> Result<Array> {
    let quadrature =
        Quadrature::new(problem, formula, problem.start_time, Some("the initial state"));
    let mut averages = Array::new(cells, problem.equations().size());
    let mut fill = |first: Index, count: usize, is_solid: bool| {
        formula_averages(
            problem,
            &quadrature,
            (first, &|_| is_solid),
            averages.row_mut(first, count),
        )
    };
    for first in cells.rows() {
        if fill(first, cells.len(0), false).is_err() {
            for cell in Region::row(first, cells.len(0)).indices() {
                fill(cell, 1, false).or_else(|_| fill(cell, 1, problem.solid.is_some()))?;
            }
        }
    }
    Ok(averages)
}

/// Whether the initial averages of all levels are means of those of the finest, as a layer on terrain needs.
pub(super) fn starts_from_finest(problem: &Problem) -> bool {
    problem.layer().is_some_and(|layer| layer.has_uneven_base())
}

/// The initial averages on the first of some levels, which end with the finest.
fn initial_averages(levels: &[Arc<Problem>], cells: Region) -> Result<Array> {
    let base =
        levels[0].layer().and_then(|layer| layer.base).filter(|_| starts_from_finest(&levels[0]));
    let (Some(base), [_, finer, ..]) = (base, levels) else {
        return project(&levels[0], &*levels[0].initial, cells);
    };
    let mut averages = Array::new(cells, finer.equations().size());
    for part in cells.pieces(WIDEST / 2) {
        let children = initial_averages(&levels[1..], part.finer(finer.grid.dimensions()))?;
        averages.copy_region(part, &restrict_base(finer.metric(), base, &children), part.lo);
    }
    Ok(averages)
}

/// Keeps the initial averages of one level around this rank's boxes, for their coefficients.
#[derive(Default)]
pub(super) struct Medium {
    /// By the group.
    known: BTreeMap<Index, Array>,
}

impl Medium {
    /// Finds them for the boxes of a mesh, and forgets all others. `levels` has its level and the finer ones.
    pub fn update(&mut self, levels: &[Arc<Problem>], mesh: &Mesh) -> Result<()> {
        let (groups, extent) = (Groups::of(mesh.layout()), GhostWidths::of(&levels[0]).cells);
        let boxes = mesh.layout().boxes_of(mesh.ranks.rank());
        let needed: BTreeSet<Index> =
            boxes.iter().flat_map(|&cells| groups.touching(extent.padded(cells))).collect();
        let missing = needed.iter().filter(|group| !self.known.contains_key(*group));
        let found = mesh.map(missing, |&group| {
            Ok((group, initial_averages(levels, groups.cells(Region::of(group)))?))
        })?;
        self.known.retain(|group, _| needed.contains(group));
        self.known.extend(found);
        Ok(())
    }

    /// For one of those boxes, with its ghosts within the domain.
    pub fn of_box(&self, problem: &Problem, layout: &Layout, cells: Region) -> Array {
        let padded = GhostWidths::of(problem).cells.padded(cells);
        let mut states = Array::new(padded, problem.equations().size());
        for known in Groups::of(layout).touching(padded).filter_map(|group| self.known.get(&group))
        {
            for (region, origin) in layout.overlaps(padded, known.region()) {
                states.copy_region(region, known, origin);
            }
        }
        states
    }
}

/// What the averages of an equilibrium need on the last of some levels, to have those of the coarser ones as
/// their means. It is the error of the quadrature. The `cells` may reach beyond those asked for.
pub(super) fn equilibrium_correction(
    levels: &[Arc<Problem>],
    formula: &dyn Formula,
    cells: Region,
) -> Result<Array> {
    let [.., coarse, fine] = levels else {
        return Ok(Array::new(cells, levels[0].equations().size()));
    };
    let dimensions = fine.grid.dimensions();
    let (parents, cells) = (cells.coarser(dimensions), cells.coarser(dimensions).finer(dimensions));
    let mut lacking = project(coarse, formula, parents)?;
    lacking.subtract(&fine.metric().restrict(&project(fine, formula, cells)?, cells));
    let (earlier, mut own) = (
        equilibrium_correction(&levels[..levels.len() - 1], formula, parents)?,
        Array::new(cells, lacking.height()),
    );
    for cell in cells.indices() {
        let parent = cell.map(|index| index >> 1);
        [&lacking, &earlier]
            .into_iter()
            .for_each(|part| add_times(1.0, part.row(parent, 1), own.row_mut(cell, 1)));
    }
    Ok(own)
}
