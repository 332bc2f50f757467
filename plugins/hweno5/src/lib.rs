//! The fifth-order Hermite WENO reconstruction of Z. Du and J. Li, J. Comput. Phys. 355 (2018),
//! arXiv:1801.00270, section 2.2. Equation numbers are that paper's.

pub mod weights;

use shocklet_plugin::{Lanes, Plugin, Real, Reconstruction, Stencil, Traits};
use weights::{Parabola, SQRT_3};

/// The linear weights at the face, eq. (2.10).
const FACE: [f64; 3] = [9.0 / 80.0, 29.0 / 80.0, 21.0 / 40.0];
/// Those that make the value at the Gauss point exact for quartics.
const GAUSS: [f64; 3] = [7.0 / 24.0 - SQRT_3 / 360.0, 5.0 / 12.0, 7.0 / 24.0 + SQRT_3 / 360.0];

/// With the power 2, noise over a bed or on an equilibrium grows at larger CFL numbers.
const GENTLER: [f64; 3] = [0.0, 0.5, 0.35];

struct Hweno5<const POWER: u8>;

/// Through the averages of the cell and the one below it, with that one's slope. Eq. (2.8).
#[inline(always)]
fn hermite<L: Lanes>(jump: Real<L>, slope: Real<L>) -> Parabola<L> {
    let c = jump - slope;
    Parabola { b: jump + c, c }
}

#[inline(always)]
fn candidates<L: Lanes>(stencil: Stencil<L>) -> [Parabola<L>; 3] {
    let ([_, below, above, _], [slope_below, _, slope_above]) = (stencil.jumps, stencil.slopes);
    [
        hermite(below, slope_below),
        Parabola::centred(below, above),
        hermite(above, slope_above).reversed(),
    ]
}

impl<const POWER: u8> Reconstruction for Hweno5<POWER> {
    const TRAITS: Traits = weights::with_cheap_path::<POWER>(
        Traits::new(5, 1).with_slopes().with_default_cfl(if POWER == 1 {
            [0.0; 3]
        } else {
            GENTLER
        }),
        &[23.0 / 120.0, 67.0 / 120.0],
        [-9.0 / 120.0, 0.0, -21.0 / 120.0],
    );

    #[inline(always)]
    fn face<L: Lanes>(&self, stencil: Stencil<L>) -> Real<L> {
        weights::at_face::<L, POWER>(candidates(stencil), FACE)
    }

    #[inline(always)]
    fn gauss_point<L: Lanes>(&self, stencil: Stencil<L>) -> Real<L> {
        weights::at_gauss_point::<L, POWER>(candidates(stencil), GAUSS)
    }
}

/// The plugin's reconstruction with its default `power`, for a program that compiles it in.
pub fn reconstruction() -> impl Reconstruction {
    Hweno5::<1>
}

/// The plugin `hweno5`.
pub fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::reconstruction("hweno5", |setup| {
        Ok(if weights::power(&setup.options)? == 1 {
            Hweno5::<1>.kernels()
        } else {
            Hweno5::<2>.kernels()
        })
    });
    vec![weights::with_power(
        plugin.summary("fifth-order Hermite WENO from interface values (Du and Li)"),
    )]
}
