//! Compiles a script's function to a vector [`Program`].
//!
//! The syntax tree is evaluated once, on registers in the place of numbers: calls are inlined,
//! loops over constants unrolled, and both sides of an `if` computed and then selected. Whatever
//! else a function does leaves it to the interpreter, which also reports its errors.

mod functions;
mod program;
mod tree;
mod value;

use rhai::FnPtr;

use crate::run::{Quantity, Role, Runtime, Shape, boundary_kind};
pub use program::Program;
use program::{Builder, Operation, Register};
use tree::Compiler;
use value::{Compiled, Number, Stop, Value};

/// `None` if it cannot be compiled. An error is one that the function would give in some branch.
pub fn function(
    runtime: &Runtime,
    function: &FnPtr,
    arity: usize,
    shape: &Shape,
) -> Result<Option<Program>, (String, String)> {
    let mut compiler = Compiler::new(runtime);
    let builder = &mut compiler.builder;
    let mut key = |(name, quantity)| {
        let operation = if quantity == Quantity::Zero {
            Operation::Constant(0)
        } else {
            Operation::State(quantity)
        };
        (name, Value::Number(Number::float(builder.push(operation), builder)))
    };
    let state = shape
        .takes_state()
        .then(|| Value::map(shape.quantities().into_iter().map(&mut key).collect()));
    let inputs = (0..shape.dimensions).map(Operation::Coordinate).chain([Operation::Time]);
    let arguments: Vec<Value> = state
        .into_iter()
        .chain(inputs.map(|input| Value::Number(Number::float(builder.push(input), builder))))
        .take(arity)
        .collect();
    let outputs = Value::of(&function.clone().into(), builder)
        .and_then(|function| compiler.call_value(function, arguments))
        .and_then(|value| outputs(&value, shape, &mut compiler.builder));
    match outputs {
        Ok(outputs) => Ok(Some(compiler.builder.finish(outputs))),
        Err(Stop::Wrong(message, key)) => Err((message, key)),
        Err(_) => Ok(None),
    }
}

/// The counterpart of [`Shape::read`].
fn outputs(value: &Value, shape: &Shape, builder: &mut Builder) -> Compiled<Vec<Register>> {
    let mut rows = vec![builder.constant(0.0); shape.height()];
    match (shape.role, value) {
        (_, Value::Either(condition, both)) => {
            let (yes, no) =
                (outputs(&both[0], shape, builder)?, outputs(&both[1], shape, builder)?);
            rows = yes
                .into_iter()
                .zip(no)
                .map(|(yes, no)| builder.select(*condition, yes, no))
                .collect();
        }
        (Role::Solid | Role::Field, Value::Truth(truth)) => rows[0] = *truth,
        (_, Value::Number(number)) if shape.takes_number() => rows[0] = number.value,
        (Role::Coefficient(Some(most)), Value::Array(items)) if items.len() <= most => {
            for (row, item) in rows.iter_mut().zip(items) {
                *row = item.number()?.value;
            }
        }
        (Role::Boundary, Value::Text(name)) => {
            let kind = boundary_kind(name).map_err(|message| Stop::Wrong(message, name.clone()))?;
            rows[shape.equations.size()] = builder.constant(kind.code());
        }
        (
            Role::State | Role::Boundary | Role::Source | Role::Imposed | Role::Wall,
            Value::Map(map),
        ) => {
            let forms = shape.forms(map.keys().map(String::as_str));
            for (row, form) in forms.map_err(|(message, key)| Stop::Wrong(message, key.into()))? {
                rows[row] = builder.constant(form);
            }
            let places = shape
                .rows(map.keys().map(String::as_str))
                .map_err(|(message, key)| Stop::Wrong(message, key.into()))?;
            for (place, value) in places.into_iter().zip(map.values()) {
                match place {
                    Some(row) => rows[row] = value.number()?.value,
                    None if builder.value(value.number()?.value) == Some(0.0) => {}
                    None => return Err(Stop::Unsupported),
                }
            }
        }
        _ => return Err(Stop::Unsupported),
    }
    Ok(rows)
}
