//! The HLLC flux for the Euler equations: Toro, Riemann Solvers and Numerical Methods for Fluid
//! Dynamics (2009), section 10.4, with the wave speeds of Davis.

use shocklet_euler::{Gas, RHO, U, with_gas_size};
use shocklet_plugin::{Lanes, Mask, Plugin, Real, RiemannFlux, State, each};

struct Hllc<const N: usize>(Gas<N>);

impl<const N: usize> Hllc<N> {
    /// The flux on the side of the contact whose outer wave has the speed `s`. Eqs. (10.38), (10.39).
    #[inline(always)]
    fn star_flux<L: Lanes>(
        &self,
        w: State<L, N>,
        s: Real<L>,
        contact: Real<L>,
        outside: Mask<L>,
    ) -> State<L, N> {
        let u = self.0.conserved(w);
        let f = self.0.flux(w, u);
        let compression = (s - w[U]) / (s - contact);
        let mut star: State<L, N> = each!(i => compression * u[i]);
        star[U] = star[RHO] * contact;
        star[N - 1] += compression * (contact - w[U]) * (w[RHO] * contact + w[N - 1] / (s - w[U]));
        outside.select_each(f, each!(i => f[i] + s * (star[i] - u[i])))
    }
}

impl<const N: usize> RiemannFlux<N> for Hllc<N> {
    #[inline(always)]
    fn flux<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> State<L, N> {
        let (c_l, c_r) = (self.0.sound_speed(left), self.0.sound_speed(right));
        let s_l = (left[U] - c_l).min(right[U] - c_r);
        let s_r = (left[U] + c_l).max(right[U] + c_r);
        let (mass_l, mass_r) = (left[RHO] * (left[U] - s_l), right[RHO] * (s_r - right[U]));
        // Eq. (10.37).
        let contact = ((left[N - 1] - right[N - 1]) + (mass_l * left[U] + mass_r * right[U]))
            / (mass_l + mass_r);
        let f_l = self.star_flux(left, s_l, contact, s_l.ge(0.0));
        let f_r = self.star_flux(right, s_r, contact, s_r.le(0.0));
        each!(i => contact.gt(0.0).select(f_l[i], contact.lt(0.0).select(f_r[i], 0.5 * (f_l[i] + f_r[i]))))
    }
}

/// The flux `hllc` for `euler`.
pub fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::flux("hllc", |setup| {
        let equations = setup.equations()?;
        with_gas_size!(equations.size(), N => Hllc::<N>(Gas::new(equations.options(), setup.dimensions)?).kernels(setup))
    });
    vec![
        plugin
            .only_for("euler")
            .summary("three waves with estimated speeds (Toro, Spruce and Speares)"),
    ]
}
