//! Keeps point values and half-stage averages admissible.

use shocklet_plugin::formulae::{FLOOR, is_low};
use shocklet_plugin::rows::{Rows, RowsMut, Scratch, gather, scatter};
use shocklet_plugin::{Bound, for_lanes};

use crate::error::{Error, Result};
use crate::mesh::{Index, shifted};
use crate::problem::{Problem, Safeguards};
use crate::state::Both;
use crate::stencil::MaskedBatch;

/// A point is like its cell if the first variable is within this share of the cell's.
const ALIKE: f64 = 0.2;

/// The columns that [`keep_admissible`] has changed.
#[derive(Default)]
pub(crate) struct Changed {
    /// Pulled towards their cells.
    pub limited: Vec<usize>,
    /// See [`raise_cold`].
    pub raised: Vec<usize>,
}

impl Changed {
    pub fn count(&self, masked: &MaskedBatch, counts: &mut Safeguards) {
        counts.limited_points += masked.count(&self.limited);
        counts.raised_points += masked.count(&self.raised);
    }
}

/// Lifts points that are too low. `fault` explains a point that is not finite.
pub(crate) fn keep_admissible(
    problem: &Problem,
    masked: &MaskedBatch,
    mut points: Both<RowsMut>,
    cells: Both<Rows>,
    fault: impl Fn(usize) -> Error,
) -> Result<Changed> {
    let low = too_low(problem, points.w.rows(), cells.w);
    if low.is_empty() {
        return Ok(Changed::default());
    }
    let [mut u, mut w] = [points.u.rows(), points.w.rows()].map(|rows| gather(rows, &low));
    let own = || low.iter().copied().enumerate().filter(|&(_, column)| masked.owns(column));
    if !u.rows().all_finite() {
        let is_finite = |number: usize| u.rows().columns(number..number + 1).all_finite();
        if let Some((_, column)) = own().find(|&(number, _)| !is_finite(number)) {
            return Err(fault(column));
        }
    }
    let [cell_u, cell_w] = [cells.u, cells.w].map(|rows| gather(rows, &low));
    let cells = Both { u: cell_u.rows(), w: cell_w.rows() };
    let is_cold = raise_cold(problem, Both { u: u.rows_mut(), w: w.rows_mut() }, cells)?;
    let with =
        |cold: bool| (0..low.len()).filter(|&at| is_cold[at] == cold).map(|at| low[at]).collect();
    let mut changed = Changed { raised: with(true), limited: Vec::new() };
    if problem.safeguards().limited_points {
        pull_towards(problem, Both { u: u.rows_mut(), w: w.rows_mut() }, cells)?;
        changed.limited = with(false);
    } else {
        for (number, column) in own() {
            if let Some(objection) = problem.objection(w.rows(), number) {
                let cell = problem.grid.describe_cell(masked.index(column));
                return Err(Error::run(format_args!("a point value of {cell} has {objection}")));
            }
        }
        // Another tile reports the rest, or they mean nothing.
        replace_inadmissible(problem, Both { u: u.rows_mut(), w: w.rows_mut() }, cells);
    }
    scatter(u.rows(), &low, points.u.reborrow());
    scatter(w.rows(), &low, points.w.reborrow());
    Ok(changed)
}

/// In cold flow, a cell's pressure is mostly the kinetic energy that it does not resolve, and true
/// point values lie far below it. So where a point is like its cell, later positive variables are
/// raised to their floor, and all else stays. Returns for each column whether that was done.
fn raise_cold(
    problem: &Problem,
    mut points: Both<RowsMut>,
    cells: Both<Rows>,
) -> Result<Vec<bool>> {
    let (equations, mut is_cold) = (problem.equations(), vec![false; cells.u.count()]);
    let variables = equations.description().unknowns();
    let applies = variables[0].bound == Bound::Positive && !equations.has_margins();
    if !(applies && problem.safeguards().raised_points) {
        return Ok(is_cold);
    }
    for i in (1..variables.len()).filter(|&i| variables[i].bound == Bound::Positive) {
        for (column, is_cold) in is_cold.iter_mut().enumerate() {
            let (w, floor) = (points.w.rows(), FLOOR * cells.w.get(i, column));
            if w.get(i, column) < floor
                && (w.get(0, column) / cells.w.get(0, column) - 1.0).abs() < ALIKE
            {
                points.w.set(i, column, floor);
                *is_cold = true;
            }
        }
    }
    let raised = equations.conserved(points.w.rows())?;
    for column in (0..is_cold.len()).filter(|&column| is_cold[column]) {
        points
            .u
            .reborrow()
            .columns(column..column + 1)
            .copy_from(raised.rows().columns(column..column + 1));
    }
    Ok(is_cold)
}

