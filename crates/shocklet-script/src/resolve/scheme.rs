//! The flux, the reconstruction and their settings.

use shocklet_core::{FacePoints, Result, SafeguardSwitches, Scheme};
use shocklet_plugin::Options;
use shocklet_plugin::host::{Entry, Flux, Kind, Reconstructor};

use crate::run::{Arguments, Call, Context, Item, find_plugin, plugin_options};
use crate::suggest::unknown;
use crate::syntax::Place;

pub fn scheme(context: &Context, warnings: &mut Vec<String>) -> Result<Scheme> {
    let call = context.only("scheme")?.unwrap_or(Call {
        word: "scheme",
        arguments: Vec::new(),
        place: Place::default(),
    });
    let arguments = Arguments::new(context, &call);
    arguments.expect(0..=1, "scheme(#{ reconstruction: \"weno5\", cfl: 0.4 })")?;
    let keys = arguments.at(0, "the scheme").keys(
        "key",
        &["reconstruction", "flux", "cfl", "max_step", "safeguards", "points", "stiff_sources"],
    )?;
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
            Some(name) => find_plugin(context, kind, &name, set)?,
            None => catalog.find(kind, default, set).map_err(|message| arguments.error(message))?,
        };
        let options = given
            .filter(|given| given.value.is_map())
            .map(|map| plugin_options(context, &entry, &map, &["name"]));
        Ok((entry, options.transpose()?.unwrap_or_default()))
    };
    let (entry, options) =
        plugin(Kind::Flux, if catalog.has_flux("grp", &set) { "grp" } else { "acoustic" })?;
    let flux = Flux::new(&entry, dimensions, &options, &equations)
        .map_err(|fault| arguments.error(fault.to_string()))?;
    let (entry, options) = plugin(Kind::Reconstruction, "hweno5")?;
    let reconstruction = Reconstructor::new(&entry, dimensions, &options)
        .map_err(|fault| arguments.error(fault.to_string()))?;

    let mut scheme = Scheme::new(equations, flux, reconstruction, dimensions);
    let limit = scheme.stable_cfl(dimensions);
    match keys.get("safeguards") {
        Some(switches) if switches.value.is_map() => {
            read_switches(&switches, &mut scheme.switches)?
        }
        Some(flag) => {
            let usage = "true, false, or a map such as #{ diffused_fluxes: false }";
            scheme.safeguards = flag.flag().map_err(|_| flag.must_be(usage))?;
        }
        None => {}
    }
    scheme.max_step = keys.read("max_step", Item::positive)?;
    scheme.stiff_sources = keys.read("stiff_sources", Item::flag)?.unwrap_or(false);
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
            "the CFL number {} is beyond the stable range: this scheme with `{}` in {dimensions}D is stable up to {limit:.2}",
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

fn read_switches(given: &Item, switches: &mut SafeguardSwitches) -> Result<()> {
    let names: Vec<&str> = switches.named_mut().map(|(name, _)| name).collect();
    let keys = given.keys("safeguard", &names)?;
    for (name, is_on) in switches.named_mut() {
        *is_on = keys.read(name, Item::flag)?.unwrap_or(true);
    }
    Ok(())
}
