//! Options, and what else a plugin learns when a run starts.

use std::fmt;

use crate::Radial;
use crate::host::{EosChoice, EquationSet};

/// The value of an option.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A number.
    Number(f64),
    /// True or false.
    Flag(bool),
    /// A string.
    Text(String),
    /// A list of numbers.
    Numbers(Vec<f64>),
    /// A list of strings.
    Texts(Vec<String>),
    /// A function of place, whose values arrive in a [coefficient](crate::Variable::coefficient).
    Function,
    /// A list of equations of state; see [`Plugin::eos_option`](crate::Plugin::eos_option).
    Eos(Vec<EosChoice>),
}

impl Value {
    /// What kind of value it is, for messages.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Number(_) => "a number",
            Self::Flag(_) => "true or false",
            Self::Text(_) => "a string",
            Self::Numbers(_) => "a list of numbers",
            Self::Texts(_) => "a list of strings",
            Self::Function => "a function",
            Self::Eos(_) => "equations of state",
        }
    }

    /// This value as one of the kind of `model`. One item serves as a list.
    pub fn like(self, model: &Self) -> Option<Self> {
        match (self, model) {
            (Self::Number(number), Self::Numbers(_)) => Some(Self::Numbers(vec![number])),
            (Self::Text(text), Self::Texts(_)) => Some(Self::Texts(vec![text])),
            (Self::Numbers(none), Self::Texts(_)) if none.is_empty() => {
                Some(Self::Texts(Vec::new()))
            }
            (Self::Texts(none), Self::Eos(_)) if none.is_empty() => Some(Self::Eos(Vec::new())),
            (Self::Function, Self::Number(_) | Self::Numbers(_)) => Some(Self::Function),
            (value, _) => (value.kind() == model.kind()).then_some(value),
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number:?}"),
            Self::Flag(flag) => write!(f, "{flag}"),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Numbers(numbers) => write!(f, "{numbers:?}"),
            Self::Texts(texts) => write!(f, "{texts:?}"),
            Self::Function => f.write_str("a function of place"),
            Self::Eos(laws) => write!(f, "{laws:?}"),
        }
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<bool> for Value {
    fn from(flag: bool) -> Self {
        Self::Flag(flag)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

/// Named values. Each getter fails if the plugin has declared no option of that name and kind.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options(pub Vec<(String, Value)>);

macro_rules! getters {
    ($($(#[$doc:meta])* $name:ident -> $type:ty: $pattern:pat => $value:expr;)*) => {$(
        $(#[$doc])*
        pub fn $name(&self, name: &str) -> Result<$type, String> {
            match self.get(name) {
                Some($pattern) => Ok($value),
                Some(Value::Function) => Err(format!("`{name}` cannot be a function")),
                _ => Err(format!("no option `{name}` is declared as {}", stringify!($name))),
            }
        }
    )*};
}

impl Options {
    /// The value of any kind.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.iter().find(|(own, _)| own == name).map(|(_, value)| value)
    }

    getters! {
        /// A number.
        number -> f64: Value::Number(number) => *number;
        /// True or false.
        flag -> bool: Value::Flag(flag) => *flag;
        /// A string.
        text -> &str: Value::Text(text) => text;
        /// A list of numbers.
        numbers -> &[f64]: Value::Numbers(numbers) => numbers;
        /// A list of strings.
        texts -> &[String]: Value::Texts(texts) => texts;
    }

    /// The equations of state that the script has chosen, if any.
    pub fn eos(&self, name: &str) -> Result<&[EosChoice], String> {
        match self.get(name) {
            Some(Value::Eos(laws)) => Ok(laws),
            Some(Value::Texts(none)) if none.is_empty() => Ok(&[]),
            // Such a flux creates the equations again, from the options that it knows.
            Some(Value::Texts(_)) => Err(format!(
                "a flux that was built before there were equations of state cannot serve `{name}`; build it again"
            )),
            _ => Err(format!("no option `{name}` is declared for equations of state")),
        }
    }

    /// The option that takes equations of state, with those that are chosen.
    pub fn chosen_eos(&self) -> Option<(&str, &[EosChoice])> {
        self.0.iter().find_map(|(name, value)| match value {
            Value::Eos(laws) => Some((&**name, &**laws)),
            _ => None,
        })
    }

    /// Whether the script has given a function of place for it.
    pub fn varies(&self, name: &str) -> bool {
        self.get(name) == Some(&Value::Function)
    }

    /// A number above 0.
    pub fn positive(&self, name: &str) -> Result<f64, String> {
        let number = self.number(name)?;
        if number > 0.0 {
            Ok(number)
        } else {
            Err(format!("`{name}` must be above 0, not {number}"))
        }
    }

    /// A number that is 0 or more.
    pub fn non_negative(&self, name: &str) -> Result<f64, String> {
        let number = self.number(name)?;
        if number >= 0.0 {
            Ok(number)
        } else {
            Err(format!("`{name}` must not be negative, but it is {number}"))
        }
    }

    /// The radial coordinate that a string chooses: none for "cartesian", x for "cylindrical" and
    /// "spherical" in 1D, and y for "axisymmetric" in 2D.
    pub fn geometry(&self, name: &str, dimensions: usize) -> Result<Option<Radial>, String> {
        match (self.text(name)?, dimensions) {
            ("cartesian", _) => Ok(None),
            ("cylindrical", 1) => Ok(Some(Radial { axis: 0, power: 1 })),
            ("spherical", 1) => Ok(Some(Radial { axis: 0, power: 2 })),
            ("axisymmetric", 2) => Ok(Some(Radial { axis: 1, power: 1 })),
            (other, _) => Err(format!(
                "`{name}` cannot be {other:?} in {dimensions}D; it is \"cartesian\", in 1D also \
                 \"cylindrical\" or \"spherical\", and in 2D also \"axisymmetric\""
            )),
        }
    }

    /// A vector of the grid's dimension. Components left out are 0.
    pub fn vector(&self, name: &str, dimensions: usize) -> Result<[f64; 3], String> {
        let given = self.numbers(name)?;
        if given.iter().skip(dimensions).any(|&component| component != 0.0) {
            return Err(format!(
                "`{name}` has {} components, but the grid is {dimensions}D",
                given.len()
            ));
        }
        Ok(std::array::from_fn(|axis| given.get(axis).copied().unwrap_or(0.0)))
    }
}

/// What a plugin is created for.
#[non_exhaustive]
pub struct Setup {
    /// Of the grid: 1, 2 or 3.
    pub dimensions: usize,
    /// The plugin's own options, with the defaults filled in.
    pub options: Options,
    pub(crate) equations: Option<EquationSet>,
}

impl Setup {
    /// For a flux: the equation set, with its variables and options. It is the flux's own instance,
    /// so a clone may be kept for any time.
    pub fn equations(&self) -> Result<&EquationSet, String> {
        self.equations.as_ref().ok_or_else(|| "only a flux is told the equation set".into())
    }
}
