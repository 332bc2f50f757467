//! Notices open sides that do not hold the flow.

use shocklet_core::{Problem, Result, Snapshot};

/// Waves have left after crossing the domain this often.
const CROSSINGS: f64 = 3.0;
/// The share of its first value by which the mean must have moved,
const DRIFT: f64 = 0.05;
/// and the share of that for each of the last two quarters of the run. A wave that has left makes a step.
const STILL_MOVING: f64 = 0.03;

/// Gives each of its warnings once.
pub struct OpenSides {
    drift: Option<Drift>,
    free_vector: Option<FreeVector>,
}

impl OpenSides {
    pub fn new() -> Self {
        Self { drift: Some(Drift::default()), free_vector: Some(FreeVector::default()) }
    }

    /// Takes in the solution after some steps. Call it now and then.
    pub fn warnings(&mut self, now: &Snapshot, steps: u64) -> Result<Vec<String>> {
        let drift = self.drift.as_mut().map_or(Ok(None), |own| own.warning(now, steps))?;
        let free = self.free_vector.as_mut().map_or(Ok(None), |own| own.warning(now, steps))?;
        self.drift.take_if(|_| drift.is_some());
        self.free_vector.take_if(|_| free.is_some());
        Ok(drift.into_iter().chain(free).collect())
    }
}

fn have_waves_left(problem: &Problem, steps: u64) -> bool {
    let cells = problem.grid.cells().iter().fold(1, |most, &cells| cells.max(most));
    steps as f64 * problem.scheme.cfl > CROSSINGS * cells as f64
}

/// A side that has imposed too little for so long that waves along it could grow.
#[derive(Default)]
struct FreeVector {
    /// The steps since which there has been one.
    since: Option<u64>,
}

impl FreeVector {
    fn warning(&mut self, now: &Snapshot, steps: u64) -> Result<Option<String>> {
        let Some((side, vector)) = now.free_vector_at_imposed_side()? else {
            self.since = None;
            return Ok(None);
        };
        Ok(have_waves_left(now.problem(), steps - *self.since.get_or_insert(steps)).then(|| {
            format!("`impose` on {side} leaves the `{vector}` along that side free, and waves may grow there; impose those components too, or use `far_field`")
        }))
    }
}

/// A pressure that drifts because only "outflow" surrounds a subsonic flow.
#[derive(Default)]
struct Drift {
    /// The steps, and the mean on the subsonic outflow then.
    means: Vec<(u64, f64)>,
}

impl Drift {
    fn warning(&mut self, now: &Snapshot, steps: u64) -> Result<Option<String>> {
        let Some((variable, mean)) = now.subsonic_outflow()? else {
            self.means.clear();
            return Ok(None);
        };
        self.means.push((steps, mean));
        let (problem, (since, first)) = (now.problem(), self.means[0]);
        let then = |share: f64| {
            let steps = since + (share * (steps - since) as f64) as u64;
            self.means[self.means.partition_point(|&(own, _)| own <= steps) - 1].1
        };
        let moves = |from: f64, to: f64| (to - from) / (mean - first) > STILL_MOVING;
        let drifts = have_waves_left(problem, steps - since)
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
