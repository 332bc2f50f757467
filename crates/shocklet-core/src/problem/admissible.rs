//! Whether states are within their bounds, and what to say if not.

use shocklet_plugin::rows::Rows;

use super::definition::Problem;
use super::formula::{Formula, Points};
use crate::error::{Result, brief};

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
}
