//! The fluids' equations of state, and their mixture at one pressure. Its internal energy is ρe = Σ α ε(ρ, p),
//! with each fluid's own ε = ρe. That is linear in α, which keeps the pressure uniform across an interface (Shyue,
//! J. Comput. Phys. 142, 1998, and 171, 2001).

use shocklet_plugin::host::Eos;
use shocklet_plugin::lanes::out_of_line;
use shocklet_plugin::{Lanes, Mask, Options, Real, each};

/// Each fluid fills this share of the volume more than α says, so that it has a density everywhere.
pub const TRACE: f64 = 1e-8;
/// A fluid must be within the range of its law where it fills more than this share. Where an interface is
/// smeared, its density is not that of the real fluid.
const PURE: f64 = 0.99;
/// Newton's method has converged when its step is this share of the pressures in play.
const CONVERGED: f64 = 1e-9;
const MOST_ITERATIONS: usize = 30;

#[derive(Clone)]
pub enum Laws {
    /// ε = Γp + Π, with Γ = 1 / (γ - 1) and Π = γ p∞ / (γ - 1). It needs no search.
    Stiffened {
        per_pressure: [f64; 2],
        cold_energy: [f64; 2],
    },
    Any([Eos; 2]),
}

/// α, and each fluid's density.
#[derive(Clone, Copy)]
pub struct Parts<L> {
    pub alpha: Real<L>,
    pub densities: [Real<L>; 2],
}

/// How ρe changes: by `per_pressure` dp + `contrast` dα + Σ `by_mass` d(αρ).
#[derive(Clone, Copy)]
pub struct Response<L> {
    pub per_pressure: Real<L>,
    pub contrast: Real<L>,
    pub by_mass: [Real<L>; 2],
    /// ρc² if α does not change.
    pub frozen_modulus: Real<L>,
    /// Each fluid's own.
    pub moduli: [Real<L>; 2],
}

/// A mean by volume.
#[inline(always)]
fn mix<L: Lanes>([first, second]: [impl Into<Real<L>>; 2], alpha: Real<L>) -> Real<L> {
    alpha * first.into() + (1.0 - alpha) * second.into()
}

impl<L: Lanes> Parts<L> {
    #[inline(always)]
    fn volume(self, fluid: usize) -> Real<L> {
        if fluid == 0 { self.alpha } else { 1.0 - self.alpha }
    }

    /// For each fluid, the four values of [`fluid`]. A law need have none for a fluid that is hardly there, which
    /// then counts for nothing.
    #[inline(always)]
    fn of_fluids(self, laws: &[Eos; 2], p: Real<L>, needs_absent: bool) -> [[Real<L>; 2]; 4] {
        let mut all = [[Real::zero(); 2]; 4];
        for (k, law) in laws.iter().enumerate() {
            let is_needed = !self.volume(k).abs().lt(if needs_absent { 0.0 } else { f64::EPSILON });
            if is_needed.any() {
                let (values, counts) =
                    (fluid(law, self.densities[k], p), self.volume(k).gt(1.0 - PURE));
                for i in 0..4 {
                    all[i][k] =
                        (is_needed & (values[i].is_finite() | counts)).select(values[i], 0.0);
                }
            }
        }
        all
    }
}

/// ε, its derivatives by p and by ρ, and ρc².
///
/// Where an interface is smeared, a trace of dense products lies in air at a far lower pressure than they have even
/// when cold. Their law would give them a huge negative energy, which the air must later repay. So below a
/// temperature of 0, ε falls to 0 in proportion to p.
#[inline(always)]
fn fluid<L: Lanes>(law: &Eos, rho: Real<L>, p: Real<L>) -> [Real<L>; 4] {
    out_of_line::<L, _>(
        #[inline(always)]
        move || {
            let state = law.at_pressure(rho, p);
            let (per_pressure, temperature) =
                (state.gruneisen().recip(), law.temperature(rho, state.e));
            let own = [
                rho * state.e,
                per_pressure,
                state.e - state.by_density * per_pressure,
                state.bulk_modulus(),
            ];
            if !temperature.lt(0.0).any() {
                return own;
            }
            let step = state.e.abs() + (p / rho).abs();
            let cold = law.at_energy(
                rho,
                state.e - temperature * step / (law.temperature(rho, state.e + step) - temperature),
            );
            let (per_pressure, steepness) = (rho * cold.e / cold.p, cold.bulk_modulus() / cold.p);
            let continued = [
                per_pressure * p,
                per_pressure,
                p / rho * (1.0 + per_pressure * (1.0 - steepness)),
                steepness * p,
            ];
            (temperature.lt(0.0) & cold.e.gt(CONVERGED * step) & cold.p.gt(0.0) & steepness.gt(0.0))
                .select_each(continued, own)
        },
    )
}

impl Laws {
    pub fn new(options: &Options) -> Result<Self, String> {
        let pair = |name: &str, rule: &str, holds: fn(f64) -> bool| match options.numbers(name)? {
            &[first, second] if holds(first) && holds(second) => Ok([first, second]),
            other => Err(format!(
                "`{name}` must be two numbers {rule}, one for each fluid, not {other:?}"
            )),
        };
        let gamma = pair("gamma", "above 1", |gamma| gamma > 1.0)?;
        let stiffness = pair("stiffness", "of 0 or more", |stiffness| stiffness >= 0.0)?;
        let law = |choice| Eos::new(choice).map_err(|fault| fault.to_string());
        match options.eos("eos")? {
            [] => Ok(Self::Stiffened {
                per_pressure: gamma.map(|gamma| 1.0 / (gamma - 1.0)),
                cold_energy: [0, 1].map(|k| gamma[k] * stiffness[k] / (gamma[k] - 1.0)),
            }),
            [_, _] if gamma != [1.4; 2] || stiffness != [0.0; 2] => {
                Err("with `eos`, give `gamma` and `stiffness` within each equation of state".into())
            }
            [first, second] => Ok(Self::Any([law(first)?, law(second)?])),
            _ => Err("`eos` must be two equations of state, one for each fluid".into()),
        }
    }

