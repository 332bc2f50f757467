//! The data around a batch of points, with mirror images in the place of solid cells. So a body may be
//! one cell thick.

mod images;
mod masked;
mod trimmed;

pub(crate) use images::{Entries, Run, StencilRows, Stencils, WallImages, Wanted};
pub(crate) use masked::{MaskedBatch, Owned};
pub(crate) use trimmed::Trimmed;
