//! The kinds of boundary conditions.

use std::sync::Arc;

use super::formula::Formula;

/// The condition on one side of the domain.
#[derive(Clone)]
#[non_exhaustive]
pub enum Boundary {
    /// The opposite side continues here.
    Periodic,
    /// The last cell continues outwards.
    Outflow,
    /// A mirror.
    Wall,
    /// A formula gives a primitive state, and then one row of [`BoundaryKind`].
    Given(Arc<dyn Formula>),
    /// A formula makes the primitive state outside of that in the last cell.
    Imposed(Arc<dyn Formula>),
}

impl Boundary {
    /// Whether it depends on the time.
    pub(crate) fn varies(&self) -> bool {
        self.formula().is_some_and(|formula| !formula.is_steady())
    }

    pub(crate) fn formula(&self) -> Option<&Arc<dyn Formula>> {
        match self {
            Self::Given(formula) | Self::Imposed(formula) => Some(formula),
            _ => None,
        }
    }
}

/// What a boundary formula chooses at a point. Other than `State`, the state's rows are ignored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BoundaryKind {
    /// The state that it gives.
    State = 0,
    /// Outflow.
    Outflow = 1,
    /// A wall.
    Wall = 2,
    /// A [`NoSlip`] wall with its defaults.
    NoSlip = 3,
}

impl BoundaryKind {
    /// Its number in the formula's last row.
    pub fn code(self) -> f64 {
        f64::from(self as u8)
    }
}
