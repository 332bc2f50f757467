//! Runs a script, which collects its declarations, and interprets its functions.

mod arguments;
mod axes;
mod boundary;
mod columns;
mod context;
mod domain;
mod engine;
mod explain;
mod lookup;
mod native;
mod reading;
mod shape;
mod stretch;
mod substitutes;
mod tables;

pub use arguments::{Arguments, Item, Keys};
pub use boundary::{BOUNDARY_WORDS, BoundaryValue};
pub use context::{Call, Context};
pub use domain::{find_plugin, plugin_options};
pub use engine::{Interpreted, Runtime};
pub use explain::failure_among;
pub use lookup::Lookup;
pub use native::named as named_native;
pub use shape::{Form, Quantity, Role, Shape, TO_SEE_INSIDE, boundary_kind, describe};
pub use substitutes::Substitution;
