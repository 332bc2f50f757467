//! Sources that are too fast for the step of the waves. They act on their own, point by point.

mod linear;
mod rosenbrock;
mod shocks;
mod sweep;

pub(crate) use shocks::find_shocks;
pub(crate) use sweep::Sweep;
