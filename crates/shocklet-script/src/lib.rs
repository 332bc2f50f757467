//! Case scripts: Rhai in, a validated [`Case`] out.
//!
//! The modules form a line, and each uses only those before it. `syntax` rewrites a script so that
//! its mathematics means what it says. `run` collects its declarations. `compile` makes vector
//! programs of its functions where that is possible. `resolve` checks it all, and makes the case.

mod limits;
mod maths;
mod settings;
mod suggest;

mod syntax;

mod run;

mod compile;

mod resolve;

pub use resolve::{Case, Checkpoints};
pub use settings::{Catalog, Given, Settings};
pub use suggest::unknown;
