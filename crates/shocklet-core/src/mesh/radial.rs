//! An axis whose coordinate is a radius r, so that areas grow as a weight r^α.

use shocklet_plugin::rows::Scratch;

use super::grid::Grid;
use super::region::{Index, shifted};

/// An inner wall is as good as the axis if the first cell's centre lies at fewer cell widths than this.
const WIRE: f64 = 2.0;

/// Radii are in cell widths.
#[derive(Clone, Copy)]
pub(crate) struct RadialAxis {
    pub axis: usize,
    pub power: u32,
    /// The radius of the centre of cell 0.
    start: f64,
}

impl RadialAxis {
    #[inline]
    pub fn new(grid: &Grid, axis: usize, power: u32) -> Self {
        Self { axis, power, start: grid.ranges()[axis][0] / grid.spacing(axis) + 0.5 }
    }

    pub fn radius(self, cell: Index) -> f64 {
        self.start + cell[self.axis] as f64
    }

    pub fn weight(self, radius: f64) -> f64 {
        if self.power == 1 { radius } else { radius * radius }
    }

    /// The mean weight of the cell with this centre.
    pub fn mean_weight(self, radius: f64) -> f64 {
        if self.power == 1 { radius } else { radius * radius + 1.0 / 12.0 }
    }

    /// The weight at `offset` from a cell's centre, relative to its mean.
    pub fn share(self, radius: f64, offset: [f64; 3]) -> f64 {
        self.weight(radius + offset[self.axis]) / self.mean_weight(radius)
    }

    /// A function of the radius, for a row of cells.
    pub fn row(self, first: Index, count: usize, value: impl Fn(f64) -> f64) -> Scratch {
        let mut row = Scratch::new(1, count);
        if self.axis == 0 {
            row.row_mut(0)
                .iter_mut()
                .zip(0..)
                .for_each(|(out, column)| *out = value(self.radius(shifted(first, 0, column))));
        } else {
            row.row_mut(0).fill(value(self.radius(first)));
        }
        row
    }

    /// How far a cell's centroid lies from its centre.
    pub fn centroid(self, radius: f64) -> f64 {
        (if self.power == 1 { 1.0 } else { 2.0 * radius }) / (12.0 * self.mean_weight(radius))
    }

    /// The cell's mean of the squared distance from its centre.
    pub fn spread(self, radius: f64) -> f64 {
        if self.power == 1 {
            1.0 / 12.0
        } else {
            (radius * radius / 12.0 + 1.0 / 80.0) / self.mean_weight(radius)
        }
    }

    /// One over the cell's mean of 1/r.
    pub fn harmonic_radius(self, radius: f64) -> f64 {
        if self.power == 1 { radius } else { self.mean_weight(radius) / radius }
    }

    /// What a cell's value gains for each unit by which the volume averages below and above exceed its
    /// own. The value is a mean with this `spread` about the centre, and is then exact for a parabola.
    pub fn parabola_weights(self, radius: f64, spread: f64) -> [f64; 2] {
        let moments = |offset: f64| {
            let (centroid, spread) = (self.centroid(radius + offset), self.spread(radius + offset));
            [offset + centroid, offset * (offset + 2.0 * centroid) + spread]
        };
        let own = moments(0.0);
        let [below, above] =
            [-1.0, 1.0].map(|offset| [0, 1].map(|power| moments(offset)[power] - own[power]));
        let (determinant, excess) = (below[0] * above[1] - below[1] * above[0], own[1] - spread);
        [excess * above[0] - own[0] * above[1], own[0] * below[1] - excess * below[0]]
            .map(|weight| weight / determinant)
    }

    /// Whether the first cell lies on the axis, or on a wire that is as good as one.
    pub fn has_axis(self) -> bool {
        self.start < WIRE
    }
}
