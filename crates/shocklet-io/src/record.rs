//! `run.ron`: the resolved case, and how its run went.

use std::collections::BTreeMap;
use std::fs;

use serde::{Deserialize, Serialize};
use shocklet_core::{AXES, Error, FacePoints, Norms, Problem, Result, Safeguards, Supply};
use shocklet_plugin::host::Instance;

use crate::Folder;

/// The record's file.
pub const FILE: &str = "run.ron";
/// The version of its layout.
pub const FORMAT: u32 = 1;

/// The value of a parameter or an option.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Value {
    /// True or false.
    Flag(bool),
    /// A number.
    Number(f64),
    /// A string.
    Text(String),
    /// A list.
    List(Vec<Value>),
}

impl From<&shocklet_plugin::Value> for Value {
    fn from(value: &shocklet_plugin::Value) -> Self {
        use shocklet_plugin::Value as Given;
        match value {
            Given::Number(number) => Self::Number(*number),
            Given::Flag(flag) => Self::Flag(*flag),
            Given::Text(text) => Self::Text(text.clone()),
            Given::Numbers(numbers) => {
                Self::List(numbers.iter().copied().map(Self::Number).collect())
            }
            Given::Texts(texts) => Self::List(texts.iter().cloned().map(Self::Text).collect()),
            Given::Eos(laws) => {
                Self::List(laws.iter().map(|law| Self::Text(format!("{law:?}"))).collect())
            }
            other => Self::Text(other.to_string()),
        }
    }
}

impl std::fmt::Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Flag(flag) => write!(f, "{flag}"),
            Self::Number(number) => f.write_str(format!("{number:?}").trim_end_matches(".0")),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::List(items) => {
                write!(f, "[{}]", items.iter().map(Self::to_string).collect::<Vec<_>>().join(", "))
            }
        }
    }
}

/// A plugin as a run used it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plugin {
    /// Its name.
    pub name: String,
    /// Its version.
    pub version: String,
    /// All its options.
    pub options: BTreeMap<String, Value>,
}

impl From<&Instance> for Plugin {
    fn from(instance: &Instance) -> Self {
        let mut options = BTreeMap::new();
        for (name, value) in &instance.options().0 {
            options.insert(name.clone(), value.into());
        }
        Self {
            name: instance.entry().name.clone(),
            version: instance.entry().version.clone(),
            options,
        }
    }
}

/// A parameter that changed when a run was resumed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Change {
    /// When.
    pub time: f64,
    /// Its name.
    pub parameter: String,
    /// Its value until then.
    pub from: Value,
    /// Its value from then on.
    pub to: Value,
}

/// A case, as far as data can describe it.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Case {
    /// The script's path.
    pub script: String,
    /// The same, from the root and without links. The first release left it out.
    #[serde(default)]
    pub location: String,
    /// Its parameters.
    pub parameters: BTreeMap<String, Value>,
    /// The parameters that had other values before the run was resumed, in the order of time.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<Change>,
    /// The frame that has replaced the script's `initial`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub initial: Option<String>,
    /// The ends of each axis.
    pub ranges: Vec<[f64; 2]>,
    /// The cells along each axis.
    pub cells: Vec<usize>,
    /// The faces along each axis that is stretched, by its name.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub faces: BTreeMap<String, Vec<f64>>,
    /// The equation set.
    pub equations: Plugin,
    /// The names of the conserved variables.
    pub variables: Vec<String>,
    /// The flux.
    pub flux: Plugin,
    /// The reconstruction.
    pub reconstruction: Plugin,
    /// The CFL number.
    pub cfl: f64,
    /// Whether the safeguards were on.
    pub safeguards: bool,
    /// The names of those that were turned off one by one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub safeguards_off: Vec<String>,
    /// Where on a face the GRP was solved. The first release had only Gauss points.
    #[serde(default = "gauss_points")]
    pub points: FacePoints,
    /// The kind of each side.
    pub boundaries: BTreeMap<String, String>,
    /// The longest step, if the case sets one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_step: Option<f64>,
    /// Whether the sources were solved implicitly.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub stiff_sources: bool,
    /// Whether an equilibrium was declared.
    #[serde(default)]
    pub equilibrium: bool,
    /// When the run starts.
    #[serde(default)]
    pub start_time: f64,
    /// When the run is to end.
    pub end_time: f64,
    /// The files of each output.
    pub outputs: Vec<String>,
}

fn location_of(script: &str) -> String {
    fs::canonicalize(script).map_or_else(|_| script.into(), |path| path.display().to_string())
}

