//! Fields whose extremes, means or integrals over all steps are kept for each cell.

use std::sync::Arc;

use super::formula::Formula;

/// What is kept of a field's values in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OverTime {
    /// The largest.
    Max,
    /// The least.
    Min,
    /// The mean since the start, by the trapezoidal rule.
    Mean,
    /// The integral since the start, by the same rule.
    Integral,
}

/// A field that is followed through the run.
#[derive(Clone)]
#[non_exhaustive]
pub struct Tracked {
    /// What a checkpoint knows it by.
    pub name: String,
    /// Gives one row, from the place and the state.
    pub formula: Arc<dyn Formula>,
    /// What is kept.
    pub kept: OverTime,
}

impl Tracked {
    /// The rows that each one has in a state: what is kept, and the last value.
    pub const HEIGHT: usize = 2;

    /// One of these parts.
    pub fn new(name: &str, formula: Arc<dyn Formula>, kept: OverTime) -> Self {
        Self { name: name.into(), formula, kept }
    }
}
