//! Whether states are within their bounds, and what to say if not.

use shocklet_plugin::rows::{Rows, RowsMut};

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
        let mut objection = format!("{} = {} (it must {rule})", variable.primitive, brief(value));
        // The range of an equation of state is about all variables.
        let laws = self.equations().options().chosen_eos();
        if variable.rule.is_some() && laws.is_some_and(|(_, laws)| !laws.is_empty()) {
            objection += &format!(" with {}", self.rest_of_state(&w.column(column), index));
        }
        Some(objection)
    }

    /// The other variables of a primitive state, and the fields that may stand for one.
    fn rest_of_state(&self, w: &[f64], index: usize) -> String {
        let (equations, description) = (self.equations(), self.equations().description());
        let variables = description.unknowns().iter().zip(w).enumerate();
        let others = variables.filter(|(i, (own, _))| *i != index && !own.is_fraction);
        let fields = description.substitutes.iter().filter_map(|own| {
            let (field, mut value) =
                (description.fields.iter().position(|name| *name == own.field)?, [0.0]);
            equations.field(field, Rows::point(w), RowsMut::point(&mut value)).ok()?;
            value[0].is_finite().then_some((&own.field, value[0]))
        });
        let all = others.map(|(_, (own, &value))| (&own.primitive, value)).chain(fields);
        Vec::from_iter(all.map(|(name, value)| format!("{name} = {}", brief(value)))).join(", ")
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
