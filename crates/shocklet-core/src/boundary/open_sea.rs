//! Outflow of a layer whose base varies. Repeating the last cell is unstable there: more flows through
//! its deeper face than through the other, and that draws still more. So the initial state on the side
//! is the far field.

use std::sync::Arc;

use shocklet_plugin::Real;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use super::inside::just_inside;
use crate::error::{Error, Result};
use crate::mesh::Side;
use crate::problem::{BoundaryKind, Formula, Points, Problem};

pub(super) struct OpenSea {
    problem: Arc<Problem>,
    side: Side,
    /// The index of the base.
    base: usize,
}

impl OpenSea {
    pub fn new(problem: &Arc<Problem>, side: Side) -> Option<Self> {
        let base = problem.layer().filter(|layer| layer.has_uneven_base())?.base?;
        Some(Self { problem: problem.clone(), side, base })
    }

    fn initial(&self, position: Rows) -> Result<Scratch> {
        let (problem, position) = (&*self.problem, just_inside(&self.problem, position));
        let mut w = Scratch::new(problem.equations().size(), position.rows().count());
        problem.initial.evaluate(Points::new(position.rows(), problem.start_time), w.rows_mut())?;
        Ok(w)
    }
}

impl Formula for OpenSea {
    /// A river, whose top falls with its base, goes on falling. A lake's base is level from the side on.
    fn evaluate(&self, points: Points, out: RowsMut) -> Result<()> {
        let (grid, Side { axis, upper }) = (&self.problem.grid, self.side);
        let (edge, outwards) =
            (grid.ranges()[axis][usize::from(upper)], if upper { 1.0 } else { -1.0 });
        let width = grid.width(axis, grid.edge(self.side, None));
        let mut before = Scratch::copy_of(points.position);
        before.row_mut(axis).fill(edge - outwards * width);
        let (mut w, before) = (self.initial(points.position)?, self.initial(before.rows())?);
        for column in 0..out.count() {
            let beyond = outwards * (points.position.get(axis, column) - edge) / width;
            if beyond > 0.0 && w.row(0)[column].min(before.row(0)[column]) > 0.0 {
                let [thickness, base] =
                    [0, self.base].map(|i| w.row(i)[column] - before.row(i)[column]);
                let rise = Real::<f64>::from(base).minmod((base + thickness).into());
                w.row_mut(self.base)[column] += beyond * rise.get();
            }
        }
        let (mut states, mut kinds) = out.split_rows(w.rows().height());
        states.copy_from(w.rows());
        kinds.fill(BoundaryKind::FarField.code());
        Ok(())
    }

    fn is_steady(&self) -> bool {
        true
    }

    fn blame(&self, cause: String) -> Error {
        self.problem.initial.blame(cause)
    }
}
