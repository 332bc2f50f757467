//! The flux: HLLD, after Miyoshi and Kusano, J. Comput. Phys. 208 (2005), whose equation numbers these
//! are. The time derivatives are those of the equations at the state that it finds.

use shocklet_plugin::{Equations, GrpFlux, Interface, Lanes, Real, Side, State, each};

use crate::Mhd;
use crate::plasma::{self, B, N, P, PSI, RHO, U, dot, square, total_pressure, vector};

/// Below this share of the total pressure, the fast wave and the Alfvén wave are one.
const DEGENERATE: f64 = 1e-8;
/// Below this Mach number a contact is at rest, so that rounding does not choose its side.
const AT_REST: f64 = 1e-12;
/// Where the sides close in at this Mach number, the time derivatives have faded out.
const STEEP: f64 = 0.3;
/// Beside a wind along a strong field, the pressure diffuses at this share of the wind's speed. A von
/// Neumann analysis up to Mach 20 and down to β = 0.01 asks for half of it.
const CROSSWIND: f64 = 0.2;

pub struct Hlld(pub Mhd);

/// A primitive state whose place `P` holds the energy.
type Region<L> = State<L, N>;

/// v·B.
#[inline(always)]
fn work<L: Lanes>(region: Region<L>) -> Real<L> {
    dot(vector(region, U), vector(region, B))
}

/// Behind a fast wave of speed `s`, from the total pressure `p` to the contact's speed and pressure.
/// Eqs. (43) to (48).
#[inline(always)]
fn behind_fast<L: Lanes>(
    w: Region<L>,
    p: Real<L>,
    s: Real<L>,
    [u_star, p_star]: [Real<L>; 2],
) -> Region<L> {
    let (inflow, per_outflow, normal) = (s - w[U], (s - u_star).recip(), w[B].squared());
    let gap = w[RHO] * inflow * (s - u_star) - normal;
    let (is_apart, per_gap) = (gap.abs().gt(DEGENERATE * p_star.abs()), gap.recip());
    let drag = is_apart.select(w[B] * (u_star - w[U]) * per_gap, 0.0);
    let growth = is_apart.select((w[RHO] * inflow.squared() - normal) * per_gap, 1.0);
    let mut star = w;
    (star[RHO], star[U]) = (w[RHO] * inflow * per_outflow, u_star);
    for k in 1..3 {
        star[U + k] -= drag * w[B + k];
        star[B + k] *= growth;
    }
    star[P] = (inflow * w[P] + (p_star * u_star - p * w[U]) + w[B] * (work(w) - work(star)))
        * per_outflow;
    star
}

/// Between the Alfvén waves, left and right of the contact, whose speeds relative to it follow.
/// Eqs. (59) to (63).
#[inline(always)]
fn behind_alfven<L: Lanes>(l: Region<L>, r: Region<L>) -> ([Region<L>; 2], [Real<L>; 2]) {
    let (root_l, root_r, sign) = (l[RHO].sqrt(), r[RHO].sqrt(), l[B].sign());
    let (per_sum, mut inner) = ((root_l + root_r).recip(), [l, r]);
    for k in 1..3 {
        let v = ((root_l * l[U + k] + root_r * r[U + k]) + sign * (r[B + k] - l[B + k])) * per_sum;
        let b = ((root_l * r[B + k] + root_r * l[B + k])
            + sign * (root_l * root_r) * (r[U + k] - l[U + k]))
            * per_sum;
        (inner[0][U + k], inner[0][B + k], inner[1][U + k], inner[1][B + k]) = (v, b, v, b);
    }
    inner[0][P] -= root_l * sign * (work(l) - work(inner[0]));
    inner[1][P] += root_r * sign * (work(r) - work(inner[1]));
    (inner, [l[B].abs() / root_l, l[B].abs() / root_r])
}

impl Hlld {
    /// The flux of energy that evens out the pressure. HLLD damps it only at the speeds across the
    /// face, while a wind along the face feeds it with errors of the divergence.
    #[inline(always)]
    fn crosswind_damping<L: Lanes>(&self, l: State<L, N>, r: State<L, N>) -> Real<L> {
        let (gamma, w): (_, State<L, N>) = (self.0.0.gamma, each!(i => 0.5 * (l[i] + r[i])));
        let (wind, field) = (w[U + 1].squared() + w[U + 2].squared(), square(w, B));
        let speed = CROSSWIND * (wind * field / (gamma * w[P] + field)).sqrt();
        speed * (l[P] - r[P]) * (0.5 / (gamma - 1.0))
    }
}

impl GrpFlux<N> for Hlld {
    const ALLOWS_CHEAP_PATH: bool = true;

