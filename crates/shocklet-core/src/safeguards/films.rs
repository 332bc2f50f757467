//! Where a variable may run out, as the depth of water does, the velocity of what is left is a
//! ratio of two errors. Such a film must not outrun all that there was before the step.

use shocklet_plugin::Bound;
use shocklet_plugin::rows::Scratch;

use crate::grid::shifted;
use crate::tiles::Tiles;
use crate::{Array, Index, Problem, Result};

/// In a film, the speeds of all waves lie within this share of the fastest.
const SPREAD: f64 = 0.1;
/// It may exceed the earlier rate by this factor, which is rounding.
const MARGIN: f64 = 1.0 + 1e-6;

pub(crate) fn may_form(problem: &Problem) -> bool {
    let variables = &problem.equations().description().variables;
    let may_run_out = variables.iter().any(|variable| variable.bound == Bound::NonNegative);
    problem.scheme.safeguards && may_run_out && variables.len() > 1
}

/// The films among `cells` whose waves cross more than `rate` cells in a unit of time.
pub(crate) fn runaways(
    problem: &Problem,
    tiles: &Tiles,
    cells: &Array,
    rate: f64,
) -> Result<Vec<Index>> {
    let (equations, grid) = (problem.equations(), &problem.grid);
    let found = tiles.map(tiles.regions(), |tile| {
        let (mut found, mut speeds) = (Vec::new(), Scratch::new(equations.size(), tile.len(0)));
        for (first, axis) in
            tile.rows().flat_map(|first| (0..grid.dimensions()).map(move |axis| (first, axis)))
        {
            let w = equations.primitive(cells.row(first, tile.len(0)))?;
            equations.speeds(axis, w.rows(), speeds.rows_mut())?;
            let (speeds, limit) = (speeds.rows(), MARGIN * rate * grid.spacing(axis));
            let runs_away = |&column: &usize| {
                let all = (0..equations.description().unknowns().len())
                    .map(|wave| speeds.get(wave, column));
                let [least, most] =
                    all.fold([f64::MAX, f64::MIN], |[lo, hi], own| [lo.min(own), hi.max(own)]);
                most.max(-least) > limit && most - least < SPREAD * most.max(-least)
            };
            found.extend(
                (0..tile.len(0)).filter(runs_away).map(|column| shifted(first, 0, column as isize)),
            );
        }
        Ok(found)
    })?;
    Ok(found.concat())
}
