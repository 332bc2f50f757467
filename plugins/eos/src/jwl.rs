//! The law of Jones, Wilkins and Lee for the products of an explosive. With V = ρ₀ / ρ:
//!
//! ```text
//! p = A (1 - ω / R₁V) exp(-R₁V) + B (1 - ω / R₂V) exp(-R₂V) + ωρe
//! ```

use shocklet_plugin::{EquationOfState, Lanes, Options, Real};

/// With their values for TNT: Dobratz and Crawford, LLNL Explosives Handbook (1985).
pub const PARAMETERS: [(&str, f64, &str); 6] = [
    ("a", 371.2e9, "A, a pressure"),
    ("b", 3.231e9, "B, a pressure"),
    ("r1", 4.15, "R₁"),
    ("r2", 0.95, "R₂"),
    ("omega", 0.3, "ω"),
    ("rho0", 1630.0, "the density of the explosive"),
];

pub struct Jwl {
    /// A with R₁ρ₀, and B with R₂ρ₀.
    terms: [[f64; 2]; 2],
    omega: f64,
    gas_constant: f64,
}

impl Jwl {
    pub fn new(options: &Options) -> Result<Self, String> {
        let given =
            PARAMETERS.map(|(name, ..)| options.number(name).ok().filter(|own| !own.is_nan()));
        let mut values = PARAMETERS.map(|(_, tnt, _)| tnt);
        for (i, (name, ..)) in PARAMETERS.iter().enumerate().filter(|_| given != [None; 6]) {
            given[i]
                .ok_or_else(|| format!("`{name}` is missing; give a, b, r1, r2, omega and rho0"))?;
            values[i] = if i < 2 { options.number(name) } else { options.positive(name) }?;
        }
        let ([a, b, r1, r2, omega, rho0], gas_constant) =
            (values, options.positive("gas_constant")?);
        Ok(Self { terms: [[a, r1 * rho0], [b, r2 * rho0]], omega, gas_constant })
    }

    /// The pressure and the energy at a temperature of 0.
    #[inline(always)]
    fn cold<L: Lanes>(&self, rho: Real<L>) -> [Real<L>; 2] {
        let (volume, mut p, mut e) = (rho.recip(), Real::zero(), Real::zero());
        for [size, density] in self.terms {
            let term = size * (-density * volume).exp();
            p += term;
            e += term * density.recip();
        }
        [p, e]
    }
}

impl EquationOfState for Jwl {
    #[inline(always)]
    fn pressure<L: Lanes>(&self, rho: Real<L>, e: Real<L>) -> Real<L> {
        let [cold_p, cold_e] = self.cold(rho);
        cold_p + self.omega * rho * (e - cold_e)
    }

    #[inline(always)]
    fn energy<L: Lanes>(&self, rho: Real<L>, p: Real<L>) -> Real<L> {
        let [cold_p, cold_e] = self.cold(rho);
        cold_e + (p - cold_p) / (self.omega * rho)
    }

    #[inline(always)]
    fn temperature<L: Lanes>(&self, rho: Real<L>, e: Real<L>) -> Option<Real<L>> {
        Some((self.omega / self.gas_constant) * (e - self.cold(rho)[1]))
    }
}
