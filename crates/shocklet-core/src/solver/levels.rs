//! Keeps the levels of a refined grid where the solution needs them.

use serde::{Deserialize, Serialize};

use super::steps::Solver;
use crate::error::{Error, Result};
use crate::mesh::Region;
use crate::regrid::Regridder;
use crate::stepping::{Level, Patch};

/// Where the cells of a run lie.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Levels {
    /// For each level up to the finest that the run may have: the boxes of all ranks, one rank after another.
    /// They leave out the cells that a finer level covers.
    pub boxes: Vec<Vec<Region>>,
}

impl Levels {
    /// The number of cells on each.
    pub fn cells(&self) -> Vec<usize> {
        self.boxes.iter().map(|boxes| boxes.iter().map(|cells| cells.volume()).sum()).collect()
    }

    /// Level 0 alone.
    pub fn uniform(boxes: Vec<Region>) -> Self {
        Self { boxes: vec![boxes] }
    }
}

impl Solver<'_> {
    /// Regrids if that is due.
    pub(super) fn follow_solution(&mut self) -> Result<()> {
        if self.tally.until_regridding == 0 && self.regridder.is_some() {
            self.regrid(false)?;
        }
        Ok(())
    }

    fn regrid(&mut self, is_foreign: bool) -> Result<()> {
        let Self { hierarchy, regridder: Some(regridder), tally, clock, .. } = self else {
            return Ok(());
        };
        self.before_limit = None;
        // After a failure, a checkpoint must lead to the same attempt.
        let before = (hierarchy.sizes.clone(), regridder.ranges.clone());
        if let Err(error) = regridder.regrid(hierarchy, (&tally.bounds, clock.moment()), is_foreign)
        {
            (hierarchy.sizes, regridder.ranges) = before;
            return Err(error);
        }
        tally.until_regridding = regridder.interval(hierarchy);
        let rate = self.fill_ghosts()?;
        self.plan_step(rate)
    }

    /// Those of the current state.
    pub fn levels(&self) -> Levels {
        let count = self.regridder.as_ref().map_or(1, |own| own.finest() + 1);
        let boxes = self.hierarchy.levels[..count].iter().map(|level| {
            (0..self.ranks().size()).flat_map(|rank| level.mesh.layout().boxes_of(rank)).collect()
        });
        Levels { boxes: boxes.collect() }
    }

    /// Gives a refined problem the cells of a stored run, with the initial state. Fill in the stored state,
    /// and [`restart`](Self::restart), [`recall`](Self::recall) and [`adopt_levels`](Self::adopt_levels).
    pub fn arrange(&mut self, stored: &Levels) -> Result<()> {
        let (problem, level) = (self.hierarchy.problem(), &self.hierarchy.levels[0]);
        let (Some(mut refinement), Some(finest)) =
            (problem.refinement.clone(), stored.boxes.len().checked_sub(1))
        else {
            return Err(Error::input("a run without refinement cannot take the levels of another"));
        };
        let levels = std::mem::replace(&mut refinement.finest, finest) + 1;
        let (mut regridder, hierarchy) =
            Regridder::new(problem, refinement, (level.mesh.ranks, &level.mesh.threads), levels)?;
        self.hierarchy = hierarchy;
        regridder.arrange(&mut self.hierarchy, &stored.boxes, self.clock.moment())?;
        self.regridder = Some(regridder);
        Ok(())
    }

    /// Goes over from the levels of a stored run to the problem's own. With another finest level, obstacles and
    /// terrain are seen in other detail, which changes the totals as it returns.
    pub fn adopt_levels(&mut self) -> Result<Vec<f64>> {
        let (problem, level) = (self.hierarchy.problem(), &self.hierarchy.levels[0]);
        let stored = self.regridder.as_ref().map(Regridder::finest);
        let Some(refinement) = problem.refinement.clone().filter(|own| Some(own.finest) != stored)
        else {
            let unchanged = vec![0.0; problem.equations().size()];
            return self.follow_solution().map(|()| unchanged);
        };
        let before = self.snapshot().totals()?;
        let (mut regridder, _) = Regridder::new(
            problem,
            refinement,
            (level.mesh.ranks, &level.mesh.threads),
            self.hierarchy.levels.len(),
        )?;
        regridder.ranges = self.regridder.take().map(|own| own.ranges).unwrap_or_default();
        self.regridder = Some(regridder);
        self.regrid(true)?;
        Ok(self
            .snapshot()
            .totals()?
            .iter()
            .zip(before)
            .map(|(after, before)| after[0] - before[0])
            .collect())
    }

    /// The bytes that the present boxes of all ranks need.
    pub fn memory_of_boxes(&self) -> f64 {
        let of_level = |level: &Level| -> f64 {
            level
                .mesh
                .layout()
                .boxes
                .iter()
                .map(|part| Patch::memory(&level.problem, part.region))
                .sum()
        };
        self.hierarchy.levels.iter().map(of_level).sum()
    }

    /// The cells that have been advanced, summed over the steps.
    pub fn cell_steps(&self) -> u64 {
        self.tally.cell_steps
    }
}
