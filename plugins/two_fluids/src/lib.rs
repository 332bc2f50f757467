//! Two fluids that do not mix: the five-equation model of Allaire, Clerc and Kokh, J. Comput. Phys. 181 (2002),
//! in which K is 0, or of Kapila, Menikoff, Bdzil, Son and Stewart, Phys. Fluids 13 (2001). α is the first fluid's
//! share of the volume, and ρ = αρ₁ + (1 - α)ρ₂.
//!
//! ```text
//! α_t + v·∇α = K ∇·v                    (ρv)_t + ∇·(ρvv) + ∇p = ρg
//! (αρ₁)_t + ∇·(αρ₁v) = 0                E_t + ∇·((E + p)v) = ρv·g
//! ((1 - α)ρ₂)_t + ∇·((1 - α)ρ₂v) = 0
//! ```

mod grp;
mod laws;
mod mixture;
mod waves;

use laws::{Laws, TRACE};
use mixture::{ALPHA, FLUIDS, Mixture, U, shares};
use shocklet_plugin::{
    Description, Eigensystem, Equations, GrpFlux, Lanes, Mask, Plugin, Radial, Real, State, Value,
    Variable, each, with_size,
};

/// Flattening starts where the pressures around a cell differ by this many times the least p + p∞,
/// and is complete at twice that.
const STRONG_SHOCK: f64 = 2.0;

/// Neighbours whose densities or stiffnesses differ by this factor have a contact between them.
const UNLIKE: f64 = 2.5;

/// On the way to each face, K ∇·v takes no more of a fluid than this share of what sound would carry through it.
/// With all faces of a cell, that stays below what it has.
const MOST_TAKEN: f64 = 0.7;

#[derive(Clone)]
struct TwoFluids<const N: usize> {
    mixture: Mixture<N>,
    gravity: [f64; 3],
    radial: Option<Radial>,
}

impl<const N: usize> Equations<N> for TwoFluids<N> {
    fn describe(&self) -> Description {
        let mut variables = vec![
            Variable::new("alpha", "alpha").such_that("lie from 0 to 1"),
            Variable::new("rho_1", "mass_1")
                .such_that("be positive, also where the fluid is absent"),
            Variable::new("rho_2", "mass_2")
                .such_that("be positive, also where the fluid is absent"),
        ];
        variables.extend(Variable::velocity("rho_", N - 4).map(Variable::continuous));
        variables.push(Variable::new("p", "E").such_that(&self.mixture.laws.rule()).continuous());
        let mut description = Description::new(variables)
            .with_fields(&["rho", "sound_speed", "mach", "e"])
            .with_substitute("e", &["p"])
            .with_explicit_source()
            .with_product()
            .with_shock_sensor();
        description.has_source = self.radial.is_some() || self.gravity != [0.0; 3];
        description.radial = self.radial;
        description
    }

    #[inline(always)]
    fn to_primitive<L: Lanes>(&self, u: State<L, N>) -> State<L, N> {
        self.mixture.primitive(u)
    }

