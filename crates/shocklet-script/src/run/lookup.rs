//! Functions that a file gives: `raster` and `series`.

use std::sync::Arc;

use shocklet_core::Result;
use shocklet_io::read::{Raster, Series};

use super::arguments::Arguments;
use super::context::{Context, Native};

pub enum Lookup {
    Raster(Raster),
    Series(Series),
}

impl Lookup {
    /// The number of its arguments.
    pub fn arity(&self) -> usize {
        if matches!(self, Self::Raster(_)) { 2 } else { 1 }
    }

    /// A series ignores the second argument.
    pub fn at(&self, [first, second]: [f64; 2]) -> f64 {
        match self {
            Self::Raster(raster) => raster.at(first, second),
            Self::Series(series) => series.at(first),
        }
    }

    pub fn usage(&self) -> &'static str {
        match self {
            Self::Raster(_) => "a raster is a function of two numbers, x and y",
            Self::Series(_) => "a series is a function of one number, the time",
        }
    }
}

impl Native {
    /// `None` if it gives states instead.
    pub fn lookup(&self, context: &Context) -> Option<Result<Arc<Lookup>>> {
        let read = || {
            let (arguments, is_raster) =
                (Arguments::new(context, &self.call), self.call.word == "raster");
            arguments
                .expect(1..=2 - usize::from(is_raster), &format!("{}(\"file\")", self.call.word))?;
            let path = context.script.path(self.call.place, &arguments.at(0, "the file").text()?);
            let column = arguments.optional(1, "the column").map(|column| column.value.to_string());
            let lookup = match is_raster {
                true => Raster::read(&path, &context.grid()?).map(Lookup::Raster),
                false => Series::read(&path, column.as_deref()).map(Lookup::Series),
            };
            context.declared().inputs.push(path);
            lookup.map(Arc::new).map_err(|error| arguments.error(error.message))
        };
        ["raster", "series"]
            .contains(&self.call.word)
            .then(|| self.lookup.get_or_init(read).clone())
    }
}
