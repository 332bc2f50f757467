//! The Euler equations of an ideal gas, with passive tracers φ:
//!
//! ```text
//! ρ_t + ∇·(ρv) = 0        (ρv)_t + ∇·(ρvv) + ∇p = ρg
//! (ρφ)_t + ∇·(ρφv) = 0    E_t + ∇·((E + p)v) = ρv·g
//! ```
//!
//! With a viscosity, they are the Navier–Stokes equations.
//! See Toro, Riemann Solvers and Numerical Methods for Fluid Dynamics (2009), chapters 3 and 4.

#[doc(hidden)]
pub mod flow;
mod gas;
pub mod riemann;
mod transport;
mod waves;

use flow::{COLDEST, Flow};
pub use gas::{Gas, RHO, U};
use shocklet_plugin::{
    Description, Eigensystem, Equations, Gradient, Lanes, Mask, Options, Plugin, Real, State, each,
};

/// Evaluates an expression with the constant `N` set to the number of variables of a gas. With more than
/// eight, its tracers are taken in groups.
#[macro_export]
macro_rules! with_gas_size {
    ($size:expr, $name:ident => $body:expr) => {
        shocklet_plugin::with_size!(usize::min($size, 8), $name in [3, 4, 5, 6, 7, 8] => $body)
    };
}

const FIELDS: [&str; 6] = ["mach", "sound_speed", "entropy", "temperature", "kinetic_energy", "e"];
const TEMPERATURE: usize = 3;

#[derive(Clone)]
struct Euler<const N: usize> {
    gas: Gas<N>,
    flow: Flow<N>,
}

impl<const N: usize> Euler<N> {
    fn new(options: &Options, dimensions: usize) -> Result<Self, String> {
        Flow::new(options, dimensions).map(|flow| Self { gas: flow.gas, flow })
    }
}

impl<const N: usize> Equations<N> for Euler<N> {
    fn describe(&self) -> Description {
        self.flow.describe(&FIELDS)
    }

    #[inline(always)]
    fn to_primitive<L: Lanes>(&self, u: State<L, N>) -> State<L, N> {
        self.gas.primitive(u)
    }

    #[inline(always)]
    fn to_conserved<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        self.gas.conserved(w)
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        self.gas.flux(w, self.gas.conserved(w))
    }

    #[inline(always)]
    fn eigensystem<L: Lanes>(&self, w: State<L, N>) -> impl Eigensystem<L, N> {
        waves::GasWaves::new(self.gas, w)
    }

    /// Roe's average, with the pressure that gives its sound speed.
    #[inline(always)]
    fn average<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> State<L, N> {
        self.flow.average(
            left,
            right,
            #[inline(always)]
            |_| (0.5 - 0.5 / self.gas.gamma).into(),
        )
    }

    /// As the sound speed falls to 0, the three waves become one, and noise in the pressure would
    /// grow into noise in the density.
    #[inline(always)]
    fn basis<L: Lanes>(&self, mut w: State<L, N>) -> State<L, N> {
        w[N - 1] = w[N - 1].max(COLDEST * w[RHO] * self.gas.dot(w, w));
        w
    }

    #[inline(always)]
    fn flux_change<L: Lanes>(&self, w: State<L, N>, du: State<L, N>) -> State<L, N> {
        let dw = self.gas.weighted_change(w, du);
        self.gas.flux_change(w, self.gas.conserved(w), du, [dw[U] * w[RHO].recip(), dw[N - 1]])
    }

    #[inline(always)]
    fn shock_sensor<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> Real<L> {
        flow::shock_sensor(left, right, left[N - 1].min(right[N - 1]))
    }

    #[inline(always)]
    fn is_contact<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> Mask<L> {
        flow::is_contact(
            [left[RHO], right[RHO]],
            #[inline(always)]
            || [left[N - 1], right[N - 1]],
        )
    }

    #[inline(always)]
    fn source<L: Lanes>(&self, w: State<L, N>, position: [Real<L>; 3], _time: f64) -> State<L, N> {
        self.flow.source(w, position)
    }

    #[inline(always)]
    fn potentials<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        each!(i => if i == N - 1 { self.flow.transport.temperature(w) } else { w[i] })
    }

    #[inline(always)]
    fn diffusive_flux<L: Lanes>(&self, q: State<L, N>, gradient: Gradient<L, N>) -> State<L, N> {
        self.flow.transport.flux(q, gradient, self.flow.transport.conduction.into())
    }

    #[inline(always)]
    fn hoop_flux<L: Lanes>(&self, q: State<L, N>, gradient: Gradient<L, N>) -> State<L, N> {
        self.flow.transport.hoop_flux(q, gradient)
    }

    #[inline(always)]
    fn diffusivity<L: Lanes>(&self, w: State<L, N>) -> Real<L> {
        let transport = &self.flow.transport;
        transport.diffusivity(w[RHO], transport.temperature(w), self.gas.gamma.into())
    }

    #[inline(always)]
    fn field<L: Lanes>(&self, index: usize, w: State<L, N>) -> Real<L> {
        match index {
            0 => self.gas.dot(w, w).sqrt() / self.gas.sound_speed(w),
            1 => self.gas.sound_speed(w),
            2 => w[N - 1].ln() - self.gas.gamma * w[RHO].ln(),
            TEMPERATURE => self.flow.transport.temperature(w),
            4 => 0.5 * w[RHO] * self.gas.dot(w, w),
            _ => self.gas.per_gamma_minus_one * w[N - 1] / w[RHO],
        }
    }

    /// p / ρ is RT, and (γ - 1) e.
    #[inline(always)]
    fn substitute<L: Lanes>(&self, field: usize, variable: usize, w: State<L, N>) -> Real<L> {
        let factor = if field == TEMPERATURE {
            self.flow.transport.gas_constant
        } else {
            self.gas.gamma - 1.0
        };
        if variable == RHO { w[N - 1] / (factor * w[RHO]) } else { w[RHO] * (factor * w[N - 1]) }
    }

    fn riemann(&self, left: [f64; N], right: [f64; N], ray: f64) -> [f64; N] {
        riemann::sample(&self.gas, left, right, ray)
    }
}

/// The equations of the plugin, for a program that compiles them in. `N` must be their size.
pub fn equations<const N: usize>(
    options: &Options,
    dimensions: usize,
) -> Result<impl Equations<N> + use<N>, String> {
    Euler::<N>::new(options, dimensions)
}

/// The plugin `euler`.
pub fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::equations("euler", |setup| {
        let size = setup.dimensions + 2 + setup.options.texts("tracers")?.len();
        with_gas_size!(size, N => Euler::<N>::new(&setup.options, setup.dimensions)?.kernels())
    });
    vec![flow::with_options(plugin.summary("an ideal gas: rho, u, v, w, p"))]
}
