//! The Euler equations of an ideal gas, with passive tracers φ:
//!
//! ```text
//! ρ_t + ∇·(ρv) = 0        (ρv)_t + ∇·(ρvv) + ∇p = ρg
//! (ρφ)_t + ∇·(ρφv) = 0    E_t + ∇·((E + p)v) = ρv·g
//! ```
//!
//! With a viscosity, they are the Navier–Stokes equations.
//! See Toro, Riemann Solvers and Numerical Methods for Fluid Dynamics (2009), chapters 3 and 4.

mod gas;
pub mod riemann;
mod transport;
mod waves;

pub use gas::{Gas, RHO, U};
use shocklet_plugin::{
    Description, Eigensystem, Equations, Gradient, Lanes, Mask, Options, Plugin, Radial, Real,
    State, Value, Variable, each,
};

use transport::Transport;

/// Evaluates an expression with the constant `N` set to the number of variables of a gas.
#[macro_export]
macro_rules! with_gas_size {
    ($size:expr, $name:ident => $body:expr) => {
        shocklet_plugin::with_size!($size, $name in [3, 4, 5, 6, 7, 8] => $body)
            .map_err(|_| String::from("it carries at most 5 tracers in 1D, 4 in 2D and 3 in 3D"))
    };
}

/// Flattening starts where the pressures around a cell differ by this many times the lower one,
/// and is complete at twice that.
const STRONG_SHOCK: f64 = 2.0;
/// The least p / ρ|v|² of a state whose waves are reconstructed: about Mach 27.
const COLDEST: f64 = 1e-3;
/// At a contact, the ratio of the densities exceeds that of the pressures by this factor.
const UNLIKE: f64 = 3.0;

#[derive(Clone)]
struct Euler<const N: usize> {
    gas: Gas<N>,
    transport: Transport<N>,
    gravity: [f64; 3],
    radial: Option<Radial>,
    tracers: Vec<String>,
}

impl<const N: usize> Euler<N> {
    fn new(options: &Options, dimensions: usize) -> Result<Self, String> {
        let radial = options.geometry("geometry", dimensions)?;
        let (gravity, tracers) =
            (options.vector("gravity", dimensions)?, options.texts("tracers")?.to_vec());
        let gas = Gas::new(options, dimensions)?;
        let transport = Transport::new(options, gas, radial.map_or(0, |radial| radial.power))?;
        Ok(Self { gas, transport, gravity, radial, tracers })
    }
}

fn variables(dimensions: usize, tracers: &[String], is_viscous: bool) -> Vec<Variable> {
    let mut variables = vec![Variable::new("rho", "rho").positive()];
    variables.extend(Variable::velocity("rho_", dimensions).map(Variable::continuous));
    variables
        .extend(tracers.iter().map(|name| Variable::new(name, &format!("rho_{name}")).fraction()));
    variables.push(Variable::new("p", "E").positive().continuous());
    let pressure = variables.len() - 1;
    for (i, variable) in variables.iter_mut().enumerate().skip(U).filter(|_| is_viscous) {
        let potential = if i == pressure { "temperature" } else { &variable.primitive };
        *variable = variable.clone().diffusing(potential);
    }
    variables
}

