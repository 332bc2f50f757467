//! Chooses the size from all limits.

use super::size::TimeStep;
use super::survey::Survey;
use crate::error::Result;
use crate::problem::{Boundary, Problem, Sources};

/// A forced run that starts with no waves has no time scale. Its first step is this share of a unit of
/// time, or of a stable step, so that an early event shows whatever its length.
const FIRST_STEP: f64 = 1e-9;
/// Its later steps are at most this share of the time so far,
const GROWTH: f64 = 0.25;
/// and their forcing is looked at in this many parts.
const PARTS: u32 = 16;
/// On a refined grid it is looked at in up to two to this power of parts.
const MOST_HALVINGS: usize = 8;
/// The first step of any run is also sampled at this many finer scales.
const FIRST_SCALES: i32 = 30;
/// Where the scheme falls to first order, the CFL numbers of all axes add up to this at most.
/// Stability ends at 1, and the cells next to those may be a little faster.
const FIRST_ORDER_CFL: f64 = 0.85;

/// What is found once, in the initial state.
#[derive(Default)]
pub(crate) struct StepControl {
    /// A typical size of each conserved variable.
    scales: Vec<f64>,
    /// The sources that change with the time.
    timed: Option<Sources>,
    /// Whether the run is forced, and starts with no waves.
    starts_still: bool,
}

impl StepControl {
    /// `rate` is as for [`step`](Self::step).
    pub fn new(levels: &[Survey], rate: f64) -> Result<Self> {
        let (problem, scales, mut timed) = (levels[0].problem, Survey::scales_of(levels)?, None);
        for survey in levels.iter().filter(|_| Sources::All.exist(problem)) {
            timed = if timed == Some(Sources::All) { timed } else { survey.timed_sources()? };
        }
        let mut control = Self { scales, timed, starts_still: false };
        if Sources::All.exist(problem) || control.has_timed_forcing(problem) {
            // A dry layer has the speed of its least depth, which is no wave.
            let is_dry = problem.layer().is_some() && control.scales[0] == 0.0;
            let finest = &levels[levels.len() - 1];
            control.starts_still = rate <= if is_dry { 2.0 * finest.cell_rate()? } else { 0.0 };
        }
        Ok(control)
    }

    /// A typical size of each conserved variable.
    pub fn scales(&self) -> &[f64] {
        &self.scales
    }

    pub fn has_timed_forcing(&self, problem: &Problem) -> bool {
        self.timed.is_some() || problem.boundaries.iter().any(Boundary::varies)
    }

    /// `rate` is how many cells the fastest wave of any rank crosses in a unit of time.
    pub fn step(&self, levels: &[Survey], rate: f64) -> Result<TimeStep> {
        let depth = levels.last().map_or(0, |survey| survey.mesh.level);
        // Of equal steps, that of the finest level knows best what limits it.
        let steps = levels
            .iter()
            .rev()
            .map(|survey| self.step_on(survey, rate, depth))
            .collect::<Result<Vec<_>>>()?;
        Ok(steps.into_iter().min_by(|a, b| a.size.total_cmp(&b.size)).unwrap_or_default())
    }

    /// `depth` is the finest level that has cells.
    fn step_on(&self, survey: &Survey, rate: f64, depth: usize) -> Result<TimeStep> {
        let (problem, time, cfl) = (survey.problem, survey.time, survey.problem.scheme.cfl);
        let longest = problem.scheme.max_step.unwrap_or(f64::MAX);
        let diffuses = problem.equations().description().has_diffusion();
        let diffusive = if diffuses { cfl * survey.diffusive_rate()? } else { 0.0 };
        let is_diffusive = diffusive > rate && cfl / diffusive < longest;
        let mut rate = rate.max(cfl * survey.axis_rate()?);
        if cfl * problem.grid.dimensions() as f64 > FIRST_ORDER_CFL {
            rate = rate.max(cfl / FIRST_ORDER_CFL * survey.first_order_rate()?);
        }
        let stable = (cfl / (rate + diffusive)).min(longest).max(f64::MIN_POSITIVE);
        let mut step = TimeStep { size: stable, stable, is_diffusive, ..TimeStep::default() };
        if self.starts_still {
            let early = (GROWTH * (time - problem.start_time)).max(FIRST_STEP * stable.min(1.0));
            step.size = stable.min(early.max(1e-12 * time));
        }
        let is_growing = step.size < stable;
        if problem.has_source() {
            survey.limit_by_response(&self.scales, &mut step)?;
        }
        if self.has_timed_forcing(problem) {
            step.size = self.follow_forcing(survey, step.size, is_growing, depth)?;
        }
        Ok(step)
    }

    /// Cuts a step of the size `k` to where the forcing is smooth. That looks beyond the end time,
    /// so that the end changes no earlier step.
    fn follow_forcing(
        &self,
        survey: &Survey,
        k: f64,
        is_growing: bool,
        depth: usize,
    ) -> Result<f64> {
        let (problem, time) = (survey.problem, survey.time);
        let shares: Vec<f64> = if time == problem.start_time {
            // A pulse at the very start may be far shorter than a step.
            (-FIRST_SCALES..=0).map(|scale| 2_f64.powi(scale)).collect()
        } else if is_growing {
            (1..=PARTS).map(|part| f64::from(part) / f64::from(PARTS)).collect()
        } else {
            // Where the finest level has no cells yet, nothing is missed that its steps would have seen.
            let finest = problem.refinement.as_ref().map_or(0, |own| own.finest);
            let parts = 1_u32 << finest.saturating_sub(depth).min(MOST_HALVINGS);
            (1..=parts).map(|part| f64::from(part) / f64::from(parts)).collect()
        };
        for ahead in shares.into_iter().map(|share| share * k) {
            let smooth = match survey.smooth_interval(self.timed, ahead) {
                // A formula need not have a value after the end.
                Err(_) if time + ahead > problem.end_time => {
                    let rest = problem.end_time - time;
                    let smooth = survey.smooth_interval(self.timed, rest)?;
                    return Ok(if smooth < rest && time + smooth > time { smooth } else { k });
                }
                found => found?,
            };
            if smooth < ahead && time + smooth > time {
                return Ok(smooth);
            }
        }
        Ok(k)
    }
}
