//! Takes steps.

mod attempt;
mod history;
mod setup;
mod stages;

use std::mem::swap;
use std::sync::Arc;

use attempt::Attempt;
use history::Tally;
pub use history::{History, Supply};
use serde::{Deserialize, Serialize};

use crate::block::Block;
use crate::boundary::{Boundaries, Moment};
use crate::budget::Taken;
use crate::cut::CutCells;
use crate::diffusion::Diffusion;
use crate::equilibrium::Equilibrium;
use crate::geometry::Geometry;
use crate::grid::brief;
use crate::pace::{Pace, Step, Survey};
use crate::safeguards::fractions::Fractions;
use crate::stage::Sums;
use crate::state::State;
use crate::sum::ExactSum;
use crate::terms::Term;
use crate::tiles::Tiles;
use crate::walls::Walls;
use crate::{
    Array, Boundary, Error, FacePoints, Index, Kernel, Problem, Ranks, Region, Result, Safeguards,
    Snapshot,
};

/// A step may grow by this share, so that rounding leaves no sliver before the end.
const SLACK: f64 = 1e-6;
/// How often a step is halved before the run gives up.
const MOST_RETRIES: u64 = 20;
/// A run that still needs this many steps, after `SETTLING_STEPS`, will never end.
const HOPELESS_STEPS: f64 = 1e9;
const SETTLING_STEPS: u64 = 500;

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

/// The solution of a problem, on one rank. With several ranks, all must make the same calls.
pub struct Solver<'a> {
    problem: Arc<Problem>,
    ranks: &'a dyn Ranks,
    block: Block,
    tiles: Tiles,
    walls: Walls,
    terms: Vec<Box<dyn Term>>,
    kernel: Option<Kernel>,
    boundaries: Boundaries,
    now: State,
    /// A step is built here. Its cells first hold the half stage.
    next: State,
    half_faces: Vec<Array>,
    /// On a radial grid: the plain averages of the state that a stage reads.
    plain: Option<(Geometry, Array)>,
    sums: Sums,
    clock: Clock,
    equilibrium: Option<Equilibrium>,
    cut: Option<CutCells>,
    diffusion: Option<Diffusion>,
    fractions: Option<Fractions>,
    /// The faces where the budget is taken.
    shores: Vec<(usize, Index, bool)>,
    pace: Pace,
    step: Step,
    tally: Tally,
    /// The clock and the tally of `next`, while it holds the state before a step that a limit set.
    before_limit: Option<(Clock, Tally)>,
}

impl<'a> Solver<'a> {
    /// Takes the kernel, which must be that of the problem's plugins with their options. It is not
    /// used without the safeguards, at Gauss points, or with an equilibrium.
    pub fn use_kernel(&mut self, kernel: Kernel) {
        let fits = self.problem.scheme.safeguards
            && self.problem.face_points() == FacePoints::Centre
            && self.equilibrium.is_none();
        self.kernel = Some(kernel).filter(|_| fits);
    }

    /// The cell averages, the interface values along each axis and any tracked fields, each with the
    /// region that this rank owns. After changing them, call [`restart`](Self::restart).
    pub fn state_mut(&mut self) -> Vec<(Region, &mut Array)> {
        let State { cells, faces, tracked } = &mut self.now;
        let faces = faces.iter_mut().enumerate().map(|(axis, array)| (Some(axis), array));
        let arrays = [(None, cells)]
            .into_iter()
            .chain(faces)
            .chain(tracked.as_mut().map(|array| (None, array)));
        arrays.map(|(normal, array)| (self.block.own(normal), array)).collect()
    }

