//! The rate V = -div f_v that the diffusive flux gives the cells.

use shocklet_plugin::rows::add_times;

use super::operator::Operator;
use super::points::{Averages, potentials_around};
use crate::error::Result;
use crate::mesh::{Flat, Region, shifted};

/// The rates of some cells: V, and on a radial grid its part that is no flux.
pub(super) struct Rates {
    pub all: Flat,
    pub hoops: Option<Flat>,
}

impl Operator<'_> {
    /// The rates of some cells. `take` gets the mean fluxes over their faces, one axis after another.
    pub fn apply(
        &self,
        averages: Averages,
        cells: Region,
        mut take: impl FnMut(usize, &Flat),
    ) -> Result<Rates> {
        let (grid, n, count) = (&self.problem.grid, self.problem.equations().size(), cells.len(0));
        let q = self.potentials(averages, potentials_around(self.problem, cells))?;
        let mut rates = Rates { all: Flat::new(q.layout, n), hoops: None };
        for axis in 0..grid.dimensions() {
            let radial = self.problem.metric().radius(axis);
            let mut means =
                self.mean_fluxes(&q, axis, cells.faces(axis).grown(axis, radial.is_some().into()))?;
            rates.hoops =
                radial.map(|radial| self.spread(radial, cells, &mut means)).or(rates.hoops);
            take(axis, &means);
            for first in cells.rows() {
                // With the faces exchanged, the divergence is minus itself.
                let faces = [1, 0].map(|side| [means.row(shifted(first, axis, side), count); 2]);
                self.problem.metric().add_divergence(
                    axis,
                    first,
                    faces,
                    0.0,
                    rates.all.row_mut(first, count),
                );
            }
        }
        for first in cells.rows() {
            let mut out = rates.all.row_mut(first, count);
            rates
                .hoops
                .iter()
                .for_each(|hoops| add_times(1.0, hoops.row(first, count), out.reborrow()));
            for column in self.walls.solid_columns(first, count) {
                (0..n).for_each(|i| out.set(i, column, 0.0));
            }
            if !out.rows().all_finite() {
                let column =
                    (0..count).find(|&column| !out.rows().columns(column..column + 1).all_finite());
                let cell = grid.describe_cell(shifted(first, 0, column.unwrap_or(0) as isize));
                let cause = format!("its diffusive flux at {cell} is NaN or infinite");
                return Err(self.problem.equations().instance().entry().fault(cause).into());
            }
        }
        Ok(rates)
    }
}
