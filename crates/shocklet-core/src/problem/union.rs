//! All bodies as one. Each is asked only about the points within its bounds, so that the cost grows with
//! their number, and not with its square.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch, gather};

use super::body::Body;
use super::formula::{Formula, Points};
use super::reach::{Bounds, around};
use crate::error::Result;

/// Points come row by row, so this many lie close together.
const BATCH: usize = 1024;

pub(super) struct Union(pub Vec<Body>);

/// Tells `found` the index of a body and a column, for each point within each body, from the last on.
pub(super) fn search(
    bodies: &[Body],
    position: Rows,
    time: f64,
    mut found: impl FnMut(usize, usize),
) -> Result<()> {
    for first in (0..position.count()).step_by(BATCH) {
        let point = |column: usize| [0, 1, 2].map(|axis| [position.get(axis, column); 2]);
        let points = Vec::from_iter((first..position.count().min(first + BATCH)).map(point));
        let all = around(points.iter().copied());
        for (index, body) in bodies.iter().enumerate().rev() {
            let may_meet =
                |other: &Bounds| body.reach.as_ref().is_none_or(|own| !own.misses(other));
            if !may_meet(&all) {
                continue;
            }
            let near = (first..).zip(&points).filter(|(_, point)| may_meet(point));
            let columns = Vec::from_iter(near.map(|(column, _)| column));
            if !columns.is_empty() {
                let mut inside = Scratch::new(1, columns.len());
                body.inside.evaluate(
                    Points::new(gather(position, &columns).rows(), time),
                    inside.rows_mut(),
                )?;
                let hits = columns.iter().zip(inside.row(0)).filter(|(_, inside)| **inside > 0.0);
                hits.for_each(|(&column, _)| found(index, column));
            }
        }
    }
    Ok(())
}

impl Formula for Union {
    fn evaluate(&self, points: Points, mut out: RowsMut) -> Result<()> {
        if let [only] = &self.0[..] {
            return only.inside.evaluate(points, out);
        }
        out.fill(0.0);
        search(&self.0, points.position, points.time, |_, column| out.set(0, column, 1.0))
    }
}
