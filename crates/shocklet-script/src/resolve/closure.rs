//! A script's value or function as a [`Formula`].

use std::sync::Arc;

use rhai::{Dynamic, EvalAltResult, FnPtr};
use shocklet_core::{Error, Formula, Grid, Index, Points, Result};
use shocklet_plugin::rows::{RowsMut, Scratch};

use crate::compile::{self, Program};
use crate::run::{Interpreted, Role, Runtime, Shape, TO_SEE_INSIDE, failure_among, named_native};
use crate::syntax::Place;

enum Body {
    Constant(Vec<f64>),
    Compiled(Program),
    /// With its number of parameters.
    Interpreted(Interpreted, usize),
    Native(Arc<dyn Formula>),
}

pub struct Closure {
    runtime: Arc<Runtime>,
    shape: Shape,
    place: Place,
    body: Body,
}

impl Closure {
    /// `place` is the call that was given the value.
    pub fn new(
        runtime: &Arc<Runtime>,
        value: &Dynamic,
        shape: Shape,
        place: Place,
    ) -> Result<Self> {
        let (context, script) = (&runtime.context, &runtime.context.script);
        let about =
            |(message, key): (String, String)| script.error(script.narrow(place, &key), message);
        let body = match value.read_lock::<FnPtr>() {
            None => {
                let mut values = vec![0.0; shape.height()];
                shape.read(value, &mut values).map_err(about)?;
                Body::Constant(values)
            }
            Some(function) => match named_native(context, function.fn_name()) {
                Some(native)
                    if let Some(lookup) = native.lookup(context)
                        && let lookup = lookup?
                        && (lookup.arity() != 2
                            || shape.dimensions != 2
                            || shape.takes_state()) =>
                {
                    return Err(script
                        .error(place, format!("{}; call it within a closure", lookup.usage())));
                }
                Some(native)
                    if matches!(shape.role, Role::State | Role::Boundary)
                        && native.lookup(context).is_none() =>
                {
                    Body::Native(native.formula(context)?)
                }
                _ => {
                    let arities = runtime.arities(&function);
                    let arity = arities
                        .iter()
                        .find(|&&arity| shape.check_arity(arity).is_ok())
                        .or(arities.first());
                    let arity = *arity.ok_or_else(|| {
                        script.error(place, "this must be a closure, or a function of the script")
                    })?;
                    shape.check_arity(arity).map_err(|message| script.error(place, message))?;
                    let program =
                        compile::function(runtime, &function, arity, &shape).map_err(about)?;
                    program.filter(|_| context.settings.compile).map_or_else(
                        || Body::Interpreted(runtime.prepare(&function), arity),
                        Body::Compiled,
                    )
                }
            },
        };
        Ok(Self { runtime: runtime.clone(), shape, place, body })
    }

    pub fn is_interpreted(&self) -> bool {
        matches!(self.body, Body::Interpreted(..))
    }

    fn interpret(
        &self,
        function: &Interpreted,
        arity: usize,
        points: Points,
        mut out: RowsMut,
    ) -> Result<()> {
        let (shape, context) = (&self.shape, &self.runtime.context);
        let quantities = if shape.takes_state() { shape.quantities() } else { Vec::new() };
        let rows = quantities
            .iter()
            .map(|&(_, quantity)| shape.compute(quantity, points))
            .collect::<Result<Vec<Scratch>>>()?;
        let mut values = vec![0.0; shape.height()];
        self.runtime.interpret(function, |call| {
            for column in 0..out.count() {
                let arguments = || {
                    let state = quantities
                        .iter()
                        .zip(&rows)
                        .map(|((name, _), row)| (name.into(), row.row(0)[column].into()));
                    let state = shape.takes_state().then(|| Dynamic::from_map(state.collect()));
                    let place = (0..shape.dimensions).map(|axis| points.position.get(axis, column));
                    state
                        .into_iter()
                        .chain(place.chain([points.time]).map(Dynamic::from_float))
                        .take(arity)
                        .collect()
                };
                let value = call(&arguments).map_err(|error| {
                    let keys: Vec<String> =
                        quantities.iter().map(|(name, _)| name.clone()).collect();
                    let mut failure = failure_among(context, &error, self.place, &keys);
                    if shape.role == Role::Boundary
                        && matches!(error.unwrap_inner(), EvalAltResult::ErrorDotExpr(..))
                    {
                        failure.message += &format!("\n{TO_SEE_INSIDE}");
                    }
                    failure
                })?;
                shape.read(&value, &mut values).map_err(|(message, key)| {
                    context.script.error(context.script.narrow(self.place, &key), message)
                })?;
                out.set_column(column, &values);
            }
            Ok(())
        })
    }
}

impl Formula for Closure {
    fn evaluate(&self, points: Points, mut out: RowsMut) -> Result<()> {
        self.runtime.timed(|| match &self.body {
            Body::Constant(values) => {
                values.iter().enumerate().for_each(|(row, &value)| out.row_mut(row).fill(value));
                Ok(())
            }
            Body::Compiled(program) => program.run(&self.shape, points, out),
            Body::Interpreted(function, arity) => self.interpret(function, *arity, points, out),
            Body::Native(formula) => {
                let (mut states, mut kinds) = out.split_rows(self.shape.equations.size());
                kinds.fill(shocklet_core::BoundaryKind::State.code());
                formula.evaluate(points, states.reborrow())?;
                // The script's base is finer than the file's, so only the level carries over.
                let Some(base) = self.shape.equations.description().base() else { return Ok(()) };
                for column in 0..states.count() {
                    if states.rows().get(0, column) > 0.0 {
                        states.row_mut(0)[column] +=
                            std::mem::replace(&mut states.row_mut(base)[column], f64::NAN);
                    }
                }
                Ok(())
            }
        })
    }

    fn is_steady(&self) -> bool {
        match &self.body {
            Body::Constant(_) => true,
            Body::Compiled(program) => program.is_steady(),
            Body::Interpreted(_, arity) => {
                *arity <= self.shape.dimensions + usize::from(self.shape.takes_state())
            }
            Body::Native(formula) => formula.is_steady(),
        }
    }

    fn blame(&self, cause: String) -> Error {
        self.runtime.context.script.error(self.place, cause)
    }

    fn averages(&self, grid: &Grid, first: Index, out: RowsMut) -> bool {
        matches!(&self.body, Body::Native(formula) if formula.averages(grid, first, out))
    }
}
