//! Gives every open side a formula of one form.

use std::sync::Arc;

use shocklet_plugin::rows::{RowsMut, Scratch};

use super::atmosphere::Atmosphere;
use super::open_sea::OpenSea;
use crate::error::{Error, Result};
use crate::mesh::Side;
use crate::problem::{Boundary, BoundaryKind, Formula, Points, Problem, SideFormula};

/// For the state, or else for the equilibrium. `None` if the side only repeats or mirrors the cells.
pub(crate) fn formula_of(
    problem: &Arc<Problem>,
    side: Side,
    of_equilibrium: bool,
) -> Result<Option<SideFormula>> {
    let whole = |formula: &Arc<dyn Formula>, kind| Arc::new(OneKind(formula.clone(), kind));
    let mut formula: Arc<dyn Formula> = match problem.boundary(side) {
        Boundary::Given(formula) => formula.clone(),
        Boundary::Imposed(formula) => whole(formula, BoundaryKind::Imposed),
        Boundary::FarField(formula) => whole(formula, BoundaryKind::FarField),
        Boundary::Outflow if let Some(sea) = OpenSea::new(problem, side) => Arc::new(sea),
        Boundary::Outflow if let Some(air) = Atmosphere::new(problem, side)? => Arc::new(air),
        _ => return Ok(None),
    };
    if let Some(steady) = problem.equilibrium.clone()
        && of_equilibrium
        && problem.boundary(side).formula().is_some()
    {
        formula = Arc::new(AtEquilibrium { own: formula, steady, time: problem.start_time });
    }
    Ok(Some(SideFormula { side, formula }))
}

/// A formula of states, with the kind that it has everywhere.
struct OneKind(Arc<dyn Formula>, BoundaryKind);

impl Formula for OneKind {
    fn evaluate(&self, points: Points, out: RowsMut) -> Result<()> {
        let n = out.height() - 1;
        let (states, mut kinds) = out.split_rows(n);
        kinds.fill(self.1.code());
        match self.1 {
            BoundaryKind::Imposed if points.state.height() == 0 => Ok(()),
            _ => self.0.evaluate(points, states),
        }
    }

    fn is_steady(&self) -> bool {
        self.0.is_steady()
    }

    fn gives_conserved(&self, points: Points, variable: usize) -> Result<Vec<usize>> {
        self.0.gives_conserved(points, variable)
    }

    fn blame(&self, cause: String) -> Error {
        self.0.blame(cause)
    }
}

/// A side's own kinds at the start, with the equilibrium in the place of all that it gives.
struct AtEquilibrium {
    own: Arc<dyn Formula>,
    steady: Arc<dyn Formula>,
    time: f64,
}

impl Formula for AtEquilibrium {
    fn evaluate(&self, points: Points, mut out: RowsMut) -> Result<()> {
        let (place, n) = (Points::new(points.position, self.time), out.height() - 1);
        self.own.evaluate(place.with_state(points.state), out.reborrow())?;
        let mut steady = Scratch::new(n, out.count());
        self.steady.evaluate(place, steady.rows_mut())?;
        for column in 0..out.count() {
            let is_imposed = out.rows().get(n, column) == BoundaryKind::Imposed.code();
            for i in 0..n {
                let is_from_inside = is_imposed
                    && i < points.state.height()
                    && out.rows().get(i, column) == points.state.get(i, column);
                if !is_from_inside {
                    out.set(i, column, steady.row(i)[column]);
                }
            }
        }
        Ok(())
    }

    fn is_steady(&self) -> bool {
        true
    }

    fn gives_conserved(&self, points: Points, variable: usize) -> Result<Vec<usize>> {
        let place = Points::new(points.position, self.time);
        self.own.gives_conserved(place.with_state(points.state), variable)
    }

    fn blame(&self, cause: String) -> Error {
        self.steady.blame(cause)
    }
}
