//! Solves Riemann problems with the whole scheme.

use std::sync::Arc;

use shocklet_core::{Alone, Boundary, Formula, Grid, Points, Problem, Result, Scheme, Solver};
use shocklet_plugin::host::{EquationSet, Fault};
use shocklet_plugin::rows::{RowsMut, Scratch};

use super::rule::{Breach, Checked};
use super::sample::{Sample, number, table};

pub const RULE: &str = "it solves Riemann problems";
const PROBLEMS: usize = 4;
const CELLS: usize = 200;
/// Without an exact solution, a grid this many times finer stands in.
const FINER: usize = 4;
/// The mean error may be this share of a variable's range; that of a first-order scheme is less.
const ERROR: f64 = 0.04;

/// Two primitive states that meet at x = 0.
struct Tube {
    equations: EquationSet,
    sides: [Vec<f64>; 2],
}

impl Formula for Tube {
    fn evaluate(&self, points: Points, mut out: RowsMut) -> Result<()> {
        let mut rays = Scratch::copy_of(points.position);
        if points.time > 0.0 {
            rays.row_mut(0).iter_mut().for_each(|x| *x /= points.time);
            return Ok(self.equations.riemann(
                0,
                [&self.sides[0], &self.sides[1]],
                rays.rows(),
                out,
            )?);
        }
        (0..out.count())
            .for_each(|at| out.set_column(at, &self.sides[usize::from(rays.row(0)[at] > 0.0)]));
        Ok(())
    }
}

/// The conserved averages at the end, and then the exact ones if they are known.
fn solve(
    scheme: Scheme,
    tube: &Arc<Tube>,
    cells: usize,
    end: f64,
) -> Result<(Scratch, Option<Scratch>)> {
    let grid = Grid::new(&[[-1.0, 1.0]], &[cells])?;
    let problem = Problem::new(grid, scheme, tube.clone(), vec![Boundary::Outflow; 2], end);
    let mut solver = Solver::new(Arc::new(problem), &Alone, 1)?;
    while solver.clock().time < end && solver.clock().steps < 50 * cells as u64 {
        solver.advance(end)?;
    }
    let snapshot = solver.snapshot();
    let exact = tube
        .equations
        .description()
        .has_riemann_solution
        .then(|| snapshot.averages_of(&**tube, [0; 3], cells));
    Ok((Scratch::copy_of(snapshot.conserved([0; 3], cells)), exact.transpose()?))
}

/// `scheme` makes one for 1D.
pub fn check(scheme: impl Fn() -> std::result::Result<Scheme, Fault>) -> Checked {
    let equations = scheme()?.equations;
    let (sample, description) = (Sample::random(&equations, 11)?, equations.description());
    let solenoidal =
        description.solenoidal.as_ref().and_then(|own| description.component(&own.vector, 0));
    // Slower, so that no vacuum opens.
    let w = table(sample.size(), |i, at| match description.variables[i].component {
        Some(_) => 0.25 * sample.w.row(i)[if solenoidal == Some(i) { 0 } else { at }],
        None => sample.w.row(i)[at],
    });
    for pair in (0..2 * PROBLEMS).step_by(2) {
        let sides = [pair, pair + 1].map(|at| w.rows().columns(at..at + 1));
        let end = 0.5 / equations.speed_between(0, sides)?.row(0)[0].max(1e-3);
        let tube = Arc::new(Tube {
            equations: equations.clone(),
            sides: sides.map(|side| side.column(0)),
        });
        let breach = |how: String| {
            let [left, right] =
                [pair, pair + 1].map(|at| sample.primitive("the state", &w).describe(at));
            Breach(format!("between {left} and {right}, {how}"))
        };
        let run = |cells: usize| solve(scheme()?, &tube, cells, end);
        let (found, exact) = run(CELLS).map_err(|error| breach(error.message))?;
        let (reference, name) = match exact {
            Some(exact) => (exact, "its `riemann`"),
            None => (run(FINER * CELLS).map_err(|error| breach(error.message))?.0, "a finer grid"),
        };
        for (i, variable) in description.unknowns().iter().enumerate() {
            let parts = reference.row(i).chunks(reference.row(i).len() / CELLS);
            let means: Vec<f64> =
                parts.map(|part| part.iter().sum::<f64>() / part.len() as f64).collect();
            let [lo, hi] =
                means.iter().fold([f64::MAX, f64::MIN], |[lo, hi], &u| [lo.min(u), hi.max(u)]);
            let error = means.iter().zip(found.row(i)).map(|(a, b)| (a - b).abs()).sum::<f64>()
                / CELLS as f64;
            if error > ERROR * (hi - lo) + 1e-6 {
                return Err(breach(format!(
                    "the mean error of {} against {name} is {}, on a range of {}",
                    variable.conserved,
                    number(error),
                    number(hi - lo)
                )));
            }
        }
    }
    Ok(())
}
