//! What is asked: equations, scheme, boundaries, bodies and sources. It does not know how that is solved.

mod admissible;
mod body;
mod conditions;
mod definition;
mod formula;
mod fractions;
mod method;
mod obstacles;
mod open_sides;
mod quadrature;
mod reach;
mod refinement;
mod sources;
mod speeds;
mod switches;
mod tracked;
mod union;

pub use body::{Body, NoSlip, Wall};
pub use conditions::{Boundary, BoundaryKind};
pub use definition::{Deposit, Problem};
pub use formula::{Formula, Points};
pub(crate) use fractions::fraction;
pub use method::{FacePoints, Scheme};
pub(crate) use open_sides::{Outside, SideFormula, Wind, admit_discharges};
pub(crate) use quadrature::{CLEARANCE, Quadrature};
pub use refinement::{LevelBound, Refinement};
pub(crate) use sources::{
    Sources, add_spreading, at_rest, balancing_slopes, limit_sinks, may_drain, on_trial,
    pointwise_rate, relax, trial_rates,
};
pub(crate) use speeds::crossing_rate;
pub use switches::{SafeguardSwitches, Safeguards};
pub use tracked::{OverTime, Tracked};
