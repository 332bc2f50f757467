//! Makes a solver.

use std::sync::Arc;

use super::change::Change;
use super::steps::Solver;
use super::tally::{Clock, Tally};
use crate::error::Result;
use crate::mesh::{Layout, Mesh, Ranks, Threads, per_axis};
use crate::problem::{Problem, Safeguards};
use crate::stepping::{Budget, Level, Patch, When};
use crate::time_step::{StepControl, TimeStep};
use crate::tracers::{Bounds, initial_bounds};

/// A box of this size holds any block.
const WHOLE_BLOCK: [usize; 3] = [usize::MAX; 3];

fn layout(problem: &Problem, ranks: usize, box_size: [usize; 3]) -> Result<Layout> {
    Layout::new(&problem.grid, per_axis(|axis| problem.is_periodic(axis)), ranks, box_size)
}

impl<'a> Solver<'a> {
    /// The bytes that the first of `ranks` ranks will need.
    pub fn memory(problem: &Problem, ranks: usize) -> Result<f64> {
        Ok(Patch::memory(problem, layout(problem, ranks, WHOLE_BLOCK)?.blocks[0]))
    }

    /// Sets up the initial state, with at most `threads` threads on this rank.
    pub fn new(problem: Arc<Problem>, ranks: &'a dyn Ranks, threads: usize) -> Result<Self> {
        Self::with_boxes(problem, ranks, threads, WHOLE_BLOCK)
    }

    /// The same, with each rank's block stored in as many boxes as can have `box_size` cells along each
    /// axis, and at least 3. The results are the same.
    pub fn with_boxes(
        problem: Arc<Problem>,
        ranks: &'a dyn Ranks,
        threads: usize,
        box_size: [usize; 3],
    ) -> Result<Self> {
        problem.check()?;
        let layout = layout(&problem, ranks.size(), box_size)?;
        let threads = ranks.agree(Threads::new(
            threads,
            layout.blocks[ranks.rank()],
            problem.grid.dimensions(),
        ))?;
        let (time, budget) = (problem.start_time, Some(Budget::new(problem.equations().size())));
        let mut solver = Self {
            level: Level::new(problem, Mesh::new(ranks, layout, threads))?,
            clock: Clock { time, ..Clock::default() },
            control: StepControl::default(),
            step: TimeStep::default(),
            tally: Tally {
                counts: Safeguards::default(),
                budget,
                bounds: Bounds::new(),
                change: Change::default(),
            },
            before_limit: None,
        };
        let rate = solver.fill_ghosts()?;
        solver.control = StepControl::new(&solver.level.survey(When::Now, time), rate)?;
        solver.plan_step(rate)?;
        let level = &solver.level;
        solver.tally.bounds = initial_bounds(&level.problem, &level.mesh, &level.views(When::Now))?;
        Ok(solver)
    }
}
