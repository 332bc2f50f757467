//! What a script's function is given, and what it must return.

use std::ops::{Range, RangeInclusive};

use rhai::{Dynamic, INT};
use shocklet_core::{AXES, BoundaryKind, Points, Result};
use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{RowsMut, Scratch};

use super::boundary::BoundaryValue;
use super::substitutes::Substitution;
use crate::maths::number;
use crate::suggest::unknown;

/// What a function is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// `|x, y, t|` to a primitive state. If the equations have substitutes, a row with the code of a
    /// [`Substitution`] follows.
    State,
    /// The same, or any other kind of boundary. After the state's rows come one for the kind, and the
    /// rest of those of `State`, `Imposed` or `Wall`.
    Boundary,
    /// `|s, x, y, t|` to rates of conserved variables.
    Source,
    /// `|s, x, y, t|` to some primitive or conserved variables. Each variable has a row for its value,
    /// and then one that is 0 if it is left out, or else its [`Form`] or the code of a [`Substitution`].
    Imposed,
    /// `|x, y, t|` to some potentials, in rows like those of `Imposed`.
    Wall,
    /// `|s, x, y, t|` to a number.
    Field,
    /// `|x, y|` to true or false.
    Solid,
    /// `|x, y|` to a number, or to an array of at most this many.
    Coefficient(Option<usize>),
}

/// In which form a variable is imposed.
#[derive(Clone, Copy)]
pub enum Form {
    Primitive = 1,
    Conserved = 2,
    /// The top of the layer whose thickness the variable is.
    Level = 3,
}

/// What a boundary function is told if it seems to want the state.
pub const TO_SEE_INSIDE: &str = "a boundary that depends on the state inside is written `impose(|s, x, t| #{ p: s.p / 2 })`, in 2D with `|s, x, y, t|`";

/// A key of the state that a function is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantity {
    Primitive(usize),
    Conserved(usize),
    Derived(usize),
    /// A velocity along an axis that the grid lacks.
    Zero,
}

#[derive(Clone)]
pub struct Shape {
    pub role: Role,
    pub equations: EquationSet,
    pub dimensions: usize,
}

/// Where each key of a map goes: to a row, or nowhere if it is along an axis that the grid lacks.
pub type Rows = Vec<Option<usize>>;

pub fn boundary_kind(name: &str) -> std::result::Result<BoundaryKind, String> {
    match name {
        "outflow" => Ok(BoundaryKind::Outflow),
        "wall" | "axis" => Ok(BoundaryKind::Wall),
        "no_slip" => Ok(BoundaryKind::NoSlip),
        "periodic" => {
            Err("a function cannot choose \"periodic\"; give it for the whole side".into())
        }
        "far_field" => Err("a far field needs its state, as in `far_field(wind)`".into()),
        _ => Err(unknown("boundary", name, ["outflow", "wall", "no_slip", "axis", "periodic"])),
    }
}

/// What a value is, for messages.
pub fn describe(value: &Dynamic) -> String {
    match () {
        () if value.is_unit() => {
            "nothing (is there a `;` after the last expression, or an `if` without `else`?)".into()
        }
        () if value.is_fnptr() => "a function".into(),
        () if value.is_map() => "a map".into(),
        () if value.is_array() => "an array".into(),
        () if let Some(own) = BoundaryValue::of(value) => format!("`{}(...)`", own.word()),
        () if value.is::<Range<INT>>() || value.is::<RangeInclusive<INT>>() => "a range".into(),
        () if value.is_variant() => "such a value".into(),
        () => format!("{value:?}"),
    }
}

impl Shape {
    pub fn takes_state(&self) -> bool {
        matches!(self.role, Role::Source | Role::Field | Role::Imposed)
    }

    /// Whether what it returns may leave any variable out, and says which it has.
    fn is_partial(&self) -> bool {
        matches!(self.role, Role::Imposed | Role::Wall)
    }

