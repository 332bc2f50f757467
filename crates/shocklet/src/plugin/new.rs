//! `shocklet plugin new`.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::Path;
use std::{fs, io};

use shocklet_core::{Error, Result};
use shocklet_plugin::sources::FILES;

use crate::catalog::user_folder;
use crate::cli::PluginKind;

/// Stands for the plugin's name in the templates.
const PLACEHOLDER: &str = "PLUGIN_NAME";
/// Names that Cargo or the crate's dependencies have taken.
const TAKEN: [&str; 13] = [
    "alloc",
    "build",
    "core",
    "crate",
    "deps",
    "examples",
    "incremental",
    "proc_macro",
    "self",
    "shocklet_plugin",
    "std",
    "super",
    "test",
];

/// Makes the crate, and says what to do next.
pub fn create(kind: PluginKind, name: &str) -> Result<String> {
    let library = name.replace('-', "_");
    let is_fit = name.starts_with(|c: char| c.is_ascii_lowercase())
        && library.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '_');
    if !is_fit || TAKEN.contains(&library.as_str()) {
        return Err(Error::input(format_args!(
            "`{name}` cannot name a plugin: use lower-case letters, digits, - and _, start with a letter, and avoid Rust's own names"
        )));
    }
    let (code, case) = match kind {
        PluginKind::Equations => (
            include_str!("../../templates/equations.rs"),
            include_str!("../../templates/equations.rhai"),
        ),
        PluginKind::Flux => {
            (include_str!("../../templates/flux.rs"), include_str!("../../templates/flux.rhai"))
        }
        PluginKind::Eos => {
            (include_str!("../../templates/eos.rs"), include_str!("../../templates/eos.rhai"))
        }
        PluginKind::Reconstruction => (
            include_str!("../../templates/reconstruction.rs"),
            include_str!("../../templates/reconstruction.rhai"),
        ),
    };
    let own = [
        ("Cargo.toml", include_str!("../../templates/plugin.toml")),
        ("sdk/Cargo.toml", include_str!("../../templates/sdk.toml")),
        ("src/lib.rs", code),
        ("case.rhai", case),
        (".gitignore", "/out\n/plugins\n/target\n"),
    ];
    let folder = Path::new(name);
    let write_all = || -> io::Result<()> {
        fs::create_dir(folder)?;
        own.iter().try_for_each(|(path, text)| {
            write(&folder.join(path), &text.replace(PLACEHOLDER, name))
        })?;
        FILES.iter().try_for_each(|(path, text)| write(&folder.join("sdk").join(path), text))
    };
    write_all().map_err(|error| Error::input(format_args!("cannot create ./{name}: {error}")))?;

    let file = format!("target/release/{DLL_PREFIX}{library}{DLL_SUFFIX}");
    let everywhere = user_folder()
        .map(|folder| format!("\nTo use it everywhere, copy it to {}.", folder.display()))
        .unwrap_or_default();
    Ok(format!(
        "Created ./{name}; its code is in src/lib.rs. Next:\n  cd {name}\n  cargo build --release\n  shocklet plugin check {file}\n  \
         mkdir -p plugins && cp {file} plugins/\n  shocklet run case.rhai --plugins plugins{everywhere}"
    ))
}

fn write(path: &Path, text: &str) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::write(path, text)
}
