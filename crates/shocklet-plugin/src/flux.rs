//! The traits for a numerical flux. Like equation sets, fluxes are written for the x direction.

use crate::export::FluxKernels;
use crate::host::{Fault, Sides};
use crate::rows::RowsMut;
use crate::{Lanes, Setup, State};

/// The data on one side of a face.
#[derive(Clone, Copy)]
pub struct Side<L, const N: usize> {
    /// The primitive state.
    pub w: State<L, N>,
    /// The x-derivative of the conserved state.
    pub u_x: State<L, N>,
}

/// The solution on a face at t = 0+, in conserved variables.
#[derive(Clone, Copy)]
pub struct Interface<L, const N: usize> {
    /// The flux.
    pub f: State<L, N>,
    /// Its time derivative.
    pub f_t: State<L, N>,
    /// The state, up to which the cells on both sides take a non-conservative product.
    pub u: State<L, N>,
    /// Its time derivative.
    pub u_t: State<L, N>,
}

/// A flux of two states. The time derivatives come from the equations' linearisation.
pub trait RiemannFlux<const N: usize>: Send + Sync + Sized + 'static {
    /// Whether it opts in to the cheap path: smooth faces then get linear sides, and no safeguards.
    const ALLOWS_CHEAP_PATH: bool = false;

    /// The flux between two primitive states.
    fn flux<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> State<L, N>;

    /// Compiles the vector loops; what [`Plugin::flux`](crate::Plugin::flux) wants.
    fn kernels(self, setup: &Setup) -> FluxKernels {
        FluxKernels::riemann(self, setup)
    }
}

/// A solver of the generalized Riemann problem, whose data are linear on both sides.
pub trait GrpFlux<const N: usize>: Send + Sync + Sized + 'static {
    /// Whether it opts in to the cheap path: smooth faces then get linear sides, and no safeguards.
    const ALLOWS_CHEAP_PATH: bool = false;

    /// The solution on the face.
    fn solve<L: Lanes>(&self, left: Side<L, N>, right: Side<L, N>) -> Interface<L, N>;

    /// Compiles the vector loops; what [`Plugin::flux`](crate::Plugin::flux) wants.
    fn kernels(self, setup: &Setup) -> FluxKernels {
        FluxKernels::grp(self, setup)
    }
}

/// A flux for any equation set, which it calls a row at a time through [`Setup::equations`].
pub trait RowFlux: Send + Sync + 'static {
    /// Whether `solve` gives all four parts of an [`Interface`], in that order, or only the flux.
    fn gives_derivatives(&self) -> bool;

    /// Whether it is right also for equations with coefficients or a product. If not, it serves such
    /// equations only when it is [`only_for`](crate::Plugin::only_for) them.
    fn serves_all_forms(&self) -> bool {
        false
    }

    /// Whether it opts in to the cheap path: smooth faces then get linear sides, and no safeguards.
    fn allows_cheap_path(&self) -> bool {
        false
    }

    /// Solves a row of faces normal to `axis`.
    fn solve(&self, axis: usize, sides: Sides, out: RowsMut) -> Result<(), Fault>;

    /// What [`Plugin::flux`](crate::Plugin::flux) wants.
    fn kernels(self) -> FluxKernels
    where
        Self: Sized,
    {
        FluxKernels::rows(self)
    }
}
