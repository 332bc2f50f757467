//! Fills the ghost cells beyond the domain.

mod far_field;
mod given;
mod imposed;
mod inside;
mod open_sea;
mod rates;
mod repeat;
mod sides;

pub(crate) use given::Moment;
pub(crate) use imposed::impose_discharge;
pub(crate) use sides::Boundaries;
