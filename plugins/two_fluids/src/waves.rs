//! The characteristic fields of two fluids.

use shocklet_plugin::{Eigensystem, Lanes, Real, State, each};

use crate::mixture::{ALPHA, Local, Mixture, U};

/// The waves are sound to the left, each fluid's mass at a fixed pressure, α, the tangential velocities,
/// and sound to the right.
pub struct MixtureWaves<L, const N: usize> {
    local: Local<L, N>,
    c: Real<L>,
    /// Of each fluid: its mass over ρc², which is what a unit of pressure adds to it.
    squeezed: [Real<L>; 2],
    /// What it takes from α.
    yielded: Real<L>,
}

impl<L: Lanes, const N: usize> MixtureWaves<L, N> {
    #[inline(always)]
    pub fn new(local: Local<L, N>) -> Self {
        let compressibility = local.modulus.recip();
        let squeezed = each!(k => Mixture::masses(local.w)[k] * compressibility);
        Self { local, c: local.sound_speed(), squeezed, yielded: local.yielding * compressibility }
    }
}

impl<L: Lanes, const N: usize> Eigensystem<L, N> for MixtureWaves<L, N> {
    #[inline(always)]
    fn speeds(&self) -> State<L, N> {
        let mut speeds = [self.local.w[U]; N];
        speeds[0] -= self.c;
        speeds[N - 1] += self.c;
        speeds
    }

    #[inline(always)]
    fn decompose(&self, du: State<L, N>) -> State<L, N> {
        let dw = self.local.weighted_change(du);
        let (dp, mut amplitudes) = (dw[N - 1], dw);
        amplitudes[0] = dp - self.c * dw[U];
        amplitudes[1] = dw[1] - self.squeezed[0] * dp;
        amplitudes[2] = dw[2] - self.squeezed[1] * dp;
        amplitudes[3] = dw[ALPHA] + self.yielded * dp;
        amplitudes[N - 1] = dp + self.c * dw[U];
        amplitudes
    }

    #[inline(always)]
    fn compose(&self, amplitudes: State<L, N>) -> State<L, N> {
        let (leftward, interface, rightward) = (amplitudes[0], amplitudes[3], amplitudes[N - 1]);
        let (dp, mut dw) = (0.5 * (leftward + rightward), amplitudes);
        dw[ALPHA] = interface - self.yielded * dp;
        dw[1] = amplitudes[1] + self.squeezed[0] * dp;
        dw[2] = amplitudes[2] + self.squeezed[1] * dp;
        dw[U] = (0.5 / self.c) * (rightward - leftward);
        dw[N - 1] = dp;
        self.local.conserved_change(dw)
    }
}
