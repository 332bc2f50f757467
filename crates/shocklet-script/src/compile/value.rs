//! What an expression is while it is compiled: its structure is known, its numbers are registers.

use std::collections::BTreeMap;

use rhai::{Dynamic, FnPtr};
use shocklet_core::BoundaryKind;

use super::program::{Builder, Operation, Register, Simple};
use crate::maths::{is_whole, number};
use crate::run::BoundaryValue;

/// Why evaluation did not go on.
#[derive(Debug)]
pub enum Stop {
    Unsupported,
    /// A `return` was reached.
    Returned,
    /// A branch gives a state that is wrong: the message, and the key that it is about.
    Wrong(String, String),
}

pub type Compiled<T> = Result<T, Stop>;

/// The interpreter has integers besides floats. They differ in one value only: 0 has no sign.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number {
    pub value: Register,
    pub is_integer: Register,
}

impl Number {
    pub fn float(value: Register, builder: &mut Builder) -> Self {
        Self { value, is_integer: builder.constant(0.0) }
    }

    pub fn integer(value: f64, builder: &mut Builder) -> Self {
        Self { value: builder.constant(value), is_integer: builder.constant(1.0) }
    }

    /// The counterpart of [`tidy`](crate::maths::tidy) where `applies`, and elsewhere a float.
    pub fn tidied(value: Register, applies: Register, builder: &mut Builder) -> Self {
        let zero = builder.constant(0.0);
        if applies == zero {
            return Self::float(value, builder);
        }
        let unsigned = builder.simple(Simple::Add, value, zero);
        let whole = builder.push(Operation::Unary(|value| is_whole(value).into(), value));
        Self {
            value: builder.select(applies, unsigned, value),
            is_integer: builder.and(applies, whole),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Nothing,
    Number(Number),
    Truth(Register),
    Text(String),
    Array(Vec<Value>),
    Map(BTreeMap<String, Value>),
    /// A script's function, and the values that it has captured.
    Function(String, Vec<Value>),
    /// What `impose`, `no_slip` or `far_field` gives, with its argument if it has one.
    Boundary(BoundaryKind, Vec<Value>),
    /// One of two values of different structure, by a condition.
    Either(Register, Box<[Value; 2]>),
}

impl Value {
    pub fn of(value: &Dynamic, builder: &mut Builder) -> Compiled<Self> {
        if let Some(map) = value.read_lock::<rhai::Map>() {
            return map
                .iter()
                .map(|(key, value)| Ok((key.to_string(), Self::of(value, builder)?)))
                .collect::<Compiled<_>>()
                .map(Self::map);
        }
        let mut all = |items: &[Dynamic]| {
            items.iter().map(|item| Self::of(item, builder)).collect::<Compiled<Vec<_>>>()
        };
        if let Some(array) = value.read_lock::<rhai::Array>() {
            return all(&array).map(Self::Array);
        }
        if let Some(function) = value.read_lock::<FnPtr>() {
            return Ok(Self::Function(function.fn_name().into(), all(function.curry())?));
        }
        if let Some(BoundaryValue { kind, value }) = BoundaryValue::of(value) {
            return Ok(Self::Boundary(kind, all(value.as_slice())?));
        }
        match (number(value), value.as_bool()) {
            (Some(number), _) if value.is_int() => {
                Ok(Self::Number(Number::integer(number, builder)))
            }
            (Some(number), _) => Ok(Self::Number(Number::float(builder.constant(number), builder))),
            (_, Ok(truth)) => Ok(Self::Truth(builder.constant(truth.into()))),
            _ if value.is_string() => Ok(Self::Text(value.to_string())),
            _ if value.is_unit() => Ok(Self::Nothing),
            _ => Err(Stop::Unsupported),
        }
    }

    /// Each `collect` into a map would compile a sort of its own.
    pub fn map(entries: Vec<(String, Self)>) -> Self {
        let mut map = BTreeMap::new();
        map.extend(entries);
        Self::Map(map)
    }

    pub fn number(&self) -> Compiled<Number> {
        if let Self::Number(number) = self { Ok(*number) } else { Err(Stop::Unsupported) }
    }

    pub fn truth(&self) -> Compiled<Register> {
        if let Self::Truth(register) = self { Ok(*register) } else { Err(Stop::Unsupported) }
    }

    /// `if condition { self } else { other }`.
    pub fn or(self, condition: Register, other: Self, builder: &mut Builder) -> Self {
        match (self, other) {
            (yes, no) if let Some(truth) = builder.value(condition) => {
                if truth > 0.0 {
                    yes
                } else {
                    no
                }
            }
            (yes, no) if yes == no => yes,
            (Self::Number(yes), Self::Number(no)) => Self::Number(Number {
                value: builder.select(condition, yes.value, no.value),
                is_integer: builder.select(condition, yes.is_integer, no.is_integer),
            }),
            (Self::Truth(yes), Self::Truth(no)) => Self::Truth(builder.select(condition, yes, no)),
            (Self::Array(yes), Self::Array(no)) if yes.len() == no.len() => Self::Array(
                yes.into_iter().zip(no).map(|(yes, no)| yes.or(condition, no, builder)).collect(),
            ),
            (Self::Map(yes), Self::Map(no)) if yes.keys().eq(no.keys()) => Self::map(
                yes.into_iter()
                    .zip(no.into_values())
                    .map(|((key, yes), no)| (key, yes.or(condition, no, builder)))
                    .collect(),
            ),
            (yes, no) => Self::Either(condition, Box::new([yes, no])),
        }
    }

    pub fn property(&self, key: &str, builder: &mut Builder) -> Compiled<Self> {
        match self {
            Self::Map(map) => map.get(key).cloned().ok_or(Stop::Unsupported),
            Self::Array(items) if key == "len" => {
                Ok(Self::Number(Number::integer(items.len() as f64, builder)))
            }
            Self::Either(condition, both) => Ok(both[0].property(key, builder)?.or(
                *condition,
                both[1].property(key, builder)?,
                builder,
            )),
            _ => Err(Stop::Unsupported),
        }
    }

    /// The number of its parts.
    pub fn size(&self) -> usize {
        1 + match self {
            Self::Array(parts) | Self::Function(_, parts) | Self::Boundary(_, parts) => {
                parts.iter().map(Self::size).sum()
            }
            Self::Map(map) => map.values().map(Self::size).sum(),
            Self::Either(_, both) => both.iter().map(Self::size).sum(),
            _ => 0,
        }
    }
}
