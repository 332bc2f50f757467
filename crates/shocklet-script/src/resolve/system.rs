//! Equations that a script writes itself: `equations(#{ variables, flux, max_speed })`.

use rhai::{Dynamic, FnPtr, Map};
use shocklet_core::{Error, Result};
use shocklet_plugin::host::Entry;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Description, Library, Plugin, RowEquations, Variable};

use crate::compile::{Law, Program};
use crate::run::{Arguments, Item, Keys, Runtime, failure_among};
use crate::syntax::Place;

const USAGE: &str =
    "equations(#{ variables: [\"u\"], flux: |s| s.u**2 / 2, max_speed: |s| abs(s.u) })";
const KEYS: [&str; 6] = ["variables", "flux", "max_speed", "positive", "vectors", "non_convex"];

/// The programs along one axis.
struct Axis {
    flux: Program,
    flux_change: Program,
    max_speed: Program,
}

struct System {
    description: Description,
    axes: Vec<Axis>,
}

impl RowEquations for System {
    fn describe(&self) -> Description {
        self.description.clone()
    }

    fn flux(&self, axis: usize, u: Rows, out: RowsMut) {
        self.axes[axis].flux.apply(u, out);
    }

    fn flux_change(&self, axis: usize, u: Rows, du: Rows, out: RowsMut) {
        let mut both = Scratch::new(2 * u.height(), out.count());
        both.rows_mut().band(0, u.height()).copy_from(u);
        both.rows_mut().band(u.height(), u.height()).copy_from(du);
        self.axes[axis].flux_change.apply(both.rows(), out);
    }

    fn max_speed(&self, axis: usize, u: Rows, out: RowsMut) {
        self.axes[axis].max_speed.apply(u, out);
    }

    /// A state without a real speed, such as gas with a negative pressure, is not admitted.
    fn margins(&self, u: Rows, mut out: RowsMut) {
        let mut speeds = Scratch::new(1, out.count());
        self.max_speed(0, u, speeds.rows_mut());
        out.copy_from(u);
        let ruled = self.description.variables.iter().position(|own| own.rule.is_some());
        for (margin, speed) in out.row_mut(ruled.unwrap_or(0)).iter_mut().zip(speeds.row(0)) {
            *margin = if speed.is_finite() { *margin } else { f64::NAN };
        }
    }
}

/// Their plugin, if the script has written any.
pub fn plugin(runtime: &Runtime) -> Result<Option<Entry>> {
    let context = &runtime.context;
    let Some(call) = context.only("equations")? else { return Ok(None) };
    let arguments = Arguments::new(context, &call);
    let given = arguments.at(0, "the equations");
    if !given.value.is_map() {
        return Ok(None);
    }
    arguments.expect(1..=1, USAGE)?;
    let (keys, dimensions) = (given.keys("key", &KEYS)?, context.grid()?.dimensions());
    let required = |key: &str| {
        keys.get(key).ok_or_else(|| given.error(format!("`{key}` is missing, as in `{USAGE}`")))
    };
    let mut description = Description::new(variables(&required("variables")?, &keys, dimensions)?);
    description.is_non_convex = keys.read("non_convex", Item::flag)?.unwrap_or(false);
    let (flux, speed, variables) =
        (required("flux")?, required("max_speed")?, &description.variables);
    let has_vectors = variables.iter().any(|own| own.component.is_some());
    if dimensions > 1 && variables.len() > 1 && !has_vectors && !flux.value.is_array() {
        return Err(flux.error_at("flux", "one flux can serve all axes only if `vectors` says what turns with them; give that, or an array with a flux for each axis"));
    }
    let axis = |axis: usize| {
        let compile =
            |item: &Item, key: &str, part: fn(&Law) -> std::result::Result<Program, String>| {
                let (value, names) = along(item, key, &description, [axis, dimensions])?;
                part(&Law { runtime, value: &value, names: &names }).map_err(|cause| {
                    interpreters_error(runtime, &value, &names).unwrap_or(item.error_at(key, cause))
                })
            };
        Ok(Axis {
            flux: compile(&flux, "flux", |law| law.flux())?,
            flux_change: compile(&flux, "flux", |law| law.flux_change())?,
            max_speed: compile(&speed, "max_speed", |law| law.speed())?,
        })
    };
    let axes = (0..dimensions).map(axis).collect::<Result<_>>()?;
    let plugin = Plugin::row_equations("script", System { description, axes });
    Ok(Library::new(vec![plugin], env!("CARGO_PKG_VERSION")).entries().pop())
}