/// The columns of the primitive states `w` that are NaN, or too far below their cells.
pub(crate) fn too_low(problem: &Problem, w: Rows, cells: Rows) -> Vec<usize> {
    let variables = problem.equations().description().unknowns();
    let bounded = || (0..variables.len()).filter(|&i| variables[i].bound != Bound::None);
    // A NaN reaches the bounded variables too, if there are any.
    if bounded().next().is_none() {
        return problem.inadmissible(w);
    }
    let margins = [w, cells].map(|w| problem.equations().margins(w));
    let [w, cells] = margins.each_ref().map(|margins| margins.rows());
    let any_low = |i: usize| for_lanes!(w.count(), |at| is_low(w.load(i, at), cells.load(i, at)));
    let mut low = Vec::new();
    for i in bounded().filter(|&i| any_low(i)) {
        let pairs = w.row(i).iter().zip(cells.row(i)).enumerate();
        let is_low = |value: f64, cell: f64| is_low::<f64>(value.into(), cell.into()).any();
        low.extend(pairs.filter(|(_, (value, cell))| is_low(**value, **cell)).map(|pair| pair.0));
    }
    low.sort_unstable();
    low.dedup();
    low
}

/// Moves points towards their cells until each bounded variable is on its floor. They are concave
/// in the conserved state, so the linear estimate suffices (Zhang and Shu, J. Comput. Phys. 229, 2010).
fn pull_towards(problem: &Problem, mut points: Both<RowsMut>, cells: Both<Rows>) -> Result<()> {
    let (equations, n, count) = (problem.equations(), cells.u.height(), cells.u.count());
    let (variables, averages) =
        (equations.description().unknowns().iter().enumerate(), equations.margins(cells.w));
    for (bounded, _) in variables.filter(|(_, variable)| variable.bound != Bound::None) {
        let before = Scratch::copy_of(points.u.rows());
        let margins = equations.margins(points.w.rows());
        let (u, w, averages, mut out) =
            (before.rows(), margins.rows(), averages.rows(), points.u.reborrow());
        for_lanes!(count, |at| {
            let (value, average) = (w.load(bounded, at), averages.load(bounded, at));
            let share = (1.0 - FLOOR) * average / (average - value);
            for i in 0..n {
                let pulled = cells.u.load(i, at) + share * (u.load(i, at) - cells.u.load(i, at));
                out.store(i, at, value.lt(FLOOR * average).select(pulled, u.load(i, at)));
            }
        });
        drop(margins);
        equations.to_primitive(points.u.rows(), points.w.reborrow())?;
    }
    replace_inadmissible(problem, points, cells);
    Ok(())
}

fn replace_inadmissible(problem: &Problem, mut points: Both<RowsMut>, cells: Both<Rows>) {
    for column in problem.inadmissible(points.w.rows()) {
        points.u.set_column(column, &cells.u.column(column));
        points.w.set_column(column, &cells.w.column(column));
    }
}

/// The half stage only predicts rates, so a cell that it spoils may be pulled towards its `old`
/// average with no loss of conservation. Returns the columns of such cells.
pub(crate) fn hold_back(
    problem: &Problem,
    first: Index,
    old: Rows,
    half: RowsMut,
) -> Result<Vec<usize>> {
    let w = problem.equations().primitive(half.rows())?;
    let spoilt = problem.inadmissible(w.rows());
    for &column in &spoilt {
        if !problem.safeguards().held_cells {
            let cell = problem.grid.describe_cell(shifted(first, 0, column as isize));
            let objection = problem.objection(w.rows(), column).unwrap_or_default();
            return Err(Error::run(format_args!("at the half stage, {cell} has {objection}")));
        }
    }
    if !spoilt.is_empty() {
        let [mut u, mut w, old] = [half.rows(), w.rows(), old].map(|rows| gather(rows, &spoilt));
        let old_w = problem.equations().primitive(old.rows())?;
        let old = Both { u: old.rows(), w: old_w.rows() };
        raise_cold(problem, Both { u: u.rows_mut(), w: w.rows_mut() }, old)?;
        pull_towards(problem, Both { u: u.rows_mut(), w: w.rows_mut() }, old)?;
        scatter(u.rows(), &spoilt, half);
    }
    Ok(spoilt)
}
