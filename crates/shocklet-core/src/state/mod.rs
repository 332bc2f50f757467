//! What is stored for one box: the unknowns, its walls, and the fluxes of a step.

mod pieces;
mod plain;
mod register;
mod steady;
mod unknowns;
mod view;
mod wall_face;
mod wall_search;
mod walls;
mod widths;

pub(crate) use pieces::Pieces;
pub(crate) use plain::{plain_averages, plain_row};
pub(crate) use register::FluxRegister;
pub(crate) use steady::Equilibrium;
pub(crate) use unknowns::{Both, State};
pub(crate) use view::{BoxView, beside_side, middles_of_faces};
pub(crate) use wall_face::WallFace;
pub(crate) use walls::{Merged, Walls};
pub(crate) use widths::{
    CUT_WIDTH, DIFFUSION_WIDTH, EXTRAPOLATED_FROM, GhostWidths, SENSED_ACROSS, StencilWidths,
};
