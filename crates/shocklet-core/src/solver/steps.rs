//! Takes steps.

use std::mem::swap;

use super::tally::{Clock, Tally};
use crate::error::{Error, Result, brief};
use crate::mesh::{Array, ExactSum, Ranks, Region};
use crate::problem::{Boundary, Problem, Safeguards};
use crate::regrid::Regridder;
use crate::scheme::Kernel;
use crate::snapshot::Snapshot;
use crate::state::State;
use crate::stepping::{Accepted, Attempt, Hierarchy, Outcome, Patch, When};
use crate::time_step::{StepControl, TimeStep};

/// A step may grow by this share, so that rounding leaves no sliver before the end.
const SLACK: f64 = 1e-6;
/// How often a step is halved before the run gives up.
const MOST_RETRIES: u64 = 20;
/// A run that still needs this many steps, after `SETTLING_STEPS`, will never end.
const HOPELESS_STEPS: f64 = 1e9;
const DRAINED: &str = "a sink uses up a variable that must stay positive; let it stop before that";
const SETTLING_STEPS: u64 = 500;

/// The solution of a problem, on one rank. With several ranks, all must make the same calls.
pub struct Solver<'a> {
    pub(super) hierarchy: Hierarchy<'a>,
    pub(super) regridder: Option<Regridder>,
    pub(super) clock: Clock,
    pub(super) control: StepControl,
    pub(super) step: TimeStep,
    pub(super) tally: Tally,
    /// The clock and the tally of the next state, while that is the one before a step that a limit set.
    pub(super) before_limit: Option<(Clock, Tally)>,
}

impl<'a> Solver<'a> {
    /// Does nothing; see [`Kernel`].
    pub fn use_kernel(&mut self, _kernel: Kernel) {}

    /// The cell averages, the interface values along each axis and any tracked fields, each with the
    /// region that this rank owns. With several boxes, they come box by box and level by level. After changing
    /// them, call [`restart`](Self::restart).
    pub fn state_mut(&mut self) -> Vec<(Region, &mut Array)> {
        let mut all = Vec::new();
        for Patch { cells: own, now: State { cells, faces, tracked, .. }, .. } in
            self.hierarchy.levels.iter_mut().flat_map(|level| &mut level.patches)
        {
            all.push((*own, cells));
            all.extend(faces.iter_mut().enumerate().map(|(axis, array)| (own.faces(axis), array)));
            all.extend(tracked.as_mut().map(|array| (*own, array)));
        }
        all
    }

    /// Goes on from a stored state, with the totals of all ranks' safeguards so far.
    pub fn restart(&mut self, clock: Clock, counts: Safeguards) -> Result<()> {
        (self.clock, self.before_limit) = (clock, None);
        self.tally.counts = if self.ranks().is_first() { counts } else { Safeguards::default() };
        let rate = self.fill_ghosts()?;
        self.plan_step(rate)
    }

    /// Completes a state that no step has made. Returns how many cells the fastest wave of any rank
    /// crosses in a unit of time.
    pub(super) fn fill_ghosts(&mut self) -> Result<f64> {
        let ghosts = self.hierarchy.fill_ghosts(When::Now, self.clock.moment())?;
        self.hierarchy.move_walls()?;
        let hides_waves =
            self.clock.steps == 0 || self.problem().equations().description().is_non_convex;
        let cells = self.hierarchy.fastest(When::Now, self.clock.time, |survey| {
            Ok(survey.cell_rate()?.max(if hides_waves { survey.jump_rate()? } else { 0.0 }))
        })?;
        let mut rate = [ghosts.max(cells)];
        self.ranks().max(&mut rate);
        Ok(rate[0])
    }

    /// Call it after a [`restart`](Self::restart) from a run in which a cell was solid if its centre was. Cut
    /// cells get states, which changes the totals as it returns.
    pub fn leave_staircase(&mut self) -> Result<Vec<f64>> {
        let sums = self.hierarchy.leave_staircase()?;
        self.restart(self.clock, self.safeguards())?;
        Ok(ExactSum::of_ranks(&sums, self.ranks()).iter().map(ExactSum::value).collect())
    }

