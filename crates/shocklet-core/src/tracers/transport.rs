//! The fluxes of a step, as each cell sees them.

use shocklet_plugin::rows::{Rows, Scratch};

use crate::mesh::{Array, Index, Side, Tiles, shifted};
use crate::problem::Problem;
use crate::state::{FluxRegister, Walls};

/// What the limiter reads.
#[derive(Clone, Copy)]
pub(super) struct Transport<'a> {
    pub problem: &'a Problem,
    pub tiles: &'a Tiles,
    pub walls: &'a Walls,
    /// The averages before the step.
    pub old: &'a Array,
    pub k: f64,
}

/// The faces of a row of cells on one side.
pub(super) struct Faces<'a> {
    pub fluxes: Rows<'a>,
    /// The cells beyond them.
    pub beyond: Index,
    /// What turns a flux into the cell's gain.
    pub factors: Scratch,
}

impl Transport<'_> {
    pub(super) fn faces<'s>(
        &self,
        register: &'s FluxRegister,
        first: Index,
        count: usize,
    ) -> Vec<Faces<'s>> {
        let of_side = |Side { axis, upper }| {
            let factors = self.problem.metric().per_volume(
                axis,
                if upper { -self.k } else { self.k },
                first,
                count,
            );
            let fluxes = register.fluxes[axis].row(shifted(first, axis, upper.into()), count);
            Faces { fluxes, beyond: shifted(first, axis, if upper { 1 } else { -1 }), factors }
        };
        Side::all(self.problem.grid.dimensions()).map(of_side).collect()
    }

    pub(super) fn is_solid(&self, first: Index, column: usize) -> bool {
        self.problem.solid.is_some() && self.walls.is_solid(shifted(first, 0, column as isize))
    }
}

/// Adds a term for each side, in pairs, so that mirrored data round alike.
pub(super) fn over_sides(faces: &[Faces], term: impl Fn(&Faces) -> f64) -> f64 {
    faces.chunks(2).map(|pair| term(&pair[0]) + term(&pair[1])).sum()
}
