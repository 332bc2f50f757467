//! What a stage reads, and how other parts of the engine add rates to it.

use shocklet_plugin::host::FusedLoops;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use crate::error::Result;
use crate::mesh::{Array, Flat, Index, Region};
use crate::problem::{FacePoints, Problem};
use crate::state::{Equilibrium, State, StencilWidths, Walls};
use crate::stencil::{MaskedBatch, Stencils, WallImages};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum StageKind {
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
    pub images: &'a [Box<dyn WallImages>],
    pub terms: &'a [Box<dyn Term>],
    pub widths: StencilWidths,
    pub state: &'a State,
    /// The averages to reconstruct from: those of `state`, unless an axis is weighted.
    pub plain: &'a Array,
    pub equilibrium: Option<&'a Equilibrium>,
    pub diffusion: Option<&'a dyn Diffusive>,
    /// A typical size of each conserved variable.
    pub scales: &'a [f64],
    pub kind: StageKind,
    /// The time of `state`.
    pub time: f64,
    /// The size of the whole step.
    pub k: f64,
}

impl<'a> Stage<'a> {
    /// The same stage for the equilibrium alone.
    pub fn at_equilibrium(&self) -> Option<Self> {
        let (steady, time) = (self.equilibrium?, self.problem.start_time);
        Some(Self { state: &steady.state, plain: steady.plain(), time, ..*self })
    }

    /// The averages that are reconstructed.
    #[inline]
    pub fn varying_cells(&self) -> &'a Array {
        self.equilibrium.map_or(self.plain, |steady| &steady.deviation.cells)
    }

    /// The interface values that go with them.
    #[inline]
    pub fn varying_faces(&self, axis: usize) -> &'a Array {
        &self.equilibrium.map_or(self.state, |steady| &steady.deviation).faces[axis]
    }

    /// The number of variables.
    #[inline]
    pub fn size(&self) -> usize {
        self.problem.equations().size()
    }

    /// One over the grid's spacing.
    #[inline]
    pub fn per_h(&self, axis: usize) -> f64 {
        1.0 / self.problem.grid.spacing(axis)
    }

    #[inline]
    pub fn has_product(&self) -> bool {
        self.problem.equations().description().has_product
    }

    /// The second stage only adds time derivatives to the step, but terms need the flux too.
    pub fn needs_flux(&self) -> bool {
        self.kind != StageKind::Second || self.has_terms() || self.has_product()
    }

    #[inline]
    pub fn has_terms(&self) -> bool {
        !self.terms.is_empty() || self.diffusion.is_some()
    }

    /// The fused loops for rows of `count` lines, if they know all the roughness that there can be.
    pub fn loops_for_lines(&self, count: usize) -> Option<FusedLoops<'a>> {
        let (problem, equations) = (self.problem, self.problem.equations());
        equations.fused_loops(count).filter(|_| {
            problem.safeguards().rough_cells
                && problem.scheme.has_two_stages()
                && problem.face_points() == FacePoints::Centre
                && equations.description().has_shock_sensor
                && equations.coefficients().is_empty()
                && problem.layer().is_none()
        })
    }

    /// The stencils of a batch along one axis, as far as `width` cells.
    pub fn stencils<'s>(
        &'s self,
        masked: &'s MaskedBatch,
        axis: usize,
        width: isize,
    ) -> Stencils<'s> {
        Stencils::new(masked, axis, width, (self.problem, self.images), self.time)
    }

    /// The time by which this stage's derivative enters the mean over the step, eq. (2.4).
    pub fn rate_weight(&self) -> f64 {
        match self.kind {
            StageKind::First => self.k / 6.0,
            StageKind::Second => self.k / 3.0,
            StageKind::Only => self.k / 2.0,
        }
    }
}

/// Something that the equations have besides the divergence of their flux. It enters a stage in two
/// places, and a problem without terms pays for none.
pub(crate) trait Term: Send + Sync {
    /// Adds to `u_t` at points of faces.
    fn add_to_rate(&self, stage: &Stage, faces: &mut OnFaces, u_t: RowsMut) -> Result<()>;

    /// What it adds to the balance of a row of cells, if it adds anything.
    fn gain(&self, _stage: &Stage, _cells: &InCells) -> Result<Option<Gain>> {
        Ok(None)
    }
}

/// Gives the rate at the centres of a tile's faces normal to an axis, and one face further along each tangent.
pub(crate) type RatesOnFaces<'a> = Box<dyn Fn(usize) -> Result<Flat> + 'a>;

/// A rate that is found for all cells before the stage, as that of diffusion is.
pub(crate) trait Diffusive: Sync {
    /// Its cell averages.
    fn in_cells(&self) -> &Array;

    fn on_faces<'a>(&'a self, stage: &'a Stage, tile: Region) -> Result<RatesOnFaces<'a>>;
}

/// Points on faces, all within the domain.
pub(crate) struct OnFaces<'a> {
    pub normal: usize,
    /// The rows x, y and z.
    pub position: Scratch,
    /// The primitive state.
    pub w: RowsMut<'a>,
    /// The face in a column.
    pub index: &'a dyn Fn(usize) -> Index,
    /// Whether a fault in a column is this tile's to report.
    pub matters: &'a dyn Fn(usize) -> bool,
}

/// A row of cells.
pub(crate) struct InCells<'a> {
    pub first: Index,
    /// The divergence of the flux.
    pub outflow: Rows<'a>,
    /// The columns with no fluid.
    pub solid: &'a [usize],
}

/// A rate of the cell averages. Its part `bulk` enters both stages as the flux does. The rest is
/// O(h²), so the midpoint rule in time is enough for it.
pub(crate) struct Gain {
    pub mean: Scratch,
    pub bulk: Scratch,
    /// The time derivative of `bulk`.
    pub bulk_rate: Scratch,
}
