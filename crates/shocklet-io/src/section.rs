//! Values on a point, a line or a plane, collected from all ranks.

use shocklet_core::{Grid, Index, Problem, Region, Result, Snapshot};

use crate::Field;
use crate::cuts::{Cut, free_axes, neighbours_across};
use crate::leaves::{Leaves, Window};

/// Fields along the free axes of a cut, interpolated linearly across it.
pub(crate) struct Section {
    /// Along each free axis, the cells that were sampled.
    pub cells: [Vec<isize>; 3],
    grid: Grid,
    /// The centres of its points, if they are the cells of several levels and not those.
    places: Option<Vec<[f64; 3]>>,
    /// For each point, with x running fastest: all components of all fields, or NaN in a solid.
    values: Vec<f64>,
    width: usize,
}

/// Where a cell's values go along one axis, and their weight there.
type Share = Option<(usize, f64)>;

impl Section {
    /// Samples a window. All ranks get the same bits, whatever their number.
    pub fn new(snapshot: &Snapshot, fields: &[Field], cut: Cut, window: Window) -> Result<Self> {
        match snapshot.problem().refinement {
            None if window.level == 0 => Self::of_uniform_grid(snapshot, fields, cut, window),
            _ => Self::resampled(snapshot, fields, cut, window),
        }
    }

    /// The cells of all levels that lie in a window, in the order of their centres.
    pub fn of_all_levels(
        snapshot: &Snapshot,
        fields: &[Field],
        cut: Cut,
        window: Window,
    ) -> Result<Self> {
        let Some(refinement) = &snapshot.problem().refinement else {
            return Self::new(snapshot, fields, cut, window);
        };
        let (grid, leaves) =
            (snapshot.problem().grid, Leaves::gather(snapshot, fields, cut, window)?);
        let grids =
            (0..=refinement.finest).map(|level| grid.refined(level)).collect::<Result<Vec<_>>>()?;
        let centre = |level: usize, cell: Index| {
            [0, 1, 2]
                .map(|axis| cut[axis].unwrap_or(grids[level].coordinate(axis, cell[axis], 0.0)))
        };
        let mut points =
            Vec::from_iter(leaves.iter().map(|leaf| (centre(leaf.level, leaf.cell), leaf.values)));
        points.sort_by(|([x, y, z], _), ([a, b, c], _)| {
            z.total_cmp(c).then(y.total_cmp(b)).then(x.total_cmp(a))
        });
        Ok(Self {
            cells: Default::default(),
            grid,
            places: Some(points.iter().map(|(place, _)| *place).collect()),
            values: points.iter().flat_map(|(_, values)| *values).copied().collect(),
            width: fields.iter().map(Field::components).sum(),
        })
    }

    /// Finer cells give their mean by the volume of their fluid, and coarser ones a line with their mean.
    fn resampled(snapshot: &Snapshot, fields: &[Field], cut: Cut, window: Window) -> Result<Self> {
        let (problem, leaves) =
            (snapshot.problem(), Leaves::gather(snapshot, fields, cut, window)?);
        let (grid, free) = (problem.grid.refined(window.level)?, free_axes(&problem.grid, cut));
        let along = |axis: usize| {
            let all = window.cells.range(axis).step_by(window.stride);
            if free.contains(&axis) { all.collect() } else { all.take(1).collect() }
        };
        let cells: [Vec<isize>; 3] = [0, 1, 2].map(along);
        let (all, width) = (
            Region { lo: [0; 3], hi: [0, 1, 2].map(|axis| cells[axis].len() as isize) },
            fields.iter().map(Field::components).sum(),
        );
        let (mut values, mut weights) =
            (vec![0.0; all.volume() * width], vec![[0.0; 2]; all.volume()]);
        let levels = 0..=problem.refinement.as_ref().map_or(0, |own| own.finest);
        let grids = levels.map(|level| problem.grid.refined(level)).collect::<Result<Vec<_>>>()?;
        for leaf in leaves.iter() {
            let own = &grids[leaf.level];
            let mut volume = 1.0;
            if let Some(levels @ 1..) = leaf.level.checked_sub(window.level) {
                let parent = leaf.cell.map(|index| index >> levels);
                volume =
                    size(problem, (own, &free), leaf.cell) / size(problem, (&grid, &free), parent);
            }
            let samples = free.iter().fold(all, |own, &axis| {
                let samples = window.samples(axis, leaf.level, leaf.cell[axis]);
                own.with(axis, samples.start as isize..samples.end as isize)
            });
            for sample in samples.indices() {
                // On a wall, a cut has values though its cell has no fluid.
                let fluid =
                    if leaf.fluid == 0.0 && !leaf.values[0].is_nan() { 1.0 } else { leaf.fluid };
                let [of_fluid, of_all] = &mut weights[all.place(sample)];
                (*of_fluid, *of_all) = (*of_fluid + fluid * volume, *of_all + volume);
                let offset = |axis: usize| {
                    let centre = grid.coordinate(axis, cells[axis][sample[axis] as usize], 0.0);
                    (centre - own.coordinate(axis, leaf.cell[axis], 0.0))
                        / own.width(axis, leaf.cell[axis])
                };
                for (row, sum) in values[all.place(sample) * width..][..width]
                    .iter_mut()
                    .enumerate()
                    .filter(|_| fluid > 0.0)
                {
                    let rise = free
                        .iter()
                        .zip(leaf.slopes.chunks(width))
                        .map(|(&axis, slopes)| offset(axis) * slopes[row]);
                    *sum += fluid * volume * (leaf.values[row] + rise.sum::<f64>());
                }
            }
        }
        let is_share = Vec::from_iter(
            fields.iter().flat_map(|field| vec![field.is_fluid_fraction(); field.components()]),
        );
        for (values, [of_fluid, of_all]) in values.chunks_mut(width).zip(weights) {
            for (value, &is_share) in values.iter_mut().zip(&is_share) {
                *value =
                    if is_share && of_fluid > 0.0 { of_fluid / of_all } else { *value / of_fluid };
            }
        }
        Ok(Self { cells, grid, places: None, values, width })
    }

