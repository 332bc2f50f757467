//! `shocklet plugin`.

mod check;
mod new;

pub use check::{doubts, instability, low_speed_bound};
use shocklet_core::Result;
use shocklet_plugin::host::Entry;
use shocklet_plugin::sources::HEADER;

use crate::catalog::{Found, Plugins};
use crate::cli::PluginCommand;
use crate::console::Console;
use crate::process::DONE;

/// Returns the exit status.
pub fn execute(command: PluginCommand, console: &Console) -> Result<u8> {
    match command {
        PluginCommand::List(search) => console.print(&list(&Plugins::search(&search)?))?,
        PluginCommand::New { kind, name } => console.note(&new::create(kind, &name)?),
        PluginCommand::Header => console.print(HEADER.trim_end())?,
        PluginCommand::Check { file, search } => {
            return check::check(&file, &Plugins::search(&search)?, console);
        }
    }
    Ok(DONE)
}

fn list(plugins: &Plugins) -> String {
    let mut sorted: Vec<(usize, &Found)> = plugins.found.iter().enumerate().collect();
    sorted.sort_by_key(|(_, found)| found.entry.kind);
    let mut lines = Vec::new();
    for (rank, Found { entry, file }) in sorted {
        let is_twin = |other: &Entry| {
            (other.kind, &other.name, &other.equations)
                == (entry.kind, &entry.name, &entry.equations)
        };
        let hidden = if plugins.found[..rank].iter().any(|earlier| is_twin(&earlier.entry)) {
            "; an earlier one has its name"
        } else {
            ""
        };
        let origin = file.as_ref().map_or("bundled".into(), |file| file.display().to_string());
        let served =
            entry.equations.as_ref().map(|name| format!(" for {name}")).unwrap_or_default();
        lines.push(format!(
            "{} {}{served} ({}, {origin}{hidden})\n    {}",
            entry.kind, entry.name, entry.version, entry.summary
        ));
        lines.extend(
            entry
                .options
                .iter()
                .map(|option| format!("    - {} = {}: {}", option.name, option.value, option.help)),
        );
    }
    lines.push(String::new());
    lines.extend(plugins.folders.iter().map(|folder| format!("searched {}", folder.display())));
    lines.extend(
        plugins.skipped.iter().map(|(file, cause)| format!("skipped {}: {cause}", file.display())),
    );
    lines.join("\n")
}
