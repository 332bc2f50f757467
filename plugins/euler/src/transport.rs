//! Viscosity, heat conduction and the diffusion of tracers: the laws of Newton, Fourier and Fick.
//!
//! The potentials are the primitive variables, with the temperature T in the place of the pressure.

use shocklet_plugin::{Gradient, Lanes, Options, Real, State, each};

use crate::gas::{Gas, RHO, U};

#[derive(Clone, Copy)]
pub struct Transport<const N: usize> {
    gas: Gas<N>,
    /// μ, with Sutherland's law at its reference temperature.
    viscosity: f64,
    /// That temperature, and Sutherland's.
    sutherland: Option<[f64; 2]>,
    pub gas_constant: f64,
    pub prandtl: f64,
    /// κ / μ = c_p / Pr in the ideal gas.
    pub conduction: f64,
    per_schmidt: f64,
    /// The largest diffusivity but that of heat, over μ / ρ.
    fastest: f64,
    /// The directions in which a radial cell has slanted sides.
    hoops: f64,
}

impl<const N: usize> Transport<N> {
    pub fn new(options: &Options, gas: Gas<N>, hoops: u32) -> Result<Self, String> {
        let (viscosity, gas_constant) =
            (options.non_negative("viscosity")?, options.positive("gas_constant")?);
        let (prandtl, per_schmidt) =
            (options.positive("prandtl")?, 1.0 / options.positive("schmidt")?);
        let sutherland = match *options.numbers("sutherland")? {
            [] => None,
            [_, _] if viscosity == 0.0 => {
                return Err(
                    "`sutherland` needs the `viscosity` at its reference temperature".into()
                );
            }
            [reference, own] if reference > 0.0 && own >= 0.0 => Some([reference, own]),
            _ => {
                return Err(
                    "`sutherland` must be two temperatures above 0, as [273.15, 110.4] is for air"
                        .into(),
                );
            }
        };
        let tracers = if N > gas.dimensions + 2 { per_schmidt } else { 0.0 };
        Ok(Self {
            gas,
            viscosity,
            sutherland,
            gas_constant,
            prandtl,
            conduction: gas.gamma / prandtl * gas_constant * gas.per_gamma_minus_one,
            per_schmidt,
            fastest: tracers.max(4.0 / 3.0),
            hoops: hoops.into(),
        })
    }

    pub fn is_on(&self) -> bool {
        self.viscosity > 0.0
    }

    /// T = p / ρR.
    #[inline(always)]
    pub fn temperature<L: Lanes>(&self, w: State<L, N>) -> Real<L> {
        w[N - 1] / (self.gas_constant * w[RHO])
    }

    /// μ₀ (T / T₀)^(3/2) (T₀ + S) / (T + S): Sutherland, Phil. Mag. 36 (1893).
    #[inline(always)]
    fn viscosity<L: Lanes>(&self, temperature: Real<L>) -> Real<L> {
        let Some([reference, own]) = self.sutherland else { return self.viscosity.into() };
        let ratio = temperature * (1.0 / reference);
        (self.viscosity * (reference + own)) * (ratio * ratio.sqrt()) / (temperature + own)
    }

    /// `ratio` is c_p / c_v.
    #[inline(always)]
    pub fn diffusivity<L: Lanes>(
        &self,
        rho: Real<L>,
        temperature: Real<L>,
        ratio: Real<L>,
    ) -> Real<L> {
        (ratio / self.prandtl).max(self.fastest) * self.viscosity(temperature) / rho
    }

    /// The rate at which a ring is stretched, and ∇·v.
    #[inline(always)]
    fn expansion<L: Lanes>(
        &self,
        Gradient { x, y, z, over_radius, .. }: Gradient<L, N>,
    ) -> [Real<L>; 2] {
        // Where these are no velocities, the grid lacks their axis, and they are 0.
        let (v, w) = (U + 1, (U + 2).min(N - 1));
        let hoop = over_radius[U] + over_radius[v];
        [hoop, (x[U] + y[v]) + hoop.mul_add(self.hoops, z[w])]
    }

    /// -τ for the momentum, -(μ / Sc) φ_x for a tracer, and -τ·v - κ T_x for the energy. The stress is
    /// τ = μ (∇v + ∇vᵀ - (2/3) ∇·v), and `conduction` is κ / μ.
    #[inline(always)]
    pub fn flux<L: Lanes>(
        &self,
        q: State<L, N>,
        gradient @ Gradient { x, y, z, .. }: Gradient<L, N>,
        conduction: Real<L>,
    ) -> State<L, N> {
        let (mu, [_, divergence]) = (self.viscosity(q[N - 1]), self.expansion(gradient));
        let mut flux: State<L, N> = each!(i => match i {
            RHO => Real::zero(),
            U => mu * ((2.0 / 3.0) * divergence - 2.0 * x[U]),
            2 | 3 if i < U + self.gas.dimensions => -mu * (x[i] + if i == 2 { y[U] } else { z[U] }),
            _ => -self.per_schmidt * mu * x[i],
        });
        flux[N - 1] = self.gas.dot(flux, q) - conduction * mu * x[N - 1];
        flux
    }

    /// -τ_θθ, which pulls a ring inwards.
    #[inline(always)]
    pub fn hoop_flux<L: Lanes>(&self, q: State<L, N>, gradient: Gradient<L, N>) -> State<L, N> {
        let [hoop, divergence] = self.expansion(gradient);
        let pull = self.viscosity(q[N - 1]) * ((2.0 / 3.0) * divergence - 2.0 * hoop);
        each!(i => if i == U { pull } else { Real::zero() })
    }
}
