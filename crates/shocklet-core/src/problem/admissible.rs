//! Whether states are within their bounds, and what to say if not.

use shocklet_plugin::rows::{Rows, Scratch};

use super::conditions::{Boundary, BoundaryKind};
use super::definition::Problem;
use super::formula::{Formula, Points};
use crate::error::{Result, brief};
use crate::mesh::{Side, zeros};

impl Problem {
    /// The columns of primitive states that are not finite or out of their bounds.
    #[inline]
    pub(crate) fn inadmissible(&self, w: Rows) -> Vec<usize> {
        self.equations().inadmissible(w)
    }

    /// Says what is wrong with one primitive state, if anything is.
    pub(crate) fn objection(&self, w: Rows, column: usize) -> Option<String> {
        let index = self.equations().offender(w, column)?;
        let (variable, value) =
            (&self.equations().description().variables[index], w.get(index, column));
        let rule = self.equations().rule(index, value);
        Some(format!("{} = {} (it must {rule})", variable.primitive, brief(value)))
    }

    /// Checks that the primitive states that a formula gave are admissible.
    pub(crate) fn accept(
        &self,
        formula: &dyn Formula,
        what: &str,
        w: Rows,
        points: Points,
    ) -> Result<()> {
        if let Some(&column) = self.inadmissible(w).first() {
            let (place, time) =
                (self.grid.describe(&points.position.column(column)), brief(points.time));
            let objection = self.objection(w, column).unwrap_or_default();
            return Err(formula.blame(format!("{what} has {objection} at {place}, t = {time}")));
        }
        Ok(())
    }

    /// The primitive states that a side's formula gives on it, where the `points` have those just
    /// inside. Where it chooses another kind they stay. A last row has the kinds. `None` if it has no formula.
    pub(crate) fn boundary_states(&self, side: Side, points: Points) -> Result<Option<Scratch>> {
        let (n, count) = (points.state.height(), points.state.count());
        let mut states = zeros(n + 1, count);
        let (formula, what) = match self.boundary(side) {
            Boundary::Given(formula) => {
                formula.evaluate(Points::new(points.position, points.time), states.rows_mut())?;
                (formula, "the boundary state")
            }
            Boundary::Imposed(formula) => {
                formula.evaluate(points, states.rows_mut().band(0, n))?;
                (formula, "the imposed state")
            }
            _ => return Ok(None),
        };
        for column in 0..count {
            if states.row(n)[column] != BoundaryKind::State.code() {
                states.rows_mut().set_column(column, &points.state.column(column));
            }
        }
        self.accept(&**formula, what, states.rows().band(0, n), points)?;
        Ok(Some(states))
    }
}
