//! The public face of the engine.

mod change;
mod history;
mod levels;
mod setup;
mod steps;
mod tally;

pub use history::{History, Supply};
pub use levels::Levels;
pub use steps::Solver;
pub use tally::Clock;
