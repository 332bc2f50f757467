//! How far the stencils of a stage reach.

use crate::{FacePoints, Problem};

/// Extrapolation beyond a wall takes this many entries.
pub(crate) const EXTRAPOLATED_FROM: isize = 4;

/// In cells, on either side.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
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

impl Reach {
    /// `extrapolates` says whether data are continued beyond walls, and not only mirrored.
    pub fn new(problem: &Problem, extrapolates: bool) -> Self {
        let radius = problem.scheme.reconstruction.traits().radius as isize;
        let (lines, samples, means) = match problem.face_points() {
            _ if problem.grid.dimensions() == 1 => (0, 0, 0),
            _ if !problem.scheme.has_two_stages() => (radius, 0, 0),
            FacePoints::Gauss => (radius, 3, 0),
            FacePoints::Centre => (2, 3, 1),
        };
        if !extrapolates {
            return Self { sides: radius + 1, lines, samples, means, fluxes: means };
        }
        let wider = |reach: isize| reach.signum() * (EXTRAPOLATED_FROM - 1);
        Self {
            sides: EXTRAPOLATED_FROM,
            lines: wider(lines),
            samples: wider(samples),
            means,
            fluxes: wider(means),
        }
    }

    /// The faces beyond a patch, along each tangent, whose sides are needed.
    pub fn sampled(self) -> isize {
        self.means + self.samples
    }

    /// The cells that are needed beyond a patch.
    pub fn cells(self) -> isize {
        (self.sides + 1).max(self.sampled() + self.lines)
    }
}
