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
    /// A formula gives a primitive state, and then one row of [`BoundaryKind`]. Within the domain or on
    /// its side, it may also be given the state there.
    Given(Arc<dyn Formula>),
    /// A formula makes the primitive state on the side out of that just inside.
    Imposed(Arc<dyn Formula>),
    /// Waves leave, and a formula gives the primitive state of what comes in.
    FarField(Arc<dyn Formula>),
}

impl Boundary {
    /// Whether it depends on the time.
    pub(crate) fn varies(&self) -> bool {
        self.formula().is_some_and(|formula| !formula.is_steady())
    }

    pub(crate) fn formula(&self) -> Option<&Arc<dyn Formula>> {
        match self {
            Self::Given(formula) | Self::Imposed(formula) | Self::FarField(formula) => {
                Some(formula)
            }
            _ => None,
        }
    }
}

/// What a boundary formula chooses at a point. Walls and outflow ignore the state's rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BoundaryKind {
    /// The state that it gives.
    State = 0,
    /// Outflow.
    Outflow = 1,
    /// A wall.
    Wall = 2,
    /// The side's [`NoSlip`](super::NoSlip) wall, or else one with the defaults.
    NoSlip = 3,
    /// The state that it makes of the one inside. Asked without that, it need only give this kind.
    Imposed = 4,
    /// A far field with the state that it gives.
    FarField = 5,
}

impl BoundaryKind {
    /// Its number in the formula's last row.
    pub fn code(self) -> f64 {
        f64::from(self as u8)
    }

    /// The kind of a number. Any other counts as outflow.
    pub(crate) fn of(code: f64) -> Self {
        [Self::State, Self::Wall, Self::NoSlip, Self::Imposed, Self::FarField]
            .into_iter()
            .find(|kind| kind.code() == code)
            .unwrap_or(Self::Outflow)
    }

    pub(crate) fn is_wall(self) -> bool {
        matches!(self, Self::Wall | Self::NoSlip)
    }

    /// Whether its state does not depend on the inside.
    pub(crate) fn is_given(self) -> bool {
        matches!(self, Self::State | Self::FarField)
    }
}
