//! A frame of an earlier run as data for another, on any grid within its domain.

use std::path::Path;

use shocklet_core::{AXES, Array, Error, Formula, Grid, Index, Points, Region, Result};
use shocklet_plugin::Real;
use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{RowsMut, Scratch};

use super::vtk::{Piece, pieces};
use crate::write::vtk::HIDDEN;

/// Overlaps thinner than this many cells come from rounding.
const SLIVER: f64 = 1e-8;

/// Cell averages with minmod slopes, so that a finer grid gets no stairs and any grid the same totals.
pub struct Frame {
    grid: Grid,
    /// Conserved; NaN in solid cells.
    cells: Array,
    equations: EquationSet,
}

fn grid_of(pieces: &[Piece]) -> std::result::Result<Grid, String> {
    let dimensions = pieces[0].faces.iter().take_while(|faces| faces.len() > 1).count();
    let ends = |axis: usize| {
        pieces
            .iter()
            .flat_map(|piece| &piece.faces[axis])
            .fold([f64::MAX, f64::MIN], |[lo, hi], &x| [lo.min(x), hi.max(x)])
    };
    let count =
        |axis: usize| pieces.iter().map(|piece| piece.cells.hi[axis] as usize).max().unwrap_or(0);
    let grid = Grid::new(
        &(0..dimensions).map(ends).collect::<Vec<_>>(),
        &(0..dimensions).map(count).collect::<Vec<_>>(),
    )
    .map_err(|error| error.message)?;
    let is_uniform = |piece: &Piece| {
        (0..dimensions).all(|axis| {
            piece.faces[axis]
                .iter()
                .zip(piece.cells.lo[axis]..)
                .all(|(&x, face)| (grid.locate(axis, x) - face as f64).abs() < 1e-3)
        })
    };
    let is_whole =
        pieces.iter().map(|piece| piece.cells.overlap(grid.region()).volume()).sum::<usize>()
            == grid.region().volume();
    let fits = |piece: &Piece| piece.cells.overlap(grid.region()) == piece.cells;
    if is_whole && pieces.iter().all(|piece| fits(piece) && is_uniform(piece)) {
        Ok(grid)
    } else {
        Err("its cells do not form one uniform grid".into())
    }
}

impl Frame {
    /// Reads a `.vtr`, a `.pvtr`, or the last frame of a `.pvd`. It must cover `target`.
    pub fn read(path: &Path, equations: &EquationSet, target: &Grid) -> Result<Self> {
        let wrong = |cause: String| Error::input(format_args!("{}: {cause}", path.display()));
        let pieces = pieces(path, 0)?;
        let grid = grid_of(&pieces).map_err(wrong)?;
        if grid.dimensions() > target.dimensions() {
            return Err(wrong(format!(
                "it is {}D, but the grid is {}D",
                grid.dimensions(),
                target.dimensions()
            )));
        }
        for (axis, (&[lo, hi], &[start, end])) in
            grid.ranges().iter().zip(target.ranges()).enumerate()
        {
            if grid.locate(axis, start) < -SLIVER
                || grid.locate(axis, end) > grid.cells()[axis] as f64 + SLIVER
            {
                return Err(wrong(format!(
                    "it covers {} from {lo} to {hi}, but the grid goes from {start} to {end}",
                    AXES[axis]
                )));
            }
        }
        let mut cells = Array::new(grid.region(), equations.size());
        for piece in &pieces {
            let array = |name: &str, component: usize| {
                let found = piece
                    .arrays
                    .iter()
                    .find(|(own, components, _)| own == name && component < *components);
                found.map(|(_, components, values)| (&values[component..], *components))
            };
            let mut sources = Vec::new();
            for variable in &equations.description().variables {
                let found = array(&variable.primitive, 0).or_else(|| {
                    variable.component.as_ref().and_then(|(vector, axis)| array(vector, *axis))
                });
                let is_needed = variable
                    .component
                    .as_ref()
                    .map_or(!variable.optional, |(_, axis)| *axis < grid.dimensions());
                if found.is_none() && is_needed {
                    return Err(wrong(format!(
                        "it lacks `{}`; write the frame with the default fields",
                        variable.primitive
                    )));
                }
                sources.push(found);
            }
            let (count, hidden) = (piece.cells.len(0), array(HIDDEN.0, 0));
            for (row, first) in piece.cells.rows().enumerate() {
                let mut w = Scratch::new(sources.len(), count);
                for (i, column) in
                    (0..sources.len()).flat_map(|i| (0..count).map(move |column| (i, column)))
                {
                    let value = |source: Option<(&[f64], usize)>| {
                        source
                            .map_or(0.0, |(values, stride)| values[(row * count + column) * stride])
                    };
                    w.row_mut(i)[column] =
                        if value(hidden) == 0.0 { value(sources[i]) } else { f64::NAN };
                }
                equations.to_conserved(w.rows(), cells.row_mut(first, count))?;
            }
        }
        Ok(Self { grid, cells, equations: equations.clone() })
    }

