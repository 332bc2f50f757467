//! Seventh-order WENO from cell averages (Balsara and Shu, J. Comput. Phys. 160, 2000), with the Z
//! weights of Castro, Costa and Don, J. Comput. Phys. 230 (2011). The step stays of fourth order.

use shocklet_hweno5::weights::{self, GAUSS_POINT, Parabola, SQRT_3};
use shocklet_plugin::{Lanes, Plugin, Real, Reconstruction, Stencil, Traits, each};

/// The linear weights, from the candidate that reaches furthest down.
const FACE: [f64; 4] = [1.0 / 35.0, 12.0 / 35.0, 18.0 / 35.0, 4.0 / 35.0];
const GAUSS: [f64; 4] = [
    59.0 / 880.0 - 5.0 * SQRT_3 / 16632.0,
    381.0 / 880.0 - 587.0 * SQRT_3 / 194_040.0,
    381.0 / 880.0 + 587.0 * SQRT_3 / 194_040.0,
    59.0 / 880.0 + 5.0 * SQRT_3 / 16632.0,
];
/// Avoids 0/0. It is relative to the sum of the indicators, so it suits any units.
const EPSILON: f64 = 1e-40;

struct Weno7<const POWER: u8>;

/// The candidate `ū + b ξ + c (ξ² - 1/12) + d (ξ³ - 3ξ/20)`, with ξ in [-1/2, 1/2] across the cell.
#[derive(Clone, Copy)]
struct Cubic<L> {
    b: Real<L>,
    c: Real<L>,
    d: Real<L>,
}

impl<L: Lanes> Cubic<L> {
    /// From the jumps around the cell, and the third difference of the averages.
    #[inline(always)]
    fn new(below: Real<L>, above: Real<L>, third: Real<L>) -> Self {
        let (Parabola { b, c }, d) = (Parabola::centred(below, above), third * (1.0 / 6.0));
        Self { b: d.mul_add(-1.1, b), c, d }
    }

    /// The smoothness indicator β.
    #[inline(always)]
    fn roughness(self) -> Real<L> {
        let slope = self.d.mul_add(0.1, self.b);
        self.d
            .squared()
            .mul_add(781.0 / 20.0, self.c.squared().mul_add(13.0 / 3.0, slope.squared()))
    }
}

#[inline(always)]
fn candidates<L: Lanes>(stencil: Stencil<L>) -> [Cubic<L>; 4] {
    let ([a, f], [b, below, above, e]) = (stencil.far_jumps, stencil.jumps);
    let jumps = [a, b, below, above, e, f];
    let third: [_; 4] = each!(m => (jumps[m] + jumps[m + 2]) - 2.0 * jumps[m + 1]);
    [
        Cubic::new(below, below + ((below - b) + third[0]), third[0]),
        Cubic::new(below, above, third[1]),
        Cubic::new(below, above, third[2]),
        Cubic::new(above + ((above - e) + third[3]), above, third[3]),
    ]
}

/// α = γ (1 + (τ / β)^q), each multiplied by the product of all β^q, which leaves one division.
#[inline(always)]
fn weighted<L: Lanes, const POWER: u8>(
    candidates: [Cubic<L>; 4],
    linear: [f64; 4],
    values: [Real<L>; 4],
) -> Real<L> {
    let beta: [_; 4] = each!(m => candidates[m].roughness());
    let scale = ((beta[0] + beta[3]) + (beta[1] + beta[2])).normaliser();
    let mut beta: [_; 4] = each!(m => beta[m].mul_add(scale, EPSILON));
    let mut tau = ((beta[0] - beta[3]) + 3.0 * (beta[1] - beta[2])).abs();
    if POWER == 2 {
        (beta, tau) = (each!(m => beta[m].squared()), tau.squared());
    }
    let (mut sum, mut total) = (Real::zero(), Real::zero());
    for m in 0..4 {
        let alpha = linear[m] * ((beta[m] + tau) * beta[m ^ 1]) * (beta[m ^ 2] * beta[m ^ 3]);
        (sum, total) = (alpha.mul_add(values[m], sum), total + alpha);
    }
    sum / total
}

impl<const POWER: u8> Reconstruction for Weno7<POWER> {
    const TRAITS: Traits = weights::with_cheap_path::<POWER>(
        Traits::new(7, 3),
        &[3.0 / 420.0, -22.0 / 420.0, 79.0 / 420.0, 180.0 / 420.0, -34.0 / 420.0, 4.0 / 420.0],
        [0.0; 3],
    );

    #[inline(always)]
    fn face<L: Lanes>(&self, stencil: Stencil<L>) -> Real<L> {
        let cubics = candidates(stencil);
        let values =
            each!(m => cubics[m].d.mul_add(0.1, cubics[m].c.mul_add(1.0 / 3.0, cubics[m].b)));
        0.5 * weighted::<L, POWER>(cubics, FACE, values)
    }

    #[inline(always)]
    fn gauss_point<L: Lanes>(&self, stencil: Stencil<L>) -> Real<L> {
        let cubics = candidates(stencil);
        GAUSS_POINT
            * weighted::<L, POWER>(
                cubics,
                GAUSS,
                each!(m => cubics[m].d.mul_add(-1.0 / 15.0, cubics[m].b)),
            )
    }
}

/// The plugin `weno7`.
pub fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::reconstruction("weno7", |setup| {
        Ok(if weights::power(&setup.options)? == 1 {
            Weno7::<1>.kernels()
        } else {
            Weno7::<2>.kernels()
        })
    });
    vec![weights::with_power(plugin.summary("seventh-order WENO-Z from cell averages"))]
}
