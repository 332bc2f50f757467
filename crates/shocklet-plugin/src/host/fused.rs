//! A handle on the fused loops of an equation set.

use super::Fault;
use super::equations::EquationSet;
use super::reconstruction::Reconstructor;
use crate::abi;
use crate::fused::{Forcing, Lines, Sides, Table};
use crate::lanes::has_vectors;

/// See [`crate::fused`].
#[derive(Clone, Copy)]
pub struct FusedLoops<'a> {
    equations: &'a EquationSet,
    table: &'a Table,
}

impl EquationSet {
    /// Its fused loops, if it has those of this revision, and `count` points are enough for them.
    #[doc(hidden)]
    #[inline]
    pub fn fused_loops(&self, count: usize) -> Option<FusedLoops<'_>> {
        Some(FusedLoops {
            equations: self,
            table: self.fused_table().filter(|_| has_vectors(count))?,
        })
    }
}

impl FusedLoops<'_> {
    #[inline]
    fn run<Job>(
        self,
        function: unsafe extern "C" fn(abi::Instance, &mut Job) -> i32,
        job: &mut Job,
    ) -> Result<(), Fault> {
        let instance = self.equations.instance();
        // SAFETY: the function is this instance's, and checks the shapes of the job's views.
        instance.entry.check(unsafe { function(instance.pointer, job) })
    }

    /// Does the job.
    #[inline]
    pub fn lines(self, job: &mut Lines) -> Result<(), Fault> {
        self.run(self.table.lines, job)
    }

    /// Does the job, with a reconstruction that has no derivative of its own.
    #[inline]
    pub fn sides(self, job: &mut Sides, reconstruction: &Reconstructor) -> Result<(), Fault> {
        let (instance, lent) = (self.equations.instance(), reconstruction.lend());
        let mut status = abi::OK;
        // SAFETY: as in `run`; the reconstruction outlives the call.
        let own = unsafe { (self.table.sides)(instance.pointer, job, &lent, &mut status) };
        reconstruction.instance().entry.check(status)?;
        instance.entry.check(own)
    }

    /// Does the job.
    #[inline]
    pub fn forcing(self, job: &mut Forcing) -> Result<(), Fault> {
        self.run(self.table.forcing, job)
    }
}