    /// Adds `weight` times the state at `offset` cell widths from a cell's centre.
    fn add(&self, cell: Index, offset: [f64; 3], weight: f64, sum: &mut [f64]) {
        let own = self.cells.row(cell, 1);
        sum.iter_mut().enumerate().for_each(|(i, sum)| *sum += weight * own.get(i, 0));
        for axis in (0..3).filter(|&axis| offset[axis].abs() > SLIVER) {
            let neighbour = |step: isize| {
                let mut index = cell;
                index[axis] += step;
                Some(index).filter(|&index| {
                    self.grid.region().contains(index) && !self.cells.get(index, 0).is_nan()
                })
            };
            let (Some(below), Some(above)) = (neighbour(-1), neighbour(1)) else { continue };
            for (i, sum) in sum.iter_mut().enumerate() {
                let jumps = [
                    own.get(i, 0) - self.cells.get(below, i),
                    self.cells.get(above, i) - own.get(i, 0),
                ]
                .map(Real::<f64>::from);
                *sum += weight * offset[axis] * jumps[0].minmod(jumps[1]).get();
            }
        }
    }

    /// Fills conserved states by `state(column, slopes)`, with the slopes (a factor of 1 or 0)
    /// turned off where they would leave the admissible states.
    fn fill(&self, mut out: RowsMut, state: impl Fn(usize, f64) -> Vec<f64>) -> Result<()> {
        (0..out.count()).for_each(|column| out.set_column(column, &state(column, 1.0)));
        let w = self.equations.primitive(out.rows())?;
        (0..out.count())
            .filter(|&column| self.equations.offender(w.rows(), column).is_some())
            .for_each(|column| out.set_column(column, &state(column, 0.0)));
        Ok(())
    }

    /// A coordinate in this frame's cell widths; 0.5 along an axis that it lacks.
    fn place(&self, axis: usize, coordinate: f64) -> f64 {
        self.grid
            .cells()
            .get(axis)
            .map_or(0.5, |&cells| self.grid.locate(axis, coordinate).clamp(0.0, cells as f64))
    }

    /// The mean over a box of this frame, given by its lower and upper places.
    fn mean(&self, [lo, hi]: [[f64; 3]; 2], slopes: f64) -> Vec<f64> {
        let touched = Region {
            lo: lo.map(|place| (place + SLIVER).floor() as isize),
            hi: hi.map(|place| (place - SLIVER).ceil() as isize),
        };
        let (mut sum, mut volume) = (vec![0.0; self.cells.height()], 0.0);
        for cell in touched
            .overlap(self.grid.region())
            .indices()
            .filter(|&cell| !self.cells.get(cell, 0).is_nan())
        {
            let part = [0, 1, 2].map(|axis| {
                [(lo[axis] - cell[axis] as f64).max(0.0), (hi[axis] - cell[axis] as f64).min(1.0)]
            });
            let share = |axis: usize| {
                if touched.len(axis) == 1 { 1.0 } else { part[axis][1] - part[axis][0] }
            };
            let weight = share(0) * share(1) * share(2);
            self.add(
                cell,
                part.map(|[from, to]| slopes * 0.5 * (from + to - 1.0)),
                weight,
                &mut sum,
            );
            volume += weight;
        }
        sum.iter().map(|sum| sum / volume).collect()
    }
}

impl Formula for Frame {
    fn evaluate(&self, points: Points, out: RowsMut) -> Result<()> {
        let mut u = Scratch::new(self.cells.height(), out.count());
        self.fill(u.rows_mut(), |column, slopes| {
            let place = [0, 1, 2].map(|axis| self.place(axis, points.position.get(axis, column)));
            let cell =
                [0, 1, 2].map(|axis| (place[axis] as isize).min(self.grid.region().hi[axis] - 1));
            let mut state = vec![0.0; self.cells.height()];
            self.add(
                cell,
                [0, 1, 2].map(|axis| slopes * (place[axis] - cell[axis] as f64 - 0.5)),
                1.0,
                &mut state,
            );
            state
        })?;
        Ok(self.equations.to_primitive(u.rows(), out)?)
    }

    fn is_steady(&self) -> bool {
        true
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
