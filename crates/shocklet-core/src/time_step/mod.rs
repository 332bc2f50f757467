//! The size of the next step. It depends on the state and the clock alone, so a resumed run, or one with
//! a later end, takes the same steps.

mod control;
mod diffusion;
mod forcing;
mod response;
mod size;
mod stiffness;
mod survey;
mod waves;

pub(crate) use control::StepControl;
pub(crate) use size::TimeStep;
pub(crate) use survey::Survey;
