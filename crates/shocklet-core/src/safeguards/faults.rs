//! Names the plugin that has turned finite data into numbers that are not.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{each, for_rows};

use crate::error::{Error, Result};
use crate::problem::Problem;
use crate::stencil::MaskedBatch;

fn is_finite(rows: Rows, column: usize) -> bool {
    rows.columns(column..column + 1).all_finite()
}

/// For a point value, which was made from these wave amplitudes and their reconstruction.
#[cold]
pub(crate) fn for_point(problem: &Problem, [given, found]: [Rows; 2], column: usize) -> Error {
    let (instance, what) = if is_finite(given, column) && !is_finite(found, column) {
        (problem.scheme.reconstruction.instance(), "a point value")
    } else {
        (problem.equations().instance(), "an eigenvector")
    };
    let cause = format!("it gave {what} that is NaN or infinite, from finite data");
    instance.entry().fault(cause).into()
}

/// Checks the solution between the primitive states `sides`.
pub(crate) fn check_solution(
    problem: &Problem,
    masked: &MaskedBatch,
    axis: usize,
    sides: [Rows; 2],
    solution: Rows,
) -> Result<()> {
    let n = sides[0].height();
    let any = for_rows!(n, solution.count(), |i, at| {
        let [a, b, c, d] = each!(part => solution.load(part * n + i, at));
        !((a + b) + (c + d)).is_finite()
    });
    let mut suspects = 0..if any { solution.count() } else { 0 };
    let Some(column) = suspects.find(|&column| !is_finite(solution, column) && masked.owns(column))
    else {
        return Ok(());
    };
    let (scheme, [left, right]) = (&problem.scheme, sides.map(|rows| rows.column(column)));
    // A flux may stand on any of these.
    let is_sound = |w: &Vec<f64>| {
        let (equations, w, mut out) =
            (&scheme.equations, Rows::point(w), Scratch::new(5 * n + 1, 1));
        out.rows_mut().fill(0.0);
        let (speed, out_of_waves) = out.rows_mut().split_rows(1);
        let [flux, change, mut amplitudes, rebuilt, speeds] = out_of_waves.bands(n);
        let calls = [
            equations.max_speed(axis, w, speed),
            equations.flux(axis, w, flux),
            equations.system_change(axis, w, w, change),
            equations.decompose(axis, w, &[speeds.rows(), w], amplitudes.reborrow()),
            equations.compose(axis, w, amplitudes.rows(), &[], rebuilt),
            if equations.can_upwind() { equations.speeds(axis, w, speeds) } else { Ok(()) },
        ];
        calls.iter().all(|call| call.is_ok()) && out.rows().all_finite()
    };
    let mut between = vec![f64::NAN; n];
    let sides = [Rows::point(&left), Rows::point(&right)];
    scheme.equations.average(axis, sides, RowsMut::point(&mut between))?;
    let culprit = if left.iter().chain(&right).any(|value| !value.is_finite()) {
        scheme.reconstruction.instance()
    } else if [&left, &right, &between].into_iter().all(is_sound) {
        scheme.flux.instance()
    } else {
        scheme.equations.instance()
    };
    let cell = problem.grid.describe_cell(masked.batch.index(column));
    let cause =
        format!("its flux between the states {left:?} and {right:?} at {cell} is NaN or infinite");
    Err(culprit.entry().fault(cause).into())
}
