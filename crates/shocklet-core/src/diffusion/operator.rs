//! What the diffusive flux of one tile depends on besides the state.

use super::near_walls::{Near, Rule};
use crate::problem::Problem;
use crate::state::{WallFace, Walls};

/// What is known around one tile.
pub(super) struct Operator<'a> {
    pub problem: &'a Problem,
    pub walls: &'a Walls,
    pub faces: &'a [WallFace],
    pub near: &'a Near,
    pub rules: &'a [Rule],
    pub bounded: &'a [usize],
}

impl Operator<'_> {
    /// For a potential.
    #[inline]
    pub fn rule(&self, face: usize, variable: usize) -> Rule {
        self.rules[face * self.walls.parity[0].len() + variable]
    }

    /// For anything else, of which a no-slip wall says nothing.
    #[inline]
    pub fn free_rule(&self, face: usize, variable: usize) -> Rule {
        let WallFace { side, is_no_slip, .. } = self.faces[face];
        if is_no_slip { Rule::Free } else { Rule::Mirror(self.walls.parity[side.axis][variable]) }
    }
}
