//! One writer for each format.

mod canvas;
pub(crate) mod image;
mod land;
mod map;
pub(crate) mod table;
pub(crate) mod vtk;
pub(crate) mod wall;