    /// Whether a plain number will do for what it returns.
    pub fn takes_number(&self) -> bool {
        match self.role {
            Role::Field | Role::Coefficient(None | Some(1)) => true,
            Role::Solid | Role::Imposed | Role::Wall | Role::Coefficient(_) => false,
            _ => self.equations.description().unknowns().len() == 1,
        }
    }

    /// The rows that it fills.
    pub fn height(&self) -> usize {
        match self.role {
            Role::State => self.equations.size() + usize::from(self.has_substitutes()),
            Role::Source => self.equations.size(),
            Role::Boundary => 2 * self.equations.size() + 1,
            Role::Imposed | Role::Wall => 2 * self.equations.size(),
            Role::Field | Role::Solid => 1,
            Role::Coefficient(components) => components.unwrap_or(1),
        }
    }

    fn has_substitutes(&self) -> bool {
        !self.equations.description().substitutes.is_empty()
    }

    fn substitution<'a>(
        &self,
        keys: &[&'a str],
    ) -> std::result::Result<Option<(&'a str, Substitution)>, (String, &'a str)> {
        match self.role {
            Role::State | Role::Boundary | Role::Imposed => {
                Substitution::among(self.equations.description(), keys, self.is_partial())
            }
            _ => Ok(None),
        }
    }

    /// Finds the variables that the states among its rows have given by a field.
    pub fn complete(&self, rows: RowsMut) -> Result<()> {
        if !self.has_substitutes() || !matches!(self.role, Role::State | Role::Boundary) {
            return Ok(());
        }
        let (states, mut rest) = rows.split_rows(self.equations.size());
        let row = usize::from(self.role == Role::Boundary);
        let mut codes = rest.rows().row(row).to_vec();
        for (column, code) in codes.iter_mut().enumerate() {
            // An imposed state still lacks what it takes from inside.
            match row == 1 && rest.rows().get(0, column) == BoundaryKind::Imposed.code() {
                true => *code = 0.0,
                false if Substitution::is_code(*code) => rest.set(row, column, 0.0),
                false => {}
            }
        }
        Substitution::apply(&self.equations, &codes, states)
    }

    /// That of what `impose`, `no_slip` or `far_field` is given.
    pub fn within(&self, kind: BoundaryKind) -> std::result::Result<Self, String> {
        let role = match kind {
            BoundaryKind::Imposed => Role::Imposed,
            BoundaryKind::NoSlip => self.check_viscosity().map(|()| Role::Wall)?,
            _ => Role::State,
        };
        Ok(Self { role, ..self.clone() })
    }

    /// Checks that fluid can stick to a wall.
    pub fn check_viscosity(&self) -> std::result::Result<(), String> {
        if self.equations.description().has_diffusion() {
            return Ok(());
        }
        let (name, options) = (&self.equations.instance().entry().name, self.equations.options());
        let option =
            ["viscosity", "diffusivity"].into_iter().find(|own| options.get(own).is_some());
        let advice = match option {
            Some(option) => format!("give `{name}` a `{option}` above 0"),
            None => format!("`{name}` has none"),
        };
        Err(format!("a no-slip wall needs viscosity: {advice}; \"wall\" is one that slips"))
    }

    /// Puts the `rows` of a shape [`within`](Self::within) this one into their places.
    pub fn embed<T: Copy>(&self, kind: T, rows: &[T], out: &mut [T]) {
        let (n, (values, forms)) = (self.equations.size(), rows.split_at(self.equations.size()));
        out[..n].copy_from_slice(values);
        out[n] = kind;
        out[n + 1..][..forms.len()].copy_from_slice(forms);
    }

    /// Of the numbers of parameters of the functions with one name, one that fits. `None` if there are none.
    pub fn choose_arity(&self, arities: &[usize]) -> Option<std::result::Result<usize, String>> {
        let checked = || arities.iter().map(|&arity| self.check_arity(arity).map(|()| arity));
        checked().find(std::result::Result::is_ok).or(checked().next())
    }

