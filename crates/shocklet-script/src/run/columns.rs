//! How a script chooses the columns of a table.

use rhai::Map;
use shocklet_core::Result;
use shocklet_io::read::Renaming;

use super::arguments::Item;

/// A heading, or a number from 1.
pub fn column(item: &Item) -> Result<String> {
    let number = || item.count().map(|number| number.to_string());
    item.text()
        .or_else(|_| number())
        .map_err(|_| item.must_be("a heading, or a column's number from 1"))
}

/// The keys of the map must be among `names`, if there are any.
pub fn renaming(map: Option<Item>, names: &[&str]) -> Result<Renaming> {
    let Some(map) = map else { return Ok(Renaming::default()) };
    let given = map.value.clone().try_cast::<Map>().unwrap_or_default();
    let given = Vec::from_iter(given.keys().map(|name| name.as_str()));
    let keys = map.keys("column", if names.is_empty() { &given } else { names })?;
    let pair = |name: &&str| Some(column(&keys.get(name)?).map(|own| (name.to_string(), own)));
    given.iter().filter_map(pair).collect()
}
