//! The nonlinear weights that Hermite and plain WENO share.

use shocklet_plugin::{Lanes, Options, Plugin, Real, Traits};

/// √3/6, the Gauss point of a cell of width 1.
pub const GAUSS_POINT: f64 = 0.288_675_134_594_812_9;
/// √3.
pub const SQRT_3: f64 = 6.0 * GAUSS_POINT;

/// Avoids 0/0. It is relative to the sum of the indicators, so it suits any units.
const EPSILON: f64 = 1e-40;
/// Likewise relative. Where the outer candidates are equally rough and the centred one is flat,
/// τ / β would be rounding over rounding.
const LEAST_TAU: f64 = 1e-10;
/// Added to the outer indicators. Where squares underflow, the weights would else be the linear ones,
/// and let the faint tail of a wave spread over all the gas at rest before it.
const UNDERFLOW: f64 = 1e-300;

/// The candidate `ū + b ξ + c (ξ² - 1/12)`, with ξ in [-1/2, 1/2] across the cell.
#[derive(Clone, Copy)]
pub struct Parabola<L> {
    /// The slope at the centre.
    pub b: Real<L>,
    /// Half the second derivative.
    pub c: Real<L>,
}

impl<L: Lanes> Parabola<L> {
    /// Through three averages, from the jumps below and above the cell. Du and Li, eq. (2.7).
    #[inline(always)]
    pub fn centred(below: Real<L>, above: Real<L>) -> Self {
        Self { b: 0.5 * (below + above), c: 0.5 * (above - below) }
    }

    /// The same candidate on the other side of the cell.
    #[inline(always)]
    pub fn reversed(self) -> Self {
        Self { b: self.b, c: -self.c }
    }

    /// The smoothness indicator β, eq. (2.12), and `least` more.
    #[inline(always)]
    fn roughness(self, least: f64) -> Real<L> {
        self.c.squared().mul_add(13.0 / 3.0, self.b.mul_add(self.b, least))
    }
}

/// The weighted value at ξ = 1/2, relative to the average.
#[inline(always)]
pub fn at_face<L: Lanes, const POWER: u8>(
    candidates: [Parabola<L>; 3],
    linear: [f64; 3],
) -> Real<L> {
    let [l, c, r] = candidates;
    let values =
        [l.c.mul_add(1.0 / 3.0, l.b), c.c.mul_add(1.0 / 3.0, c.b), r.c.mul_add(1.0 / 3.0, r.b)];
    0.5 * weighted::<L, POWER>(candidates, linear, values)
}

/// The weighted value at ξ = √3/6, where the quadratic term is 0.
#[inline(always)]
pub fn at_gauss_point<L: Lanes, const POWER: u8>(
    candidates: [Parabola<L>; 3],
    linear: [f64; 3],
) -> Real<L> {
    let [l, c, r] = candidates;
    GAUSS_POINT * weighted::<L, POWER>(candidates, linear, [l.b, c.b, r.b])
}

/// Eqs. (2.13) and (2.14): α = γ (1 + (τ / (β + ε))^q), each multiplied by the product of all
/// (β + ε)^q, which leaves one division.
#[inline(always)]
fn weighted<L: Lanes, const POWER: u8>(
    [l, c, r]: [Parabola<L>; 3],
    gamma: [f64; 3],
    values: [Real<L>; 3],
) -> Real<L> {
    let (l, c, r) = (l.roughness(UNDERFLOW), c.roughness(0.0), r.roughness(UNDERFLOW));
    // Scaled to the order of 1, so that the products neither overflow nor vanish.
    let scale = ((l + r) + c).normaliser();
    let (mut l, mut c, mut r) =
        (l.mul_add(scale, EPSILON), c.mul_add(scale, EPSILON), r.mul_add(scale, EPSILON));
    let mut tau = (r - l).abs().max(LEAST_TAU);
    if POWER == 2 {
        (l, c, r, tau) = (l * l, c * c, r * r, tau * tau);
    }
    let alpha = [
        (gamma[0] / gamma[1]) * ((l + tau) * (c * r)),
        (c + tau) * (l * r),
        (gamma[2] / gamma[1]) * ((r + tau) * (c * l)),
    ];
    alpha[0].mul_add(values[0], alpha[1].mul_add(values[1], alpha[2] * values[2]))
        / (alpha[0] + alpha[1] + alpha[2])
}

/// Opts in to the cheap path, unless the `POWER` is the paper's: its weights then serve every face.
pub const fn with_cheap_path<const POWER: u8>(
    traits: Traits,
    jumps: &[f64],
    slopes: [f64; 3],
) -> Traits {
    if POWER == 1 { traits.with_linear_stencil(jumps, slopes) } else { traits }
}

/// Declares the option `power`.
pub fn with_power(plugin: Plugin) -> Plugin {
    plugin.option(
        "power",
        1.0,
        "the exponent in the weights: 1 is sharper, 2 gives the paper's Table 1",
    )
}

/// Reads the option `power`.
pub fn power(options: &Options) -> Result<u8, String> {
    match options.number("power")? {
        1.0 => Ok(1),
        2.0 => Ok(2),
        other => Err(format!("`power` must be 1 or 2, not {other}")),
    }
}