impl<const N: usize> Equations<N> for Euler<N> {
    fn describe(&self) -> Description {
        let variables = variables(self.gas.dimensions, &self.tracers, self.transport.is_on());
        let mut description = Description::new(variables)
            .with_fields(&["mach", "sound_speed", "entropy", "temperature", "kinetic_energy"])
            .with_shock_sensor()
            .with_riemann_solution();
        description.has_source = self.radial.is_some() || self.gravity != [0.0; 3];
        description.radial = self.radial;
        description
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
        let (root_l, root_r) = (left[RHO].sqrt(), right[RHO].sqrt());
        let per_sum = 1.0 / (root_l + root_r);
        let (share_l, share_r) = (root_l * per_sum, root_r * per_sum);
        let jump: State<L, N> = each!(i => right[i] - left[i]);
        let mut w: State<L, N> = each!(i => share_l * left[i] + share_r * right[i]);
        w[RHO] = root_l * root_r;
        let heating =
            (0.5 - 0.5 / self.gas.gamma) * w[RHO] * (share_l * share_r) * self.gas.dot(jump, jump);
        w[N - 1] = (share_r * left[N - 1] + share_l * right[N - 1]) + heating;
        w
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

    /// A compression with a large pressure ratio, after Colella and Woodward, J. Comput. Phys. 54 (1984).
    #[inline(always)]
    fn shock_sensor<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> Real<L> {
        let (p_l, p_r) = (left[N - 1], right[N - 1]);
        let (jump, threshold) = ((p_r - p_l).abs(), STRONG_SHOCK * p_l.min(p_r));
        let strong = jump.gt(threshold);
        if !strong.any() {
            return Real::zero();
        }
        // In a shock, ρ Δu² is of the size of Δp; rounding errors must not count as a compression.
        let closing = (left[U] - right[U]).max(0.0);
        let compressed = (left[RHO].max(right[RHO]) * closing.squared()).gt(1e-12 * jump);
        (strong & compressed).select((jump / threshold - 1.0).min(1.0), 0.0)
    }

    /// The densities are far more unlike than the pressures, which they never are in a shock or a fan.
    #[inline(always)]
    fn is_contact<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> Mask<L> {
        let (heavy, light) = (left[RHO].max(right[RHO]), left[RHO].min(right[RHO]));
        let least = UNLIKE * light;
        let is_unlike = heavy.gt(least);
        if !is_unlike.any() {
            return is_unlike;
        }
        let (p_l, p_r) = (left[N - 1], right[N - 1]);
        is_unlike & (heavy * p_l.min(p_r)).gt(least * p_l.max(p_r))
    }

    /// Gravity, and on a radial grid the pressure on a cell's slanted sides.
    #[inline(always)]
    fn source<L: Lanes>(&self, w: State<L, N>, position: [Real<L>; 3], _time: f64) -> State<L, N> {
        let gravity: State<L, N> = each!(i => if (U..U + 3).contains(&i) { self.gravity[i - U].into() } else { Real::zero() });
        let mut rates: State<L, N> = each!(i => w[RHO] * gravity[i]);
        rates[N - 1] = self.gas.dot(rates, w);
        if let Some(radial) = self.radial {
            let push = radial.spread(w[N - 1], position);
            rates = each!(i => if i == U + radial.axis { rates[i] + push } else { rates[i] });
        }
        rates
    }

    #[inline(always)]
    fn potentials<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        each!(i => if i == N - 1 { self.transport.temperature(w) } else { w[i] })
    }

    #[inline(always)]
    fn diffusive_flux<L: Lanes>(&self, q: State<L, N>, gradient: Gradient<L, N>) -> State<L, N> {
        self.transport.flux(q, gradient)
    }

    #[inline(always)]
    fn hoop_flux<L: Lanes>(&self, q: State<L, N>, gradient: Gradient<L, N>) -> State<L, N> {
        self.transport.hoop_flux(q, gradient)
    }

    #[inline(always)]
    fn diffusivity<L: Lanes>(&self, w: State<L, N>) -> Real<L> {
        self.transport.diffusivity(w)
    }

    #[inline(always)]
    fn field<L: Lanes>(&self, index: usize, w: State<L, N>) -> Real<L> {
        match index {
            0 => self.gas.dot(w, w).sqrt() / self.gas.sound_speed(w),
            1 => self.gas.sound_speed(w),
            2 => w[N - 1].ln() - self.gas.gamma * w[RHO].ln(),
            3 => self.transport.temperature(w),
            _ => 0.5 * w[RHO] * self.gas.dot(w, w),
        }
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
    vec![
        plugin
            .summary("an ideal gas: rho, u, v, w, p")
            .option("gamma", 1.4, "the ratio of specific heats")
            .option("gravity", Value::Numbers(Vec::new()), "an acceleration, such as [0, -9.81]")
            .option(
                "geometry",
                "cartesian",
                "in 1D also cylindrical or spherical; in 2D axisymmetric, with y the radius",
            )
            .option(
                "tracers",
                Value::Texts(Vec::new()),
                "names of mass fractions that the flow carries",
            )
            .option("viscosity", 0.0, "the dynamic viscosity μ")
            .option(
                "sutherland",
                Value::Numbers(Vec::new()),
                "for Sutherland's law: the temperature at which μ holds, and his constant",
            )
            .option("prandtl", 0.72, "μ c_p over the conductivity of heat")
            .option("schmidt", 1.0, "μ over ρ times the diffusivity of tracers")
            .option("gas_constant", 1.0, "R in p = ρ R T"),
    ]
}