    /// Goes on from a stored state, with the totals of all ranks' safeguards so far.
    pub fn restart(&mut self, clock: Clock, counts: Safeguards) -> Result<()> {
        (self.clock, self.before_limit) = (clock, None);
        self.tally.counts = if self.ranks.is_first() { counts } else { Safeguards::default() };
        let moment = Moment { time: clock.time, k: clock.last_step, is_half_stage: false };
        let ghosts = self.boundaries.fill(
            &self.problem,
            &self.block,
            (self.ranks, &self.walls),
            &mut self.now,
            moment,
        );
        self.ranks.agree(self.move_walls())?;
        let survey = self.survey(&self.now);
        let hides_waves = clock.steps == 0 || self.problem.equations().description().is_non_convex;
        let jumps = || if hides_waves { survey.jump_rate() } else { Ok(0.0) };
        let rate = self
            .ranks
            .agree(ghosts.and_then(|ghosts| Ok(ghosts.max(survey.cell_rate()?).max(jumps()?))))?;
        let mut rate = [rate];
        self.ranks.max(&mut rate);
        self.plan_step(rate[0])
    }

    /// Call it after a [`restart`](Self::restart) from a run in which a cell was solid if its centre was. Cut
    /// cells get states, which changes the totals as it returns.
    pub fn leave_staircase(&mut self) -> Result<Vec<f64>> {
        let Self { problem, ranks, walls, now, cut, .. } = self;
        let mut sums = vec![ExactSum::ZERO; problem.equations().size()];
        for (cell, before, share) in ranks.agree(
            cut.as_ref().map_or(Ok(Vec::new()), |cut| cut.uncover(problem, walls, &mut now.cells)),
        )? {
            let change =
                |i: usize| walls.fluid_share(cell) * now.cells.get(cell, i) - share * before[i];
            sums.iter_mut()
                .enumerate()
                .for_each(|(i, sum)| sum.add(change(i) * problem.volume(cell)));
        }
        self.restart(self.clock, self.safeguards())?;
        Ok(ExactSum::of_ranks(&sums, self.ranks).iter().map(ExactSum::value).collect())
    }

