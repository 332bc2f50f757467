//! Compiles the functions of equations that a script writes itself. They take the conserved state alone.

use rhai::{Dynamic, FnPtr};

use super::program::{Builder, Operation, Program, Register};
use super::tree::Compiler;
use super::value::{Number, Stop, Value};
use crate::run::{Quantity, Runtime};
use crate::suggest::unknown;

const UNSUPPORTED: &str = "this cannot be compiled; it may use only the variables, arithmetic, mathematical functions, `if`, and loops of a fixed length";
const NO_DERIVATIVE: &str =
    "a flux must have a derivative, so it cannot pass the state to a table, `random` or `noise`";

/// A flux or a speed.
pub struct Law<'a> {
    pub runtime: &'a Runtime,
    pub value: &'a Dynamic,
    /// Each variable's name in the function, in the order of the rows.
    pub names: &'a [String],
}

impl Law<'_> {
    /// From the state to one row.
    pub fn speed(&self) -> Result<Program, String> {
        self.build(true).map(|(builder, speed)| builder.finish(speed))
    }

    /// From the state to its flux.
    pub fn flux(&self) -> Result<Program, String> {
        self.build(false).map(|(builder, flux)| builder.finish(flux))
    }

    /// From the state, and a change in the rows below it, to the change of the flux.
    pub fn flux_change(&self) -> Result<Program, String> {
        let ((mut builder, flux), n) = (self.build(false)?, self.names.len());
        let inputs = Vec::from_iter((0..n).map(|i| [i, n + i].map(|row| builder.push(input(row)))));
        let changes = builder.differentiate(&flux, &inputs).map_err(|_| NO_DERIVATIVE)?;
        Ok(builder.finish(changes))
    }

    fn build(&self, is_speed: bool) -> Result<(Builder, Vec<Register>), String> {
        let (mut compiler, value) = self.evaluate()?;
        let rows = self.rows(&value, is_speed, &mut compiler)?;
        Ok((compiler.builder, rows))
    }

    fn evaluate(&self) -> Result<(Compiler<'_>, Value), String> {
        let mut compiler = Compiler::new(self.runtime);
        let given = Value::of(self.value, &mut compiler.builder).map_err(explain)?;
        let Some(function) = self.value.read_lock::<FnPtr>() else { return Ok((compiler, given)) };
        if !self.runtime.arities(&function).contains(&1) {
            return Err("this function must take only the state, as in `|s| ...`".into());
        }
        let builder = &mut compiler.builder;
        let variable = |(row, name): (usize, &String)| {
            (name.clone(), Value::Number(Number::float(builder.push(input(row)), builder)))
        };
        let state = Value::map(self.names.iter().enumerate().map(variable).collect());
        let value = compiler.call_value(given, vec![state]).map_err(explain)?;
        Ok((compiler, value))
    }

    fn rows(
        &self,
        value: &Value,
        is_speed: bool,
        compiler: &mut Compiler,
    ) -> Result<Vec<Register>, String> {
        match value {
            Value::Either(condition, both) => {
                let yes = self.rows(&both[0], is_speed, compiler)?;
                let pairs = yes.into_iter().zip(self.rows(&both[1], is_speed, compiler)?);
                Ok(pairs.map(|(yes, no)| compiler.builder.select(*condition, yes, no)).collect())
            }
            Value::Number(number) if is_speed || self.names.len() == 1 => Ok(vec![number.value]),
            _ if is_speed => Err("this must give a number".into()),
            Value::Map(map) => {
                if let Some(key) = map.keys().find(|key| !self.names.contains(key)) {
                    return Err(unknown("variable", key, self.names));
                }
                let row = |name: &String| match map.get(name) {
                    Some(Value::Number(number)) => Ok(number.value),
                    _ => Err(format!("this must give a number for `{name}`, if only 0")),
                };
                self.names.iter().map(row).collect()
            }
            _ => Err(format!("this must give a map such as #{{ {}: 0, ... }}", self.names[0])),
        }
    }
}

fn input(row: usize) -> Operation {
    Operation::State(Quantity::Primitive(row))
}

fn explain(stop: Stop) -> String {
    if let Stop::Wrong(message, _) = stop { message } else { UNSUPPORTED.into() }
}
