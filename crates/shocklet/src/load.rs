//! From the command line to a case and its solver.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use indicatif::DecimalBytes;
use shocklet_core::{Error, Result, Snapshot, Solver};
use shocklet_io::record::{self, Value};
use shocklet_io::{Recorder, Room, read};
use shocklet_plugin::Solenoidal;
use shocklet_script::{Case, Given, Settings};

use crate::catalog::Plugins;
use crate::cli::CaseOptions;
use crate::console::Console;
use crate::launch::Launch;
use crate::process::STACK;
use crate::stretching::Stretching;

const LARGEST_PARAMETER_FILE: u64 = 1_000_000;
/// What the allocator reserves for a thread at once.
const HEAP: usize = 64 << 20;
/// The boxes of a refined grid may take this share of the memory. The rest is for regridding and for outputs.
const SHARE_OF_BOXES: f64 = 0.75;
/// With fewer cells for each, the solver starts fewer threads.
const CELLS_OF_A_THREAD: usize = 1000;

/// A solenoidal vector crosses the walls if this share of it is normal to them.
const CROSSES: f64 = 0.05;
/// It has a divergence if this share of the terms is left. A sharp edge leaves less.
const UNCANCELLED: f64 = 0.7;
/// Its errors in cut cells matter from this Mach number on.
const STIRS: f64 = 0.02;

/// `(n: 200, cfl: 0.5)` or `{"n": 200}`.
fn read_parameters(path: &Path) -> Result<BTreeMap<String, Given>> {
    let wrong = |cause: String| Error::input(format_args!("{}: {cause}", path.display()));
    let text = read::text(path, LARGEST_PARAMETER_FILE)?;
    // Every other piece lies within a string, which stays as it is.
    let plain = |(index, piece): (usize, &str)| {
        if index % 2 == 0 {
            piece.replace(read::is_minus, "-").replace('\u{a0}', " ")
        } else {
            piece.into()
        }
    };
    let text = text.split('"').enumerate().map(plain).collect::<Vec<String>>().join("\"");
    let usage = "parameters are written as `(n: 200, cfl: 0.5)`";
    let map = match ron::from_str(&text).map_err(|error| {
        wrong(format!("line {}: {}; {usage}", error.span.start.line, error.code))
    })? {
        ron::Value::Map(map) => map,
        ron::Value::Unit if text.contains('(') => ron::Map::new(),
        _ => return Err(wrong(usage.into())),
    };
    let parameter = |(name, value): (ron::Value, ron::Value)| {
        let ron::Value::String(name) = name else { return Err(wrong(usage.into())) };
        let value = match value {
            ron::Value::Bool(flag) => Value::Flag(flag),
            ron::Value::Number(number) => Value::Number(number.into_f64()),
            ron::Value::String(text) => Value::Text(text),
            _ => {
                return Err(wrong(format!(
                    "`{name}` must be a number, a string in quotes, true or false"
                )));
            }
        };
        Ok((name, Given::Value(value)))
    };
    map.into_iter().map(parameter).collect()
}

/// It is kept, since `converge` loads a script several times.
fn script_from_stdin(launch: &Launch) -> Result<String> {
    static TEXT: LazyLock<io::Result<String>> = LazyLock::new(|| io::read_to_string(io::stdin()));
    if launch.is_one_of_many() {
        return Err(Error::input("several tasks cannot read a script from stdin; give a file"));
    }
    let text =
        TEXT.as_ref().map_err(|cause| Error::input(format_args!("cannot read stdin: {cause}")))?;
    Ok(text.trim_start_matches('\u{feff}').replace("\r\n", "\n"))
}

pub fn settings(options: &CaseOptions, plugins: Arc<Plugins>, launch: &Launch) -> Result<Settings> {
    let mut settings = Settings::new(plugins);
    settings.parameters =
        options.params.as_deref().map(read_parameters).transpose()?.unwrap_or_default();
    settings
        .parameters
        .extend(options.set.iter().map(|(name, text)| (name.clone(), Given::Text(text.clone()))));
    settings.text = options.reads_stdin().then(|| script_from_stdin(launch)).transpose()?;
    (settings.initial, settings.print) = (options.initial.clone(), launch.ranks().is_first());
    Ok(settings)
}

/// Loads the script on every rank. `cells` replaces its cells along x.
pub fn case(
    options: &CaseOptions,
    cells: Option<usize>,
    launch: &Launch,
    console: &Console,
) -> Result<Case> {
    let load = || {
        let plugins = Arc::new(Plugins::search(&options.search)?);
        let mut settings = settings(options, plugins.clone(), launch)?;
        settings.cells = cells;
        let mut case = Case::load(options.path(), settings)?;
        if let Some(refinement) =
            Arc::get_mut(&mut case.problem).and_then(|own| own.refinement.as_mut())
        {
            refinement.memory = room_for_boxes(launch, launch.threads(options.threads));
        }
        plugins.notes().iter().for_each(|note| console.note(note));
        plugins
            .warnings()
            .chain(case.warnings.iter().cloned())
            .for_each(|warning| console.warn(&warning));
        Ok(case)
    };
    launch.ranks().agree(load())
}

pub fn describe(options: &CaseOptions, case: &Case) -> record::Case {
    let script = options.script.display().to_string();
    let mut described =
        record::Case::new(script, case.parameters.clone(), &case.problem, &case.outputs);
    described.initial = options.initial.as_ref().map(|path| path.display().to_string());
    described
}