    /// The ranks that share the grid.
    pub fn ranks(&self) -> &'a dyn Ranks {
        self.hierarchy.ranks()
    }

    pub(super) fn problem(&self) -> &Problem {
        self.hierarchy.problem()
    }

    /// The time and the steps so far.
    pub fn clock(&self) -> Clock {
        self.clock
    }

    /// The threads in use on this rank.
    pub fn threads(&self) -> usize {
        self.hierarchy.levels[0].mesh.threads.count()
    }

    /// The size that the next step will try.
    pub fn step_size(&self) -> f64 {
        self.step.size
    }

    /// The latest time that the next step can reach.
    pub fn reach(&self) -> f64 {
        self.clock.time + self.step.size * (1.0 + SLACK)
    }

    /// Whether a stiff source limits the next step, and not the waves.
    pub fn is_stiff(&self) -> bool {
        self.step.is_stiff
    }

    /// Whether [`Scheme::stiff_sources`](crate::Scheme::stiff_sources) would take a source out of the stages.
    pub fn could_split(&self) -> bool {
        !self.problem().scheme.stiff_sources && self.problem().splittable_sources().contains(&true)
    }

    /// Whether diffusion limits the next step more than the waves do.
    pub fn is_diffusive(&self) -> bool {
        self.step.is_diffusive
    }

    /// How often the safeguards have acted, on all ranks.
    pub fn safeguards(&self) -> Safeguards {
        let (mut own, mut total) = (self.tally.counts, Safeguards::default());
        for ((_, own), (_, total)) in own.named_mut().zip(total.named_mut()) {
            *total = self.ranks().gather_numbers(&[*own as f64]).iter().sum::<f64>() as u64;
        }
        total
    }

    /// The solution now.
    pub fn snapshot(&self) -> Snapshot<'_> {
        Snapshot::new(&self.hierarchy, When::Now, self.clock.time, self.tally.change.ratio)
    }

    /// The solution at a time within the next step, from a step of its own that is then
    /// forgotten: looking does not change the run. `None` if that step fails. The next step is then
    /// shortened as it would be anyway, and mostly no longer has the time within its [`reach`](Self::reach).
    pub fn preview(&mut self, time: f64) -> Result<Option<Snapshot<'_>>> {
        self.follow_solution()?;
        if self.attempt(time)?.is_err() {
            return self.attempt_until_taken(self.problem().end_time).map(|_| None);
        }
        Ok(Some(Snapshot::new(&self.hierarchy, When::Next, time, self.tally.change.ratio)))
    }

    /// Takes one step, and ends it at `limit` if it comes that far. After an error, the solver
    /// still holds the last good state.
    pub fn advance(&mut self, limit: f64) -> Result<()> {
        self.follow_solution()?;
        let (end, Accepted { rate, counts, bounds }) = self.attempt_until_taken(limit)?;
        let k = end - self.clock.time;
        self.hierarchy.swap_states();
        self.before_limit = (end == limit).then(|| (self.clock, self.tally.clone()));
        if let Some(budget) = &mut self.tally.budget {
            self.hierarchy.active().try_for_each(|level| level.add_to_budget(budget, k))?;
        }
        self.clock = Clock { time: end, steps: self.clock.steps + 1, last_step: k };
        self.tally.counts += counts;
        self.tally.bounds = bounds;
        self.tally.cell_steps += self.hierarchy.cells() as u64;
        self.tally.until_regridding = self.tally.until_regridding.saturating_sub(1);
        let (problem, largest) = (self.hierarchy.problem(), self.hierarchy.largest_changes()?);
        let is_timed = self.control.has_timed_forcing(problem) || problem.has_timed_walls();
        // A steady state depends a little on the step's size, and would seem to move in a shorter one.
        if end < limit {
            self.tally.change.record(problem, [&largest, self.control.scales()], k, is_timed);
        }
        self.tally.counts.retried_steps +=
            if self.ranks().is_first() { self.step.retries } else { 0 };
        if self.problem().boundaries.iter().any(Boundary::varies) {
            self.hierarchy.move_walls()?;
        }
        self.plan_step(rate)?;
        // The state before a limit needs its boxes.
        if end < limit { self.follow_solution() } else { Ok(()) }
    }

    /// Refuses a step that would get the run nowhere.
    fn check_step_size(&self) -> Result<()> {
        let (Clock { time, steps, .. }, k) = (self.clock, self.step.size);
        let is_hopeless = (self.problem().end_time - time) / self.step.stable > HOPELESS_STEPS;
        if time + k == time || (steps >= SETTLING_STEPS && is_hopeless) {
            let cause = if self.step.is_draining {
                DRAINED
            } else if self.problem().scheme.max_step == Some(self.step.stable) {
                "`max_step` is too small for this run"
            } else if self.is_stiff() || self.step.size < self.step.stable {
                if self.could_split() {
                    "the source is too stiff; try `scheme(#{ stiff_sources: true })`"
                } else {
                    "the source is too stiff"
                }
            } else if self.is_diffusive() {
                "diffusion is too fast for these cells, or a density has become too low for its viscosity"
            } else {
                "a wave has become too fast"
            };
            return Err(Error::run(format_args!(
                "the step size has collapsed to {} at t = {}: {cause}",
                brief(k),
                brief(time)
            )));
        }
        Ok(())
    }

    /// Builds the next step, halving it until it succeeds. Also returns its end.
    fn attempt_until_taken(&mut self, limit: f64) -> Result<(f64, Accepted)> {
        self.check_step_size()?;
        let time = self.clock.time;
        loop {
            let end = if self.reach() >= limit { limit } else { time + self.step.size };
            let reason = match self.attempt(end)? {
                Ok(accepted) => return Ok((end, accepted)),
                Err(reason) => reason,
            };
            let TimeStep { size: k, retries, .. } = self.step;
            let may_retry = self.problem().safeguards().retried_steps && retries < MOST_RETRIES;
            if !may_retry || time + (end - time) / 4.0 <= time {
                let effort = if retries > 0 {
                    format!(", even with the step size collapsed to {}", brief(k))
                } else {
                    String::new()
                };
                let cause =
                    if self.step.is_draining { format!(": {DRAINED}") } else { String::new() };
                return Err(Error::run(format_args!(
                    "in the step from t = {}, {reason}{effort}{cause}",
                    brief(time)
                )));
            }
            // The sizes are those that a step without the limit would try.
            while self.reach() >= end {
                self.step.size /= 2.0;
            }
            self.step.retries += 1;
        }
    }

    /// Lends the solver to be stored, as it was before its last step if that ended at a limit. A run
    /// that goes on from there takes the steps of one that never had the limit.
    pub fn before_limit<T>(&mut self, store: impl FnOnce(&mut Self) -> T) -> T {
        let exchange = |solver: &mut Self| {
            if let Some((clock, tally)) = &mut solver.before_limit {
                solver.hierarchy.swap_states();
                swap(&mut solver.clock, clock);
                swap(&mut solver.tally, tally);
            }
        };
        exchange(self);
        let stored = store(self);
        exchange(self);
        stored
    }

    /// Builds the state at the time `end` beside the current one.
    fn attempt(&mut self, end: f64) -> Result<Outcome> {
        self.before_limit = None;
        let Clock { time, last_step, .. } = self.clock;
        self.hierarchy.attempt(
            Attempt { time, end, last_step, scales: self.control.scales() },
            &self.tally.bounds,
        )
    }

    pub(super) fn plan_step(&mut self, rate: f64) -> Result<()> {
        let time = self.clock.time;
        self.step = self.control.step(&self.hierarchy.surveys(When::Now, time), rate)?;
        self.hierarchy.find_stratified_walls([time, time + self.step.size])
    }
}
