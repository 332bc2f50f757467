//! The operators and functions that the compiler knows.

use shocklet_core::BoundaryKind;

use super::program::{Operation, Register, Simple};
use super::tree::Compiler;
use super::value::{Compiled, Number, Stop, Value};
use crate::maths::{self, BINARY, UNARY, WHOLE};
use crate::run::{BOUNDARY_WORDS, Lookup};
use crate::syntax::{INDEX, RECALL};

/// The longest range that a loop is unrolled over.
const LONGEST_RANGE: f64 = 10_000.0;

impl Compiler<'_> {
    pub fn built_in(&mut self, name: &str, mut arguments: Vec<Value>) -> Compiled<Value> {
        if let Some(lookup) = self.runtime.lookup(name) {
            let lookup = lookup
                .ok()
                .filter(|lookup| lookup.arity() == arguments.len())
                .ok_or(Stop::Unsupported)?;
            let operand = |index: usize| arguments[index.min(arguments.len() - 1)].number();
            let operands = [operand(0)?.value, operand(1)?.value, operand(2)?.value];
            let (is_truth, value) = (lookup.gives_truth(), self.builder.look_up(lookup, operands));
            return Ok(if is_truth {
                Value::Truth(value)
            } else {
                Value::Number(Number::float(value, &mut self.builder))
            });
        }
        let builder = &mut self.builder;
        Ok(match (name, &arguments[..]) {
            ("call", [_, ..]) => {
                let function = arguments.remove(0);
                self.call_value(function, arguments)?
            }
            (RECALL, [Value::Text(name)]) => Value::of(
                self.runtime
                    .context
                    .declared()
                    .constants
                    .get(name)
                    .map(|[plain, _]| plain)
                    .ok_or(Stop::Unsupported)?,
                builder,
            )?,
            (_, [_])
                if let Some(&(_, kind, _)) = BOUNDARY_WORDS.iter().find(|own| own.0 == name) =>
            {
                Value::Boundary(kind, arguments)
            }
            ("no_slip", []) => Value::Boundary(BoundaryKind::NoSlip, arguments),
            (INDEX, [index]) => index.clone(),
            ("len", [array @ Value::Array(_)]) => array.property(name, builder)?,
            ("!", [Value::Truth(truth)]) => Value::Truth(builder.not(*truth)),
            ("==" | "!=", [Value::Text(a), Value::Text(b)]) => {
                Value::Truth(builder.constant(((a == b) == (name == "==")).into()))
            }
            ("==" | "!=", [Value::Truth(a), Value::Truth(b)]) => self.compare(name, *a, *b)?,
            (".." | "..=", [start, end]) => {
                let whole = |bound: &Value| {
                    builder
                        .value(bound.number()?.value)
                        .filter(|bound| bound.fract() == 0.0 && bound.abs() <= LONGEST_RANGE)
                        .ok_or(Stop::Unsupported)
                };
                let range = whole(start)? as i32..whole(end)? as i32 + i32::from(name == "..=");
                Value::Array(
                    range
                        .map(|index| Value::Number(Number::integer(index.into(), builder)))
                        .collect(),
                )
            }
            (_, [a, b]) if maths::find(&maths::COMPARISONS, name).is_some() => {
                self.compare(name, a.number()?.value, b.number()?.value)?
            }
            _ => Value::Number(self.of_numbers(
                name,
                &arguments.iter().map(Value::number).collect::<Compiled<Vec<_>>>()?,
            )?),
        })
    }

    fn compare(&mut self, operator: &str, a: Register, b: Register) -> Compiled<Value> {
        let (kind, a, b) = match operator {
            "<" => (Simple::Less, a, b),
            ">" => (Simple::Less, b, a),
            "<=" => (Simple::LessOrEqual, a, b),
            ">=" => (Simple::LessOrEqual, b, a),
            _ => (Simple::Equal, a, b),
        };
        let truth = self.builder.simple(kind, a, b);
        Ok(Value::Truth(if operator == "!=" { self.builder.not(truth) } else { truth }))
    }

    /// A function's value, with the type that the interpreter gives it.
    fn of_numbers(&mut self, name: &str, arguments: &[Number]) -> Compiled<Number> {
        let values: Vec<Register> = arguments.iter().map(|number| number.value).collect();
        let (value, builder) = (self.numeric(name, &values)?, &mut self.builder);
        let is_tidied = match (name, arguments) {
            ("+" | "-" | "abs", [only]) => only.is_integer,
            (_, [_]) => builder.constant(maths::find(&WHOLE, name).is_some().into()),
            (_, [a, b]) if maths::find(&BINARY, name).is_some() => {
                builder.and(a.is_integer, b.is_integer)
            }
            _ => builder.constant(0.0),
        };
        Ok(Number::tidied(value, is_tidied, builder))
    }

    fn numeric(&mut self, name: &str, arguments: &[Register]) -> Compiled<Register> {
        let builder = &mut self.builder;
        Ok(match (name, arguments) {
            ("+", &[a]) => a,
            ("-", &[a]) => {
                let minus_one = builder.constant(-1.0);
                builder.simple(Simple::Multiply, minus_one, a)
            }
            ("+", &[a, b]) => builder.simple(Simple::Add, a, b),
            ("-", &[a, b]) => builder.simple(Simple::Subtract, a, b),
            ("*", &[a, b]) => builder.simple(Simple::Multiply, a, b),
            ("/", &[a, b]) => builder.simple(Simple::Divide, a, b),
            ("**" | "pow", &[a, b]) if builder.value(b) == Some(2.0) => {
                builder.simple(Simple::Multiply, a, a)
            }
            ("sqrt", &[a]) => builder.simple(Simple::SquareRoot, a, a),
            ("abs", &[a]) => builder.simple(Simple::Absolute, a, a),
            ("PI", []) => builder.constant(std::f64::consts::PI),
            ("clamp", &[x, low, high]) => {
                let raised = self.numeric("max", &[x, low])?;
                self.numeric("min", &[raised, high])?
            }
            ("noise", [seed, point @ ..]) => self.noise(*seed, point)?,
            (_, &[a]) => {
                let operation = |function| Operation::Unary(function, a);
                let found = builder.call(&UNARY, name, operation);
                found.or_else(|| builder.call(&WHOLE, name, operation)).ok_or(Stop::Unsupported)?
            }
            (_, &[a, b]) => {
                let operation = |function| Operation::Binary(function, [a, b]);
                builder.call(&BINARY, name, operation).ok_or(Stop::Unsupported)?
            }
            _ => return Err(Stop::Unsupported),
        })
    }

    /// [`maths::noise`], step by step.
    fn noise(&mut self, seed: Register, point: &[Register]) -> Compiled<Register> {
        let grid = self
            .runtime
            .context
            .grid()
            .ok()
            .filter(|grid| (1..=grid.dimensions()).contains(&point.len()))
            .ok_or(Stop::Unsupported)?;
        let mut hash = seed;
        for (axis, &x) in point.iter().enumerate() {
            let (start, spacing) = (
                self.builder.constant(grid.ranges()[axis][0]),
                self.builder.constant(grid.spacing(axis)),
            );
            let distance = self.numeric("-", &[x, start])?;
            let place = match grid.stretched_faces(axis) {
                Some(_) => self.builder.look_up(Lookup::Cells(grid, axis).into(), [x; 3]),
                None => self.numeric("/", &[distance, spacing])?,
            };
            let cell = self.numeric("floor", &[place])?;
            hash = self.builder.push(Operation::Binary(maths::mix, [hash, cell]));
        }
        Ok(self.builder.push(Operation::Unary(maths::centred, hash)))
    }
}
