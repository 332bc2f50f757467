//! A straight list of operations on whole rows. Truth values are 1 and 0.

use std::collections::HashMap;
use std::sync::Arc;

use shocklet_core::{Points, Result};
use shocklet_plugin::lanes::At;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Lanes, Real, for_lanes};

use crate::maths::{Binary, Unary};
use crate::run::{Lookup, Quantity, Shape};

/// Points that go through the program together, so that its rows stay in the cache.
const BATCH: usize = 512;

/// The result of one operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Register(pub(super) usize);

/// What vector instructions can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Simple {
    Add,
    Subtract,
    Multiply,
    Divide,
    Less,
    LessOrEqual,
    Equal,
    SquareRoot,
    Absolute,
    Select,
}

/// Functions are told apart by their addresses; two with one address are the same code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(unpredictable_function_pointer_comparisons, reason = "a missed match only repeats work")]
pub enum Operation {
    /// The number's bits.
    Constant(u64),
    Time,
    Coordinate(usize),
    State(Quantity),
    /// Operands that it does not use repeat the first.
    Simple(Simple, [Register; 3]),
    Unary(Unary, Register),
    Binary(Binary, [Register; 2]),
    /// With the number of one of the program's lookups.
    Lookup(usize, [Register; 3]),
}

impl Operation {
    pub(super) fn operands(&self) -> &[Register] {
        match self {
            Self::Simple(_, operands) | Self::Lookup(_, operands) => operands,
            Self::Unary(_, operand) => std::slice::from_ref(operand),
            Self::Binary(_, operands) => operands,
            _ => &[],
        }
    }

    /// Its value, if those of its operands are known.
    #[inline(always)]
    fn fold(self, known: impl Fn(Register) -> Option<f64>) -> Option<f64> {
        match self {
            Self::Constant(bits) => Some(f64::from_bits(bits)),
            Self::Simple(kind, [a, b, c]) => {
                Some(kind.apply::<f64>(known(a)?.into(), known(b)?.into(), known(c)?.into()).get())
            }
            Self::Unary(function, a) => Some(function(known(a)?)),
            Self::Binary(function, [a, b]) => Some(function(known(a)?, known(b)?)),
            _ => None,
        }
    }
}

impl Simple {
    #[inline(always)]
    fn apply<L: Lanes>(self, a: Real<L>, b: Real<L>, c: Real<L>) -> Real<L> {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Less => a.lt(b).select(1.0, 0.0),
            Self::LessOrEqual => a.le(b).select(1.0, 0.0),
            Self::Equal => a.equals(b).select(1.0, 0.0),
            Self::SquareRoot => a.sqrt(),
            Self::Absolute => a.abs(),
            Self::Select => a.gt(0.0).select(b, c),
        }
    }
}

/// Collects operations; folds constants, and shares what is computed twice.
#[derive(Default)]
pub struct Builder {
    operations: Vec<Operation>,
    known: HashMap<Operation, Register>,
    /// The script's names for the functions that some registers come from.
    names: HashMap<Register, &'static str>,
    lookups: Vec<Arc<Lookup>>,
}

impl Builder {
    pub fn size(&self) -> usize {
        self.operations.len()
    }

    pub fn push(&mut self, operation: Operation) -> Register {
        let operation = operation
            .fold(|operand| self.value(operand))
            .map_or(operation, |value| Operation::Constant(value.to_bits()));
        *self.known.entry(operation).or_insert_with(|| {
            self.operations.push(operation);
            Register(self.operations.len() - 1)
        })
    }

