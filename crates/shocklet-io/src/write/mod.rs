//! One writer for each format.

pub(crate) mod image;
mod land;
pub(crate) mod table;
pub(crate) mod vtk;
pub(crate) mod wall;
mod canvas;
mod map;
