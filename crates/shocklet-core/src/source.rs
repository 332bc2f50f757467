//! Source terms: the equation set's own, and the problem's.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Real, for_lanes, for_rows};

use crate::geometry::Geometry;
use crate::grid::{brief, shifted};
use crate::stage::Walls;
use crate::sum::add_rows;
use crate::{Points, Problem, Region, Result};

/// The relative change of a variable from which the source's Jacobian is estimated.
const NUDGE: f64 = 1e-6;
/// The change of a variable that is 0 and has no rate either.
const LEAST_NUDGE: f64 = 1e-150;

type Form = fn(&Problem, Points, RowsMut) -> Result<()>;

/// A source that is found finite; 0 in the columns `skipped`, which hold no fluid.
pub(crate) fn checked(
    form: Form,
    problem: &Problem,
    points: Points,
    skipped: &[usize],
    mut out: RowsMut,
) -> Result<()> {
    form(problem, points, out.reborrow())?;
    skipped.iter().for_each(|&column| (0..out.height()).for_each(|i| out.set(i, column, 0.0)));
    if out.rows().all_finite() {
        return Ok(());
    }
    let is_bad = |&(i, column): &(usize, usize)| !out.rows().get(i, column).is_finite();
    let (i, column) = (0..out.height())
        .flat_map(|i| (0..out.count()).map(move |column| (i, column)))
        .find(is_bad)
        .unwrap_or_default();
    let cause = format!(
        "the source of {} is {} at {}, t = {}",
        problem.equations().description().variables[i].conserved,
        out.rows().get(i, column),
        problem.grid.describe(&points.position.column(column)),
        brief(points.time)
    );
    Err(match &problem.source {
        Some(formula) => formula.blame(cause),
        None => problem.equations().instance().entry().fault(cause).into(),
    })
}

/// What changes the state at a point besides Cartesian fluxes: on a radial grid also the spreading
/// of the radial flux, -α f / r.
pub(crate) fn local(problem: &Problem, points: Points, mut out: RowsMut) -> Result<()> {
    in_cells(problem, points, out.reborrow())?;
    let Some(Geometry { axis, power, .. }) = Geometry::of(problem) else { return Ok(()) };
    let mut flux = Scratch::new(out.height(), out.count());
    problem.equations().flux(axis, points.state, flux.rows_mut())?;
    let (flux, position) = (flux.rows(), points.position);
    for_rows!(out.height(), out.count(), |i, at| {
        let radius = position.load(axis, at);
        out.add(
            i,
            at,
            radius.equals(0.0).select(0.0, -(f64::from(power) * flux.load(i, at) / radius)),
        );
    });
    Ok(())
}

/// The sum of the equation set's source and the problem's.
pub(crate) fn in_cells(problem: &Problem, points: Points, mut out: RowsMut) -> Result<()> {
    let equations = problem.equations();
    if !equations.description().has_source {
        return problem.source.as_ref().map_or(Ok(()), |formula| formula.evaluate(points, out));
    }
    equations.source(points.state, points.position, points.time, out.reborrow())?;
    if let Some(formula) = &problem.source {
        let mut more = Scratch::new(out.height(), out.count());
        formula.evaluate(points, more.rows_mut())?;
        add_rows(more.rows(), out);
    }
    Ok(())
}

/// The axes along which the source pushes fluid at rest against a wall in `cells`.
pub(crate) fn presses_on_walls(
    problem: &Problem,
    walls: &Walls,
    cells: Region,
) -> Result<[bool; 3]> {
    let mut presses = [false; 3];
    if !problem.has_source() || walls.solid.is_none() {
        return Ok(presses);
    }
    let mut rates = walls.filler[0].clone();
    for axis in 0..problem.grid.dimensions() {
        let is_wall = |&face: &_| walls.is_solid(face) != walls.is_solid(shifted(face, axis, -1));
        for face in cells.faces(axis).indices().filter(is_wall) {
            let mut position = problem.grid.point(face, [0.0; 3]);
            position[axis] = problem.grid.face(axis, face[axis]);
            // A second time finds a source that starts from 0.
            for time in [0.0, 0.618 * problem.end_time] {
                let points = Points::new(Rows::point(&position), time)
                    .with_state(Rows::point(&walls.filler[0]));
                local(problem, points, RowsMut::point(&mut rates))?;
                presses[axis] |= rates
                    .iter()
                    .zip(&walls.parity[axis])
                    .any(|(rate, &parity)| parity < 0.0 && rate.abs() > 0.0);
            }
        }
    }
    Ok(presses)
}

/// For each conserved state `u`: an estimate of the largest eigenvalue of ds/du, which is exact
/// for a decay and for an oscillation of two variables, in any units. It is only refined where it
/// exceeds `harmless`.
pub(crate) fn stiffness(
    problem: &Problem,
    points: Points,
    u: Rows,
    k: f64,
    harmless: f64,
) -> Result<Scratch> {
    let mut s = Scratch::new(u.height(), u.count());
    in_cells(problem, points, s.rows_mut())?;
    let mut rates = one_sided_stiffness(problem, points, [u, s.rows()], k, 1.0)?;
    if rates.row(0).iter().any(|&rate| rate > harmless) {
        // A switch looks stiff from one side only.
        let other = one_sided_stiffness(problem, points, [u, s.rows()], k, -1.0)?;
        rates
            .row_mut(0)
            .iter_mut()
            .zip(other.row(0))
            .for_each(|(rate, other)| *rate = rate.min(*other));
    }
    Ok(rates)
}

fn one_sided_stiffness(
    problem: &Problem,
    points: Points,
    [u, s]: [Rows; 2],
    k: f64,
    sign: f64,
) -> Result<Scratch> {
    let (n, count) = (u.height(), u.count());
    let [mut nudged, mut nudged_s] = [(); 2].map(|()| Scratch::copy_of(u));
    let mut jacobian = Scratch::new(n * n, count);
    for j in 0..n {
        let mut out = nudged.rows_mut();
        for_lanes!(count, |at| {
            let nudge = (NUDGE * (u.load(j, at).abs() + k * s.load(j, at).abs())).max(LEAST_NUDGE);
            out.store(j, at, u.load(j, at) + sign * nudge);
        });
        let w = problem.equations().primitive(nudged.rows())?;
        in_cells(problem, points.with_state(w.rows()), nudged_s.rows_mut())?;
        let (after, s_after, mut out) = (nudged.rows(), nudged_s.rows(), jacobian.rows_mut());
        for_lanes!(count, |at| {
            let per_nudge = 1.0 / (after.load(j, at) - u.load(j, at)).abs();
            for i in 0..n {
                let change = (s_after.load(i, at) - s.load(i, at)).abs();
                // Rounding is no change, and neither is a NaN outside the admissible states.
                out.store(
                    i * n + j,
                    at,
                    change.gt(1e-13 * s.load(i, at).abs()).select(change * per_nudge, 0.0),
                );
            }
        });
        nudged.row_mut(j).copy_from_slice(u.row(j));
    }
    let mut rates = Scratch::new(1, count);
    let (jacobian, mut out) = (jacobian.rows(), rates.rows_mut());
    for_lanes!(count, |at| {
        let mut squared = Real::zero();
        for i in 0..n {
            for j in 0..=i {
                squared = squared.max(jacobian.load(i * n + j, at) * jacobian.load(j * n + i, at));
            }
        }
        out.store(0, at, squared.sqrt());
    });
    Ok(rates)
}
