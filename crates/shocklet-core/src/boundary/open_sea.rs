//! Outflow of a layer whose base varies. Repeating the last cell is unstable there: more flows through
//! its deeper face than through the other, and that draws still more. So the initial state on the side
//! is the far field.

use std::sync::Arc;

use shocklet_plugin::rows::RowsMut;

use super::inside::just_inside;
use crate::error::{Error, Result};
use crate::problem::{BoundaryKind, Formula, Points, Problem};

pub(super) struct OpenSea(Arc<Problem>);

impl OpenSea {
    pub fn new(problem: &Arc<Problem>) -> Option<Self> {
        problem.layer()?.has_uneven_base().then(|| Self(problem.clone()))
    }
}

impl Formula for OpenSea {
    fn evaluate(&self, points: Points, out: RowsMut) -> Result<()> {
        let (problem, position) = (&*self.0, just_inside(&self.0, points.position));
        let (states, mut kinds) = out.split_rows(problem.equations().size());
        kinds.fill(BoundaryKind::FarField.code());
        problem.initial.evaluate(Points::new(position.rows(), problem.start_time), states)
    }

    fn is_steady(&self) -> bool {
        true
    }

    fn blame(&self, cause: String) -> Error {
        self.0.initial.blame(cause)
    }
}
