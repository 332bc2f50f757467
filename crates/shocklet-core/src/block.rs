//! One rank's part of the grid, and the halo that it needs around it.

use crate::array::boxes;
use crate::grid::shifted;
use crate::{Array, Error, Problem, Ranks, Region, Result, Side};

/// The tangential derivative on a face takes this many faces on either side.
pub(crate) const TANGENT_REACH: isize = 2;
/// Extrapolation beyond a wall takes this many cells.
pub(crate) const EXTRAPOLATION_CELLS: isize = 4;

/// How many cells the stencils reach.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    /// On either side of a face.
    pub normal: isize,
    /// On either side of a cell, for its Gauss points.
    pub gauss: isize,
}

impl Reach {
    pub fn new(problem: &Problem) -> Self {
        let radius = problem.scheme.reconstruction.traits().radius as isize;
        if problem.has_source() && problem.may_have_walls() {
            Self { normal: EXTRAPOLATION_CELLS, gauss: EXTRAPOLATION_CELLS - 1 }
        } else {
            Self { normal: radius + 1, gauss: radius }
        }
    }

    pub fn widest(self) -> isize {
        self.normal.max(TANGENT_REACH + self.gauss)
    }
}

pub(crate) struct Block {
    pub cells: Region,
    pub reach: Reach,
    dimensions: usize,
    /// Then every cell needs its faces, for its plain average.
    is_radial: bool,
    /// The rank beyond each side, if there is one.
    neighbours: [Option<usize>; 6],
    /// Every rank's cells.
    pub all: Vec<Region>,
}

/// `parts` nearly equal ranges of `cells`.
fn cuts(cells: isize, parts: usize) -> Vec<isize> {
    (0..=parts as isize).map(|part| cells * part / parts as isize).collect()
}

/// The ranks along each axis that give the least surface to exchange.
fn lattice(cells: [isize; 3], ranks: usize, thinnest: isize) -> Option<[usize; 3]> {
    let divisors = |n: usize| (1..=n).filter(move |d| n.is_multiple_of(*d));
    let all = divisors(ranks).flat_map(|x| divisors(ranks / x).map(move |y| [x, y, ranks / x / y]));
    let fits = |parts: &[usize; 3]| {
        (0..3).all(|a| parts[a] == 1 || cells[a] / parts[a] as isize >= thinnest)
    };
    let surface =
        |parts: &[usize; 3]| (0..3).map(|a| (parts[a] - 1) as f64 / cells[a] as f64).sum::<f64>();
    all.filter(fits).min_by(|a, b| surface(a).total_cmp(&surface(b)))
}

impl Block {
    pub fn new(problem: &Problem, rank: usize, ranks: usize) -> Result<Self> {
        let (grid, reach) = (&problem.grid, Reach::new(problem));
        let (cells, thinnest) = (grid.region().hi, reach.widest());
        let Some(parts) = lattice(cells, ranks, thinnest) else {
            let fewer = (1..ranks)
                .rev()
                .find(|&fewer| lattice(cells, fewer, thinnest).is_some())
                .unwrap_or(1);
            return Err(Error::input(format_args!(
                "a grid of {:?} cells cannot be shared among {ranks} ranks, since each needs {thinnest} cells \
                 along every axis that is divided; use {fewer}",
                grid.cells()
            )));
        };
        let all: Vec<Region> =
            boxes(&[0, 1, 2].map(|axis| cuts(cells[axis], parts[axis]))).collect();
        let own = all[rank];
        let mut neighbours = [None; 6];
        for side @ Side { axis, upper } in Side::all(grid.dimensions()) {
            let beyond = problem.wrapped(shifted(
                own.lo,
                axis,
                if upper { own.len(axis) as isize } else { -1 },
            ));
            neighbours[side.index()] = all.iter().position(|block| block.contains(beyond));
        }
        Ok(Self {
            cells: own,
            reach,
            dimensions: grid.dimensions(),
            is_radial: problem.equations().description().radial.is_some(),
            neighbours,
            all,
        })
    }

    /// The cells, or the faces normal to `normal`, without the halo.
    pub fn own(&self, normal: Option<usize>) -> Region {
        normal.map_or(self.cells, |axis| self.cells.faces(axis))
    }

    /// The same, with the halo.
    pub fn padded(&self, normal: Option<usize>) -> Region {
        (0..self.dimensions).fold(self.own(normal), |region, axis| {
            // Interface values along an earlier axis enter the first of two tangential passes
            // in 3D, which the second reaches into.
            let narrow = !self.is_radial
                && normal
                    .is_some_and(|normal| axis != normal && (self.dimensions < 3 || axis < normal));
            region.grown(
                axis,
                if narrow { self.reach.normal.max(TANGENT_REACH) } else { self.reach.widest() },
            )
        })
    }

    /// Whether a side of this block is a boundary of the domain, and not periodic.
    pub fn ends_at(&self, side: Side) -> bool {
        self.neighbours[side.index()].is_none()
    }

    /// The halo of `array` beyond one side, corners included.
    pub fn halo(&self, array: Region, normal: Option<usize>, Side { axis, upper }: Side) -> Region {
        let own = self.own(normal);
        array.with(
            axis,
            if upper { own.hi[axis]..array.hi[axis] } else { array.lo[axis]..own.lo[axis] },
        )
    }

    /// Fills the halo from neighbouring blocks and periodic images. Going axis by axis brings
    /// the corners along.
    pub fn exchange(&self, ranks: &dyn Ranks, array: &mut Array, normal: Option<usize>) {
        for side @ Side { axis, upper } in Side::all(self.dimensions) {
            let opposite = Side { axis, upper: !upper };
            let (from, to) = (self.neighbours[side.index()], self.neighbours[opposite.index()]);
            let halo = self.halo(array.region(), normal, side);
            let period = self.cells.len(axis) as isize;
            if from == Some(ranks.rank()) {
                wrap(array, halo, axis, self.cells.lo[axis], period);
            } else if from.is_some() || to.is_some() {
                let shift = if upper { -period } else { period };
                let send =
                    array.pack(halo.with(axis, halo.lo[axis] + shift..halo.hi[axis] + shift));
                let mut received = vec![0.0; send.len()];
                ranks.shift(to, &send, from, &mut received);
                if from.is_some() {
                    array.unpack(halo, &received);
                }
            }
        }
    }
}

/// Fills a halo from the block itself, which may be thinner than the halo.
fn wrap(array: &mut Array, halo: Region, axis: usize, start: isize, period: isize) {
    let image = |index: isize| start + (index - start).rem_euclid(period);
    fill_halo(array, halo, axis, image);
}

/// Gives each index of a halo the numbers of the index that `origin` names along `axis`.
pub(crate) fn fill_halo(
    array: &mut Array,
    halo: Region,
    axis: usize,
    origin: impl Fn(isize) -> isize,
) {
    let whole = array.region();
    if axis > 0 {
        for to in halo.rows() {
            array.copy_row(shifted(to, axis, origin(to[axis]) - to[axis]), to, whole.len(0));
        }
        return;
    }
    let column = |index: isize| (index - whole.lo[0]) as usize;
    let pairs: Vec<_> = halo.range(0).map(|to| (column(origin(to)), column(to))).collect();
    for first in whole.rows() {
        let mut rows = array.row_mut(first, whole.len(0));
        for row in 0..rows.height() {
            let row = rows.row_mut(row);
            pairs.iter().for_each(|&(from, to)| row[to] = row[from]);
        }
    }
}