    /// α may stray beyond its bounds by less than this, and is then given as 0 or 1. A law needs the density that
    /// goes with the true α, which overstates the mass without bound if the volume comes near 0.
    #[inline(always)]
    pub fn most_stray(&self) -> f64 {
        if matches!(self, Self::Any(_)) { TRACE / 4.0 } else { TRACE }
    }

    /// What the pressure must do.
    pub fn rule(&self) -> String {
        let Self::Any(laws) = self else { return "be above minus the stiffness".into() };
        let [first, second] = laws.each_ref().map(|law| &law.instance().entry().name);
        format!(
            "be in the range of the equations of state `{first}` and `{second}`, with a real speed of sound"
        )
    }

    /// ρe.
    #[inline(always)]
    pub fn energy<L: Lanes>(&self, parts: Parts<L>, p: Real<L>) -> Real<L> {
        match self {
            Self::Stiffened { per_pressure, cold_energy } => {
                mix(*per_pressure, parts.alpha) * p + mix(*cold_energy, parts.alpha)
            }
            Self::Any(laws) => mix(parts.of_fluids(laws, p, false)[0], parts.alpha),
        }
    }

    /// Its inverse.
    #[inline(always)]
    pub fn pressure<L: Lanes>(&self, parts: Parts<L>, internal: Real<L>) -> Real<L> {
        match self {
            Self::Stiffened { per_pressure, cold_energy } => {
                (internal - mix(*cold_energy, parts.alpha)) / mix(*per_pressure, parts.alpha)
            }
            Self::Any(laws) => out_of_line::<L, _>(
                #[inline(always)]
                move || common_pressure(laws, parts, internal),
            ),
        }
    }

    /// Unless it `needs_absent` fluids, α must stay 0 or 1 where it is.
    #[inline(always)]
    pub fn response<L: Lanes>(
        &self,
        parts: Parts<L>,
        p: Real<L>,
        needs_absent: bool,
    ) -> Response<L> {
        match self {
            Self::Stiffened { per_pressure, cold_energy } => Response {
                per_pressure: mix(*per_pressure, parts.alpha),
                contrast: (per_pressure[0] - per_pressure[1]) * p
                    + (cold_energy[0] - cold_energy[1]),
                by_mass: [Real::zero(); 2],
                frozen_modulus: p
                    + (p + mix(*cold_energy, parts.alpha)) / mix(*per_pressure, parts.alpha),
                moduli: each!(k => p + (p + cold_energy[k]) * per_pressure[k].recip()),
            },
            Self::Any(laws) => out_of_line::<L, _>(
                #[inline(always)]
                move || {
                    let [energies, per_pressure, by_density, moduli] =
                        parts.of_fluids(laws, p, needs_absent);
                    let by_mass: [Real<L>; 2] =
                        each!(k => by_density[k] * parts.volume(k) / (parts.volume(k) + TRACE));
                    let [first, second] = each!(k => energies[k] - by_mass[k] * parts.densities[k]);
                    let (per_pressure, contrast) = (mix(per_pressure, parts.alpha), first - second);
                    let frozen_modulus = (mix([first, second], parts.alpha) + p) / per_pressure;
                    Response { per_pressure, contrast, by_mass, frozen_modulus, moduli }
                },
            ),
        }
    }

    /// Where a fluid that is on its own is within the range of its law.
    #[inline(always)]
    pub fn hold<L: Lanes>(&self, parts: Parts<L>, p: Real<L>) -> Mask<L> {
        let Self::Any(laws) = self else { return !Mask::none() };
        out_of_line::<L, _>(
            #[inline(always)]
            move || {
                let mut all = !Mask::none();
                for (k, law) in laws.iter().enumerate() {
                    let (rho, is_pure) = (parts.densities[k], parts.volume(k).gt(PURE));
                    if is_pure.any() {
                        all = all & (!is_pure | law.holds(rho, law.energy(rho, p)));
                    }
                }
                all
            },
        )
    }
}

/// By Newton's method, from the pressure that the main fluid would have with all the energy.
#[inline(always)]
fn common_pressure<L: Lanes>(laws: &[Eos; 2], parts: Parts<L>, internal: Real<L>) -> Real<L> {
    let [first, second] =
        each!(k => laws[k].pressure(parts.densities[k], internal / parts.densities[k]));
    let mut p = parts.alpha.gt(0.5).select(first, second);
    let mut is_open = !Mask::none();
    for _ in 0..MOST_ITERATIONS {
        if !is_open.any() {
            return p;
        }
        let [energies, per_pressure, ..] = parts.of_fluids(laws, p, false);
        let per_pressure = mix(per_pressure, parts.alpha);
        let step = (internal - mix(energies, parts.alpha)) / per_pressure;
        let size =
            p.abs() + mix([energies[0].abs(), energies[1].abs()], parts.alpha) / per_pressure;
        p = is_open.select(p + step, p);
        is_open = is_open & step.abs().gt(CONVERGED * size);
    }
    is_open.select(f64::NAN, p)
}
