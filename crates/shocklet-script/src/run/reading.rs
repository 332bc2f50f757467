//! Reads the file or the points that a call names.

use std::path::PathBuf;
use std::sync::Arc;

use shocklet_core::{AXES, Error, Result};
use shocklet_io::read::{Frame, Outline, Profile, Raster, Renaming, Series, SeriesOptions, Stl};

use super::arguments::{Arguments, Item};
use super::columns::{column, renaming};
use super::context::{Context, Native, States};
use super::lookup::Lookup;

/// A call whose first argument is a file.
struct Reading<'a> {
    arguments: Arguments<'a>,
    path: PathBuf,
}

impl Reading<'_> {
    fn located(&self, error: Error) -> Error {
        self.arguments.error(error.message)
    }

    /// The map under `key` in the options. Its own keys must be among `names`, if there are any.
    fn renaming(&self, key: &str, names: &[&str]) -> Result<Renaming> {
        renaming(self.arguments.at(1, "the options").keys("key", &[key])?.get(key), names)
    }

    fn series(&self) -> Result<Series> {
        let (arguments, mut options) = (&self.arguments, SeriesOptions::default());
        let chosen = arguments.optional(1, "the column").filter(|item| !item.value.is_map());
        let count = 2 + usize::from(chosen.is_some());
        arguments.expect(1..=count, "series(\"file\", \"column\", #{ time: 1 })")?;
        let keys = arguments.at(count - 1, "the options").keys("key", &["time", "start"])?;
        options.column = chosen.as_ref().map(column).transpose()?;
        (options.time, options.start) =
            (keys.read("time", column)?, keys.read("start", Item::text)?);
        Series::read_with(&self.path, &options).map_err(|error| self.located(error))
    }
}

impl Native {
    fn reading<'a>(&'a self, context: &'a Context, most_arguments: usize) -> Result<Reading<'a>> {
        let arguments = Arguments::new(context, &self.call);
        arguments.expect(1..=most_arguments, &format!("{}(\"file\")", self.call.word))?;
        let path = context.script.path(self.call.place, &arguments.at(0, "the file").text()?);
        context.declared().inputs.push(path.clone());
        Ok(Reading { arguments, path })
    }

    /// `None` if it gives states instead.
    pub fn lookup(&self, context: &Context) -> Option<Result<Arc<Lookup>>> {
        let read = match self.call.word {
            "outline" => Self::outline,
            "raster" => Self::raster,
            "series" => |own: &Self, context: &Context| {
                own.reading(context, 3)?.series().map(Lookup::Series)
            },
            "stl" => Self::stl,
            _ => return None,
        };
        Some(self.lookup.get_or_init(|| read(self, context).map(Arc::new)).clone())
    }

    fn outline(&self, context: &Context) -> Result<Lookup> {
        let arguments = Arguments::new(context, &self.call);
        if arguments.at(0, "the file").text().is_ok() {
            let file = self.reading(context, 2)?;
            let outline = Outline::read_with(&file.path, &file.renaming("columns", &AXES[..2])?);
            return outline.map(Lookup::Outline).map_err(|error| file.located(error));
        }
        arguments.expect(1..=1, "outline([[0, 0], [1, 0], [0, 1]])` or `outline(\"wing.dat\")")?;
        let corners =
            arguments.at(0, "each point").list().iter().map(Item::pair).collect::<Result<_>>()?;
        Outline::new(corners).map(Lookup::Outline).map_err(|cause| arguments.error(cause))
    }

    fn raster(&self, context: &Context) -> Result<Lookup> {
        let file = self.reading(context, 2)?;
        let raster =
            Raster::read_with(&file.path, &context.grid()?, &file.renaming("columns", &AXES)?);
        raster.map(Lookup::Raster).map_err(|error| file.located(error))
    }

    fn stl(&self, context: &Context) -> Result<Lookup> {
        let file = self.reading(context, 1)?;
        Stl::read(&file.path).map(Lookup::Stl).map_err(|error| file.located(error))
    }

    /// Those of `profile` or `frame`.
    pub(super) fn read_states(&self, context: &Context) -> Result<States> {
        let (file, grid, equations) =
            (self.reading(context, 2)?, context.grid()?, context.equations()?);
        if self.call.word == "profile" {
            let profile =
                Profile::read_part(&file.path, &equations, &grid, &file.renaming("columns", &[])?);
            let profile = profile.map_err(|error| file.located(error))?;
            return Ok(States { cover: Some(profile.cover().clone()), formula: Arc::new(profile) });
        }
        let frame = Frame::read_part(&file.path, &equations, &grid, &file.renaming("fields", &[])?);
        let frame = frame.map_err(|error| file.located(error))?;
        context.declared().inputs.extend_from_slice(&frame.files()[1..]);
        Ok(States { cover: Some(frame.cover().clone()), formula: Arc::new(frame) })
    }
}
