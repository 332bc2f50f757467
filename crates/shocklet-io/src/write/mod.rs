//! One writer for each format.

mod canvas;
mod curve;
pub(crate) mod frame;
mod hidden;
pub(crate) mod image;
mod land;
mod map;
mod picture;
pub(crate) mod table;
pub(crate) mod vtk;
mod vtr;
mod vtu;
pub(crate) mod wall;
