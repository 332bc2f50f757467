//! Lets the stiff sources act on the averages and the interface values of one box.

use shocklet_plugin::rows::{Scratch, gather};

use super::rosenbrock::Task;
use crate::error::Result;
use crate::mesh::{Array, Index, Tiles, Window, columns_of, per_axis, shifted};
use crate::problem::{Points, Problem, Sources, on_trial};
use crate::state::{State, Walls};

/// The points that are solved together. The few that need many steps then share their calls.
const BATCH: usize = 1024;

pub(crate) struct Sweep<'a> {
    pub problem: &'a Problem,
    pub tiles: &'a Tiles,
    pub walls: &'a Walls,
    /// That of a declared equilibrium.
    pub steady: Option<&'a State>,
    /// See [`find_shocks`](super::find_shocks).
    pub shocks: &'a Array,
    pub scales: &'a [f64],
    /// The middle of the interval, and its length.
    pub time: f64,
    pub duration: f64,
}

/// The averages, or one point of the faces normal to an axis.
#[derive(Clone, Copy)]
struct Part {
    normal: Option<usize>,
    point: usize,
}

impl Sweep<'_> {
    /// Says why, if a cell cannot be solved. An interface value only steers the reconstruction, and is then left as far as it has come.
    pub fn run(&self, state: &mut State) -> Result<Option<String>> {
        let mut failures = Vec::new();
        for (normal, array) in state.arrays_mut() {
            let points = array.height() / self.problem.equations().size();
            failures.extend(self.tiles.map(
                self.tiles.windows(array, normal).collect(),
                |mut window| {
                    let (indices, mut failure) = (Vec::from_iter(window.region.indices()), None);
                    for (point, batch) in (0..points)
                        .flat_map(|point| indices.chunks(BATCH).map(move |own| (point, own)))
                    {
                        failure =
                            failure.or(self.batch(Part { normal, point }, batch, &mut window)?);
                    }
                    Ok(failure)
                },
            )?);
        }
        Ok(failures.into_iter().flatten().next())
    }

    /// The cells on both sides of a face, or a cell twice.
    fn cells(normal: Option<usize>, index: Index) -> [Index; 2] {
        [normal.map_or(index, |axis| shifted(index, axis, -1)), index]
    }

    fn positions(&self, Part { normal, point }: Part, indices: &[Index]) -> Scratch {
        let (problem, mut position) = (self.problem, Scratch::new(3, indices.len()));
        let offset = normal.map_or([0.0; 3], |axis| problem.face_offset(axis, point));
        for (column, &index) in indices.iter().enumerate() {
            let place = problem.grid.point(problem.wrapped(index), offset);
            let within = |axis: usize| {
                problem.grid.ranges().get(axis).map_or(0.0, |&[lo, hi]| place[axis].clamp(lo, hi))
            };
            position.rows_mut().set_column(column, &per_axis(within));
        }
        position
    }

    fn batch(&self, part: Part, indices: &[Index], window: &mut Window) -> Result<Option<String>> {
        let (problem, equations, n) =
            (self.problem, self.problem.equations(), self.problem.equations().size());
        let (rows, mut u) = (part.point * n..(part.point + 1) * n, Scratch::new(n, indices.len()));
        for (column, &index) in indices.iter().enumerate() {
            let stored = window.part_mut(index, 1);
            (0..n).for_each(|i| u.row_mut(i)[column] = stored.rows().get(rows.start + i, 0));
        }
        let w = equations.primitive(u.rows())?;
        let spoilt = problem.inadmissible(w.rows());
        let is_fluid = |&column: &usize| {
            spoilt.binary_search(&column).is_err()
                && !Self::cells(part.normal, indices[column])
                    .into_iter()
                    .all(|cell| self.walls.is_covered(cell))
        };
        let columns = Vec::from_iter((0..indices.len()).filter(is_fluid));
        let (indices, mut u) =
            (Vec::from_iter(columns.iter().map(|&at| indices[at])), gather(u.rows(), &columns));
        let position = self.positions(part, &indices);
        let points = Points::new(position.rows(), self.time);
        let steady = self.steady.map(|state| -> Result<Scratch> {
            let array = part.normal.map_or(&state.cells, |axis| &state.faces[axis]);
            let w = equations
                .primitive(columns_of(array, rows.clone(), indices.iter().copied()).rows())?;
            let then = Points::new(position.rows(), problem.start_time).with_state(w.rows());
            Ok(on_trial(then, |points, out| Sources::Stiff.evaluate(problem, points, out)))
        });
        let steady = steady.transpose()?;
        let Self { scales, time, duration, .. } = *self;
        let task = Task {
            problem,
            scales,
            time,
            duration,
            position: position.rows(),
            steady: steady.as_ref().map(Scratch::rows),
        };
        let is_in_shock = |&index: &Index| {
            Self::cells(part.normal, index).iter().any(|&cell| self.shocks.get(cell, 0) > 0.0)
        };
        let failures =
            task.integrate(u.rows_mut(), &Vec::from_iter(indices.iter().map(is_in_shock)))?;
        for (column, &index) in indices.iter().enumerate() {
            let mut stored = window.part_mut(index, 1);
            (0..n).for_each(|i| stored.set(rows.start + i, 0, u.row(i)[column]));
        }
        let Some(&(column, cause)) = failures.iter().min().filter(|_| part.normal.is_none()) else {
            return Ok(None);
        };
        // A formula that fails for the state that it has led to says why.
        let w = equations.primitive(u.rows().columns(column..column + 1))?;
        let point =
            Points::new(points.position.columns(column..column + 1), time).with_state(w.rows());
        let s = Sources::Stiff.at(problem, point)?.rows().column(0);
        match s.iter().position(|value| !value.is_finite()) {
            Some(i) => Err(Sources::Stiff.fault(problem, point, [i, 0], s[i])),
            None => Ok(Some(format!(
                "the source in {} {cause}",
                problem.grid.describe_cell(indices[column])
            ))),
        }
    }
}
