//! An axis along which the cells differ in volume: a radius r, a stretched axis, or both.
//!
//! In the index s, a volume has the weight r^α dx/ds. So a cell's average is a weighted one, and the scheme
//! works as on a uniform grid once it has the plain averages (Colella, Dorr, Hittinger and Martin, J. Comput.
//! Phys. 230, 2011).

use shocklet_plugin::rows::Scratch;

use super::batch::Batch;
use super::cell_table::CellTable;
use super::grid::Grid;
use super::region::{Index, Region};

/// An inner wall is as good as the axis if the first cell's centre lies at fewer of its widths than this.
const WIRE: f64 = 2.0;

/// Cells are given by their index along it. Lengths are in the grid's spacing, which is their mean width.
#[derive(Clone, Copy)]
pub(crate) struct WeightedAxis<'a> {
    pub axis: usize,
    /// The α, which is 0 unless it is a radius.
    pub power: u32,
    /// The radius of the centre of cell 0, unless there is a table.
    start: f64,
    table: Option<&'a CellTable>,
}

impl<'a> WeightedAxis<'a> {
    #[inline]
    pub(super) fn new(grid: &Grid, axis: usize, power: u32, table: Option<&'a CellTable>) -> Self {
        Self { axis, power, start: grid.ranges()[axis][0] / grid.spacing(axis) + 0.5, table }
    }

    #[inline(always)]
    pub fn width(self, cell: isize) -> f64 {
        self.table.map_or(1.0, |table| table.cell(cell).width)
    }

    /// dx/ds at an offset in the index from a cell's middle.
    #[inline]
    pub fn slope(self, cell: isize, offset: f64) -> f64 {
        self.table.map_or(1.0, |table| match (table.cell(cell), offset) {
            (own, -0.5) => own.slopes[0],
            (own, _) => own.map(offset)[1],
        })
    }

    /// At an offset in the cell's widths from its centre.
    #[inline(always)]
    pub fn radius(self, cell: isize, offset: f64) -> f64 {
        match self.table {
            Some(table) => table.cell(cell).coordinate(offset) / table.spacing,
            None => (self.start + cell as f64) + offset,
        }
    }

    /// The same for an offset in the index.
    #[inline]
    pub fn radius_on_map(self, cell: isize, offset: f64) -> f64 {
        self.radius(cell, offset) + self.table.map_or(0.0, |table| table.cell(cell).map(offset)[0])
    }

    /// r^α.
    #[inline(always)]
    pub fn area_at(self, radius: f64) -> f64 {
        match self.power {
            0 => 1.0,
            1 => radius,
            _ => radius * radius,
        }
    }

    /// That of a cell's lower face.
    #[inline(always)]
    pub fn area(self, cell: isize) -> f64 {
        self.area_at(self.radius(cell, -0.5))
    }

    /// Its mean over a cell's width.
    #[inline(always)]
    pub fn mean_area(self, cell: isize) -> f64 {
        let (area, width) = (self.area_at(self.radius(cell, 0.0)), self.width(cell));
        if self.power == 2 { area + width * width * (1.0 / 12.0) } else { area }
    }

    /// A cell's volume.
    #[inline(always)]
    pub fn weight(self, cell: isize) -> f64 {
        self.width(cell) * self.mean_area(cell)
    }

    /// The area at an offset in the cell's widths, relative to its mean.
    #[inline(always)]
    pub fn share(self, cell: isize, offset: f64) -> f64 {
        self.area_at(self.radius(cell, offset)) / self.mean_area(cell)
    }

    /// How far a cell's centroid lies from its centre, in its widths.
    #[inline(always)]
    pub fn centroid_in_space(self, cell: isize) -> f64 {
        let growth =
            if self.power == 2 { 2.0 * self.radius(cell, 0.0) } else { f64::from(self.power) };
        self.width(cell) * growth / (12.0 * self.mean_area(cell))
    }

    /// The same in the index.
    #[inline(always)]
    pub fn centroid(self, cell: isize) -> f64 {
        self.table.map_or_else(|| self.centroid_in_space(cell), |table| table.cell(cell).moments[0])
    }

