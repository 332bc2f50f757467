//! One stage of a step: solve the GRP on every face, and use the results.
//!
//! The faces normal to each axis go through five steps, each a function of stencils:
//!
//! 1. [`lines::through_centre`]: averages along the lines that cross the faces at their points,
//! 2. [`sides::reconstruct`]: the data on both sides of each point,
//! 3. [`samples::biased_mean`]: what tangential derivatives are taken of,
//! 4. [`grp::solve`] and [`grp::add_forcing`]: the solution and its time derivative,
//! 5. [`means::from_centres`]: the mean flux over each face.
//!
//! [`gauss`] has the paper's steps 1 and 5, and [`second_order`] what a one-stage step does instead
//! of step 3. [`advance`] has the formulae in time, and [`sweep`] feeds one step into the next.

mod advance;
mod fields;
mod gauss;
mod grp;
mod kernel;
mod layers;
mod lines;
mod means;
mod patch;
mod plan;
mod samples;
mod second_order;
mod sides;
mod sweep;
mod trim;

use crate::array::Window;
use crate::diffusion::Diffusion;
use crate::equilibrium::Equilibrium;
use crate::reach::Reach;
use crate::state::State;
use crate::terms::Term;
use crate::tiles::Tiles;
use crate::walls::{Sight, Site, Walls};
use crate::{Array, Problem, Region, Result, Safeguards};
use advance::Balance;
pub use kernel::Kernel;
use patch::Patch;
pub(crate) use trim::Trimmed;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    /// At t: makes the half state, eq. (2.3), and its share of eq. (2.4).
    First,
    /// At t + k/2: completes eq. (2.4).
    Second,
    /// The one stage of a second-order step.
    Only,
}

/// What a stage reads.
#[derive(Clone, Copy)]
pub(crate) struct Stage<'a> {
    pub problem: &'a Problem,
    pub walls: &'a Walls,
    pub terms: &'a [Box<dyn Term>],
    pub kernel: Option<&'a Kernel>,
    pub reach: Reach,
    pub state: &'a State,
    /// The averages to reconstruct from: those of `state`, unless the grid is radial.
    pub plain: &'a Array,
    pub equilibrium: Option<&'a Equilibrium>,
    pub diffusion: Option<&'a Diffusion>,
    pub phase: Phase,
    /// The time of `state`.
    pub time: f64,
    /// The size of the whole step.
    pub k: f64,
}

/// What the stages add up for the step.
pub(crate) struct Sums {
    /// For each axis, the mean flux over the step; with a product, then the mean state.
    pub fluxes: Vec<Array>,
    /// What terms add to each cell; with a product, then its part of that.
    pub gains: Option<Array>,
    /// With diffusion: the cells' whole rate at the last stage's time.
    pub rates: Option<Array>,
    /// For each patch, the part that the last stage has computed.
    pub computed: Vec<Region>,
}

impl<'a> Stage<'a> {
    /// `half` is given in the first stage only.
    pub fn run(
        &self,
        tiles: &Tiles,
        half: Option<&mut State>,
        next_faces: &mut [Array],
        sums: &mut Sums,
    ) -> Result<Safeguards> {
        let patches = patch::divide(self.problem, tiles, half, next_faces, sums);
        let mut total = Safeguards::default();
        tiles.map(patches, |patch| self.work_on(patch))?.into_iter().for_each(|more| total += more);
        Ok(total)
    }

    fn work_on(&self, mut patch: Patch) -> Result<Safeguards> {
        let trimmed = self.trim(&mut patch);
        let (mut counts, mut balance) = (Safeguards::default(), Balance::new(self, patch.cells));
        let diffusive =
            self.diffusion.map(|own| own.rates_at_centres(self, patch.cells)).transpose()?;
        for faces in &mut patch.faces {
            let on_faces = |(own, centres): (&Diffusion, _)| {
                own.rates_on_faces(self, (patch.cells, centres), faces.axis)
            };
            let diffusive = self.diffusion.zip(diffusive.as_ref()).map(on_faces).transpose()?;
            counts += sweep::run(self, (trimmed, diffusive.as_ref()), faces, &mut balance)?;
        }
        counts.held_cells += advance::cells(self, &balance, trimmed, &mut patch)?;
        patch.windows().for_each(Window::widen);
        Ok(counts)
    }

    /// The same stage for the equilibrium alone.
    pub fn at_equilibrium(&self) -> Option<Self> {
        let (steady, time) = (self.equilibrium?, self.problem.start_time);
        Some(Self { state: &steady.state, plain: steady.plain(), time, ..*self })
    }

    /// The kernel, unless a batch is too short for vectors.
    #[inline]
    fn kernel_for(&self, count: usize) -> Option<&'a Kernel> {
        self.kernel.filter(|_| shocklet_plugin::lanes::has_vectors(count))
    }

    /// The averages that are reconstructed.
    #[inline]
    fn varying_cells(&self) -> &'a Array {
        self.equilibrium.map_or(self.plain, |steady| &steady.deviation.cells)
    }

    /// The interface values that go with them.
    #[inline]
    fn varying_faces(&self, axis: usize) -> &'a Array {
        &self.equilibrium.map_or(self.state, |steady| &steady.deviation).faces[axis]
    }

    /// The number of variables.
    #[inline]
    fn size(&self) -> usize {
        self.problem.equations().size()
    }

    /// One over the width of a cell.
    #[inline]
    fn per_h(&self, axis: usize) -> f64 {
        1.0 / self.problem.grid.spacing(axis)
    }

    #[inline]
    fn has_product(&self) -> bool {
        self.problem.equations().description().has_product
    }

    /// The second stage only adds time derivatives to the step, but terms need the flux too.
    fn needs_flux(&self) -> bool {
        self.phase != Phase::Second || self.has_terms() || self.has_product()
    }

    #[inline]
    fn has_terms(&self) -> bool {
        !self.terms.is_empty() || self.diffusion.is_some()
    }

    fn look<'s>(&'s self, site: &'s Site, axis: usize, reach: isize) -> Sight<'s> {
        Sight::new(site, axis, reach, self.problem, self.time)
    }
}
