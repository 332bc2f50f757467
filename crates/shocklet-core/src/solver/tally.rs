//! Where a run stands, besides its state.

use serde::{Deserialize, Serialize};

use super::change::Change;
use crate::boundary::Moment;
use crate::problem::Safeguards;
use crate::stepping::Budget;
use crate::tracers::Bounds;

/// Where a run stands: with the state, all that its future depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Clock {
    /// The time.
    pub time: f64,
    /// The steps taken.
    pub steps: u64,
    /// The size of the last step.
    pub last_step: f64,
}

impl Clock {
    /// That of the state's boundary data.
    pub(super) fn moment(self) -> Moment {
        Moment { time: self.time, k: self.last_step, is_half_stage: false }
    }
}

/// This rank's.
#[derive(Clone)]
pub(super) struct Tally {
    pub counts: Safeguards,
    /// Unless it was lost in an old checkpoint.
    pub budget: Option<Budget>,
    pub bounds: Bounds,
    pub change: Change,
    /// Those of all ranks.
    pub cell_steps: u64,
    /// In steps.
    pub until_regridding: u64,
}
