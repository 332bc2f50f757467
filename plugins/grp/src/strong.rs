//! The full solution, for waves of any strength.
//!
//! Formulae are for a left wave: plain values are the data ahead of it, starred ones lie between
//! it and the contact, and `m = (γ-1)/(γ+1)`. The right wave is its mirror image.

use shocklet_euler::riemann::{self, Fluid, Region, Wave};
use shocklet_euler::{Gas, RHO, U};
use shocklet_plugin::lanes::out_of_line;
use shocklet_plugin::{Lanes, Mask, Real, State, each};

use crate::{Linear, OnAxis};

/// A left wave, with the x-derivatives (ρ', ρu', p') of the data that it runs into.
#[derive(Clone, Copy)]
struct Half<L> {
    wave: Wave<L>,
    slopes: State<L, 3>,
}

/// The solution at x = 0 for a gas that carries nothing.
#[derive(Clone, Copy)]
struct Bare<L> {
    solution: OnAxis<L, 3>,
    /// Turns the x-derivative of anything that is carried into its time derivative.
    transport: Real<L>,
}

/// `a Du/Dt + b Dp/Dt = d` at the contact.
struct Relation<L> {
    a: Real<L>,
    b: Real<L>,
    d: Real<L>,
}

#[inline(always)]
pub fn solve<L: Lanes, const N: usize>(
    gas: &Gas<N>,
    left: Linear<L, N>,
    right: Linear<L, N>,
) -> OnAxis<L, N> {
    let right = right.mirrored();
    let (from_left, own, at_rest) = solve_bare(
        gas.gamma,
        [Fluid::new(gas, left.w), Fluid::new(gas, right.w)],
        [[left.dw[RHO], left.dw[U], left.dw[N - 1]], [right.dw[RHO], right.dw[U], right.dw[N - 1]]],
    );
    let mut solution = own.carrying(Linear {
        w: from_left.select_each(left.w, right.w),
        dw: from_left.select_each(left.dw, right.dw),
    });
    // A contact at rest gets the mean of both sides, or mirror symmetry would be lost.
    if let Some((at_rest, other)) = at_rest {
        let (other, Linear { w, dw }) = (other.carrying(right), solution.state);
        solution.state.w = at_rest.select_each(each!(i => 0.5 * (w[i] + other.state.w[i])), w);
        solution.state.dw = at_rest.select_each(each!(i => 0.5 * (dw[i] + other.state.dw[i])), dw);
        solution.u_t = at_rest.select(0.5 * (solution.u_t + other.u_t), solution.u_t);
    }
    solution
}

/// Where x = 0 lies left of the contact; the solution; and where the contact is at rest, the solution
/// on its right.
type Answer<L> = (Mask<L>, Bare<L>, Option<(Mask<L>, Bare<L>)>);

/// One copy of this long function serves any number of variables.
#[inline(always)]
fn solve_bare<L: Lanes>(gamma: f64, data: [Fluid<L>; 2], slopes: [State<L, 3>; 2]) -> Answer<L> {
    out_of_line::<L, _>(
        #[inline(always)]
        move || {
            let [left, right] = riemann::solve(gamma, data[0], data[1]);
            let left = Half { wave: left, slopes: slopes[0] };
            between(gamma, left, Half { wave: right, slopes: slopes[1] })
        },
    )
}

#[inline(always)]
fn between<L: Lanes>(gamma: f64, left: Half<L>, right: Half<L>) -> Answer<L> {
    // The mirrored right wave gives -a Du/Dt + b Dp/Dt = d.
    let (l, r) = (left.relation(gamma), right.relation(gamma));
    let per_determinant = 1.0 / (l.a * r.b + r.a * l.b);
    let du_dt = (r.b * l.d - l.b * r.d) * per_determinant;
    let dp_dt = (r.a * l.d + l.a * r.d) * per_determinant;

    let from_left = left.wave.star.u.ge(0.0);
    let sign = from_left.select(1.0, -1.0);
    let own = left.or(from_left, right).on_axis(gamma, sign, du_dt, dp_dt);
    let at_rest = left.wave.star.u.equals(0.0) & right.wave.star.u.equals(0.0);
    match at_rest.any() {
        true => (from_left, own, Some((at_rest, right.on_axis(gamma, -Real::one(), du_dt, dp_dt)))),
        false => (from_left, own, None),
    }
}

impl<L: Lanes> Bare<L> {
    /// With the tangential velocities and the tracers of `data`.
    #[inline(always)]
    fn carrying<const N: usize>(self, data: Linear<L, N>) -> OnAxis<L, N> {
        let OnAxis { state: bare, u_t } = self.solution;
        let (mut w, mut dw): (_, State<L, N>) = (data.w, each!(i => self.transport * data.dw[i]));
        [w[RHO], w[U], w[N - 1]] = bare.w;
        [dw[RHO], dw[U], dw[N - 1]] = bare.dw;
        // In a vacuum, everything is 0.
        let (gas, nothing) = (w[N - 1].gt(0.0) & w[RHO].gt(0.0), [Real::zero(); N]);
        OnAxis {
            state: Linear { w: gas.select_each(w, nothing), dw: gas.select_each(dw, nothing) },
            u_t: gas.select(u_t, 0.0),
        }
    }
}

impl<L: Lanes> Half<L> {
    #[inline(always)]
    fn or(self, mask: Mask<L>, other: Self) -> Self {
        Self {
            wave: Wave {
                ahead: self.wave.ahead.or(mask, other.wave.ahead),
                star: self.wave.star.or(mask, other.wave.star),
            },
            slopes: mask.select_each(self.slopes, other.slopes),
        }
    }

