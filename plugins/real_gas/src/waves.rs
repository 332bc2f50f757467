//! The characteristic fields.

use shocklet_euler::{Gas, RHO, U};
use shocklet_plugin::host::EosState;
use shocklet_plugin::{Eigensystem, Lanes, Real, State, each};

/// The waves are sound to the left, entropy, each carried quantity, and sound to the right, with
/// the amplitudes dp - ρc du, c² dρ - dp, ρ dv and dp + ρc du.
pub struct Waves<L, const N: usize> {
    gas: Gas<N>,
    w: State<L, N>,
    /// χ and Γ in dp = χ dρ + Γ d(ρe).
    by_density: Real<L>,
    gruneisen: Real<L>,
    c_squared: Real<L>,
    c: Real<L>,
}

impl<L: Lanes, const N: usize> Waves<L, N> {
    #[inline(always)]
    pub fn new(gas: Gas<N>, w: State<L, N>, state: EosState<L>) -> Self {
        let (gruneisen, c_squared) = (state.gruneisen(), state.bulk_modulus() / state.rho);
        let by_density = state.by_density - gruneisen * state.e;
        Self { gas, w, by_density, gruneisen, c_squared, c: c_squared.sqrt() }
    }

    /// (dρ, ρ dv, dp) from a change of the conserved state.
    #[inline(always)]
    pub fn weighted_change(&self, du: State<L, N>) -> State<L, N> {
        let (gas, w) = (&self.gas, self.w);
        let mut dw: State<L, N> = each!(i => du[i] - w[i] * du[RHO]);
        let kinetic = gas.dot(w, du) - 0.5 * gas.dot(w, w) * du[RHO];
        dw[RHO] = du[RHO];
        dw[N - 1] = self.by_density * du[RHO] + self.gruneisen * (du[N - 1] - kinetic);
        dw
    }

    /// Its inverse.
    #[inline(always)]
    fn conserved_change(&self, dw: State<L, N>) -> State<L, N> {
        let (gas, w) = (&self.gas, self.w);
        let mut du: State<L, N> = each!(i => dw[i] + w[i] * dw[RHO]);
        let kinetic = gas.dot(w, dw) + 0.5 * gas.dot(w, w) * dw[RHO];
        du[RHO] = dw[RHO];
        du[N - 1] = (dw[N - 1] - self.by_density * dw[RHO]) / self.gruneisen + kinetic;
        du
    }
}

impl<L: Lanes, const N: usize> Eigensystem<L, N> for Waves<L, N> {
    #[inline(always)]
    fn speeds(&self) -> State<L, N> {
        let mut speeds = [self.w[U]; N];
        speeds[0] -= self.c;
        speeds[N - 1] += self.c;
        speeds
    }

    #[inline(always)]
    fn decompose(&self, du: State<L, N>) -> State<L, N> {
        let dw = self.weighted_change(du);
        let (dp, mut amplitudes) = (dw[N - 1], dw);
        amplitudes[0] = dp - self.c * dw[U];
        amplitudes[1] = self.c_squared * dw[RHO] - dp;
        amplitudes[N - 1] = dp + self.c * dw[U];
        amplitudes
    }

    #[inline(always)]
    fn compose(&self, amplitudes: State<L, N>) -> State<L, N> {
        let (leftward, entropy, rightward) = (amplitudes[0], amplitudes[1], amplitudes[N - 1]);
        let mut dw = amplitudes;
        dw[N - 1] = 0.5 * (leftward + rightward);
        dw[U] = (0.5 / self.c) * (rightward - leftward);
        dw[RHO] = (entropy + dw[N - 1]) / self.c_squared;
        self.conserved_change(dw)
    }
}
