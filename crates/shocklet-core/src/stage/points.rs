//! The safeguards on point values.

use std::ops::Range;

use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Bound, for_lanes, for_rows};

use super::sweep::Sweep;
use super::walls::Obstructions;
use crate::grid::shifted;
use crate::{Error, Index, Problem, Result};

/// A bounded variable may fall to this share of its cell's value.
const FLOOR: f64 = 0.05;

impl Sweep<'_> {
    /// Pulls point values that are too low towards their cells' averages, and returns their
    /// columns. `evidence` is the amplitudes and deviations that the points came from.
    pub fn keep_admissible(
        &self,
        first: Index,
        [mut u, mut w]: [RowsMut; 2],
        cells: [Rows; 2],
        obstructions: &Obstructions,
        [amplitudes, deviations]: [Rows; 2],
    ) -> Result<Vec<usize>> {
        let problem = self.stage.problem;
        let mut low = too_low(problem, w.rows(), cells[1]);
        for &column in &low {
            if obstructions.is_dead(column) {
                w.set_column(column, &self.stage.walls.filler[0]);
                u.set_column(column, &self.stage.walls.filler[1]);
            } else if !u.rows().columns(column..column + 1).all_finite() {
                return Err(self.stage.blame_for_point(amplitudes, deviations, column));
            } else if problem.scheme.safeguards {
                let point =
                    [u.reborrow(), w.reborrow()].map(|rows| rows.columns(column..column + 1));
                pull_towards(
                    problem.equations(),
                    point,
                    cells.map(|rows| rows.columns(column..column + 1)),
                )?;
            } else if let Some(objection) = problem.objection(w.rows(), column) {
                let cell = problem.grid.describe_cell(shifted(first, 0, column as isize));
                return Err(Error::run(format_args!("a point value of {cell} has {objection}")));
            }
        }
        low.retain(|&column| problem.scheme.safeguards && !obstructions.is_dead(column));
        Ok(low)
    }
}

/// The columns of the primitive states `w` that are NaN, or too far below their cells.
fn too_low(problem: &Problem, w: Rows, cells: Rows) -> Vec<usize> {
    let variables = &problem.equations().description().variables;
    let bounded = || (0..variables.len()).filter(|&i| variables[i].bound != Bound::None);
    let any_low =
        |i: usize| for_lanes!(w.count(), |at| !w.load(i, at).ge(FLOOR * cells.load(i, at)));
    // A NaN reaches the bounded variables too, if there are any.
    if !bounded().any(any_low) && (bounded().next().is_some() || w.all_finite()) {
        return Vec::new();
    }
    let is_low = |&column: &usize| {
        (0..w.height()).any(|i| !w.get(i, column).is_finite())
            || bounded().any(|i| w.get(i, column) < FLOOR * cells.get(i, column))
    };
    (0..w.count()).filter(is_low).collect()
}

/// Moves one point towards its cell until each bounded variable is on its floor. They are concave
/// in the conserved state, so the linear estimate suffices (Zhang and Shu, J. Comput. Phys. 229, 2010).
fn pull_towards(
    equations: &EquationSet,
    [mut u, mut w]: [RowsMut; 2],
    [cell_u, cell_w]: [Rows; 2],
) -> Result<()> {
    let mut keep = |share: f64, w: &mut RowsMut| {
        for row in 0..u.height() {
            let average = cell_u.get(row, 0);
            u.set(row, 0, average + share * (u.rows().get(row, 0) - average));
        }
        equations.to_primitive(u.rows(), w.reborrow())
    };
    for (i, variable) in equations.description().variables.iter().enumerate() {
        let (value, average) = (w.rows().get(i, 0), cell_w.get(i, 0));
        if variable.bound != Bound::None && value < FLOOR * average {
            keep((1.0 - FLOOR) * average / (average - value), &mut w)?;
        }
    }
    if equations.offender(w.rows(), 0).is_some() {
        keep(0.0, &mut w)?;
    }
    Ok(())
}

/// The columns from the first to the last in which a shock has some strength.
pub(super) fn shocked(strength: Rows) -> Option<Range<usize>> {
    if !for_lanes!(strength.count(), |at| strength.load(0, at).gt(0.0)) {
        return None;
    }
    let (row, is_shock) = (strength.row(0), |strength: &f64| *strength > 0.0);
    Some(row.iter().position(is_shock)?..row.iter().rposition(is_shock)? + 1)
}

/// Moves `out` towards `target` by the share `strength`, where that is above 0.
pub(super) fn blend(strength: Rows, target: Rows, mut out: RowsMut) {
    for_lanes!(out.count(), |at| {
        let share = strength.load(0, at);
        for row in 0..out.height() {
            let step = share * (target.load(row, at) - out.rows().load(row, at));
            out.add(row, at, share.gt(0.0).select(step, 0.0));
        }
    });
}

/// Blends one side's value and derivative towards those of a minmod slope in primitive variables.
/// `cells` are the cell and its two neighbours; `upper` says which of its faces this is.
pub(super) fn flatten(
    equations: &EquationSet,
    strength: Rows,
    cells: [Rows; 3],
    upper: bool,
    per_h: f64,
    [u, u_x]: [RowsMut; 2],
) -> Result<()> {
    let (n, count, [below, centre, above]) = (equations.size(), strength.count(), cells);
    let mut ends = Scratch::new(2 * n, count);
    let mut out = ends.rows_mut();
    for_rows!(n, count, |i, at| {
        let w = centre.load(i, at);
        let half_slope = 0.5 * (w - below.load(i, at)).minmod(above.load(i, at) - w);
        out.store(i, at, w - half_slope);
        out.store(n + i, at, w + half_slope);
    });
    let [low, high] =
        [equations.conserved(ends.rows())?, equations.conserved(ends.rows().band(n, n))?];
    let (low, high, mut out) = (low.rows(), high.rows(), ends.rows_mut());
    for_rows!(n, count, |i, at| {
        out.store(i, at, (high.load(i, at) - low.load(i, at)) * per_h);
    });
    blend(strength, if upper { high } else { low }, u);
    blend(strength, ends.rows(), u_x);
    Ok(())
}
