//! Notices a pressure that drifts because only "outflow" surrounds a subsonic flow.

use shocklet_core::{Result, Snapshot};

/// Waves have left after crossing the domain this often.
const CROSSINGS: f64 = 3.0;
/// The share of its first value by which the mean must have moved,
const DRIFT: f64 = 0.05;
/// and the share of that for each of the last two quarters of the run. A wave that has left makes a step.
const STILL_MOVING: f64 = 0.03;

#[derive(Default)]
pub struct Drift {
    /// The steps, and the mean on the subsonic outflow then.
    means: Vec<(u64, f64)>,
}

impl Drift {
    /// Takes in the solution after some steps. Call it now and then.
    pub fn warning(&mut self, now: &Snapshot, steps: u64) -> Result<Option<String>> {
        let Some((variable, mean)) = now.subsonic_outflow()? else {
            self.means.clear();
            return Ok(None);
        };
        self.means.push((steps, mean));
        let (problem, (since, first)) = (now.problem(), self.means[0]);
        let cells = problem.grid.cells().iter().fold(1, |most, &cells| cells.max(most));
        let then = |share: f64| {
            let steps = since + (share * (steps - since) as f64) as u64;
            self.means[self.means.partition_point(|&(own, _)| own <= steps) - 1].1
        };
        let moves = |from: f64, to: f64| (to - from) / (mean - first) > STILL_MOVING;
        let drifts = (steps - since) as f64 * problem.scheme.cfl > CROSSINGS * cells as f64
            && (mean - first).abs() > DRIFT * first
            && moves(then(0.5), then(0.75))
            && moves(then(0.75), mean);
        Ok(drifts.then(|| {
            format!(
                "by t = {:.4e}, the mean {} on the \"outflow\" sides has drifted from {first:.4e} to {mean:.4e}; where the flow is subsonic, \"outflow\" does not hold it, so use `far_field(state)` or `impose(...)` there",
                now.time(),
                problem.equations().description().variables[variable].primitive
            )
        }))
    }
}
