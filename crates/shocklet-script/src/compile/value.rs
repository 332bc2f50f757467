//! What an expression is while it is compiled: its structure is known, its numbers are registers.

use std::collections::BTreeMap;

use rhai::{Dynamic, FnPtr};

use super::program::{Builder, Register};
use super::{Compiled, Stop};
use crate::maths::number;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Nothing,
    Number(Register),
    Truth(Register),
    Text(String),
    Array(Vec<Value>),
    Map(BTreeMap<String, Value>),
    /// A script's function, and the values that it has captured.
    Function(String, Vec<Value>),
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
                .map(Self::Map);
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
        match (number(value), value.as_bool()) {
            (Some(number), _) => Ok(Self::Number(builder.constant(number))),
            (_, Ok(truth)) => Ok(Self::Truth(builder.constant(truth.into()))),
            _ if value.is_string() => Ok(Self::Text(value.to_string())),
            _ if value.is_unit() => Ok(Self::Nothing),
            _ => Err(Stop::Unsupported),
        }
    }

    pub fn number(&self) -> Compiled<Register> {
        if let Self::Number(register) = self { Ok(*register) } else { Err(Stop::Unsupported) }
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
            (Self::Number(yes), Self::Number(no)) => {
                Self::Number(builder.select(condition, yes, no))
            }
            (Self::Truth(yes), Self::Truth(no)) => Self::Truth(builder.select(condition, yes, no)),
            (Self::Array(yes), Self::Array(no)) if yes.len() == no.len() => Self::Array(
                yes.into_iter().zip(no).map(|(yes, no)| yes.or(condition, no, builder)).collect(),
            ),
            (Self::Map(yes), Self::Map(no)) if yes.keys().eq(no.keys()) => Self::Map(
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
                Ok(Self::Number(builder.constant(items.len() as f64)))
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
            Self::Array(parts) | Self::Function(_, parts) => parts.iter().map(Self::size).sum(),
            Self::Map(map) => map.values().map(Self::size).sum(),
            Self::Either(_, both) => both.iter().map(Self::size).sum(),
            _ => 0,
        }
    }
}
