//! Case scripts: Rhai in, a validated [`Case`] out.
//!
//! A script is first rewritten so that its mathematics means what it says. Running it only
//! collects its declarations, which are then checked and resolved. Its functions are compiled to
//! vector programs where that is possible, and interpreted otherwise.

mod closure;
mod compile;
mod condition;
mod context;
mod engine;
mod explain;
mod limits;
mod maths;
mod native;
mod resolve;
mod shape;
mod suggest;
mod syntax;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use shocklet_core::{Formula, Problem, Result};
use shocklet_io::record::Value;
use shocklet_io::{Condition, Output};
use shocklet_plugin::host::{Entry, Kind};
pub use suggest::unknown;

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
}

impl Settings {
    /// With the script's own parameters and grid.
    pub fn new(catalog: Arc<dyn Catalog>) -> Self {
        Self { catalog, parameters: BTreeMap::new(), cells: None, print: true, compile: true }
    }
}

/// When checkpoints are written, besides on a signal.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Checkpoints {
    /// After the first step past each multiple of this time.
    pub every: Option<f64>,
    /// After this much wall time.
    pub minutes: Option<f64>,
    /// At the end, so that the run can be extended.
    pub at_end: bool,
}

/// What a script declares.
#[non_exhaustive]
pub struct Case {
    /// The stem of the script's file.
    pub name: String,
    /// What to solve.
    pub problem: Arc<Problem>,
    /// Gives the exact primitive state.
    pub exact: Option<Arc<dyn Formula>>,
    /// What to write.
    pub outputs: Vec<Output>,
    /// Ends the run early.
    pub stop: Option<Arc<dyn Condition>>,
    /// When to save the state.
    pub checkpoints: Checkpoints,
    /// The parameters, with the values in use.
    pub parameters: BTreeMap<String, Value>,
    /// What the user should know.
    pub warnings: Vec<String>,
    /// The places of the functions that are left to the interpreter, which is far slower.
    pub interpreted: Vec<String>,
    runtime: Arc<engine::Runtime>,
}

impl Case {
    /// Reads and runs a script, and checks what it declares.
    pub fn load(path: &Path, settings: Settings) -> Result<Self> {
        let script = syntax::Script::read(path)?;
        resolve::case(path, engine::Runtime::run(script, settings)?)
    }

    /// The time spent in the script's functions so far, summed over the threads.
    pub fn script_seconds(&self) -> f64 {
        self.runtime.nanoseconds.load(Ordering::Relaxed) as f64 * 1e-9
    }
}