/// The first that differs by more than the mathematical functions of two machines may.
fn moved_face(old: &[f64], new: &[f64]) -> Option<(f64, f64)> {
    let mut cells = old.windows(2).zip(new);
    cells
        .find(|(old, new)| (old[0] - *new).abs() > 1e-9 * (old[1] - old[0]))
        .map(|(old, &new)| (old[0], new))
}

fn gauss_points() -> FacePoints {
    FacePoints::Gauss
}

impl Case {
    /// Describes a problem.
    pub fn new(
        script: String,
        parameters: BTreeMap<String, Value>,
        problem: &Problem,
        outputs: &[crate::Output],
    ) -> Self {
        use shocklet_core::{Boundary, Side, Wall};
        let kind = |side: Side| match problem.boundary(side) {
            Boundary::Periodic => "periodic",
            Boundary::Outflow => "outflow",
            Boundary::Wall if problem.no_slip_of(Wall::Side(side)).is_some() => "no_slip",
            Boundary::Wall => "wall",
            Boundary::Imposed(_) => "imposed",
            Boundary::FarField(_) => "far_field",
            _ => "given",
        };
        let (grid, scheme) = (&problem.grid, &problem.scheme);
        let mut boundaries = BTreeMap::new();
        for side in Side::all(grid.dimensions()) {
            boundaries.insert(side.to_string(), kind(side).into());
        }
        let mut switches = scheme.switches;
        let off = switches.named_mut().filter(|(_, is_on)| !**is_on);
        Self {
            location: location_of(&script),
            script,
            parameters,
            changes: Vec::new(),
            initial: None,
            ranges: grid.ranges().into(),
            cells: grid.cells().into(),
            faces: (0..grid.dimensions())
                .filter_map(|axis| Some((AXES[axis].into(), grid.stretched_faces(axis)?.into())))
                .collect(),
            equations: scheme.equations.instance().into(),
            variables: scheme
                .equations
                .description()
                .variables
                .iter()
                .map(|variable| variable.conserved.clone())
                .collect(),
            flux: scheme.flux.instance().into(),
            reconstruction: scheme.reconstruction.instance().into(),
            cfl: scheme.cfl,
            safeguards: scheme.safeguards,
            safeguards_off: off.map(|(name, _)| name.into()).collect(),
            points: problem.face_points(),
            boundaries,
            max_step: scheme.max_step,
            stiff_sources: scheme.stiff_sources,
            equilibrium: problem.equilibrium.is_some(),
            start_time: problem.start_time,
            end_time: problem.end_time,
            outputs: outputs.iter().map(crate::Output::key).collect(),
        }
    }

    /// Whether a `stored` run is of the same script file.
    pub fn has_script_of(&self, stored: &Self) -> bool {
        match stored.location.as_str() {
            "" => self.location == location_of(&stored.script),
            location => self.location == location,
        }
    }

    /// The parameters that differ from those of a run that was `stored` at a time.
    pub fn changes_since(&self, stored: &Self, time: f64) -> Vec<Change> {
        let change = |(name, to): (&String, &Value)| {
            let from = stored.parameters.get(name).filter(|&from| from != to)?;
            Some(Change { time, parameter: name.clone(), from: from.clone(), to: to.clone() })
        };
        self.parameters.iter().filter_map(change).collect()
    }

    /// Refuses to continue a `stored` run on another grid or with other equations.
    pub fn check_continues(&self, stored: &Self) -> Result<()> {
        let mut differences = Vec::new();
        let mut compare = |what: &str, old: String, new: String| {
            differences.extend((old != new).then(|| format!("{what}: {old} then, {new} now")))
        };
        compare("cells", format!("{:?}", stored.cells), format!("{:?}", self.cells));
        compare("domain", format!("{:?}", stored.ranges), format!("{:?}", self.ranges));
        for axis in AXES.into_iter().filter(|_| stored.cells == self.cells) {
            let [old, new] = [stored, self].map(|case| case.faces.get(axis));
            let kind = |faces: Option<_>| faces.map_or("uniform", |_| "stretched").into();
            compare(axis, kind(old), kind(new));
            if let Some((old, new)) = old.zip(new).and_then(|(old, new)| moved_face(old, new)) {
                compare(&format!("a face along {axis}"), old.to_string(), new.to_string());
            }
        }
        compare("equations", stored.equations.name.clone(), self.equations.name.clone());
        compare("variables", stored.variables.join(" "), self.variables.join(" "));
        // A later version of a plugin may have more options.
        for (name, old) in &stored.equations.options {
            self.equations
                .options
                .get(name)
                .into_iter()
                .for_each(|new| compare(name, old.to_string(), new.to_string()));
        }
        if differences.is_empty() {
            return Ok(());
        }
        Err(Error::input(format_args!(
            "cannot resume, as the case has changed\n  {}\nchoose another --out, or discard the run with --overwrite",
            differences.join("\n  ")
        )))
    }
}

