//! What does not depend on the equation of state: the variables, the options and the sources. The plugin
//! `real_gas` shares it.

use shocklet_plugin::{
    Description, Lanes, Mask, Options, Plugin, Radial, Real, State, Value, Variable, each,
};

use crate::gas::{Gas, RHO, U};
use crate::transport::Transport;

/// Flattening starts where the pressures around a cell differ by this many times the lower one,
/// and is complete at twice that.
const STRONG_SHOCK: f64 = 2.0;
/// The least p / ρ|v|² of a state whose waves are reconstructed: about Mach 27.
pub const COLDEST: f64 = 1e-3;
/// At a contact, the ratio of the densities exceeds that of the pressures by this factor.
const UNLIKE: f64 = 3.0;

/// The settings of a flow.
#[derive(Clone)]
pub struct Flow<const N: usize> {
    /// An ideal gas with its variables.
    pub gas: Gas<N>,
    /// Its viscosity.
    pub transport: Transport<N>,
    gravity: [f64; 3],
    radial: Option<Radial>,
    tracers: Vec<String>,
}

impl<const N: usize> Flow<N> {
    /// From the options of [`with_options`].
    pub fn new(options: &Options, dimensions: usize) -> Result<Self, String> {
        let radial = options.geometry("geometry", dimensions)?;
        let (gravity, tracers) =
            (options.vector("gravity", dimensions)?, options.texts("tracers")?.to_vec());
        let gas = Gas::new(options, dimensions)?;
        let transport = Transport::new(options, gas, radial.map_or(0, |radial| radial.power))?;
        Ok(Self { gas, transport, gravity, radial, tracers })
    }

    /// With these derived fields. A state may give two of them in the place of rho or p.
    pub fn describe(&self, fields: &[&str]) -> Description {
        let mut variables = vec![Variable::new("rho", "rho").positive()];
        variables.extend(Variable::velocity("rho_", self.gas.dimensions).map(Variable::continuous));
        let tracers = self.tracers.iter();
        variables
            .extend(tracers.map(|name| Variable::new(name, &format!("rho_{name}")).fraction()));
        variables.push(Variable::new("p", "E").positive().continuous());
        let pressure = variables.len() - 1;
        for (i, variable) in
            variables.iter_mut().enumerate().skip(U).filter(|_| self.transport.is_on())
        {
            let potential = if i == pressure { "temperature" } else { &variable.primitive };
            *variable = variable.clone().diffusing(potential);
        }
        let mut description = Description::new(variables)
            .with_fields(fields)
            .with_substitute("temperature", &["rho", "p"])
            .with_substitute("e", &["rho", "p"])
            .with_shock_sensor()
            .with_riemann_solution()
            .with_tracer_groups()
            .with_explicit_source();
        description.has_source = self.radial.is_some() || self.gravity != [0.0; 3];
        description.radial = self.radial;
        description
    }

    /// Gravity, and on a radial grid the pressure on a cell's slanted sides.
    #[inline(always)]
    pub fn source<L: Lanes>(&self, w: State<L, N>, position: [Real<L>; 3]) -> State<L, N> {
        let gravity: State<L, N> = each!(i => if (U..U + 3).contains(&i) { self.gravity[i - U].into() } else { Real::zero() });
        let mut rates: State<L, N> = each!(i => w[RHO] * gravity[i]);
        rates[N - 1] = self.gas.dot(rates, w);
        if let Some(radial) = self.radial {
            let push = radial.spread(w[N - 1], position);
            rates = each!(i => if i == U + radial.axis { rates[i] + push } else { rates[i] });
        }
        rates
    }

    /// Roe's average. `heating` gives (γ - 1) / 2γ for that state before the jump of the velocity has heated it.
    #[inline(always)]
    pub fn average<L: Lanes>(
        &self,
        left: State<L, N>,
        right: State<L, N>,
        heating: impl FnOnce(State<L, N>) -> Real<L>,
    ) -> State<L, N> {
        let (root_l, root_r) = (left[RHO].sqrt(), right[RHO].sqrt());
        let per_sum = 1.0 / (root_l + root_r);
        let (share_l, share_r) = (root_l * per_sum, root_r * per_sum);
        let jump: State<L, N> = each!(i => right[i] - left[i]);
        let mut w: State<L, N> = each!(i => share_l * left[i] + share_r * right[i]);
        w[RHO] = root_l * root_r;
        w[N - 1] = share_r * left[N - 1] + share_l * right[N - 1];
        let heat = heating(w) * w[RHO] * (share_l * share_r) * self.gas.dot(jump, jump);
        w[N - 1] += heat;
        w
    }
}

/// A compression with a large jump of the pressure against the `lower` one, after Colella and Woodward,
/// J. Comput. Phys. 54 (1984).
#[inline(always)]
pub fn shock_sensor<L: Lanes, const N: usize>(
    left: State<L, N>,
    right: State<L, N>,
    lower: Real<L>,
) -> Real<L> {
    let (jump, threshold) = ((right[N - 1] - left[N - 1]).abs(), STRONG_SHOCK * lower);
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
pub fn is_contact<L: Lanes>(
    [left, right]: [Real<L>; 2],
    pressures: impl FnOnce() -> [Real<L>; 2],
) -> Mask<L> {
    let (heavy, least) = (left.max(right), UNLIKE * left.min(right));
    let is_unlike = heavy.gt(least);
    if !is_unlike.any() {
        return is_unlike;
    }
    let [p_l, p_r] = pressures();
    is_unlike & (heavy * p_l.min(p_r)).gt(least * p_l.max(p_r))
}

/// Declares the options of a flow.
pub fn with_options(plugin: Plugin) -> Plugin {
    plugin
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
        .option("gas_constant", 1.0, "R in p = ρ R T")
}
