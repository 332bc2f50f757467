//! The averages and interface values of a formula.

use shocklet_plugin::rows::{RowsMut, Scratch, mean};

use crate::error::{Error, Result};
use crate::mesh::{Array, Index, Region, Tiles, shifted};
use crate::problem::{CLEARANCE, Deposit, Problem, Quadrature};
use crate::state::{State, Walls};

/// Fills a box's averages and interface values from a formula, but not its ghosts or its merged cells.
pub(crate) fn project(
    problem: &Problem,
    quadrature: &Quadrature,
    tiles: &Tiles,
    walls: &Walls,
    state: &mut State,
) -> Result<()> {
    for (normal, array) in state.arrays_mut() {
        tiles.map(tiles.windows(array, normal).collect(), |mut window| {
            for first in window.region.rows() {
                let out = window.row_mut(first);
                match normal {
                    None => cell_averages(problem, quadrature, walls, first, out)?,
                    Some(axis) => interface_values(problem, quadrature, walls, axis, first, out)?,
                }
            }
            Ok(())
        })?;
    }
    Ok(())
}

/// Adds the deposits to the initial averages of a box, and checks those.
pub(crate) fn complete(
    problem: &Problem,
    own: Region,
    walls: &Walls,
    state: &mut State,
) -> Result<()> {
    problem
        .deposits
        .iter()
        .try_for_each(|deposit| add_deposit(problem, deposit, own, walls, &mut state.cells))?;
    // Rounding can lose a pressure that is tiny beside the kinetic energy.
    for first in own.rows() {
        let w = problem.equations().primitive(state.cells.row(first, own.len(0)))?;
        if let Some(&column) = problem.inadmissible(w.rows()).first() {
            let cell = problem.grid.describe_cell(shifted(first, 0, column as isize));
            let objection = problem.objection(w.rows(), column).unwrap_or_default();
            return Err(problem
                .initial
                .blame(format!("the initial average of {cell} has {objection}")));
        }
    }
    Ok(())
}

/// Those of a row of cells. Where one `is_solid`, the formula need not give an admissible state.
pub(crate) fn formula_averages(
    problem: &Problem,
    quadrature: &Quadrature,
    (first, is_solid): (Index, &dyn Fn(usize) -> bool),
    mut out: RowsMut,
) -> Result<()> {
    quadrature.averages(first, is_solid, out.reborrow())?;
    if !problem.equations().coefficients().is_empty() {
        // A mixture of two media would be a third, which reflects and delays waves as neither does.
        let centres = quadrature
            .sample(problem.grid.points(first, out.count(), [0.0; 3]).rows(), is_solid)?;
        for column in problem.equations().material_interfaces(&[out.rows(), centres.rows()]) {
            out.set_column(column, &centres.rows().column(column));
        }
    }
    Ok(())
}

fn cell_averages(
    problem: &Problem,
    quadrature: &Quadrature,
    walls: &Walls,
    first: Index,
    mut out: RowsMut,
) -> Result<()> {
    let is_solid = |column: usize| {
        problem.solid.is_some() && walls.is_solid(shifted(first, 0, column as isize))
    };
    formula_averages(problem, quadrature, (first, &is_solid), out.reborrow())?;
    (0..out.count())
        .filter(|&column| is_solid(column))
        .for_each(|column| out.set_column(column, &walls.filler[1]));
    Ok(())
}

/// The mean of the values just below and above each point, which matters on a jump.
/// Nothing is asked of the formula outside the domain or in an obstacle.
fn interface_values(
    problem: &Problem,
    quadrature: &Quadrature,
    walls: &Walls,
    axis: usize,
    first: Index,
    mut out: RowsMut,
) -> Result<()> {
    let (grid, n, count) = (&problem.grid, problem.equations().size(), out.count());
    let cell = |side: usize, column: usize| {
        shifted(shifted(first, 0, column as isize), axis, side as isize - 1)
    };
    let domain = grid.region();
    for point in 0..problem.points_on_face() {
        let mut sides = Vec::new();
        for side in 0..2 {
            let mut offset = problem.face_offset(axis, point);
            offset[axis] = if side == 0 { 0.5 - CLEARANCE } else { CLEARANCE - 0.5 };
            let mut position = Scratch::new(3, count);
            problem.metric().write_points(cell(side, 0), offset, position.rows_mut());
            for column in (0..count).filter(|&column| !domain.contains(cell(side, column))) {
                let (image, mut offset) = (problem.wrapped(cell(side, column)), offset);
                let image = if domain.contains(image) {
                    image
                } else {
                    offset[axis] = -offset[axis];
                    cell(1 - side, column)
                };
                position.rows_mut().set_column(column, &problem.metric().point(image, offset));
            }
            sides.push(
                quadrature.sample(position.rows(), |column| walls.is_solid(cell(side, column)))?,
            );
        }
        mirror_across_walls(walls, axis, count, cell, &mut sides);
        mean([sides[0].rows(), sides[1].rows()], out.reborrow().band(point * n, n));
    }
    Ok(())
}

fn mirror_across_walls(
    walls: &Walls,
    axis: usize,
    count: usize,
    cell: impl Fn(usize, usize) -> Index,
    sides: &mut [Scratch],
) {
    for (side, column) in (0..2).flat_map(|side| (0..count).map(move |column| (side, column))) {
        if walls.is_solid(cell(side, column)) {
            let is_dead = walls.is_solid(cell(1 - side, column));
            for (i, parity) in walls.parity[axis].iter().enumerate() {
                sides[side].row_mut(i)[column] = if is_dead {
                    walls.filler[1][i]
                } else {
                    parity * sides[1 - side].row(i)[column]
                };
            }
        }
    }
}

fn add_deposit(
    problem: &Problem,
    deposit: &Deposit,
    own: Region,
    walls: &Walls,
    cells: &mut Array,
) -> Result<()> {
    let grid = &problem.grid;
    let mut touched = grid.region();
    for axis in 0..grid.dimensions() {
        let place = grid.locate(axis, deposit.point[axis]);
        let (first, last) =
            ((place - CLEARANCE).floor() as isize, (place + CLEARANCE).floor() as isize);
        let range = if problem.is_periodic(axis) {
            first..last + 1
        } else {
            first.max(0)..touched.hi[axis].min(last + 1)
        };
        touched = touched.with(axis, range);
    }
    for cell in
        touched.indices().map(|cell| problem.wrapped(cell)).filter(|&cell| own.contains(cell))
    {
        let volume: f64 = touched.indices().map(|cell| problem.metric().volume(cell)).sum::<f64>()
            * walls.fluid_share(cell);
        if walls.is_covered(cell) {
            return Err(Error::input(format_args!(
                "the deposit at {} touches an obstacle",
                grid.describe(&deposit.point)
            )));
        }
        let mut average = cells.row_mut(cell, 1);
        deposit
            .amounts
            .iter()
            .enumerate()
            .for_each(|(i, amount)| average.row_mut(i)[0] += amount / volume);
    }
    Ok(())
}
