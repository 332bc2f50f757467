//! `shocklet grid`: what a program needs to write an initial state.

use std::sync::Arc;

use serde_json::json;
use shocklet_core::Result;
use shocklet_plugin::Variable;
use shocklet_script::Case;

use crate::catalog::Plugins;
use crate::cli::CaseOptions;
use crate::launch::Launch;
use crate::load;

pub fn describe(options: &CaseOptions, launch: &Launch) -> Result<String> {
    let settings = load::settings(options, Arc::new(Plugins::search(&options.search)?), launch)?;
    let (grid, equations) = Case::load_domain(options.path(), settings)?;
    let faces = |axis: usize| {
        Vec::from_iter((0..=grid.cells()[axis] as isize).map(|index| grid.face(axis, index)))
    };
    let names = |own: &Variable| {
        json!({
            "primitive": own.primitive,
            "conserved": own.conserved,
            "is_zero_by_default": own.optional && !own.is_coefficient,
        })
    };
    let described = json!({
        "faces": Vec::from_iter((0..grid.dimensions()).map(faces)),
        "variables": Vec::from_iter(equations.description().variables.iter().map(names)),
    });
    Ok(described.to_string())
}
