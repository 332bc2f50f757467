//! Compiles a script's function to a vector [`Program`].
//!
//! The syntax tree is evaluated once, on registers in the place of numbers: calls are inlined,
//! loops over constants unrolled, and both sides of an `if` computed and then selected. Whatever
//! else a function does leaves it to the interpreter, which also reports its errors.

mod derivatives;
mod functions;
mod intervals;
mod laws;
mod program;
mod tree;
mod value;

use rhai::FnPtr;

use crate::run::{Quantity, Role, Runtime, Shape, boundary_kind};
pub use laws::Law;
pub use program::Program;
use program::{Operation, Register};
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
    let outputs = Value::of(&function.clone().into(), &mut compiler.builder)
        .and_then(|function| call(function, arity, shape, &mut compiler));
    match outputs {
        Ok(outputs) => Ok(Some(compiler.builder.finish(outputs))),
        Err(Stop::Wrong(message, key)) => Err((message, key)),
        Err(_) => Ok(None),
    }
}

/// The rows that a function gives.
fn call(
    function: Value,
    arity: usize,
    shape: &Shape,
    compiler: &mut Compiler,
) -> Compiled<Vec<Register>> {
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
    outputs(&compiler.call_value(function, arguments)?, shape, compiler)
}

/// The rows of what `impose`, `no_slip` or `far_field` is given within a function.
fn of_argument(value: &Value, shape: &Shape, compiler: &mut Compiler) -> Compiled<Vec<Register>> {
    let Value::Function(name, captured) = value else { return outputs(value, shape, compiler) };
    let arities = compiler.runtime.ast.iter_fn_def().filter(|own| own.name == name.as_str());
    let arities: Vec<usize> =
        arities.filter_map(|own| own.params.len().checked_sub(captured.len())).collect();
    let arity = shape.choose_arity(&arities).ok_or(Stop::Unsupported)?;
    call(
        value.clone(),
        arity.map_err(|message| Stop::Wrong(message, String::new()))?,
        shape,
        compiler,
    )
}

/// The counterpart of [`Shape::read`].
fn outputs(value: &Value, shape: &Shape, compiler: &mut Compiler) -> Compiled<Vec<Register>> {
    let builder = &mut compiler.builder;
    let mut rows = vec![builder.constant(0.0); shape.height()];
    match (shape.role, value) {
        (_, Value::Either(condition, both)) => {
            let (yes, no) =
                (outputs(&both[0], shape, compiler)?, outputs(&both[1], shape, compiler)?);
            rows = yes
                .into_iter()
                .zip(no)
                .map(|(yes, no)| compiler.builder.select(*condition, yes, no))
                .collect();
        }
        (Role::Solid | Role::Field, Value::Truth(truth)) => rows[0] = *truth,
        (_, Value::Number(number)) if shape.takes_number() => rows[0] = number.value,
        (Role::Coefficient(Some(most)), Value::Array(items)) if items.len() <= most => {
            for (row, item) in rows.iter_mut().zip(items) {
                *row = item.number()?.value;
            }
        }
        (Role::Boundary, Value::Boundary(kind, argument)) => {
            let within =
                shape.within(*kind).map_err(|message| Stop::Wrong(message, String::new()))?;
            let (kind, empty) = (builder.constant(kind.code()), Value::map(Vec::new()));
            let own = of_argument(argument.first().unwrap_or(&empty), &within, compiler)?;
            shape.embed(kind, &own, &mut rows);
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
