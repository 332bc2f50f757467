//! Makes a solver.

use std::sync::Arc;

use super::change::Change;
use super::steps::Solver;
use super::tally::{Clock, Tally};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::{Layout, Mesh, Ranks, Region, Threads};
use crate::problem::{Problem, Safeguards};
use crate::regrid::Regridder;
use crate::stepping::{Budget, Hierarchy, Patch, When};
use crate::time_step::{StepControl, TimeStep};
use crate::tracers::{Bounds, empty_bounds, widen_by_initial_state};

/// A box of this size holds any block.
const WHOLE_BLOCK: [usize; 3] = [usize::MAX; 3];

fn layout(problem: &Problem, ranks: usize, box_size: [usize; 3]) -> Result<Layout> {
    Layout::new(&problem.grid, problem.periodic_axes(), ranks, box_size)
}

/// With the initial state.
fn first_levels<'a>(
    problem: Arc<Problem>,
    (ranks, threads): (&'a dyn Ranks, usize),
    box_size: [usize; 3],
    clock: Clock,
) -> Result<(Hierarchy<'a>, Option<Regridder>)> {
    let threads =
        |cells: Region| ranks.agree(Threads::new(threads, cells, problem.grid.dimensions()));
    let Some(refinement) = problem.refinement.clone() else {
        let layout = layout(&problem, ranks.size(), box_size)?;
        let threads = threads(layout.blocks[ranks.rank()])?;
        let mesh = Mesh::of_levels(ranks, vec![layout], &threads).remove(0);
        return Ok((Hierarchy::uniform(problem, mesh)?, None));
    };
    // Few of the finest cells will exist, so a higher level would not be worth more threads.
    let threads = threads(problem.on_level(refinement.finest.min(3))?.grid.region())?;
    let (mut regridder, mut hierarchy) =
        Regridder::new(&problem, refinement, (ranks, &threads), 1)?;
    let started = regridder.start(&mut hierarchy, clock.moment());
    started.map_err(
        |error| if error.kind == ErrorKind::Memory { Error::input(error) } else { error },
    )?;
    Ok((hierarchy, Some(regridder)))
}

impl<'a> Solver<'a> {
    /// The bytes that the first of `ranks` ranks will need, for level 0 alone.
    pub fn memory(problem: &Problem, ranks: usize) -> Result<f64> {
        if problem.refinement.is_some() {
            // Any number of ranks can share its boxes.
            return Ok(Patch::memory(problem, problem.grid.region()) / ranks as f64);
        }
        Ok(Patch::memory(problem, layout(problem, ranks, WHOLE_BLOCK)?.blocks[0]))
    }

    /// Sets up the initial state, with at most `threads` threads on this rank.
    pub fn new(problem: Arc<Problem>, ranks: &'a dyn Ranks, threads: usize) -> Result<Self> {
        Self::with_boxes(problem, ranks, threads, WHOLE_BLOCK)
    }

    /// The same, with each rank's block stored in as many boxes as can have `box_size` cells along each
    /// axis, and at least 3. The results are the same. A refined grid has boxes of its own.
    pub fn with_boxes(
        problem: Arc<Problem>,
        ranks: &'a dyn Ranks,
        threads: usize,
        box_size: [usize; 3],
    ) -> Result<Self> {
        problem.check()?;
        let (time, budget) = (problem.start_time, Some(Budget::new(problem.equations().size())));
        let clock = Clock { time, ..Clock::default() };
        let (hierarchy, regridder) = first_levels(problem, (ranks, threads), box_size, clock)?;
        let until_regridding = regridder.as_ref().map_or(0, |own| own.interval(&hierarchy));
        let mut solver = Self {
            hierarchy,
            regridder,
            clock,
            control: StepControl::default(),
            step: TimeStep::default(),
            tally: Tally {
                counts: Safeguards::default(),
                budget,
                bounds: Bounds::new(),
                change: Change::default(),
                cell_steps: 0,
                until_regridding,
            },
            before_limit: None,
        };
        let rate = solver.fill_ghosts()?;
        solver.control = StepControl::new(&solver.hierarchy.surveys(When::Now, time), rate)?;
        solver.plan_step(rate)?;
        let mut bounds = empty_bounds(solver.hierarchy.problem());
        if !bounds.is_empty() {
            for level in solver.hierarchy.active() {
                widen_by_initial_state(
                    &level.problem,
                    &level.mesh,
                    &level.views(When::Now),
                    &mut bounds,
                )?;
            }
        }
        solver.tally.bounds = bounds;
        Ok(solver)
    }
}