    /// 1/ρ, and the x-derivatives of ρ, u and p.
    #[inline(always)]
    fn derivatives(self) -> [Real<L>; 4] {
        let ([rho_x, rho_u_x, p_x], volume) = (self.slopes, 1.0 / self.wave.ahead.rho);
        [volume, rho_x, rho_u_x * volume, p_x]
    }

    /// `d` for a fan that ends at `star`.
    #[inline(always)]
    fn fan_rate(self, gamma: f64, star: Fluid<L>) -> Real<L> {
        let Fluid { rho, p, c, .. } = self.wave.ahead;
        let [volume, rho_x, u_x, p_x] = self.derivatives();
        let m = (gamma - 1.0) / (gamma + 1.0);
        let q = (star.rho * star.c / (rho * c)).sqrt();
        let entropy = (p_x - c * c * rho_x) * volume * (1.0 / (gamma - 1.0));
        ((1.0 + m) * q + m * star.p / p) * (1.0 / (1.0 + 2.0 * m)) * entropy
            - q * (c * u_x + p_x * volume + entropy)
    }

    #[inline(always)]
    fn relation(self, gamma: f64) -> Relation<L> {
        let Wave { ahead: ahead @ Fluid { rho, p, .. }, star } = self.wave;
        let [volume, rho_x, u_x, p_x] = self.derivatives();
        let m = (gamma - 1.0) / (gamma + 1.0);
        // F1, F2 and F3 are the derivatives of the shock curve by p*, p and ρ.
        let flux = ahead.mass_flux(gamma, star.p);
        let scale = 0.5 / (flux * (star.p + m * p));
        let f1 = (star.p + (1.0 + 2.0 * m) * p) * scale;
        let f2 = -((2.0 + m) * star.p + m * p) * scale;
        let f3 = -(star.p - p) * (star.p + m * p) * scale * volume;
        let shock_rate = flux * volume * f3 * rho_x
            + (gamma * p * f2 + rho * f3 - flux * volume) * u_x
            + (flux * f2 - 1.0) * p_x * volume;

        let shock = self.wave.is_shock();
        let per_impedance = 1.0 / (star.rho * star.c);
        Relation {
            a: shock.select(1.0 + flux * f1, 1.0),
            b: shock.select(flux * per_impedance * per_impedance + f1, per_impedance),
            d: shock.select(shock_rate, self.fan_rate(gamma, star)),
        }
    }

    /// ρ_t behind a shock, from the Hugoniot curve differentiated along it.
    #[inline(always)]
    fn density_rate_behind_shock(self, gamma: f64, du_dt: Real<L>, dp_dt: Real<L>) -> Real<L> {
        let Wave { ahead: Fluid { rho, u, p, .. }, star } = self.wave;
        let [_, rho_x, u_x, p_x] = self.derivatives();
        let m = (gamma - 1.0) / (gamma + 1.0);
        let speed = self.wave.shock_speed(gamma);
        let per_d = 1.0 / (p + m * star.p);
        let h = rho * (1.0 - m * m) * per_d;
        let (h1, h2, h3) = (h * (p * per_d), -h * (star.p * per_d), (star.p + m * p) * per_d);
        let along_shock = h1 * (dp_dt - (speed - star.u) * star.rho * du_dt)
            + h2 * ((speed - u) * p_x - gamma * p * u_x)
            + h3 * ((speed - u) * rho_x - rho * u_x);
        let along_contact = dp_dt / (star.c * star.c);
        along_contact - star.u * (along_shock - along_contact) / (speed - star.u)
    }

    /// The solution at x = 0, given that it lies on this side. `sign` is -1 for the mirrored side.
    #[inline(always)]
    fn on_axis(self, gamma: f64, sign: Real<L>, du_dt: Real<L>, dp_dt: Real<L>) -> Bare<L> {
        let (ahead, du_dt) = (self.wave.ahead, sign * du_dt);
        let Region { outside, sonic, fluid: fluid @ Fluid { rho, u, p, c } } =
            self.wave.on_axis(gamma);
        let [volume, rho_x, u_x, p_x] = self.derivatives();

        // Ahead of the wave the same formulae hold, with the data's own material derivatives.
        let du_dt_here = outside.select(-p_x * volume, du_dt);
        let dp_dt_here = outside.select(-gamma * p * u_x, dp_dt);
        let mut u_t = du_dt_here + u * dp_dt_here / (gamma * p);
        let mut p_t = dp_dt_here + rho * u * du_dt_here;
        if sonic.any() {
            let rate = self.fan_rate(gamma, fluid);
            [u_t, p_t] = sonic.select_each([rate, rho * c * rate], [u_t, p_t]);
        }
        let compression = rho * volume;
        let entropy_x = p_x - ahead.c * ahead.c * rho_x;
        let mut rho_t = (p_t + u * compression * (p / ahead.p) * entropy_x) / (c * c);
        let behind_shock = self.wave.is_shock() & !outside;
        if behind_shock.any() {
            rho_t = behind_shock.select(self.density_rate_behind_shock(gamma, du_dt, dp_dt), rho_t);
        }

        let state = Linear { w: [rho, sign * u, p], dw: [rho_t, sign * rho * u_t, p_t] };
        Bare {
            solution: OnAxis { state, u_t: sign * u_t },
            transport: -u * compression * compression,
        }
    }
}
