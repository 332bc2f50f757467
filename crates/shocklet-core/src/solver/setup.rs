//! Makes a solver.

use std::sync::Arc;

use super::history::Tally;
use super::{Clock, Solver};
use crate::block::Block;
use crate::boundary::{Boundaries, Moment};
use crate::budget::{self, Budget};
use crate::cut::CutCells;
use crate::diffusion::Diffusion;
use crate::equilibrium::{Equilibrium, Probe};
use crate::geometry::Geometry;
use crate::pace::{Pace, Step};
use crate::safeguards::fractions::{Fractions, Transport};
use crate::stage::Sums;
use crate::state::State;
use crate::tiles::Tiles;
use crate::walls::{Walls, presses_on_walls};
use crate::{
    Array, Error, FacePoints, Formula, Problem, Ranks, Region, Result, Safeguards, Tracked,
    initial, terms, tracked,
};

impl<'a> Solver<'a> {
    /// The bytes that the first of `ranks` ranks will need.
    pub fn memory(problem: &Problem, ranks: usize) -> Result<f64> {
        let block = Block::new(problem, 0, ranks)?;
        let volume = |region: Region| (0..3).map(|axis| region.len(axis) as f64).product::<f64>();
        let (n, points) = (problem.equations().size() as f64, problem.points_on_face() as f64);
        // An equilibrium adds itself, the deviation and its gradient.
        let (steady, dimensions) =
            (f64::from(problem.equilibrium.is_some()), problem.grid.dimensions());
        let variables = problem.equations().description().variables.iter();
        let fractions = variables.filter(|variable| variable.is_fraction).count() as f64;
        let (summed, diffuses) = (
            problem.summed_states() as f64,
            f64::from(problem.equations().description().has_diffusion()),
        );
        let faces = (0..dimensions).map(Some).map(|normal| {
            (3.0 + steady * (2 + dimensions) as f64) * points * volume(block.padded(normal))
                + (summed + diffuses) * volume(block.own(normal))
        });
        let states = faces.sum::<f64>()
            + (2.0 + 2.0 * (steady + diffuses) + 3.0 * fractions / n) * volume(block.padded(None))
            + (2 * Tracked::HEIGHT * problem.tracked.len()) as f64 / n * volume(block.cells)
            + summed
                * f64::from(problem.has_source() || summed > 1.0 || problem.has_late_changes())
                * volume(block.cells);
        Ok(8.0
            * (n * states + f64::from(problem.may_have_solid_cells()) * volume(block.padded(None))))
    }

    /// Sets up the initial state, with at most `threads` threads on this rank.
    pub fn new(problem: Arc<Problem>, ranks: &'a dyn Ranks, threads: usize) -> Result<Self> {
        let mut solver = ranks.agree(Self::allocate(problem, ranks, threads))?;
        let Self { problem, block, tiles, walls, boundaries, now, cut, .. } = &mut solver;
        *cut = CutCells::mark(problem, (block, tiles, ranks), walls)?;
        let cut = cut.as_ref();
        boundaries.mark_walls(problem, walls);
        walls.stratified = ranks
            .agree(presses_on_walls(problem, walls, block.cells))?
            .map(|presses| ranks.any(presses));
        boundaries.mark_walls(problem, walls);
        ranks.agree(initial::fill(problem, tiles, block.cells, (walls, cut), now))?;
        ranks.agree(tracked::take_in(problem, tiles, (now, problem.start_time), None))?;
        solver.shores = budget::shores(problem, (walls, cut), block.cells);
        let problem = solver.problem.clone();
        solver.equilibrium = problem
            .equilibrium
            .as_deref()
            .map(|own| solver.project_equilibrium(own))
            .transpose()?;
        ranks.agree(solver.find_walls())?;
        solver.clock.time = problem.start_time;
        solver.pace = Pace::new(&solver.survey(&solver.now), ranks)?;
        solver.restart(solver.clock, Safeguards::default())?;
        if let Some(fractions) = &solver.fractions {
            let Self { block, tiles, walls, now, .. } = &solver;
            let start =
                Transport { problem: &problem, block, tiles, walls, old: &now.cells, k: 0.0 };
            solver.tally.bounds = fractions.initial_bounds(ranks, &start)?;
        }
        Ok(solver)
    }

