//! The points that an array has for each box.

use super::region::{Region, per_axis};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Extent {
    /// The axis that its faces are normal to; `None` for cells.
    pub normal: Option<usize>,
    /// The layers of ghosts on both ends of each axis.
    pub ghosts: [isize; 3],
}

impl Extent {
    /// Cells, with as many ghosts along every axis.
    pub fn of_cells(dimensions: usize, ghosts: isize) -> Self {
        Self { normal: None, ghosts: per_axis(|axis| if axis < dimensions { ghosts } else { 0 }) }
    }

    /// A box's points, without its ghosts.
    pub fn own(self, cells: Region) -> Region {
        self.normal.map_or(cells, |axis| cells.faces(axis))
    }

    /// The same, with them.
    pub fn padded(self, cells: Region) -> Region {
        (0..3).fold(self.own(cells), |region, axis| region.grown(axis, self.ghosts[axis]))
    }
}
