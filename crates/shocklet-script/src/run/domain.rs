//! The grid and the equations, which some functions need while the script still runs.

use shocklet_core::{Grid, Result};
use shocklet_plugin::host::{Entry, EquationSet, Kind};
use shocklet_plugin::{Options, Value};

use super::arguments::{Arguments, Item};
use super::axes;
use super::context::Context;

impl Context {
    pub fn grid(&self) -> Result<Grid> {
        self.grid.get_or_init(|| axes::grid(self)).clone()
    }

    pub fn equations(&self) -> Result<EquationSet> {
        self.equations.get_or_init(|| equations(self)).clone()
    }
}

pub fn find_plugin(
    context: &Context,
    kind: Kind,
    name: &Item,
    equations: Option<&str>,
) -> Result<Entry> {
    let text = name.text()?;
    context
        .settings
        .catalog
        .find(kind, &text, equations)
        .map_err(|message| name.error_at(&text, message))
}

/// `extra` is a key that the map may have besides the plugin's options.
pub fn plugin_options(entry: &Entry, map: &Item, extra: Option<&str>) -> Result<Options> {
    let allowed: Vec<&str> =
        entry.options.iter().map(|option| option.name.as_str()).chain(extra).collect();
    let keys = map.keys(&format!("`{}` option", entry.name), &allowed)?;
    let mut options = Options::default();
    for (option, item) in
        entry.options.iter().filter_map(|option| Some((option, keys.get(&option.name)?)))
    {
        let value = match option.value {
            Value::Number(_) | Value::Numbers(_)
                if item.value.is_fnptr() && entry.kind == Kind::Equations =>
            {
                Value::Function
            }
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

fn equations(context: &Context) -> Result<EquationSet> {
    const USAGE: &str = "equations(\"euler\", #{ gamma: 1.4 })";
    let call = context.required("equations", USAGE)?;
    let arguments = Arguments::new(context, &call);
    arguments.expect(1..=2, USAGE)?;
    let entry = find_plugin(context, Kind::Equations, &arguments.at(0, "the name"), None)?;
    let options = plugin_options(&entry, &arguments.at(1, "the options"), None)?;
    EquationSet::new(&entry, context.grid()?.dimensions(), &options).map_err(|fault| {
        // A plugin of the first release knows no functions.
        let message =
            fault.to_string().replace("has no value of a known kind", "cannot be a function");
        arguments.error(message)
    })
}
