//! Linear advection, `u_t + a · ∇u = 0`.

use shocklet_plugin::{
    Description, Eigensystem, Equations, Lanes, Plugin, State, Value, Variable, Waves,
};

#[derive(Clone)]
struct Advection {
    velocity: [f64; 3],
}

impl Equations<1> for Advection {
    fn describe(&self) -> Description {
        Description::new([Variable::new("u", "u")]).with_riemann_solution()
    }

    fn along(&self, axis: usize) -> Self {
        let mut turned = self.clone();
        turned.velocity.swap(0, axis);
        turned
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, [u]: State<L, 1>) -> State<L, 1> {
        [self.velocity[0] * u]
    }

    #[inline(always)]
    fn eigensystem<L: Lanes>(&self, _: State<L, 1>) -> impl Eigensystem<L, 1> {
        Waves::scalar(self.velocity[0].into())
    }

    fn riemann(&self, left: [f64; 1], right: [f64; 1], ray: f64) -> [f64; 1] {
        if ray < self.velocity[0] { left } else { right }
    }
}

/// The plugin `advection`.
pub fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::equations("advection", |setup| {
        Ok(Advection { velocity: setup.options.vector("velocity", setup.dimensions)? }.kernels())
    });
    vec![plugin.summary("a scalar u carried at a constant velocity").option(
        "velocity",
        Value::Numbers(vec![1.0]),
        "one component for each axis; those left out are 0",
    )]
}
