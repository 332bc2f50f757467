//! The stiffened gas of Harlow and Amsden (1971), which with no stiffness is the ideal one.

use shocklet_plugin::{EquationOfState, Lanes, Real};

pub struct Stiffened {
    /// γ - 1.
    pub gruneisen: f64,
    pub stiffness: f64,
    pub gas_constant: f64,
}

impl EquationOfState for Stiffened {
    #[inline(always)]
    fn pressure<L: Lanes>(&self, rho: Real<L>, e: Real<L>) -> Real<L> {
        self.gruneisen * rho * e - (self.gruneisen + 1.0) * self.stiffness
    }

    #[inline(always)]
    fn energy<L: Lanes>(&self, rho: Real<L>, p: Real<L>) -> Real<L> {
        (p + (self.gruneisen + 1.0) * self.stiffness) / (self.gruneisen * rho)
    }

    #[inline(always)]
    fn temperature<L: Lanes>(&self, rho: Real<L>, e: Real<L>) -> Option<Real<L>> {
        Some((self.gruneisen / self.gas_constant) * (e - self.stiffness / rho))
    }
}