    /// Pushes the operation of the function that has a name in a table.
    pub fn call<F: Copy>(
        &mut self,
        table: &[(&'static str, F)],
        name: &str,
        operation: impl FnOnce(F) -> Operation,
    ) -> Option<Register> {
        let &(name, function) = table.iter().find(|(own, _)| *own == name)?;
        let register = self.push(operation(function));
        self.names.insert(register, name);
        Some(register)
    }

    pub fn name(&self, register: Register) -> Option<&'static str> {
        self.names.get(&register).copied()
    }

    pub fn operation(&self, register: Register) -> Operation {
        self.operations[register.0]
    }

    pub fn constant(&mut self, value: f64) -> Register {
        self.push(Operation::Constant(value.to_bits()))
    }

    /// A register's value, if it is a constant.
    pub fn value(&self, register: Register) -> Option<f64> {
        self.operations[register.0].fold(|_| None)
    }

    pub fn simple(&mut self, kind: Simple, a: Register, b: Register) -> Register {
        self.push(Operation::Simple(kind, [a, b, a]))
    }

    pub fn select(&mut self, condition: Register, yes: Register, no: Register) -> Register {
        match self.value(condition) {
            Some(truth) => {
                if truth > 0.0 {
                    yes
                } else {
                    no
                }
            }
            None if yes == no => yes,
            None => self.push(Operation::Simple(Simple::Select, [condition, yes, no])),
        }
    }

    pub fn look_up(&mut self, lookup: Arc<Lookup>, operands: [Register; 3]) -> Register {
        self.lookups.push(lookup);
        self.push(Operation::Lookup(self.lookups.len() - 1, operands))
    }

    pub fn not(&mut self, truth: Register) -> Register {
        let one = self.constant(1.0);
        self.simple(Simple::Subtract, one, truth)
    }

    pub fn and(&mut self, a: Register, b: Register) -> Register {
        let no = self.constant(0.0);
        self.select(a, b, no)
    }

    /// Keeps what the outputs need.
    pub fn finish(self, outputs: Vec<Register>) -> Program {
        let mut needed = vec![false; self.operations.len()];
        outputs.iter().for_each(|output| needed[output.0] = true);
        for (index, operation) in self.operations.iter().enumerate().rev() {
            if needed[index] {
                operation.operands().iter().for_each(|operand| needed[operand.0] = true);
            }
        }
        let places: Vec<usize> = needed
            .iter()
            .scan(0, |next, &is_needed| {
                Some(std::mem::replace(next, *next + usize::from(is_needed)))
            })
            .collect();
        let renumber = |register: Register| Register(places[register.0]);
        let steps =
            self.operations.into_iter().zip(needed).filter(|(_, is_needed)| *is_needed).map(
                |(operation, _)| match operation {
                    Operation::Simple(kind, operands) => {
                        Operation::Simple(kind, operands.map(renumber))
                    }
                    Operation::Unary(function, operand) => {
                        Operation::Unary(function, renumber(operand))
                    }
                    Operation::Binary(function, operands) => {
                        Operation::Binary(function, operands.map(renumber))
                    }
                    Operation::Lookup(number, operands) => {
                        Operation::Lookup(number, operands.map(renumber))
                    }
                    other => other,
                },
            );
        Program {
            steps: steps.collect(),
            outputs: outputs.into_iter().map(renumber).collect(),
            lookups: self.lookups,
        }
    }
}

pub struct Program {
    /// Each fills the register with its index.
    pub(super) steps: Vec<Operation>,
    pub(super) outputs: Vec<Register>,
    pub(super) lookups: Vec<Arc<Lookup>>,
}

/// What a register holds during a batch.
#[derive(Clone, Copy)]
enum Held<'a> {
    /// One value for all points.
    Uniform(f64),
    Row(Rows<'a>),
}

impl Held<'_> {
    #[inline(always)]
    fn load<L: Lanes>(self, at: At<L>) -> Real<L> {
        match self {
            Self::Uniform(value) => value.into(),
            Self::Row(row) => row.load(0, at),
        }
    }

    #[inline]
    fn get(self, column: usize) -> f64 {
        match self {
            Self::Uniform(value) => value,
            Self::Row(row) => row.get(0, column),
        }
    }

    fn uniform(self) -> Option<f64> {
        if let Self::Uniform(value) = self { Some(value) } else { None }
    }
}

