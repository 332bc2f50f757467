//! A layer of water, and where its variables lie.

use shocklet_plugin::{Eigensystem, Lanes, Options, Real, State, each};

/// The index of the depth.
pub const H: usize = 0;
/// That of the normal velocity, or discharge.
pub const U: usize = 1;

/// A state is the depth, the velocity and any tracers, and then `C` coefficients: the bed, and
/// Manning's n if that varies too.
#[derive(Clone, Copy)]
pub struct Water<const N: usize, const C: usize> {
    pub gravity: f64,
    pub dry_depth: f64,
    /// Manning's n, unless it varies.
    pub manning: f64,
    /// 1 if the variable after `U` is a velocity, and 0 if it is a tracer.
    moves: f64,
}

impl<const N: usize, const C: usize> Water<N, C> {
    /// The number of unknowns, and the index of the bed.
    pub const BED: usize = N - C;

    pub fn new(options: &Options, dimensions: usize) -> Result<Self, String> {
        let manning = if C == 2 { 0.0 } else { options.number("manning")? };
        if manning < 0.0 {
            return Err(format!("`manning` must not be negative, but is {manning}"));
        }
        let (gravity, dry_depth) = (options.positive("gravity")?, options.positive("dry_depth")?);
        Ok(Self { gravity, dry_depth, manning, moves: f64::from(dimensions == 2) })
    }

    /// The bed of a state, or its change.
    #[inline(always)]
    pub fn bed<L: Lanes>(state: State<L, N>) -> Real<L> {
        if C > 0 { state[Self::BED] } else { Real::zero() }
    }

    /// The level h + b of a state, or its change.
    #[inline(always)]
    pub fn level<L: Lanes>(state: State<L, N>) -> Real<L> {
        if C > 0 { state[H] + state[Self::BED] } else { state[H] }
    }

    /// Multiplies all that the water carries.
    #[inline(always)]
    pub fn scaled<L: Lanes>(state: State<L, N>, factor: Real<L>) -> State<L, N> {
        each!(i => if (U..Self::BED).contains(&i) { factor * state[i] } else { state[i] })
    }

    /// 1/h; but it falls to 0 with the depth, where the quotient of two tiny numbers means nothing.
    #[inline(always)]
    pub fn per_depth<L: Lanes>(&self, h: Real<L>) -> Real<L> {
        h / h.max(self.dry_depth).squared()
    }

    /// The size of the velocity, or of the discharge.
    #[inline(always)]
    pub fn speed<L: Lanes>(&self, state: State<L, N>) -> Real<L> {
        let across = if Self::BED > 2 { self.moves * state[U + 1] } else { Real::zero() };
        (state[U].squared() + across.squared()).sqrt()
    }

    /// c = √(gh).
    #[inline(always)]
    pub fn celerity<L: Lanes>(&self, h: Real<L>) -> Real<L> {
        (self.gravity * h.max(self.dry_depth)).sqrt()
    }

    /// The change of the flux. Over a bed, the pressure is part of the product instead.
    #[inline(always)]
    pub fn flux_change<L: Lanes>(&self, w: State<L, N>, du: State<L, N>) -> State<L, N> {
        let push = du[U] - w[U] * du[H];
        each!(i => match i {
            H => du[U],
            U if C == 0 => w[U] * (du[U] + push) + self.gravity * w[H] * du[H],
            _ if i < Self::BED => w[U] * du[i] + w[i] * push,
            _ => Real::zero(),
        })
    }
}

/// The waves u - c, those that the water carries, u + c, and the coefficients at rest. The outer two
/// are changes of the level, so a lake at rest has none.
pub struct GravityWaves<L, const N: usize, const C: usize> {
    pub w: State<L, N>,
    pub c: Real<L>,
}

impl<L: Lanes, const N: usize, const C: usize> Eigensystem<L, N> for GravityWaves<L, N, C> {
    #[inline(always)]
    fn speeds(&self) -> State<L, N> {
        let mut speeds: State<L, N> = each!(i => if i < N - C { self.w[U] } else { Real::zero() });
        speeds[0] -= self.c;
        speeds[N - C - 1] += self.c;
        speeds
    }

    #[inline(always)]
    fn decompose(&self, du: State<L, N>) -> State<L, N> {
        let (rise, push) = (Water::<N, C>::level(du), (du[U] - self.w[U] * du[H]) / self.c);
        each!(i => match i {
            0 => 0.5 * (rise - push),
            _ if i < N - C - 1 => du[i + 1] - self.w[i + 1] * du[H],
            _ if i < N - C => 0.5 * (rise + push),
            _ => du[i],
        })
    }

    #[inline(always)]
    fn compose(&self, a: State<L, N>) -> State<L, N> {
        let (leftward, rightward) = (a[0], a[N - C - 1]);
        let dh = (leftward + rightward) - Water::<N, C>::bed(a);
        each!(i => match i {
            H => dh,
            U => self.w[U] * dh + self.c * (rightward - leftward),
            _ if i < N - C => self.w[i] * dh + a[i - 1],
            _ => a[i],
        })
    }

    /// The bed's true wave is parallel to another where the flow is critical.
    #[inline(always)]
    fn are_exact(&self) -> bool {
        C == 0
    }
}
