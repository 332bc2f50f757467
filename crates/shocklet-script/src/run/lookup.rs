//! Functions that a file or a table gives: `raster`, `series` and `outline`.

use shocklet_io::read::{Outline, Raster, Series};

pub enum Lookup {
    Raster(Raster),
    Series(Series),
    /// Gives 1 for true, and 0 for false.
    Outline(Outline),
}

impl Lookup {
    /// The number of its arguments.
    pub fn arity(&self) -> usize {
        if matches!(self, Self::Series(_)) { 1 } else { 2 }
    }

    pub fn gives_truth(&self) -> bool {
        matches!(self, Self::Outline(_))
    }

    /// A series ignores the second argument.
    pub fn at(&self, [first, second]: [f64; 2]) -> f64 {
        match self {
            Self::Raster(raster) => raster.at(first, second),
            Self::Series(series) => series.at(first),
            Self::Outline(outline) => outline.contains([first, second]).into(),
        }
    }

    pub fn usage(&self) -> &'static str {
        match self {
            Self::Raster(_) => "a raster is a function of two numbers, x and y",
            Self::Outline(_) => "an outline is a function of two numbers, x and y",
            Self::Series(_) => "a series is a function of one number, the time",
        }
    }
}