fn variables(given: &Item, keys: &Keys, dimensions: usize) -> Result<Vec<Variable>> {
    let names: Vec<String> = given.list().iter().map(Item::text).collect::<Result<_>>()?;
    if names.is_empty() {
        return Err(given.error_at("variables", "there must be at least one variable"));
    }
    let mut variables = Vec::from_iter(names.iter().map(|name| Variable::new(name, name)));
    for vector in keys.get("vectors").iter().flat_map(Item::list) {
        let rows = vector.list().into_iter().map(|name| name.choice("variable", &names));
        let rows: Vec<usize> = rows.collect::<Result<_>>()?;
        if !vector.value.is_array() || !(dimensions..=3).contains(&rows.len()) {
            return Err(vector.error_at("vectors", format!("on a {dimensions}D grid, each vector is a list of {dimensions} to 3 components, as in `vectors: [[\"hu\", \"hv\"]]`")));
        }
        let name = Vec::from_iter(rows.iter().map(|&row| names[row].as_str())).join(", ");
        for (axis, &row) in rows.iter().enumerate() {
            if variables[row].component.is_some() {
                return Err(vector
                    .error_at("vectors", format!("`{}` stands twice in `vectors`", names[row])));
            }
            variables[row] = variables[row].clone().component(&format!("[{name}]"), axis);
        }
    }
    for (number, name) in keys.get("positive").iter().flat_map(Item::list).enumerate() {
        let variable = &mut variables[name.choice("variable", &names)?];
        if variable.component.is_some() {
            return Err(name.error_at("positive", "a vector's component cannot be `positive`"));
        }
        *variable = match number {
            0 => variable.clone().such_that("be positive, in a state with a finite `max_speed`"),
            _ => variable.clone().positive(),
        };
    }
    Ok(variables)
}

/// The function for an axis, and its names for the rows. One that serves all axes is written for x, so it
/// sees each vector's component along the axis in the place of the first.
fn along(
    item: &Item,
    key: &str,
    description: &Description,
    [axis, dimensions]: [usize; 2],
) -> Result<(Dynamic, Vec<String>)> {
    let variables = &description.variables;
    let (all, mut names) =
        (item.list(), Vec::from_iter(variables.iter().map(|own| own.conserved.clone())));
    if item.value.is_array() {
        return match all.get(axis).filter(|_| all.len() == dimensions) {
            Some(own) => Ok((own.value.clone(), names)),
            None => Err(item.error_at(
                key,
                format!("`{key}` has {} entries, but the grid is {dimensions}D", all.len()),
            )),
        };
    }
    for (first, variable) in variables.iter().enumerate() {
        let Some((vector, 0)) = &variable.component else { continue };
        names.swap(first, description.component(vector, axis).unwrap_or(first));
    }
    Ok((item.value.clone(), names))
}

/// The compiler gives up on a mistake such as a misspelt name, which the interpreter explains.
fn interpreters_error(runtime: &Runtime, value: &Dynamic, names: &[String]) -> Option<Error> {
    let function = value.read_lock::<FnPtr>().filter(|own| runtime.arities(own).contains(&1))?;
    let state = Map::from_iter(names.iter().map(|name| (name.into(), Dynamic::from_float(1.0))));
    let arguments = || vec![Dynamic::from_map(state.clone())];
    let error = runtime.interpret(&runtime.prepare(&function), |call| call(&arguments)).err()?;
    Some(failure_among(&runtime.context, &error, Place::default(), names))
}
