//! The trait for a reconstruction.

use crate::export::ReconstructionKernels;
use crate::{Lanes, Real};

/// √3/6, where a parabola differs from its average by its slope alone.
pub(crate) const GAUSS_POINT: f64 = 0.288_675_134_594_812_87;

/// One characteristic field around a cell. Lengths are in cells, with the cell on [-1/2, 1/2].
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Stencil<L> {
    /// Differences of neighbouring averages, from `ū[j-1] - ū[j-2]` to `ū[j+2] - ū[j+1]`. The
    /// outer two are 0 with a radius of 1.
    pub jumps: [Real<L>; 4],
    /// For the cells j-1, j and j+1: the upper interface value minus the lower one, `h Δu`.
    /// They are 0 unless [`Traits::with_slopes`] asks for them.
    pub slopes: [Real<L>; 3],
    /// The next jumps outwards, `ū[j-2] - ū[j-3]` and `ū[j+3] - ū[j+2]`; 0 with a radius below 3.
    pub far_jumps: [Real<L>; 2],
}

/// What a reconstruction gives left and right of a face.
#[derive(Clone, Copy)]
pub struct Face<L> {
    /// Each relative to the average of its own cell.
    pub values: [Real<L>; 2],
    /// Used with [`Traits::with_derivative`].
    pub derivatives: [Real<L>; 2],
}

impl<L: Lanes> Stencil<L> {
    /// A stencil of these values.
    #[inline(always)]
    pub fn new(jumps: [Real<L>; 4], slopes: [Real<L>; 3]) -> Self {
        Self { jumps, slopes, far_jumps: [Real::zero(); 2] }
    }

    /// The data reversed and negated, which keeps the sign of all differences. The value at -x
    /// is minus this stencil's value at x.
    #[inline(always)]
    pub fn reversed(self) -> Self {
        let ([a, b, c, d], [left, centre, right]) = (self.jumps, self.slopes);
        Self {
            jumps: [d, c, b, a],
            slopes: [right, centre, left],
            far_jumps: [self.far_jumps[1], self.far_jumps[0]],
        }
    }
}

/// What the engine must know about a reconstruction.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Traits {
    /// The order of accuracy. Up to 2, a step has a single stage.
    pub order: u32,
    /// The neighbours used on each side: 1, 2 or 3.
    pub radius: usize,
    /// Whether it reads [`Stencil::slopes`].
    pub uses_slopes: bool,
    /// Whether [`Reconstruction::derivative`] replaces the four-cell formula.
    pub gives_derivative: bool,
    /// The largest stable CFL number in 1D, 2D and 3D.
    pub stable_cfl: [f64; 3],
    /// The most that a case takes unless it asks for more, likewise. 0 leaves that to the engine.
    pub default_cfl: [f64; 3],
    /// What serves in its place on smooth faces.
    pub linear_stencil: Option<LinearStencil>,
}

/// The weights with which [`Reconstruction::face`] adds up smooth data.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct LinearStencil {
    /// Those of the `2 radius` jumps, from the lowest. The rest are 0.
    pub jumps: [f64; 6],
    /// Those of the three slopes.
    pub slopes: [f64; 3],
}

impl Traits {
    /// A reconstruction from averages alone, with the usual stability limits for its order.
    pub const fn new(order: u32, radius: usize) -> Self {
        let stable_cfl = if order <= 2 { [1.0, 0.5, 1.0 / 3.0] } else { [1.0, 0.7, 0.5] };
        Self {
            order,
            radius,
            uses_slopes: false,
            gives_derivative: false,
            stable_cfl,
            default_cfl: [0.0; 3],
            linear_stencil: None,
        }
    }

    /// It reads the slopes too.
    pub const fn with_slopes(self) -> Self {
        Self { uses_slopes: true, ..self }
    }

    /// It gives its own derivative.
    pub const fn with_derivative(self) -> Self {
        Self { gives_derivative: true, ..self }
    }

    /// It opts in to the cheap path: on smooth faces, the value is this sum of the `2 radius` jumps and the
    /// slopes. That needs an order above 2, and no derivative of its own.
    pub const fn with_linear_stencil(self, jumps: &[f64], slopes: [f64; 3]) -> Self {
        assert!(
            jumps.len() == 2 * self.radius,
            "a linear stencil has two jumps for each cell of the radius"
        );
        let mut stencil = LinearStencil { jumps: [0.0; 6], slopes };
        stencil.jumps.split_at_mut(jumps.len()).0.copy_from_slice(jumps);
        Self { linear_stencil: Some(stencil), ..self }
    }

    /// Some flows need a step well below its stability limit, so this is the default.
    pub const fn with_default_cfl(self, default_cfl: [f64; 3]) -> Self {
        Self { default_cfl, ..self }
    }

    /// It has other stability limits.
    pub const fn with_stable_cfl(self, stable_cfl: [f64; 3]) -> Self {
        Self { stable_cfl, ..self }
    }
}

/// Point values from cell averages. Each is given relative to the cell's own average, and for the
/// cell's upper half; the lower half follows by symmetry.
pub trait Reconstruction: Send + Sync + Sized + 'static {
    /// Its order and what it reads.
    const TRAITS: Traits;

    /// The value at the face x = 1/2.
    fn face<L: Lanes>(&self, stencil: Stencil<L>) -> Real<L>;

    /// The value at the Gauss point x = √3/6. By default, it lies on the parabola with the cell's
    /// average and both face values. That keeps the scheme's fourth order, since the parabola's
    /// errors at the two points cancel.
    #[inline(always)]
    fn gauss_point<L: Lanes>(&self, stencil: Stencil<L>) -> Real<L> {
        GAUSS_POINT * (self.face(stencil) + self.face(stencil.reversed()))
    }

    /// The derivative at x = 1/2, used with [`Traits::with_derivative`].
    #[inline(always)]
    fn derivative<L: Lanes>(&self, stencil: Stencil<L>) -> Real<L> {
        stencil.jumps[2]
    }

    /// Both sides of a face, from the stencils of the cells left and right of it. By default, neither
    /// side knows of the other.
    #[inline(always)]
    fn both_sides<L: Lanes>(&self, left: Stencil<L>, right: Stencil<L>) -> Face<L> {
        let right = right.reversed();
        Face {
            values: [self.face(left), -self.face(right)],
            derivatives: [self.derivative(left), self.derivative(right)],
        }
    }

    /// Compiles the vector loops; what [`Plugin::reconstruction`](crate::Plugin::reconstruction)
    /// wants.
    fn kernels(self) -> ReconstructionKernels {
        ReconstructionKernels::new(self)
    }
}
