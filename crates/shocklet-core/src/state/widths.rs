//! How wide the stencils are, and so how many ghost cells each array has.

use crate::mesh::{Extent, per_axis};
use crate::problem::{FacePoints, Problem};

/// Extrapolation beyond a wall takes this many entries.
pub(crate) const EXTRAPOLATED_FROM: isize = 4;

/// A face looks for shocks in this many cells on either side.
pub(crate) const SENSED_ACROSS: isize = 3;

/// In cells, on either side.
#[derive(Clone, Copy)]
pub(crate) struct StencilWidths {
    /// Across a face, for its sides.
    pub sides: isize,
    /// Along a face, for a line.
    pub lines: isize,
    /// Along a face, for the derivative of the samples.
    pub samples: isize,
    /// Along a face, for its mean.
    pub means: isize,
    /// Along a face, for its mean where fluxes are extrapolated.
    pub fluxes: isize,
}

impl StencilWidths {
    /// `extrapolates` says whether data are continued beyond walls, and not only mirrored.
    pub fn new(problem: &Problem, extrapolates: bool) -> Self {
        let radius = problem.scheme.reconstruction.traits().radius as isize;
        let (lines, samples, means) = match problem.face_points() {
            _ if problem.grid.dimensions() == 1 => (0, 0, 0),
            _ if !problem.scheme.has_two_stages() => (radius, 0, 0),
            FacePoints::Gauss => (radius.max(2), 3, 0),
            FacePoints::Centre => (2, 3, 1),
        };
        if !extrapolates {
            let sides = SENSED_ACROSS.max(radius + 1);
            return Self { sides, lines, samples, means, fluxes: means };
        }
        let wider = |width: isize| width.signum() * (EXTRAPOLATED_FROM - 1);
        Self {
            sides: EXTRAPOLATED_FROM,
            lines: wider(lines),
            samples: wider(samples),
            means,
            fluxes: wider(means),
        }
    }

    /// The faces beyond a tile, along each tangent, whose sides are needed.
    pub fn sampled(self) -> isize {
        self.means + self.samples
    }

    /// Along a face, for finding the jumps that its line and its samples would cross.
    pub fn sensed(self) -> isize {
        if self.samples > 0 { 2 } else { 1 }
    }

    /// The cells that are needed beyond a tile.
    pub fn cells(self) -> isize {
        (self.sides + 1).max(self.sampled() + self.lines)
    }
}

/// Diffusion needs the potentials of this many cells beyond a tile.
pub(crate) const DIFFUSION_WIDTH: isize = 3;

/// Cut cells need the averages of this many beyond a box: its merged groups, their neighbours, and
/// those of these.
pub(crate) const CUT_WIDTH: isize = 8;

/// The extents of a problem's arrays.
pub(crate) struct GhostWidths {
    /// Of the averages.
    pub cells: Extent,
    /// Of the interface values normal to each axis.
    pub faces: Vec<Extent>,
    /// Of the rates that diffusion works with.
    pub rates: Extent,
    /// Of what the tracers' limiter finds.
    pub tracers: Extent,
}

impl GhostWidths {
    pub fn of(problem: &Problem) -> Self {
        let (dimensions, is_weighted) = (problem.grid.dimensions(), problem.metric().is_weighted());
        let stencils = StencilWidths::new(
            problem,
            problem.may_be_stratified() && problem.may_have_solid_cells(),
        );
        // Near walls, the stencils of diffusion go further into the fluid.
        let has_walls = problem.may_have_solid_cells() || !problem.no_slip.is_empty();
        let of_diffusion = match problem.equations().description().has_diffusion() {
            true if has_walls => 2 * DIFFUSION_WIDTH + 1,
            true => DIFFUSION_WIDTH + 1,
            false => 0,
        };
        // A given ghost's volume average takes its neighbours.
        let of_diffusion = of_diffusion + isize::from(is_weighted && of_diffusion > 0);
        let of_bodies = if problem.solid.is_some() { CUT_WIDTH } else { 0 };
        // A plain average takes its cell's neighbours.
        let of_stage = stencils.cells() + isize::from(is_weighted);
        let needs_slopes_everywhere = is_weighted
            || problem.face_points() == FacePoints::Gauss
            || !problem.scheme.has_two_stages();
        let faces = |normal: usize| {
            let width = |axis: usize| match axis {
                _ if axis >= dimensions => 0,
                _ if needs_slopes_everywhere => stencils.cells(),
                _ if axis == normal => stencils.sides,
                _ => stencils.sampled(),
            };
            Extent { normal: Some(normal), ghosts: per_axis(width) }
        };
        let faces: Vec<Extent> = (0..dimensions).map(faces).collect();
        let (mut of_cells, mut of_rates) =
            (of_stage.max(of_diffusion).max(of_bodies), of_diffusion);
        if problem.refinement.is_some() {
            // Between levels, an interface value comes from two cells on either side, and a ghost
            // comes with its siblings.
            of_cells = of_cells.max(faces[0].ghosts[0] + 2);
            (of_cells, of_rates) = (of_cells + of_cells % 2, of_rates + of_rates % 2);
        }
        Self {
            cells: Extent::of_cells(dimensions, of_cells),
            faces,
            rates: Extent::of_cells(dimensions, of_rates),
            tracers: Extent::of_cells(dimensions, 1),
        }
    }

    /// That of a state's cells, or of its faces normal to an axis.
    pub fn of_state(&self, normal: Option<usize>) -> Extent {
        normal.map_or(self.cells, |axis| self.faces[axis])
    }
}