    /// Whether a function with so many parameters is given the time.
    pub fn gives_time(&self, arity: usize) -> bool {
        arity > self.dimensions + usize::from(self.takes_state())
    }

    /// Checks a function's number of parameters.
    pub fn check_arity(&self, arity: usize) -> std::result::Result<(), String> {
        let place = AXES[..self.dimensions].join(", ");
        let (state, least) =
            if self.takes_state() { ("s, ", self.dimensions + 1) } else { ("", self.dimensions) };
        let is_steady = matches!(self.role, Role::Solid | Role::Coefficient(_));
        if arity == least
            || (arity == least + 1 && !is_steady)
            || (arity == 1 && self.takes_state())
        {
            return Ok(());
        }
        let with_time = if is_steady { String::new() } else { format!(" or |{state}{place}, t|") };
        let hint =
            if self.role == Role::Boundary { format!("; {TO_SEE_INSIDE}") } else { String::new() };
        Err(format!(
            "this function takes {arity} argument(s), but on a {}D grid it must take |{state}{place}|{with_time}{hint}",
            self.dimensions
        ))
    }

    /// The names that velocity components would have along the axes that the grid lacks.
    fn absent(&self, conserved: bool) -> Vec<String> {
        let description = self.equations.description();
        let Some(first) = description.component("velocity", 0).map(|i| &description.variables[i])
        else {
            return Vec::new();
        };
        let stem = (if conserved { &first.conserved } else { &first.primitive }).strip_suffix('u');
        ["u", "v", "w"][self.dimensions..]
            .iter()
            .filter_map(|name| Some(format!("{}{name}", stem?)))
            .collect()
    }

    /// The keys of the state `s`. Of two with one name, the first counts.
    pub fn quantities(&self) -> Vec<(String, Quantity)> {
        let description = self.equations.description();
        let variables = || description.variables.iter().enumerate();
        let mut all: Vec<_> = variables()
            .map(|(i, variable)| (variable.primitive.clone(), Quantity::Primitive(i)))
            .collect();
        all.extend(
            variables().map(|(i, variable)| (variable.conserved.clone(), Quantity::Conserved(i))),
        );
        all.extend(
            description
                .fields
                .iter()
                .enumerate()
                .map(|(i, name)| (name.clone(), Quantity::Derived(i))),
        );
        all.extend(self.absent(false).into_iter().map(|name| (name, Quantity::Zero)));
        let mut seen = std::collections::HashSet::new();
        all.retain(|(name, _)| seen.insert(name.clone()));
        all
    }

    /// One row of a quantity.
    pub fn compute(&self, quantity: Quantity, points: Points) -> Result<Scratch> {
        let mut row = Scratch::new(1, points.state.count());
        match quantity {
            Quantity::Primitive(i) => row.row_mut(0).copy_from_slice(points.state.row(i)),
            Quantity::Conserved(i) => {
                row.row_mut(0).copy_from_slice(self.equations.conserved(points.state)?.row(i))
            }
            Quantity::Derived(index) => {
                self.equations.field(index, points.state, row.rows_mut())?
            }
            Quantity::Zero => row.row_mut(0).fill(0.0),
        }
        Ok(row)
    }

