//! The volumes of cells, the areas of faces, and the places of the scheme's points.

use std::f64::consts::PI;

use shocklet_plugin::for_rows;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use super::arithmetic::{filled, scale};
use super::batch::Batch;
use super::cell_table::{Beyond, CellTable};
use super::grid::Grid;
use super::region::{Index, Region, Side, per_axis};
use super::weighted_axis::WeightedAxis;

/// For each axis that is stretched.
pub(crate) type CellTables = [Option<CellTable>; 3];

/// Sizes are those of a uniform Cartesian grid, times a weight along each [`WeightedAxis`]. The stored fluxes
/// across a radius include their face's area.
#[derive(Clone, Copy)]
pub(crate) struct Metric<'a> {
    pub grid: &'a Grid,
    pub radial: Option<WeightedAxis<'a>>,
    tables: &'a CellTables,
}

impl<'a> Metric<'a> {
    /// `radial` is the axis that is a radius, and its power.
    pub fn tabulate(
        grid: &Grid,
        radial: Option<(usize, u32)>,
        beyond: impl Fn(Side) -> Beyond,
    ) -> CellTables {
        per_axis(|axis| {
            let stretched = grid.stretched_axis(axis)?;
            let ends = [false, true].map(|upper| beyond(Side { axis, upper }));
            let power = radial.filter(|own| own.0 == axis).map_or(0, |own| own.1);
            Some(CellTable::new(stretched, ends, grid.spacing(axis), power))
        })
    }

    #[inline]
    pub fn new(grid: &'a Grid, radial: Option<(usize, u32)>, tables: &'a CellTables) -> Self {
        let axis = |(axis, power): (usize, u32)| {
            WeightedAxis::new(grid, axis, power, tables[axis].as_ref())
        };
        Self { grid, radial: radial.map(axis), tables }
    }