/// A row, or its one value if it has no other.
fn settled(row: Rows<'_>) -> Held<'_> {
    let first = row.get(0, 0);
    let varies = first != row.get(0, row.count() - 1)
        || for_lanes!(row.count(), |at| !row.load(0, at).equals(first));
    if varies { Held::Row(row) } else { Held::Uniform(first) }
}

impl Program {
    pub fn is_steady(&self) -> bool {
        !self.steps.contains(&Operation::Time)
    }

    pub fn run(&self, shape: &Shape, points: Points, out: RowsMut) -> Result<()> {
        self.run_with(Some(shape), points, out)
    }

    /// For a program that reads only the rows of a state.
    pub fn apply(&self, state: Rows, mut out: RowsMut) {
        let points = Points::new(state, 0.0).with_state(state);
        self.run_with(None, points, out.reborrow()).unwrap_or_else(|_| out.fill(f64::NAN));
    }

    fn run_with(&self, shape: Option<&Shape>, points: Points, mut out: RowsMut) -> Result<()> {
        for start in (0..out.count()).step_by(BATCH) {
            let part = start..out.count().min(start + BATCH);
            let mut batch = Points::new(points.position.columns(part.clone()), points.time);
            if points.state.height() > 0 {
                batch = batch.with_state(points.state.columns(part.clone()));
            }
            self.run_batch(shape, batch, out.reborrow().columns(part))?;
        }
        Ok(())
    }

    fn run_batch(&self, shape: Option<&Shape>, points: Points, mut out: RowsMut) -> Result<()> {
        let mut memory = Scratch::new(self.steps.len(), out.count());
        let (mut free, mut held) =
            (memory.rows_mut(), Vec::<Held>::with_capacity(self.steps.len()));
        for &operation in &self.steps {
            let value = match operation {
                _ if let Some(value) = operation.fold(|operand| held[operand.0].uniform()) => {
                    Held::Uniform(value)
                }
                Operation::Time => Held::Uniform(points.time),
                Operation::Lookup(number, operands)
                    if let [Held::Uniform(a), Held::Uniform(b), Held::Uniform(c)] =
                        operands.map(|own| held[own.0]) =>
                {
                    Held::Uniform(self.lookups[number].at([a, b, c]))
                }
                // Along a row of the grid, y and z do not change; mostly, neither does a condition.
                Operation::Coordinate(axis) => settled(points.position.band(axis, 1)),
                // Asked without one, a boundary function need only choose its kind.
                Operation::State(_) if points.state.height() == 0 => Held::Uniform(f64::NAN),
                Operation::State(Quantity::Primitive(i)) => Held::Row(points.state.band(i, 1)),
                Operation::Simple(Simple::Select, [condition, yes, no])
                    if let Held::Uniform(truth) = held[condition.0] =>
                {
                    held[if truth > 0.0 { yes.0 } else { no.0 }]
                }
                _ => {
                    let mut row;
                    (row, free) = free.split_rows(1);
                    compute(operation, (&held, &self.lookups), shape, points, row.reborrow())?;
                    let is_condition = matches!(
                        operation,
                        Operation::Simple(Simple::Less | Simple::LessOrEqual | Simple::Equal, _)
                    );
                    if is_condition { settled(row.into()) } else { Held::Row(row.into()) }
                }
            };
            held.push(value);
        }
        for (row, output) in self.outputs.iter().enumerate() {
            let (value, mut out) = (held[output.0], out.reborrow());
            for_lanes!(out.count(), |at| out.store(row, at, value.load(at)));
        }
        Ok(())
    }
}

fn compute(
    operation: Operation,
    (held, lookups): (&[Held], &[Arc<Lookup>]),
    shape: Option<&Shape>,
    points: Points,
    mut out: RowsMut,
) -> Result<()> {
    match operation {
        Operation::State(quantity) => match shape {
            Some(shape) => out.copy_from(shape.compute(quantity, points)?.rows()),
            None => out.fill(f64::NAN),
        },
        Operation::Unary(function, a) => out
            .row_mut(0)
            .iter_mut()
            .enumerate()
            .for_each(|(column, value)| *value = function(held[a.0].get(column))),
        Operation::Binary(function, [a, b]) => {
            out.row_mut(0).iter_mut().enumerate().for_each(|(column, value)| {
                *value = function(held[a.0].get(column), held[b.0].get(column))
            });
        }
        Operation::Lookup(number, operands) => {
            for (column, value) in out.row_mut(0).iter_mut().enumerate() {
                *value = lookups[number].at(operands.map(|own| held[own.0].get(column)));
            }
        }
        Operation::Simple(kind, operands) => {
            let (a, b, c) = (held[operands[0].0], held[operands[1].0], held[operands[2].0]);
            // One loop for each kind, so that none decides at every point.
            macro_rules! loops {
                ($($name:ident),*) => {
                    match kind {
                        $(Simple::$name => for_lanes!(out.count(), |at| out.store(0, at, Simple::$name.apply(a.load(at), b.load(at), c.load(at)))),)*
                    }
                };
            }
            loops!(
                Add,
                Subtract,
                Multiply,
                Divide,
                Less,
                LessOrEqual,
                Equal,
                SquareRoot,
                Absolute,
                Select
            );
        }
        Operation::Constant(_) | Operation::Time | Operation::Coordinate(_) => {}
    }
    Ok(())
}