    fn of_uniform_grid(
        snapshot: &Snapshot,
        fields: &[Field],
        cut: Cut,
        Window { cells: within, stride, .. }: Window,
    ) -> Result<Self> {
        let grid = &snapshot.problem().grid;
        let width: usize = fields.iter().map(Field::components).sum();
        let mut region = within;
        let mut upper_weight = [0.0; 3];
        for axis in 0..grid.dimensions() {
            let Some(coordinate) = cut[axis] else { continue };
            let (both, upper) = neighbours_across(grid, axis, coordinate);
            (region, upper_weight[axis]) = (region.with(axis, both), upper);
        }
        let share = |axis: usize, index: isize| -> Share {
            let offset = (index - region.lo[axis]) as usize;
            match cut[axis] {
                Some(_) => Some((
                    0,
                    if offset == 0 { 1.0 - upper_weight[axis] } else { upper_weight[axis] },
                )),
                None => offset.is_multiple_of(stride).then_some((offset / stride, 1.0)),
            }
        };
        let cells = [0, 1, 2].map(|axis| {
            region
                .range(axis)
                .step_by(stride)
                .take(if cut[axis].is_some() { 1 } else { usize::MAX })
                .collect::<Vec<_>>()
        });

        let own = snapshot.ranks().agree(own_cells(snapshot, fields, region, |axis, index| {
            share(axis, index).is_some()
        }))?;
        let all = snapshot.ranks().gather_numbers(&own);
        let mut records: Vec<&[f64]> = all.chunks(3 + width).collect();
        records.sort_by_key(|record| [2, 1, 0].map(|axis| record[axis] as isize));

        let points: usize = cells.iter().map(Vec::len).product();
        let (mut values, mut weights) = (vec![0.0; points * width], vec![0.0; points]);
        for record in records {
            let [Some(x), Some(y), Some(z)] =
                [0, 1, 2].map(|axis| share(axis, record[axis] as isize))
            else {
                continue;
            };
            let (point, weight) =
                ((z.0 * cells[1].len() + y.0) * cells[0].len() + x.0, x.1 * y.1 * z.1);
            weights[point] += weight;
            values[point * width..][..width]
                .iter_mut()
                .zip(&record[3..])
                .for_each(|(sum, value)| *sum += weight * value);
        }
        values.iter_mut().enumerate().for_each(|(i, value)| *value /= weights[i / width]);
        Ok(Self { cells, grid: *grid, places: None, values, width })
    }

    /// Each point's place along the free axes, and its values.
    pub fn points(&self) -> impl Iterator<Item = ([f64; 3], &[f64])> {
        let [x, y, z] = &self.cells;
        let cells = z
            .iter()
            .flat_map(move |&k| y.iter().flat_map(move |&j| x.iter().map(move |&i| [i, j, k])));
        let centres = cells.map(|cell| self.grid.point(cell, [0.0; 3]));
        centres.chain(self.places.iter().flatten().copied()).zip(self.values.chunks(self.width))
    }
}

/// The size of a cell along the `free` axes, but for a constant factor.
fn size(problem: &Problem, (grid, free): (&Grid, &[usize]), cell: Index) -> f64 {
    let along = |&axis: &usize| {
        let (width, radius) =
            (grid.width(axis, cell[axis]), grid.coordinate(axis, cell[axis], 0.0));
        width
            * match problem.equations().description().radial.filter(|own| own.axis == axis) {
                Some(radial) if radial.power == 1 => radius,
                Some(_) => radius * radius + width * width / 12.0,
                None => 1.0,
            }
    };
    free.iter().map(along).product()
}

/// For each of this rank's fluid cells that is `wanted` along every axis: its index and values.
fn own_cells(
    snapshot: &Snapshot,
    fields: &[Field],
    region: Region,
    wanted: impl Fn(usize, isize) -> bool,
) -> Result<Vec<f64>> {
    let (own, mut records) = (region.overlap(snapshot.block()), Vec::new());
    for first in own.rows().filter(|&[_, j, k]| wanted(1, j) && wanted(2, k)) {
        let values = fields
            .iter()
            .map(|field| field.evaluate(snapshot, first, own.len(0)))
            .collect::<Result<Vec<_>>>()?;
        for (column, i) in own
            .range(0)
            .enumerate()
            .filter(|&(_, i)| wanted(0, i) && !snapshot.is_solid([i, first[1], first[2]]))
        {
            records.extend([i, first[1], first[2]].map(|index| index as f64));
            for rows in values.iter().map(|values| values.rows()) {
                records.extend((0..rows.height()).map(|row| rows.get(row, column)));
            }
        }
    }
    Ok(records)
}
