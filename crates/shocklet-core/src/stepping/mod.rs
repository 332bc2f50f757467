//! Takes all boxes of a rank through a step. A step is a list of phases, each local to a box, with
//! communication between them. The formulae are in the floors below.

mod budget;
mod level;
mod open_sides;
mod patch;
mod repair;
mod rounds;
mod stages;
mod start;
mod step;
mod tracking;
mod update;

pub(crate) use budget::Budget;
pub(crate) use level::Level;
pub(crate) use patch::{Patch, When};
pub(crate) use stages::Attempt;
pub(crate) use step::{Accepted, Outcome};
