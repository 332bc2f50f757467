//! The equations of the plugin `euler`, with any equation of state p(ρ, e). See Menikoff and Plohr,
//! Rev. Mod. Phys. 61 (1989).

mod riemann;
mod thermal;
mod waves;

use std::sync::{Arc, LazyLock};

use shocklet_euler::flow::{self, COLDEST, Flow};
use shocklet_euler::{RHO, U};
use shocklet_plugin::host::{Entry, Eos, EosChoice, EosState};
use shocklet_plugin::{
    Description, Eigensystem, Equations, Gradient, Lanes, Library, Mask, Options, Plugin, Real,
    State, each, with_size,
};
use waves::Waves;

/// The last is left out if the law has none.
const FIELDS: [&str; 5] = ["mach", "sound_speed", "kinetic_energy", "e", "temperature"];
const E: usize = 3;
/// The options of `euler` that belong to its law, with their defaults.
const OF_THE_LAW: [(&str, f64); 2] = [("gamma", 1.4), ("gas_constant", 1.0)];

static IDEAL: LazyLock<Entry> = LazyLock::new(|| {
    Library::new(shocklet_eos::plugins(), env!("CARGO_PKG_VERSION")).entries().swap_remove(0)
});

#[derive(Clone)]
struct RealGas<const N: usize> {
    flow: Flow<N>,
    law: Eos,
    tubes: Arc<riemann::Solver>,
}

/// The law that some options choose.
fn law(options: &Options) -> Result<Eos, String> {
    let mut choice = match options.eos("eos")? {
        [] => EosChoice::new(IDEAL.clone(), Options::default()),
        [one] => one.clone(),
        _ => return Err("`eos` must be one equation of state".into()),
    };
    for (name, default) in OF_THE_LAW {
        let (value, own) = (options.number(name)?, &choice.entry.name);
        if value == default || choice.options.get(name) == Some(&value.into()) {
            continue;
        }
        if choice.options.get(name).is_some()
            || choice.entry.options.iter().all(|option| option.name != name)
        {
            return Err(format!(
                "`{name}` would have no effect, since the equation of state `{own}` settles that"
            ));
        }
        choice.options.0.push((name.into(), value.into()));
    }
    let law = Eos::new(&choice).map_err(|fault| fault.to_string())?;
    if options.number("viscosity")? > 0.0 && !law.has_temperature() {
        return Err(format!(
            "`viscosity` needs a temperature, and the equation of state `{}` has none",
            choice.entry.name
        ));
    }
    Ok(law)
}

/// ρc² / γ, with the γ of Grüneisen's coefficient. It is p in an ideal gas, and p + p∞ in a stiffened one.
#[inline(always)]
fn stiffness<L: Lanes>(state: EosState<L>) -> Real<L> {
    state.bulk_modulus() / (1.0 + state.gruneisen())
}

impl<const N: usize> RealGas<N> {
    #[inline(always)]
    fn state<L: Lanes>(&self, w: State<L, N>) -> EosState<L> {
        self.law.at_pressure(w[RHO], w[N - 1])
    }

    #[inline(always)]
    fn conserved<L: Lanes>(&self, w: State<L, N>, e: Real<L>) -> State<L, N> {
        let mut u: State<L, N> = each!(i => w[RHO] * w[i]);
        u[RHO] = w[RHO];
        u[N - 1] = w[RHO] * e + 0.5 * self.flow.gas.dot(w, u);
        u
    }

    #[inline(always)]
    fn temperature<L: Lanes>(&self, w: State<L, N>) -> Real<L> {
        self.law.temperature(w[RHO], self.law.energy(w[RHO], w[N - 1]))
    }
}

impl<const N: usize> Equations<N> for RealGas<N> {
    fn describe(&self) -> Description {
        let mut description =
            self.flow.describe(&FIELDS[..=E + usize::from(self.law.has_temperature())]);
        let name = &self.law.instance().entry().name;
        let rule = format!(
            "be in the range of the equation of state `{name}`, with a real speed of sound"
        );
        let pressure = description.variables.pop().map(|own| own.such_that(&rule));
        description.variables.extend(pressure);
        description.is_non_convex = !self.law.is_convex();
        description
    }

    #[inline(always)]
    fn to_primitive<L: Lanes>(&self, u: State<L, N>) -> State<L, N> {
        let volume = 1.0 / u[RHO];
        let mut w: State<L, N> = each!(i => u[i] * volume);
        w[RHO] = u[RHO];
        w[N - 1] = self.law.pressure(u[RHO], w[N - 1] - 0.5 * self.flow.gas.dot(w, w));
        w
    }

