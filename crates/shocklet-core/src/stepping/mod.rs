//! Takes all boxes of a rank through a step. A step is a list of phases, each local to a box, with
//! communication between them. The formulae are in the floors below.

mod budget;
mod far_field;
mod ghosts;
mod hierarchy;
mod level;
mod open_sides;
mod patch;
mod reflux;
mod repair;
mod rounds;
mod splitting;
mod stages;
mod start;
mod step;
mod tracking;
mod update;

pub(crate) use budget::Budget;
pub(crate) use far_field::Adaptation;
pub(crate) use ghosts::{OtherLevels, Restriction};
pub(crate) use hierarchy::Hierarchy;
pub(crate) use level::Level;
pub(crate) use patch::{Content, Patch, Target, When};
pub(crate) use stages::Attempt;
pub(crate) use step::{Accepted, Outcome};
