//! A script's value or function as a [`Formula`].

use std::sync::Arc;

use rhai::{Dynamic, EvalAltResult, FnPtr, Map};
use shocklet_core::{Error, Formula, Grid, Index, Points, Result, Side};
use shocklet_plugin::rows::{RowsMut, Scratch};

use crate::compile::{self, Program};
use crate::run::{
    BOUNDARY_WORDS, BoundaryValue, Interpreted, Role, Runtime, Shape, TO_SEE_INSIDE, failure_among,
    named_native,
};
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
    /// Whether it is interpreted, and returns a boundary whose own function takes the time.
    is_timed_within: bool,
}

impl Closure {
    /// `place` is the call that was given the value.
    pub fn new(
        runtime: &Arc<Runtime>,
        value: &Dynamic,
        shape: Shape,
        place: Place,
    ) -> Result<Self> {
        Self::make(runtime, value, (shape, true), place)
    }

    /// Compiling pays only for a function that is kept.
    fn make(
        runtime: &Arc<Runtime>,
        value: &Dynamic,
        (shape, is_kept): (Shape, bool),
        place: Place,
    ) -> Result<Self> {
        let (context, script) = (&runtime.context, &runtime.context.script);
        let about =
            |(message, key): (String, String)| script.error(script.narrow(place, &key), message);
        let body = match value.read_lock::<FnPtr>() {
            None => {
                let mut values = vec![0.0; shape.height()];
                shape.read(value, &mut values).map_err(about)?;
                let completed = shape.complete(RowsMut::point(&mut values));
                completed.map_err(|error| script.error(place, error.message))?;
                Body::Constant(values)
            }
            Some(function) => match named_native(context, function.fn_name()) {
                Some(native)
                    if let Some(lookup) = native.lookup(context)
                        && let lookup = lookup?
                        && (!lookup.is_of_place(shape.dimensions) || shape.takes_state()) =>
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
                    let arity = shape.choose_arity(&runtime.arities(&function));
                    let arity = arity
                        .unwrap_or_else(|| {
                            Err("this must be a closure, or a function of the script".into())
                        })
                        .map_err(|message| script.error(place, message))?;
                    let program =
                        is_kept.then(|| compile::function(runtime, &function, arity, &shape));
                    let program = program.transpose().map_err(about)?.flatten();
                    program.filter(|_| context.settings.compile).map_or_else(
                        || Body::Interpreted(runtime.prepare(&function), arity),
                        Body::Compiled,
                    )
                }
            },
        };
        let mut closure =
            Self { runtime: runtime.clone(), shape, place, body, is_timed_within: false };
        closure.is_timed_within = closure.finds_time_within()?;
        Ok(closure)
    }

    pub fn is_interpreted(&self) -> bool {
        matches!(self.body, Body::Interpreted(..))
    }

    /// Tries an interpreted boundary function without a time on each face of the domain.
    fn finds_time_within(&self) -> Result<bool> {
        let (Body::Interpreted(function, arity), Role::Boundary) = (&self.body, self.shape.role)
        else {
            return Ok(false);
        };
        let (context, grid) = (&self.runtime.context, self.runtime.context.grid()?);
        if self.shape.gives_time(*arity)
            || !BOUNDARY_WORDS.iter().any(|own| context.script.has_word(own.0))
        {
            return Ok(false);
        }
        let faces = Side::all(grid.dimensions()).flat_map(|Side { axis, upper }| {
            let cells = grid.region().with(axis, 0..1).indices();
            cells.map(move |cell| {
                let mut place = grid.point(cell, [0.0; 3]);
                place[axis] = grid.ranges()[axis][usize::from(upper)];
                place
            })
        });
        Ok(self.runtime.interpret(function, |call| {
            let mut values = faces.filter_map(|place| {
                call(&|| place[..*arity].iter().copied().map(Dynamic::from_float).collect()).ok()
            });
            values.any(|value| {
                let within = BoundaryValue::of(&value).and_then(|own| self.within(&own).ok());
                within.is_some_and(|within| !within.is_steady())
            })
        }))
    }

    /// What a boundary that the function has returned is given.
    fn within(&self, boundary: &BoundaryValue) -> Result<Self> {
        let script = &self.runtime.context.script;
        let shape = self
            .shape
            .within(boundary.kind)
            .map_err(|message| script.error(self.place, message))?;
        let value = boundary.value.clone().unwrap_or_else(|| Map::new().into());
        Self::make(&self.runtime, &value, (shape, false), self.place)
    }

    /// Fills the rows of one point from a boundary that the function has returned.
    fn read_boundary(
        &self,
        boundary: &BoundaryValue,
        point: Points,
        out: &mut [f64],
    ) -> Result<()> {
        let within = self.within(boundary)?;
        if self.is_steady() && !within.is_steady() {
            return Err(self.blame("this function returns a boundary that depends on the time, so it must take `t` too".into()));
        }
        let mut rows = vec![0.0; within.shape.height()];
        if !within.shape.takes_state() || point.state.height() > 0 {
            within.fill(point, RowsMut::point(&mut rows))?;
        }
        out.fill(0.0);
        self.shape.embed(boundary.kind.code(), &rows, out);
        Ok(())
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
                match BoundaryValue::of(&value).filter(|_| shape.role == Role::Boundary) {
                    Some(boundary) => {
                        self.read_boundary(&boundary, one_of(points, column), &mut values)?
                    }
                    None => shape.read(&value, &mut values).map_err(|(message, key)| {
                        context.script.error(context.script.narrow(self.place, &key), message)
                    })?,
                }
                out.set_column(column, &values);
            }
            Ok(())
        })
    }

    fn fill(&self, points: Points, mut out: RowsMut) -> Result<()> {
        match &self.body {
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
        }
    }
}

