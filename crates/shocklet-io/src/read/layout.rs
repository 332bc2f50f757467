//! Which of a file's columns or arrays give the state.

use shocklet_plugin::{Description, Variable};

/// What a file may hold.
#[derive(Clone, Copy)]
pub(super) enum Name<'a> {
    Primitive(&'a str),
    Conserved(&'a str),
    /// Of a primitive vector, along an axis.
    Component(&'a str, usize),
}

pub(super) struct Layout<S> {
    pub is_conserved: bool,
    /// For each variable, unless it is 0.
    pub sources: Vec<Option<S>>,
}

impl<S> Layout<S> {
    /// All the primitive variables, or else all the conserved ones. A whole vector goes before its
    /// components, whose names a script's fields may have taken. The error is a missing variable.
    pub fn find(
        description: &Description,
        is_needed: impl Fn(&Variable) -> bool,
        find: impl Fn(Name) -> Option<S>,
    ) -> Result<Self, &str> {
        let source = |variable: &Variable, is_conserved: bool| match &variable.component {
            _ if is_conserved => find(Name::Conserved(&variable.conserved)),
            Some((vector, axis)) if let Some(part) = find(Name::Component(vector, *axis)) => {
                Some(part)
            }
            _ => find(Name::Primitive(&variable.primitive)),
        };
        // A thickness is taken as the level that it reaches.
        let base = description.base().map(|base| &description.variables[base]);
        let layout = |is_conserved: bool| {
            // What is there in the other form is not 0.
            let is_missing = |variable: &&Variable| {
                source(variable, is_conserved).is_none()
                    && (is_needed(variable)
                        || base == Some(*variable)
                        || source(variable, !is_conserved).is_some())
            };
            let variables = description.variables.iter();
            match variables.clone().find(is_missing) {
                Some(missing) => Err(missing.primitive.as_str()),
                None => Ok(Self {
                    is_conserved,
                    sources: variables.map(|variable| source(variable, is_conserved)).collect(),
                }),
            }
        };
        layout(false).or_else(|missing| layout(true).map_err(|_| missing))
    }
}
