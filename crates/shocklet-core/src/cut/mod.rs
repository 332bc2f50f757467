//! Walls that pass through cells.
//!
//! The stages take every cut cell for a solid one, and so see a staircase. In a *band* around those cells,
//! a scheme of second order on the true shapes then replaces what they have found. Small cells are merged
//! with a neighbour, so the step stays as it is. The band and the grid share one flux on each face between
//! them, so nothing is lost.

mod advance;
mod band;
mod band_mesh;
mod builder;
mod cells;
mod coupling;
mod flow;
mod geometry;
mod jumps;
mod links;
mod merging;
mod open_sides;
mod outputs;
mod profile;
mod sensors;
mod start;
mod subgrid;
mod viscous;
mod whole;

pub(crate) use cells::CutCells;
pub(crate) use whole::{Kind, classify, mark_whole_cells};