    #[inline(always)]
    fn to_conserved<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        self.conserved(w, self.law.energy(w[RHO], w[N - 1]))
    }

    #[inline(always)]
    fn margins<L: Lanes>(&self, mut w: State<L, N>) -> State<L, N> {
        let state = self.state(w);
        let is_valid = self.law.holds(state.rho, state.e) & state.by_energy.gt(0.0);
        w[N - 1] = is_valid.select(stiffness(state), f64::NAN);
        w
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        self.flow.gas.flux(w, self.to_conserved(w))
    }

    #[inline(always)]
    fn eigensystem<L: Lanes>(&self, w: State<L, N>) -> impl Eigensystem<L, N> {
        Waves::new(self.flow.gas, w, self.state(w))
    }

    /// Roe's average for an ideal gas. Where that has no sound, the denser side's density and pressure stand in.
    #[inline(always)]
    fn average<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> State<L, N> {
        let mut w = self.flow.average(
            left,
            right,
            #[inline(always)]
            |w| 0.5 - 0.5 / (1.0 + self.state(w).gruneisen()),
        );
        let is_left = left[RHO].gt(right[RHO])
            | (left[RHO].equals(right[RHO]) & left[N - 1].gt(right[N - 1]));
        let denser = is_left.select_each([left[RHO], left[N - 1]], [right[RHO], right[N - 1]]);
        [w[RHO], w[N - 1]] =
            self.state(w).bulk_modulus().gt(0.0).select_each([w[RHO], w[N - 1]], denser);
        w
    }

    /// As in `euler`, cold flow gets warmer waves.
    #[inline(always)]
    fn basis<L: Lanes>(&self, mut w: State<L, N>) -> State<L, N> {
        let lack = COLDEST * w[RHO] * self.flow.gas.dot(w, w) - stiffness(self.state(w));
        w[N - 1] += lack.max(0.0);
        w
    }

    #[inline(always)]
    fn flux_change<L: Lanes>(&self, w: State<L, N>, du: State<L, N>) -> State<L, N> {
        let state = self.state(w);
        let dw = Waves::new(self.flow.gas, w, state).weighted_change(du);
        self.flow.gas.flux_change(w, self.conserved(w, state.e), du, [dw[U] / w[RHO], dw[N - 1]])
    }

    #[inline(always)]
    fn shock_sensor<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> Real<L> {
        let lower = left[N - 1].lt(right[N - 1]).select_each(left, right);
        flow::shock_sensor(left, right, stiffness(self.state(lower)))
    }

    #[inline(always)]
    fn is_contact<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> Mask<L> {
        flow::is_contact(
            [left[RHO], right[RHO]],
            #[inline(always)]
            || {
                // A fluid that is stiffer at the same pressure is still unlike the other.
                let softer = stiffness(self.state(left)).min(stiffness(self.state(right)));
                [softer, softer + (right[N - 1] - left[N - 1]).abs()]
            },
        )
    }

    #[inline(always)]
    fn source<L: Lanes>(&self, w: State<L, N>, position: [Real<L>; 3], _time: f64) -> State<L, N> {
        self.flow.source(w, position)
    }

    #[inline(always)]
    fn potentials<L: Lanes>(&self, mut w: State<L, N>) -> State<L, N> {
        w[N - 1] = self.temperature(w);
        w
    }

    #[inline(always)]
    fn diffusive_flux<L: Lanes>(&self, q: State<L, N>, gradient: Gradient<L, N>) -> State<L, N> {
        let e = thermal::energy(&self.law, q[RHO], q[N - 1]);
        let [_, at_fixed_pressure] = thermal::capacities(&self.law, q[RHO], e);
        self.flow.transport.flux(q, gradient, at_fixed_pressure / self.flow.transport.prandtl)
    }

    #[inline(always)]
    fn hoop_flux<L: Lanes>(&self, q: State<L, N>, gradient: Gradient<L, N>) -> State<L, N> {
        self.flow.transport.hoop_flux(q, gradient)
    }

    #[inline(always)]
    fn diffusivity<L: Lanes>(&self, w: State<L, N>) -> Real<L> {
        let e = self.law.energy(w[RHO], w[N - 1]);
        let [c_v, c_p] = thermal::capacities(&self.law, w[RHO], e);
        self.flow.transport.diffusivity(w[RHO], self.law.temperature(w[RHO], e), c_p / c_v)
    }

    #[inline(always)]
    fn field<L: Lanes>(&self, index: usize, w: State<L, N>) -> Real<L> {
        let (state, speed_squared) = (self.state(w), self.flow.gas.dot(w, w));
        match index {
            0 => (w[RHO] * speed_squared / state.bulk_modulus()).sqrt(),
            1 => (state.bulk_modulus() / w[RHO]).sqrt(),
            2 => 0.5 * w[RHO] * speed_squared,
            E => state.e,
            _ => self.law.temperature(w[RHO], state.e),
        }
    }

    #[inline(always)]
    fn substitute<L: Lanes>(&self, field: usize, variable: usize, w: State<L, N>) -> Real<L> {
        match (variable, field) {
            (RHO, _) => thermal::density(&self.law, w[N - 1], w[RHO], field != E),
            (_, E) => self.law.pressure(w[RHO], w[N - 1]),
            _ => self.law.pressure(w[RHO], thermal::energy(&self.law, w[RHO], w[N - 1])),
        }
    }

    fn riemann(&self, left: [f64; N], right: [f64; N], ray: f64) -> [f64; N] {
        let sides = [left, right].map(|w| [w[RHO], w[U], w[N - 1]]);
        let Some((found, is_left)) = self.tubes.sample(sides, ray) else { return [f64::NAN; N] };
        let mut w = if is_left { left } else { right };
        [w[RHO], w[U], w[N - 1]] = found;
        w
    }
}

/// The plugin `real_gas`.
pub fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::equations("real_gas", |setup| {
        let (options, dimensions) = (&setup.options, setup.dimensions);
        let (law, size) = (law(options)?, dimensions + 2 + options.texts("tracers")?.len());
        let tubes = Arc::new(riemann::Solver::new(law.clone()));
        with_size!(size.min(6), N in [3, 4, 5, 6] => RealGas::<N> { flow: Flow::new(options, dimensions)?, law, tubes }.kernels())
    });
    let plugin = plugin.summary("a fluid with any equation of state: rho, u, v, w, p").eos_option(
        "eos",
        "its law, such as #{ name: \"stiffened\", gamma: 4.4, stiffness: 6e8 }; by default `ideal`",
    );
    vec![flow::with_options(plugin)]
}
