//! How far a run is from a steady state.

use serde::{Deserialize, Serialize};

use crate::problem::Problem;

/// A step that changes a variable by less than this share of its typical size only rounds it.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Change {
    /// See [`Snapshot::change`](crate::Snapshot::change).
    pub ratio: f64,
    /// The largest rate of each conserved variable so far.
    peaks: Vec<f64>,
}

impl Default for Change {
    fn default() -> Self {
        Self { ratio: 1.0, peaks: Vec::new() }
    }
}

impl Change {
    /// Takes in the `largest` change of each variable in a step of size `k`. A run that `may_start` has
    /// forcing that depends on the time, so it is not steady just because nothing has happened yet.
    pub fn record(
        &mut self,
        problem: &Problem,
        [largest, scales]: [&[f64]; 2],
        k: f64,
        may_start: bool,
    ) {
        let variables = problem.equations().description().unknowns();
        let rate = |i: usize| (largest[i] - ROUNDING * scales[i]).max(0.0) / k;
        let vector = |i: usize| variables[i].component.as_ref().map(|(name, _)| name);
        self.peaks.resize(variables.len(), 0.0);
        self.ratio = 0.0;
        for i in 0..variables.len() {
            // A vector is one variable, so that a component that is only noise does not count.
            let same = (0..variables.len())
                .filter(|&j| j == i || (vector(i).is_some() && vector(j) == vector(i)));
            let rate = same.map(rate).fold(0.0, f64::max);
            self.peaks[i] = self.peaks[i].max(rate);
            self.ratio = self.ratio.max(rate / self.peaks[i].max(f64::MIN_POSITIVE));
        }
        if may_start && self.peaks.iter().all(|&peak| peak == 0.0) {
            self.ratio = 1.0;
        }
    }
}
