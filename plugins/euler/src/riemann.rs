//! The exact Riemann solver, after Toro (2009), chapter 4.
//!
//! Everything is written for a left wave; the right wave is its mirror image. Both sides enter
//! every formula alike, so mirrored data give mirrored bits.

use shocklet_plugin::{Lanes, Mask, Real, State, each};

use crate::{Gas, RHO, U};

/// Newton's method ends with a relative change of the pressure below this, and errs by its square.
const LAST_CHANGE: f64 = 1e-6;
const MOST_ITERATIONS: usize = 60;
/// Below this share of the lower pressure, the star region counts as a vacuum.
const VACUUM: f64 = 1e-60;
/// Up to this relative change of pressure, the acoustic solution is a close first guess.
const MILD: f64 = 0.02;

/// The state of a gas without what it carries.
#[derive(Clone, Copy)]
pub struct Fluid<L> {
    /// The density.
    pub rho: Real<L>,
    /// The normal velocity.
    pub u: Real<L>,
    /// The pressure.
    pub p: Real<L>,
    /// The sound speed.
    pub c: Real<L>,
}

/// A left wave: the gas that it runs into, and the gas between it and the contact.
#[derive(Clone, Copy)]
pub struct Wave<L> {
    /// The initial data.
    pub ahead: Fluid<L>,
    /// The star state. Its pressure is 0 next to a vacuum.
    pub star: Fluid<L>,
}

impl<L: Lanes> Fluid<L> {
    /// From a primitive state.
    #[inline(always)]
    pub fn new<const N: usize>(gas: &Gas<N>, w: State<L, N>) -> Self {
        Self { rho: w[RHO], u: w[U], p: w[N - 1], c: gas.sound_speed(w) }
    }

    /// `if mask { self } else { other }` in each lane.
    #[inline(always)]
    pub fn or(self, mask: Mask<L>, other: Self) -> Self {
        let [rho, u, p, c] = mask.select_each(
            [self.rho, self.u, self.p, self.c],
            [other.rho, other.u, other.p, other.c],
        );
        Self { rho, u, p, c }
    }

    /// The mass flux through a shock that raises the pressure to `p`.
    #[inline(always)]
    pub fn mass_flux(self, gamma: f64, p: Real<L>) -> Real<L> {
        (self.rho * (0.5 * (gamma + 1.0) * p + 0.5 * (gamma - 1.0) * self.p)).sqrt()
    }

    /// The state where u = c in a fan that runs into this gas.
    #[inline(always)]
    pub fn sonic(self, gamma: f64) -> Self {
        let c = ((gamma - 1.0) * self.u + 2.0 * self.c) * (1.0 / (gamma + 1.0));
        let ratio = c / self.c;
        let compression = ratio.powf(2.0 / (gamma - 1.0));
        Self { rho: self.rho * compression, u: c, p: self.p * compression * ratio * ratio, c }
    }

    /// Across a wave to the pressure `p`: the fall of the velocity, its derivative times `p`, and
    /// the ratio of the sound speeds, for a shock only to first order. Toro, eqs. (4.6) and (4.37).
    #[inline(always)]
    fn wave_curve(self, gamma: f64, p: Real<L>) -> [Real<L>; 3] {
        let (shock, rise, exponent) = (p.gt(self.p), p / self.p, 0.5 - 0.5 / gamma);
        let per_flux = 1.0 / self.mass_flux(gamma, p);
        let fall = (p - self.p) * per_flux;
        let slope = p * per_flux * (1.0 - 0.25 * (gamma + 1.0) * self.rho * fall * per_flux);
        let mut curve = [fall, slope, (rise - 1.0).mul_add(exponent, 1.0)];
        if (!shock).any() {
            let ratio = power_near_one(rise, exponent, !shock);
            let fan = [
                2.0 / (gamma - 1.0) * self.c * (ratio - 1.0),
                self.c * ratio * (1.0 / gamma),
                ratio,
            ];
            curve = shock.select_each(curve, fan);
        }
        curve
    }

    /// The star state behind a wave to the pressure `p`.
    #[inline(always)]
    fn behind(self, gamma: f64, p: Real<L>, u: Real<L>, fan_ratio: Real<L>) -> Self {
        let m = (gamma - 1.0) / (gamma + 1.0);
        let shock = p.gt(self.p);
        let compression = shock.select(p + m * self.p, p)
            / shock.select(self.p + m * p, self.p * fan_ratio * fan_ratio);
        let rho = self.rho * compression;
        Self { rho, u, p, c: shock.select((gamma * p / rho).sqrt(), self.c * fan_ratio) }
    }
}

/// `base` to a power between 0 and 1, where it is `wanted`; by the binomial series where that is
/// exact to rounding, which is far quicker.
#[inline(always)]
fn power_near_one<L: Lanes>(base: Real<L>, exponent: f64, wanted: Mask<L>) -> Real<L> {
    let x = base - 1.0;
    let mut series = Real::one();
    for n in (0..8).rev().map(f64::from) {
        series = series.mul_add(x * ((exponent - n) * (1.0 / (n + 1.0))), 1.0);
    }
    let is_far = x.abs().gt(MILD);
    if (is_far & wanted).any() { is_far.select(base.powf(exponent), series) } else { series }
}

