//! Takes steps.

use std::mem::swap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::block::Block;
use crate::boundary::{Boundaries, Moment};
use crate::geometry::Geometry;
use crate::grid::brief;
use crate::reach::Reach;
use crate::safeguards::repair::Repair;
use crate::stage::{Phase, Stage, Sums};
use crate::state::State;
use crate::step_size::Survey;
use crate::terms::{self, Term};
use crate::tiles::Tiles;
use crate::update::Update;
use crate::walls::{Walls, presses_on_walls};
use crate::{
    Array, Boundary, Error, FacePoints, Index, Kernel, Problem, Ranks, Region, Result, Safeguards,
    Snapshot, initial,
};

/// A step may grow by this share, so that rounding leaves no sliver before the end.
const SLACK: f64 = 1e-6;
/// How often a step is halved before the run gives up.
const MOST_RETRIES: u64 = 20;
/// A step is taken again if the waves that it sets off cross more than this many cells in it.
const MOST_CELLS_CROSSED: f64 = 2.5;
/// While next to nothing moves, data that depend on time still get this many steps in a run.
const LEAST_STEPS: f64 = 64.0;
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

enum Attempt {
    Taken {
        rate: f64,
        counts: Safeguards,
    },
    /// The step was too long, for this reason.
    Refused(String),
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
    /// The size of the next step, and whether a stiff source has set it.
    step: (f64, bool),
    counts: Safeguards,
    /// The clock and the counts of `next`, while it holds the state before a step that a limit set.
    before_limit: Option<(Clock, Safeguards)>,
}

impl<'a> Solver<'a> {
    /// The bytes that the first of `ranks` ranks will need.
    pub fn memory(problem: &Problem, ranks: usize) -> Result<f64> {
        let block = Block::new(problem, 0, ranks)?;
        let volume = |region: Region| (0..3).map(|axis| region.len(axis) as f64).product::<f64>();
        let (n, points) = (problem.equations().size() as f64, problem.points_on_face() as f64);
        let faces = (0..problem.grid.dimensions())
            .map(Some)
            .map(|normal| 3.0 * points * volume(block.padded(normal)) + volume(block.own(normal)));
        let states = faces.sum::<f64>()
            + 2.0 * volume(block.padded(None))
            + f64::from(problem.has_source()) * volume(block.cells);
        Ok(8.0
            * (n * states + f64::from(problem.may_have_solid_cells()) * volume(block.padded(None))))
    }

    /// Sets up the initial state, with at most `threads` threads on this rank.
    pub fn new(problem: Arc<Problem>, ranks: &'a dyn Ranks, threads: usize) -> Result<Self> {
        let mut solver = ranks.agree(Self::allocate(problem, ranks, threads))?;
        let Self { problem, block, tiles, walls, boundaries, now, .. } = &mut solver;
        ranks.agree(initial::mark_obstacles(problem, tiles, walls))?;
        if let Some(solid) = &mut walls.solid {
            block.exchange(ranks, solid, None);
        }
        boundaries.mark_walls(problem, walls);
        walls.stratified = ranks
            .agree(presses_on_walls(problem, walls, block.cells))?
            .map(|presses| ranks.any(presses));
        boundaries.mark_walls(problem, walls);
        ranks.agree(initial::fill(problem, tiles, block.cells, walls, now))?;
        solver.restart(Clock::default(), Safeguards::default())?;
        Ok(solver)
    }

    fn allocate(problem: Arc<Problem>, ranks: &'a dyn Ranks, threads: usize) -> Result<Self> {
        problem.check_boundaries()?;
        problem.scheme.check_points(problem.grid.dimensions())?;
        let block = Block::new(&problem, ranks.rank(), ranks.size())?;
        let (dimensions, n) = (problem.grid.dimensions(), problem.equations().size());
        let tiles = Tiles::new(block.cells, dimensions, threads)?;
        let terms = terms::of(&problem);
        Ok(Self {
            ranks,
            walls: Walls::new(&problem, block.padded(None))?,
            boundaries: Boundaries::new(&problem, &block)?,
            now: State::new(&problem, &block),
            next: State::new(&problem, &block),
            half_faces: State::interface_values(&problem, &block),
            plain: Geometry::of(&problem)
                .map(|geometry| (geometry, Array::new(block.padded(None), n))),
            sums: Sums {
                fluxes: (0..dimensions).map(|axis| Array::new(block.own(Some(axis)), n)).collect(),
                gains: (!terms.is_empty()).then(|| Array::new(block.cells, n)),
                computed: tiles.regions(),
            },
            kernel: None,
            before_limit: None,
            clock: Clock::default(),
            step: (0.0, false),
            counts: Safeguards::default(),
            problem,
            block,
            tiles,
            terms,
        })
    }

