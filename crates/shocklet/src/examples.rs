//! `shocklet example`.

use shocklet_core::{Error, Result};
use shocklet_script::unknown;

/// Each script's name and text.
const EXAMPLES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));

/// One script, or the list of all with their first lines.
pub fn show(name: Option<&str>) -> Result<String> {
    let Some(name) = name else {
        let line = |(name, text): &(&str, &str)| {
            format!(
                "{name:<24}{}",
                text.lines().next().unwrap_or_default().trim_start_matches("// ")
            )
        };
        return Ok(EXAMPLES.iter().map(line).collect::<Vec<_>>().join("\n"));
    };
    let found = EXAMPLES.iter().find(|(own, _)| *own == name.trim_end_matches(".rhai"));
    let missing = || {
        Error::input(format_args!(
            "{}\n`shocklet example` lists them all",
            unknown("example", name, EXAMPLES.iter().map(|(name, _)| name))
        ))
    };
    found.map(|(_, text)| text.trim_end().into()).ok_or_else(missing)
}
