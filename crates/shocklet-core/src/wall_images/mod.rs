//! Walls behind which a stencil needs more than a mirror image.

mod list;
mod shear;
mod stratified;

pub(crate) use list::images_for;
pub(crate) use stratified::presses_on_walls;