/// How a run stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    /// It has started, and may have been killed since.
    #[default]
    Running,
    /// It has reached its end time.
    Finished,
    /// The script's condition has ended it.
    Stopped,
    /// A signal has ended it, after a checkpoint.
    Interrupted,
    /// It could not go on.
    Failed,
}

/// The integral of one conserved variable.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Total {
    /// At the start.
    pub start: f64,
    /// At the end.
    pub end: f64,
    /// The change, relative to the integral of the variable's absolute value.
    pub drift: f64,
    /// What has crossed the boundary, with the push of walls. This and the next two are missing
    /// after a checkpoint of the first release.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub boundary: Option<f64>,
    /// What sources have added.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sources: Option<f64>,
    /// The part of the drift that neither explains.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unexplained: Option<f64>,
}

impl Total {
    /// From the integrals of the variable and of its absolute value, at the start and the end.
    pub fn new([start, start_size]: [f64; 2], [end, end_size]: [f64; 2]) -> Self {
        let drift = (end - start) / start_size.max(end_size).max(f64::MIN_POSITIVE);
        Self { start, end, drift, boundary: None, sources: None, unexplained: None }
    }

    /// The same, with what has changed it.
    pub fn with_supply(start: [f64; 2], end: [f64; 2], supply: Supply) -> Self {
        let Supply { boundary, sources, .. } = supply;
        let size = [start[1], end[1], boundary.abs(), sources.abs()]
            .into_iter()
            .fold(f64::MIN_POSITIVE, f64::max);
        let unexplained = Some((end[0] - start[0] - (boundary + sources)) / size);
        Self {
            boundary: Some(boundary),
            sources: Some(sources),
            unexplained,
            ..Self::new(start, end)
        }
    }
}

/// What a run has done.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Summary {
    /// How it stands.
    pub status: Outcome,
    /// Steps since the start.
    pub steps: u64,
    /// The time reached.
    pub time: f64,
    /// Cells of the whole grid.
    pub cells: usize,
    /// The cells that were advanced, summed over the steps.
    pub cell_steps: u64,
    /// For each level, its cells at the end that no finer one covers.
    pub levels: Vec<usize>,
    /// Processes.
    pub ranks: usize,
    /// Threads in each.
    pub threads: usize,
    /// Wall time until the first step.
    pub setup_seconds: f64,
    /// Wall time of the time loop without output.
    pub solve_seconds: f64,
    /// The part of that spent in the script's functions, summed over the threads.
    pub script_seconds: f64,
    /// Wall time for outputs and checkpoints.
    pub output_seconds: f64,
    /// How often each safeguard acted.
    pub safeguards: Safeguards,
    /// For each conserved variable.
    pub totals: BTreeMap<String, Total>,
    /// For each conserved variable, if the case has an exact solution.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub errors: BTreeMap<String, Norms>,
    /// For equations with a solenoidal vector: the mean size of its divergence times the width of a
    /// cell, over the vector's mean size.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub divergence: Option<f64>,
    /// Why it failed.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub failure: String,
}

/// The contents of `run.ron`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Record {
    /// The version of the layout.
    pub format: u32,
    /// The version of Shocklet.
    pub shocklet: String,
    /// What was run.
    pub case: Case,
    /// How it went.
    pub summary: Summary,
}

impl Record {
    /// In the current format.
    pub fn new(case: Case, summary: Summary) -> Self {
        Self { format: FORMAT, shocklet: env!("CARGO_PKG_VERSION").into(), case, summary }
    }

    /// Replaces the folder's record.
    #[inline]
    pub fn write(&self, folder: &mut Folder) -> Result<()> {
        let style = ron::ser::PrettyConfig::default().compact_arrays(true).depth_limit(3);
        let text = ron::ser::to_string_pretty(self, style).map_err(Error::run)?;
        folder.write(FILE, (text + "\n").as_bytes())
    }

    /// The folder's record, if it has one.
    #[inline]
    pub fn read(folder: &Folder) -> Result<Option<Self>> {
        #[derive(Deserialize)]
        #[serde(rename = "Record")]
        struct Version {
            format: u32,
        }
        let path = folder.path(FILE);
        if !fs::exists(&path).unwrap_or(true) {
            return Ok(None);
        }
        let text = crate::read::text(&path, u64::MAX)?;
        let damaged = |error| Error::input(format_args!("{} is damaged: {error}", path.display()));
        crate::read::check_format(
            &path,
            ron::from_str::<Version>(&text).map_err(damaged)?.format,
            FORMAT,
        )?;
        ron::from_str(&text).map(Some).map_err(damaged)
    }
}