    #[inline(always)]
    fn to_conserved<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        self.mixture.conserved(w)
    }

    #[inline(always)]
    fn margins<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        let ([first, second], mut margins) = (shares(w[ALPHA]), w);
        margins[ALPHA] = first.min(second) - (TRACE - self.mixture.laws.most_stray());
        [margins[1], margins[2]] = Mixture::masses(w);
        let holds = self.mixture.laws.hold(Mixture::parts(w), w[N - 1]);
        margins[N - 1] = holds.select(self.mixture.frozen_modulus(w), f64::NAN);
        margins
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        Mixture::flux(self.mixture.conserved(w), w[U], w[N - 1])
    }

    #[inline(always)]
    fn product<L: Lanes>(&self, w: State<L, N>, du: State<L, N>) -> State<L, N> {
        let mut rate = w[U] * du[ALPHA];
        if self.mixture.is_kapila {
            rate -= self.mixture.near(w).yielding * (du[U] - w[U] * (du[1] + du[2]))
                / Mixture::density(w);
        }
        each!(i => if i == ALPHA { rate } else { Real::zero() })
    }

    /// α is carried at the face's velocity, but it is the cell's fluids that yield.
    #[inline(always)]
    fn path_product<L: Lanes>(
        &self,
        cell: State<L, N>,
        face: State<L, N>,
        du: State<L, N>,
    ) -> State<L, N> {
        let mut rate = face[U] * du[ALPHA];
        if self.mixture.is_kapila {
            let (local, scarcer) = (self.mixture.near(cell), cell[ALPHA].min(1.0 - cell[ALPHA]));
            let most = (MOST_TAKEN / (N - 4) as f64) * scarcer * local.frozen_speed();
            let taken = (local.yielding * (face[U] - cell[U])).abs();
            let yielding = taken.gt(most).select(most / taken, 1.0) * local.yielding;
            rate -= yielding * (du[U] - cell[U] * (du[1] + du[2])) / Mixture::density(face);
        }
        each!(i => if i == ALPHA { rate } else { Real::zero() })
    }

    #[inline(always)]
    fn eigensystem<L: Lanes>(&self, w: State<L, N>) -> impl Eigensystem<L, N> {
        waves::MixtureWaves::new(self.mixture.near(w))
    }

    #[inline(always)]
    fn max_speed<L: Lanes>(&self, w: State<L, N>) -> Real<L> {
        w[U].abs() + (self.mixture.frozen_modulus(w) / Mixture::density(w)).sqrt()
    }

    /// Each density is weighted by its volume, since that of a mere trace may be anything.
    #[inline(always)]
    fn average<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> State<L, N> {
        let mut w: State<L, N> = each!(i => 0.5 * (left[i] + right[i]));
        let (l, r, volumes) = (Mixture::masses(left), Mixture::masses(right), shares(w[ALPHA]));
        for k in 0..2 {
            w[FLUIDS[k]] = 0.5 * (l[k] + r[k]) / volumes[k];
        }
        if matches!(self.mixture.laws, Laws::Stiffened { .. }) {
            return w;
        }
        // With other laws, the mean of two states may have no sound.
        let denser = Mixture::density(left).gt(Mixture::density(right)).select_each(left, right);
        let has_sound = self.mixture.frozen_modulus(w).gt(0.0);
        each!(i => if (U..N - 1).contains(&i) { w[i] } else { has_sound.select(w[i], denser[i]) })
    }

    #[inline(always)]
    fn flux_change<L: Lanes>(&self, w: State<L, N>, du: State<L, N>) -> State<L, N> {
        let (u, dw) = (self.mixture.conserved(w), self.mixture.near(w).weighted_change(du));
        Mixture::flux_change((u, du), [w[U], dw[U] / Mixture::density(w)], [w[N - 1], dw[N - 1]])
    }

    /// A compression with a large jump of the pressure.
    #[inline(always)]
    fn shock_sensor<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> Real<L> {
        let softest = self.mixture.frozen_modulus(left).min(self.mixture.frozen_modulus(right));
        let strength = (right[N - 1] - left[N - 1]).abs() * (1.4 / STRONG_SHOCK) / softest;
        left[U].gt(right[U]).select((strength - 1.0).max(0.0).min(1.0), 0.0)
    }

    #[inline(always)]
    fn is_contact<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> Mask<L> {
        let [rho_l, rho_r] = [Mixture::density(left), Mixture::density(right)];
        let [k_l, k_r] = [self.mixture.frozen_modulus(left), self.mixture.frozen_modulus(right)];
        let is_mixed = (left[ALPHA] - right[ALPHA]).abs().gt(0.0);
        rho_l.max(rho_r).gt(UNLIKE * rho_l.min(rho_r))
            | (is_mixed & k_l.max(k_r).gt(UNLIKE * k_l.min(k_r)))
    }

    /// Gravity, and on a radial grid the pressure on a cell's slanted sides and their part of K ∇·v.
    #[inline(always)]
    fn source<L: Lanes>(&self, w: State<L, N>, position: [Real<L>; 3], _time: f64) -> State<L, N> {
        let mut rates = [Real::zero(); N];
        for i in U..N - 1 {
            rates[i] = Mixture::density(w) * self.gravity[i - U];
        }
        rates[N - 1] = Mixture::dot(rates, w);
        let Some(radial) = self.radial else { return rates };
        if self.mixture.is_kapila {
            let outwards = if radial.axis == 0 { w[U] } else { w[N - 2] };
            rates[ALPHA] = radial.spread(self.mixture.near(w).yielding * outwards, position);
        }
        each!(i => if i == U + radial.axis { rates[i] + radial.spread(w[N - 1], position) } else { rates[i] })
    }

    #[inline(always)]
    fn field<L: Lanes>(&self, index: usize, w: State<L, N>) -> Real<L> {
        match index {
            0 => Mixture::density(w),
            1 => self.mixture.near(w).sound_speed(),
            2 => Mixture::dot(w, w).sqrt() / self.mixture.near(w).sound_speed(),
            _ => self.mixture.laws.energy(Mixture::parts(w), w[N - 1]) / Mixture::density(w),
        }
    }

    /// The pressure, from e.
    #[inline(always)]
    fn substitute<L: Lanes>(&self, _field: usize, _variable: usize, w: State<L, N>) -> Real<L> {
        self.mixture.laws.pressure(Mixture::parts(w), Mixture::density(w) * w[N - 1])
    }
}

/// The plugin `two_fluids`, and its flux `grp`.
pub fn plugins() -> Vec<Plugin> {
    let equations = Plugin::equations("two_fluids", |setup| {
        let (options, dimensions) = (&setup.options, setup.dimensions);
        let (gravity, radial) =
            (options.vector("gravity", dimensions)?, options.geometry("geometry", dimensions)?);
        with_size!(dimensions + 4, N in [5, 6, 7] => TwoFluids::<N> { mixture: Mixture::new(options)?, gravity, radial }.kernels())
    });
    let flux = Plugin::flux("grp", |setup| {
        let options = setup.equations()?.options();
        with_size!(setup.dimensions + 4, N in [5, 6, 7] => grp::Grp::<N>(Mixture::new(options)?).kernels(setup))
    });
    vec![
        equations
            .summary("two fluids that do not mix: alpha, rho_1, rho_2, u, v, w, p")
            .option(
                "gamma",
                Value::Numbers(vec![1.4; 2]),
                "of each fluid: the ratio of specific heats",
            )
            .option(
                "stiffness",
                Value::Numbers(vec![0.0; 2]),
                "of each fluid: p∞ in p = (γ - 1) ρe - γ p∞",
            )
            .eos_option("eos", "in the place of those two: an equation of state for each fluid")
            .option(
                "model",
                "allaire",
                "or kapila, in which each fluid is compressed by its own law",
            )
            .option("gravity", Value::Numbers(Vec::new()), "an acceleration, such as [0, -9.81]")
            .option(
                "geometry",
                "cartesian",
                "in 1D also cylindrical or spherical; in 2D axisymmetric, with y the radius",
            ),
        flux.only_for("two_fluids")
            .summary("HLLC, with the derivatives of sound waves around the contact"),
    ]
}
