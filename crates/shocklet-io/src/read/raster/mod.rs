//! Terrain, or any other function of x and y that is known on a grid.

mod esri;
mod geotiff;
mod points;
mod values;

use std::path::Path;

use shocklet_core::{Grid, Result};
pub use values::Raster;
use values::check_size;
pub(super) use values::{GAPS, between};

use super::{Renaming, in_file};

const LARGEST_FILE: u64 = 4_000_000_000;
/// A header ends within so many bytes.
const HEAD: u64 = 1 << 14;

impl Raster {
    /// Reads a GeoTIFF, an ESRI ASCII grid or a table of x, y and z, which must have data all over the domain.
    pub fn read(path: &Path, grid: &Grid) -> Result<Self> {
        Self::read_with(path, grid, &Renaming::default())
    }

    /// The same, with other names for the columns `x`, `y` and `z` of a table.
    pub fn read_with(path: &Path, grid: &Grid, columns: &Renaming) -> Result<Self> {
        let (head, wrong) = (super::head(path, HEAD)?, in_file(path));
        let header = super::decode(&head).filter(|text| esri::is_one(text));
        let is_tiff = geotiff::is_one(&head);
        if (is_tiff || header.is_some()) && !columns.0.is_empty() {
            return Err(wrong("it is a grid, and `columns` is only for a table".into()));
        }
        let raster = match header {
            _ if is_tiff => geotiff::read(path, LARGEST_FILE)?,
            Some(header) => {
                esri::size(&header).map_or(Ok(()), check_size).map_err(wrong)?;
                esri::read(&super::text(path, LARGEST_FILE)?).map_err(wrong)?
            }
            None => points::read(&super::text(path, LARGEST_FILE)?, columns).map_err(wrong)?,
        };
        raster.check_cover(grid).map(|()| raster).map_err(wrong)
    }
}
