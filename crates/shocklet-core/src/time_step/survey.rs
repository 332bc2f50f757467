//! Looks at the state of all boxes.

use crate::error::Result;
use crate::mesh::{Index, Mesh, Region};
use crate::problem::Problem;
use crate::state::BoxView;

/// Every rank must call its functions, and gets the same answers.
pub(crate) struct Survey<'a> {
    pub problem: &'a Problem,
    pub mesh: &'a Mesh<'a>,
    /// This rank's.
    pub boxes: Vec<BoxView<'a>>,
    pub time: f64,
    /// This rank's bound on the eigenvalues of the Laplacian near cut cells.
    pub cut_stiffness: f64,
}

/// Raises some numbers by what it finds in a tile.
type InTile<'a> = &'a (dyn Fn(BoxView, Region, &mut [f64]) -> Result<()> + Sync);

impl Survey<'_> {
    /// The largest of `height` numbers over all tiles, and at least 0.
    pub(super) fn largest_in_tiles(&self, height: usize, in_tile: InTile) -> Result<Vec<f64>> {
        let parts = self.mesh.map(BoxView::tiles_of(&self.boxes), |(view, tile)| {
            let mut largest = vec![0.0; height];
            in_tile(view, tile, &mut largest).map(|()| largest)
        })?;
        Ok(self.mesh.largest(height, 0.0, &parts))
    }

    /// The same over all rows of cells.
    pub(super) fn largest_in_rows(
        &self,
        height: usize,
        in_row: impl Fn(BoxView, Index, usize, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Vec<f64>> {
        self.largest_in_tiles(height, &|view, tile, largest| {
            tile.rows().try_for_each(|first| in_row(view, first, tile.len(0), largest))
        })
    }
}
