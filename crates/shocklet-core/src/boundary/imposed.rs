//! Ghosts that a formula makes of the last cell's state.

use shocklet_plugin::rows::Scratch;

use crate::error::Result;
use crate::mesh::{Array, Index, Side, shifted};
use crate::problem::{Boundary, Formula, Points, Problem, crossing_rate};
use crate::state::{BoxView, FluxRegister, State, Walls, beside_side};

/// Gives all ghosts behind a cell the formula's state. Returns the crossing rate of those states.
pub(super) fn fill(
    problem: &Problem,
    (side, formula): (Side, &dyn Formula),
    walls: &Walls,
    state: &mut State,
    time: f64,
) -> Result<f64> {
    let (plane, n) =
        (problem.grid.last_cells(side, state.cells.region()), problem.equations().size());
    let (mut ghosts, mut rate) = (Array::new(plane, n), 0.0_f64);
    for cells in plane.indices().collect::<Vec<_>>().chunks(512) {
        let [position, inside] = beside_side(problem, side, &state.cells, cells)?;
        let (points, mut w) = (
            Points::new(position.rows(), time).with_state(inside.rows()),
            Scratch::new(n, cells.len()),
        );
        formula.evaluate(points, w.rows_mut())?;
        let mut solid = Scratch::new(1, cells.len());
        for (column, &cell) in cells.iter().enumerate() {
            // Beyond a corner, the cell is itself a ghost, and may be a mirror image.
            let is_ghost = !problem.grid.region().contains(problem.wrapped(cell));
            let is_unusable = is_ghost && problem.equations().offender(w.rows(), column).is_some();
            let is_solid = walls.solid.as_ref().is_some_and(|solid| solid.get(cell, 0) > 0.0);
            solid.row_mut(0)[column] = (is_ghost || is_solid).into();
            if is_solid || is_unusable {
                w.rows_mut().set_column(column, &inside.rows().column(column));
            }
        }
        problem.accept(formula, "the imposed state", w.rows(), points)?;
        rate = rate.max(crossing_rate(problem, w.rows(), Some(solid.rows()))?);
        let u = problem.equations().conserved(w.rows())?;
        for (column, &cell) in cells.iter().enumerate() {
            ghosts.row_mut(cell, 1).copy_from(u.rows().columns(column..column + 1));
        }
    }
    for (normal, array) in state.arrays_mut() {
        for index in array.region().overlap(problem.grid.beyond(side, normal)).indices() {
            // A face along the side lies between two cells.
            let cells = [normal.map_or(index, |normal| shifted(index, normal, -1)), index]
                .map(|cell| plane.nearest(cell));
            let mut out = array.row_mut(index, 1);
            for row in 0..out.height() {
                out.set(
                    row,
                    0,
                    0.5 * (ghosts.get(cells[0], row % n) + ghosts.get(cells[1], row % n)),
                );
            }
        }
    }
    Ok(rate)
}

/// Where a discharge into a layer is imposed, makes that the step's flux of the first variable, and
/// of the fractions that it carries. Ghosts alone would bring it only to first order.
pub(crate) fn impose_discharge(
    view: BoxView,
    time: f64,
    register: &mut FluxRegister,
) -> Result<()> {
    let BoxView { problem, walls, state: State { cells: old, .. }, .. } = view;
    let (equations, description) = (problem.equations(), problem.equations().description());
    for side in Side::all(problem.grid.dimensions()) {
        let (Boundary::Imposed(formula), Some(normal)) =
            (problem.boundary(side), description.component("velocity", side.axis))
        else {
            continue;
        };
        let cells: Vec<Index> = problem
            .grid
            .last_cells(side, view.cells)
            .indices()
            .filter(|&cell| !walls.is_solid(cell))
            .collect();
        for cells in cells.chunks(512) {
            let [position, inside] = beside_side(problem, side, old, cells)?;
            let points = Points::new(position.rows(), time).with_state(inside.rows());
            let columns = formula.gives_conserved(points, normal)?;
            if columns.is_empty() {
                continue;
            }
            let [mut w, mut flux] = [(); 2].map(|()| Scratch::new(equations.size(), cells.len()));
            formula.evaluate(points, w.rows_mut())?;
            equations.flux(side.axis, w.rows(), flux.rows_mut())?;
            let enters =
                |&column: &usize| flux.row(0)[column] * if side.upper { -1.0 } else { 1.0 } >= 0.0;
            for column in columns.into_iter().filter(enters) {
                let face = shifted(cells[column], side.axis, side.upper.into());
                let mut out = register.fluxes[side.axis].row_mut(face, 1);
                let carried = (0..equations.size())
                    .filter(|&i| i == 0 || description.variables[i].is_fraction);
                carried.for_each(|i| out.set(i, 0, flux.row(i)[column]));
            }
        }
    }
    Ok(())
}