    /// An axis, if it is a radius.
    #[inline]
    pub fn radius(self, axis: usize) -> Option<WeightedAxis<'a>> {
        self.radial.filter(|radial| radial.axis == axis)
    }

    /// An axis, if it is weighted.
    #[inline]
    pub fn along(self, axis: usize) -> Option<WeightedAxis<'a>> {
        let stretched = |table| WeightedAxis::new(self.grid, axis, 0, Some(table));
        self.radius(axis).or_else(|| self.tables[axis].as_ref().map(stretched))
    }

    /// An axis, if it is stretched.
    #[inline]
    pub fn stretched(self, axis: usize) -> Option<WeightedAxis<'a>> {
        self.tables[axis].as_ref().and_then(|_| self.along(axis))
    }

    /// All that are weighted.
    #[inline]
    pub fn axes(self) -> impl Iterator<Item = WeightedAxis<'a>> + Clone {
        (0..3).filter_map(move |axis| self.along(axis))
    }

    /// Those along the faces that are normal to an axis.
    #[inline]
    pub fn across(self, normal: usize) -> impl Iterator<Item = WeightedAxis<'a>> + Clone {
        self.axes().filter(move |own| own.axis != normal)
    }

    #[inline]
    pub fn is_stretched(self) -> bool {
        self.tables.iter().any(Option::is_some)
    }

    /// Whether any axis is.
    #[inline]
    pub fn is_weighted(self) -> bool {
        self.radial.is_some() || self.is_stretched()
    }

    /// A cell's width over the grid's spacing.
    #[inline]
    pub fn stretch(self, axis: usize, cell: Index) -> f64 {
        self.tables[axis].as_ref().map_or(1.0, |table| table.cell(cell[axis]).width)
    }

    /// That of a ghost cell is what the boundary makes it.
    #[inline]
    pub fn width(self, axis: usize, cell: Index) -> f64 {
        self.stretch(axis, cell) * self.grid.spacing(axis)
    }

    /// Divides each of some values by the [`stretch`](Self::stretch) of its cell.
    #[inline]
    pub fn per_stretch(self, axis: usize, cell: &dyn Fn(usize) -> Index, values: &mut [f64]) {
        if self.tables[axis].is_some() {
            let all = values.iter_mut().enumerate();
            all.for_each(|(column, value)| *value /= self.stretch(axis, cell(column)));
        }
    }

    /// How far the centre of one cell lies from that of another nearby, in the grid's spacings.
    pub fn distance(self, axis: usize, from: Index, to: Index) -> f64 {
        let (from, to) = (from[axis], to[axis]);
        let Some(own) = self.stretched(axis) else { return (to - from) as f64 };
        let steps = (from.min(to)..from.max(to)).map(|at| own.width(at) + own.width(at + 1));
        0.5 * (to - from).signum() as f64 * steps.sum::<f64>()
    }

    /// The coordinate at an offset in the index. The scheme's points lie there, and on a stretched axis
    /// not quite at the same share of the cell's width.
    #[inline]
    pub fn coordinate(self, axis: usize, index: isize, offset: f64) -> f64 {
        let Some(table) = &self.tables[axis] else {
            return self.grid.coordinate(axis, index, offset);
        };
        table.cell(index).coordinate(offset) + table.spacing * table.cell(index).map(offset)[0]
    }

    pub fn point(self, index: Index, offset: [f64; 3]) -> [f64; 3] {
        per_axis(|axis| self.coordinate(axis, index[axis], offset[axis]))
    }

    /// The rows x, y and z of that point in a row of cells.
    pub fn write_points(self, first: Index, offset: [f64; 3], mut out: RowsMut) {
        self.grid.write_points(first, offset, out.reborrow());
        for own in (0..3).filter_map(|axis| self.stretched(axis)) {
            let place = |index| self.coordinate(own.axis, index, offset[own.axis]);
            let row = own.row(first, out.count(), place);
            out.row_mut(own.axis).copy_from_slice(row.row(0));
        }
    }

    /// One row, if an axis is stretched: what turns derivatives by the grid's spacing into true ones, at an
    /// offset in the index.
    #[inline]
    pub fn per_slope(self, axis: usize, batch: Batch, offset: f64) -> Option<Scratch> {
        let own = self.stretched(axis)?;
        Some(own.of_batch(batch, |cell| own.slope(cell, offset).recip()))
    }

    /// A cell's volume; a whole ring or shell where a coordinate is a radius.
    pub fn volume(self, cell: Index) -> f64 {
        let flat: f64 = (0..self.grid.dimensions()).map(|axis| self.width(axis, cell)).product();
        let Some(WeightedAxis { axis, power, .. }) = self.radial else { return flat };
        let (radius, width) = (self.grid.coordinate(axis, cell[axis], 0.0), self.width(axis, cell));
        flat * if power == 1 {
            2.0 * PI * radius
        } else {
            4.0 * PI * (radius * radius + width * width / 12.0)
        }
    }

    /// Those of a row of cells.
    pub fn volumes(self, first: Index, count: usize) -> Vec<f64> {
        match self.along(0) {
            Some(_) => Region::row(first, count).indices().map(|cell| self.volume(cell)).collect(),
            None => vec![self.volume(first); count],
        }
    }

    /// The product of a cell's weights.
    pub fn weight(self, cell: Index) -> f64 {
        self.axes().map(|own| own.weight(cell[own.axis])).product()
    }

    /// The volume that a cell would have with a weight of 1.
    pub fn unit_volume(self, cell: Index) -> f64 {
        self.volume(cell) / self.weight(cell)
    }

    /// The weight at an offset in the cell's widths from its centre: of its volume, or of an area that is
    /// `normal` to an axis.
    pub fn weight_at(self, cell: Index, offset: [f64; 3], normal: Option<usize>) -> f64 {
        let along = |own: WeightedAxis| {
            let width = if normal == Some(own.axis) { 1.0 } else { own.width(cell[own.axis]) };
            width * own.area_at(own.radius(cell[own.axis], offset[own.axis]))
        };
        self.axes().map(along).product()
    }

    /// The area that the stored flux through a face includes.
    pub fn flux_weight(self, axis: usize, face: Index) -> f64 {
        self.radius(axis).map_or(1.0, |radial| radial.area(face[axis]))
    }

    /// The area of one of a cell's faces, times the cell's width over its volume.
    pub fn area_share(self, cell: Index, Side { axis, upper }: Side) -> f64 {
        let offset = if upper { 0.5 } else { -0.5 };
        self.radius(axis).map_or(1.0, |radial| radial.share(cell[axis], offset))
    }

    /// What turns the stored flux through a face into that of a cell's [unit volume](Self::unit_volume).
    pub fn flux_length(self, axis: usize, face: Index) -> f64 {
        let weights = self.across(axis).map(|own| own.weight(face[own.axis]));
        self.grid.spacing(axis) / weights.product::<f64>()
    }

    /// One row: what turns a stored flux along an axis into what it gives each cell in some time.
    #[inline]
    pub fn per_volume(self, axis: usize, time: f64, first: Index, count: usize) -> Scratch {
        let ratio = time / self.grid.spacing(axis);
        match self.along(axis) {
            Some(own) => own.row(first, count, |cell| ratio / own.weight(cell)),
            None => filled(count, ratio),
        }
    }

    /// One row: how far each cell's centroid lies from its centre along an axis, in its widths.
    pub fn centroids(self, axis: usize, first: Index, count: usize) -> Scratch {
        match self.radius(axis) {
            Some(own) => own.row(first, count, |cell| own.centroid_in_space(cell)),
            None => filled(count, 0.0),
        }
    }

    /// Weights the values at one point of each cell in a row, for a volume average.
    pub fn weigh(self, first: Index, offset: [f64; 3], out: RowsMut) {
        if let Some(own) = self.radial {
            let offset = offset[own.axis];
            scale(own.row(first, out.count(), move |cell| own.share(cell, offset)).rows(), out);
        }
    }

    /// Adds one axis's part of div(f + delay f_t) to a row of cells; the first axis sets it. `faces` has
    /// f and f_t on the lower faces, and then on the upper ones.
    pub fn add_divergence(
        self,
        axis: usize,
        first: Index,
        faces: [[Rows; 2]; 2],
        delay: f64,
        mut out: RowsMut,
    ) {
        let ([lower, upper], per_volume) = (faces, self.per_volume(axis, 1.0, first, out.count()));
        let per_volume = per_volume.rows();
        for_rows!(out.height(), out.count(), |i, at| {
            let leaving = upper[1].load(i, at).mul_add(delay, upper[0].load(i, at));
            let entering = lower[1].load(i, at).mul_add(delay, lower[0].load(i, at));
            // Not fused, so that x and y round alike.
            let loss = per_volume.load(0, at) * (leaving - entering);
            if axis == 0 { out.store(i, at, loss) } else { out.add(i, at, loss) }
        });
    }
}