    /// The cell's mean of the squared distance from its middle, in the index.
    #[inline(always)]
    fn spread(self, cell: isize) -> f64 {
        match (self.table, self.radius(cell, 0.0)) {
            (Some(table), _) => table.cell(cell).moments[1],
            (None, _) if self.power == 1 => 1.0 / 12.0,
            (None, radius) => (radius * radius / 12.0 + 1.0 / 80.0) / self.mean_area(cell),
        }
    }

    /// The means of the offset from a cell's middle and of its square, in the cell so many steps on.
    #[inline(always)]
    fn moments_from(self, cell: isize, step: isize) -> [f64; 2] {
        let (offset, centroid) = (step as f64, self.centroid(cell + step));
        [offset + centroid, offset * (offset + 2.0 * centroid) + self.spread(cell + step)]
    }

    /// One over the cell's mean of 1/r.
    #[inline(always)]
    pub fn harmonic_radius(self, cell: isize) -> f64 {
        let radius = self.radius(cell, 0.0);
        if self.power == 1 { radius } else { self.mean_area(cell) / radius }
    }

    /// What a cell's value gains for each unit by which the volume averages below and above exceed its
    /// own. The value is a mean with this `spread` about the middle, and is then exact for a parabola.
    #[inline(always)]
    pub fn parabola_weights(self, cell: isize, spread: f64) -> [f64; 2] {
        let own = self.moments_from(cell, 0);
        let [below, above] = [self.moments_from(cell, -1), self.moments_from(cell, 1)];
        let [below, above] = [below, above].map(|[a, b]| [a - own[0], b - own[1]]);
        let (determinant, excess) = (below[0] * above[1] - below[1] * above[0], own[1] - spread);
        [excess * above[0] - own[0] * above[1], own[0] * below[1] - excess * below[0]]
            .map(|weight| weight / determinant)
    }

    /// Those of its plain average.
    #[inline(always)]
    pub fn plain_weights(self, cell: isize) -> [f64; 2] {
        self.parabola_weights(cell, 1.0 / 12.0)
    }

    /// Whether it is a radius that starts at 0.
    pub fn starts_on_axis(self) -> bool {
        self.power > 0 && self.radius(0, -0.5) <= 0.0
    }

    /// Whether the first cell lies on the axis of symmetry, or on a wire that is as good as one.
    pub fn has_axis(self) -> bool {
        self.radius(0, 0.0) < WIRE * self.width(0)
    }

    /// `K` rows with a function of the index, for a row of cells.
    #[inline]
    pub fn rows<const K: usize>(
        self,
        first: Index,
        count: usize,
        values: impl Fn(isize) -> [f64; K],
    ) -> Scratch {
        let mut rows = Scratch::new(K, count);
        if self.axis == 0 {
            let mut out = rows.rows_mut();
            for at in 0..count {
                let all = values(first[0] + at as isize);
                (0..K).for_each(|row| out.row_mut(row)[at] = all[row]);
            }
        } else {
            (0..K).zip(values(first[self.axis])).for_each(|(row, own)| rows.row_mut(row).fill(own));
        }
        rows
    }

    /// One such row.
    #[inline(always)]
    pub fn row(self, first: Index, count: usize, value: impl Fn(isize) -> f64) -> Scratch {
        let mut row = Scratch::new(1, count);
        let cells = row.row_mut(0).iter_mut().zip(first[0]..);
        match (self.axis, self.table) {
            // Apart, so that a uniform radius pays nothing for the tables.
            (0, None) => cells.for_each(|(out, cell)| *out = value(cell)),
            (0, Some(_)) => cells.for_each(|(out, cell)| *out = value(cell)),
            _ => row.row_mut(0).fill(value(first[self.axis])),
        }
        row
    }

    /// The same for a batch.
    pub fn of_batch(self, batch: Batch, value: impl Fn(isize) -> f64) -> Scratch {
        let mut all = Scratch::new(1, batch.count);
        for (first, columns) in batch.rows_in(Region::EVERYWHERE) {
            let row = self.row(first, columns.len(), &value);
            all.row_mut(0)[columns].copy_from_slice(row.row(0));
        }
        all
    }
}
