//! Cell averages on one grid, as data for any other.

use shocklet_core::{Array, Formula, Grid, Index, Points, Region, Result};
use shocklet_plugin::Real;
use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use super::cover::Span;
use super::faces::ROUNDING;
use super::refined::{Finer, children};

/// Overlaps thinner than this many cells come from rounding.
const SLIVER: f64 = 1e-8;

/// With minmod slopes, so that a finer grid gets no stairs and any grid the same totals.
pub(super) struct Averages {
    pub spans: Vec<Span>,
    grid: Grid,
    /// Conserved; NaN in solid cells.
    cells: Array,
    finer: Finer,
    /// Those of all levels.
    grids: Vec<Grid>,
    /// On the other grid, the fluid may reach this many cells into an obstacle.
    shore: isize,
    equations: EquationSet,
}

/// A grid with its ends moved a little.
fn with_ranges(grid: &Grid, ranges: &[[f64; 2]]) -> Result<Grid> {
    let mut moved = Grid::new(ranges, grid.cells())?;
    for (axis, &[lo, hi]) in ranges.iter().enumerate() {
        if let Some([_, inner @ .., _]) = grid.stretched_faces(axis) {
            moved = moved.stretched(axis, &[&[lo], inner, &[hi]].concat())?;
        }
    }
    Ok(moved)
}

impl Averages {
    pub fn all_solid(grid: &Grid, equations: &EquationSet) -> Array {
        let mut cells = Array::new(grid.region(), equations.size());
        grid.region().rows().for_each(|first| cells.row_mut(first, grid.cells()[0]).fill(f64::NAN));
        cells
    }

    pub fn new(
        grid: Grid,
        cells: Array,
        equations: &EquationSet,
        target: &Grid,
    ) -> std::result::Result<Self, String> {
        if grid.dimensions() > target.dimensions() {
            return Err(format!(
                "it is {}D, but the grid is {}D",
                grid.dimensions(),
                target.dimensions()
            ));
        }
        let (mut ranges, mut spans, mut shore) = (grid.ranges().to_vec(), Vec::new(), 0.0_f64);
        for (axis, range) in ranges.iter_mut().enumerate() {
            let [lo, hi] = *range;
            let width = |grid: &Grid, at: f64| grid.width(axis, grid.locate(axis, at) as isize);
            let slack = range.map(|at| {
                (ROUNDING * lo.abs().max(hi.abs()))
                    .min(0.1 * width(&grid, at).min(width(target, at)))
            });
            // An end that misses a face of the target by rounding is that face.
            for (at, slack) in range.iter_mut().zip(slack) {
                let face = target.face(axis, target.locate(axis, *at).round() as isize);
                *at = if (face - *at).abs() <= slack { face } else { *at };
            }
            spans.push(Span { axis, ends: *range, slack });
            shore = shore.max(2.0 + (target.spacing(axis) / grid.spacing(axis)).ceil());
        }
        let grid = with_ranges(&grid, &ranges).map_err(|error| error.message)?;
        Ok(Self {
            spans,
            grid,
            cells,
            finer: Finer::new(),
            grids: vec![grid],
            shore: shore as isize,
            equations: equations.clone(),
        })
    }

    /// With levels of refinement on top.
    pub fn with_levels(self, finer: Finer) -> Result<Self> {
        let grids =
            (0..=finer.len()).map(|level| self.grid.refined(level)).collect::<Result<_>>()?;
        Ok(Self { finer, grids, ..self })
    }

