//! Makes a [`Lookup`] of the file or the points that a call names.

use std::sync::Arc;

use shocklet_core::Result;
use shocklet_io::read::{Outline, Raster, Series};

use super::arguments::Arguments;
use super::context::{Context, Native};
use super::lookup::Lookup;

impl Native {
    fn outline(&self, context: &Context) -> Result<Outline> {
        let arguments = Arguments::new(context, &self.call);
        arguments.expect(1..=1, "outline([[0, 0], [1, 0], [0, 1]])` or `outline(\"wing.dat\")")?;
        if let Ok(file) = arguments.at(0, "the file").text() {
            let path = context.script.path(self.call.place, &file);
            context.declared().inputs.push(path.clone());
            return Outline::read(&path).map_err(|error| arguments.error(error.message));
        }
        let corners = arguments
            .at(0, "each point")
            .list()
            .iter()
            .map(|point| point.pair())
            .collect::<Result<_>>()?;
        Outline::new(corners).map_err(|cause| arguments.error(cause))
    }

    /// `None` if it gives states instead.
    pub fn lookup(&self, context: &Context) -> Option<Result<Arc<Lookup>>> {
        let read = || {
            if self.call.word == "outline" {
                return self.outline(context).map(Lookup::Outline).map(Arc::new);
            }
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
        ["raster", "series", "outline"]
            .contains(&self.call.word)
            .then(|| self.lookup.get_or_init(read).clone())
    }
}
