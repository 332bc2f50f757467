//! Outflow on which a source presses, as at the open top of an atmosphere. Repeating the last cell
//! would put fluid there that nothing holds up. So where the run starts from a balance, that is the far
//! field.

use std::sync::Arc;

use shocklet_plugin::Bound;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use super::inside::just_inside;
use crate::error::Result;
use crate::mesh::{Cubic, Side};
use crate::problem::{BoundaryKind, Formula, Points, Problem, at_rest, trial_rates};

/// The cells that the state is continued from.
const KNOWN: usize = 4;
/// The flux must carry the source to within this share.
const IMBALANCE: f64 = 0.1;
/// The continuation stays a line if a higher difference exceeds this share of the first.
const ROUGH: f64 = 0.5;

/// A boundary formula. It continues the equilibrium, or else the initial state.
pub(super) struct Atmosphere {
    problem: Arc<Problem>,
    side: Side,
}

impl Atmosphere {
    /// `None` unless the side is in balance somewhere.
    pub fn new(problem: &Arc<Problem>, side: Side) -> Result<Option<Self>> {
        let (grid, n) = (&problem.grid, problem.equations().size());
        if !problem.has_source() || grid.cells()[side.axis] < KNOWN {
            return Ok(None);
        }
        let (own, cells) =
            (Self { problem: problem.clone(), side }, problem.grid.last_cells(side, grid.region()));
        for first in cells.rows() {
            let (position, mut out) =
                (grid.points(first, cells.len(0), [0.0; 3]), Scratch::new(n + 1, cells.len(0)));
            own.evaluate(Points::new(position.rows(), problem.start_time), out.rows_mut())?;
            if out.row(n).contains(&BoundaryKind::FarField.code()) {
                return Ok(Some(own));
            }
        }
        Ok(None)
    }

    /// The coordinate that lies so many of the last cell's widths inwards from its centre.
    fn place(&self, steps: usize) -> f64 {
        let (grid, inwards) = (&self.problem.grid, if self.side.upper { -1.0 } else { 1.0 });
        grid.coordinate(self.side.axis, grid.edge(self.side, None), inwards * steps as f64)
    }

    /// In the cells `steps` inwards of some points: the primitive states, and for fluid at rest there
    /// the flux and the source.
    fn inside(&self, position: Rows, steps: usize) -> Result<[Scratch; 3]> {
        let (problem, axis, mut moved) =
            (&*self.problem, self.side.axis, just_inside(&self.problem, position));
        moved.row_mut(axis).fill(self.place(steps));
        let (points, variables) = (
            Points::new(moved.rows(), problem.start_time),
            &problem.equations().description().variables,
        );
        let [mut w, mut flux] = [(); 2].map(|()| Scratch::new(variables.len(), position.count()));
        problem.equilibrium.as_ref().unwrap_or(&problem.initial).evaluate(points, w.rows_mut())?;
        let mut usable = Scratch::copy_of(w.rows());
        for column in problem.inadmissible(w.rows()) {
            usable.rows_mut().set_column(column, &problem.filler()?[0]);
        }
        let at_rest = at_rest(problem, usable.rows());
        problem.equations().flux(axis, at_rest.rows(), flux.rows_mut())?;
        let mut source = trial_rates(problem, points.with_state(at_rest.rows()));
        if let Some(radial) =
            problem.equations().description().radial.filter(|radial| radial.axis == axis)
        {
            // Rounding is all that is left where the source is only that of the geometry.
            for (i, column) in (0..variables.len())
                .flat_map(|i| (0..position.count()).map(move |column| (i, column)))
            {
                let term = f64::from(radial.power) * flux.row(i)[column] / self.place(steps);
                source.row_mut(i)[column] *=
                    f64::from(source.row(i)[column].abs() > 1e-12 * term.abs());
            }
        }
        Ok([w, flux, source])
    }
}

impl Formula for Atmosphere {
    fn evaluate(&self, points: Points, mut out: RowsMut) -> Result<()> {
        let (axis, variables) = (self.side.axis, &self.problem.equations().description().variables);
        let known = (0..KNOWN)
            .map(|steps| self.inside(points.position, steps))
            .collect::<Result<Vec<_>>>()?;
        let spacing = self.place(1) - self.place(0);
        for column in 0..out.count() {
            let steps = (points.position.get(axis, column) - self.place(0)) / spacing;
            let (mut is_balanced, mut is_finite) = (false, true);
            for (i, variable) in variables.iter().enumerate() {
                let of = |cell: usize, kind: usize| known[cell][kind].row(i)[column];
                let (slope, source) =
                    ((of(1, 1) - of(0, 1)) / spacing, 0.5 * (of(0, 2) + of(1, 2)));
                is_balanced |= variable.parity(axis) < 0.0
                    && (slope - source).abs() < IMBALANCE * source.abs();
                // By its logarithm, a positive variable stays so.
                let is_positive = variable.bound == Bound::Positive;
                let values = [0, 1, 2, 3].map(|cell| of(cell, 0));
                let cubic @ Cubic { value, first, second, third } =
                    Cubic::through(if is_positive { values.map(f64::ln) } else { values });
                let value = if second.abs().max(third.abs()) <= ROUGH * first.abs() {
                    cubic.at(steps)
                } else if is_positive {
                    value + steps * first
                } else {
                    value
                };
                let value = if is_positive { value.exp() } else { value };
                is_finite &= variable.bound.admits::<f64>(value.into()).any();
                out.set(i, column, value);
            }
            let kind = if is_balanced && is_finite {
                BoundaryKind::FarField
            } else {
                BoundaryKind::Outflow
            };
            out.set(variables.len(), column, kind.code());
        }
        Ok(())
    }

    fn is_steady(&self) -> bool {
        true
    }
}
