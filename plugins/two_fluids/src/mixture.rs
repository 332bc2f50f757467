//! Two fluids at one pressure, and their changes of variables.

use shocklet_plugin::{Lanes, Options, Real, State, each};

use crate::laws::{Laws, Parts, Response, TRACE};

/// The index of the first fluid's share of the volume.
pub const ALPHA: usize = 0;
/// Those of the fluids' densities, or of their masses in a unit of volume.
pub const FLUIDS: [usize; 2] = [1, 2];
/// That of the normal velocity, or momentum. The pressure, or the energy, comes last.
pub const U: usize = 3;

/// In Kapila's model, a fluid is compressed at most this many times as much as the mixture. A mere trace of
/// gas would else vanish within a small part of a step.
const MOST_YIELDING: f64 = 100.0;

#[derive(Clone)]
pub struct Mixture<const N: usize> {
    pub laws: Laws,
    /// Whether each fluid is compressed by its own law, and not both alike.
    pub is_kapila: bool,
}

/// The mixture near one state.
#[derive(Clone, Copy)]
pub struct Local<L, const N: usize> {
    pub w: State<L, N>,
    pub response: Response<L>,
    /// K in α_t + v·∇α = K ∇·v.
    pub yielding: Real<L>,
    /// ρc².
    pub modulus: Real<L>,
}

/// The fluids' shares of the volume.
#[inline(always)]
pub fn shares<L: Lanes>(alpha: Real<L>) -> [Real<L>; 2] {
    [alpha + TRACE, (1.0 - alpha) + TRACE]
}

impl<const N: usize> Mixture<N> {
    /// The index of the pressure, or the energy.
    pub const P: usize = N - 1;

    pub fn new(options: &Options) -> Result<Self, String> {
        let is_kapila = match options.text("model")? {
            "allaire" => false,
            "kapila" => true,
            other => {
                return Err(format!("`model` must be \"allaire\" or \"kapila\", not {other:?}"));
            }
        };
        Ok(Self { laws: Laws::new(options)?, is_kapila })
    }

    #[inline(always)]
    pub fn parts<L: Lanes>(w: State<L, N>) -> Parts<L> {
        Parts { alpha: w[ALPHA], densities: [w[1], w[2]] }
    }

    /// The scalar product of the velocity parts.
    #[inline(always)]
    pub fn dot<L: Lanes>(a: State<L, N>, b: State<L, N>) -> Real<L> {
        let mut sum = a[U] * b[U];
        for i in U + 1..Self::P {
            sum += a[i] * b[i];
        }
        sum
    }

    /// αρ₁ and (1 - α)ρ₂.
    #[inline(always)]
    pub fn masses<L: Lanes>(w: State<L, N>) -> [Real<L>; 2] {
        each!(k => shares(w[ALPHA])[k] * w[FLUIDS[k]])
    }

    #[inline(always)]
    pub fn density<L: Lanes>(w: State<L, N>) -> Real<L> {
        Self::masses(w)[0] + Self::masses(w)[1]
    }

    /// ρc² if α does not change. Kapila's is less.
    #[inline(always)]
    pub fn frozen_modulus<L: Lanes>(&self, w: State<L, N>) -> Real<L> {
        self.laws.response(Self::parts(w), w[Self::P], false).frozen_modulus
    }

    /// In Kapila's model, K = α₁α₂ (ρ₂c₂² - ρ₁c₁²) / (α₁ρ₂c₂² + α₂ρ₁c₁²), which gives Wood's speed of sound.
    /// Under tension a gas has no sound, and K is 0.
    #[inline(always)]
    pub fn near<L: Lanes>(&self, w: State<L, N>) -> Local<L, N> {
        let response = self.laws.response(Self::parts(w), w[Self::P], true);
        let mut local =
            Local { w, response, yielding: Real::zero(), modulus: response.frozen_modulus };
        if self.is_kapila {
            let ([first, second], [k_1, k_2]) = ([w[ALPHA], 1.0 - w[ALPHA]], response.moduli);
            let (full, most) = (
                first * second * (k_2 - k_1) / (first * k_2 + second * k_1),
                MOST_YIELDING * first.min(second),
            );
            local.yielding =
                (k_1.min(k_2).gt(0.0) & most.gt(0.0)).select(full.min(most).max(-most), 0.0);
            local.modulus += response.contrast * local.yielding / response.per_pressure;
        }
        local
    }

