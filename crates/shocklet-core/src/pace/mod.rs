//! The size of the next step. It depends on the state and the clock alone, so a resumed run takes
//! the same steps.

mod diffusion;
mod forcing;
mod response;
mod stiffness;
mod waves;

use shocklet_plugin::rows::Scratch;

use crate::cut::CutCells;
use crate::grid::shifted;
use crate::state::State;
use crate::terms::Part;
use crate::tiles::Tiles;
use crate::walls::Walls;
use crate::{Boundary, Index, Problem, Ranks, Region, Result};
pub(crate) use waves::crossing_rate;

/// While next to nothing moves, a forced run still gets this many steps.
const LEAST_STEPS: f64 = 64.0;
/// They then start from this share of the run, so that an early event shows whatever its length,
const FIRST_STEP: f64 = 1e-9;
/// and are at most this share of the time so far.
const GROWTH: f64 = 0.25;
/// The first step is also sampled at this many finer scales.
const FIRST_SCALES: i32 = 10;

/// Looks at a whole state.
pub(crate) struct Survey<'a> {
    pub problem: &'a Problem,
    pub walls: &'a Walls,
    pub tiles: &'a Tiles,
    pub cut: Option<&'a CutCells>,
    pub block: Region,
    pub state: &'a State,
    pub time: f64,
}

/// The next step.
#[derive(Clone, Copy, Default)]
pub(crate) struct Step {
    pub size: f64,
    /// What the waves, diffusion and the source's stiffness allow. The other limits pass.
    pub stable: f64,
    /// Whether a stiff source has set that.
    pub is_stiff: bool,
    /// Whether diffusion has shortened it more than the waves have.
    pub is_diffusive: bool,
    /// Whether it is shorter since the source would use up a positive variable.
    pub is_draining: bool,
}

/// What is found once, in the initial state.
#[derive(Default)]
pub(crate) struct Pace {
    /// A typical size of each conserved variable.
    scales: Vec<f64>,
    /// The sources that change with the time.
    timed: Option<Part>,
}

impl Pace {
    pub fn new(survey: &Survey, ranks: &dyn Ranks) -> Result<Self> {
        if !survey.problem.has_source() {
            return Ok(Self::default());
        }
        Ok(Self { scales: survey.scales(ranks)?, timed: survey.timed_sources(ranks)? })
    }

    /// `rate` is how many cells the fastest wave of any rank crosses in a unit of time.
    pub fn step(&self, survey: &Survey, ranks: &dyn Ranks, rate: f64) -> Result<Step> {
        let (problem, time) = (survey.problem, survey.time);
        let longest = problem.scheme.max_step.unwrap_or(f64::MAX);
        let diffuses = problem.equations().description().has_diffusion();
        let diffusive =
            if diffuses { problem.scheme.cfl * survey.diffusive_rate(ranks)? } else { 0.0 };
        let is_diffusive = diffusive > rate && problem.scheme.cfl / diffusive < longest;
        let mut stable =
            (problem.scheme.cfl / (rate + diffusive)).min(longest).max(f64::MIN_POSITIVE);
        let has_timed = self.timed.is_some() || problem.boundaries.iter().any(Boundary::varies);
        let (duration, mut size) = (problem.end_time - problem.start_time, stable);
        if (has_timed || problem.has_source()) && rate * duration < 1.0 {
            stable = stable.min(duration / LEAST_STEPS).max(f64::MIN_POSITIVE);
            let early = (GROWTH * (time - problem.start_time)).max(FIRST_STEP * duration);
            size = if has_timed { stable.min(early.max(1e-12 * time)) } else { stable };
        }
        let mut step = Step { size, stable, is_diffusive, ..Step::default() };
        if problem.has_source() {
            survey.limit_by_response(ranks, &self.scales, &mut step)?;
        }
        if has_timed && time < problem.end_time {
            // A pulse at the very start may be far shorter than a step.
            let scales = if time == problem.start_time { FIRST_SCALES } else { 0 };
            let ahead = step.size.min(problem.end_time - time);
            for k in (0..=scales).rev().map(|scale| ahead / 8_f64.powi(scale)) {
                let smooth = survey.smooth_interval(ranks, self.timed, k)?;
                if smooth < k && time + smooth > time {
                    return Ok(Step { size: smooth, ..step });
                }
            }
        }
        Ok(step)
    }
}

impl Survey<'_> {
    /// The largest of `height` numbers over all ranks' rows of cells, and at least 0.
    fn largest_in_rows(
        &self,
        ranks: &dyn Ranks,
        height: usize,
        in_row: impl Fn(Index, usize, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Vec<f64>> {
        let parts = self.tiles.map(self.tiles.regions(), |tile| {
            let mut largest = vec![0.0; height];
            for first in tile.rows() {
                in_row(first, tile.len(0), &mut largest)?;
            }
            Ok(largest)
        });
        let parts = ranks.agree(parts)?;
        let of_all = |row: usize| parts.iter().map(|part| part[row]).fold(0.0, f64::max);
        let mut largest: Vec<f64> = (0..height).map(of_all).collect();
        ranks.max(&mut largest);
        Ok(largest)
    }

    fn is_solid(&self, first: Index, column: usize) -> bool {
        self.problem.solid.is_some() && self.walls.is_covered(shifted(first, 0, column as isize))
    }

    /// The centres and the primitive states of a row of cells.
    fn cells(&self, first: Index, count: usize) -> Result<[Scratch; 2]> {
        let w = self.problem.equations().primitive(self.state.cells.row(first, count))?;
        Ok([self.problem.grid.points(first, count, [0.0; 3]), w])
    }
}
