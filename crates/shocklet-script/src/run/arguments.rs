//! Reads the arguments of a call, with errors that point into it.

use std::ops::RangeInclusive;

use rhai::{Dynamic, Map};
use shocklet_core::{Error, Result};

use super::context::{Call, Context};
use super::shape::{Shape, describe};
use crate::maths::number;
use crate::suggest::unknown;
use crate::syntax::{Place, Script};

pub struct Arguments<'a> {
    script: &'a Script,
    call: &'a Call,
}

/// One value in a call.
#[derive(Clone)]
pub struct Item<'a> {
    script: &'a Script,
    pub value: Dynamic,
    /// What it is called in messages.
    name: String,
    /// The call.
    pub call: Place,
    pub place: Place,
}

/// A map whose keys are known to be allowed.
pub struct Keys<'a> {
    owner: Item<'a>,
    map: Map,
}

impl<'a> Arguments<'a> {
    pub fn new(context: &'a Context, call: &'a Call) -> Self {
        Self { script: &context.script, call }
    }

    pub fn error(&self, message: impl AsRef<str>) -> Error {
        self.script.error(self.call.place, message)
    }

    pub fn count(&self) -> usize {
        self.call.arguments.len()
    }

    pub fn expect(&self, counts: RangeInclusive<usize>, usage: &str) -> Result<()> {
        if counts.contains(&self.count()) {
            Ok(())
        } else {
            Err(self.error(format!(
                "`{}` got {} argument(s); write `{usage}`",
                self.call.word,
                self.count()
            )))
        }
    }

    /// An argument; an empty map if it is left out.
    pub fn at(&self, index: usize, name: &str) -> Item<'a> {
        let value = self.call.arguments.get(index).cloned().unwrap_or_else(|| Map::new().into());
        Item {
            script: self.script,
            value,
            name: name.into(),
            call: self.call.place,
            place: self.call.place,
        }
    }

    pub fn optional(&self, index: usize, name: &str) -> Option<Item<'a>> {
        (index < self.count()).then(|| self.at(index, name))
    }
}

impl<'a> Item<'a> {
    pub fn error(&self, message: impl AsRef<str>) -> Error {
        self.script.error(self.place, message)
    }

    /// An error that points to a word, if the call has it.
    pub fn error_at(&self, word: &str, message: impl AsRef<str>) -> Error {
        self.script.error(self.script.narrow(self.call, word), message)
    }

    pub fn must_be(&self, what: &str) -> Error {
        self.error(format!("{} must be {what}, not {}", self.name, describe(&self.value)))
    }

    pub fn number(&self) -> Result<f64> {
        number(&self.value)
            .filter(|number| number.is_finite())
            .ok_or_else(|| self.must_be("a finite number"))
    }

    pub fn positive(&self) -> Result<f64> {
        self.number()
            .ok()
            .filter(|&number| number > 0.0)
            .ok_or_else(|| self.must_be("a finite number above 0"))
    }

    /// A whole number, also one that a division has left a rounding error away.
    pub fn count(&self) -> Result<usize> {
        let is_whole = |number: &f64| (number - number.round()).abs() <= 1e-12 * number;
        self.positive()
            .ok()
            .filter(is_whole)
            .map(|number| number.round() as usize)
            .ok_or_else(|| self.must_be("a whole number above 0"))
    }

    pub fn flag(&self) -> Result<bool> {
        self.value.as_bool().map_err(|_| self.must_be("true or false"))
    }

    pub fn text(&self) -> Result<String> {
        self.value.clone().into_string().map_err(|_| self.must_be("a string"))
    }

    /// The index of a string among `choices`.
    pub fn choice<S: AsRef<str>>(&self, what: &str, choices: &[S]) -> Result<usize> {
        let text = self.text()?;
        choices
            .iter()
            .position(|choice| choice.as_ref() == text)
            .ok_or_else(|| self.error_at(&text, unknown(what, &text, choices)))
    }

    /// The items of an array; any other value is a list of one.
    pub fn list(&self) -> Vec<Self> {
        let values = self.value.clone().into_array().unwrap_or_else(|_| vec![self.value.clone()]);
        values.into_iter().map(|value| Self { value, ..self.clone() }).collect()
    }

    pub fn numbers(&self) -> Result<Vec<f64>> {
        self.list().iter().map(Self::number).collect()
    }

    pub fn pair(&self) -> Result<[f64; 2]> {
        self.numbers()?
            .try_into()
            .map_err(|_| self.error(format!("{} must be two numbers, such as [0, 1]", self.name)))
    }

    /// A constant state or set of rates.
    pub fn values(&self, shape: &Shape) -> Result<Vec<f64>> {
        let mut values = vec![0.0; shape.height()];
        shape
            .read(&self.value, &mut values)
            .map_err(|(message, key)| self.error_at(&key, message))?;
        Ok(values)
    }

    /// A map with no other keys than `allowed`.
    pub fn keys<S: AsRef<str>>(&self, what: &str, allowed: &[S]) -> Result<Keys<'a>> {
        let map: Map = self
            .value
            .clone()
            .try_cast()
            .ok_or_else(|| self.must_be("a map, written #{ key: value }"))?;
        match map.keys().find(|key| !allowed.iter().any(|own| own.as_ref() == key.as_str())) {
            Some(key) => Err(self.error_at(key, unknown(what, key, allowed))),
            None => Ok(Keys { owner: self.clone(), map }),
        }
    }

    /// One key of a map, whatever its others are.
    pub fn key(&self, key: &str) -> Option<Self> {
        Keys { owner: self.clone(), map: self.value.clone().try_cast()? }.get(key)
    }
}

impl<'a> Keys<'a> {
    pub fn get(&self, key: &str) -> Option<Item<'a>> {
        let (owner, value) = (&self.owner, self.map.get(key)?.clone());
        Some(Item {
            value,
            name: format!("`{key}`"),
            place: owner.script.narrow(owner.call, key),
            ..owner.clone()
        })
    }

    /// Reads a key if it is there.
    pub fn read<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Item<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }
}
