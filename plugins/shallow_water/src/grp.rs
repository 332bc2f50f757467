//! The flux: HLL with Einfeldt's speeds, between the hydrostatic states of Chen and Noelle, SIAM J.
//! Numer. Anal. 55 (2017). The time derivatives are upwinded as the values are.

use shocklet_plugin::{GrpFlux, Interface, Lanes, Real, Side, State, each};

use crate::water::{H, U, Water};

/// Below this share of the dry depth, no water flows; it would thin out for ever.
const TRACE: f64 = 1e-6;
/// Below this Froude number water is at rest, so that rounding does not choose the side of what it carries.
const AT_REST: f64 = 1e-12;

pub struct Grp<const N: usize, const C: usize>(pub Water<N, C>);

/// One side, as far as it stands above the face's bed.
#[derive(Clone, Copy)]
struct Column<L> {
    h: Real<L>,
    u: Real<L>,
    /// The derivatives of the level and of the discharge.
    slopes: [Real<L>; 2],
    /// What they take from the depth and the discharge in a unit of time.
    pulls: [Real<L>; 2],
}

impl<const N: usize, const C: usize> Grp<N, C> {
    #[inline(always)]
    fn above<L: Lanes>(&self, bed: Real<L>, Side { w, u_x }: Side<L, N>) -> Column<L> {
        let h = (Water::<N, C>::level(w) - bed).min(w[H]);
        let h = h.gt(TRACE * self.0.dry_depth).select(h, 0.0);
        let u = h.gt(0.0).select(w[U], 0.0);
        let share = w[H].gt(0.0).select(h / w[H], 0.0);
        let (rise, q_x) = (share * Water::<N, C>::level(u_x), share * u_x[U]);
        let pull = u * (2.0 * q_x - u * (share * u_x[H])) + self.0.gravity * h * rise;
        Column { h, u, slopes: [rise, q_x], pulls: [q_x, pull] }
    }

    /// The face's bed where water stands at the `level` against a `bank`. As at any wall, water that
    /// comes at the speed u rises by u c / g; without that, a pond's waves would grow. The product
    /// takes half the cell's depth there, so it needs twice the rise.
    #[inline(always)]
    fn against_bank<L: Lanes>(
        &self,
        level: Real<L>,
        bank: Real<L>,
        [left, right]: [State<L, N>; 2],
    ) -> Real<L> {
        let is_left = Water::<N, C>::level(left).lt(Water::<N, C>::level(right));
        let [h, u] = is_left.select_each([left[H], left[U]], [right[H], -right[U]]);
        let (rise, room) = (2.0 * u * (h * (1.0 / self.0.gravity)).sqrt(), bank - level);
        level + rise.min(room).max(-room.min(h))
    }
}

impl<const N: usize, const C: usize> GrpFlux<N> for Grp<N, C> {
    const ALLOWS_CHEAP_PATH: bool = true;

    #[inline(always)]
    fn solve<L: Lanes>(&self, left: Side<L, N>, right: Side<L, N>) -> Interface<L, N> {
        let (water, g, unknowns) = (&self.0, self.0.gravity, N - C);
        // The higher bed, unless one side's water lies below it.
        let higher = Water::<N, C>::bed(left.w).max(Water::<N, C>::bed(right.w));
        let bed = higher.min(Water::<N, C>::level(left.w).min(Water::<N, C>::level(right.w)));
        let (l, r) = (self.above(bed, left), self.above(bed, right));

        let (c_l, c_r, c) = ((g * l.h).sqrt(), (g * r.h).sqrt(), (0.5 * g * (l.h + r.h)).sqrt());
        let is_wet = c.gt(0.0);
        let roe = is_wet.select((c_l * l.u + c_r * r.u) / (c_l + c_r), 0.0);
        let (s_l, s_r) = ((l.u - c_l).min(roe - c).min(0.0), (r.u + c_r).max(roe + c).max(0.0));
        let per_width = is_wet.select((s_r - s_l).recip(), 0.0);
        let (from_l, from_r, spread) =
            (s_r * per_width, -s_l * per_width, -(s_l * s_r) * per_width);

        let (q_l, q_r) = (l.h * l.u, r.h * r.u);
        let (inflow_l, inflow_r) = (l.h * (l.u - s_l), r.h * (s_r - r.u));
        let thrust = 0.5 * g * (l.h - r.h) * (l.h + r.h);
        let between = [
            (inflow_l + inflow_r).max(0.0) * per_width,
            ((inflow_l * l.u + inflow_r * r.u) + thrust) * per_width,
        ];
        let [h, q] =
            s_l.ge(0.0).select_each([l.h, q_l], s_r.le(0.0).select_each([r.h, q_r], between));
        // Over a bed, the cells' product brings the pressure of the face's own depth.
        let own = if C > 0 { h } else { Real::zero() };
        let push_l = q_l * l.u + 0.5 * g * (l.h - own) * (l.h + own);
        let push_r = q_r * r.u + 0.5 * g * (r.h - own) * (r.h + own);
        let mass = from_l * inflow_l - from_r * inflow_r;
        let momentum = (from_l * push_l + from_r * push_r) - spread * (q_r - q_l);
        let [h_t, q_t] = each!(k => {
            spread * (r.slopes[k] - l.slopes[k]) - (from_l * l.pulls[k] + from_r * r.pulls[k])
        });

        let slow = AT_REST * h * c;
        let share = mass.gt(slow).select(1.0, mass.lt(-slow).select(0.0, 0.5));
        let mut w: State<L, N> = each!(i => match i {
            _ if i < unknowns => share * left.w[i] + (1.0 - share) * right.w[i],
            _ if i == unknowns => self.against_bank(bed, higher, [left.w, right.w]),
            _ => 0.5 * (left.w[i] + right.w[i]),
        });
        (w[H], w[U]) = (h, q * water.per_depth(h));
        let u_t: State<L, N> = each!(i => match i {
            H => h_t,
            U => q_t,
            _ if i < unknowns => {
                let slope_l = left.u_x[i] - left.w[i] * left.u_x[H];
                let slope_r = right.u_x[i] - right.w[i] * right.u_x[H];
                w[i] * h_t - w[U] * (share * slope_l + (1.0 - share) * slope_r)
            }
            _ => Real::zero(),
        });
        let mut f: State<L, N> = each!(i => if i < unknowns { mass * w[i] } else { Real::zero() });
        (f[H], f[U]) = (mass, momentum);
        Interface { f, f_t: water.flux_change(w, u_t), u: Water::<N, C>::scaled(w, h), u_t }
    }
}
