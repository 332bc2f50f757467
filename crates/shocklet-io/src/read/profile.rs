//! States from a table: along a line, or in the cells of a grid.

use std::path::Path;

use shocklet_core::{AXES, Array, Formula, Grid, Index, Points, Result};
use shocklet_plugin::Description;
use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::RowsMut;

use super::averages::Averages;
use super::columns::Columns;
use super::cover::{Cover, Span};
use super::{Renaming, in_file};

const LARGEST_FILE: u64 = 500_000_000;
/// Points within this many cell widths of the cells' centres are those cells' values.
const ON_CENTRE: f64 = 1e-3;
/// A table of cells has a row for at least this share of them; the others are solid.
const LEAST_FILLED: f64 = 0.01;

/// Primitive states along an axis, joined by straight lines, or a table of cells.
pub struct Profile {
    states: Box<dyn Formula>,
    cover: Cover,
}

impl Profile {
    /// Reads a coordinate's column and one for each primitive variable. It must cover the grid.
    pub fn read(path: &Path, description: &Description, grid: &Grid) -> Result<Self> {
        Self::new((path, &Renaming::default()), description, None, grid)?.covering_the_grid()
    }

    /// The same; but it also takes conserved variables, and tables of 2D and 3D cells.
    pub fn read_with(path: &Path, equations: &EquationSet, grid: &Grid) -> Result<Self> {
        Self::read_part(path, equations, grid, &Renaming::default())?.covering_the_grid()
    }

    /// The same, with other names for columns. It need not cover the grid; see [`Self::cover`].
    pub fn read_part(
        path: &Path,
        equations: &EquationSet,
        grid: &Grid,
        columns: &Renaming,
    ) -> Result<Self> {
        Self::new((path, columns), equations.description(), Some(equations), grid)
    }

    /// Where it has data. Beyond that, the last ones hold.
    pub fn cover(&self) -> &Cover {
        &self.cover
    }

    fn covering_the_grid(self) -> Result<Self> {
        self.cover.check_grid().map(|()| self)
    }

    fn new(
        (path, renaming): (&Path, &Renaming),
        description: &Description,
        equations: Option<&EquationSet>,
        grid: &Grid,
    ) -> Result<Self> {
        let (wrong, text) = (in_file(path), super::text(path, LARGEST_FILE)?);
        let columns = Columns::new((&text, renaming), description, equations, grid.dimensions())
            .map_err(wrong)?;
        let first = &columns.places[0].1;
        let is_line = columns.places.len() == 1 || 2 * distinct(first).len() > first.len();
        let (spans, states): (_, Box<dyn Formula>) = match equations {
            _ if is_line => {
                let line = Line::new(columns, grid).map_err(wrong)?;
                (vec![line.span.clone()], Box::new(line))
            }
            Some(equations) => {
                let cells = cells(&columns, equations, grid).map_err(wrong)?;
                (cells.spans.clone(), Box::new(cells))
            }
            None => return Err(wrong("its rows do not lie along one line".into())),
        };
        Ok(Self { states, cover: Cover::new(path, spans, grid) })
    }
}

impl Formula for Profile {
    fn evaluate(&self, points: Points, out: RowsMut) -> Result<()> {
        self.states.evaluate(points, out)
    }

    fn is_steady(&self) -> bool {
        true
    }

    fn averages(&self, grid: &Grid, first: Index, out: RowsMut) -> bool {
        self.states.averages(grid, first, out)
    }
}

/// In rising order.
fn distinct(places: &[f64]) -> Vec<f64> {
    let mut sorted = places.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.dedup();
    sorted
}

