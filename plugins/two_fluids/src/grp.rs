//! The flux: HLLC (Toro, 2009, section 10.4), with the time derivatives of two sound waves around the
//! contact. Each has its own side's impedance, as water against air needs.

use shocklet_plugin::{GrpFlux, Interface, Lanes, Mask, Real, Side, State, each};

use crate::mixture::{ALPHA, FLUIDS, Mixture, U};

/// Below this Mach number a contact is at rest, so that rounding does not choose its side.
const AT_REST: f64 = 1e-12;

pub struct Grp<const N: usize>(pub Mixture<N>);

/// One side of a face.
#[derive(Clone, Copy)]
struct Fluid<L, const N: usize> {
    w: State<L, N>,
    /// See [`Local::weighted_change`](crate::mixture::Local::weighted_change).
    w_x: State<L, N>,
    rho: Real<L>,
    c: Real<L>,
    /// See [`Local`](crate::mixture::Local).
    frozen_speed: Real<L>,
    yielding: Real<L>,
}

impl<L: Lanes, const N: usize> Fluid<L, N> {
    #[inline(always)]
    fn new(mixture: &Mixture<N>, Side { w, u_x }: Side<L, N>) -> Self {
        let local = mixture.near(w);
        Self {
            w,
            w_x: local.weighted_change(u_x),
            rho: Mixture::density(w),
            c: local.sound_speed(),
            frozen_speed: local.frozen_speed(),
            yielding: local.yielding,
        }
    }

    /// Its impedance, and Dp/Dt ± ρc Du/Dt along its sound wave in this direction.
    #[inline(always)]
    fn sound(self, direction: f64) -> [Real<L>; 2] {
        let c = direction * self.c;
        [self.rho * self.c, -c * (c * self.w_x[U] + self.w_x[N - 1])]
    }
}

/// The contact's speed and pressure, and their material derivatives.
#[derive(Clone, Copy)]
struct Contact<L> {
    u: Real<L>,
    p: Real<L>,
    du_dt: Real<L>,
    dp_dt: Real<L>,
}

impl<const N: usize> Grp<N> {
    /// The solution on one side of the contact, whose outer wave has the speed `s`; `ahead` of it, or behind.
    #[inline(always)]
    fn beside<L: Lanes>(
        &self,
        fluid: Fluid<L, N>,
        s: Real<L>,
        ahead: Mask<L>,
        contact: Contact<L>,
    ) -> Interface<L, N> {
        let Fluid { w, w_x, rho, c, yielding, .. } = fluid;
        let [velocity, p] = ahead.select_each([w[U], w[N - 1]], [contact.u, contact.p]);
        // Toro's eq. (10.39).
        let compression = ahead.select(1.0, (s - w[U]) / (s - velocity));
        let outer = self.0.conserved(w);
        let mut u: State<L, N> = each!(i => compression * outer[i]);
        u[ALPHA] = w[ALPHA];
        u[U] = compression * rho * velocity;
        u[N - 1] += compression * (velocity - w[U]) * (rho * velocity + w[N - 1] / (s - w[U]));

        let compressibility = (rho * c * c).recip();
        let velocity_t = contact.du_dt + velocity * contact.dp_dt * compressibility;
        let p_t = contact.dp_dt + rho * velocity * contact.du_dt;
        let (mut star, mut w_t): (_, State<L, N>) = (w, each!(i => -velocity * w_x[i]));
        let squeezing = (p_t - w_t[N - 1]) * compressibility;
        for i in FLUIDS {
            w_t[i] += outer[i] * squeezing;
        }
        w_t[ALPHA] -= yielding * squeezing;
        (star[U], star[N - 1], w_t[U], w_t[N - 1]) =
            (velocity, p, compression * rho * velocity_t, p_t);
        let u_t = self.0.near(star).conserved_change(w_t);
        let f_t = Mixture::flux_change((u, u_t), [velocity, velocity_t], [p, p_t]);
        Interface { f: Mixture::flux(u, velocity, p), f_t, u, u_t }
    }
}

impl<const N: usize> GrpFlux<N> for Grp<N> {
    const ALLOWS_CHEAP_PATH: bool = true;

    #[inline(always)]
    fn solve<L: Lanes>(&self, left: Side<L, N>, right: Side<L, N>) -> Interface<L, N> {
        let (l, r) = (Fluid::new(&self.0, left), Fluid::new(&self.0, right));
        let s_l = (l.w[U] - l.frozen_speed).min(r.w[U] - r.frozen_speed);
        let s_r = (l.w[U] + l.frozen_speed).max(r.w[U] + r.frozen_speed);
        // Eqs. (10.36) and (10.37).
        let (mass_l, mass_r) = (l.rho * (l.w[U] - s_l), r.rho * (s_r - r.w[U]));
        let per_mass = (mass_l + mass_r).recip();
        let u = ((l.w[N - 1] - r.w[N - 1]) + (mass_l * l.w[U] + mass_r * r.w[U])) * per_mass;
        let p = ((mass_r * l.w[N - 1] + mass_l * r.w[N - 1]) + mass_l * mass_r * (l.w[U] - r.w[U]))
            * per_mass;

        // In a supersonic flow, both sound waves come from one side. It is the true speed of sound that decides:
        // beyond it, the state between the faster waves would amplify noise.
        let leftward = (l.w[U] + l.c).max(r.w[U] + r.c).le(0.0);
        let rightward = (l.w[U] - l.c).min(r.w[U] - r.c).ge(0.0);
        let [z_l, rate_l] = leftward.select_each(r.sound(1.0), l.sound(1.0));
        let [z_r, rate_r] = rightward.select_each(l.sound(-1.0), r.sound(-1.0));
        let per_sum = (z_l + z_r).recip();
        let (du_dt, dp_dt) = ((rate_l - rate_r) * per_sum, (z_r * rate_l + z_l * rate_r) * per_sum);
        let contact = Contact { u, p, du_dt, dp_dt };

        let slow = AT_REST * l.c.min(r.c);
        let share = (rightward | (!leftward & u.gt(slow)))
            .select(1.0, (leftward | u.lt(-slow)).select(0.0, 0.5));
        let (l, r) =
            (self.beside(l, s_l, rightward, contact), self.beside(r, s_r, leftward, contact));
        Interface {
            f: blend(share, l.f, r.f),
            f_t: blend(share, l.f_t, r.f_t),
            u: blend(share, l.u, r.u),
            u_t: blend(share, l.u_t, r.u_t),
        }
    }
}

#[inline(always)]
fn blend<L: Lanes, const N: usize>(
    share: Real<L>,
    left: State<L, N>,
    right: State<L, N>,
) -> State<L, N> {
    each!(i => share * left[i] + (1.0 - share) * right[i])
}
