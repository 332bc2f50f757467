//! The grid and the plugins.

use shocklet_core::{AXES, FacePoints, Grid, Result, Scheme};
use shocklet_plugin::host::{Entry, EquationSet, Flux, Kind, Reconstructor};
use shocklet_plugin::{Options, Value};

use super::arguments::{Arguments, Item};
use super::{only, required};
use crate::context::{Call, Context};
use crate::suggest::unknown;
use crate::syntax::Place;

pub fn grid(context: &Context) -> Result<Grid> {
    const USAGE: &str = "grid(#{ x: [0, 1], cells: 200 })";
    let call = required(context, "grid", USAGE)?;
    let arguments = Arguments::new(context, &call);
    arguments.expect(1..=1, USAGE)?;
    let keys = arguments.at(0, "the grid").keys("key", &["x", "y", "z", "cells"])?;
    let dimensions =
        AXES.iter().rposition(|axis| keys.get(axis).is_some()).map_or(1, |last| last + 1);
    let need =
        |key: &str| keys.get(key).ok_or_else(|| arguments.error(format!("the grid lacks `{key}`")));
    let ranges =
        AXES[..dimensions].iter().map(|axis| need(axis)?.pair()).collect::<Result<Vec<_>>>()?;
    let mut cells = need("cells")?.list().iter().map(Item::count).collect::<Result<Vec<_>>>()?;
    if cells.len() != dimensions {
        return Err(need("cells")?.error(format!(
            "a {dimensions}D grid needs {dimensions} cell count(s), but this has {}",
            cells.len()
        )));
    }
    if let Some(along_x) = context.settings.cells {
        let factor = along_x as f64 / cells[0] as f64;
        cells
            .iter_mut()
            .for_each(|count| *count = (*count as f64 * factor).round().max(1.0) as usize);
    }
    Grid::new(&ranges, &cells).map_err(|error| arguments.error(error.message))
}

fn find(context: &Context, kind: Kind, name: &Item, equations: Option<&str>) -> Result<Entry> {
    let text = name.text()?;
    context
        .settings
        .catalog
        .find(kind, &text, equations)
        .map_err(|message| name.error_at(&text, message))
}

/// `extra` is a key that the map may have besides the plugin's options.
fn options(entry: &Entry, map: &Item, extra: Option<&str>) -> Result<Options> {
    let allowed: Vec<&str> =
        entry.options.iter().map(|option| option.name.as_str()).chain(extra).collect();
    let keys = map.keys(&format!("`{}` option", entry.name), &allowed)?;
    let mut options = Options::default();
    for (option, item) in
        entry.options.iter().filter_map(|option| Some((option, keys.get(&option.name)?)))
    {
        let value = match option.value {
            Value::Flag(_) => Value::Flag(item.flag()?),
            Value::Text(_) => Value::Text(item.text()?),
            Value::Numbers(_) => Value::Numbers(item.numbers()?),
            Value::Texts(_) => {
                Value::Texts(item.list().iter().map(Item::text).collect::<Result<_>>()?)
            }
            _ => Value::Number(item.number()?),
        };
        options.0.push((option.name.clone(), value));
    }
    Ok(options)
}

pub fn equations(context: &Context) -> Result<EquationSet> {
    const USAGE: &str = "equations(\"euler\", #{ gamma: 1.4 })";
    let call = required(context, "equations", USAGE)?;
    let arguments = Arguments::new(context, &call);
    arguments.expect(1..=2, USAGE)?;
    let entry = find(context, Kind::Equations, &arguments.at(0, "the name"), None)?;
    let options = options(&entry, &arguments.at(1, "the options"), None)?;
    EquationSet::new(&entry, context.grid()?.dimensions(), &options)
        .map_err(|fault| arguments.error(fault.to_string()))
}

pub fn scheme(context: &Context, warnings: &mut Vec<String>) -> Result<Scheme> {
    let call = only(context, "scheme")?.unwrap_or(Call {
        word: "scheme",
        arguments: Vec::new(),
        place: Place::default(),
    });
    let arguments = Arguments::new(context, &call);
    arguments.expect(0..=1, "scheme(#{ reconstruction: \"weno5\", cfl: 0.4 })")?;
    let keys = arguments
        .at(0, "the scheme")
        .keys("key", &["reconstruction", "flux", "cfl", "safeguards", "points"])?;
    let (dimensions, equations) = (context.grid()?.dimensions(), context.equations()?);
    let (catalog, set) = (&context.settings.catalog, equations.instance().entry().name.clone());

    // A plugin is its name, or a map of `name` and its options.
    let plugin = |kind: Kind, default: &str| -> Result<(Entry, Options)> {
        let (given, set) =
            (keys.get(&kind.to_string()), (kind == Kind::Flux).then_some(set.as_str()));
        let name = given.as_ref().and_then(|given| {
            if given.value.is_map() { given.key("name") } else { Some(given.clone()) }
        });
        let entry = match name {
            Some(name) => find(context, kind, &name, set)?,
            None => catalog.find(kind, default, set).map_err(|message| arguments.error(message))?,
        };
        let options = given
            .filter(|given| given.value.is_map())
            .map(|map| options(&entry, &map, Some("name")));
        Ok((entry, options.transpose()?.unwrap_or_default()))
    };
    let (entry, options) =
        plugin(Kind::Flux, if catalog.has_flux("grp", &set) { "grp" } else { "acoustic" })?;
    let flux = Flux::new(&entry, dimensions, &options, &equations)
        .map_err(|fault| arguments.error(fault.to_string()))?;
    let (entry, options) = plugin(Kind::Reconstruction, "hweno5")?;
    let reconstruction = Reconstructor::new(&entry, dimensions, &options)
        .map_err(|fault| arguments.error(fault.to_string()))?;

    let limit = reconstruction.traits().stable_cfl[dimensions - 1];
    let mut scheme = Scheme::new(equations, flux, reconstruction, dimensions);
    scheme.safeguards = keys.read("safeguards", Item::flag)?.unwrap_or(scheme.safeguards);
    if let Some(points) = keys.get("points") {
        let name = points.text()?;
        scheme.points = match name.as_str() {
            "centre" => FacePoints::Centre,
            "gauss" => FacePoints::Gauss,
            _ => {
                return Err(
                    points.error_at(&name, unknown("kind of points", &name, ["centre", "gauss"]))
                );
            }
        };
        scheme.check_points(dimensions).map_err(|error| points.error(error.message))?;
    }
    if let Some(cfl) = keys.get("cfl") {
        scheme.cfl = cfl.positive()?;
        let unstable = format!(
            "the CFL number {} is beyond the stable range: `{}` in {dimensions}D is stable up to {limit:.2}",
            scheme.cfl, entry.name
        );
        match (scheme.cfl > limit, scheme.safeguards) {
            // The safeguards would hide the instability, and the run would end well with a wrong result.
            (true, true) => {
                return Err(
                    cfl.error(format!("{unstable}; to study that, set `safeguards: false`"))
                );
            }
            (true, false) => warnings.push(unstable),
            (false, _) => {}
        }
    }
    Ok(scheme)
}
