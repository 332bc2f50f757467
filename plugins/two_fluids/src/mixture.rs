//! Two stiffened gases at one pressure, and their changes of variables.

use shocklet_plugin::{Lanes, Options, Real, State, each};

/// The index of the first fluid's share of the volume.
pub const ALPHA: usize = 0;
/// Those of the fluids' densities, or of their masses in a unit of volume.
pub const FLUIDS: [usize; 2] = [1, 2];
/// That of the normal velocity, or momentum. The pressure, or the energy, comes last.
pub const U: usize = 3;

/// Each fluid fills this share of the volume more than α says, so that it has a density everywhere.
/// α may stray beyond its bounds by less than this, and is then given as 0 or 1.
pub const TRACE: f64 = 1e-8;

/// The internal energy is ρe = Γp + Π. Both are linear in α, which keeps the pressure uniform across
/// an interface (Shyue, J. Comput. Phys. 142, 1998).
#[derive(Clone, Copy)]
pub struct Mixture<const N: usize> {
    /// Of each fluid: Γ = 1 / (γ - 1).
    per_pressure: [f64; 2],
    /// Π = γ p∞ / (γ - 1).
    cold_energy: [f64; 2],
}

/// The fluids' shares of the volume.
#[inline(always)]
pub fn shares<L: Lanes>(alpha: Real<L>) -> [Real<L>; 2] {
    [alpha + TRACE, (1.0 - alpha) + TRACE]
}

#[inline(always)]
fn mix<L: Lanes>([first, second]: [f64; 2], alpha: Real<L>) -> Real<L> {
    alpha * first + (1.0 - alpha) * second
}

impl<const N: usize> Mixture<N> {
    /// The index of the pressure, or the energy.
    pub const P: usize = N - 1;

    pub fn new(options: &Options) -> Result<Self, String> {
        let pair = |name: &str, rule: &str, holds: fn(f64) -> bool| match options.numbers(name)? {
            &[first, second] if holds(first) && holds(second) => Ok([first, second]),
            other => Err(format!(
                "`{name}` must be two numbers {rule}, one for each fluid, not {other:?}"
            )),
        };
        let gamma = pair("gamma", "above 1", |gamma| gamma > 1.0)?;
        let stiffness = pair("stiffness", "of 0 or more", |stiffness| stiffness >= 0.0)?;
        Ok(Self {
            per_pressure: gamma.map(|gamma| 1.0 / (gamma - 1.0)),
            cold_energy: [0, 1].map(|k| gamma[k] * stiffness[k] / (gamma[k] - 1.0)),
        })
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

    /// ρc² = γ (p + p∞), with the mixture's γ and p∞.
    #[inline(always)]
    pub fn bulk_modulus<L: Lanes>(&self, w: State<L, N>) -> Real<L> {
        w[Self::P]
            + (w[Self::P] + mix(self.cold_energy, w[ALPHA])) / mix(self.per_pressure, w[ALPHA])
    }

    #[inline(always)]
    pub fn sound_speed<L: Lanes>(&self, w: State<L, N>) -> Real<L> {
        (self.bulk_modulus(w) / Self::density(w)).sqrt()
    }

    /// (α, αρ₁, (1 - α)ρ₂, ρv, E).
    #[inline(always)]
    pub fn conserved<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        let mut u: State<L, N> = each!(i => Self::density(w) * w[i]);
        (u[ALPHA], [u[1], u[2]]) = (w[ALPHA], Self::masses(w));
        let internal =
            mix(self.per_pressure, w[ALPHA]) * w[Self::P] + mix(self.cold_energy, w[ALPHA]);
        u[Self::P] = internal + 0.5 * Self::dot(w, u);
        u
    }

    /// The inverse of [`conserved`](Self::conserved).
    #[inline(always)]
    pub fn primitive<L: Lanes>(&self, u: State<L, N>) -> State<L, N> {
        let (alpha, volume) = (u[ALPHA], (u[1] + u[2]).recip());
        let (mut w, within): (State<L, N>, _) =
            (each!(i => u[i] * volume), alpha.max(0.0).min(1.0));
        w[ALPHA] = (alpha - within).abs().lt(TRACE).select(within, alpha);
        [w[1], w[2]] = each!(k => u[FLUIDS[k]] / shares(w[ALPHA])[k]);
        let internal = u[Self::P] - 0.5 * Self::dot(w, u);
        w[Self::P] = (internal - mix(self.cold_energy, alpha)) / mix(self.per_pressure, alpha);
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

    /// How much more internal energy the first fluid has than the second.
    #[inline(always)]
    fn contrast<L: Lanes>(&self, w: State<L, N>) -> Real<L> {
        (self.per_pressure[0] - self.per_pressure[1]) * w[Self::P]
            + (self.cold_energy[0] - self.cold_energy[1])
    }

    /// The changes of α and of both masses, ρ dv and dp, from a change of the conserved state.
    #[inline(always)]
    pub fn weighted_change<L: Lanes>(&self, w: State<L, N>, du: State<L, N>) -> State<L, N> {
        let d_rho = du[1] + du[2];
        let mut dw: State<L, N> = each!(i => if i < U { du[i] } else { du[i] - w[i] * d_rho });
        let internal = du[Self::P] - (Self::dot(w, du) - 0.5 * Self::dot(w, w) * d_rho);
        dw[Self::P] = (internal - self.contrast(w) * du[ALPHA]) / mix(self.per_pressure, w[ALPHA]);
        dw
    }

    /// The inverse of [`weighted_change`](Self::weighted_change).
    #[inline(always)]
    pub fn conserved_change<L: Lanes>(&self, w: State<L, N>, dw: State<L, N>) -> State<L, N> {
        let d_rho = dw[1] + dw[2];
        let mut du: State<L, N> = each!(i => if i < U { dw[i] } else { dw[i] + w[i] * d_rho });
        let internal =
            mix(self.per_pressure, w[ALPHA]) * dw[Self::P] + self.contrast(w) * dw[ALPHA];
        du[Self::P] = internal + (Self::dot(w, dw) + 0.5 * Self::dot(w, w) * d_rho);
        du
    }
}
