//! Functions that a case gives: initial data, sources, boundary states.

use shocklet_plugin::rows::{Rows, RowsMut};

use crate::error::{Error, Result};
use crate::mesh::{Grid, Index};

/// Where a formula is wanted.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Points<'a> {
    /// The rows x, y and z.
    pub position: Rows<'a>,
    /// The time.
    pub time: f64,
    /// The primitive state, for formulae that depend on it; else no rows.
    pub state: Rows<'a>,
}

impl<'a> Points<'a> {
    /// Points with no state.
    pub fn new(position: Rows<'a>, time: f64) -> Self {
        Self { position, time, state: Rows::default() }
    }

    /// The same points, with a state.
    pub fn with_state(self, state: Rows<'a>) -> Self {
        Self { state, ..self }
    }
}

/// A function of place, time and perhaps the state. A point's value must not depend on the
/// other points of a call, or on earlier calls.
pub trait Formula: Send + Sync {
    /// Fills one column of `out` for each point.
    fn evaluate(&self, points: Points, out: RowsMut) -> Result<()>;

    /// Whether it ignores the time.
    fn is_steady(&self) -> bool {
        false
    }

    /// For a body: whether it is sure to give 0 all over a box, which has a range along each axis.
    fn is_zero_within(&self, _ranges: [[f64; 2]; 3]) -> bool {
        false
    }

    /// For an imposed boundary: the columns in which it gives the conserved form of a variable.
    fn gives_conserved(&self, _points: Points, _variable: usize) -> Result<Vec<usize>> {
        Ok(Vec::new())
    }

    /// An error about the values that it gave.
    fn blame(&self, cause: String) -> Error {
        Error::input(cause)
    }

    /// For data that are cell averages themselves: fills in the conserved averages of a row of
    /// cells, and returns true.
    fn averages(&self, _grid: &Grid, _first: Index, _out: RowsMut) -> bool {
        false
    }
}
