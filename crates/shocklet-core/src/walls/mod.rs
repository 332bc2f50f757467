//! Walls.
//!
//! A plain wall of the domain is a mirror in the ghost cells, and the scheme does not notice it.
//! Other walls have *solid* cells behind them, which hold no data: obstacles, the walls that a
//! boundary formula chooses, and those on which a source presses. There, [`images`] gives each
//! stencil its own mirror images, so a body may be one cell thick. Walls that pass through cells are
//! those of [`cut`](crate::cut).

mod body;
mod faces;
mod images;
mod merged;
mod reflection;
mod shear;
mod site;
mod stratified;

use std::collections::BTreeSet;
use std::sync::OnceLock;

use shocklet_plugin::for_lanes;

use crate::batch::positive_columns;
use crate::grid::per_axis;
use crate::{Array, Boundary, Index, Problem, Region, Result, Side};
pub use body::{Body, NoSlip, Wall};
pub(crate) use faces::WallFace;
pub(crate) use images::{Entries, Sight, Stencil};
pub(crate) use merged::Merged;
pub(crate) use reflection::{reflect, take_normal_part, vectors};
pub(crate) use site::{Own, Site};
pub(crate) use stratified::presses_on_walls;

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
    /// The ghost cells just behind the faces that a boundary formula has made no-slip walls.
    pub sticky: BTreeSet<Index>,
    /// The block, with its halo.
    region: Region,
    faces: OnceLock<Result<Vec<WallFace>>>,
    /// In the order of their keys.
    merged: Vec<Merged>,
    /// Normal to each axis.
    sheared: [Vec<shear::Sheared>; 3],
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
            filler: problem.filler()?,
            open,
            extents: Vec::new(),
            sticky: BTreeSet::new(),
            region,
            faces: OnceLock::new(),
            sheared: Default::default(),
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
    }

    /// Whether a cell is solid, or lies behind a wall of the domain.
    #[inline]
    pub fn is_solid(&self, cell: Index) -> bool {
        !self.open.contains(cell)
            || self.solid.as_ref().is_some_and(|solid| solid.get(cell, 0) != 0.0)
    }

    /// The columns of a row of the domain's cells that are solid.
    pub fn solid_columns(&self, first: Index, count: usize) -> Vec<usize> {
        self.solid.as_ref().map_or_else(Vec::new, |solid| positive_columns(solid.row(first, count)))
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
        let Some(solid) = &self.solid else { return false };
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
