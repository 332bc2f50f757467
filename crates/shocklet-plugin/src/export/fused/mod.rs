//! The loops of [`crate::fused`]. They only notice where a safeguard would act, and leave that to the engine.

mod fields;
mod forcing;
mod lines;
mod sides;

use super::axes::Axes;
use crate::Equations;
use crate::fused::{Forcing, LentReconstruction, Lines, Sides};

/// The defaults are for sets whose fused loops the host is never given.
pub(super) trait FusedLoops {
    fn lines(&self, _job: &mut Lines) {
        unreachable!()
    }
    /// Returns the reconstruction's status.
    fn sides(&self, _job: &mut Sides, _reconstruction: &LentReconstruction) -> i32 {
        unreachable!()
    }
    fn forcing(&self, _job: &mut Forcing) {
        unreachable!()
    }
}

impl<E: Equations<N>, const N: usize> FusedLoops for Axes<E, N> {
    fn lines(&self, job: &mut Lines) {
        lines::run(self, job);
    }

    fn sides(&self, job: &mut Sides, reconstruction: &LentReconstruction) -> i32 {
        sides::run(self, job, reconstruction)
    }

    fn forcing(&self, job: &mut Forcing) {
        forcing::run(self, job);
    }
}
