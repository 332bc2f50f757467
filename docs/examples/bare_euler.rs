//! The Euler equations in 1D, from their flux and their largest speed alone.

use shocklet_plugin::{Description, Equations, Lanes, Plugin, Real, State, Variable};

#[derive(Clone)]
struct Gas;

impl Equations<3> for Gas {
    fn describe(&self) -> Description {
        let [rho, m, e] = ["rho", "m", "E"].map(|name| Variable::new(name, name));
        Description::new([rho.positive(), m.component("momentum", 0), e.positive()])
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, [rho, m, e]: State<L, 3>) -> State<L, 3> {
        let p = 0.4 * (e - 0.5 * m * m / rho);
        [m, m * m / rho + p, (e + p) * m / rho]
    }

    #[inline(always)]
    fn max_speed<L: Lanes>(&self, [rho, m, e]: State<L, 3>) -> Real<L> {
        (m / rho).abs() + (1.4 * 0.4 * (e - 0.5 * m * m / rho) / rho).abs().sqrt()
    }
}

pub fn plugins() -> Vec<Plugin> {
    vec![Plugin::equations("bare_euler", |_| Ok(Gas.kernels()))]
}
