//! How fast a source responds to the state.

use shocklet_plugin::rows::{Rows, Scratch};
use shocklet_plugin::{Real, for_lanes};

use crate::error::Result;
use crate::problem::{Points, Problem, Sources};

/// The relative change of a variable from which the source's Jacobian is estimated.
const NUDGE: f64 = 1e-6;
/// The change of a variable that is 0 and has no rate either.
const LEAST_NUDGE: f64 = 1e-150;

/// For conserved states and their sources: an estimate of the largest eigenvalue of ds/du, which is exact
/// for a decay and for an oscillation of two variables, in any units. It is only refined where it
/// exceeds `harmless`.
pub(super) fn stiffness(
    problem: &Problem,
    part: Sources,
    points: Points,
    data: [Rows; 2],
    k: f64,
    harmless: f64,
) -> Result<Scratch> {
    let mut rates = one_sided_stiffness(problem, part, points, data, k, 1.0)?;
    if rates.row(0).iter().any(|&rate| rate > harmless) {
        // A switch looks stiff from one side only.
        let other = one_sided_stiffness(problem, part, points, data, k, -1.0)?;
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
    part: Sources,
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
        part.evaluate(problem, points.with_state(w.rows()), nudged_s.rows_mut())?;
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
