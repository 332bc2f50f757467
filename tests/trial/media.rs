//! Conservation laws whose fluxes have coefficients.

use shocklet_plugin::{
    Description, Eigensystem, Equations, Frozen, Lanes, Plugin, State, Variable, Waves, matrix,
    state,
};

/// An elastic bar: `e_t - u_x = 0`, `(ρu)_t - σ_x = 0`, with the stress σ = Ke.
#[derive(Clone)]
struct Bar;

impl Equations<4> for Bar {
    fn describe(&self) -> Description {
        let mut variables = vec![Variable::new("stress", "e")];
        variables.extend(Variable::velocity("rho_", 1));
        variables.push(Variable::new("density", "density").positive().coefficient());
        variables.push(Variable::new("modulus", "compliance").positive().coefficient());
        Description::new(variables)
    }

    #[inline(always)]
    fn to_primitive<L: Lanes>(&self, [e, m, rho, compliance]: State<L, 4>) -> State<L, 4> {
        [e / compliance, m / rho, rho, compliance.recip()]
    }

    #[inline(always)]
    fn to_conserved<L: Lanes>(&self, [stress, u, rho, modulus]: State<L, 4>) -> State<L, 4> {
        [stress / modulus, rho * u, rho, modulus.recip()]
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, [stress, u, ..]: State<L, 4>) -> State<L, 4> {
        state![-u, -stress, 0.0, 0.0]
    }

    #[inline(always)]
    fn eigensystem<L: Lanes>(&self, [.., rho, modulus]: State<L, 4>) -> impl Eigensystem<L, 4> {
        let c = (modulus / rho).sqrt();
        Frozen(Waves::from_right([-c, c], matrix![[1.0, rho * c], [1.0, -rho * c]]))
    }
}

/// Traffic under a speed limit v: `u_t + (v u (1 - u))_x = 0`.
#[derive(Clone)]
struct Road;

impl Equations<2> for Road {
    fn describe(&self) -> Description {
        Description::new([
            Variable::new("u", "u"),
            Variable::new("limit", "limit").positive().coefficient(),
        ])
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, [u, limit]: State<L, 2>) -> State<L, 2> {
        state![limit * u * (1.0 - u), 0.0]
    }

    #[inline(always)]
    fn eigensystem<L: Lanes>(&self, [u, limit]: State<L, 2>) -> impl Eigensystem<L, 2> {
        Frozen(Waves::scalar(limit * (1.0 - 2.0 * u)))
    }
}

pub fn plugins() -> Vec<Plugin> {
    vec![
        Plugin::equations("bar", |_| Ok(Bar.kernels()))
            .option("density", 1.0, "")
            .option("modulus", 1.0, ""),
        Plugin::equations("road", |_| Ok(Road.kernels())).option("limit", 1.0, ""),
    ]
}
