//! The fluxes of a step, as each cell sees them.

use shocklet_plugin::rows::{Rows, Scratch};

use crate::block::Block;
use crate::geometry::Geometry;
use crate::grid::shifted;
use crate::stage::Sums;
use crate::tiles::Tiles;
use crate::walls::Walls;
use crate::{Array, Index, Problem, Side};

/// What the limiter reads.
pub(crate) struct Transport<'a> {
    pub problem: &'a Problem,
    pub block: &'a Block,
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
    pub(super) fn faces<'s>(&self, sums: &'s Sums, first: Index, count: usize) -> Vec<Faces<'s>> {
        let of_side = |Side { axis, upper }| {
            let ratio = self.k / self.problem.grid.spacing(axis) * if upper { -1.0 } else { 1.0 };
            let mut factors = Scratch::new(1, count);
            match Geometry::of(self.problem).filter(|geometry| geometry.axis == axis) {
                Some(geometry) => {
                    factors =
                        geometry.row(first, count, |radius| ratio / geometry.mean_weight(radius))
                }
                None => factors.row_mut(0).fill(ratio),
            }
            let fluxes = sums.fluxes[axis].row(shifted(first, axis, upper.into()), count);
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
