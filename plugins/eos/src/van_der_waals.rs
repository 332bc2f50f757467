//! Van der Waals' gas, with a constant heat capacity and no change of phase.

use shocklet_plugin::{EquationOfState, Lanes, Mask, Real};

/// Below this R / c_v, the vapour has states in which ρc falls under compression: Thompson and Lambrakis,
/// J. Fluid Mech. 60 (1973).
const DENSE: f64 = 0.06;

pub struct VanDerWaals {
    /// γ - 1 = R / c_v.
    pub gruneisen: f64,
    pub a: f64,
    pub b: f64,
    pub gas_constant: f64,
}

impl EquationOfState for VanDerWaals {
    #[inline(always)]
    fn pressure<L: Lanes>(&self, rho: Real<L>, e: Real<L>) -> Real<L> {
        self.gruneisen * rho * (e + self.a * rho) / (1.0 - self.b * rho) - self.a * rho * rho
    }

    #[inline(always)]
    fn energy<L: Lanes>(&self, rho: Real<L>, p: Real<L>) -> Real<L> {
        (p + self.a * rho * rho) * (1.0 - self.b * rho) / (self.gruneisen * rho) - self.a * rho
    }

    #[inline(always)]
    fn temperature<L: Lanes>(&self, rho: Real<L>, e: Real<L>) -> Option<Real<L>> {
        Some((self.gruneisen / self.gas_constant) * (e + self.a * rho))
    }

    #[inline(always)]
    fn holds<L: Lanes>(&self, rho: Real<L>, _e: Real<L>) -> Mask<L> {
        (self.b * rho).lt(1.0)
    }

    fn is_convex(&self) -> bool {
        self.a == 0.0 || self.gruneisen > DENSE
    }
}
