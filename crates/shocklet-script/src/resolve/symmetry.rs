//! Refuses walls for a script's own equations unless they have the symmetry that a wall stands on.

use shocklet_core::{AXES, Boundary, Problem, Result, Side};
use shocklet_io::record::Value;
use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{Rows, RowsMut};

use crate::maths::{centred, mix};
use crate::run::Context;

const WALLS: [&str; 2] = ["wall", "axis"];
/// The symmetries are those of the formulae, so any states serve at which these have values.
const TRIALS: u32 = 16;
const ROUNDING: f64 = 1e-9;
/// The cosine and the sine of a trial rotation.
const TURN: [f64; 2] = [0.6, 0.8];

pub fn check_walls(context: &Context, problem: &Problem) -> Result<()> {
    let (equations, dimensions) = (problem.equations(), problem.grid.dimensions());
    let body = context.calls("solid").first().map(|call| call.place);
    // A function may choose a wall at any time, so the text and the parameters are searched.
    let written = context.script.find_text(&WALLS);
    let is_wall = |own: &Value| matches!(own, Value::Text(text) if WALLS.contains(&text.as_str()));
    let may_choose = written.is_some() || context.declared().parameters.values().any(is_wall);
    let is_walled = |side: Side| match problem.boundary(side) {
        Boundary::Wall => true,
        Boundary::Given(_) => may_choose,
        _ => false,
    };
    for axis in 0..dimensions {
        let has_wall = body.is_some()
            || [false, true].into_iter().any(|upper| is_walled(Side { axis, upper }));
        if has_wall && !holds(equations, |u| mirrored(equations, axis, u))? {
            let message = format!(
                "a wall normal to {} reverses that component of each of the `vectors` and keeps all else, but the flux is not symmetric under this mirror; list the vectors, or give the boundary by `impose`",
                AXES[axis]
            );
            return Err(context.script.error(written.or(body).unwrap_or_default(), message));
        }
    }
    for axis in 1..dimensions {
        if let Some(place) = body
            && !holds(equations, |u| turned(equations, axis, u))?
        {
            return Err(context.script.error(place, "a body needs equations that stay the same when their `vectors` are rotated, and these do not"));
        }
    }
    Ok(())
}

/// Whether two sides of an identity agree. Where they have no value, nothing is known.
fn holds(equations: &EquationSet, sides: impl Fn(&[f64]) -> Result<[Vec<f64>; 2]>) -> Result<bool> {
    for trial in 0..TRIALS {
        let value = |i: usize| 0.5 + 0.4 * centred(mix(trial.into(), i as f64));
        let [left, right] = sides(&Vec::from_iter((0..equations.size()).map(value)))?;
        if left.iter().zip(right).any(|(a, b)| (a - b).abs() > ROUNDING * (a.abs() + b.abs())) {
            return Ok(false);
        }
    }
    Ok(true)
}

fn flux(equations: &EquationSet, axis: usize, u: &[f64]) -> Result<Vec<f64>> {
    let mut out = vec![0.0; u.len()];
    equations.flux(axis, Rows::point(u), RowsMut::point(&mut out))?;
    Ok(out)
}

/// f(Mu) = -M f(u).
fn mirrored(equations: &EquationSet, axis: usize, u: &[f64]) -> Result<[Vec<f64>; 2]> {
    let mirror = |sign: f64, values: &[f64]| {
        let pairs = equations.description().variables.iter().zip(values);
        Vec::from_iter(pairs.map(|(own, value)| sign * own.parity(axis) * value))
    };
    Ok([flux(equations, axis, &mirror(1.0, u))?, mirror(-1.0, &flux(equations, axis, u)?)])
}

/// f(Ru) cos + g(Ru) sin = R f(u), for a rotation from x towards `axis`.
fn turned(equations: &EquationSet, axis: usize, u: &[f64]) -> Result<[Vec<f64>; 2]> {
    let (description, [cos, sin]) = (equations.description(), TURN);
    let rotate = |values: &[f64]| {
        let mut out = values.to_vec();
        for (i, variable) in description.variables.iter().enumerate() {
            if let Some((vector, 0)) = &variable.component
                && let Some(j) = description.component(vector, axis)
            {
                (out[i], out[j]) =
                    (cos * values[i] - sin * values[j], sin * values[i] + cos * values[j]);
            }
        }
        out
    };
    let rotated = rotate(u);
    let [f, g] = [flux(equations, 0, &rotated)?, flux(equations, axis, &rotated)?];
    Ok([f.iter().zip(g).map(|(f, g)| cos * f + sin * g).collect(), rotate(&flux(equations, 0, u)?)])
}
