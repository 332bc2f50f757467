//! A magnetised ideal gas, and its changes of variables.

use shocklet_plugin::{Lanes, Real, State, each};

/// The number of variables.
pub const N: usize = 9;
/// The index of the density.
pub const RHO: usize = 0;
/// That of the normal velocity, or momentum; the other two components follow.
pub const U: usize = 1;
/// That of the pressure, or the energy.
pub const P: usize = 4;
/// That of the normal field; the other two components follow.
pub const B: usize = 5;
/// That of the potential which cleans the field's divergence.
pub const PSI: usize = 8;

/// Cleaning is this much faster than any other wave, which also keeps the step stable at a low β.
const LEAD: f64 = 1.1;

pub type Vector<L> = [Real<L>; 3];

#[inline(always)]
pub fn vector<L: Lanes>(state: State<L, N>, first: usize) -> Vector<L> {
    each!(k => state[first + k])
}

/// Not fused, so that it rounds alike when x and y change places.
#[inline(always)]
pub fn dot<L: Lanes>(a: Vector<L>, b: Vector<L>) -> Real<L> {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline(always)]
pub fn square<L: Lanes>(state: State<L, N>, first: usize) -> Real<L> {
    dot(vector(state, first), vector(state, first))
}

/// p + B²/2.
#[inline(always)]
pub fn total_pressure<L: Lanes>(w: State<L, N>) -> Real<L> {
    w[P] + 0.5 * square(w, B)
}

/// The flux of a primitive state whose place `P` holds the energy, with the total pressure `p`. The
/// normal field has the flux `cleaning`, which also carries the energy that it moves.
#[inline(always)]
pub fn flux<L: Lanes>(w: State<L, N>, p: Real<L>, cleaning: Real<L>) -> State<L, N> {
    let (v, b, mass) = (vector(w, U), vector(w, B), w[RHO] * w[U]);
    [
        mass,
        mass * v[0] - b[0] * b[0] + p,
        mass * v[1] - b[0] * b[1],
        mass * v[2] - b[0] * b[2],
        v[0] * (w[P] + p) + b[0] * (cleaning - dot(v, b)),
        cleaning,
        v[0] * b[1] - b[0] * v[1],
        v[0] * b[2] - b[0] * v[2],
        b[0],
    ]
}

#[derive(Clone, Copy)]
pub struct Plasma {
    pub gamma: f64,
    /// In 1D the normal field is constant, so there is nothing to clean.
    pub is_1d: bool,
}

impl Plasma {
    /// The squares of the speed of sound and of the fast wave, and by how much that of the slow one is less.
    #[inline(always)]
    pub fn squared_speeds<L: Lanes>(&self, w: State<L, N>) -> [Real<L>; 3] {
        let volume = w[RHO].recip();
        let (sound, field) = (self.gamma * w[P] * volume, square(w, B) * volume);
        let across = (w[B + 1].squared() + w[B + 2].squared()) * volume;
        let gap = ((sound - field).squared() + 4.0 * sound * across).sqrt();
        [sound, 0.5 * ((sound + field) + gap), gap]
    }

    #[inline(always)]
    pub fn fast_speed<L: Lanes>(&self, w: State<L, N>) -> Real<L> {
        self.squared_speeds(w)[1].sqrt()
    }

    /// The square of the speed of cleaning. Its waves are not carried by the flow, and a divergence
    /// drives all others: one that kept pace with them would resonate, and grow. So they outrun all, in
    /// every direction, as in Dedner et al. In 1D they only need not shorten the step.
    #[inline(always)]
    pub fn cleaning_squared<L: Lanes>(&self, w: State<L, N>) -> Real<L> {
        if self.is_1d {
            return (self.gamma * w[P]).max(square(w, B)) / w[RHO];
        }
        // A bare root would have no derivative at rest.
        let wind = square(w, U).gt(0.0).select(square(w, U).sqrt(), 0.0);
        (LEAD * (wind + ((self.gamma * w[P] + square(w, B)) / w[RHO]).sqrt())).squared()
    }

    /// E = p/(γ-1) + ρv²/2 + B²/2.
    #[inline(always)]
    pub fn energy<L: Lanes>(&self, w: State<L, N>) -> Real<L> {
        w[P] * (1.0 / (self.gamma - 1.0)) + 0.5 * (w[RHO] * square(w, U) + square(w, B))
    }

    #[inline(always)]
    pub fn conserved<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        each!(i => match i {
            U..P => w[RHO] * w[i],
            P => self.energy(w),
            _ => w[i],
        })
    }

    /// The inverse of [`conserved`](Self::conserved).
    #[inline(always)]
    pub fn primitive<L: Lanes>(&self, u: State<L, N>) -> State<L, N> {
        let volume = u[RHO].recip();
        each!(i => match i {
            U..P => u[i] * volume,
            P => (self.gamma - 1.0) * (u[P] - 0.5 * (square(u, U) * volume + square(u, B))),
            _ => u[i],
        })
    }

    /// (dρ, ρ dv, dp, dB, dψ) from a change of the conserved state.
    #[inline(always)]
    pub fn weighted_change<L: Lanes>(&self, w: State<L, N>, du: State<L, N>) -> State<L, N> {
        let kinetic = dot(vector(w, U), vector(du, U)) - 0.5 * square(w, U) * du[RHO];
        each!(i => match i {
            U..P => du[i] - w[i] * du[RHO],
            P => (self.gamma - 1.0) * (du[P] - kinetic - dot(vector(w, B), vector(du, B))),
            _ => du[i],
        })
    }

    /// The inverse of [`weighted_change`](Self::weighted_change).
    #[inline(always)]
    pub fn conserved_change<L: Lanes>(&self, w: State<L, N>, dw: State<L, N>) -> State<L, N> {
        let kinetic = dot(vector(w, U), vector(dw, U)) + 0.5 * square(w, U) * dw[RHO];
        each!(i => match i {
            U..P => dw[i] + w[i] * dw[RHO],
            P => dw[P] * (1.0 / (self.gamma - 1.0)) + kinetic + dot(vector(w, B), vector(dw, B)),
            _ => dw[i],
        })
    }
}
