//! Fifth-order WENO from cell averages (Jiang and Shu, 1996), with the Z weights of Borges,
//! Carmona, Costa and Don (2008): what Du and Li compare their reconstruction with.

use shocklet_hweno5::weights::{self, Parabola, SQRT_3};
use shocklet_plugin::{Lanes, Plugin, Real, Reconstruction, Stencil, Traits};

const FACE: [f64; 3] = [0.1, 0.6, 0.3];
const GAUSS: [f64; 3] = [7.0 / 36.0 - SQRT_3 / 1080.0, 11.0 / 18.0, 7.0 / 36.0 + SQRT_3 / 1080.0];

struct Weno5<const POWER: u8>;

/// With the power 0 the weights are the linear ones, which gives the fifth-order upwind scheme.
struct Linear;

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

impl Reconstruction for Linear {
    const TRAITS: Traits = Weno5::<1>::TRAITS;

    #[inline(always)]
    fn face<L: Lanes>(&self, stencil: Stencil<L>) -> Real<L> {
        let [l, c, r] = candidates(stencil);
        let value = |own: Parabola<L>| own.c.mul_add(1.0 / 3.0, own.b);
        0.5 * (FACE[0] * value(l) + FACE[1] * value(c) + FACE[2] * value(r))
    }

    #[inline(always)]
    fn gauss_point<L: Lanes>(&self, stencil: Stencil<L>) -> Real<L> {
        let [l, c, r] = candidates(stencil);
        weights::GAUSS_POINT * (GAUSS[0] * l.b + GAUSS[1] * c.b + GAUSS[2] * r.b)
    }
}

/// The plugin `weno5`.
pub fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::reconstruction("weno5", |setup| match setup.options.number("power")? {
        0.0 => Ok(Linear.kernels()),
        1.0 => Ok(Weno5::<1>.kernels()),
        2.0 => Ok(Weno5::<2>.kernels()),
        other => Err(format!("`power` must be 0, 1 or 2, not {other}")),
    });
    let about = "the exponent in the weights: 1 is sharper than 2, and 0 is linear, for flows without shocks";
    vec![plugin.summary("fifth-order WENO-Z from cell averages").option("power", 1.0, about)]
}
