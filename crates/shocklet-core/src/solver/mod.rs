//! The public face of the engine.

mod change;
mod history;
mod setup;
mod steps;
mod tally;

pub use history::{History, Supply};
pub use steps::Solver;
pub use tally::Clock;
