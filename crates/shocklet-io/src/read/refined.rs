//! Sorts the cells of an unstructured grid into the levels of a refined one.

use std::collections::{BTreeSet, HashMap};

use shocklet_core::{Array, Grid, Index, Region};

use super::faces::with_faces;

const BROKEN: &str = "its cells are not those of a grid along x, y and z, some of which have been halved; resample it as .vtr or .vti, or if its grid is stretched, write the field `refinement_level` too";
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

/// The uniform grid of the largest cells.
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

/// The grid of level 0 from each cell's level, which may be a stretched one.
fn grid_by_levels(cells: &[(Bounds, Vec<f64>)], levels: &[usize]) -> Option<Grid> {
    let finest = u32::try_from(*levels.iter().max()?).ok().filter(|&own| own < 60)?;
    let of_axis = |axis: usize| {
        // Any cell that starts at a face tells how far the next one lies, in the finest cells.
        let mut spans =
            Vec::from_iter(cells.iter().zip(levels).map(|((own, _), &level)| (own[axis], level)));
        spans.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]).then(a.1.cmp(&b.1)));
        let (mut reached, mut index, mut faces) = (spans[0].0[0], 0_u64, vec![spans[0].0[0]]);
        for ([start, end], level) in spans {
            if (start - reached).abs() < SLACK * (end - start) {
                (reached, index) = (end, index.saturating_add(1 << (finest - level as u32)));
                faces.extend(index.is_multiple_of(1 << finest).then_some(end));
            }
        }
        (faces.len() > 1).then_some(faces)
    };
    let dimensions = cells[0].0.iter().take_while(|[lo, hi]| lo < hi).count();
    let faces = (0..dimensions).map(of_axis).collect::<Option<Vec<_>>>()?;
    with_faces(&faces).filter(|grid| grid.region().volume() <= cells.len())
}

fn index_of(grid: &Grid, bounds: Bounds) -> Option<Index> {
    let mut cell = [0; 3];
    for axis in 0..grid.dimensions() {
        let [lo, hi] = bounds[axis].map(|at| grid.locate(axis, at));
        cell[axis] = ((lo - lo.round()).abs().max((hi - lo - 1.0).abs()) < SLACK)
            .then_some(lo.round() as isize)?;
    }
    Some(cell)
}

/// The grid of level 0, and each cell's level and index. Unless the levels are `given`, they follow from the sizes.
fn places(
    cells: &[(Bounds, Vec<f64>)],
    given: Option<&[f64]>,
) -> Option<(Grid, Vec<(usize, Index)>)> {
    let (grid, levels) = match given {
        Some(given) => {
            let coarsest = given.iter().copied().fold(f64::MAX, f64::min);
            let levels = Vec::from_iter(given.iter().map(|own| (own - coarsest) as usize));
            (grid_by_levels(cells, &levels)?, levels)
        }
        None => {
            let grid = coarsest_grid(cells)?;
            let level = |([[lo, hi], ..], _): &(Bounds, _)| {
                (grid.spacing(0) / (hi - lo)).log2().round() as usize
            };
            (grid, cells.iter().map(level).collect())
        }
    };
    let grids = (0..=*levels.iter().max()?).map(|level| grid.refined(level).ok());
    let grids = grids.collect::<Option<Vec<_>>>()?;
    let place = |((bounds, _), level): (&(Bounds, _), usize)| {
        Some((level, index_of(&grids[level], *bounds)?))
    };
    Some((grid, cells.iter().zip(levels).map(place).collect::<Option<_>>()?))
}

/// From each cell's bounds and state, and perhaps its level: the grid of level 0, its states, and those of the
/// other levels.
pub(super) fn sort(
    cells: Vec<(Bounds, Vec<f64>)>,
    levels: &[f64],
) -> Result<(Grid, Array, Finer), String> {
    let by_levels = || places(&cells, Some(Some(levels).filter(|own| own.len() == cells.len())?));
    let (grid, places) = by_levels().or_else(|| places(&cells, None)).ok_or(BROKEN)?;
    let (height, mut levels) = (cells[0].1.len(), Finer::new());
    for ((_, state), (level, cell)) in cells.into_iter().zip(places) {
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
