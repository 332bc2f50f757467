//! One writer for each format.

pub(crate) mod image;
pub(crate) mod table;
pub(crate) mod vtk;
