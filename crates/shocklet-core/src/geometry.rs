//! Grids on which one coordinate is a radius r, and areas grow as a weight r^α.
//!
//! The unknowns are then volume averages, and fluxes are weighted, so the update stays
//! conservative. Reconstruction works on plain averages, which differ by a multiple of the slope.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Bound, Radial, for_lanes};

use crate::grid::shifted;
use crate::state::State;
use crate::sum::gauss_means;
use crate::{Array, Boundary, Index, Problem, Result, Side};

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

    /// Plain averages from volume averages and the values on the radial faces. The factors are
    /// exact for r in an odd variable and for r² in an even one, which holds up to the axis.
    pub fn plain(
        self,
        problem: &Problem,
        first: Index,
        averages: Rows,
        [lower, upper]: [Rows; 2],
        mut out: RowsMut,
    ) {
        let centroid = |radius: f64| if self.power == 1 { 1.0 } else { 2.0 * radius } / (12.0 * self.mean_weight(radius));
        let spread = |radius: f64| {
            if self.power == 1 { 0.0 } else { 1.0 / (360.0 * radius * self.mean_weight(radius)) }
        };
        let (odd, even) = (
            self.row(first, out.count(), centroid),
            self.row(first, out.count(), |radius| centroid(radius) + spread(radius)),
        );
        let (odd, even, variables) =
            (odd.rows(), even.rows(), &problem.equations().description().variables);
        for (i, variable) in variables.iter().enumerate() {
            let (factors, mut out) =
                (if variable.parity(self.axis) < 0.0 { odd } else { even }, out.reborrow());
            for_lanes!(out.count(), |at| out.store(
                i,
                at,
                averages.load(i, at)
                    - factors.load(0, at) * (upper.load(i, at) - lower.load(i, at))
            ));
        }
    }

    /// Fills `out` with the plain averages of a state, halo included.
    pub fn plain_averages(self, problem: &Problem, state: &State, out: &mut Array) -> Result<()> {
        let (equations, region, domain) =
            (problem.equations(), out.region(), problem.grid.region());
        let (n, count) = (equations.size(), region.len(0));
        // Ghosts from a formula are plain averages already.
        let mut converted = region.with(self.axis, (-self.start).ceil() as isize..isize::MAX);
        for side in Side::all(problem.grid.dimensions())
            .filter(|&side| matches!(problem.boundary(side), Boundary::Given(_)))
        {
            let limit = if side.upper { isize::MIN..domain.hi[side.axis] } else { 0..isize::MAX };
            converted = converted.overlap(converted.with(side.axis, limit));
        }
        for first in region.rows() {
            let (averages, mut plain) = (state.cells.row(first, count), out.row_mut(first, count));
            let mut faces = [0, 1].map(|_| Scratch::new(n, count));
            (0..2).for_each(|side| {
                gauss_means(
                    state.faces[self.axis].row(shifted(first, self.axis, side as isize), count),
                    faces[side].rows_mut(),
                )
            });
            self.plain(
                problem,
                first,
                averages,
                [faces[0].rows(), faces[1].rows()],
                plain.reborrow(),
            );
            let (before, after) =
                (equations.primitive(averages)?, equations.primitive(plain.rows())?);
            let (before, after) = (before.rows(), after.rows());
            let bounded =
                || (0..n).filter(|&i| equations.description().variables[i].bound != Bound::None);
            for column in 0..count {
                let is_near = |i: usize| {
                    (before.get(i, column) / MOST_CHANGE..=before.get(i, column) * MOST_CHANGE)
                        .contains(&after.get(i, column))
                };
                if !converted.contains(shifted(first, 0, column as isize))
                    || !bounded().all(is_near)
                {
                    (0..n).for_each(|i| plain.set(i, column, averages.get(i, column)));
                }
            }
        }
        Ok(())
    }
}
