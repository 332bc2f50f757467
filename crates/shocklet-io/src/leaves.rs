//! The fields in those cells of a refined grid that a cut passes through.

use std::ops::Range;

use shocklet_core::{Array, Index, Region, Result, Snapshot};

use crate::Field;
use crate::cuts::{Cut, free_axes, neighbours_across};

/// A cell that no finer one covers.
pub(crate) struct Leaf<'a> {
    pub level: usize,
    pub cell: Index,
    /// Its share of fluid.
    pub fluid: f64,
    /// All components of all fields on the cut, or NaN in a solid.
    pub values: &'a [f64],
    /// Their limited changes across the cell, along one free axis after another.
    pub slopes: &'a [f64],
}

/// The numbers of a record before its values.
const HEAD: usize = 5;

/// Those of all ranks, in an order that does not depend on the boxes.
pub(crate) struct Leaves {
    numbers: Vec<f64>,
    order: Vec<usize>,
    width: usize,
    length: usize,
}

/// Which cells are wanted.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    /// The level by whose cells it is counted. Coarser ones get slopes.
    pub level: usize,
    pub cells: Region,
    /// It samples the cells that lie so many apart.
    pub stride: usize,
}

impl Window {
    /// The samples along an axis that lie in a cell of a level, or around it.
    pub fn samples(self, axis: usize, level: usize, index: isize) -> Range<usize> {
        let (up, down) = (self.level.saturating_sub(level), level.saturating_sub(self.level));
        let ends = [(index << up) >> down, ((((index + 1) << up) - 1) >> down) + 1];
        let [start, end] = ends.map(|end| {
            (end.clamp(self.cells.lo[axis], self.cells.hi[axis]) - self.cells.lo[axis]) as usize
        });
        start.div_ceil(self.stride)..end.div_ceil(self.stride)
    }
}

/// The fields in some cells of a part and around them; NaN where they are not known.
fn evaluate(part: &Snapshot, fields: &[Field], cells: Region) -> Result<Array> {
    let grid = &part.problem().grid;
    let around = (0..grid.dimensions()).fold(cells, |own, axis| own.grown(axis, 1));
    let (mut values, mut row) = (Array::new(around, fields.iter().map(Field::components).sum()), 0);
    around.rows().for_each(|first| values.row_mut(first, around.len(0)).fill(f64::NAN));
    for field in fields {
        let region = if field.is_over_time() { cells } else { around.overlap(grid.region()) };
        for first in region.rows() {
            let out = values.row_mut(first, region.len(0));
            out.band(row, field.components())
                .copy_from(field.evaluate(part, first, region.len(0))?.rows());
        }
        row += field.components();
    }
    for cell in
        around.indices().filter(|&cell| part.problem().solid.is_some() && part.is_solid(cell))
    {
        values.row_mut(cell, 1).fill(f64::NAN);
    }
    Ok(values)
}