    /// The state of a cell of some level, unless that has no fluid there.
    fn state(&self, level: usize, cell: Index) -> Option<Rows<'_>> {
        let state = match level.checked_sub(1) {
            None => self.grid.region().contains(cell).then(|| self.cells.row(cell, 1)),
            Some(finer) => self.finer[finer].get(&cell).map(|state| Rows::point(state)),
        };
        state.filter(|state| !state.get(0, 0).is_nan())
    }

    fn is_covered(&self, level: usize, cell: Index) -> bool {
        self.finer.get(level).is_some_and(|finer| finer.contains_key(&cell.map(|index| 2 * index)))
    }

    /// A place on a level, as one on the next.
    fn on_finer(&self, level: usize, place: [f64; 3]) -> [f64; 3] {
        let [own, finer] = [level, level + 1].map(|level| &self.grids[level]);
        [0, 1, 2].map(|axis| match (place[axis], own.stretched_faces(axis)) {
            (at, Some(_)) => {
                finer.locate(axis, own.coordinate(axis, at as isize, at.fract() - 0.5))
            }
            (at, None) if axis < own.dimensions() => 2.0 * at,
            (at, None) => at,
        })
    }

    fn is_fluid(&self, cell: Index) -> bool {
        self.state(0, cell).is_some()
    }

    /// The mean of the fluid cells that are nearest to a solid one; NaN deep within an obstacle.
    fn nearest_fluid(&self, cell: Index) -> Vec<f64> {
        let around = |reach: isize| {
            let near = Region { lo: cell.map(|at| at - reach), hi: cell.map(|at| at + reach + 1) };
            near.overlap(self.grid.region()).indices().filter(|&cell| self.is_fluid(cell)).collect()
        };
        let cells: Vec<Index> = (1..=self.shore)
            .map(around)
            .find(|cells: &Vec<_>| !cells.is_empty())
            .unwrap_or_default();
        let sum = |i: usize| cells.iter().map(|&cell| self.cells.get(cell, i)).sum::<f64>();
        (0..self.cells.height()).map(|i| sum(i) / cells.len() as f64).collect()
    }

    /// Adds `weight` times the state at `offset` cell widths from a cell's centre.
    fn add(&self, (level, cell): (usize, Index), offset: [f64; 3], weight: f64, sum: &mut [f64]) {
        let Some(own) = self.state(level, cell) else { return };
        sum.iter_mut().enumerate().for_each(|(i, sum)| *sum += weight * own.get(i, 0));
        for axis in (0..3).filter(|&axis| offset[axis].abs() > SLIVER) {
            let neighbour = |step: isize| {
                let mut index = cell;
                index[axis] += step;
                self.state(level, index)
            };
            let (Some(below), Some(above)) = (neighbour(-1), neighbour(1)) else { continue };
            let width = |step: isize| self.grids[level].width(axis, cell[axis] + step);
            let [down, up] = [-1, 1].map(|step| 2.0 * width(0) / (width(0) + width(step)));
            for (i, sum) in sum.iter_mut().enumerate() {
                let jumps = [
                    down * (own.get(i, 0) - below.get(i, 0)),
                    up * (above.get(i, 0) - own.get(i, 0)),
                ]
                .map(Real::<f64>::from);
                *sum += weight * offset[axis] * jumps[0].minmod(jumps[1]).get();
            }
        }
    }

    /// Fills conserved states by `state(column, slopes)`, with the slopes (a factor of 1 or 0)
    /// turned off where they would leave the admissible states.
    fn fill(&self, mut out: RowsMut, state: impl Fn(usize, f64) -> Vec<f64>) -> Result<()> {
        // On a base, slopes would tilt a lake at its shores.
        let slopes = f64::from(self.equations.description().base().is_none());
        (0..out.count()).for_each(|column| out.set_column(column, &state(column, slopes)));
        let w = self.equations.primitive(out.rows())?;
        (0..out.count())
            .filter(|&column| self.equations.offender(w.rows(), column).is_some())
            .for_each(|column| out.set_column(column, &state(column, 0.0)));
        Ok(())
    }

    /// A coordinate in this grid's cell widths; 0.5 along an axis that it lacks.
    fn place(&self, axis: usize, coordinate: f64) -> f64 {
        self.grid
            .cells()
            .get(axis)
            .map_or(0.5, |&cells| self.grid.locate(axis, coordinate).clamp(0.0, cells as f64))
    }

    /// Adds the integral over a box, given by its lower and upper places on a level, within some `cells` of that.
    /// Returns the volume of the fluid there, with `weight` for a whole cell.
    fn integrate(
        &self,
        (level, cells): (usize, Region),
        [lo, hi]: [[f64; 3]; 2],
        [weight, slopes]: [f64; 2],
        sum: &mut [f64],
    ) -> f64 {
        let touched = Region {
            lo: lo.map(|place| (place + SLIVER).floor() as isize),
            hi: hi.map(|place| (place - SLIVER).ceil() as isize),
        };
        let mut volume = 0.0;
        for cell in
            touched.overlap(cells).indices().filter(|&cell| self.state(level, cell).is_some())
        {
            if self.is_covered(level, cell) {
                let (cells, places) =
                    (children(&self.grid, cell), [lo, hi].map(|place| self.on_finer(level, place)));
                volume += self.integrate(
                    (level + 1, cells),
                    places,
                    [weight / cells.volume() as f64, slopes],
                    sum,
                );
                continue;
            }
            let part = [0, 1, 2].map(|axis| {
                [(lo[axis] - cell[axis] as f64).max(0.0), (hi[axis] - cell[axis] as f64).min(1.0)]
            });
            // Along an axis that this grid lacks, or beyond its end, a box has no width.
            let is_flat = |axis: usize| {
                hi[axis] == lo[axis] || (self.finer.is_empty() && touched.len(axis) == 1)
            };
            let grid = &self.grids[level];
            let stretch = |axis: usize| grid.width(axis, cell[axis]) / grid.spacing(axis);
            let share = |axis: usize| match part[axis] {
                _ if is_flat(axis) => 1.0,
                [from, to] if axis < grid.dimensions() => (to - from) * stretch(axis),
                [from, to] => to - from,
            };
            let weight = weight * share(0) * share(1) * share(2);
            self.add(
                (level, cell),
                part.map(|[from, to]| slopes * 0.5 * (from + to - 1.0)),
                weight,
                sum,
            );
            volume += weight;
        }
        volume
    }

    /// The mean over a box of level 0.
    fn mean(&self, [lo, hi]: [[f64; 3]; 2], slopes: f64) -> Vec<f64> {
        let mut sum = vec![0.0; self.cells.height()];
        let volume = self.integrate((0, self.grid.region()), [lo, hi], [1.0, slopes], &mut sum);
        if volume == 0.0 {
            return self
                .nearest_fluid([0, 1, 2].map(|axis| (0.5 * (lo[axis] + hi[axis])) as isize));
        }
        sum.iter().map(|sum| sum / volume).collect()
    }
}

