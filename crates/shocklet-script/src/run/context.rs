//! What a running script has declared so far.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rhai::{Dynamic, EvalAltResult};
use shocklet_core::{Error, Formula, Grid, Result};
use shocklet_io::record::Value;
use shocklet_plugin::host::{Entry, EquationSet};

use crate::maths::{number, tidy};
use crate::settings::{Given, Settings};
use crate::syntax::{Place, Script};

/// Carries a finished message through the interpreter.
pub fn raise(error: Error) -> Box<EvalAltResult> {
    EvalAltResult::ErrorRuntime(Dynamic::from(error), rhai::Position::NONE).into()
}

/// One use of a word.
#[derive(Clone)]
pub struct Call {
    pub word: &'static str,
    pub arguments: Vec<Dynamic>,
    pub place: Place,
}

/// A field function that Shocklet provides. It is made when first used, since it needs the grid
/// and the equations.
pub struct Native {
    pub call: Call,
    pub states: OnceLock<Result<States>>,
    pub lookup: OnceLock<Result<Arc<super::Lookup>>>,
}

/// What `riemann`, `profile` and `frame` give.
pub struct States {
    pub formula: Arc<dyn Formula>,
    /// Where a file has data.
    pub cover: Option<shocklet_io::read::Cover>,
}

#[derive(Default)]
pub struct Declared {
    pub calls: Vec<Call>,
    pub natives: Vec<Arc<Native>>,
    /// The files that they have read.
    pub inputs: Vec<PathBuf>,
    pub parameters: BTreeMap<String, Value>,
    /// Top-level constants that functions use: as they are, and with their arrays as tables.
    pub constants: BTreeMap<String, [Dynamic; 2]>,
    /// The script has ended; only its functions still run.
    pub is_closed: bool,
}

pub struct Context {
    pub script: Script,
    pub settings: Settings,
    declared: Mutex<Declared>,
    pub(super) grid: OnceLock<Result<Grid>>,
    pub(super) equations: OnceLock<Result<EquationSet>>,
    /// The plugin of the script's own equations, once they are compiled.
    pub system: OnceLock<Entry>,
}

impl Context {
    pub fn new(script: Script, settings: Settings) -> Self {
        Self {
            script,
            settings,
            declared: Mutex::default(),
            grid: OnceLock::new(),
            equations: OnceLock::new(),
            system: OnceLock::new(),
        }
    }

    pub fn declared(&self) -> MutexGuard<'_, Declared> {
        self.declared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// All uses of a word, in order.
    pub fn calls(&self, word: &str) -> Vec<Call> {
        self.declared().calls.iter().filter(|call| call.word == word).cloned().collect()
    }

    /// The one use of a word, if there is any.
    pub fn only(&self, word: &str) -> Result<Option<Call>> {
        let calls = self.calls(word);
        match &calls[..] {
            [first, second, ..] => Err(self.script.error(
                second.place,
                format!(
                    "`{word}` is declared twice, first at {}",
                    self.script.describe(first.place)
                ),
            )),
            _ => Ok(calls.into_iter().next()),
        }
    }

    /// The one use of a word that every case needs.
    pub fn required(&self, word: &str, usage: &str) -> Result<Call> {
        let missing = if self.declared().is_closed {
            "is missing"
        } else {
            "must come before the first call of a field function or `noise`"
        };
        self.only(word)?.ok_or_else(|| {
            let message = format!("`{word}` {missing}; add a line such as `{usage};`");
            self.script.error(Place::default(), message)
        })
    }

    /// `param(name, default)`.
    pub fn parameter(&self, name: &str, default: &Dynamic) -> std::result::Result<Dynamic, String> {
        let model = match number(default) {
            Some(number) => Value::Number(number),
            None if default.is_string() => Value::Text(default.to_string()),
            None => Value::Flag(
                default
                    .as_bool()
                    .map_err(|_| "a parameter's default is a number, a string, true or false")?,
            ),
        };
        let value = match (self.settings.parameters.get(name), &model) {
            (None, _) => Some(model.clone()),
            (Some(Given::Text(text)), Value::Number(_)) => parse_number(text).map(Value::Number),
            (Some(Given::Text(text)), Value::Flag(_)) => {
                text.trim().to_lowercase().parse().ok().map(Value::Flag)
            }
            (Some(Given::Text(text)), _) => Some(Value::Text(text.clone())),
            (Some(Given::Value(value)), _) => Some(value.clone())
                .filter(|value| std::mem::discriminant(value) == std::mem::discriminant(&model)),
        };
        let result = match &value {
            Some(Value::Number(number)) if number.is_finite() => {
                Ok(if default.is_int() { tidy(*number) } else { Dynamic::from_float(*number) })
            }
            Some(Value::Flag(flag)) => Ok((*flag).into()),
            Some(Value::Text(text)) => Ok(text.into()),
            _ => Err(self.mismatch(name, &model)),
        };
        self.declared().parameters.extend(value.map(|value| (name.into(), value)));
        result
    }

    fn mismatch(&self, name: &str, model: &Value) -> String {
        let kind = match model {
            Value::Number(_) => "a finite number, such as 0.5, 1e-3 or 5/3",
            Value::Flag(_) => "true or false",
            _ => "a string",
        };
        let given = match self.settings.parameters.get(name) {
            Some(Given::Text(text)) => text.clone(),
            Some(Given::Value(value)) => value.to_string(),
            None => model.to_string(),
        };
        format!("the parameter `{name}` is {kind}, but it was set to `{given}`")
    }
}

/// A decimal number or a fraction.
fn parse_number(text: &str) -> Option<f64> {
    let plain = |text: &str| {
        text.trim().replace(shocklet_io::read::is_minus, "-").replace('_', "").parse::<f64>().ok()
    };
    text.split_once('/')
        .map_or_else(|| plain(text), |(above, below)| Some(plain(above)? / plain(below)?))
}
