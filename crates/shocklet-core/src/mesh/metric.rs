//! The volumes of cells and the areas of faces.

use std::f64::consts::PI;

use shocklet_plugin::for_rows;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use super::arithmetic::scale;
use super::grid::Grid;
use super::radial::RadialAxis;
use super::region::{Index, Region, Side};

/// On a radial grid, sizes are those of a Cartesian one times a weight, and the stored fluxes across
/// the radius include their face's.
#[derive(Clone, Copy)]
pub(crate) struct Metric<'a> {
    pub grid: &'a Grid,
    pub radial: Option<RadialAxis>,
}

impl Metric<'_> {
    /// The radius, if it is this axis.
    #[inline]
    pub fn along(self, axis: usize) -> Option<RadialAxis> {
        self.radial.filter(|radial| radial.axis == axis)
    }

    /// The radius, if it is another axis.
    #[inline]
    pub fn across(self, axis: usize) -> Option<RadialAxis> {
        self.radial.filter(|radial| radial.axis != axis)
    }

    /// A cell's volume; a whole ring or shell where a coordinate is a radius.
    pub fn volume(self, cell: Index) -> f64 {
        let grid = self.grid;
        let flat: f64 = (0..grid.dimensions()).map(|axis| grid.spacing(axis)).product();
        let Some(RadialAxis { axis, power, .. }) = self.radial else { return flat };
        let (radius, width) = (grid.coordinate(axis, cell[axis], 0.0), grid.spacing(axis));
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

    /// A cell's mean weight.
    pub fn weight(self, cell: Index) -> f64 {
        self.radial.map_or(1.0, |radial| radial.mean_weight(radial.radius(cell)))
    }

    /// The volume that a cell would have with a weight of 1.
    pub fn unit_volume(self, cell: Index) -> f64 {
        self.volume(cell) / self.weight(cell)
    }

    /// The weight at `offset` from a cell's centre.
    pub fn weight_at(self, cell: Index, offset: [f64; 3]) -> f64 {
        self.radial.map_or(1.0, |radial| radial.weight(radial.radius(cell) + offset[radial.axis]))
    }

    /// The weight that the stored flux through a face includes.
    pub fn flux_weight(self, axis: usize, face: Index) -> f64 {
        self.along(axis).map_or(1.0, |radial| radial.weight(radial.radius(face) - 0.5))
    }

    /// The area of one of a cell's faces, times the cell's width over its volume.
    pub fn area_share(self, cell: Index, Side { axis, upper }: Side) -> f64 {
        let offset = [if upper { 0.5 } else { -0.5 }; 3];
        self.along(axis).map_or(1.0, |radial| radial.share(radial.radius(cell), offset))
    }

    /// What turns the stored flux through a face into that of a cell's [unit volume](Self::unit_volume).
    pub fn flux_length(self, axis: usize, face: Index) -> f64 {
        self.grid.spacing(axis) / if self.across(axis).is_some() { self.weight(face) } else { 1.0 }
    }

    /// One row: what turns a stored flux along an axis into what it gives each cell in some time.
    #[inline]
    pub fn per_volume(self, axis: usize, time: f64, first: Index, count: usize) -> Scratch {
        let ratio = time / self.grid.spacing(axis);
        self.row(axis, (first, count), ratio, |radial, radius| ratio / radial.mean_weight(radius))
    }

    /// One row: how far each cell's centroid lies from its centre along an axis, in its widths.
    pub fn centroids(self, axis: usize, first: Index, count: usize) -> Scratch {
        self.row(axis, (first, count), 0.0, RadialAxis::centroid)
    }

    /// A function of the radius if that is the axis, and else `flat`.
    #[inline]
    fn row(
        self,
        axis: usize,
        (first, count): (Index, usize),
        flat: f64,
        value: impl Fn(RadialAxis, f64) -> f64,
    ) -> Scratch {
        if let Some(radial) = self.along(axis) {
            return radial.row(first, count, |radius| value(radial, radius));
        }
        let mut row = Scratch::new(1, count);
        row.row_mut(0).fill(flat);
        row
    }

    /// Weights the values at one point of each cell in a row, for a volume average.
    pub fn weigh(self, first: Index, offset: [f64; 3], out: RowsMut) {
        if let Some(radial) = self.radial {
            scale(
                radial.row(first, out.count(), |radius| radial.share(radius, offset)).rows(),
                out,
            );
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