/// The bytes that this machine's ranks need, unless they may not have as many.
pub fn memory(case: &Case, launch: &Launch) -> Result<f64> {
    let needed =
        Solver::memory(&case.problem, launch.ranks().size())? * launch.local_ranks() as f64;
    check_room(case, needed, Room::physical()).map(|()| needed)
}

/// The bytes that the boxes of a refined grid may take on this rank.
fn room_for_boxes(launch: &Launch, threads: usize) -> f64 {
    let physical = Room::physical().map(|room| room.bytes as f64 / launch.local_ranks() as f64);
    let addresses = Room::address_space().map(|room| room.bytes as f64 - reserved(threads));
    SHARE_OF_BOXES * physical.into_iter().chain(addresses).fold(f64::INFINITY, f64::min)
}

/// Each thread reserves addresses for its stack and its heap.
fn reserved(threads: usize) -> f64 {
    (if threads > 1 { threads * (STACK + HEAP) } else { 0 } + HEAP) as f64
}

fn check_room(case: &Case, needed: f64, room: Option<Room>) -> Result<()> {
    let Some(room) = room.filter(|room| needed > room.bytes as f64) else { return Ok(()) };
    Err(Error::input(format_args!(
        "a grid of {:?} cells needs {needed:.3e} bytes of memory here, beyond {}, {}; use fewer cells or threads, or more machines under MPI",
        case.problem.grid.cells(),
        room.name,
        DecimalBytes(room.bytes)
    )))
}

fn check_address_space(case: &Case, launch: &Launch, threads: usize) -> Result<()> {
    let threads = threads.min(case.problem.grid.region().volume() / CELLS_OF_A_THREAD);
    let arrays = Solver::memory(&case.problem, launch.ranks().size())?;
    check_room(case, 1.05 * arrays + reserved(threads), Room::address_space())
}

/// What is odd in a case that has been set up.
pub fn warnings(case: &Case, solver: &Solver) -> Result<Vec<String>> {
    let snapshot = solver.snapshot();
    let mut warnings = crate::plugin::doubts(&snapshot)?;
    warnings.extend(Stretching::all(&case.problem).filter_map(|axis| axis.warning()));
    for index in snapshot.unseen_bodies()? {
        let name = case.problem.bodies[index].name.as_ref();
        let name = name.map_or_else(|| format!("number {}", index + 1), |name| format!("`{name}`"));
        warnings.push(format!("`solid` {name} covers no cell, or touches no fluid, so it is no obstacle; make it thicker, or the grid finer"));
    }
    let thin = |level: &Snapshot| {
        level.thin_obstacle().map(|cell| level.problem().grid.describe_cell(cell))
    };
    if let Some(place) = snapshot.levels().iter().find_map(thin) {
        warnings.push(format!("an obstacle is thinner than the cells at {place}; it is taken as thicker, or may leak; make the grid finer"));
    }
    if let Some(side) = snapshot.gap_at_open_side()? {
        warnings.push(format!("a body lies only one cell from the open side {side}, and noise may grow in that gap; leave two cells or more, or let the body reach the side"));
    }
    let solenoidal = case.problem.equations().description().solenoidal.as_ref();
    if let Some((found, Solenoidal { vector, .. })) = snapshot.divergence()?.zip(solenoidal) {
        if found.through_walls > CROSSES {
            warnings.push(format!("`{vector}` crosses a wall, which admits no normal component; the flow beside it will be wrong"));
        } else if found.error > (UNCANCELLED * found.terms).max(1e-9) {
            warnings.push(format!("the initial `{vector}` has a divergence, which it should not; the run will change it"));
        }
        if found.in_cut_cells > STIRS {
            warnings.push(format!("`{vector}` is strong, and turns within few cells of a curved wall; errors there will stir the gas, at roughly {:.2} times its speed of sound; cells of half the size give a quarter of that", found.in_cut_cells.min(1.0)));
        }
    }
    Ok(warnings)
}

/// The solver at the start, with all of the case's functions tried on it.
pub fn solver<'a>(case: &Case, options: &CaseOptions, launch: &'a Launch) -> Result<Solver<'a>> {
    let threads = launch.threads(options.threads);
    launch
        .ranks()
        .agree(memory(case, launch).and_then(|_| check_address_space(case, launch, threads)))?;
    // Whatever fails before the first step is the input's fault.
    let solver =
        Solver::new(case.problem.clone(), launch.ranks(), threads).map_err(Error::input)?;
    let snapshot = solver.snapshot();
    if let Some(exact) = &case.exact {
        launch.ranks().agree(snapshot.try_out(&**exact, case.problem.end_time))?;
    }
    Recorder::check(&case.outputs, case.stop.as_deref(), &snapshot).map_err(Error::input)?;
    Ok(solver)
}

/// The same solver if its plugins are stable at the case's CFL number, or else one with a lower number.
pub fn stabilise<'a>(
    solver: Solver<'a>,
    case: &mut Case,
    options: &CaseOptions,
    launch: &'a Launch,
    console: &Console,
) -> Result<Solver<'a>> {
    let Some(instability) = crate::plugin::instability(&solver.snapshot())? else {
        return Ok(solver);
    };
    console.warn(&instability.warning);
    let Some(cfl) = instability.cfl else { return Ok(solver) };
    // The solver shares the problem.
    drop(solver);
    let problem = Arc::get_mut(&mut case.problem)
        .ok_or_else(|| Error::input(format_args!("set `cfl: {cfl}` in the script")))?;
    problem.scheme.cfl = cfl;
    self::solver(case, options, launch)
}
