//! What passes between levels on one box, and which of its cells need a finer one.

mod criterion;
mod faces;
mod layer;
mod limiter;
mod parents;
mod prolongation;
mod setting;

pub(crate) use criterion::{Criterion, Need};
pub(crate) use faces::interface_values;
pub(crate) use layer::rebase;
pub(crate) use layer::restrict_base;
pub(crate) use parents::{MARGIN, Parents};
pub(crate) use prolongation::{Limits, prolong};
pub(crate) use setting::Setting;
