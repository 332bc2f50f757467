//! How fast the waves of some states are.

use shocklet_plugin::for_lanes;
use shocklet_plugin::rows::{Rows, Scratch};

use super::definition::Problem;
use crate::error::Result;
use crate::mesh::Index;

/// The most cells that a wave of these primitive states crosses in a unit of time, leaving out
/// the points that are `solid`. `cell` gives the one that each column belongs to.
pub(crate) fn crossing_rate(
    problem: &Problem,
    (w, cell): (Rows, &dyn Fn(usize) -> Index),
    solid: Option<Rows>,
) -> Result<f64> {
    let (metric, mut speeds) = (problem.metric(), Scratch::new(1, w.count()));
    let mut rate: f64 = 0.0;
    for axis in 0..problem.grid.dimensions() {
        problem.equations().max_speed(axis, w, speeds.rows_mut())?;
        metric.per_stretch(axis, cell, speeds.row_mut(0));
        let speeds = speeds.rows();
        let fastest = for_lanes!(w.count(), |at| {
            // A maximum would drop a NaN.
            let speed = speeds.load(0, at).is_finite().select(speeds.load(0, at), f64::INFINITY);
            match solid {
                Some(solid) => solid.load(0, at).gt(0.0).select(0.0, speed),
                None => speed,
            }
        });
        if fastest.is_infinite() {
            let column = speeds.row(0).iter().position(|speed| !speed.is_finite()).unwrap_or(0);
            let cause = format!(
                "its wave speed in the state {:?} is {}{}",
                w.column(column),
                speeds.get(0, column),
                if problem.equations().description().has_approximate_waves {
                    "; without an eigensystem, it needs `max_speed`"
                } else {
                    ""
                }
            );
            return Err(problem.equations().instance().entry().fault(cause).into());
        }
        rate = rate.max(fastest / problem.grid.spacing(axis));
    }
    Ok(rate)
}
