//! One writer for each format.

mod canvas;
mod curve;
mod hidden;
pub(crate) mod image;
mod land;
mod map;
mod picture;
pub(crate) mod table;
pub(crate) mod vtk;
pub(crate) mod wall;
