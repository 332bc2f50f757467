//! What a run has come to.

use shocklet_core::{Error, Result, Solver};
use shocklet_io::record::{Outcome, Summary, Total};
use shocklet_script::Case;

/// Below this Mach number, a momentum is no measure of its own drift: at rest, it is nothing but rounding.
const AT_REST: f64 = 1e-3;

/// All of a summary but the seconds.
pub fn summarise(
    case: &Case,
    solver: &Solver,
    initial_totals: &[[f64; 2]],
    status: Outcome,
) -> Result<Summary> {
    let (snapshot, mut summary) = (solver.snapshot(), Summary::default());
    let names = || {
        case.problem
            .equations()
            .description()
            .unknowns()
            .iter()
            .map(|variable| variable.conserved.clone())
    };
    (summary.status, summary.steps, summary.time) =
        (status, solver.clock().steps, solver.clock().time);
    (summary.cells, summary.ranks, summary.threads) =
        (snapshot.cells(), snapshot.ranks().size(), solver.threads());
    (summary.cell_steps, summary.levels) = (solver.cell_steps(), solver.levels().cells());
    summary.safeguards = solver.safeguards();
    let (totals, supplies) = (snapshot.totals()?, solver.supplies());
    let momenta = snapshot.momentum_of_waves()?;
    let total = |i: usize| {
        let [start, size] = initial_totals[i];
        let start = [start, size.max(AT_REST * momenta[i])];
        match &supplies {
            Some(supplies) => Total::with_supply(start, totals[i], supplies[i]),
            None => Total::new(start, totals[i]),
        }
    };
    summary.totals = names().zip((0..totals.len()).map(total)).collect();
    summary.divergence = snapshot.divergence()?.map(|divergence| divergence.error);
    if let (Some(exact), Outcome::Finished | Outcome::Stopped) = (&case.exact, status) {
        summary.errors = names().zip(snapshot.errors(&**exact).map_err(Error::run)?).collect();
    }
    Ok(summary)
}
