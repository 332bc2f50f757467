//! Fifth-order WENO from cell averages (Jiang and Shu, 1996), with the Z weights of Borges,
//! Carmona, Costa and Don (2008): what Du and Li compare their reconstruction with.

use shocklet_hweno5::weights::{self, Parabola, SQRT_3};
use shocklet_plugin::{Lanes, Plugin, Real, Reconstruction, Stencil, Traits};

const FACE: [f64; 3] = [0.1, 0.6, 0.3];
const GAUSS: [f64; 3] = [7.0 / 36.0 - SQRT_3 / 1080.0, 11.0 / 18.0, 7.0 / 36.0 + SQRT_3 / 1080.0];

struct Weno5<const POWER: u8>;

/// Through the averages of the cell and the two below it.
#[inline(always)]
fn one_sided<L: Lanes>(near: Real<L>, far: Real<L>) -> Parabola<L> {
    let c = 0.5 * (near - far);
    Parabola { b: near + c, c }
}

#[inline(always)]
fn candidates<L: Lanes>(stencil: Stencil<L>) -> [Parabola<L>; 3] {
    let [far_below, below, above, far_above] = stencil.jumps;
    [
        one_sided(below, far_below),
        Parabola::centred(below, above),
        one_sided(above, far_above).reversed(),
    ]
}

impl<const POWER: u8> Reconstruction for Weno5<POWER> {
    const TRAITS: Traits = weights::with_cheap_path::<POWER>(
        Traits::new(5, 2),
        &[-2.0 / 60.0, 11.0 / 60.0, 24.0 / 60.0, -3.0 / 60.0],
        [0.0; 3],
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

/// The plugin `weno5`.
pub fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::reconstruction("weno5", |setup| {
        Ok(if weights::power(&setup.options)? == 1 {
            Weno5::<1>.kernels()
        } else {
            Weno5::<2>.kernels()
        })
    });
    vec![weights::with_power(plugin.summary("fifth-order WENO-Z from cell averages"))]
}
