//! Ideal magnetohydrodynamics, in units in which the field's pressure is B²/2:
//!
//! ```text
//! ρ_t + ∇·(ρv) = 0                            B_t + ∇·(vB - Bv) + ∇(c²ψ) = 0
//! (ρv)_t + ∇·(ρvv - BB) + ∇(p + B²/2) = 0     ψ_t + ∇·B = 0
//! E_t + ∇·((E + p + B²/2)v - (v·B)B + c²ψB) = 0
//! ```
//!
//! ψ carries errors of ∇·B away as waves, which the scheme damps: the cleaning of Dedner et al.,
//! J. Comput. Phys. 175 (2002). Here their speed c is local, and all stays conservative.

mod hlld;
mod plasma;
mod waves;

use plasma::{B, N, P, PSI, Plasma, RHO, U, square, total_pressure};
use shocklet_plugin::{
    Approximate, Description, Eigensystem, Equations, GrpFlux, Lanes, Mask, Options, Plugin, Real,
    State, Variable,
};

/// Flattening starts where the total pressures around a cell differ by this many times the lower
/// one, and is complete at twice that.
const STRONG_SHOCK: f64 = 2.0;
/// The same for the pressure of the field's jump. Slow and intermediate shocks bend the field, and
/// hardly change the total pressure.
const STRONG_BEND: f64 = 0.18;
/// At a contact, the ratio of the densities exceeds that of the pressures by this factor.
const UNLIKE: f64 = 3.0;

#[derive(Clone)]
struct Mhd(Plasma);

impl Mhd {
    fn new(options: &Options, dimensions: usize) -> Result<Self, String> {
        match options.number("gamma")? {
            gamma if gamma > 1.0 => Ok(Self(Plasma { gamma, is_1d: dimensions == 1 })),
            gamma => Err(format!("`gamma` must be above 1, not {gamma}")),
        }
    }
}

impl Equations<N> for Mhd {
    fn describe(&self) -> Description {
        let mut variables = vec![Variable::new("rho", "rho").positive()];
        variables.extend(Variable::velocity("rho_", 3).map(Variable::continuous));
        variables.push(Variable::new("p", "E").positive().continuous());
        let field = ["bx", "by", "bz"].into_iter().enumerate();
        variables.extend(field.map(|(axis, name)| {
            Variable::new(name, name).component("magnetic_field", axis).continuous()
        }));
        variables.push(Variable::new("psi", "psi").optional().continuous());
        Description::new(variables)
            .with_fields(&["magnetic_pressure", "sound_speed", "mach"])
            .with_shock_sensor()
            .with_solenoidal("magnetic_field", "div_b")
    }

    #[inline(always)]
    fn to_primitive<L: Lanes>(&self, u: State<L, N>) -> State<L, N> {
        self.0.primitive(u)
    }

    #[inline(always)]
    fn to_conserved<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        self.0.conserved(w)
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        let mut with_energy = w;
        with_energy[P] = self.0.energy(w);
        plasma::flux(with_energy, total_pressure(w), self.0.cleaning_squared(w) * w[PSI])
    }

    /// They leave out how the normal field and the cleaning act on the rest.
    #[inline(always)]
    fn eigensystem<L: Lanes>(&self, w: State<L, N>) -> impl Eigensystem<L, N> {
        Approximate(waves::PlasmaWaves::new(self.0, w))
    }

    #[inline(always)]
    fn max_speed<L: Lanes>(&self, w: State<L, N>) -> Real<L> {
        if self.0.is_1d {
            w[U].abs() + self.0.fast_speed(w)
        } else {
            self.0.cleaning_squared(w).sqrt()
        }
    }

    /// A compression with a large ratio of the total pressure, or a sharp bend of the field.
    #[inline(always)]
    fn shock_sensor<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> Real<L> {
        let (p_l, p_r) = (total_pressure(left), total_pressure(right));
        let bend =
            0.5 * ((right[B + 1] - left[B + 1]).squared() + (right[B + 2] - left[B + 2]).squared());
        let strength = ((p_r - p_l).abs() * (1.0 / STRONG_SHOCK)).max(bend * (1.0 / STRONG_BEND))
            / p_l.min(p_r);
        left[U].gt(right[U]).select((strength - 1.0).max(0.0).min(1.0), 0.0)
    }

    #[inline(always)]
    fn is_contact<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> Mask<L> {
        let (heavy, light) = (left[RHO].max(right[RHO]), left[RHO].min(right[RHO]));
        let (p_l, p_r) = (total_pressure(left), total_pressure(right));
        (heavy * p_l.min(p_r)).gt(UNLIKE * light * p_l.max(p_r))
    }

    #[inline(always)]
    fn field<L: Lanes>(&self, index: usize, w: State<L, N>) -> Real<L> {
        let sound = self.0.gamma * w[P] / w[RHO];
        match index {
            0 => 0.5 * square(w, B),
            1 => sound.sqrt(),
            _ => (square(w, U) / sound).sqrt(),
        }
    }
}

/// The plugin `mhd`, and its flux `grp`.
pub fn plugins() -> Vec<Plugin> {
    vec![
        Plugin::equations("mhd", |setup| Ok(Mhd::new(&setup.options, setup.dimensions)?.kernels()))
            .summary("ideal magnetohydrodynamics: rho, u, v, w, p, bx, by, bz")
            .option("gamma", 5.0 / 3.0, "the ratio of specific heats"),
        Plugin::flux("grp", |setup| {
            Ok(hlld::Hlld(Mhd::new(setup.equations()?.options(), setup.dimensions)?).kernels(setup))
        })
        .only_for("mhd")
        .summary("HLLD (Miyoshi and Kusano), with the time derivatives at its state"),
    ]
}
