//! The unknowns of the scheme.

use shocklet_plugin::for_rows;
use shocklet_plugin::rows::RowsMut;

use super::widths::GhostWidths;
use crate::mesh::{Array, Index, Region, Side, gauss_mean, shifted, with_count};
use crate::problem::{Boundary, Problem, Tracked};

/// The same states in conserved and in primitive variables.
#[derive(Clone, Copy)]
pub(crate) struct Both<T> {
    pub u: T,
    pub w: T,
}

/// Cell averages and interface values, both conserved, with their ghost cells.
pub(crate) struct State {
    pub cells: Array,
    /// For each axis: one state after another, for the points of the faces normal to it.
    pub faces: Vec<Array>,
    /// For the box's own cells: the rows of each [`Tracked`] field.
    pub tracked: Option<Array>,
    /// For the cells along each side that may have a far field, with their ghosts: what has been added to
    /// its normal velocity, and how fast that changes.
    pub adaptation: Vec<(Side, Array)>,
}

impl State {
    pub fn new(problem: &Problem, cells: Region) -> Self {
        let padded = GhostWidths::of(problem).cells.padded(cells);
        let sides = Side::all(problem.grid.dimensions()).filter(|&side| {
            matches!(problem.boundary(side), Boundary::Given(_) | Boundary::FarField(_))
        });
        let planes = sides.map(|side| (side, problem.grid.last_cells(side, padded)));
        Self {
            adaptation: planes
                .filter(|(_, plane)| plane.volume() > 0)
                .map(|(side, plane)| (side, Array::new(plane, 2)))
                .collect(),
            cells: Array::new(padded, problem.equations().size()),
            faces: Self::interface_values(problem, cells),
            tracked: (!problem.tracked.is_empty())
                .then(|| Array::new(cells, Tracked::HEIGHT * problem.tracked.len())),
        }
    }

    pub fn interface_values(problem: &Problem, cells: Region) -> Vec<Array> {
        let height = problem.points_on_face() * problem.equations().size();
        let extents = GhostWidths::of(problem).faces;
        extents.iter().map(|extent| Array::new(extent.padded(cells), height)).collect()
    }

    /// What has been added to the normal velocity of a side's far field, at one of the cells along it.
    pub fn added_velocity(&self, side: Side, cell: Index) -> f64 {
        let found = self.adaptation.iter().find(|(own, _)| *own == side);
        found.map_or(0.0, |(_, plane)| plane.get(cell, 0))
    }

    /// For a row of cells: the interface value on the upper face minus that on the lower one.
    pub fn slope(&self, axis: usize, first: Index, mut out: RowsMut) {
        let (n, count) = (out.height(), out.count());
        let [lower, upper] =
            [0, 1].map(|side| self.faces[axis].row(shifted(first, axis, side), count));
        with_count!(lower.height() / n, POINTS in [1, 2] => for_rows!(n, count, |i, at| {
            let upper = gauss_mean::<_, POINTS>(upper, n, i, at);
            out.store(i, at, upper - gauss_mean::<_, POINTS>(lower, n, i, at));
        }));
    }

    /// Each array, with the axis that its faces are normal to.
    pub fn arrays_mut(&mut self) -> impl Iterator<Item = (Option<usize>, &mut Array)> {
        let faces = self.faces.iter_mut().enumerate().map(|(axis, array)| (Some(axis), array));
        [(None, &mut self.cells)].into_iter().chain(faces)
    }
}