/// Rows at the centres of a uniform grid, in any order.
fn cells(
    columns: &Columns,
    equations: &EquationSet,
    target: &Grid,
) -> std::result::Result<Averages, String> {
    let (mut ranges, mut counts, rows) = (Vec::new(), Vec::new(), columns.states.region().len(0));
    for (number, (axis, places)) in columns.places.iter().enumerate() {
        if *axis != number {
            return Err(format!("a table of cells needs rows that vary along {}", AXES[number]));
        }
        let places = distinct(places);
        let (first, last) = (places[0], places[places.len() - 1]);
        let least = places.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::MAX, f64::min);
        let gaps = ((last - first) / least).round();
        let half = 0.5 * (last - first) / gaps;
        ranges.push([first - half, last + half]);
        counts.push((gaps as usize).saturating_add(1));
    }
    if LEAST_FILLED * counts.iter().map(|&count| count as f64).product::<f64>() > rows as f64 {
        return Err("its rows lie neither along one line nor on a uniform grid".into());
    }
    let grid = Grid::new(&ranges, &counts).map_err(|error| error.message)?;
    let mut cells = Averages::all_solid(&grid, equations);
    for row in 0..rows {
        let (mut cell, line) = ([0; 3], || columns.table.line(row));
        for (axis, places) in &columns.places {
            let place = grid.locate(*axis, places[row]);
            if (place.fract() - 0.5).abs() > 10.0 * ON_CENTRE {
                return Err(format!(
                    "line {}: its place is not on a uniform grid with the others",
                    line()
                ));
            }
            cell[*axis] = place as isize;
        }
        if !cells.get(cell, 0).is_nan() {
            return Err(format!("line {} repeats the place of an earlier one", line()));
        }
        let w = columns.states.row([row as isize, 0, 0], 1);
        equations.to_conserved(w, cells.row_mut(cell, 1)).map_err(|fault| fault.to_string())?;
    }
    Averages::new(grid, cells, equations, target)
}

struct Line {
    span: Span,
    /// Rising; a jump has its place twice.
    places: Vec<f64>,
    /// One for each place.
    states: Array,
    /// The places are the grid's cell centres, so each value fills its cell.
    per_cell: bool,
}

impl Line {
    fn new(
        Columns { table, mut places, mut states }: Columns,
        grid: &Grid,
    ) -> std::result::Result<Self, String> {
        let (axis, mut places) = places.swap_remove(0);
        let (name, last) = (AXES[axis], places.len() - 1);
        let [start, end] =
            *grid.ranges().get(axis).ok_or("its rows do not lie along an axis of the grid")?;
        let falls = places[0] > places[last];
        let is_astray = |&row: &usize| {
            places[row] != places[row - 1] && (places[row] < places[row - 1]) != falls
        };
        if let Some(row) = (1..=last).find(is_astray) {
            let (line, place) = (table.line(row), places[row]);
            return Err(format!(
                "line {line}: {name} = {place:?} is out of order; sort the rows by {name}"
            ));
        }
        if falls {
            places.reverse();
            (0..states.height())
                .for_each(|i| states.row_mut([0; 3], last + 1).row_mut(i).reverse());
        }
        // Cell centres stop half a spacing short of the ends.
        let slack = |a: usize, b: usize| 0.501 * (places[b] - places[a]) + 1e-9 * (end - start);
        let span = Span {
            axis,
            ends: [places[0], places[last]],
            slack: [slack(0, 1), slack(last - 1, last)],
        };
        let is_centre =
            |cell: usize| (grid.locate(axis, places[cell]) - 0.5 - cell as f64).abs() < ON_CENTRE;
        let per_cell = places.len() == grid.cells()[axis] && (0..=last).all(is_centre);
        if per_cell {
            places = (0..=last).map(|cell| grid.face(axis, cell as isize)).collect();
        }
        Ok(Self { span, places, states, per_cell })
    }
}

impl Formula for Line {
    fn evaluate(&self, points: Points, mut out: RowsMut) -> Result<()> {
        let states = self.states.row([0; 3], self.places.len());
        for (column, &x) in points.position.row(self.span.axis).iter().enumerate() {
            let after = self.places.partition_point(|&place| place <= x);
            let (low, high) = (after.saturating_sub(1), after.min(self.places.len() - 1));
            let share = if self.per_cell || low == high {
                0.0
            } else {
                (x - self.places[low]) / (self.places[high] - self.places[low])
            };
            for i in 0..states.height() {
                let values = states.row(i);
                out.set(i, column, values[low] + share * (values[high] - values[low]));
            }
        }
        Ok(())
    }
}