    /// The row of each key of a returned map. The error has the key that it is about, if any.
    pub fn rows<'a>(
        &self,
        keys: impl Iterator<Item = &'a str>,
    ) -> std::result::Result<Rows, (String, &'a str)> {
        let keys = Vec::from_iter(keys);
        let substitution = self.substitution(&keys)?;
        let substituted =
            |key: &str| substitution.filter(|own| own.0 == key).map(|own| own.1.variable);
        if self.is_partial() {
            let row = |key: &'a str| match substituted(key) {
                None => self
                    .imposed(key)
                    .map(|found| found.map(|(i, _)| i))
                    .map_err(|message| (message, key)),
                row => Ok(row),
            };
            return keys.into_iter().map(row).collect();
        }
        let (variables, conserved) =
            (self.equations.description().unknowns(), self.role == Role::Source);
        let names = || {
            variables
                .iter()
                .map(|variable| if conserved { &variable.conserved } else { &variable.primitive })
        };
        let substitutes = self.equations.description().substitutes.iter().filter(|_| !conserved);
        let choices = || names().chain(substitutes.clone().map(|own| &own.field));
        let row = |key: &'a str| match names().position(|name| name == key).or(substituted(key)) {
            None if !conserved && self.is_level(key) => Ok(Some(0)),
            None if !self.absent(conserved).iter().any(|name| name == key) => Err((
                unknown(if conserved { "conserved variable" } else { "variable" }, key, choices()),
                key,
            )),
            row => Ok(row),
        };
        let rows: Rows = keys.into_iter().map(row).collect::<std::result::Result<_, _>>()?;
        if let Some(level) = self
            .equations
            .description()
            .level
            .as_ref()
            .filter(|_| rows.iter().filter(|&&row| row == Some(0)).count() > 1)
        {
            return Err((
                format!("give `{}` or `{}`, but not both", variables[0].primitive, level.name),
                "",
            ));
        }
        match variables
            .iter()
            .enumerate()
            .find(|(i, variable)| !conserved && !variable.optional && !rows.contains(&Some(*i)))
        {
            Some((_, missing)) => Err((format!("this state lacks `{}`", missing.primitive), "")),
            None => Ok(rows),
        }
    }

    /// Whether a key is the top of a layer.
    fn is_level(&self, key: &str) -> bool {
        let description = self.equations.description();
        description.level.as_ref().is_some_and(|level| level.name == key)
            && description.variables.iter().all(|own| own.primitive != key)
    }

    /// For an imposed key: its variable, and the form.
    pub fn imposed(&self, key: &str) -> std::result::Result<Option<(usize, Form)>, String> {
        let variables = || self.equations.description().unknowns().iter().enumerate();
        if self.role == Role::Wall {
            // A tracer keeps the bounds of its data, which a wall's value would have to widen.
            let fixable = variables().filter(|(_, variable)| !variable.is_fraction);
            let names = fixable.filter_map(|(i, variable)| Some((variable.potential.as_ref()?, i)));
            return match names.clone().find(|(name, _)| *name == key) {
                None if self.absent(false).iter().any(|name| name == key) => Ok(None),
                None => {
                    Err(unknown("quantity of a no-slip wall", key, names.map(|(name, _)| name)))
                }
                Some((_, i)) => Ok(Some((i, Form::Primitive))),
            };
        }
        let primitive =
            variables().map(|(i, variable)| (&variable.primitive, (i, Form::Primitive)));
        let all = primitive
            .chain(variables().map(|(i, variable)| (&variable.conserved, (i, Form::Conserved))));
        match all.clone().find(|(name, _)| *name == key) {
            None if self.is_level(key) => Ok(Some((0, Form::Level))),
            None if ![false, true]
                .iter()
                .any(|&form| self.absent(form).iter().any(|name| name == key)) =>
            {
                Err(unknown("variable", key, all.map(|(name, _)| name)))
            }
            found => Ok(found.map(|(_, place)| place)),
        }
    }

    /// The rows that some keys set without giving their values, and the numbers in them. A state
    /// that gives a level has NaN for its base.
    pub fn forms<'a>(
        &self,
        keys: impl Iterator<Item = &'a str>,
    ) -> std::result::Result<Vec<(usize, f64)>, (String, &'a str)> {
        let mut forms: Vec<(usize, f64)> = Vec::new();
        let mut keys = Vec::from_iter(keys);
        if let Some((key, substitution)) = self.substitution(&keys)? {
            let after = if self.is_partial() {
                substitution.variable
            } else {
                usize::from(self.role == Role::Boundary)
            };
            forms.push((self.equations.size() + after, substitution.code()));
            keys.retain(|&other| other != key);
        }
        for key in keys {
            if !self.is_partial() {
                let base = self.equations.description().base().filter(|_| self.is_level(key));
                forms.extend(base.map(|row| (row, f64::NAN)));
                continue;
            }
            let Some((i, form)) = self.imposed(key).map_err(|message| (message, key))? else {
                continue;
            };
            let (row, variable) =
                (self.equations.size() + i, &self.equations.description().variables[i]);
            if forms.iter().any(|(other, _)| *other == row) {
                return Err((
                    match self.equations.description().level.as_ref().filter(|_| i == 0) {
                        Some(level) => format!(
                            "impose `{}` or `{}`, but not both",
                            variable.primitive, level.name
                        ),
                        None => format!(
                            "impose `{}` or `{}`, but not both",
                            variable.primitive, variable.conserved
                        ),
                    },
                    key,
                ));
            }
            forms.push((row, f64::from(form as u8)));
        }
        Ok(forms)
    }

    /// Fills one point's rows from what a function has returned.
    pub fn read(
        &self,
        value: &Dynamic,
        out: &mut [f64],
    ) -> std::result::Result<(), (String, String)> {
        let plain = |message: String| (message, String::new());
        out.fill(0.0);
        match (self.role, value.as_bool(), number(value), value.read_lock::<rhai::Map>()) {
            (Role::Solid | Role::Field, Ok(flag), ..) => out[0] = flag.into(),
            (Role::Solid, ..) => {
                return Err(plain(format!(
                    "this must give true or false, not {}",
                    describe(value)
                )));
            }
            (.., Some(number), _) if self.takes_number() => out[0] = number,
            (Role::Coefficient(Some(most)), ..) => {
                let items = value.read_lock::<rhai::Array>();
                let numbers =
                    items.and_then(|items| items.iter().map(number).collect::<Option<Vec<f64>>>());
                let fits = |numbers: &Vec<f64>| numbers.iter().skip(most).all(|&rest| rest == 0.0);
                let numbers = numbers.filter(fits).ok_or_else(|| {
                    plain(format!(
                        "this must give an array of {most} number(s), not {}",
                        if value.is_array() { value.to_string() } else { describe(value) }
                    ))
                })?;
                out.iter_mut().zip(numbers).for_each(|(out, number)| *out = number);
            }
            (Role::Field | Role::Coefficient(None), ..) => {
                return Err(plain(format!("this must give a number, not {}", describe(value))));
            }
            (.., Some(map)) => {
                let rows = self
                    .rows(map.keys().map(|key| key.as_str()))
                    .map_err(|(message, key)| (message, key.into()))?;
                let forms = self.forms(map.keys().map(|key| key.as_str()));
                for (row, form) in forms.map_err(|(message, key)| (message, key.into()))? {
                    out[row] = form;
                }
                for (row, (key, value)) in rows.into_iter().zip(map.iter()) {
                    match (row, number(value)) {
                        (Some(row), Some(number)) => out[row] = number,
                        (None, Some(0.0)) => {}
                        (None, Some(number)) => {
                            return Err((
                                format!(
                                    "`{key}` is {number}, but the grid is {}D",
                                    self.dimensions
                                ),
                                key.to_string(),
                            ));
                        }
                        (_, None) => {
                            return Err((
                                format!("`{key}` must be a number, not {}", describe(value)),
                                key.to_string(),
                            ));
                        }
                    }
                }
            }
            (Role::Boundary, ..) if value.is_string() => {
                out[self.equations.size()] = boundary_kind(&value.to_string())
                    .map_err(|message| (message, value.to_string()))?
                    .code();
            }
            _ => {
                let first = &self.equations.description().variables[0];
                let key = match self.role {
                    Role::Source => &first.conserved,
                    Role::Wall => "u",
                    _ => &first.primitive,
                };
                return Err(plain(format!(
                    "this must give a map such as #{{ {key}: 1, ... }}, not {}",
                    describe(value)
                )));
            }
        }
        Ok(())
    }
}