    /// Takes the kernel, which must be that of the problem's plugins with their options. It is not
    /// used without the safeguards, or at Gauss points.
    pub fn use_kernel(&mut self, kernel: Kernel) {
        let fits =
            self.problem.scheme.safeguards && self.problem.face_points() == FacePoints::Centre;
        self.kernel = Some(kernel).filter(|_| fits);
    }

    /// The cell averages and then the interface values along each axis, each with the region that
    /// this rank owns. After changing them, call [`restart`](Self::restart).
    pub fn state_mut(&mut self) -> Vec<(Region, &mut Array)> {
        self.now.arrays_mut().map(|(normal, array)| (self.block.own(normal), array)).collect()
    }

    /// Goes on from a stored state, with the totals of all ranks' safeguards so far.
    pub fn restart(&mut self, clock: Clock, counts: Safeguards) -> Result<()> {
        (self.clock, self.before_limit) = (clock, None);
        self.counts = if self.ranks.is_first() { counts } else { Safeguards::default() };
        let moment = Moment { time: clock.time, k: clock.last_step, is_half_stage: false };
        let ghosts = self.boundaries.fill(
            &self.problem,
            &self.block,
            (self.ranks, &self.walls),
            &mut self.now,
            moment,
        );
        self.move_walls();
        let survey = self.survey(&self.now);
        let jumps = || if clock.steps == 0 { survey.jump_rate() } else { Ok(0.0) };
        let rate = self
            .ranks
            .agree(ghosts.and_then(|ghosts| Ok(ghosts.max(survey.cell_rate()?).max(jumps()?))))?;
        self.plan_step(self.largest(rate))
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
        self.step.0
    }

    /// The latest time that the next step can reach.
    pub fn reach(&self) -> f64 {
        self.clock.time + self.step.0 * (1.0 + SLACK)
    }

    /// Whether a stiff source limits the next step, and not the waves.
    pub fn is_stiff(&self) -> bool {
        self.step.1
    }

