//! Keeps mass fractions within the bounds of their data, and keeps a sum that they start with.
//!
//! The flux of mass stays as it is. Where it must, that of a fraction is moved towards the upwind one,
//! by the limiter of Zalesak, J. Comput. Phys. 31 (1979), with bounds for the whole grid. The fluxes
//! are first made to add up, after Plewa and Müller, Astron. Astrophys. 342 (1999).

mod bounds;
mod crossings;
mod limit;
mod limiter;
mod locked;
mod transport;
mod upwind;

pub(crate) use bounds::{Bounds, empty_bounds, widen_bounds, widen_by_initial_state};
pub(crate) use limit::{TracerStep, limit_tracers};
pub(crate) use limiter::TracerLimiter;
