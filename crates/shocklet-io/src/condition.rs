//! Questions about a run, which decide when it writes and when it stops.

use std::collections::BTreeMap;

use shocklet_core::{Result, Snapshot};

/// The last rows of a time series: each column's name, and its values from the oldest on.
pub type RecentRows = Vec<(String, Vec<f64>)>;

/// What a [`Condition`] may look at.
#[non_exhaustive]
pub struct Status<'a> {
    /// The time.
    pub time: f64,
    /// The steps so far.
    pub steps: u64,
    /// See [`Snapshot::change`].
    pub change: f64,
    /// When the output that asks was last written; minus infinity before that.
    pub last: f64,
    /// Given only to conditions that have asked, as they cost a pass over the grid.
    pub statistics: Option<&'a Statistics>,
    /// Those of [`Condition::series`] that exist.
    pub series: &'a BTreeMap<String, RecentRows>,
}

/// Summary values of a solution.
#[non_exhaustive]
pub struct Statistics {
    /// The least and the largest value of each primitive variable.
    pub extremes: Vec<[f64; 2]>,
    /// The integral of each conserved variable.
    pub totals: Vec<f64>,
}

impl Statistics {
    fn of(snapshot: &Snapshot) -> Result<Self> {
        Ok(Self {
            extremes: snapshot.extremes()?,
            totals: snapshot.totals()?.iter().map(|[total, _]| *total).collect(),
        })
    }
}

/// A yes or no about a run.
pub trait Condition: Send + Sync {
    /// `None` asks for the statistics, or for the names that it has just added to [`Self::series`].
    fn holds(&self, status: &Status) -> Result<Option<bool>>;

    /// The names of the time series that it reads.
    fn series(&self) -> Vec<String> {
        Vec::new()
    }
}

/// Asks a condition until it has all that it needs. `rows` gives a time series, if there is one of that name.
pub(crate) fn ask(
    condition: &dyn Condition,
    snapshot: &Snapshot,
    (steps, last): (u64, Option<f64>),
    rows: impl Fn(&str) -> Result<Option<RecentRows>>,
) -> Result<bool> {
    let (mut statistics, mut series) = (None, BTreeMap::new());
    loop {
        let names = condition.series();
        for name in &names {
            series.extend(rows(name)?.map(|rows| (name.clone(), rows)));
        }
        let status = Status {
            time: snapshot.time(),
            steps,
            change: snapshot.change(),
            last: last.unwrap_or(f64::NEG_INFINITY),
            statistics: statistics.as_ref(),
            series: &series,
        };
        match condition.holds(&status)? {
            Some(answer) => return Ok(answer),
            None if condition.series() != names => {}
            None if statistics.is_some() => return Ok(false),
            None => statistics = Some(Statistics::of(snapshot)?),
        }
    }
}
