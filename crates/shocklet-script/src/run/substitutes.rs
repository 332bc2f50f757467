//! States that give a field, such as the temperature, in the place of a variable.

use shocklet_core::{Error, Result};
use shocklet_plugin::Description;
use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{RowsMut, Scratch, gather, scatter};

/// The variable's row holds the field's value.
#[derive(Clone, Copy)]
pub struct Substitution {
    pub field: usize,
    pub variable: usize,
}

/// Codes start above those of the other forms, which are small whole numbers.
const FIRST_CODE: usize = 64;

impl Substitution {
    /// The one among the keys of a state, with its key. If it `is_partial`, the field stands for the first of
    /// its variables that is left out. The error has the key that it is about.
    pub fn among<'a>(
        description: &Description,
        keys: &[&'a str],
        is_partial: bool,
    ) -> std::result::Result<Option<(&'a str, Self)>, (String, &'a str)> {
        let variables = || description.variables.iter();
        // A tracer of that name goes first.
        let is_free =
            |key: &&&str| variables().all(|own| own.primitive != **key && own.conserved != **key);
        let mut found = keys.iter().filter(is_free).filter_map(|&key| {
            Some((key, description.substitutes.iter().find(|own| own.field == key)?))
        });
        let Some((key, substitute)) = found.next() else { return Ok(None) };
        if let Some((other, _)) = found.next() {
            return Err((format!("give `{key}` or `{other}`, but not both"), other));
        }
        let is_open = |&i: &usize| {
            let own = &description.variables[i];
            substitute.variables.contains(&own.primitive)
                && !keys.iter().any(|key| *key == own.primitive || *key == own.conserved)
        };
        let (open, names) =
            (Vec::from_iter((0..variables().len()).filter(is_open)), &substitute.variables);
        let field = description.fields.iter().position(|name| name == key).unwrap_or_default();
        match open[..] {
            [] => Err((
                format!("`{key}` takes the place of `{}`, so leave that out", names.join("` or `")),
                key,
            )),
            [_, _, ..] if !is_partial => {
                Err((format!("beside `{key}`, this state needs `{}`", names.join("` or `")), key))
            }
            [variable, ..] => Ok(Some((key, Self { field, variable }))),
        }
    }

    pub fn code(self) -> f64 {
        (FIRST_CODE * (1 + self.field) + self.variable) as f64
    }

    pub fn is_code(number: f64) -> bool {
        number >= FIRST_CODE as f64
    }

    /// Completes each of some primitive states that has a code.
    pub fn apply(equations: &EquationSet, codes: &[f64], mut states: RowsMut) -> Result<()> {
        let mut distinct = Vec::from_iter(
            codes.iter().filter(|&&own| Self::is_code(own)).map(|&code| code as usize),
        );
        distinct.sort_unstable();
        distinct.dedup();
        for code in distinct {
            let (field, variable) = (code / FIRST_CODE - 1, code % FIRST_CODE);
            let columns =
                Vec::from_iter((0..codes.len()).filter(|&column| codes[column] as usize == code));
            let (given, mut found) =
                (gather(states.rows(), &columns), Scratch::new(1, columns.len()));
            equations.substitute(field, variable, given.rows(), found.rows_mut())?;
            let has_none = |&at: &usize| {
                found.row(0)[at].is_nan() && given.rows().columns(at..at + 1).all_finite()
            };
            if let Some(at) = (0..columns.len()).find(has_none) {
                let description = equations.description();
                return Err(Error::input(format_args!(
                    "no value of `{}` gives this state `{}` = {}",
                    description.variables[variable].primitive,
                    description.fields[field],
                    given.row(variable)[at]
                )));
            }
            scatter(found.rows(), &columns, states.reborrow().band(variable, 1));
        }
        Ok(())
    }
}
