//! Where the walls are.
//!
//! A plain wall of the domain is a mirror in the ghost cells, and the scheme does not notice it.
//! Other walls have *solid* cells behind them, which hold no data: obstacles, the walls that a
//! boundary formula chooses, and those on which a source presses.

use std::collections::BTreeSet;
use std::sync::OnceLock;

use shocklet_plugin::for_lanes;
use shocklet_plugin::rows::Scratch;

use super::wall_face::WallFace;
use crate::error::Result;
use crate::mesh::{Array, Index, Region, Side, per_axis, positive_columns, shifted};
use crate::problem::{Boundary, Problem};

pub(crate) struct Walls {
    /// 1 in solid cells; `None` if there can be none.
    pub solid: Option<Array>,
    /// Along these axes a source presses on a wall, so the solution has no smooth mirror image.
    pub stratified: [bool; 3],
    /// For each axis and variable, the factor of a mirror.
    pub parity: [Vec<f64>; 3],
    /// The primitive and conserved state in solid cells.
    pub filler: [Vec<f64>; 2],
    /// All that does not lie behind a plain wall of the domain.
    open: Region,
    /// For each row of `solid`: the box around its solid cells.
    extents: Vec<Region>,
    /// Whether any cell is solid.
    pub has_solid: bool,
    /// The ghost cells just behind the faces that a boundary formula has made no-slip walls.
    pub sticky: BTreeSet<Index>,
    /// The cells near cut ones, where the cut cells' own scheme replaces what the stages find.
    pub band: BTreeSet<Index>,
    /// The ghost cells that come from the coarser level, and those that finer ones cover.
    pub prolonged: Vec<Region>,
    pub restricted: Vec<Region>,
    /// The box, with its ghost cells.
    pub region: Region,
    pub(super) faces: OnceLock<Result<Vec<WallFace>>>,
    /// In the order of their keys.
    merged: Vec<Merged>,
}

impl Walls {
    pub fn new(problem: &Problem, region: Region) -> Result<Self> {
        let (variables, domain) =
            (&problem.equations().description().variables, problem.grid.region());
        let mut open = Region::EVERYWHERE;
        for side @ Side { axis, upper } in Side::all(problem.grid.dimensions()) {
            match (problem.boundary(side), upper) {
                (Boundary::Wall, false) => open.lo[axis] = domain.lo[axis],
                (Boundary::Wall, true) => open.hi[axis] = domain.hi[axis],
                _ => {}
            }
        }
        Ok(Self {
            solid: problem.may_have_solid_cells().then(|| Array::new(region, 1)),
            stratified: [false; 3],
            parity: per_axis(|axis| {
                variables.iter().map(|variable| variable.parity(axis)).collect()
            }),
            filler: problem.filler()?.clone(),
            open,
            extents: Vec::new(),
            has_solid: false,
            sticky: BTreeSet::new(),
            band: BTreeSet::new(),
            prolonged: Vec::new(),
            restricted: Vec::new(),
            region,
            faces: OnceLock::new(),
            merged: Vec::new(),
        })
    }

    /// Call it after a change of `solid`.
    pub fn survey(&mut self) {
        self.faces.take();
        let Some(solid) = &self.solid else { return };
        let extent = |first @ [start, j, k]: Index| {
            let row = solid.row(first, solid.region().len(0)).row(0);
            let from = row.iter().position(|&cell| cell > 0.0).unwrap_or(0);
            let to = row.iter().rposition(|&cell| cell > 0.0).map_or(0, |last| last + 1);
            Region { lo: [start + from as isize, j, k], hi: [start + to as isize, j + 1, k + 1] }
        };
        self.extents = solid.region().rows().map(extent).collect();
        self.has_solid = self.extents.iter().any(|own| own.volume() > 0);
    }

    /// Whether a cell is solid, or lies behind a wall of the domain.
    #[inline]
    pub fn is_solid(&self, cell: Index) -> bool {
        !self.open.contains(cell)
            || self.solid.as_ref().is_some_and(|solid| solid.get(cell, 0) != 0.0)
    }

    /// Whether a face has its interface values from averages, since no stage of its level solves it.
    pub fn is_interpolated(&self, problem: &Problem, axis: usize, face: Index) -> bool {
        [face, shifted(face, axis, -1)]
            .into_iter()
            .all(|cell| self.is_from_other_level(problem.nearest_cell(cell)))
    }

