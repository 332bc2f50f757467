//! Finds plugins: in the folders of the search path, and linked into the command.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::{env, fs};

use shocklet_core::{Error, Result};
use shocklet_plugin::Library;
use shocklet_plugin::host::{Entry, Instance, Kind, load};
use shocklet_script::{Catalog, unknown};

use crate::cli::Search;

/// They are linked in because `cargo install` installs no libraries, and go through the same ABI.
static BUNDLED: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    let plugins = [
        shocklet_euler::plugins(),
        shocklet_real_gas::plugins(),
        shocklet_two_fluids::plugins(),
        shocklet_mhd::plugins(),
        shocklet_shallow_water::plugins(),
        shocklet_acoustics::plugins(),
        shocklet_burgers::plugins(),
        shocklet_advection::plugins(),
        shocklet_grp::plugins(),
        shocklet_hllc::plugins(),
        shocklet_acoustic::plugins(),
        shocklet_rusanov::plugins(),
        shocklet_hweno5::plugins(),
        shocklet_weno5::plugins(),
        shocklet_weno7::plugins(),
        shocklet_thinc::plugins(),
        shocklet_minmod::plugins(),
        shocklet_eos::plugins(),
    ];
    Library::new(plugins.into_iter().flatten().collect(), env!("CARGO_PKG_VERSION")).entries()
});

/// The first release had no flux of its own for these equations. So a user's set of such a name may be
/// quite another, and does not get the bundled one's flux.
const LATER_FLUXES: [&str; 3] = ["mhd", "shallow_water", "two_fluids"];

/// With any equations of state that it has.
pub fn is_bundled(plugin: &Instance) -> bool {
    let laws = plugin.options().chosen_eos().map_or(&[][..], |(_, laws)| laws);
    BUNDLED.contains(plugin.entry()) && laws.iter().all(|law| BUNDLED.contains(&law.entry))
}

/// The last folder of the search path.
pub fn user_folder() -> Option<PathBuf> {
    dirs::data_dir().map(|data| data.join("shocklet").join("plugins"))
}

pub struct Found {
    pub entry: Entry,
    /// `None` for a bundled plugin.
    pub file: Option<PathBuf>,
}

pub struct Plugins {
    /// In the order of precedence.
    pub found: Vec<Found>,
    /// Files that are no plugins, and why.
    pub skipped: Vec<(PathBuf, String)>,
    pub folders: Vec<PathBuf>,
    /// A line for each file that a case has used.
    used: Mutex<Vec<String>>,
}

impl Plugins {
    /// Never looks in the current or the case's folder unasked, since loading a library runs it.
    pub fn search(search: &Search) -> Result<Self> {
        if let Some(missing) = search.plugins.iter().find(|folder| !folder.is_dir()) {
            return Err(Error::input(format_args!(
                "--plugins {}: this is not a folder",
                missing.display()
            )));
        }
        let listed = env::var_os("SHOCKLET_PLUGINS").unwrap_or_default();
        let listed = env::split_paths(&listed).filter(|folder| !folder.as_os_str().is_empty());
        let folders: Vec<PathBuf> =
            search.plugins.iter().cloned().chain(listed).chain(user_folder()).collect();
        let (mut found, mut skipped, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        for folder in &folders {
            let mut files: Vec<PathBuf> = fs::read_dir(folder)
                .into_iter()
                .flatten()
                .flatten()
                .map(|entry| entry.path())
                .filter(|path| path.is_file())
                .collect();
            files.sort();
            for file in files
                .into_iter()
                .filter(|file| seen.insert(file.canonicalize().unwrap_or_else(|_| file.clone())))
            {
                match load(&file) {
                    Ok(entries) => found.extend(
                        entries.into_iter().map(|entry| Found { entry, file: Some(file.clone()) }),
                    ),
                    Err(cause) => skipped.push((file, cause)),
                }
            }
        }
        found.extend(BUNDLED.iter().cloned().map(|entry| Found { entry, file: None }));
        Ok(Self { found, skipped, folders, used: Mutex::default() })
    }

    /// What a run should say about its plugins.
    pub fn notes(&self) -> Vec<String> {
        std::mem::take(&mut self.used.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// The skipped files that look as if they were meant as plugins.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let is_library = |file: &Path| {
            file.extension()
                .is_some_and(|ending| ["so", "dylib", "dll"].iter().any(|known| ending == *known))
        };
        self.skipped
            .iter()
            .filter(move |(file, _)| is_library(file))
            .map(|(file, cause)| format!("skipped {}: {cause}", file.display()))
    }

    fn serving(&self, kind: Kind, equations: Option<&str>) -> impl Iterator<Item = &Found> {
        let is_users = |found: &Found| {
            found.file.is_some()
                && found.entry.kind == Kind::Equations
                && Some(&*found.entry.name) == equations
        };
        let is_other_set = equations.is_some_and(|name| LATER_FLUXES.contains(&name))
            && self.found.iter().any(is_users);
        self.found.iter().filter(move |found| {
            let is_unfit = is_other_set && found.file.is_none() && found.entry.equations.is_some();
            found.entry.kind == kind
                && !is_unfit
                && found.entry.equations.as_deref().is_none_or(|own| Some(own) == equations)
        })
    }

    fn not_found(&self, kind: Kind, name: &str, equations: Option<&str>) -> String {
        let message = match self
            .found
            .iter()
            .map(|found| &found.entry)
            .find(|entry| entry.name == name && entry.kind == kind)
        {
            Some(Entry { equations: Some(own), .. }) => format!(
                "the flux `{name}` is for the equations `{own}`, not `{}`",
                equations.unwrap_or_default()
            ),
            _ => unknown(
                &format!("{kind} plugin"),
                name,
                self.serving(kind, equations).map(|found| &found.entry.name),
            ),
        };
        self.skipped.iter().take(5).fold(message, |message, (file, cause)| {
            format!("{message}; skipped {}: {cause}", file.display())
        })
    }
}

impl Catalog for Plugins {
    fn find(
        &self,
        kind: Kind,
        name: &str,
        equations: Option<&str>,
    ) -> std::result::Result<Entry, String> {
        let candidates: Vec<&Found> =
            self.serving(kind, equations).filter(|found| found.entry.name == name).collect();
        let first = candidates.first().ok_or_else(|| self.not_found(kind, name, equations))?;
        if let Some(file) = &first.file {
            if let Some(twin) = candidates[1..]
                .iter()
                .filter_map(|found| found.file.as_ref())
                .find(|other| other.parent() == file.parent() && *other != file)
            {
                return Err(format!(
                    "two files offer the {kind} plugin `{name}`: {} and {}; remove one",
                    file.display(),
                    twin.display()
                ));
            }
            let is_namesake = |own: &Entry| {
                own.kind == kind
                    && own.name == name
                    && own.equations.as_deref().is_none_or(|own| Some(own) == equations)
            };
            let replaces =
                if BUNDLED.iter().any(is_namesake) { ", in place of the bundled one" } else { "" };
            let note =
                format!("using the {kind} plugin `{name}` from {}{replaces}", file.display());
            self.used.lock().unwrap_or_else(PoisonError::into_inner).push(note);
        }
        Ok(first.entry.clone())
    }

    fn has_flux(&self, name: &str, equations: &str) -> bool {
        self.serving(Kind::Flux, Some(equations)).any(|found| found.entry.name == name)
    }
}
