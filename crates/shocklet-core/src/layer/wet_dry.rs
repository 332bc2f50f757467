//! Where a layer runs out, the velocity of what is left is a ratio of two errors. And what stays
//! behind on a slope would speed up for ever, as it never gets to the foot. So a film is braked until
//! its invariant |v| + 2c is no larger than it was in or beside its cell.

use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Real, for_lanes};

use super::rules::Layer;
use crate::error::Result;
use crate::mesh::{Array, Grid, Index, Side, positive_columns, shifted};

/// A film is this many times faster than its waves.
const FROUDE: f64 = 2.0;
/// Its thickness varies by this factor in and beside its cell. Fast flow of an even depth is a
/// river, and to brake its ripples would feed them.
const UNEVEN: f64 = 1.1;
/// A cell is fed if this share of its own discharge enters it.
const FED: f64 = 0.8;
/// It was wet if it had this share of its new thickness.
const WET: f64 = 0.2;

/// The rows of [`motion`].
const SPEED: usize = 0;
const INVARIANT: usize = 1;

/// Two rows for conserved states: |v|, and |v| + 2c.
fn motion(equations: &EquationSet, velocity: &[usize], u: Rows) -> Result<Scratch> {
    let (w, mut fastest) = (equations.primitive(u)?, Scratch::new(1, u.count()));
    equations.max_speed(0, w.rows(), fastest.rows_mut())?;
    let mut motion = Scratch::new(2, u.count());
    let (w, fastest, mut out) = (w.rows(), fastest.rows(), motion.rows_mut());
    for_lanes!(u.count(), |at| {
        let mut square = Real::zero();
        for &i in velocity {
            square += w.load(i, at).squared();
        }
        let (speed, celerity) =
            (square.sqrt(), fastest.load(0, at) - w.load(velocity[0], at).abs());
        out.store(SPEED, at, speed);
        out.store(INVARIANT, at, celerity.mul_add(2.0, speed));
    });
    Ok(motion)
}

/// What has led to a step's new averages.
#[derive(Clone, Copy)]
pub(crate) struct LayerStep<'a> {
    pub grid: &'a Grid,
    pub old: &'a Array,
    /// Normal to each axis.
    pub fluxes: &'a [Array],
    /// What sources and the base have added.
    pub gains: &'a Array,
    /// Whether a cell has no fluid.
    pub is_covered: &'a dyn Fn(Index) -> bool,
}

/// Brakes the thin films in a row of `new` averages, and returns their number.
pub(crate) fn brake_films(
    Layer { equations, .. }: Layer,
    step: LayerStep,
    first: Index,
    mut new: RowsMut,
) -> Result<u64> {
    let (LayerStep { grid, old, fluxes, gains, is_covered }, count) = (step, new.count());
    let (description, dimensions) = (equations.description(), grid.dimensions());
    let velocity = (0..dimensions).map(|axis| description.component("velocity", axis));
    let Some(velocity) = velocity.collect::<Option<Vec<usize>>>() else { return Ok(0) };
    let (now, mut excess) = (motion(equations, &velocity, new.rows())?, Scratch::new(1, count));
    let (now, mut out) = (now.rows(), excess.rows_mut());
    for_lanes!(count, |at| {
        out.store(
            0,
            at,
            now.load(SPEED, at) - (0.5 * FROUDE) * (now.load(INVARIANT, at) - now.load(SPEED, at)),
        );
    });
    let mut films = positive_columns(excess.rows());
    films.retain(|&column| !is_covered(shifted(first, 0, column as isize)));
    let beside = Side::all(dimensions)
        .map(|side| shifted(first, side.axis, if side.upper { 1 } else { -1 }));
    let rows = [first].into_iter().chain(beside).filter(|_| !films.is_empty());
    let before = rows.map(|row| Ok((row, motion(equations, &velocity, old.row(row, count))?)));
    let before: Vec<(Index, Scratch)> = before.collect::<Result<_>>()?;
    let mut braked = 0;
    for column in films {
        let at = |row: Index| shifted(row, 0, column as isize);
        let (mut limit, mut thickest) = (0.0_f64, new.rows().get(0, column));
        let mut thinnest = thickest;
        for (row, motion) in before.iter().filter(|(row, _)| !is_covered(at(*row))) {
            limit = limit.max(motion.row(INVARIANT)[column]);
            thickest = thickest.max(old.get(at(*row), 0));
            thinnest = thinnest.min(old.get(at(*row), 0));
        }
        if thickest < UNEVEN * thinnest {
            continue;
        }
        let inflow = |(axis, &i): (usize, &usize)| {
            let [lower, upper] =
                [0, 1].map(|side| fluxes[axis].get(shifted(at(first), axis, side), 0));
            ((lower.max(0.0) - upper.min(0.0)) - FED * old.get(at(first), i).abs())
                / grid.width(axis, at(first)[axis])
        };
        // What flows through a cell gains what the slope and the sources give it.
        let was_wet = old.get(at(first), 0) > WET * new.rows().get(0, column);
        if was_wet && velocity.iter().enumerate().map(inflow).sum::<f64>() >= 0.0 {
            let gain: f64 = velocity.iter().map(|&i| gains.get(at(first), i).powi(2)).sum();
            limit += gain.sqrt() / thickest;
        }
        let (speed, invariant) = (now.get(SPEED, column), now.get(INVARIANT, column));
        if invariant > limit {
            let share =
                (1.0 - (invariant - limit) / speed).max(FROUDE * 0.5 * (invariant / speed - 1.0));
            velocity.iter().for_each(|&i| new.row_mut(i)[column] *= share);
            braked += 1;
        }
    }
    Ok(braked)
}
