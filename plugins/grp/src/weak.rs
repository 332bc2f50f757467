//! The acoustic limit: two sound waves around a contact of any strength. It has no iteration
//! and no power, and serves most faces.

use shocklet_euler::{Gas, RHO, U};
use shocklet_plugin::{Lanes, Mask, Real, State, each};

use crate::{Linear, OnAxis, WEAK};

/// Below this Mach number a contact is at rest, so that rounding does not choose its side.
const AT_REST: f64 = 1e-12;

/// What the sound wave on one side brings to the face.
#[derive(Clone, Copy)]
struct Sound<L> {
    u: Real<L>,
    p: Real<L>,
    impedance: Real<L>,
    /// Dp/Dt ± ρc Du/Dt along it.
    rate: Real<L>,
}

impl<L: Lanes> Sound<L> {
    /// `c` is negative for the wave from the right.
    #[inline(always)]
    fn new<const N: usize>(Linear { w, dw }: Linear<L, N>, c: Real<L>) -> Self {
        Self {
            u: w[U],
            p: w[N - 1],
            impedance: w[RHO] * c.abs(),
            rate: -c * c.mul_add(dw[U], dw[N - 1]),
        }
    }
}

/// The solution, and where the waves are too strong for it.
#[inline(always)]
pub fn solve<L: Lanes, const N: usize>(
    gas: &Gas<N>,
    left: Linear<L, N>,
    right: Linear<L, N>,
) -> (OnAxis<L, N>, Mask<L>) {
    let (c_l, c_r) = (gas.sound_speed(left.w), gas.sound_speed(right.w));
    let (mut l, mut r) = (Sound::new(left, c_l), Sound::new(right, -c_r));
    let is_strong =
        (l.p - r.p).abs().gt(WEAK * l.p.min(r.p)) | (l.u - r.u).abs().gt(WEAK * c_l.min(c_r));

    // In a supersonic flow, both waves come from one side.
    let (rightward, leftward) = (l.u.gt(c_l), r.u.lt(-c_r));
    if (rightward | leftward).any() {
        (l, r) = (
            either(leftward, Sound::new(right, c_r), l),
            either(rightward, Sound::new(left, -c_l), r),
        );
    }

    let per_sum = 1.0 / (l.impedance + r.impedance);
    let (du, dp, skew) = (l.u - r.u, l.p - r.p, 0.5 * (l.impedance - r.impedance));
    let u = 0.5 * (l.u + r.u) + (skew * du + dp) * per_sum;
    let p = 0.5 * (l.p + r.p) + (l.impedance * r.impedance * du - skew * dp) * per_sum;
    let du_dt = (l.rate - r.rate) * per_sum;
    let dp_dt = (r.impedance * l.rate + l.impedance * r.rate) * per_sum;

    // The contact leaves the upwind gas on the face; at rest, the mean of both.
    let slow = AT_REST * c_l.min(c_r);
    let share_l = u.gt(slow).select(1.0, u.lt(-slow).select(0.0, 0.5));
    let share_r = 1.0 - share_l;
    let upwind: State<L, N> = each!(i => share_l * left.w[i] + share_r * right.w[i]);
    let upwind_x: State<L, N> = each!(i => u.gt(0.0).select(left.dw[i], right.dw[i]));

    let rho = upwind[RHO];
    let compressibility = 1.0 / (gas.gamma * p);
    let per_c_squared = rho * compressibility;
    let u_t = du_dt + u * dp_dt * compressibility;
    let p_t = dp_dt + rho * u * du_dt;

    let mut w = upwind;
    (w[RHO], w[U], w[N - 1]) = ((p - upwind[N - 1]).mul_add(per_c_squared, rho), u, p);
    let mut dw: State<L, N> = each!(i => -u * upwind_x[i]);
    dw[RHO] += (p_t - dw[N - 1]) * per_c_squared;
    (dw[U], dw[N - 1]) = (w[RHO] * u_t, p_t);
    (OnAxis { state: Linear { w, dw }, u_t }, is_strong)
}

#[inline(always)]
fn either<L: Lanes>(mask: Mask<L>, yes: Sound<L>, no: Sound<L>) -> Sound<L> {
    let [u, p, impedance, rate] = mask
        .select_each([yes.u, yes.p, yes.impedance, yes.rate], [no.u, no.p, no.impedance, no.rate]);
    Sound { u, p, impedance, rate }
}
