//! Stiff sources act for half a step before the stages, and for half a step after them: Strang, SIAM J. Numer.
//! Anal. 5 (1968).

use std::mem::swap;

use super::hierarchy::Hierarchy;
use super::patch::{Patch, Unsplit, When};
use super::stages::Attempt;
use crate::boundary::Moment;
use crate::error::Result;
use crate::mesh::{add_rows, subtract_rows};
use crate::stiff::{Sweep, find_shocks};

/// The first half may raise the step's CFL number by this factor.
const MOST_SPEED_UP: f64 = 1.5;

impl Hierarchy<'_> {
    /// Changes the current state, which [`Self::unsplit`] must then bring back. Says why if the step is too long.
    pub(super) fn split_before(&mut self, step: Attempt) -> Result<Option<String>> {
        self.each(|problem, patch| {
            let shocks = find_shocks(patch.view(problem, When::Now))?;
            let arrays = patch.now.arrays_mut().map(|(_, array)| array.clone()).collect();
            patch.unsplit = Some(Unsplit { arrays, shocks });
            Ok(())
        })?;
        if let Some(failure) = self.apply_stiff_sources(When::Now, step)? {
            return Ok(Some(failure));
        }
        self.fill_ghosts(
            When::Now,
            Moment { time: step.time, k: step.last_step, is_half_stage: false },
        )?;
        let mut rate = [self.fastest(When::Now, step.time, |own| own.cell_rate())?];
        self.ranks().max(&mut rate);
        let is_too_long = rate[0] * step.k() > MOST_SPEED_UP * self.problem().scheme.cfl;
        Ok(is_too_long.then(|| "the source speeds the waves up without bound".into()))
    }

    /// Half a step on one of the states. Says why if that fails on any rank.
    pub(super) fn apply_stiff_sources(
        &mut self,
        when: When,
        step: Attempt,
    ) -> Result<Option<String>> {
        let time = step.time + step.k() * if when == When::Now { 0.25 } else { 0.75 };
        let failures =
            self.each(|problem, Patch { tiles, walls, equilibrium, unsplit, now, next, .. }| {
                let Some(Unsplit { shocks, .. }) = unsplit else { return Ok(None) };
                let steady = equilibrium.as_ref().map(|own| &own.state);
                Sweep {
                    problem,
                    tiles,
                    walls,
                    steady,
                    shocks,
                    scales: step.scales,
                    time,
                    duration: step.k() / 2.0,
                }
                .run(if when == When::Now { now } else { next })
            })?;
        Ok(self.ranks().first_text(failures.iter().flatten().next().map(String::as_str)))
    }

    /// Brings back the state from before the first half, and counts that half among the gains.
    pub(super) fn unsplit(&mut self) {
        for Patch { cells, now, unsplit, register, .. } in
            self.levels.iter_mut().flat_map(|own| &mut own.patches)
        {
            let Some(Unsplit { mut arrays, .. }) = unsplit.take() else { continue };
            if let Some(gains) = &mut register.gains {
                for first in cells.rows() {
                    let mut gains = gains.row_mut(first, cells.len(0)).band(0, now.cells.height());
                    add_rows(now.cells.row(first, cells.len(0)), gains.reborrow());
                    subtract_rows(arrays[0].row(first, cells.len(0)), gains);
                }
            }
            now.arrays_mut().zip(&mut arrays).for_each(|((_, changed), kept)| swap(changed, kept));
        }
    }
}
