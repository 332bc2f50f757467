//! Runs the stages of one step.

use std::mem::swap;

use super::Solver;
use crate::boundary::Moment;
use crate::diffusion::Diffusion;
use crate::reach::Reach;
use crate::stage::{Phase, Stage};
use crate::{Result, Safeguards};

impl Solver<'_> {
    /// Sums the fluxes and makes the next interface values. Also returns the crossing rate of
    /// the boundary data at the half stage.
    pub(super) fn run_stages(&mut self, k: f64) -> Result<(Safeguards, f64)> {
        // During the stages, `next` is the half state, and `half_faces` the next interface values.
        swap(&mut self.next.faces, &mut self.half_faces);
        let found = match self.problem.scheme.has_two_stages() {
            true => self.run_both_stages(k),
            false => self.run_stage(Phase::Only, k).map(|counts| (counts, 0.0)),
        };
        swap(&mut self.next.faces, &mut self.half_faces);
        found
    }

    fn run_both_stages(&mut self, k: f64) -> Result<(Safeguards, f64)> {
        let mut counts = self.run_stage(Phase::First, k)?;
        let Self { problem, ranks, block, walls, boundaries, next, clock, .. } = self;
        let moment = Moment { time: clock.time + k / 2.0, k, is_half_stage: true };
        let rate = ranks.agree(boundaries.fill(problem, block, (*ranks, walls), next, moment))?;
        counts += self.run_stage(Phase::Second, k)?;
        Ok((counts, rate))
    }

    fn run_stage(&mut self, phase: Phase, k: f64) -> Result<Safeguards> {
        let Self { problem, block, tiles, walls, terms, boundaries, now, next, sums, .. } = self;
        let (ranks, halos) = (self.ranks, (&**problem, &*block, self.ranks, &*walls));
        let (state, mut half, time) = match phase {
            Phase::First => (&*now, Some(next), self.clock.time),
            Phase::Second => (&*next, None, self.clock.time + k / 2.0),
            Phase::Only => (&*now, None, self.clock.time),
        };
        if let Some((geometry, plain)) = &mut self.plain {
            ranks.agree(geometry.plain_averages(problem, tiles, state, plain))?;
            boundaries.fill_plain(problem, walls, state, plain);
        }
        let plain = self.plain.as_ref().map_or(&state.cells, |(_, plain)| plain);
        self.equilibrium.iter_mut().try_for_each(|own| own.compare(tiles, plain, &state.faces))?;
        if let Some(diffusion) = &mut self.diffusion {
            ranks.agree(diffusion.start((problem, walls, tiles), &state.cells, time))?;
            boundaries.fill_diffusive_rates(halos, &mut diffusion.rates);
        }
        let stage = Stage {
            problem,
            walls,
            terms,
            kernel: self.kernel.as_ref(),
            reach: Reach::new(problem, walls.stratified.contains(&true)),
            state,
            plain,
            equilibrium: self.equilibrium.as_ref(),
            diffusion: self.diffusion.as_ref(),
            phase,
            time,
            k,
        };
        let mut counts =
            ranks.agree(stage.run(tiles, half.as_deref_mut(), &mut self.half_faces, sums))?;
        if let (Some(diffusion), Some(rates)) = (stage.diffusion, &mut sums.rates) {
            ranks.agree(boundaries.fill_rates(halos, rates, (time, Diffusion::instant(&stage))))?;
            let half = half.as_mut().map(|half| &mut half.cells);
            counts.held_cells += ranks.agree(diffusion.finish(&stage, tiles, sums, half))?;
        }
        if let Some(cut) = &mut self.cut {
            counts.repaired_cells += cut.advance(ranks, &stage, &now.cells)?;
            ranks.agree(match half {
                Some(half) => cut.write_half(&stage, &mut half.cells),
                None => cut.hand_over(&stage, &now.cells, sums),
            })?;
        }
        Ok(counts)
    }
}
