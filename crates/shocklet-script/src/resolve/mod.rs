//! Checks a script's declarations, and makes a case of them.

mod case;
mod closure;
mod condition;
mod imposed;
mod medium;
mod outputs;
mod problem;
mod refinement;
mod scheme;
mod sides;
mod symmetry;
mod system;
mod walls;

pub use case::Case;
pub use outputs::Checkpoints;
