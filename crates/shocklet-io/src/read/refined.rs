//! Sorts the cells of an unstructured grid into the levels of a refined one.

use std::collections::{BTreeSet, HashMap};

use shocklet_core::{Array, Grid, Index, Region};

const BROKEN: &str = "its cells are not those of a grid along x, y and z, some of which have been halved; resample it as .vtr or .vti";
/// A corner may miss its place by this share of its cell's width.
const SLACK: f64 = 0.01;

/// The least and the greatest coordinate of a cell along each axis.
pub(super) type Bounds = [[f64; 2]; 3];
/// For each level from 1 on: the states of its cells, NaN in solid ones. Where it is covered, they are means.
pub(super) type Finer = Vec<HashMap<Index, Vec<f64>>>;

pub(super) fn children(grid: &Grid, cell: Index) -> Region {
    let lo = cell.map(|index| 2 * index);
    Region { lo, hi: [0, 1, 2].map(|axis| lo[axis] + 1 + isize::from(axis < grid.dimensions())) }
}

/// The grid of the largest cells.
fn coarsest_grid(cells: &[(Bounds, Vec<f64>)]) -> Option<Grid> {
    let all = || cells.iter().map(|(bounds, _)| bounds);
    let widest = |axis: usize| all().map(|own| own[axis][1] - own[axis][0]).fold(0.0, f64::max);
    let of_axis = |axis: usize| {
        let [lo, hi] = all().fold([f64::MAX, f64::MIN], |[lo, hi], own| {
            [lo.min(own[axis][0]), hi.max(own[axis][1])]
        });
        ([lo, hi], ((hi - lo) / widest(axis)).round() as usize)
    };
    let (ranges, counts): (Vec<_>, Vec<_>) =
        (0..3).take_while(|&axis| widest(axis) > 0.0).map(of_axis).unzip();
    let is_small = counts.iter().map(|&count| count as f64).product::<f64>() <= cells.len() as f64;
    Grid::new(&ranges, &counts).ok().filter(|_| is_small)
}

fn level_and_index(grid: &Grid, bounds: Bounds) -> Option<(usize, Index)> {
    let level = (grid.spacing(0) / (bounds[0][1] - bounds[0][0])).log2().round() as usize;
    let (fine, mut cell) = (grid.refined(level).ok()?, [0; 3]);
    for axis in 0..grid.dimensions() {
        let [lo, hi] = bounds[axis].map(|at| fine.locate(axis, at));
        cell[axis] = ((lo - lo.round()).abs().max((hi - lo - 1.0).abs()) < SLACK)
            .then_some(lo.round() as isize)?;
    }
    Some((level, cell))
}

/// From each cell's bounds and state: the grid of level 0, its states, and those of the other levels.
pub(super) fn sort(cells: Vec<(Bounds, Vec<f64>)>) -> Result<(Grid, Array, Finer), String> {
    let (grid, mut levels) = (coarsest_grid(&cells).ok_or(BROKEN)?, Finer::new());
    let height = cells[0].1.len();
    for (bounds, state) in cells {
        let (level, cell) = level_and_index(&grid, bounds).ok_or(BROKEN)?;
        levels.resize_with(levels.len().max(level + 1), HashMap::new);
        levels[level].insert(cell, state);
    }
    for level in (1..levels.len()).rev() {
        let (coarser, finer) = levels.split_at_mut(level);
        let parents = finer[0].keys().map(|cell| cell.map(|index| index >> 1));
        for parent in BTreeSet::from_iter(parents) {
            let states: Option<Vec<_>> =
                children(&grid, parent).indices().map(|cell| finer[0].get(&cell)).collect();
            let fluid = Vec::from_iter(
                states.ok_or(BROKEN)?.into_iter().filter(|state| !state[0].is_nan()),
            );
            let mean =
                |i: usize| fluid.iter().map(|state| state[i]).sum::<f64>() / fluid.len() as f64;
            coarser[level - 1].entry(parent).or_insert_with(|| (0..height).map(mean).collect());
        }
    }
    let (mut coarsest, states) = (Array::new(grid.region(), height), levels.remove(0));
    for cell in grid.region().indices() {
        coarsest.row_mut(cell, 1).set_column(0, states.get(&cell).ok_or(BROKEN)?);
    }
    Ok((grid, coarsest, levels))
}
