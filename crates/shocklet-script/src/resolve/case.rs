//! All that a script declares.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering;

use shocklet_core::{Formula, Grid, Problem, Result};
use shocklet_io::record::Value;
use shocklet_io::{Condition, Output};
use shocklet_plugin::host::EquationSet;

use super::condition::Test;
use super::outputs::Checkpoints;
use super::problem::Resolver;
use super::system;
use crate::run::{Role, Runtime};
use crate::settings::Settings;
use crate::suggest::unknown;
use crate::syntax::{Place, Script};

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
    /// The bounds of each body that is read from an STL file, in words.
    pub stl_bodies: Vec<String>,
    runtime: Arc<Runtime>,
}

impl Case {
    /// Reads and runs a script, and checks what it declares.
    pub fn load(path: &Path, settings: Settings) -> Result<Self> {
        resolve(path, run(path, settings)?)
    }

    /// Only the grid and the equations of a script, which need not declare anything else.
    pub fn load_domain(path: &Path, settings: Settings) -> Result<(Grid, EquationSet)> {
        let context = &run(path, settings)?.context;
        Ok((context.grid()?, context.equations()?))
    }

    /// The files that the script has read its data from.
    pub fn inputs(&self) -> Vec<PathBuf> {
        self.runtime.context.declared().inputs.clone()
    }

    /// The time spent in the script's functions so far, summed over the threads.
    pub fn script_seconds(&self) -> f64 {
        self.runtime.nanoseconds.load(Ordering::Relaxed) as f64 * 1e-9
    }
}

/// The script's stem, made fit to start the names of files.
fn name_of(path: &Path) -> String {
    let stem = path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .replace(|c: char| c.is_control() || "\\:".contains(c), "_");
    let name = stem.trim_start_matches('.');
    if name.is_empty() { "case".into() } else { name[..name.floor_char_boundary(100)].into() }
}

fn run(path: &Path, mut settings: Settings) -> Result<Arc<Runtime>> {
    let runtime = Runtime::run(Script::read(path, settings.text.take())?, settings)?;
    let (context, known) = (&runtime.context, runtime.context.declared().parameters.clone());
    if let Some(plugin) = system::plugin(&runtime)? {
        context.system.get_or_init(|| plugin);
    }
    match context.settings.parameters.keys().find(|name| !known.contains_key(*name)) {
        Some(name) => {
            Err(context.script.error(Place::default(), unknown("parameter", name, known.keys())))
        }
        None => Ok(runtime),
    }
}

/// A frame's limited slopes do not keep a balance on finer cells.
fn unbalanced_start(runtime: &Runtime, problem: &Problem) -> Option<String> {
    let own = problem.equations().description();
    let has_forces = own.has_source || problem.source.is_some() || own.base().is_some();
    (runtime.context.settings.initial.is_some() && problem.refinement.is_some() && has_forces).then(|| {
        "the initial data are interpolated to the finer levels, which stirs an atmosphere or a lake that is at rest; for such a state, use the script's `initial`".into()
    })
}

fn resolve(path: &Path, runtime: Arc<Runtime>) -> Result<Case> {
    let parameters = runtime.context.declared().parameters.clone();
    let mut resolver = Resolver::new(&runtime);
    let mut problem = resolver.problem()?;
    let name = name_of(path);
    let stop = resolver.single("stop_when", "stop_when(|run| run.max.rho > 10)")?;
    let exact = resolver.optional_formula("exact", "exact(|x, t| ...)", Role::State)?;
    let fields = resolver.fields()?;
    problem.refinement = resolver.refinement(&problem, &fields)?;
    resolver.warnings.extend(unbalanced_start(&runtime, &problem));
    let outputs = resolver.outputs(&name, &problem, fields)?;
    problem.tracked = std::mem::take(&mut resolver.tracked);
    Ok(Case {
        exact,
        outputs,
        stop: stop
            .map(|call| Test::new(&runtime, &call.arguments[0], call.place))
            .transpose()?
            .map(|test| Arc::new(test) as _),
        checkpoints: resolver.checkpoints()?,
        problem: Arc::new(problem),
        interpreted: resolver.interpreted,
        stl_bodies: resolver.stl_bodies,
        name,
        parameters,
        warnings: resolver.warnings,
        runtime,
    })
}
