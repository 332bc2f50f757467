//! Checks what an equation set says about itself.

use std::collections::HashSet;

use crate::{Description, Options, Value};

/// The most variables of an equation set.
const MOST_VARIABLES: usize = 64;

/// Each coefficient has an option, and each function a coefficient.
pub(super) fn coefficients(description: &Description, options: &Options) -> Result<(), String> {
    let coefficients = &description.variables[description.unknowns().len()..];
    if coefficients.len() == description.variables.len()
        || coefficients.iter().any(|own| !own.is_coefficient)
    {
        return Err("its coefficients must come after its unknowns".into());
    }
    if !coefficients.is_empty() && !description.substitutes.is_empty() {
        return Err("it cannot have both coefficients and substitutes".into());
    }
    for (name, axis) in coefficients.iter().map(|own| own.option()) {
        match (options.get(name), axis) {
            (Some(Value::Function), _)
            | (Some(Value::Number(_)), None)
            | (Some(Value::Numbers(_)), Some(_)) => {}
            _ => {
                return Err(format!(
                    "its coefficient `{name}` needs an option of that name, with numbers"
                ));
            }
        }
    }
    let is_lost = |name: &&String| {
        options.varies(name) && coefficients.iter().all(|own| own.option().0 != *name)
    };
    options
        .0
        .iter()
        .map(|(name, _)| name)
        .find(is_lost)
        .map_or(Ok(()), |name| Err(format!("`{name}` cannot be a function")))
}

pub(super) fn variables(description: &Description, dimensions: usize) -> Result<(), String> {
    let variables = &description.variables;
    if !(1..=MOST_VARIABLES).contains(&variables.len()) {
        return Err(format!(
            "it has {} variables; from 1 to {MOST_VARIABLES} are possible",
            variables.len()
        ));
    }
    let (mut primitive, mut conserved) = (HashSet::new(), HashSet::new());
    for variable in variables {
        if !primitive.insert(&variable.primitive) || !conserved.insert(&variable.conserved) {
            return Err(format!("two variables share the name of `{}`", variable.primitive));
        }
        if let Some((vector, own)) = &variable.component
            && (*own > 2
                || (0..dimensions).any(|axis| description.component(vector, axis).is_none()))
        {
            return Err(format!("the vector `{vector}` does not fit a {dimensions}D grid"));
        }
    }
    if let Some(own) = description
        .solenoidal
        .as_ref()
        .filter(|own| description.component(&own.vector, 0).is_none())
    {
        return Err(format!("it has no vector `{}` to be solenoidal", own.vector));
    }
    match description.radial {
        Some(radial) if radial.axis >= dimensions || radial.power > 2 => {
            Err("its radius is no axis of the grid, or has a power above 2".into())
        }
        _ => Ok(()),
    }
}