/// Appends the records of a part's cells.
fn record(
    part: &Snapshot,
    (fields, cut): (&[Field], Cut),
    window: Window,
    records: &mut Vec<f64>,
) -> Result<()> {
    let (grid, level, mut cells) = (&part.problem().grid, part.level(), part.block());
    // The steps from a cell to those between which the cut lies, and their weights.
    let mut across = vec![([0; 3], 1.0)];
    for axis in 0..grid.dimensions() {
        let Some(coordinate) = cut[axis] else {
            let mut shown =
                cells.range(axis).filter(|&index| !window.samples(axis, level, index).is_empty());
            let Some(first) = shown.next() else { return Ok(()) };
            cells = cells.with(axis, first..shown.next_back().unwrap_or(first) + 1);
            continue;
        };
        let own =
            (grid.locate(axis, coordinate) as isize).clamp(0, grid.cells()[axis] as isize - 1);
        cells = cells.overlap(cells.with(axis, own..own + 1));
        let (both, upper) = neighbours_across(grid, axis, coordinate);
        let widened = both.zip([1.0 - upper, upper]).flat_map(|(index, share)| {
            across.iter().map(move |&(mut step, weight): &(Index, f64)| {
                step[axis] = index - own;
                (step, weight * share)
            })
        });
        across = widened.collect();
    }
    if cells.volume() == 0 {
        return Ok(());
    }
    let (values, free) = (evaluate(part, fields, cells)?, free_axes(grid, cut));
    let is_local = Vec::from_iter(
        fields.iter().flat_map(|field| vec![field.is_over_time(); field.components()]),
    );
    let on_cut = |cell: Index, row: usize| {
        let terms = across.iter().map(|(step, weight)| {
            (values.get([0, 1, 2].map(|axis| cell[axis] + step[axis]), row), weight)
        });
        let known = terms.filter(|(value, _)| !value.is_nan());
        let [sum, weights] = known.fold([0.0; 2], |[sum, weights], (value, weight)| {
            [sum + weight * value, weights + weight]
        });
        if is_local[row] { values.get(cell, row) } else { sum / weights }
    };
    let slope = |cell: Index, axis: usize, row: usize| {
        let [below, own, above] = [-1, 0, 1].map(|step| {
            let mut other = cell;
            other[axis] += step;
            on_cut(other, row)
        });
        let (down, up) = (own - below, above - own);
        if down * up > 0.0 && !is_local[row] { down.abs().min(up.abs()).copysign(up) } else { 0.0 }
    };
    let is_sampled =
        |cell: &Index| free.iter().all(|&axis| !window.samples(axis, level, cell[axis]).is_empty());
    for cell in cells.indices().filter(is_sampled) {
        records.extend([
            level as f64,
            cell[2] as f64,
            cell[1] as f64,
            cell[0] as f64,
            part.fluid_fraction(cell),
        ]);
        records.extend((0..values.height()).map(|row| on_cut(cell, row)));
        let (start, width) = (records.len(), values.height());
        records.resize(start + free.len() * width, 0.0);
        for row in (0..width).take_while(|_| level < window.level) {
            let slopes = Vec::from_iter(free.iter().map(|&axis| slope(cell, axis, row)));
            // In 3D, a corner could else pass all neighbours.
            let [most, sum] = slopes
                .iter()
                .fold([0.0_f64; 2], |[most, sum], own| [most.max(own.abs()), sum + own.abs()]);
            let share = if sum > 2.0 * most { 2.0 * most / sum } else { 1.0 };
            slopes
                .iter()
                .enumerate()
                .for_each(|(number, own)| records[start + number * width + row] = share * own);
        }
    }
    Ok(())
}

impl Leaves {
    /// All ranks must call it.
    pub fn gather(snapshot: &Snapshot, fields: &[Field], cut: Cut, window: Window) -> Result<Self> {
        let (ranks, mut own) = (snapshot.ranks(), Vec::new());
        ranks.agree(
            snapshot
                .parts()
                .iter()
                .try_for_each(|part| record(part, (fields, cut), window, &mut own)),
        )?;
        let (numbers, width) =
            (ranks.gather_numbers(&own), fields.iter().map(Field::components).sum::<usize>());
        let length = HEAD + width * (1 + free_axes(&snapshot.problem().grid, cut).len());
        let mut order = Vec::from_iter((0..numbers.len()).step_by(length));
        order.sort_unstable_by_key(|&start| {
            [0, 1, 2, 3].map(|entry| numbers[start + entry] as isize)
        });
        Ok(Self { numbers, order, width, length })
    }

    pub fn iter(&self) -> impl Iterator<Item = Leaf<'_>> {
        self.order.iter().map(|&start| {
            let (head, rest) = self.numbers[start..start + self.length].split_at(HEAD);
            let (values, slopes) = rest.split_at(self.width);
            Leaf {
                level: head[0] as usize,
                cell: [3, 2, 1].map(|entry| head[entry] as isize),
                fluid: head[4],
                values,
                slopes,
            }
        })
    }
}
