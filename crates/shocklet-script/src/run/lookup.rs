//! Functions that a file or a table gives: `raster`, `series`, `outline` and `stl`.

use shocklet_core::Grid;
use shocklet_io::read::{Outline, Raster, Series, Stl};

pub enum Lookup {
    Raster(Raster),
    Series(Series),
    /// This and the next give 1 for true, and 0 for false.
    Outline(Outline),
    Stl(Stl),
    /// The place of a coordinate among the cells of an axis, for `noise`.
    Cells(Grid, usize),
}

impl Lookup {
    /// The number of its arguments.
    pub fn arity(&self) -> usize {
        match self {
            Self::Series(_) | Self::Cells(..) => 1,
            Self::Raster(_) | Self::Outline(_) => 2,
            Self::Stl(_) => 3,
        }
    }

    /// Whether it can stand for a function of place on a grid with so many dimensions.
    pub fn is_of_place(&self, dimensions: usize) -> bool {
        !matches!(self, Self::Series(_)) && self.arity() == dimensions
    }

    pub fn gives_truth(&self) -> bool {
        matches!(self, Self::Outline(_) | Self::Stl(_))
    }

    /// For a body, the range of each argument beyond which it gives 0.
    pub fn bounds(&self) -> Option<Vec<[f64; 2]>> {
        match self {
            Self::Outline(outline) => Some(outline.bounds().into()),
            Self::Stl(body) => Some(body.bounds().into()),
            Self::Raster(_) | Self::Series(_) | Self::Cells(..) => None,
        }
    }

    /// Arguments beyond its arity are ignored.
    pub fn at(&self, arguments @ [first, second, _]: [f64; 3]) -> f64 {
        match self {
            Self::Raster(raster) => raster.at(first, second),
            Self::Series(series) => series.at(first),
            Self::Outline(outline) => outline.contains([first, second]).into(),
            Self::Cells(grid, axis) => grid.locate(*axis, first),
            Self::Stl(body) => body.contains(arguments).into(),
        }
    }

    pub fn usage(&self) -> &'static str {
        match self {
            Self::Raster(_) => "a raster is a function of two numbers, x and y",
            Self::Outline(_) => "an outline is a function of two numbers, x and y",
            Self::Cells(..) => "a place is a function of one coordinate",
            Self::Series(_) => "a series is a function of one number, the time",
            Self::Stl(_) => "an STL body is a function of three numbers, x, y and z",
        }
    }
}
