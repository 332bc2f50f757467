//! Values on a point, a line or a plane, collected from all ranks.

use shocklet_core::{Grid, Index, Region, Result, Snapshot};

use crate::Field;

/// The coordinates that are held fixed.
pub type Cut = [Option<f64>; 3];

/// A coordinate this close to a cell's centre, in cell widths, takes that cell's value alone.
const ON_CENTRE: f64 = 1e-9;

/// The axes that a cut leaves free.
pub(crate) fn free_axes(grid: &Grid, cut: Cut) -> Vec<usize> {
    (0..grid.dimensions()).filter(|&axis| cut[axis].is_none()).collect()
}

/// Fields along the free axes of a cut, interpolated linearly across it.
pub(crate) struct Section {
    /// Along each free axis, the cells that were sampled.
    pub cells: [Vec<isize>; 3],
    /// For each point, with x running fastest: all components of all fields, or NaN in a solid.
    values: Vec<f64>,
    width: usize,
}

/// Where a cell's values go along one axis, and their weight there.
type Share = Option<(usize, f64)>;

impl Section {
    /// Samples `within` at every `stride`-th cell. All ranks get the same bits, whatever their number.
    pub fn new(
        snapshot: &Snapshot,
        fields: &[Field],
        cut: Cut,
        within: Region,
        stride: usize,
    ) -> Result<Self> {
        let grid = &snapshot.problem().grid;
        let width: usize = fields.iter().map(Field::components).sum();
        let mut region = within;
        let mut upper_weight = [0.0; 3];
        for axis in 0..grid.dimensions() {
            let Some(coordinate) = cut[axis] else { continue };
            let place =
                (grid.locate(axis, coordinate) - 0.5).clamp(0.0, grid.cells()[axis] as f64 - 1.0);
            let place =
                if (place - place.round()).abs() < ON_CENTRE { place.round() } else { place };
            upper_weight[axis] = place.fract();
            region = region.with(axis, place.floor() as isize..place.ceil() as isize + 1);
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
        Ok(Self { cells, values, width })
    }

    /// Each point's cell and values.
    pub fn points(&self) -> impl Iterator<Item = (Index, &[f64])> {
        let [x, y, z] = &self.cells;
        let cells = z
            .iter()
            .flat_map(move |&k| y.iter().flat_map(move |&j| x.iter().map(move |&i| [i, j, k])));
        cells.zip(self.values.chunks(self.width))
    }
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
