//! Linear advection, `u_t + a · ∇u = ν ∇²u`.

use shocklet_plugin::{
    Description, Eigensystem, Equations, Frozen, Gradient, Lanes, Plugin, Real, State, Value,
    Variable, Waves, each, with_size,
};

fn scalar(diffusivity: f64) -> Variable {
    let u = Variable::new("u", "u");
    if diffusivity > 0.0 { u.diffusing("u") } else { u }
}

#[derive(Clone)]
struct Advection {
    velocity: [f64; 3],
    diffusivity: f64,
}

impl Equations<1> for Advection {
    /// Linear waves form no shocks, so the sensor is left at 0.
    fn describe(&self) -> Description {
        Description::new([scalar(self.diffusivity)]).with_riemann_solution().with_shock_sensor()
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

    #[inline(always)]
    fn diffusive_flux<L: Lanes>(&self, _: State<L, 1>, gradient: Gradient<L, 1>) -> State<L, 1> {
        [-self.diffusivity * gradient.x[0]]
    }

    #[inline(always)]
    fn diffusivity<L: Lanes>(&self, _: State<L, 1>) -> Real<L> {
        self.diffusivity.into()
    }

    fn riemann(&self, left: [f64; 1], right: [f64; 1], ray: f64) -> [f64; 1] {
        if ray < self.velocity[0] { left } else { right }
    }
}

/// In a flow that varies. The state is u, and then the velocity.
#[derive(Clone)]
struct Flow<const N: usize> {
    diffusivity: f64,
}

impl<const N: usize> Equations<N> for Flow<N> {
    fn describe(&self) -> Description {
        let velocity = ["velocity_x", "velocity_y", "velocity_z"][..N - 1].iter().enumerate();
        let velocity = velocity.map(|(axis, name)| {
            Variable::new(name, name).component("velocity", axis).coefficient()
        });
        Description::new([scalar(self.diffusivity)].into_iter().chain(velocity))
            .with_product()
            .with_shock_sensor()
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, _: State<L, N>) -> State<L, N> {
        [Real::zero(); N]
    }

    #[inline(always)]
    fn product<L: Lanes>(&self, w: State<L, N>, du: State<L, N>) -> State<L, N> {
        each!(i => if i == 0 { w[1] * du[0] } else { Real::zero() })
    }

    #[inline(always)]
    fn eigensystem<L: Lanes>(&self, w: State<L, N>) -> impl Eigensystem<L, N> {
        Frozen(Waves::scalar(w[1]))
    }

    #[inline(always)]
    fn diffusive_flux<L: Lanes>(&self, _: State<L, N>, gradient: Gradient<L, N>) -> State<L, N> {
        each!(i => if i == 0 { -self.diffusivity * gradient.x[0] } else { Real::zero() })
    }

    #[inline(always)]
    fn diffusivity<L: Lanes>(&self, _: State<L, N>) -> Real<L> {
        self.diffusivity.into()
    }
}

/// The plugin `advection`.
pub fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::equations("advection", |setup| {
        let diffusivity = setup.options.non_negative("diffusivity")?;
        if setup.options.varies("velocity") {
            return with_size!(setup.dimensions + 1, N in [2, 3, 4] => Flow::<N> { diffusivity }.kernels());
        }
        Ok(Advection { velocity: setup.options.vector("velocity", setup.dimensions)?, diffusivity }
            .kernels())
    });
    vec![plugin.summary("a scalar u carried by a given flow").option(
        "velocity",
        Value::Numbers(vec![1.0]),
        "one component for each axis; those left out are 0. Or a function of place that gives them", ).option("diffusivity", 0.0, "the diffusivity ν of u")]
}
