//! The coefficients of the equations, which every state carries along.

use std::ops::Range;
use std::sync::Arc;

use shocklet_core::{Error, Formula, Grid, Points, Result};
use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{RowsMut, Scratch};
use shocklet_plugin::{Real, Value};

use crate::run::{Arguments, Context, Item, Role};

/// The formula of each coefficient, or of each vector of them, with its rows in a state.
pub struct Medium {
    parts: Vec<(Range<usize>, Arc<dyn Formula>)>,
    equations: EquationSet,
    grid: Grid,
}

impl Medium {
    /// `None` if the equations have no coefficients.
    pub fn declared(
        context: &Context,
        mut formula: impl FnMut(&Item, Role) -> Result<Arc<dyn Formula>>,
    ) -> Result<Option<Arc<Self>>> {
        let (equations, grid) = (context.equations()?, context.grid()?);
        let call = context.required("equations", "")?;
        let options = Arguments::new(context, &call).at(1, "the options");
        let (description, mut parts) = (equations.description(), Vec::new());
        let mut first = description.unknowns().len();
        for group in description.variables[first..].chunk_by(|a, b| a.option().0 == b.option().0) {
            let (name, component) = group[0].option();
            let mut item = options.key(name).unwrap_or_else(|| options.clone());
            match equations.options().get(name) {
                Some(Value::Number(number)) => item.value = (*number).into(),
                Some(Value::Numbers(numbers)) => item.value = numbers.clone().into(),
                _ => {}
            }
            item.call = item.place;
            let role = Role::Coefficient(component.map(|_| group.len()));
            parts.push((first..first + group.len(), formula(&item, role)?));
            first += group.len();
        }
        Ok((!parts.is_empty()).then(|| Arc::new(Self { parts, equations, grid })))
    }

    /// The first row and column of some coefficients that is out of bounds.
    fn offender(&self, rows: &Range<usize>, values: &RowsMut) -> Option<(usize, usize)> {
        let variables = &self.equations.description().variables[rows.clone()];
        variables.iter().enumerate().find_map(|(row, variable)| {
            let offends = |&value: &f64| !variable.bound.admits(Real::<f64>::from(value)).any();
            Some((row, values.rows().row(row).iter().position(offends)?))
        })
    }

    /// Beyond the domain, where a formula may not hold, it is then taken at the nearest place within.
    fn fill(&self, points: Points, mut states: RowsMut) -> Result<()> {
        for (rows, formula) in &self.parts {
            let mut out = states.reborrow().band(rows.start, rows.len());
            formula.evaluate(Points::new(points.position, 0.0), out.reborrow())?;
            let mut moved = None;
            while let Some((row, column)) = self.offender(rows, &out) {
                let mut place = Scratch::copy_of(points.position.columns(column..column + 1));
                for (axis, &[lo, hi]) in self.grid.ranges().iter().enumerate() {
                    place.row_mut(axis)[0] = place.row(axis)[0].clamp(lo, hi);
                }
                if moved.replace(column) == Some(column) {
                    let (index, value) = (rows.start + row, out.rows().get(row, column));
                    return Err(formula.blame(format!(
                        "{} = {value} at {}, but it must {}",
                        self.equations.description().variables[index].primitive,
                        self.grid.describe(&place.rows().column(0)),
                        self.equations.rule(index, value)
                    )));
                }
                formula.evaluate(
                    Points::new(place.rows(), 0.0),
                    out.reborrow().columns(column..column + 1),
                )?;
            }
        }
        Ok(())
    }
}

/// A formula of states, with the coefficients filled in.
pub struct InMedium {
    pub states: Arc<dyn Formula>,
    pub medium: Arc<Medium>,
}

impl Formula for InMedium {
    fn evaluate(&self, points: Points, mut out: RowsMut) -> Result<()> {
        self.states.evaluate(points, out.reborrow())?;
        let Some(base) = self.medium.equations.description().base() else {
            return self.medium.fill(points, out);
        };
        let marks = Scratch::copy_of(out.rows().band(base, 1));
        self.medium.fill(points, out.reborrow())?;
        // These states have given a level in the place of their thickness.
        for column in (0..out.count()).filter(|&column| marks.row(0)[column].is_nan()) {
            let thickness = out.rows().get(0, column) - out.rows().get(base, column);
            out.set(0, column, if thickness < 0.0 { 0.0 } else { thickness });
        }
        Ok(())
    }

    fn is_steady(&self) -> bool {
        self.states.is_steady()
    }

    fn blame(&self, cause: String) -> Error {
        self.states.blame(cause)
    }
}