    /// The ranks that share the grid.
    pub fn ranks(&self) -> &'a dyn Ranks {
        self.ranks
    }

    /// The time and the steps so far.
    pub fn clock(&self) -> Clock {
        self.clock
    }

    /// The threads in use on this rank.
    pub fn threads(&self) -> usize {
        self.tiles.threads()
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

    /// Whether diffusion limits the next step more than the waves do.
    pub fn is_diffusive(&self) -> bool {
        self.step.is_diffusive
    }

    /// How often the safeguards have acted, on all ranks.
    pub fn safeguards(&self) -> Safeguards {
        let (mut own, mut total) = (self.tally.counts, Safeguards::default());
        for ((_, own), (_, total)) in own.named_mut().zip(total.named_mut()) {
            *total = self.ranks.gather_numbers(&[*own as f64]).iter().sum::<f64>() as u64;
        }
        total
    }

    /// The solution now.
    pub fn snapshot(&self) -> Snapshot<'_> {
        self.view(&self.now, self.clock.time)
    }

    fn view<'s>(&'s self, state: &'s State, time: f64) -> Snapshot<'s> {
        Snapshot {
            problem: &self.problem,
            ranks: self.ranks,
            block: &self.block,
            tiles: &self.tiles,
            walls: &self.walls,
            cells: &state.cells,
            tracked: state.tracked.as_ref(),
            cut: self.cut.as_ref(),
            diffusion: self.diffusion.as_ref(),
            time,
        }
    }

    /// The solution at a time within the next step, from a step of its own that is then
    /// forgotten: looking does not change the run. `None` if that step would have to be retried.
    pub fn preview(&mut self, time: f64) -> Result<Option<Snapshot<'_>>> {
        let attempt = self.attempt(time)?;
        Ok(matches!(attempt, Attempt::Taken { .. }).then(|| self.view(&self.next, time)))
    }

    /// Takes one step, and ends it at `limit` if it comes that far. After an error, the solver
    /// still holds the last good state.
    pub fn advance(&mut self, limit: f64) -> Result<()> {
        let (Clock { time, steps, .. }, mut k) = (self.clock, self.step.size);
        let is_hopeless = (self.problem.end_time - time) / self.step.stable > HOPELESS_STEPS;
        if time + k == time || (steps >= SETTLING_STEPS && is_hopeless) {
            let cause = if self.step.is_draining {
                "a sink uses up a variable that must stay positive; let it stop before that"
            } else if self.problem.scheme.max_step == Some(self.step.stable) {
                "`max_step` is too small for this run"
            } else if self.is_stiff() || self.step.size < self.step.stable {
                "the source is too stiff"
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
        let mut retries = 0;
        loop {
            let end = if time + k * (1.0 + SLACK) >= limit { limit } else { time + k };
            match self.attempt(end)? {
                Attempt::Taken { rate, counts, bounds } => {
                    swap(&mut self.now, &mut self.next);

                    self.before_limit = (end == limit).then(|| (self.clock, self.tally.clone()));
                    let Self { problem, walls, tiles, sums, shores, .. } = self;
                    if let Some(budget) = &mut self.tally.budget {
                        budget.add(
                            &Taken {
                                problem,
                                walls,
                                tiles,
                                cut: self.cut.as_ref(),
                                sums,
                                k: end - time,
                            },
                            shores,
                        )?;
                    }
                    self.clock = Clock { time: end, steps: steps + 1, last_step: end - time };
                    self.tally.counts += counts;
                    self.tally.bounds = bounds;
                    self.tally.counts.retried_steps +=
                        if self.ranks.is_first() { retries } else { 0 };
                    if self.problem.boundaries.iter().any(Boundary::varies) {
                        self.ranks.agree(self.move_walls())?;
                    }
                    return self.plan_step(rate);
                }
                Attempt::Refused(_)
                    if self.problem.scheme.safeguards
                        && retries < MOST_RETRIES
                        && time + k / 4.0 > time =>
                {
                    (k, retries) = ((end - time) / 2.0, retries + 1);
                }
                Attempt::Refused(reason) => {
                    let effort = if retries > 0 {
                        format!(", even with the step size collapsed to {}", brief(k))
                    } else {
                        String::new()
                    };
                    return Err(Error::run(format_args!(
                        "in the step from t = {}, {reason}{effort}",
                        brief(time)
                    )));
                }
            }
        }
    }

    /// Lends the solver to be stored, as it was before its last step if that ended at a limit. A run
    /// that goes on from there takes the steps of one that never had the limit.
    pub fn before_limit<T>(&mut self, store: impl FnOnce(&mut Self) -> T) -> T {
        let exchange = |solver: &mut Self| {
            if let Some((clock, tally)) = &mut solver.before_limit {
                swap(&mut solver.now, &mut solver.next);
                swap(&mut solver.clock, clock);
                swap(&mut solver.tally, tally);
            }
        };
        exchange(self);
        let stored = store(self);
        exchange(self);
        stored
    }

    fn move_walls(&mut self) -> Result<()> {
        if !self.boundaries.walls_move() {
            return Ok(());
        }
        self.boundaries.mark_walls(&self.problem, &mut self.walls);
        self.find_walls()
    }

    fn find_walls(&mut self) -> Result<()> {
        let Self { problem, walls, tiles, boundaries, cut, diffusion, .. } = self;
        cut.iter_mut().try_for_each(|cut| cut.connect(problem, boundaries))?;
        problem.check_no_slip(!walls.sticky.is_empty())?;
        let Some(diffusion) = diffusion else { return Ok(()) };
        walls.find_shear(problem)?;
        diffusion.find_walls(problem, walls, tiles)
    }

    fn survey<'s>(&'s self, state: &'s State) -> Survey<'s> {
        let (block, time) = (self.block.cells, self.clock.time);
        Survey {
            problem: &self.problem,
            walls: &self.walls,
            tiles: &self.tiles,
            cut: self.cut.as_ref(),
            block,
            state,
            time,
        }
    }

    fn plan_step(&mut self, rate: f64) -> Result<()> {
        self.step = self.pace.step(&self.survey(&self.now), self.ranks, rate)?;
        Ok(())
    }
}
