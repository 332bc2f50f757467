//! The characteristic fields of the Euler equations.

use shocklet_plugin::{Eigensystem, Lanes, Real, State, each};

use crate::{Gas, RHO, U};

/// The waves are sound to the left, entropy, each carried quantity, and sound to the right, with
/// the amplitudes dp - ρc du, c² dρ - dp, ρ dv and dp + ρc du.
pub struct GasWaves<L, const N: usize> {
    gas: Gas<N>,
    w: State<L, N>,
    c: Real<L>,
    c_squared: Real<L>,
    per_c_squared: Real<L>,
}

impl<L: Lanes, const N: usize> GasWaves<L, N> {
    #[inline(always)]
    pub fn new(gas: Gas<N>, w: State<L, N>) -> Self {
        let c_squared = gas.gamma * w[N - 1] / w[RHO];
        Self {
            gas,
            w,
            c: c_squared.sqrt(),
            c_squared,
            per_c_squared: w[RHO] / (gas.gamma * w[N - 1]),
        }
    }
}

impl<L: Lanes, const N: usize> Eigensystem<L, N> for GasWaves<L, N> {
    #[inline(always)]
    fn speeds(&self) -> State<L, N> {
        let mut speeds = [self.w[U]; N];
        speeds[0] -= self.c;
        speeds[N - 1] += self.c;
        speeds
    }

    #[inline(always)]
    fn decompose(&self, du: State<L, N>) -> State<L, N> {
        let dw = self.gas.weighted_change(self.w, du);
        let dp = dw[N - 1];
        each!(wave => match wave {
            0 => (-self.c).mul_add(dw[U], dp),
            1 => self.c_squared.mul_add(dw[RHO], -dp),
            _ if wave == N - 1 => self.c.mul_add(dw[U], dp),
            _ => dw[wave],
        })
    }

    #[inline(always)]
    fn compose(&self, amplitudes: State<L, N>) -> State<L, N> {
        let (leftward, entropy, rightward) = (amplitudes[0], amplitudes[1], amplitudes[N - 1]);
        let mut dw = amplitudes;
        dw[N - 1] = 0.5 * (leftward + rightward);
        dw[U] = (0.5 * self.c * self.per_c_squared) * (rightward - leftward);
        dw[RHO] = (entropy + dw[N - 1]) * self.per_c_squared;
        self.gas.conserved_change(self.w, dw)
    }
}
