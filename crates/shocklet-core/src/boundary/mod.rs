//! Fills the ghost cells beyond the domain.

mod atmosphere;
mod face_fluxes;
mod far_field;
mod formulae;
mod ghosts;
mod given;
mod imposed;
mod inside;
mod open_sea;
mod open_side;
mod rates;
mod repeat;
mod sampled;
mod shared_faces;
mod sides;

pub(crate) use face_fluxes::FaceFluxes;
pub(crate) use given::Moment;
pub(crate) use sides::{Boundaries, Wanted};