    /// How often the safeguards have acted, on all ranks.
    pub fn safeguards(&self) -> Safeguards {
        let (mut own, mut total) = (self.counts, Safeguards::default());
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
        let (Clock { time, steps, .. }, mut k) = (self.clock, self.step.0);
        if time + k == time
            || (steps >= SETTLING_STEPS && (self.problem.end_time - time) / k > HOPELESS_STEPS)
        {
            let cause = if self.is_stiff() {
                "the source is too stiff"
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
                Attempt::Taken { rate, counts } => {
                    swap(&mut self.now, &mut self.next);
                    self.move_walls();
                    self.before_limit = (end == limit).then_some((self.clock, self.counts));
                    self.clock = Clock { time: end, steps: steps + 1, last_step: end - time };
                    self.counts += counts;
                    self.counts.retried_steps += if self.ranks.is_first() { retries } else { 0 };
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
            if let Some((clock, counts)) = &mut solver.before_limit {
                swap(&mut solver.now, &mut solver.next);
                swap(&mut solver.clock, clock);
                swap(&mut solver.counts, counts);
            }
        };
        exchange(self);
        let stored = store(self);
        exchange(self);
        stored
    }

    fn move_walls(&mut self) {
        if self.boundaries.walls_move() {
            self.boundaries.mark_walls(&self.problem, &mut self.walls);
        }
    }

    fn survey<'s>(&'s self, state: &'s State) -> Survey<'s> {
        Survey { problem: &self.problem, walls: &self.walls, tiles: &self.tiles, state }
    }

    fn largest(&self, value: f64) -> f64 {
        let mut values = [value];
        self.ranks.max(&mut values);
        values[0]
    }

    /// Sets the next step from the cells that the fastest wave crosses in a unit of time.
    fn plan_step(&mut self, rate: f64) -> Result<()> {
        let problem = &self.problem;
        let unsteady = |boundary: &Boundary| matches!(boundary, Boundary::Given(formula) if !formula.is_steady());
        let is_driven = problem.has_source() || problem.boundaries.iter().any(unsteady);
        let is_still = rate * problem.end_time < 1.0;
        let longest = if is_driven && is_still { problem.end_time / LEAST_STEPS } else { f64::MAX };
        let k = (problem.scheme.cfl / rate).min(longest).max(f64::MIN_POSITIVE);
        self.step = (k, false);
        if problem.has_source() {
            let needed = self.largest(
                self.ranks.agree(self.survey(&self.now).steps_per_time(self.clock.time, k))?,
            );
            self.step = (k.min(1.0 / needed), needed > 0.0);
        }
        Ok(())
    }

    /// Builds the state at the time `end` in `next`.
    fn attempt(&mut self, end: f64) -> Result<Attempt> {
        let (time, ranks) = (self.clock.time, self.ranks);
        self.before_limit = None;
        let in_step = |error: Error| match error.kind {
            crate::ErrorKind::Run => {
                Error::run(format_args!("in the step from t = {}, {error}", brief(time)))
            }
            _ => error,
        };
        let (mut counts, ghost_rate) = self.run_stages(end - time).map_err(in_step)?;
        let Self { problem, walls, tiles, block, now, next, sums, .. } = self;
        let update = Update { problem, walls, old: &now.cells, k: end - time };
        let mut findings =
            ranks.agree(update.all(tiles, sums, &mut next.cells)).map_err(in_step)?;
        if ranks.any(!findings.inadmissible.is_empty()) {
            let bad = findings.inadmissible;
            match if problem.scheme.safeguards {
                update.repair(ranks, block.cells, bad, sums, next)?
            } else {
                Repair::Failed(bad)
            } {
                Repair::Done(cells) => counts.repaired_cells = cells,
                Repair::Failed(cells) => {
                    return Ok(Attempt::Refused(self.complain_about(cells.first())?));
                }
            }
            findings.rate = ranks.agree(self.survey(&self.next).cell_rate()).map_err(in_step)?;
        }
        let moment = Moment { time: end, k: end - time, is_half_stage: false };
        let ghosts = ranks.agree(self.boundaries.fill(
            &self.problem,
            &self.block,
            (ranks, &self.walls),
            &mut self.next,
            moment,
        ))?;
        let mut rates = [findings.rate.max(ghosts), ghost_rate];
        ranks.max(&mut rates);
        if self.problem.scheme.safeguards
            && rates[0].max(rates[1]) * (end - time) > MOST_CELLS_CROSSED
        {
            return Ok(Attempt::Refused("the waves speed up without bound".into()));
        }
        Ok(Attempt::Taken { rate: rates[0], counts })
    }

    /// Sums the fluxes and makes the next interface values. Also returns the crossing rate of
    /// the boundary data at the half stage.
    fn run_stages(&mut self, k: f64) -> Result<(Safeguards, f64)> {
        let Self {
            problem,
            ranks,
            block,
            tiles,
            walls,
            terms,
            kernel,
            boundaries,
            now,
            next,
            half_faces,
            plain,
            sums,
            clock,
            ..
        } = self;
        let kernel = kernel.as_ref();
        let reach = Reach::new(problem, walls.stratified.contains(&true));
        let mut run = |boundaries: &Boundaries,
                       state: &State,
                       phase: Phase,
                       time: f64,
                       half: Option<&mut State>,
                       next_faces: &mut [Array]| {
            let plain = match plain {
                Some((geometry, plain)) => {
                    geometry.plain_averages(problem, tiles, state, plain)?;
                    boundaries.repeat_inside(problem, &walls.parity, plain, None);
                    &*plain
                }
                None => &state.cells,
            };
            Stage { problem, walls, terms, kernel, reach, state, plain, phase, time, k }
                .run(tiles, half, next_faces, sums)
        };
        if !problem.scheme.has_two_stages() {
            return Ok((
                ranks.agree(run(
                    boundaries,
                    now,
                    Phase::Only,
                    clock.time,
                    None,
                    &mut next.faces,
                ))?,
                0.0,
            ));
        }
        // For both stages, `next` is the half state, and `half_faces` the next interface values.
        swap(&mut next.faces, half_faces);
        let mut counts =
            ranks.agree(run(boundaries, now, Phase::First, clock.time, Some(next), half_faces))?;
        let moment = Moment { time: clock.time + k / 2.0, k, is_half_stage: true };
        let second =
            boundaries.fill(problem, block, (*ranks, walls), next, moment).and_then(|rate| {
                counts += run(boundaries, next, Phase::Second, moment.time, None, half_faces)?;
                Ok((counts, rate))
            });
        swap(&mut next.faces, half_faces);
        ranks.agree(second)
    }

    /// What is wrong with the first bad cell of any rank.
    fn complain_about(&self, cell: Option<&Index>) -> Result<String> {
        let complaint = cell.map(|&cell| -> Result<String> {
            let w = self.problem.equations().primitive(self.next.cells.row(cell, 1))?;
            Ok(format!(
                "{} gets {}",
                self.problem.grid.describe_cell(cell),
                self.problem.objection(w.rows(), 0).unwrap_or_default()
            ))
        });
        let complaint = self.ranks.agree(complaint.transpose())?;
        Ok(self.ranks.first_text(complaint.as_deref()).unwrap_or_default())
    }
}