impl Formula for Averages {
    fn evaluate(&self, points: Points, out: RowsMut) -> Result<()> {
        let mut u = Scratch::new(self.cells.height(), out.count());
        self.fill(u.rows_mut(), |column, slopes| {
            let place = [0, 1, 2].map(|axis| self.place(axis, points.position.get(axis, column)));
            let cell =
                [0, 1, 2].map(|axis| (place[axis] as isize).min(self.grid.region().hi[axis] - 1));
            if !self.is_fluid(cell) {
                return self.nearest_fluid(cell);
            }
            let (mut level, mut cell, mut place) = (0, cell, place);
            while self.is_covered(level, cell) {
                let (own, finer) = (children(&self.grid, cell), self.on_finer(level, place));
                let child = [0, 1, 2].map(|axis| (finer[axis] as isize).min(own.hi[axis] - 1));
                if self.state(level + 1, child).is_none() {
                    break;
                }
                (level, cell, place) = (level + 1, child, finer);
            }
            let mut state = vec![0.0; self.cells.height()];
            self.add(
                (level, cell),
                [0, 1, 2].map(|axis| slopes * (place[axis] - cell[axis] as f64 - 0.5)),
                1.0,
                &mut state,
            );
            state
        })?;
        Ok(self.equations.to_primitive(u.rows(), out)?)
    }

    fn averages(&self, grid: &Grid, first: Index, out: RowsMut) -> bool {
        let state = |column: usize, slopes: f64| {
            let cell = [first[0] + column as isize, first[1], first[2]];
            self.mean(
                [0, 1].map(|upper| {
                    [0, 1, 2].map(|axis| self.place(axis, grid.face(axis, cell[axis] + upper)))
                }),
                slopes,
            )
        };
        // If the plugin fails, quadrature calls it again and reports that.
        self.fill(out, state).is_ok()
    }
}
