//! One box, with all its data.

use std::sync::Arc;

use super::budget::{OuterFace, outer_faces};
use super::update::Update;
use crate::boundary::Boundaries;
use crate::cut::{CutCells, mark_whole_cells};
use crate::diffusion::Diffusion;
use crate::error::Result;
use crate::initial::project;
use crate::mesh::{Array, Extent, Region, Tiles};
use crate::problem::{Formula, Problem, Quadrature, Tracked};
use crate::refinement::Setting;
use crate::state::{BoxView, Equilibrium, FluxRegister, GhostWidths, State, Walls};
use crate::stencil::WallImages;
use crate::tracers::TracerLimiter;
use crate::wall_images::images_for;

pub(crate) struct Patch {
    pub cells: Region,
    pub tiles: Tiles,
    pub walls: Walls,
    pub(super) images: Vec<Box<dyn WallImages>>,
    pub boundaries: Boundaries,
    pub now: State,
    /// A step is built here. Its cells first hold the half stage.
    pub next: State,
    /// The interface values at the half stage; during the stages, those of the next state.
    pub(super) half_faces: Vec<Array>,
    /// With a weighted axis: the plain averages of the state that a stage reads.
    pub(super) plain: Option<Array>,
    pub(super) register: FluxRegister,
    /// With diffusion: the cells' whole rate at the last stage's time.
    pub(super) rates: Option<Array>,
    /// For each tile, the part that the last stage has computed.
    pub(super) computed: Vec<Region>,
    pub equilibrium: Option<Equilibrium>,
    /// On a refined grid with coefficients: states that have the level's own, with ghosts.
    pub medium: Option<Array>,
    pub cut: Option<CutCells>,
    pub diffusion: Option<Diffusion>,
    pub(super) tracers: Option<TracerLimiter>,
    /// Where the budget is taken.
    pub(super) outer_faces: Vec<OuterFace>,
    pub(super) unsplit: Option<Unsplit>,
}

/// What is kept during a step with stiff sources.
pub(super) struct Unsplit {
    /// Those of the current state, before the sources have changed it.
    pub arrays: Vec<Array>,
    /// The cells in and near a strong shock.
    pub shocks: Array,
}

/// One of a patch's two states.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum When {
    Now,
    Next,
}

/// Averages whose ghosts come from other boxes and levels.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Content {
    Unknowns(When),
    Equilibrium,
    /// The cells' rate from diffusion alone.
    DiffusiveRates,
    Rates,
}

/// Some content of a patch.
pub(crate) struct Target<'a> {
    pub setting: Setting<'a>,
    pub averages: &'a mut Array,
    pub faces: &'a mut [Array],
}

impl Content {
    pub fn extent(self, problem: &Problem) -> Extent {
        let widths = GhostWidths::of(problem);
        if self.has_states() { widths.cells } else { widths.rates }
    }

    fn has_states(self) -> bool {
        matches!(self, Self::Unknowns(_) | Self::Equilibrium)
    }
}

impl Patch {
    /// With its walls marked, but no state yet.
    pub(super) fn new(
        problem: &Arc<Problem>,
        cells: Region,
        tiles: Tiles,
        has_terms: bool,
        may_be_cut: bool,
    ) -> Result<Self> {
        let (widths, n) = (GhostWidths::of(problem), problem.equations().size());
        let (boundaries, diffusion) =
            (Boundaries::new(problem, cells, false)?, Diffusion::new(problem, cells));
        let mut walls = Walls::new(problem, widths.cells.padded(cells))?;
        let cut = match may_be_cut {
            true => CutCells::mark(problem, cells, &tiles, &mut walls)?,
            false => mark_whole_cells(problem, &mut walls).map(|()| None)?,
        };
        boundaries.mark_walls(problem, &mut walls);
        Ok(Self {
            cells,
            images: Vec::new(),
            now: State::new(problem, cells),
            next: State::new(problem, cells),
            half_faces: State::interface_values(problem, cells),
            plain: problem
                .metric()
                .is_weighted()
                .then(|| Array::new(widths.cells.padded(cells), n)),
            register: FluxRegister::new(problem, cells, has_terms),
            rates: diffusion.as_ref().map(|_| Array::new(widths.rates.padded(cells), n)),
            computed: tiles.regions(),
            equilibrium: None,
            medium: None,
            unsplit: None,
            tracers: TracerLimiter::new(problem, cells),
            outer_faces: outer_faces(problem, &walls, cells),
            tiles,
            walls,
            boundaries,
            cut,
            diffusion,
        })
    }

    /// The bytes that one will need.
    pub fn memory(problem: &Problem, cells: Region) -> f64 {
        let volume = |region: Region| (0..3).map(|axis| region.len(axis) as f64).product::<f64>();
        let (n, points) = (problem.equations().size() as f64, problem.points_on_face() as f64);
        // An equilibrium adds itself, the deviation and its gradient.
        let (steady, dimensions) =
            (f64::from(problem.equilibrium.is_some()), problem.grid.dimensions());
        let variables = problem.equations().description().variables.iter();
        let fractions = variables.filter(|variable| variable.is_fraction).count() as f64;
        let (summed, widths) = (problem.summed_states() as f64, GhostWidths::of(problem));
        let diffuses = f64::from(problem.equations().description().has_diffusion());
        let splits = f64::from(problem.has_stiff_source());
        let faces = widths.faces.iter().map(|extent| {
            (3.0 + splits + steady * (2 + dimensions) as f64)
                * points
                * volume(extent.padded(cells))
                + (summed + diffuses) * volume(extent.own(cells))
        });
        let has_medium = f64::from(
            problem.refinement.is_some() && !problem.equations().coefficients().is_empty(),
        );
        let padded = volume(widths.cells.padded(cells));
        let has_gains = problem.has_source() || summed > 1.0 || problem.has_late_changes();
        let states = faces.sum::<f64>()
            + (2.0 + splits + has_medium + 2.0 * (steady + diffuses) + 3.0 * fractions / n)
                * padded
            + (2 * Tracked::HEIGHT * problem.tracked.len()) as f64 / n * volume(cells)
            + summed * f64::from(has_gains) * volume(cells);
        8.0 * (n * states + f64::from(problem.may_have_solid_cells()) * padded)
    }

