//! One rank's part of the grid, and the halo that it needs around it.

use crate::array::boxes;
use crate::grid::{per_axis, shifted};
use crate::reach::Reach;
use crate::{Array, Error, FacePoints, Problem, Ranks, Region, Result, Side, cut, diffusion};

/// The fewest cells of a rank along an axis that is divided.
const THINNEST: isize = 3;

pub(crate) struct Block {
    pub cells: Region,
    /// The most that a stage may need.
    reach: Reach,
    /// The halo of the cells, if that is wider.
    least_halo: isize,
    dimensions: usize,
    /// Whether the halo's cells need the interface values on all their faces.
    needs_all_faces: bool,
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
fn lattice(cells: [isize; 3], ranks: usize) -> Option<[usize; 3]> {
    let divisors = |n: usize| (1..=n).filter(move |d| n.is_multiple_of(*d));
    let all = divisors(ranks).flat_map(|x| divisors(ranks / x).map(move |y| [x, y, ranks / x / y]));
    let fits = |parts: &[usize; 3]| {
        (0..3).all(|a| parts[a] == 1 || cells[a] / parts[a] as isize >= THINNEST)
    };
    let surface =
        |parts: &[usize; 3]| (0..3).map(|a| (parts[a] - 1) as f64 / cells[a] as f64).sum::<f64>();
    all.filter(fits).min_by(|a, b| surface(a).total_cmp(&surface(b)))
}

impl Block {
    pub fn new(problem: &Problem, rank: usize, ranks: usize) -> Result<Self> {
        let (grid, cells) = (&problem.grid, problem.grid.region().hi);
        let Some(parts) = lattice(cells, ranks) else {
            let fewer =
                (1..ranks).rev().find(|&fewer| lattice(cells, fewer).is_some()).unwrap_or(1);
            return Err(Error::input(format_args!(
                "a grid of {:?} cells cannot be shared among {ranks} ranks, since each needs {THINNEST} cells \
                 along every axis that is divided; use {fewer}",
                grid.cells()
            )));
        };
        let all: Vec<Region> = boxes(&per_axis(|axis| cuts(cells[axis], parts[axis]))).collect();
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
            reach: Reach::new(
                problem,
                problem.may_be_stratified() && problem.may_have_solid_cells(),
            ),
            least_halo: diffusion::halo(problem).max(if problem.solid.is_some() {
                cut::HALO
            } else {
                0
            }),
            dimensions: grid.dimensions(),
            needs_all_faces: problem.equations().description().radial.is_some()
                || problem.face_points() == FacePoints::Gauss
                || !problem.scheme.has_two_stages(),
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
        let width = |axis: usize| match normal {
            Some(normal) if !self.needs_all_faces && axis == normal => self.reach.sides,
            Some(_) if !self.needs_all_faces => self.reach.sampled(),
            Some(_) => self.reach.cells(),
            None => self.reach.cells().max(self.least_halo),
        };
        (0..self.dimensions).fold(self.own(normal), |region, axis| region.grown(axis, width(axis)))
    }

    /// Fills the halo from neighbouring blocks and periodic images. Going axis by axis brings
    /// the corners along.
    pub fn exchange(&self, ranks: &dyn Ranks, array: &mut Array, normal: Option<usize>) {
        for axis in 0..self.dimensions {
            let (start, period) = (self.cells.lo[axis], self.cells.len(axis) as isize);
            let sides = [false, true].map(|upper| Side { axis, upper });
            let halos = sides.map(|side| array.region().overlap(self.own(normal).beyond(side)));
            if self.neighbours[sides[0].index()] == Some(ranks.rank()) {
                let origin = |index: isize| (start + (index - start).rem_euclid(period), false);
                fill_halos(array, &halos, axis, &[], origin);
                continue;
            }
            // A halo that is wider than a block is passed on from rank to rank.
            let thinnest = self.all.iter().map(|block| block.len(axis)).min().unwrap_or(1);
            for side in (0..halos[0].len(axis).div_ceil(thinnest)).flat_map(|_| [0, 1]) {
                let [from, to] = [side, 1 - side].map(|side| self.neighbours[sides[side].index()]);
                if from.is_none() && to.is_none() {
                    continue;
                }
                let (halo, shift) = (halos[side], if side == 1 { -period } else { period });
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

/// Gives each index of some halos the numbers of the index that `origin` names along `axis`. It also
/// says whether they are mirrored, which multiplies the variables by their `parity`.
pub(crate) fn fill_halos(
    array: &mut Array,
    halos: &[Region],
    axis: usize,
    parity: &[f64],
    origin: impl Fn(isize) -> (isize, bool),
) {
    let (whole, width) = (array.region(), array.region().len(0));
    let factor = |row: usize| parity.get(row % parity.len().max(1)).copied().unwrap_or(1.0);
    let factors: Vec<f64> = (0..array.height()).map(factor).collect();
    if axis > 0 {
        for to in halos.iter().flat_map(|halo| halo.rows()) {
            let (from, is_mirrored) = origin(to[axis]);
            array.copy_row(shifted(to, axis, from - to[axis]), to, width);
            for row in (0..factors.len()).filter(|&row| is_mirrored && factors[row] < 0.0) {
                array.row_mut(to, width).row_mut(row).iter_mut().for_each(|value| *value = -*value);
            }
        }
        return;
    }
    let column = |index: isize| (index - whole.lo[0]) as usize;
    let ghosts = halos.iter().flat_map(|halo| halo.range(0)).map(|to| (to, origin(to)));
    let ghosts: Vec<_> =
        ghosts.map(|(to, (from, flip))| (column(to), column(from), flip)).collect();
    let any_mirrored = ghosts.iter().any(|&(.., is_mirrored)| is_mirrored);
    for first in whole.rows().take_while(|_| !ghosts.is_empty()) {
        let mut rows = array.row_mut(first, width);
        for (row, &factor) in factors.iter().enumerate() {
            let row = rows.row_mut(row);
            if any_mirrored && factor < 0.0 {
                ghosts.iter().for_each(|&(to, from, flip)| {
                    row[to] = if flip { -row[from] } else { row[from] }
                });
            } else {
                ghosts.iter().for_each(|&(to, from, _)| row[to] = row[from]);
            }
        }
    }
}
