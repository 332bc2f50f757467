//! The HLL flux for the Euler equations: one constant state between the fastest waves.

use shocklet_plugin::{Lanes, Plugin, Real, RiemannFlux, State, each, export, with_size};

/// A primitive state is rho, the velocity with its normal component first, any tracers, and p.
struct Hll<const N: usize> {
    gamma: f64,
    dimensions: usize,
}

impl<const N: usize> Hll<N> {
    /// The conserved state, the flux and the sound speed.
    // Without `inline(always)`, a function loses the vector instructions.
    #[inline(always)]
    fn side<L: Lanes>(&self, w: State<L, N>) -> (State<L, N>, State<L, N>, Real<L>) {
        let (rho, speed, p) = (w[0], w[1], w[N - 1]);
        let mut u: State<L, N> = each!(i => rho * w[i]);
        let mut kinetic = Real::zero();
        for i in 1..N - 1 {
            if i <= self.dimensions {
                kinetic += 0.5 * u[i] * w[i];
            }
        }
        (u[0], u[N - 1]) = (rho, p / (self.gamma - 1.0) + kinetic);
        let mut f: State<L, N> = each!(i => speed * u[i]);
        f[1] += p;
        f[N - 1] += speed * p;
        (u, f, (self.gamma * p / rho).sqrt())
    }
}

impl<const N: usize> RiemannFlux<N> for Hll<N> {
    #[inline(always)]
    fn flux<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> State<L, N> {
        let ((u_l, f_l, c_l), (u_r, f_r, c_r)) = (self.side(left), self.side(right));
        let s_l = (left[1] - c_l).min(right[1] - c_r).min(0.0);
        let s_r = (left[1] + c_l).max(right[1] + c_r).max(0.0);
        each!(i => (s_r * f_l[i] - s_l * f_r[i] + s_l * s_r * (u_r[i] - u_l[i])) / (s_r - s_l))
    }
}

fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::flux("PLUGIN_NAME", |setup| {
        let (euler, dimensions) = (setup.equations()?, setup.dimensions);
        let gamma = euler.options().number("gamma")?;
        with_size!(euler.size(), N in [3, 4, 5, 6] => Hll::<N> { gamma, dimensions }.kernels(setup))
    });
    vec![plugin.only_for("euler").summary("the HLL flux")]
}

export!(plugins);

#[test]
fn a_gas_at_rest_has_only_its_pressure_as_flux() {
    let rest = [1.0, 0.0, 2.0].map(Real::<f64>::from);
    let flux = Hll::<3> { gamma: 1.4, dimensions: 1 }.flux(rest, rest);
    assert_eq!(flux.map(Real::get), [0.0, 2.0, 0.0]);
}
