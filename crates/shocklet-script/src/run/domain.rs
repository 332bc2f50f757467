//! The grid and the equations, which some functions need while the script still runs.

use shocklet_core::{Grid, Result};
use shocklet_io::read::named_columns;
use shocklet_plugin::host::{Entry, EosChoice, EquationSet, Kind, Setting};
use shocklet_plugin::{Options, Value};

use super::arguments::{Arguments, Item};
use super::axes;
use super::columns::renaming;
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

/// `extra` are keys that the map may have besides the plugin's options.
pub fn plugin_options(
    context: &Context,
    entry: &Entry,
    map: &Item,
    extra: &[&str],
) -> Result<Options> {
    let allowed: Vec<&str> = entry
        .options
        .iter()
        .map(|option| option.name.as_str())
        .chain(extra.iter().copied())
        .collect();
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
            Value::Eos(_) => {
                Value::Eos(item.list().iter().map(|law| eos(context, law)).collect::<Result<_>>()?)
            }
            _ => Value::Number(item.number()?),
        };
        options.0.push((option.name.clone(), value));
    }
    Ok(options)
}

/// An equation of state is its name, or a map of `name` and its options.
fn eos(context: &Context, given: &Item) -> Result<EosChoice> {
    let name = if given.value.is_string() { Some(given.clone()) } else { given.key("name") };
    let name = name.ok_or_else(|| {
        given.must_be("a map with a name, such as #{ name: \"ideal\", gamma: 1.4 }")
    })?;
    let entry = find_plugin(context, Kind::Eos, &name, None)?;
    if given.value.is_string() {
        return Ok(EosChoice::new(entry, Options::default()));
    }
    let has_file = entry.options.iter().any(|option| option.name == "file");
    let extra: &[&str] = if has_file { &["name", "columns"] } else { &["name"] };
    let mut options = plugin_options(context, &entry, given, extra)?;
    if let Some(file) = given.key("file") {
        let is_list = |option: &&Setting| matches!(option.value, Value::Numbers(_));
        let names =
            Vec::from_iter(entry.options.iter().filter(is_list).map(|own| own.name.as_str()));
        if let Some(twice) = names.iter().find(|name| options.get(name).is_some()) {
            return Err(given.error_at(twice, format!("give `{twice}` or a `file`, but not both")));
        }
        let (path, columns) = (
            context.script.path(file.call, &file.text()?),
            renaming(given.key("columns"), &names)?,
        );
        let found =
            named_columns(&path, &names, &columns).map_err(|error| file.error(error.message))?;
        options.0.extend(found.into_iter().map(|(name, values)| (name, Value::Numbers(values))));
        context.declared().inputs.push(path);
    }
    Ok(EosChoice::new(entry, options))
}

fn equations(context: &Context) -> Result<EquationSet> {
    const USAGE: &str = "equations(\"euler\", #{ gamma: 1.4 })";
    let call = context.required("equations", USAGE)?;
    let arguments = Arguments::new(context, &call);
    arguments.expect(1..=2, USAGE)?;
    let name = arguments.at(0, "the name");
    let entry = match context.system.get() {
        Some(own) => own.clone(),
        None if name.value.is_map() => {
            return Err(arguments.error("these equations exist only once the script has ended, so call `profile` and `frame` only within closures"));
        }
        None => find_plugin(context, Kind::Equations, &name, None)?,
    };
    let options = plugin_options(context, &entry, &arguments.at(1, "the options"), &[])?;
    EquationSet::new(&entry, context.grid()?.dimensions(), &options).map_err(|fault| {
        // A plugin of the first release knows no functions.
        let message =
            fault.to_string().replace("has no value of a known kind", "cannot be a function");
        arguments.error(message)
    })
}