    /// (α, αρ₁, (1 - α)ρ₂, ρv, E).
    #[inline(always)]
    pub fn conserved<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        let mut u: State<L, N> = each!(i => Self::density(w) * w[i]);
        (u[ALPHA], [u[1], u[2]]) = (w[ALPHA], Self::masses(w));
        u[Self::P] = self.laws.energy(Self::parts(w), w[Self::P]) + 0.5 * Self::dot(w, u);
        u
    }

    /// The inverse of [`conserved`](Self::conserved).
    #[inline(always)]
    pub fn primitive<L: Lanes>(&self, u: State<L, N>) -> State<L, N> {
        let (alpha, volume) = (u[ALPHA], (u[1] + u[2]).recip());
        let (mut w, within): (State<L, N>, _) =
            (each!(i => u[i] * volume), alpha.max(0.0).min(1.0));
        w[ALPHA] = (alpha - within).abs().lt(self.laws.most_stray()).select(within, alpha);
        // An energy that depends on the density needs the one that goes with the true α.
        let volumes = shares(if matches!(self.laws, Laws::Any(_)) { alpha } else { w[ALPHA] });
        [w[1], w[2]] = each!(k => u[FLUIDS[k]] / volumes[k]);
        let internal = u[Self::P] - 0.5 * Self::dot(w, u);
        w[Self::P] = self.laws.pressure(Parts { alpha, ..Self::parts(w) }, internal);
        w
    }

    /// The flux of the conserved state `u`, with this normal velocity and pressure. α has none.
    #[inline(always)]
    pub fn flux<L: Lanes>(u: State<L, N>, velocity: Real<L>, p: Real<L>) -> State<L, N> {
        let mut f: State<L, N> = each!(i => velocity * u[i]);
        f[ALPHA] = Real::zero();
        f[U] += p;
        f[Self::P] = velocity * (u[Self::P] + p);
        f
    }

    /// Its change, from those of `u`, the velocity and the pressure.
    #[inline(always)]
    pub fn flux_change<L: Lanes>(
        (u, du): (State<L, N>, State<L, N>),
        [velocity, dv]: [Real<L>; 2],
        [p, dp]: [Real<L>; 2],
    ) -> State<L, N> {
        let mut df: State<L, N> = each!(i => velocity * du[i] + dv * u[i]);
        df[ALPHA] = Real::zero();
        df[U] += dp;
        df[Self::P] = velocity * (du[Self::P] + dp) + dv * (u[Self::P] + p);
        df
    }
}

impl<L: Lanes, const N: usize> Local<L, N> {
    #[inline(always)]
    pub fn sound_speed(&self) -> Real<L> {
        (self.modulus / Mixture::density(self.w)).sqrt()
    }

    /// The speed that no wave exceeds, even where a shock crushes the softer fluid.
    #[inline(always)]
    pub fn frozen_speed(&self) -> Real<L> {
        (self.response.frozen_modulus / Mixture::density(self.w)).sqrt()
    }

    /// What the changes of α and of both masses add to ρe at a fixed pressure.
    #[inline(always)]
    fn mixing(&self, change: State<L, N>) -> Real<L> {
        let Response { contrast, by_mass, .. } = self.response;
        contrast * change[ALPHA] + (by_mass[0] * change[1] + by_mass[1] * change[2])
    }

    /// The changes of α and of both masses, ρ dv and dp, from a change of the conserved state.
    #[inline(always)]
    pub fn weighted_change(&self, du: State<L, N>) -> State<L, N> {
        let (w, d_rho) = (self.w, du[1] + du[2]);
        let mut dw: State<L, N> = each!(i => if i < U { du[i] } else { du[i] - w[i] * d_rho });
        let internal = du[N - 1] - (Mixture::dot(w, du) - 0.5 * Mixture::dot(w, w) * d_rho);
        dw[N - 1] = (internal - self.mixing(du)) / self.response.per_pressure;
        dw
    }

    /// The inverse of [`weighted_change`](Self::weighted_change).
    #[inline(always)]
    pub fn conserved_change(&self, dw: State<L, N>) -> State<L, N> {
        let (w, d_rho) = (self.w, dw[1] + dw[2]);
        let mut du: State<L, N> = each!(i => if i < U { dw[i] } else { dw[i] + w[i] * d_rho });
        let internal = self.response.per_pressure * dw[N - 1] + self.mixing(dw);
        du[N - 1] = internal + (Mixture::dot(w, dw) + 0.5 * Mixture::dot(w, w) * d_rho);
        du
    }
}