    pub fn view<'a>(&'a self, problem: &'a Problem, when: When) -> BoxView<'a> {
        let state = if when == When::Now { &self.now } else { &self.next };
        BoxView { problem, cells: self.cells, tiles: &self.tiles, walls: &self.walls, state }
    }

    /// The averages of some content, which are the unknowns if it has no such.
    pub fn read<'a>(&'a self, problem: &'a Problem, content: Content) -> (Setting<'a>, &'a Array) {
        let Self { walls, medium, .. } = self;
        let plain = Setting {
            problem,
            walls,
            steady: None,
            medium: None,
            has_states: content.has_states(),
        };
        let steady = self.equilibrium.as_ref().map(|own| &own.state);
        match (content, steady, &self.diffusion, &self.rates) {
            (Content::Equilibrium, Some(steady), ..) => (plain, &steady.cells),
            (Content::DiffusiveRates, _, Some(diffusion), _) => (plain, &diffusion.rates),
            (Content::Rates, .., Some(rates)) => (plain, rates),
            _ => {
                let state =
                    if content == Content::Unknowns(When::Next) { &self.next } else { &self.now };
                (Setting { steady, medium: medium.as_ref(), ..plain }, &state.cells)
            }
        }
    }

    /// The same, to write, with the interface values if it has any.
    pub fn write<'a>(&'a mut self, problem: &'a Problem, content: Content) -> Target<'a> {
        let Self { walls, medium, equilibrium, diffusion, rates, now, next, .. } = self;
        let setting = Setting {
            problem,
            walls,
            steady: None,
            medium: None,
            has_states: content.has_states(),
        };
        let (setting, state) = match (content, equilibrium, diffusion, rates) {
            (Content::DiffusiveRates, _, Some(Diffusion { rates, .. }), _)
            | (Content::Rates, .., Some(rates)) => {
                return Target { setting, averages: rates, faces: &mut [] };
            }
            (Content::Equilibrium, Some(steady), ..) => (setting, &mut steady.state),
            (_, steady, ..) => (
                Setting {
                    steady: steady.as_ref().map(|own| &own.state),
                    medium: medium.as_ref(),
                    ..setting
                },
                if content == Content::Unknowns(When::Next) { next } else { now },
            ),
        };
        Target { setting, averages: &mut state.cells, faces: &mut state.faces }
    }

    pub(super) fn state_mut(&mut self, when: When) -> &mut State {
        if when == When::Now { &mut self.now } else { &mut self.next }
    }

    /// Splits it into what the update of a step of size `k` reads, its fluxes, and the new state.
    pub(super) fn update<'a>(
        &'a mut self,
        problem: &'a Problem,
        k: f64,
    ) -> (Update<'a>, &'a mut FluxRegister, &'a mut State) {
        let Self { cells, tiles, walls, equilibrium, now, next, register, .. } = self;
        let (cells, equilibrium) = (*cells, equilibrium.as_ref());
        (Update { problem, cells, tiles, walls, equilibrium, old: &now.cells, k }, register, next)
    }

    /// Marks the walls of the domain's sides again.
    pub(super) fn move_walls(&mut self, problem: &Problem) -> Result<()> {
        self.boundaries.mark_walls(problem, &mut self.walls);
        self.find_walls(problem)
    }

    /// Brings all that depends on the walls up to date.
    pub fn find_walls(&mut self, problem: &Problem) -> Result<()> {
        let Self { walls, tiles, boundaries, cut, diffusion, images, .. } = self;
        let wall_of = |side, cell| boundaries.wall(problem, side, cell);
        cut.iter_mut().try_for_each(|cut| {
            cut.connect(problem, walls, tiles, (&wall_of, &boundaries.formulae()))
        })?;
        problem.check_no_slip(!walls.sticky.is_empty())?;
        *images = images_for(problem, walls)?;
        diffusion.iter_mut().try_for_each(|own| own.find_walls(problem, walls, tiles))
    }

    /// The averages and interface values of a formula, without ghosts. `name` is for its faults.
    pub(super) fn project(
        &self,
        problem: &Problem,
        formula: &dyn Formula,
        name: &str,
    ) -> Result<State> {
        let quadrature = Quadrature::new(problem, formula, problem.start_time, Some(name));
        let mut state = State::new(problem, self.cells);
        project(problem, &quadrature, &self.tiles, &self.walls, &mut state)?;
        if let Some(cut) = &self.cut {
            cut.project(problem, (formula, &quadrature), &self.walls, &mut state.cells)?;
        }
        Ok(state)
    }
}