    #[inline(always)]
    fn solve<L: Lanes>(&self, left: Side<L, N>, right: Side<L, N>) -> Interface<L, N> {
        let (gas, mut l, mut r) = (&self.0.0, left.w, right.w);
        // The normal field and the potential have a Riemann problem of their own.
        let (c_l, c_r) = (gas.cleaning_squared(l), gas.cleaning_squared(r));
        let (c, push_l, push_r) = (c_l.max(c_r).sqrt(), c_l * l[PSI], c_r * r[PSI]);
        let cleaning = 0.5 * ((push_l + push_r) - c * (r[B] - l[B]));
        // The other waves see the mean. With the jump of the potential in it, noise would grow.
        let normal = 0.5 * (l[B] + r[B]);
        let upwind_normal = normal - 0.5 * (push_r - push_l) / c;
        (l[B], r[B]) = (normal, normal);

        // Eqs. (67), (38) and (41).
        let fast = gas.fast_speed(l).max(gas.fast_speed(r));
        let (s_l, s_r) = (l[U].min(r[U]) - fast, l[U].max(r[U]) + fast);
        let (p_l, p_r) = (total_pressure(l), total_pressure(r));
        let (mass_l, mass_r) = (l[RHO] * (l[U] - s_l), r[RHO] * (s_r - r[U]));
        let per_mass = (mass_l + mass_r).recip();
        let u_star = ((p_l - p_r) + (mass_l * l[U] + mass_r * r[U])) * per_mass;
        let p_star = ((mass_r * p_l + mass_l * p_r) + mass_l * mass_r * (l[U] - r[U])) * per_mass;

        (l[P], r[P]) = (gas.energy(l), gas.energy(r));
        let star_l = behind_fast(l, p_l, s_l, [u_star, p_star]);
        let star_r = behind_fast(r, p_r, s_r, [u_star, p_star]);
        let ([inner_l, inner_r], [alfven_l, alfven_r]) = behind_alfven(star_l, star_r);
        let on_left = s_l.ge(0.0).select_each(l, u_star.ge(alfven_l).select_each(star_l, inner_l));
        let on_right =
            s_r.le(0.0).select_each(r, u_star.le(-alfven_r).select_each(star_r, inner_r));
        let share =
            u_star.gt(AT_REST * fast).select(1.0, u_star.lt(-AT_REST * fast).select(0.0, 0.5));
        let mut face: Region<L> = each!(i => share * on_left[i] + (1.0 - share) * on_right[i]);
        face[PSI] = cleaning / (c * c);
        let p = s_l.ge(0.0).select(p_l, s_r.le(0.0).select(p_r, p_star));
        let u: State<L, N> =
            each!(i => if (U..P).contains(&i) { face[RHO] * face[i] } else { face[i] });

        // Where the two derivatives differ, they are upwinded as HLL would.
        let of_cleaning = if gas.is_1d { Real::zero() } else { c };
        let (s_l, s_r) = (s_l.min(-of_cleaning), s_r.max(of_cleaning));
        let (w, per_width) = (gas.primitive(u), (s_r - s_l).recip());
        let pull =
            self.0.flux_change(w, each!(i => (s_r * left.u_x[i] - s_l * right.u_x[i]) * per_width));
        // In a shock, the derivative tells how steep it is, and not how the face's state will change.
        let smooth = (1.0 - (left.w[U] - right.w[U]).max(0.0) / (STEEP * fast)).max(0.0);
        let u_t =
            each!(i => smooth * ((s_l * s_r * per_width) * (left.u_x[i] - right.u_x[i]) - pull[i]));
        // At a contact, one side's sound would be too loud for the other. Only the density moves.
        let rho_x = share * left.u_x[RHO] + (1.0 - share) * right.u_x[RHO];
        let carried = gas
            .conserved_change(w, each!(i => if i == RHO { -w[U] * rho_x } else { Real::zero() }));
        let is_contact = self.0.is_contact(left.w, right.w);
        let u_t = is_contact.select_each(carried, u_t);
        let (mut f, f_t) = (plasma::flux(face, p, cleaning), self.0.flux_change(w, u_t));
        f[PSI] = upwind_normal;
        if gas.is_1d {
            return Interface { f, f_t, u, u_t };
        }
        f[P] += self.crosswind_damping(left.w, right.w);
        // With Hermite slopes from upwind states, oblique waves of a few cells grow above a CFL number of 0.45.
        let (u_l, u_r) = (gas.conserved(left.w), gas.conserved(right.w));
        let u = is_contact.select_each(u, each!(i => 0.5 * (u_l[i] + u_r[i])));
        Interface { f, f_t, u, u_t }
    }
}
