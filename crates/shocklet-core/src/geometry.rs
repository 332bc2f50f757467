//! Grids on which one coordinate is a radius r, and areas grow as a weight r^α.
//!
//! The unknowns are then volume averages, and fluxes are weighted, so the update stays
//! conservative. Reconstruction works on plain averages, which differ by a multiple of the slope.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Bound, Mask, Radial, for_lanes};

use crate::array::Window;
use crate::grid::shifted;
use crate::state::State;
use crate::tiles::Tiles;
use crate::{Array, Index, Problem, Region, Result};

/// A plain average that differs from the volume average by more than this factor belongs to no
/// smooth profile.
const MOST_CHANGE: f64 = 2.0;

/// Radii are in cell widths.
#[derive(Clone, Copy)]
pub(crate) struct Geometry {
    pub axis: usize,
    pub power: u32,
    /// The radius of the centre of cell 0.
    start: f64,
}

/// Multiplies each column by its factor.
pub(crate) fn scale(factors: Rows, mut out: RowsMut) {
    for row in 0..out.height() {
        out.row_mut(row)
            .iter_mut()
            .zip(factors.row(0))
            .for_each(|(value, factor)| *value *= factor);
    }
}

impl Geometry {
    #[inline]
    pub fn of(problem: &Problem) -> Option<Self> {
        let (Radial { axis, power }, grid) =
            (problem.equations().description().radial?, &problem.grid);
        Some(Self { axis, power, start: grid.ranges()[axis][0] / grid.spacing(axis) + 0.5 })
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

    /// Weights the values at one point of each cell in a row, for a volume average.
    pub fn weigh(self, first: Index, offset: [f64; 3], out: RowsMut) {
        scale(self.row(first, out.count(), |radius| self.share(radius, offset)).rows(), out);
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

    /// Plain averages from volume averages and their slopes. The factors are exact for r in an odd
    /// variable and for r² in an even one, which holds up to the axis.
    fn plain_row(
        self,
        problem: &Problem,
        state: &State,
        first: Index,
        mut out: RowsMut,
    ) -> Result<()> {
        let (equations, count) = (problem.equations(), out.count());
        let variables = &equations.description().variables[..];
        let spread = |radius: f64| {
            if self.power == 1 { 0.0 } else { 1.0 / (360.0 * radius * self.mean_weight(radius)) }
        };
        let odd = self.row(first, count, |radius| self.centroid(radius));
        let even = self.row(first, count, |radius| self.centroid(radius) + spread(radius));
        let [mut slopes, mut plain] = [(); 2].map(|()| Scratch::new(variables.len(), count));
        state.slope(self.axis, first, slopes.rows_mut());
        let (averages, slopes) = (state.cells.row(first, count), slopes.rows());
        for (i, variable) in variables.iter().enumerate() {
            let factors = if variable.parity(self.axis) < 0.0 { odd.rows() } else { even.rows() };
            let mut plain = plain.rows_mut();
            for_lanes!(count, |at| {
                plain.store(i, at, averages.load(i, at) - factors.load(0, at) * slopes.load(i, at));
            });
        }
        let [before, after] = [equations.primitive(averages)?, equations.primitive(plain.rows())?];
        let [before, after] = [&before, &after].map(|w| equations.margins(w.rows()));
        let (before, after, plain) = (before.rows(), after.rows(), plain.rows());
        for_lanes!(count, |at| {
            let mut is_far = Mask::none();
            for i in 0..variables.len() {
                if variables[i].bound != Bound::None {
                    let (old, new) = (before.load(i, at), after.load(i, at));
                    is_far = is_far | !(new.ge(old / MOST_CHANGE) & new.le(old * MOST_CHANGE));
                }
            }
            for i in 0..variables.len() {
                out.store(i, at, is_far.select(averages.load(i, at), plain.load(i, at)));
            }
        });
        Ok(())
    }

    /// Fills `out` with the plain averages of a state. Beyond the domain, they are its ghosts as
    /// they are: those from a formula are plain averages already.
    pub fn plain_averages(
        self,
        problem: &Problem,
        tiles: &Tiles,
        state: &State,
        out: &mut Array,
    ) -> Result<()> {
        let (mut converted, domain) = (Region::EVERYWHERE, problem.grid.region());
        for axis in (0..problem.grid.dimensions()).filter(|&axis| !problem.is_periodic(axis)) {
            converted = converted.with(axis, domain.range(axis));
        }
        let convert = |mut window: Window| {
            let (region, part) = (window.region, window.region.overlap(converted));
            for first in region.rows() {
                window.row_mut(first).copy_from(state.cells.row(first, region.len(0)));
            }
            part.rows().try_for_each(|first| {
                self.plain_row(problem, state, first, window.part_mut(first, part.len(0)))
            })
        };
        tiles.map(tiles.windows_with_halo(out), convert).map(drop)
    }
}
