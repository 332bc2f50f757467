//! Field functions that Shocklet provides: `riemann`, `profile` and `frame`.

use std::sync::Arc;

use rhai::{Dynamic, EvalAltResult, FnPtr};
use shocklet_core::{AXES, Error, Formula, Points, Result};
use shocklet_io::read::Cover;
use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use super::arguments::Arguments;
use super::context::{Context, Native, States, raise};
use super::shape::{Role, Shape};
use crate::maths::number;

/// With a number, the name by which a script holds one.
const PREFIX: &str = "built_in_field_";

pub fn named(context: &Context, name: &str) -> Option<Arc<Native>> {
    context.declared().natives.get(name.strip_prefix(PREFIX)?.parse::<usize>().ok()?).cloned()
}

impl Native {
    /// What the script holds, and can call like a closure.
    pub fn pointer(
        self: Arc<Self>,
        index: usize,
        context: &Arc<Context>,
    ) -> std::result::Result<FnPtr, Box<EvalAltResult>> {
        let context = Arc::downgrade(context);
        #[allow(deprecated, reason = "Rhai marks it as volatile, and its version is pinned")]
        FnPtr::from_fn(format!("{PREFIX}{index}"), move |_, arguments| {
            let context = context.upgrade().ok_or("the script has ended")?;
            if let Some(lookup) = self.lookup(&context) {
                let lookup = lookup.map_err(raise)?;
                let numbers: Option<Vec<f64>> =
                    arguments.iter().map(|argument| number(argument)).collect();
                let numbers = numbers
                    .filter(|numbers| numbers.len() == lookup.arity())
                    .ok_or(lookup.usage())?;
                let value = lookup.at([0, 1, 2].map(|index| numbers[index.min(numbers.len() - 1)]));
                return Ok(if lookup.gives_truth() { (value > 0.0).into() } else { value.into() });
            }
            let (States { formula, cover }, equations) =
                (self.states(&context).map_err(raise)?, context.equations().map_err(raise)?);
            let dimensions = context.grid().map_err(raise)?.dimensions();
            let numbers: Vec<f64> = arguments
                .iter()
                .map(|argument| number(argument))
                .collect::<Option<_>>()
                .ok_or("a field function takes numbers")?;
            let mut axes = cover.as_ref().map(Cover::axes).unwrap_or_default();
            // A file with fewer dimensions than the grid may be called with its own coordinates.
            if axes.is_empty() || axes.len() != numbers.len() {
                let shape = Shape { role: Role::State, equations: equations.clone(), dimensions };
                shape.check_arity(numbers.len())?;
                axes = (0..dimensions).collect();
            }
            let mut position = [0.0; 3];
            axes.iter().zip(&numbers).for_each(|(&axis, &number)| position[axis] = number);
            cover.iter().try_for_each(|cover| cover.check_point(position)).map_err(raise)?;
            let mut state = vec![0.0; equations.size()];
            let point = Points::new(
                Rows::point(&position),
                numbers.get(dimensions).copied().unwrap_or(0.0),
            );
            formula.evaluate(point, RowsMut::point(&mut state)).map_err(raise)?;
            let named = equations
                .description()
                .unknowns()
                .iter()
                .zip(state)
                .map(|(variable, value)| (variable.primitive.as_str().into(), value.into()));
            Ok(Dynamic::from_map(named.collect()))
        })
    }

    /// As a function on the whole grid.
    pub fn formula(&self, context: &Context) -> Result<Arc<dyn Formula>> {
        let States { formula, cover } = self.states(context)?;
        let covers = cover.iter().try_for_each(Cover::check_grid);
        covers.map_err(|error| Arguments::new(context, &self.call).error(error.message))?;
        Ok(formula.clone())
    }

    fn states(&self, context: &Context) -> Result<&States> {
        let make = || {
            if self.call.word != "riemann" {
                return self.read_states(context);
            }
            let (arguments, dimensions) =
                (Arguments::new(context, &self.call), context.grid()?.dimensions());
            let riemann = Riemann::new(&arguments, context.equations()?, dimensions)?;
            Ok(States { formula: Arc::new(riemann), cover: None })
        };
        self.states.get_or_init(make).as_ref().map_err(Clone::clone)
    }
}

/// The exact solution of a shock tube.
struct Riemann {
    equations: EquationSet,
    sides: [Vec<f64>; 2],
    origin: f64,
    axis: usize,
}

impl Riemann {
    fn new(arguments: &Arguments, equations: EquationSet, dimensions: usize) -> Result<Self> {
        arguments.expect(3..=4, "riemann(left, right, x0)")?;
        if !equations.description().has_riemann_solution {
            return Err(arguments.error(format!(
                "the equations `{}` offer no exact Riemann solution",
                equations.instance().entry().name
            )));
        }
        let shape = Shape { role: Role::State, equations: equations.clone(), dimensions };
        let side = |index: usize, name: &'static str| {
            let mut state = arguments.at(index, name).values(&shape)?;
            shape
                .complete(RowsMut::point(&mut state))
                .map_err(|error| arguments.error(error.message))?;
            state.truncate(equations.size());
            match equations.offender(Rows::point(&state), 0) {
                Some(i) => Err(arguments.error(format!(
                    "{name} has {} = {}, which is not admissible: it must {}",
                    equations.description().variables[i].primitive,
                    state[i],
                    equations.rule(i, state[i])
                ))),
                None => Ok(state),
            }
        };
        let axis = arguments
            .optional(3, "the axis")
            .map_or(Ok(0), |axis| axis.choice("axis", &AXES[..dimensions]))?;
        Ok(Self {
            sides: [side(0, "the left state")?, side(1, "the right state")?],
            origin: arguments.at(2, "x0").number()?,
            axis,
            equations,
        })
    }
}

impl Formula for Riemann {
    fn evaluate(&self, points: Points, mut out: RowsMut) -> Result<()> {
        let places = points.position.row(self.axis);
        if points.time <= 0.0 {
            places.iter().enumerate().for_each(|(column, &x)| {
                out.set_column(column, &self.sides[usize::from(x >= self.origin)])
            });
            return Ok(());
        }
        let mut rays = Scratch::new(1, out.count());
        rays.row_mut(0)
            .iter_mut()
            .zip(places)
            .for_each(|(ray, x)| *ray = (x - self.origin) / points.time);
        let sides = [&self.sides[0][..], &self.sides[1]];
        self.equations.riemann(self.axis, sides, rays.rows(), out.reborrow())?;
        if out.rows().all_finite() {
            return Ok(());
        }
        Err(Error::input(
            "`riemann` has no exact solution for these states: a wave is neither one shock nor one fan, or leaves the states that the equations admit",
        ))
    }
}
