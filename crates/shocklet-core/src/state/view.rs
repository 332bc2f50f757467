//! One box's state, for reading.

use shocklet_plugin::rows::Scratch;

use super::unknowns::State;
use super::walls::Walls;
use crate::error::Result;
use crate::mesh::{Array, Index, Region, Side, Tiles, columns_of, positions, shifted};
use crate::problem::Problem;

#[derive(Clone, Copy)]
pub(crate) struct BoxView<'a> {
    pub problem: &'a Problem,
    pub cells: Region,
    pub tiles: &'a Tiles,
    pub walls: &'a Walls,
    pub state: &'a State,
}

impl BoxView<'_> {
    /// The tiles of some boxes, each with its box.
    pub fn tiles_of(boxes: &[Self]) -> Vec<(Self, Region)> {
        let of_box = |&view: &Self| view.tiles.regions().into_iter().map(move |tile| (view, tile));
        boxes.iter().flat_map(of_box).collect()
    }

    /// Whether a cell of a row lies wholly in a body.
    pub fn is_covered(&self, first: Index, column: usize) -> bool {
        self.problem.solid.is_some() && self.walls.is_covered(shifted(first, 0, column as isize))
    }

    /// The primitive states of a row of cells.
    pub fn primitive(&self, first: Index, count: usize) -> Result<Scratch> {
        Ok(self.problem.equations().primitive(self.state.cells.row(first, count))?)
    }

    /// Their centres, and the same.
    pub fn centres(&self, first: Index, count: usize) -> Result<[Scratch; 2]> {
        Ok([self.problem.grid.points(first, count, [0.0; 3]), self.primitive(first, count)?])
    }

    /// The volume of the fluid in each of them.
    pub fn fluid_volumes(&self, first: Index, count: usize) -> Vec<f64> {
        let mut volumes = self.problem.metric().volumes(first, count);
        for column in self.walls.solid_columns(first, count) {
            volumes[column] *= self.walls.fluid_share(shifted(first, 0, column as isize));
        }
        volumes
    }
}

/// For cells along a side: the middles of their outer faces.
pub(crate) fn middles_of_faces(problem: &Problem, side: Side, cells: &[Index]) -> Scratch {
    let middle = |&cell: &Index| problem.grid.point(problem.wrapped(cell), side.middle());
    positions(cells.iter().map(middle))
}

/// The same, and their primitive states.
pub(crate) fn beside_side(
    problem: &Problem,
    side: Side,
    averages: &Array,
    cells: &[Index],
) -> Result<[Scratch; 2]> {
    let u = columns_of(averages, 0..averages.height(), cells.iter().copied());
    Ok([middles_of_faces(problem, side, cells), problem.equations().primitive(u.rows())?])
}
