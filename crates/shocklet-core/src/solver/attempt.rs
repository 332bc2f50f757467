//! Builds one step beside the current state.

use super::Solver;
use crate::boundary::{Moment, fix_inflow};
use crate::grid::brief;
use crate::safeguards::fractions::{Bounds, Transport};
use crate::safeguards::repair::Repair;
use crate::stage::Sums;
use crate::update::Update;
use crate::{Array, Error, Index, Result, Safeguards, tracked};

/// A step is taken again if the waves that it sets off cross more than this many cells in it.
const MOST_CELLS_CROSSED: f64 = 2.5;

pub(super) enum Attempt {
    Taken {
        rate: f64,
        counts: Safeguards,
        bounds: Bounds,
    },
    /// The step was too long, for this reason.
    Refused(String),
}

impl Solver<'_> {
    /// Builds the state at the time `end` in `next`.
    pub(super) fn attempt(&mut self, end: f64) -> Result<Attempt> {
        let (time, ranks) = (self.clock.time, self.ranks);
        self.before_limit = None;
        let in_step = |error: Error| match error.kind {
            crate::ErrorKind::Run => {
                Error::run(format_args!("in the step from t = {}, {error}", brief(time)))
            }
            _ => error,
        };
        let (mut counts, ghost_rate) = self.run_stages(end - time).map_err(in_step)?;
        if let Some(cell) = self.cut.as_ref().and_then(|cut| cut.spoilt) {
            return Ok(Attempt::Refused(format!(
                "{} beside an obstacle leaves the admissible states",
                self.problem.grid.describe_cell(cell)
            )));
        }
        let Self { problem, walls, tiles, block, now, next, sums, .. } = self;
        let (equilibrium, cut) = (self.equilibrium.as_ref(), self.cut.as_ref());
        let update = Update { problem, walls, equilibrium, cut, old: &now.cells, k: end - time };
        // With an equilibrium, the fluxes are only those of the deviation.
        if problem.equations().description().level.is_some() && equilibrium.is_none() {
            let (cells, middle) = ((block.cells, &now.cells), 0.5 * (time + end));
            ranks.agree(fix_inflow(problem, walls, cells, middle, &mut sums.fluxes))?;
        }
        update.limit_sinks(tiles, sums)?;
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
        let bounds = self.limit_fractions(end - time).map_err(in_step)?;
        let Self { problem, walls, tiles, now, next, sums, .. } = self;
        let update = Update {
            problem,
            walls,
            equilibrium: None,
            cut: self.cut.as_ref(),
            old: &now.cells,
            k: end - time,
        };
        update.book_changes(tiles, sums, &next.cells)?;
        let before = now.tracked.as_ref().map(|before| (before, time));
        if before.is_some() {
            ranks.agree(tracked::take_in(problem, tiles, (next, end), before))?;
        }
        let moment = Moment { time: end, k: end - time, is_half_stage: false };
        let ghosts = ranks.agree(self.boundaries.fill(
            &self.problem,
            &self.block,
            (ranks, &self.walls),
            &mut self.next,
            moment,
        ))?;
        if self.problem.equations().description().is_non_convex {
            findings.rate = findings
                .rate
                .max(ranks.agree(self.survey(&self.next).jump_rate()).map_err(in_step)?);
        }
        let mut rates = [findings.rate.max(ghosts), ghost_rate];
        ranks.max(&mut rates);
        if self.problem.scheme.safeguards
            && rates[0].max(rates[1]) * (end - time) > MOST_CELLS_CROSSED
        {
            return Ok(Attempt::Refused("the waves speed up without bound".into()));
        }
        Ok(Attempt::Taken { rate: rates[0], counts, bounds })
    }

    /// Keeps the fractions of `next` within their bounds, and returns those.
    fn limit_fractions(&mut self, k: f64) -> Result<Bounds> {
        let (mut bounds, ranks) = (self.tally.bounds.clone(), self.ranks);
        let Self { problem, walls, tiles, block, now, next, sums, fractions, equilibrium, .. } =
            self;
        let Some(fractions) = fractions else { return Ok(bounds) };
        let step = Transport { problem, block, tiles, walls, old: &now.cells, k };
        if problem.has_source() || problem.boundaries.iter().any(|side| side.formula().is_some()) {
            fractions.take_in(ranks, &mut bounds, &step, problem.has_source())?;
        }
        let update = Update {
            problem,
            walls,
            equilibrium: equilibrium.as_ref(),
            cut: self.cut.as_ref(),
            old: &now.cells,
            k,
        };
        let mut limit = |old: &Array, sums: &mut Sums| {
            fractions.limit(ranks, &Transport { old, ..step }, &bounds, sums)
        };
        let has_limited = match update.cut {
            Some(cut) => cut.without_locked_faces(&update, (block, ranks), sums, limit),
            None => limit(&now.cells, sums),
        };
        if has_limited? {
            ranks.agree(update.all(tiles, sums, &mut next.cells))?;
        }
        Ok(bounds)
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
