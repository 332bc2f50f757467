//! What the caller tells a script.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use shocklet_io::record::Value;
use shocklet_plugin::host::{Entry, Kind};

/// The plugins that a script may name.
pub trait Catalog: Send + Sync {
    /// A plugin by name; for a flux, one that serves `equations`. The error is for the user.
    fn find(
        &self,
        kind: Kind,
        name: &str,
        equations: Option<&str>,
    ) -> std::result::Result<Entry, String>;

    /// Whether there is a flux of this name for these equations.
    fn has_flux(&self, name: &str, equations: &str) -> bool;
}

/// A value for a script's parameter.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Given {
    /// From the command line: read as the type of the default.
    Text(String),
    /// From a file.
    Value(Value),
}

/// How to read a script.
#[derive(Clone)]
#[non_exhaustive]
pub struct Settings {
    /// The plugins.
    pub catalog: Arc<dyn Catalog>,
    /// What replaces the parameters' defaults.
    pub parameters: BTreeMap<String, Given>,
    /// Replaces the cells along x; the other axes follow in proportion.
    pub cells: Option<usize>,
    /// Whether `print` goes to stderr, or nowhere.
    pub print: bool,
    /// False leaves all functions to the interpreter.
    pub compile: bool,
    /// The script itself. Its path then only names the case, and the folder of its files.
    pub text: Option<String>,
    /// A frame that replaces the script's `initial`.
    pub initial: Option<PathBuf>,
}

impl Settings {
    /// With the script's own parameters and grid.
    pub fn new(catalog: Arc<dyn Catalog>) -> Self {
        Self {
            catalog,
            parameters: BTreeMap::new(),
            cells: None,
            print: true,
            compile: true,
            text: None,
            initial: None,
        }
    }
}
