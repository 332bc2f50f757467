//! The state at the start, and a declared equilibrium.

mod equilibrium;
mod projection;

pub(crate) use equilibrium::SteadyFormula;
pub(crate) use projection::{complete, formula_averages, project};
