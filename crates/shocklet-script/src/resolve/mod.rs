//! Checks a script's declarations, and makes a case of them.

mod arguments;
mod outputs;
mod scheme;

use std::path::Path;
use std::sync::Arc;

pub use arguments::Arguments;
use arguments::Item;
pub use scheme::{equations, grid};
use shocklet_core::{Boundary, BoundaryKind, Deposit, Formula, Grid, Problem, Result, Side};

use crate::closure::Closure;
use crate::condition::Test;
use crate::context::{Call, Context};
use crate::engine::Runtime;
use crate::shape::{Role, Shape, boundary_kind};
use crate::syntax::Place;
use crate::{Case, unknown};

/// The one use of a word, if there is any.
fn only(context: &Context, word: &str) -> Result<Option<Call>> {
    let calls = context.calls(word);
    match &calls[..] {
        [first, second, ..] => Err(context.script.error(
            second.place,
            format!(
                "`{word}` is declared twice, first at {}",
                context.script.describe(first.place)
            ),
        )),
        _ => Ok(calls.into_iter().next()),
    }
}

fn required(context: &Context, word: &str, usage: &str) -> Result<Call> {
    let missing = if context.declared().is_closed {
        "is missing"
    } else {
        "must come before the first call of a field function or `noise`"
    };
    only(context, word)?.ok_or_else(|| {
        context
            .script
            .error(Place::default(), format!("`{word}` {missing}; add a line such as `{usage};`"))
    })
}

/// A point of the domain or its boundary.
fn point(item: &Item, grid: &Grid) -> Result<[f64; 3]> {
    let given = item.numbers()?;
    if given.len() != grid.dimensions() {
        return Err(item.error(format!(
            "a point on a {0}D grid has {0} coordinate(s), but this has {1}",
            grid.dimensions(),
            given.len()
        )));
    }
    if !grid.contains(&given) {
        return Err(item.error(format!(
            "the point {} lies outside the domain {:?}",
            grid.describe(&given),
            grid.ranges()
        )));
    }
    Ok(std::array::from_fn(|axis| given.get(axis).copied().unwrap_or(0.0)))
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

struct Resolver<'a> {
    runtime: &'a Arc<Runtime>,
    context: &'a Context,
    interpreted: Vec<String>,
}

pub fn case(path: &Path, runtime: Arc<Runtime>) -> Result<Case> {
    let context = &*runtime.context;
    let parameters = context.declared().parameters.clone();
    if let Some(name) =
        context.settings.parameters.keys().find(|name| !parameters.contains_key(*name))
    {
        return Err(context
            .script
            .error(Place::default(), unknown("parameter", name, parameters.keys())));
    }
    let (mut resolver, mut warnings) =
        (Resolver { runtime: &runtime, context, interpreted: Vec::new() }, Vec::new());
    let problem = resolver.problem(&mut warnings)?;
    let name = name_of(path);
    let stop = resolver.single("stop_when", "stop_when(|run| run.max.rho > 10)")?;
    Ok(Case {
        exact: resolver.optional_formula("exact", "exact(|x, t| ...)", Role::State)?,
        outputs: resolver.outputs(&name, problem.end_time)?,
        stop: stop
            .map(|call| Test::new(&runtime, &call.arguments[0], call.place))
            .transpose()?
            .map(|test| Arc::new(test) as _),
        checkpoints: resolver.checkpoints()?,
        problem: Arc::new(problem),
        interpreted: resolver.interpreted,
        name,
        parameters,
        warnings,
        runtime,
    })
}

