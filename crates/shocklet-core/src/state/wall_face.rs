//! A face between a fluid and a solid cell.

use crate::mesh::{Index, Side};
use crate::problem::{Problem, Wall};

#[derive(Clone, Copy)]
pub(crate) struct WallFace {
    /// The fluid cell.
    pub cell: Index,
    /// Which of its faces it is.
    pub side: Side,
    pub wall: Wall,
    pub is_no_slip: bool,
}

impl WallFace {
    /// Its centre, or for a ghost that of the nearest face in the domain.
    pub fn position(&self, problem: &Problem) -> [f64; 3] {
        self.placed(problem, |cell| problem.grid.point(cell, [0.0; 3]))
    }

    /// The same for the point at which the scheme has its values.
    pub fn point(&self, problem: &Problem) -> [f64; 3] {
        self.placed(problem, |cell| problem.metric().point(cell, [0.0; 3]))
    }

    fn placed(&self, problem: &Problem, in_cell: impl Fn(Index) -> [f64; 3]) -> [f64; 3] {
        let cell = problem.grid.region().nearest(problem.wrapped(self.cell));
        let mut position = in_cell(cell);
        position[self.side.axis] =
            problem.grid.face(self.side.axis, cell[self.side.axis] + isize::from(self.side.upper));
        position
    }
}