    pub fn is_from_other_level(&self, cell: Index) -> bool {
        self.prolonged.iter().chain(&self.restricted).any(|own| own.contains(cell))
    }

    pub fn is_in_coarser_cell(&self, cell: Index) -> bool {
        self.prolonged.iter().any(|own| own.contains(cell))
    }

    /// Whether an obstacle lies on either side of a face.
    pub fn is_wall(&self, problem: &Problem, axis: usize, face: Index) -> bool {
        problem.solid.is_some() && (self.is_solid(face) || self.is_solid(shifted(face, axis, -1)))
    }

    /// The columns of a row of the domain's cells that are solid.
    pub fn solid_columns(&self, first: Index, count: usize) -> Vec<usize> {
        self.solid.as_ref().map_or_else(Vec::new, |solid| positive_columns(solid.row(first, count)))
    }

    /// Whether a face has the flux of the cut cells' scheme, and nothing may change it, as the grid
    /// would not see all that goes with it.
    pub fn is_locked(&self, axis: usize, face: Index) -> bool {
        let cells = [shifted(face, axis, -1), face];
        cells.iter().any(|cell| self.band.contains(cell))
            && cells.iter().any(|&cell| self.is_solid(cell))
    }

    /// Whether a variable is a component of a vector.
    pub fn is_component(&self, variable: usize) -> bool {
        self.parity.iter().any(|parity| parity[variable] < 0.0)
    }

    /// The faces at both ends of an axis if they are plain walls, and else indices far beyond.
    pub fn of_domain(&self, axis: usize) -> [isize; 2] {
        [self.open.lo[axis], self.open.hi[axis]]
    }

    /// Whether a region has a solid cell.
    pub fn touch(&self, region: Region) -> bool {
        let Some(solid) = self.solid.as_ref().filter(|_| self.has_solid) else { return false };
        let all = solid.region();
        region.overlap(all).rows().any(|[_, j, k]| {
            let row = (k - all.lo[2]) as usize * all.len(1) + (j - all.lo[1]) as usize;
            let part = self.extents[row].overlap(region);
            part.len(0) > 0 && {
                let row = solid.row(part.lo, part.len(0));
                for_lanes!(row.count(), |at| row.load(0, at).gt(0.0))
            }
        })
    }
}

/// A cell that the stages take for a solid one, but that has fluid: a cut cell, or one that it has joined.
pub(crate) struct Merged {
    /// Its index, backwards.
    key: Index,
    /// Of its volume, that is fluid.
    share: f64,
}

impl Merged {
    pub fn new([i, j, k]: Index, share: f64) -> Self {
        Self { key: [k, j, i], share }
    }
}

impl Walls {
    pub fn set_merged(&mut self, cells: impl Iterator<Item = Merged>) {
        self.merged = cells.collect();
        self.merged.sort_unstable_by_key(|cell| cell.key);
    }

    /// Those of the box and its ghost cells.
    pub fn merged_cells(&self) -> impl Iterator<Item = Index> {
        self.merged.iter().map(|&Merged { key: [k, j, i], .. }| [i, j, k])
    }

    /// The columns of those in a row of cells, with their shares of fluid.
    pub fn merged_in(&self, [i, j, k]: Index, count: usize) -> impl Iterator<Item = (usize, f64)> {
        let rest = &self.merged[self.merged.partition_point(|cell| cell.key < [k, j, i])..];
        rest.iter()
            .take_while(move |cell| cell.key < [k, j, i + count as isize])
            .map(move |cell| ((cell.key[2] - i) as usize, cell.share))
    }

    /// The share of a cell's volume that is fluid.
    #[inline]
    pub fn fluid_share(&self, cell: Index) -> f64 {
        if self.is_solid(cell) {
            self.merged_in(cell, 1).next().map_or(0.0, |(_, share)| share)
        } else {
            1.0
        }
    }

    /// Whether a cell has no fluid at all.
    #[inline]
    pub fn is_covered(&self, cell: Index) -> bool {
        self.fluid_share(cell) == 0.0
    }

    /// For a row of the domain's cells: 1 in those that are covered, if there can be any.
    pub fn covered(&self, first: Index, count: usize) -> Option<Scratch> {
        let mut flags = Scratch::copy_of(self.solid.as_ref()?.row(first, count));
        self.merged_in(first, count).for_each(|(column, _)| flags.row_mut(0)[column] = 0.0);
        Some(flags)
    }
}
