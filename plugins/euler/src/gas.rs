//! An ideal gas and its changes of variables.

use shocklet_plugin::{Lanes, Options, Real, State, each};

/// The index of the density.
pub const RHO: usize = 0;
/// The index of the normal velocity, or momentum.
pub const U: usize = 1;

/// A γ-law gas with `N` variables: the density, the velocity, any tracers, and last the pressure
/// or the energy. Between `U` and the last lie the quantities that the flow only carries.
#[derive(Clone, Copy)]
pub struct Gas<const N: usize> {
    /// The ratio of specific heats.
    pub gamma: f64,
    /// 1 / (γ - 1).
    pub per_gamma_minus_one: f64,
    pub(crate) dimensions: usize,
    /// 1 if the variable after `U`, or the one after that, is a velocity; 0 if it is a tracer.
    moves: [f64; 2],
}

impl<const N: usize> Gas<N> {
    /// The index of the pressure, or the energy.
    pub const P: usize = N - 1;

    /// The gas that the options of `euler` describe.
    pub fn new(options: &Options, dimensions: usize) -> Result<Self, String> {
        let gamma = options.number("gamma")?;
        if gamma <= 1.0 {
            return Err(format!("`gamma` must be above 1, not {gamma}"));
        }
        let moves = [2, 3].map(|least| f64::from(dimensions >= least));
        Ok(Self { gamma, per_gamma_minus_one: 1.0 / (gamma - 1.0), dimensions, moves })
    }

    /// The scalar product of the velocity parts. Not fused, so that it rounds alike when x and y
    /// change places.
    #[inline(always)]
    pub fn dot<L: Lanes>(&self, a: State<L, N>, b: State<L, N>) -> Real<L> {
        let mut sum = a[U] * b[U];
        for i in U + 1..Self::P.min(U + 3) {
            sum += (self.moves[i - U - 1] * a[i]) * b[i];
        }
        sum
    }

    /// c = √(γp/ρ).
    #[inline(always)]
    pub fn sound_speed<L: Lanes>(&self, w: State<L, N>) -> Real<L> {
        (self.gamma * w[Self::P] / w[RHO]).sqrt()
    }

    /// (ρ, ρv, E) with E = p/(γ-1) + ρ|v|²/2.
    #[inline(always)]
    pub fn conserved<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        let mut u: State<L, N> = each!(i => w[RHO] * w[i]);
        u[RHO] = w[RHO];
        u[Self::P] = self.per_gamma_minus_one * w[Self::P] + 0.5 * self.dot(w, u);
        u
    }

    /// The inverse of [`conserved`](Self::conserved).
    #[inline(always)]
    pub fn primitive<L: Lanes>(&self, u: State<L, N>) -> State<L, N> {
        let volume = 1.0 / u[RHO];
        let mut w: State<L, N> = each!(i => u[i] * volume);
        w[RHO] = u[RHO];
        w[Self::P] = (self.gamma - 1.0) * (u[Self::P] - 0.5 * self.dot(w, u));
        w
    }

    /// The flux of a state that is known in both forms.
    #[inline(always)]
    pub fn flux<L: Lanes>(&self, w: State<L, N>, u: State<L, N>) -> State<L, N> {
        let mut f: State<L, N> = each!(i => w[U] * u[i]);
        f[U] += w[Self::P];
        f[Self::P] = w[U] * (u[Self::P] + w[Self::P]);
        f
    }

    /// (dρ, ρ dv, dp) from a change of the conserved state.
    #[inline(always)]
    pub fn weighted_change<L: Lanes>(&self, w: State<L, N>, du: State<L, N>) -> State<L, N> {
        let mut dw: State<L, N> = each!(i => (-w[i]).mul_add(du[RHO], du[i]));
        dw[RHO] = du[RHO];
        let kinetic = (-0.5 * self.dot(w, w)).mul_add(du[RHO], self.dot(w, du));
        dw[Self::P] = (self.gamma - 1.0) * (du[Self::P] - kinetic);
        dw
    }

    /// The inverse of [`weighted_change`](Self::weighted_change).
    #[inline(always)]
    pub fn conserved_change<L: Lanes>(&self, w: State<L, N>, dw: State<L, N>) -> State<L, N> {
        let mut du: State<L, N> = each!(i => w[i].mul_add(dw[RHO], dw[i]));
        du[RHO] = dw[RHO];
        let kinetic = (0.5 * self.dot(w, w)).mul_add(dw[RHO], self.dot(w, dw));
        du[Self::P] = dw[Self::P].mul_add(self.per_gamma_minus_one, kinetic);
        du
    }

    /// The change of the flux, from those of the conserved state `u`, the velocity and the pressure.
    #[inline(always)]
    pub fn flux_change<L: Lanes>(
        &self,
        w: State<L, N>,
        u: State<L, N>,
        du: State<L, N>,
        [dv, dp]: [Real<L>; 2],
    ) -> State<L, N> {
        let mut df: State<L, N> = each!(i => w[U].mul_add(du[i], dv * u[i]));
        df[RHO] = du[U];
        df[U] += dp;
        df[Self::P] = w[U].mul_add(du[Self::P] + dp, dv * (u[Self::P] + w[Self::P]));
        df
    }
}