impl Resolver<'_> {
    fn problem(&mut self, warnings: &mut Vec<String>) -> Result<Problem> {
        const INITIAL: &str = "initial(|x| #{ rho: 1, u: 0, p: 1 })";
        const END_TIME: &str = "end_time(0.2)";
        let context = self.context;
        context.equations()?;
        let (grid, scheme) = (context.grid()?, scheme::scheme(context, warnings)?);
        required(context, "initial", INITIAL)?;
        let initial =
            self.optional_formula("initial", INITIAL, Role::State)?.expect("it is declared");
        let (boundaries, places): (Vec<_>, Vec<_>) = self.boundaries(&grid)?.into_iter().unzip();
        let call = required(context, "end_time", END_TIME)?;
        let arguments = Arguments::new(context, &call);
        arguments.expect(1..=1, END_TIME)?;
        let end = arguments.at(0, "the end time");
        let end_time = end
            .number()
            .ok()
            .filter(|&time| time >= 0.0)
            .ok_or_else(|| end.must_be("a finite number, and not negative"))?;

        let mut problem = Problem::new(grid, scheme, initial, boundaries, end_time);
        problem.check_boundaries().map_err(|error| {
            // The message starts with the side; the later of its call and its opposite's has made the mismatch.
            let side = Side::all(grid.dimensions())
                .find(|side| error.message.starts_with(&side.to_string()));
            context.script.error(
                side.map_or(Place::default(), |side| {
                    places[side.index()].max(places[side.index() ^ 1])
                }),
                error.message,
            )
        })?;
        problem.source =
            self.optional_formula("source", "source(|s, x, t| #{ rho_u: -s.rho })", Role::Source)?;
        problem.solid =
            self.optional_formula("solid", "solid(|x, y| x > 0.6 && y < 0.2)", Role::Solid)?;
        problem.deposits = context
            .calls("deposit")
            .iter()
            .map(|call| self.deposit(call, &grid))
            .collect::<Result<_>>()?;
        Ok(problem)
    }

    fn shape(&self, role: Role) -> Result<Shape> {
        Ok(Shape {
            role,
            equations: self.context.equations()?,
            dimensions: self.context.grid()?.dimensions(),
        })
    }

    fn formula(&mut self, item: &Item, role: Role) -> Result<Arc<dyn Formula>> {
        let closure = Closure::new(self.runtime, &item.value, self.shape(role)?, item.call)?;
        self.interpreted
            .extend(closure.is_interpreted().then(|| self.context.script.describe(item.call)));
        Ok(Arc::new(closure))
    }

    /// The one use of a word that takes one argument.
    fn single(&self, word: &str, usage: &str) -> Result<Option<Call>> {
        only(self.context, word)?
            .map(|call| Arguments::new(self.context, &call).expect(1..=1, usage).map(|()| call))
            .transpose()
    }

    fn optional_formula(
        &mut self,
        word: &str,
        usage: &str,
        role: Role,
    ) -> Result<Option<Arc<dyn Formula>>> {
        self.single(word, usage)?
            .map(|call| self.formula(&Arguments::new(self.context, &call).at(0, word), role))
            .transpose()
    }

    /// For each side: the last condition that names it, and where.
    fn boundaries(&mut self, grid: &Grid) -> Result<Vec<(Boundary, Place)>> {
        let names: Vec<String> =
            Side::all(grid.dimensions()).map(|side| side.to_string()).collect();
        let mut sides = vec![None; names.len()];
        for call in self.context.calls("boundary") {
            let arguments = Arguments::new(self.context, &call);
            arguments.expect(1..=2, "boundary(\"x_min\", \"wall\")")?;
            let item = arguments.at(arguments.count() - 1, "the boundary");
            let boundary = match item.text() {
                Ok(name) if name == "periodic" => Boundary::Periodic,
                Ok(name)
                    if boundary_kind(&name).map_err(|message| item.error_at(&name, message))?
                        == BoundaryKind::Wall =>
                {
                    Boundary::Wall
                }
                Ok(_) => Boundary::Outflow,
                Err(_) => Boundary::Given(self.formula(&item, Role::Boundary)?),
            };
            let chosen = match arguments.count() {
                1 => (0..names.len()).collect(),
                _ => arguments
                    .at(0, "the side")
                    .list()
                    .iter()
                    .map(|side| side.choice("side", &names))
                    .collect::<Result<Vec<_>>>()?,
            };
            chosen.into_iter().for_each(|side| sides[side] = Some((boundary.clone(), call.place)));
        }
        let missing = |name: &String| {
            self.context.script.error(Place::default(), format!("{name} has no boundary; add a line such as `boundary(\"{name}\", \"outflow\");`"))
        };
        sides
            .into_iter()
            .zip(&names)
            .map(|(side, name)| side.ok_or_else(|| missing(name)))
            .collect()
    }

    fn deposit(&self, call: &Call, grid: &Grid) -> Result<Deposit> {
        let arguments = Arguments::new(self.context, call);
        arguments.expect(2..=2, "deposit([0, 0], #{ E: 1 })")?;
        Ok(Deposit {
            point: point(&arguments.at(0, "the place"), grid)?,
            amounts: arguments.at(1, "the amounts").values(&self.shape(Role::Source)?)?,
        })
    }
}