/// A first star pressure, and where it is exact: for two fans, Toro's eq. (4.46).
#[inline(always)]
fn guess<L: Lanes>(gamma: f64, l: Fluid<L>, r: Fluid<L>) -> (Real<L>, Mask<L>) {
    let (closing, low, high) = (l.u + r.u, l.p.min(r.p), l.p.max(r.p));
    let (z_l, z_r) = (l.rho * l.c, r.rho * r.c);
    let acoustic = ((z_r * l.p + z_l * r.p) + z_l * z_r * closing) / (z_l + z_r);
    let mild = (acoustic.max(high) - acoustic.min(low)).lt(MILD * low);
    if !(!mild).any() {
        return (acoustic, Mask::none());
    }
    let exponent = 0.5 - 0.5 / gamma;
    let [c_low, c_high] = l.p.lt(r.p).select_each([l.c, r.c], [r.c, l.c]);
    let ratio = ((l.c + r.c) + 0.5 * (gamma - 1.0) * closing)
        / (c_low + c_high * (low / high).powf(exponent));
    let two_fans = low * ratio.powf(1.0 / exponent);
    // That guess is far too high for strong shocks; this bound on two shocks is not.
    let impact = closing.max(0.0);
    let bound = high + impact * (z_l.max(z_r) + 0.5 * (gamma + 1.0) * l.rho.max(r.rho) * impact);
    (mild.select(acoustic, two_fans.min(bound)), !mild & ratio.le(1.0))
}

/// The two waves between `left` and the mirror image of the right state. The second is mirrored too.
#[inline(always)]
pub fn solve<L: Lanes>(gamma: f64, l: Fluid<L>, r: Fluid<L>) -> [Wave<L>; 2] {
    let (mut p, mut done) = guess(gamma, l, r);
    let low = l.p.min(r.p);
    let vacuum = p.lt(VACUUM * low);
    p = vacuum.select(0.0, p);
    let mut iterations = 0;
    let (curve_l, curve_r, change) = loop {
        let (curve_l, curve_r) = (l.wave_curve(gamma, p), r.wave_curve(gamma, p));
        let change = ((l.u + r.u) - (curve_l[0] + curve_r[0])) / (curve_l[1] + curve_r[1]);
        done = done | !change.abs().gt(LAST_CHANGE);
        iterations += 1;
        if !(!done).any() || iterations == MOST_ITERATIONS {
            break (curve_l, curve_r, change.abs().le(LAST_CHANGE).select(change, 0.0));
        }
        // The curves are concave, so Newton's method can only undershoot.
        p = done.select(p, (p + p * change).max(0.5 * low));
    };
    // The last step follows the curves' tangents, which saves evaluating them again.
    let (p, speedup) = (p + p * change, change.mul_add(0.5 - 0.5 / gamma, 1.0));
    let (u_l, ratio_l) = (l.u - curve_l[1].mul_add(change, curve_l[0]), curve_l[2] * speedup);
    let (u_r, ratio_r) = (r.u - curve_r[1].mul_add(change, curve_r[0]), curve_r[2] * speedup);
    let u = 0.5 * (u_l - u_r);
    [
        Wave { ahead: l, star: l.behind(gamma, p, vacuum.select(u_l, u), ratio_l) },
        Wave { ahead: r, star: r.behind(gamma, p, vacuum.select(u_r, -u), ratio_r) },
    ]
}

/// Where x = 0 lies relative to a left wave, if it is left of the contact.
#[derive(Clone, Copy)]
pub struct Region<L: Lanes> {
    /// Ahead of the wave.
    pub outside: Mask<L>,
    /// Within its fan.
    pub sonic: Mask<L>,
    /// The state there.
    pub fluid: Fluid<L>,
}

impl<L: Lanes> Wave<L> {
    /// Whether it is a shock rather than a fan.
    #[inline(always)]
    pub fn is_shock(self) -> Mask<L> {
        self.star.p.gt(self.ahead.p)
    }

    /// The speed of a shock.
    #[inline(always)]
    pub fn shock_speed(self, gamma: f64) -> Real<L> {
        self.ahead.u - self.ahead.mass_flux(gamma, self.star.p) / self.ahead.rho
    }

    /// The solution at x = 0.
    #[inline(always)]
    pub fn on_axis(self, gamma: f64) -> Region<L> {
        let Self { ahead, star } = self;
        let outside = self.is_shock().select(self.shock_speed(gamma), ahead.u - ahead.c).gt(0.0);
        let sonic = !self.is_shock() & !outside & star.u.gt(star.c);
        let mut fluid = ahead.or(outside, star);
        if sonic.any() {
            fluid = ahead.sonic(gamma).or(sonic, fluid);
        }
        Region { outside, sonic, fluid }
    }
}

/// The primitive state at `ray = x / t`; in a vacuum, all zeros.
pub(crate) fn sample<const N: usize>(
    gas: &Gas<N>,
    left: [f64; N],
    right: [f64; N],
    ray: f64,
) -> [f64; N] {
    let fluid = |w: [f64; N], sign: f64| {
        let mut w: State<f64, N> = each!(i => w[i].into());
        w[U] = sign * (w[U] - ray);
        Fluid::new(gas, w)
    };
    let Some((is_left, Fluid { rho, u, p, .. })) =
        on_ray(gas.gamma, fluid(left, 1.0), fluid(right, -1.0))
    else {
        return [0.0; N];
    };
    let (mut w, sign) = if is_left { (left, 1.0) } else { (right, -1.0) };
    (w[RHO], w[U], w[N - 1]) = (rho.get(), sign * u.get() + ray, p.get());
    w
}

/// Whether the left gas lies at x = 0, and its state as its own wave sees it; nothing in a vacuum.
#[inline(never)]
fn on_ray(gamma: f64, l: Fluid<f64>, r: Fluid<f64>) -> Option<(bool, Fluid<f64>)> {
    for (side, wave) in solve(gamma, l, r).into_iter().enumerate() {
        let fluid = wave.on_axis(gamma).fluid;
        if wave.star.u.get() >= 0.0 && fluid.p.get() > 0.0 {
            return Some((side == 0, fluid));
        }
    }
    None
}
