//! What keeps the points of a stage within the admissible states on hard flows, and finds the cause when
//! nothing can.

pub(crate) mod contacts;
pub(crate) mod faults;
pub(crate) mod positivity;
pub(crate) mod roughness;
pub(crate) mod sensor;
pub(crate) mod shocks;
pub(crate) mod slip_lines;

pub(crate) use contacts::FaceSide;
pub(crate) use roughness::Roughness;
