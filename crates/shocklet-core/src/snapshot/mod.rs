//! The solution at one time, for reading.

mod divergence;
mod outflow;
mod reading;
mod surface;
mod wall_state;

pub use divergence::Divergence;
pub use reading::{Norms, Snapshot};
pub use surface::Piece;
