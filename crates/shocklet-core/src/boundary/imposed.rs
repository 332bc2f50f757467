//! Ghosts that a formula makes of the state inside: a line through the imposed state.

use shocklet_plugin::rows::Scratch;

use super::ghosts::{Behind, Ghosts, LONGEST_LINE, Pattern};
use super::inside::Inside;
use crate::error::Result;
use crate::mesh::{Array, Index, plus};
use crate::problem::{Points, Problem, SideFormula, crossing_rate};
use crate::safeguards::contacts::conserved_slopes;
use crate::state::{Walls, middles_of_faces};

/// Finds the ghosts behind some cells. Returns the crossing rate of their states.
pub(super) fn find(
    problem: &Problem,
    (formula, cells): (&SideFormula, &[Index]),
    (walls, averages): (&Walls, &Array),
    time: f64,
    ghosts: &mut Ghosts,
) -> Result<f64> {
    let (equations, position) =
        (problem.equations(), middles_of_faces(problem, formula.side, cells));
    let inside = Inside::extrapolate(problem, (formula.side, cells), walls, averages)?;
    let points = Points::new(position.rows(), time).with_state(inside.w.rows());
    let (w, mut slopes) = (formula.outside(problem, points)?.w, inside.used_slopes);
    // What is imposed cannot run away, so it has all its slope.
    for i in (0..equations.size()).filter(|&i| !equations.description().variables[i].is_fraction) {
        for column in (0..cells.len()).filter(|&at| w.row(i)[at] != inside.w.row(i)[at]) {
            slopes.row_mut(i)[column] = inside.slopes.row(i)[column];
        }
    }
    let (u, mut slopes): (Scratch, _) = (
        equations.conserved(w.rows())?,
        conserved_slopes(equations, w.rows(), slopes.rows(), 1.0)?,
    );
    let farthest = equations.primitive(plus(u.rows(), LONGEST_LINE, slopes.rows()).rows())?;
    for column in problem.inadmissible(farthest.rows()) {
        slopes.rows_mut().columns(column..column + 1).fill(0.0);
    }
    for (column, &cell) in cells.iter().enumerate() {
        let [on_side, slope, w] = [&u, &slopes, &w].map(|rows| rows.rows().column(column));
        ghosts.set(
            cell,
            Behind {
                pattern: Pattern::Inside(averages.row(cell, 1).column(0)),
                on_side,
                slope,
                fractions: (w, 1.0),
            },
        );
    }
    crossing_rate(problem, (w.rows(), &|column| cells[column]), None)
}
