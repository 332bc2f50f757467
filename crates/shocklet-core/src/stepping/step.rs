//! The phases of a step. It is built beside the current state, which stays as it is.

use super::level::Level;
use super::patch::{Patch, When};
use super::rounds::repair_in_rounds;
use super::stages::{Attempt, Stages};
use super::tracking::track;
use super::update::Findings;
use crate::boundary::Moment;
use crate::error::{Error, ErrorKind, Result, brief};
use crate::mesh::Index;
use crate::problem::{Safeguards, may_drain};
use crate::state::BoxView;
use crate::tracers::{Bounds, TracerStep, limit_tracers, widen_bounds};

/// A step is taken again if the waves that it sets off cross more than this many cells in it.
const MOST_CELLS_CROSSED: f64 = 2.5;

/// What a step that has succeeded has found.
pub(crate) struct Accepted {
    /// How many cells the fastest wave of the new state crosses in a unit of time.
    pub rate: f64,
    pub counts: Safeguards,
    pub bounds: Bounds,
}

/// Its error says why the step was too long.
pub(crate) type Outcome = std::result::Result<Accepted, String>;

impl Level<'_> {
    /// Builds the next state. `bounds` are the tracers' so far.
    pub fn attempt(&mut self, step: Attempt, bounds: &Bounds) -> Result<Outcome> {
        let in_step = |error: Error| match error.kind {
            ErrorKind::Run => {
                Error::run(format_args!("in the step from t = {}, {error}", brief(step.time)))
            }
            _ => error,
        };
        self.prepare_boundaries(step)?;
        let Stages { mut counts, ghost_rate, spoilt } = self.run_stages(step).map_err(in_step)?;
        if let Some(cell) = spoilt {
            let cell = self.problem.grid.describe_cell(cell);
            return Ok(Err(format!("{cell} beside an obstacle leaves the admissible states")));
        }
        self.each(|problem, patch| patch.replace_face_fluxes(problem, step))?;
        self.limit_sinks(step)?;
        let Findings { inadmissible, mut rate, braked_cells } =
            self.update(step).map_err(in_step)?;
        counts.braked_cells = braked_cells;
        if self.mesh.ranks.any(!inadmissible.is_empty()) {
            if let Some(hopeless) = self.repair(step, inadmissible, &mut counts)? {
                return self.complain_about(hopeless).map(Err);
            }
            rate = self.survey(When::Next, step.time).cell_rate().map_err(in_step)?;
        }
        let bounds = self.keep_tracers(step, bounds.clone(), &mut counts).map_err(in_step)?;
        self.keep_records(step)?;
        let moment = Moment { time: step.end, k: step.k(), is_half_stage: false };
        rate = rate.max(self.fill_ghosts(When::Next, moment)?);
        if self.problem.equations().description().is_non_convex {
            rate = rate.max(self.survey(When::Next, step.time).jump_rate().map_err(in_step)?);
        }
        let mut rates = [rate, rate.max(ghost_rate)];
        self.mesh.ranks.max(&mut rates);
        if self.problem.safeguards().retried_steps && rates[1] * step.k() > MOST_CELLS_CROSSED {
            return Ok(Err("the waves speed up without bound".into()));
        }
        Ok(Ok(Accepted { rate: rates[0], counts, bounds }))
    }

    /// Lets far fields adapt. An attempt that was discarded has left the data of its own end.
    fn prepare_boundaries(&mut self, step: Attempt) -> Result<()> {
        let moment = Moment { time: step.time, k: step.last_step, is_half_stage: false };
        let work = self.each(|problem, Patch { boundaries, walls, now, next, .. }| {
            boundaries.update(problem, moment)?;
            boundaries.adapt(problem, walls, (now, step.k()), next)
        });
        work.map(drop)
    }

    fn limit_sinks(&mut self, step: Attempt) -> Result<()> {
        if may_drain(&self.problem) {
            self.each(|problem, patch| {
                let (update, register, _) = patch.update(problem, step.k());
                update.limit_sinks(register)
            })?;
        }
        Ok(())
    }

    /// Makes the new averages from the flux register.
    fn update(&mut self, step: Attempt) -> Result<Findings> {
        let found = self.each(|problem, patch| {
            let (update, register, new) = patch.update(problem, step.k());
            update.all(register, &mut new.cells)
        });
        found.map(Findings::of_all)
    }

    /// Returns a cell that stays inadmissible, if any rank has one.
    fn repair(
        &mut self,
        step: Attempt,
        spoilt: Vec<Index>,
        counts: &mut Safeguards,
    ) -> Result<Option<Index>> {
        let (problem, mesh, patches) = (&*self.problem, &self.mesh, &mut self.patches);
        repair_in_rounds(problem, mesh, spoilt, counts, |round| {
            let spoilt = mesh.map(&mut *patches, |patch| {
                let (update, register, new) = patch.update(problem, step.k());
                update.repair(&round.spoilt, register, new)
            });
            Ok(spoilt?.concat())
        })
    }

    /// Keeps the new tracers within their bounds, and returns those.
    fn keep_tracers(
        &mut self,
        step: Attempt,
        mut bounds: Bounds,
        counts: &mut Safeguards,
    ) -> Result<Bounds> {
        if bounds.is_empty() {
            return Ok(bounds);
        }
        let problem = &*self.problem;
        if problem.has_source() || problem.boundaries.iter().any(|side| side.formula().is_some()) {
            widen_bounds(&self.mesh, &self.views(When::Now), problem.has_source(), &mut bounds)?;
        }
        let boxes = self.patches.iter_mut().filter_map(
            |Patch { cells, tiles, walls, now, register, tracers, .. }| {
                let view = BoxView { problem, cells: *cells, tiles, walls, state: now };
                Some(TracerStep { view, limiter: tracers.as_mut()?, register })
            },
        );
        if let Some(cells) = limit_tracers(problem, &self.mesh, boxes.collect(), step.k(), &bounds)?
        {
            counts.limited_tracers = cells;
            self.update(step)?;
        }
        Ok(bounds)
    }

    /// Brings the gains that the budget reads, and the fields over time, up to the new averages.
    fn keep_records(&mut self, step: Attempt) -> Result<()> {
        if self.problem.has_late_changes() || !self.problem.tracked.is_empty() {
            self.each(|problem, patch| {
                if problem.has_late_changes() {
                    let (update, register, new) = patch.update(problem, step.k());
                    update.book_changes(register, &new.cells)?;
                }
                let before = patch.now.tracked.as_ref().map(|before| (before, step.time));
                track(problem, &patch.tiles, (&mut patch.next, step.end), before)
            })?;
        }
        Ok(())
    }

    /// What is wrong with a cell of any rank.
    fn complain_about(&self, cell: Index) -> Result<String> {
        let (problem, ranks) = (&self.problem, self.mesh.ranks);
        let owner = self.patches.iter().find(|patch| patch.cells.contains(cell));
        let complaint = owner.map(|patch| -> Result<String> {
            let w = patch.view(problem, When::Next).primitive(cell, 1)?;
            let objection = problem.objection(w.rows(), 0).unwrap_or_default();
            Ok(format!("{} gets {objection}", problem.grid.describe_cell(cell)))
        });
        Ok(ranks.first_text(ranks.agree(complaint.transpose())?.as_deref()).unwrap_or_default())
    }
}
