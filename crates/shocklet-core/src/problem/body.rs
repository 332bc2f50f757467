//! Obstacles, and what the fluid does on a wall.

use std::sync::Arc;

use super::formula::Formula;
use super::reach::Reach;
use crate::mesh::Side;

/// A wall that the fluid sticks to. By default it is at rest, and no scalar diffuses through it.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct NoSlip {
    /// Gives a row for the value of each potential, and then one for each that is 0 where the wall
    /// leaves it free. Of a velocity, only the part along the wall counts.
    pub fixed: Option<Arc<dyn Formula>>,
}

impl NoSlip {
    /// One that fixes some potentials.
    pub fn fixing(formula: Arc<dyn Formula>) -> Self {
        Self { fixed: Some(formula) }
    }

    /// Whether it depends on the time.
    pub(crate) fn varies(&self) -> bool {
        self.fixed.as_ref().is_some_and(|formula| !formula.is_steady())
    }
}

/// One obstacle.
#[derive(Clone)]
#[non_exhaustive]
pub struct Body {
    /// What outputs know it by.
    pub name: Option<String>,
    /// Gives one row, which is 1 inside it and else 0.
    pub inside: Arc<dyn Formula>,
    /// `None` if the fluid slips along it.
    pub no_slip: Option<NoSlip>,
    pub(super) reach: Option<Reach>,
}

impl Body {
    /// One with no name, along which the fluid slips.
    pub fn new(inside: Arc<dyn Formula>) -> Self {
        Self { name: None, inside, no_slip: None, reach: None }
    }
}

/// Whose a piece of wall is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wall {
    /// A side's of the domain.
    Side(Side),
    /// The body's with this index. Without any [`bodies`](Problem::bodies), all obstacles are body 0.
    Body(usize),
}