impl Closure {
    /// A number that it never exceeds on a grid, if its form shows one.
    pub fn upper_bound(&self, grid: &Grid) -> Option<f64> {
        let Body::Compiled(program) = &self.body else { return None };
        let ranges = [0, 1, 2].map(|axis| grid.ranges().get(axis).copied().unwrap_or_default());
        Some(program.upper_bound(ranges)).filter(|most| most.is_finite())
    }
}

fn one_of(points: Points, column: usize) -> Points {
    let own = Points::new(points.position.columns(column..column + 1), points.time);
    match points.state.height() {
        0 => own,
        _ => own.with_state(points.state.columns(column..column + 1)),
    }
}

impl Formula for Closure {
    fn evaluate(&self, points: Points, mut out: RowsMut) -> Result<()> {
        let fill = |mut rows: RowsMut| {
            self.fill(points, rows.reborrow())?;
            self.shape.complete(rows).map_err(|error| self.blame(error.message))
        };
        self.runtime.timed(|| {
            if out.height() >= self.shape.height() {
                return fill(out);
            }
            let mut all = Scratch::new(self.shape.height(), out.count());
            fill(all.rows_mut()).map(|()| out.copy_from(all.rows().band(0, out.height())))
        })
    }

    fn is_steady(&self) -> bool {
        match &self.body {
            Body::Constant(_) => true,
            Body::Compiled(program) => program.is_steady(),
            Body::Interpreted(_, arity) => !self.shape.gives_time(*arity) && !self.is_timed_within,
            Body::Native(formula) => formula.is_steady(),
        }
    }

    fn is_zero_within(&self, ranges: [[f64; 2]; 3]) -> bool {
        matches!(&self.body, Body::Compiled(program) if program.is_zero_within(ranges))
    }

    fn blame(&self, cause: String) -> Error {
        self.runtime.context.script.error(self.place, cause)
    }

    fn averages(&self, grid: &Grid, first: Index, out: RowsMut) -> bool {
        matches!(&self.body, Body::Native(formula) if formula.averages(grid, first, out))
    }
}
