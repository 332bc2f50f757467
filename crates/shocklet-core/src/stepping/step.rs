//! The phases of a step. It is built beside the current state, which stays as it is.

use super::hierarchy::Hierarchy;
use super::level::Level;
use super::patch::{Patch, When};
use super::rounds::Rounds;
use super::stages::{Attempt, Stages};
use super::tracking::track;
use super::update::Findings;
use crate::boundary::Moment;
use crate::error::{Error, ErrorKind, Result, brief};
use crate::mesh::{Index, children};
use crate::problem::{Boundary, Safeguards, Sources, may_drain};
use crate::state::BoxView;
use crate::tracers::{Bounds, TracerStep, limit_tracers};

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

impl Hierarchy<'_> {
    /// Builds the next state. `bounds` are the tracers' so far.
    pub fn attempt(&mut self, step: Attempt, bounds: &Bounds) -> Result<Outcome> {
        let outcome = self.run_phases(step, bounds);
        self.unsplit();
        outcome
    }

    fn run_phases(&mut self, step: Attempt, bounds: &Bounds) -> Result<Outcome> {
        let in_step = |error: Error| match error.kind {
            ErrorKind::Run => {
                Error::run(format_args!("in the step from t = {}, {error}", brief(step.time)))
            }
            _ => error,
        };
        self.prepare_boundaries(step)?;
        let is_split = self.problem().has_stiff_source();
        if is_split && let Some(failure) = self.split_before(step).map_err(in_step)? {
            return Ok(Err(failure));
        }
        let Stages { mut counts, ghost_rate, spoilt } = self.run_stages(step).map_err(in_step)?;
        if let Some(cell) = spoilt {
            return Ok(Err(format!("{cell} beside an obstacle leaves the admissible states")));
        }
        self.each(|problem, patch| patch.replace_face_fluxes(problem, step))?;
        self.reflux(step.k())?;
        self.limit_sinks(step)?;
        let found = self.update(step).map_err(in_step)?;
        counts.braked_cells = found.iter().map(|own| own.braked_cells).sum();
        let mut rate = found.iter().map(|own| own.rate).fold(0.0, f64::max);
        if self.ranks().any(found.iter().any(|own| !own.inadmissible.is_empty())) {
            let spoilt = found.into_iter().map(|own| own.inadmissible).collect();
            if let Some((level, hopeless)) = self.repair(step, spoilt, &mut counts)? {
                return self.levels[level].complain_about(hopeless).map(Err);
            }
            rate = self.fastest(When::Next, step.time, |own| own.cell_rate()).map_err(in_step)?;
        }
        let bounds = self.keep_tracers(step, bounds.clone(), &mut counts).map_err(in_step)?;
        if is_split {
            if let Some(failure) = self.apply_stiff_sources(When::Next, step).map_err(in_step)? {
                return Ok(Err(failure));
            }
            rate = self.fastest(When::Next, step.time, |own| own.cell_rate()).map_err(in_step)?;
        }
        self.keep_records(step)?;
        let moment = Moment { time: step.end, k: step.k(), is_half_stage: false };
        rate = rate.max(self.fill_ghosts(When::Next, moment)?);
        if self.problem().equations().description().is_non_convex {
            rate = rate
                .max(self.fastest(When::Next, step.time, |own| own.jump_rate()).map_err(in_step)?);
        }
        let mut rates = [rate, rate.max(ghost_rate)];
        self.ranks().max(&mut rates);
        if self.problem().safeguards().retried_steps && rates[1] * step.k() > MOST_CELLS_CROSSED {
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
        let may_adapt =
            |side: &Boundary| matches!(side, Boundary::Given(_) | Boundary::FarField(_));
        // Ghosts on other levels cannot adapt by themselves.
        if work.is_ok() && self.depth() > 0 && self.problem().boundaries.iter().any(may_adapt) {
            self.set_adaptation(When::Next, &self.adaptation(When::Next));
        }
        work.map(drop)
    }

    fn limit_sinks(&mut self, step: Attempt) -> Result<()> {
        if may_drain(self.problem()) {
            self.each(|problem, patch| {
                let (update, register, _) = patch.update(problem, step.k());
                update.limit_sinks(register)
            })?;
        }
        Ok(())
    }

    /// Makes the new averages from the flux registers. Returns what it finds on each level.
    fn update(&mut self, step: Attempt) -> Result<Vec<Findings>> {
        let of_level = |level: &mut Level| {
            let found = level.each(|problem, patch| {
                let (update, register, new) = patch.update(problem, step.k());
                update.all(register, &mut new.cells)
            });
            found.map(Findings::of_all)
        };
        self.levels.iter_mut().map(of_level).collect()
    }

    /// Starts from this rank's `spoilt` cells on each level. Returns one that stays inadmissible, with its
    /// level, if any rank has one.
    fn repair(
        &mut self,
        step: Attempt,
        mut spoilt: Vec<Vec<Index>>,
        counts: &mut Safeguards,
    ) -> Result<Option<(usize, Index)>> {
        let mut rounds = Vec::from_iter(self.levels.iter().map(|_| Rounds::default()));
        loop {
            let all = self.levels.iter().zip(&mut rounds).zip(&spoilt);
            let going_on =
                all.map(|((level, own), spoilt)| own.go_on(&level.problem, &level.mesh, spoilt));
            if !Vec::from_iter(going_on).contains(&true) {
                break;
            }
            spoilt = self.repair_once(step.k(), &rounds)?;
        }
        let left =
            self.levels.iter().zip(rounds).map(|(level, own)| own.finish(&level.mesh, counts));
        Ok(Vec::from_iter(left)
            .into_iter()
            .enumerate()
            .find_map(|(level, cell)| Some((level, cell?))))
    }

    /// Returns the cells of each level that are inadmissible afterwards.
    fn repair_once(&mut self, k: f64, rounds: &[Rounds]) -> Result<Vec<Vec<Index>>> {
        let (dimensions, mut touched) = (self.problem().grid.dimensions(), Vec::new());
        for (number, level) in self.levels.iter_mut().enumerate() {
            // The finer level has the fluxes of the faces that it shares with a coarse cell.
            let coarser = rounds[..number].last().into_iter().flat_map(|own| &own.spoilt);
            let mut cells = rounds[number].spoilt.clone();
            cells.extend(coarser.flat_map(|&parent| children(dimensions, parent)));
            touched.push(level.each(|problem, patch| {
                let (update, register, new) = patch.update(problem, k);
                update.repair(&cells, register, new)
            })?);
        }
        let (mut refluxed, mut spoilt) = (self.reflux(k)?, Vec::new());
        self.split_paths(k, &Vec::from_iter(rounds.iter().map(|own| &own.so_far)), &mut refluxed)?;
        for (level, (touched, refluxed)) in
            self.levels.iter_mut().zip(touched.into_iter().zip(refluxed))
        {
            let (problem, cells) = (&*level.problem, touched.into_iter().zip(refluxed));
            let found = level.mesh.map(
                level.patches.iter_mut().zip(cells),
                |(patch, (mut cells, more))| {
                    let ((update, register, new), mut findings) =
                        (patch.update(problem, k), Findings::default());
                    cells.extend(more);
                    cells.into_iter().try_for_each(|cell| {
                        update.again(register, cell, &mut new.cells, &mut findings)
                    })?;
                    Ok(findings.inadmissible)
                },
            );
            spoilt.push(found?.concat());
        }
        Ok(spoilt)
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
        let (problem, depth) = (self.levels[0].problem.clone(), self.depth());
        let has_source = Sources::All.exist(&problem);
        if has_source || problem.boundaries.iter().any(|side| side.formula().is_some()) {
            self.widen_bounds(has_source, &mut bounds)?;
        }
        let levels =
            self.levels[..=depth].iter_mut().map(|Level { problem, mesh, patches, .. }| {
                let boxes = patches.iter_mut().filter_map(
                    |Patch { cells, tiles, walls, now, register, tracers, .. }| {
                        let view = BoxView { problem, cells: *cells, tiles, walls, state: now };
                        Some(TracerStep { view, limiter: tracers.as_mut()?, register })
                    },
                );
                (&*mesh, boxes.collect())
            });
        if let Some(cells) = limit_tracers(&problem, levels.collect(), step.k(), &bounds)? {
            counts.limited_tracers = cells;
            self.reflux(step.k())?;
            self.update(step)?;
        }
        Ok(bounds)
    }

    /// Brings the gains that the budget reads, and the fields over time, up to the new averages.
    fn keep_records(&mut self, step: Attempt) -> Result<()> {
        if self.problem().has_late_changes() || !self.problem().tracked.is_empty() {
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
}

impl Level<'_> {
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