    fn allocate(problem: Arc<Problem>, ranks: &'a dyn Ranks, threads: usize) -> Result<Self> {
        problem.check_boundaries()?;
        problem.scheme.check_points(problem.grid.dimensions())?;
        if problem.equilibrium.is_some() && problem.face_points() == FacePoints::Gauss {
            return Err(Error::input(
                "an equilibrium cannot be kept at Gauss points; leave out `points`",
            ));
        }
        if problem.equilibrium.is_some() && !problem.equations().coefficients().is_empty() {
            return Err(Error::input("an equilibrium cannot be declared where coefficients vary"));
        }
        if problem.equilibrium.is_some() && problem.equations().description().has_relaxation {
            return Err(Error::input(
                "an equilibrium cannot be declared with a stiff source of the equations' own, such as friction",
            ));
        }
        let block = Block::new(&problem, ranks.rank(), ranks.size())?;
        let (dimensions, n) = (problem.grid.dimensions(), problem.equations().size());
        let tiles = Tiles::new(block.cells, dimensions, threads)?;
        let (terms, summed) = (terms::of(&problem), problem.summed_states() * n);
        Ok(Self {
            ranks,
            walls: Walls::new(&problem, block.padded(None))?,
            boundaries: Boundaries::new(&problem, &block, false)?,
            now: State::new(&problem, &block),
            next: State::new(&problem, &block),
            half_faces: State::interface_values(&problem, &block),
            plain: Geometry::of(&problem)
                .map(|geometry| (geometry, Array::new(block.padded(None), n))),
            sums: Sums {
                fluxes: (0..dimensions)
                    .map(|axis| Array::new(block.own(Some(axis)), summed))
                    .collect(),
                gains: (!terms.is_empty() || summed > n || problem.has_late_changes())
                    .then(|| Array::new(block.cells, summed)),
                rates: problem
                    .equations()
                    .description()
                    .has_diffusion()
                    .then(|| Diffusion::new_rates(&problem, &block)),
                computed: tiles.regions(),
            },
            kernel: None,
            before_limit: None,
            clock: Clock::default(),
            equilibrium: None,
            cut: None,
            diffusion: Diffusion::new(&problem, &block),
            fractions: Fractions::new(&problem, &block),
            shores: Vec::new(),
            pace: Pace::default(),
            step: Step::default(),
            tally: Tally {
                counts: Safeguards::default(),
                budget: Some(Budget::new(n)),
                bounds: Vec::new(),
            },
            problem,
            block,
            tiles,
            terms,
        })
    }

    fn project_equilibrium(&self, formula: &dyn Formula) -> Result<Equilibrium> {
        let Self { problem, ranks, block, tiles, walls, .. } = self;
        let (probe, mut state) = (Probe { problem, formula, walls }, State::new(problem, block));
        ranks.agree(initial::project(
            problem,
            (formula, "the equilibrium"),
            tiles,
            (walls, self.cut.as_ref()),
            &mut state,
        ))?;
        let check =
            |tile: Region| tile.rows().try_for_each(|first| probe.check_steady(first, tile.len(0)));
        ranks.agree(tiles.map(tiles.regions(), check))?;
        let mut boundaries = ranks.agree(Boundaries::new(problem, block, true))?;
        let moment = Moment { time: problem.start_time, k: 0.0, is_half_stage: false };
        ranks.agree(boundaries.fill(problem, block, (*ranks, walls), &mut state, moment))?;
        ranks.agree(probe.check_smooth(block.cells, &state.cells))?;
        let plain = Geometry::of(problem).map(|geometry| {
            let mut plain = Array::new(block.padded(None), problem.equations().size());
            geometry.plain_averages(problem, tiles, &state, &mut plain)?;
            boundaries.fill_plain(problem, walls, &state, &mut plain);
            Ok(plain)
        });
        let plain = ranks.agree(plain.transpose())?;
        let gradients = (0..problem.grid.dimensions())
            .map(|axis| probe.gradients(axis, block.padded(Some(axis))));
        let gradients = ranks.agree(gradients.collect())?;
        Ok(Equilibrium { state, plain, gradients, deviation: State::new(problem, block) })
    }
}
