//! What a case solves.

use std::sync::Arc;

use shocklet_core::{AXES, Deposit, Formula, Grid, Problem, Result, Side, Tracked};
use shocklet_io::read::Stl;

use super::closure::Closure;
use super::medium::{InMedium, Medium};
use super::scheme::scheme;
use super::symmetry::check_walls;
use crate::run::{Arguments, Call, Context, Item, Lookup, Role, Runtime, Shape};
use crate::syntax::Place;

/// A point of the domain or its boundary.
pub fn point(item: &Item, grid: &Grid) -> Result<[f64; 3]> {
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

pub struct Resolver<'a> {
    pub runtime: &'a Arc<Runtime>,
    pub context: &'a Context,
    pub interpreted: Vec<String>,
    pub stl_bodies: Vec<String>,
    pub warnings: Vec<String>,
    /// The fields over time, once the outputs are known.
    pub tracked: Vec<Tracked>,
    medium: Option<Arc<Medium>>,
}

impl<'a> Resolver<'a> {
    pub fn new(runtime: &'a Arc<Runtime>) -> Self {
        Self {
            runtime,
            context: &runtime.context,
            interpreted: Vec::new(),
            stl_bodies: Vec::new(),
            warnings: Vec::new(),
            tracked: Vec::new(),
            medium: None,
        }
    }

    pub fn problem(&mut self) -> Result<Problem> {
        const INITIAL: &str = "initial(|x| #{ rho: 1, u: 0, p: 1 })";
        const END_TIME: &str = "end_time(0.2)";
        let context = self.context;
        context.equations()?;
        let (grid, scheme) = (context.grid()?, scheme(context, &mut self.warnings)?);
        let lookups = self.lookups()?;
        self.medium = Medium::declared(context, |item, role| self.formula(item, role))?;
        context.required("initial", INITIAL)?;
        let initial =
            self.optional_formula("initial", INITIAL, Role::State)?.expect("it is declared");
        let (boundaries, no_slip, places): (Vec<_>, Vec<_>, Vec<_>) =
            self.boundaries(&grid)?.into_iter().collect();
        let call = context.required("end_time", END_TIME)?;
        let arguments = Arguments::new(context, &call);
        arguments.expect(1..=1, END_TIME)?;
        let end = arguments.at(0, "the end time");
        let end_time = end
            .number()
            .ok()
            .filter(|&time| time >= 0.0)
            .ok_or_else(|| end.must_be("a finite number, and not negative"))?;

        let mut problem = Problem::new(grid, scheme, initial, boundaries, end_time);
        problem.no_slip = Side::all(grid.dimensions())
            .zip(no_slip)
            .filter_map(|(side, wall)| Some((side, wall?)))
            .collect();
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
        if let Some(call) = self.single("start_time", "start_time(1)")? {
            let start = Arguments::new(context, &call).at(0, "the start time");
            problem.start_time = start
                .number()
                .ok()
                .filter(|time| (0.0..=end_time).contains(time))
                .ok_or_else(|| start.must_be(&format!("from 0 to the end time, {end_time}")))?;
        }
        for (place, lookup) in lookups {
            if let Lookup::Stl(body) = &*lookup {
                self.stl_bodies.push(format!(
                    "{}: {}",
                    context.script.describe(place),
                    describe(body)
                ));
            }
            if let Lookup::Series(series) = &*lookup
                && let [first, last] = series.span()
                && (first > problem.start_time || last < end_time)
            {
                let place = context.script.describe(place);
                self.warnings.push(format!("{place}: the series goes from t = {first} to {last}; beyond that, its end values hold"));
            }
        }
        problem.equilibrium = self.optional_formula(
            "equilibrium",
            "equilibrium(|x| #{ rho: exp(-x), p: exp(-x) })",
            Role::State,
        )?;
        problem.source =
            self.optional_formula("source", "source(|s, x, t| #{ rho_u: -s.rho })", Role::Source)?;
        self.add_bodies(&mut problem)?;
        problem.deposits = context
            .calls("deposit")
            .iter()
            .map(|call| self.deposit(call, &grid))
            .collect::<Result<_>>()?;
        if context.system.get().is_some() {
            check_walls(context, &problem)?;
        }
        Ok(problem)
    }

    /// Reads each raster, series, outline and STL body, so that a fault shows even if no function has asked for it yet.
    fn lookups(&self) -> Result<Vec<(Place, Arc<Lookup>)>> {
        let natives = self.context.declared().natives.clone();
        natives
            .iter()
            .filter_map(|native| {
                Some(native.lookup(self.context)?.map(|lookup| (native.call.place, lookup)))
            })
            .collect()
    }

    pub fn shape(&self, role: Role) -> Result<Shape> {
        Ok(Shape {
            role,
            equations: self.context.equations()?,
            dimensions: self.context.grid()?.dimensions(),
        })
    }

    pub fn formula(&mut self, item: &Item, role: Role) -> Result<Arc<dyn Formula>> {
        let closure = Closure::new(self.runtime, &item.value, self.shape(role)?, item.call)?;
        self.interpreted
            .extend(closure.is_interpreted().then(|| self.context.script.describe(item.call)));
        Ok(match (role, self.medium.clone()) {
            (Role::State | Role::Boundary, Some(medium)) => {
                Arc::new(InMedium { states: Arc::new(closure), medium })
            }
            _ => Arc::new(closure),
        })
    }

    /// The one use of a word that takes one argument.
    pub fn single(&self, word: &str, usage: &str) -> Result<Option<Call>> {
        self.context
            .only(word)?
            .map(|call| Arguments::new(self.context, &call).expect(1..=1, usage).map(|()| call))
            .transpose()
    }

    pub fn optional_formula(
        &mut self,
        word: &str,
        usage: &str,
        role: Role,
    ) -> Result<Option<Arc<dyn Formula>>> {
        self.single(word, usage)?
            .map(|call| self.formula(&Arguments::new(self.context, &call).at(0, word), role))
            .transpose()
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

fn describe(body: &Stl) -> String {
    let range = |(name, [from, to]): (&&str, [f64; 2])| {
        format!("{name} from {} to {}", from as f32, to as f32)
    };
    let bounds = Vec::from_iter(AXES.iter().zip(body.bounds()).map(range)).join(", ");
    let gaps =
        body.gap().map(|at| format!("; it has small gaps, one at {:?}", at.map(|x| x as f32)));
    format!("{bounds}{}", gaps.unwrap_or_default())
}
