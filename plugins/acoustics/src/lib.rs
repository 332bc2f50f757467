//! Linear acoustics in a uniform medium: `p_t + ρc² ∇·v = 0`, `v_t + ∇p / ρ = 0`.

use shocklet_plugin::{
    Description, Eigensystem, Equations, Lanes, Plugin, Real, State, Variable, Waves, each,
    with_size,
};

/// The state is the pressure and then the velocity.
#[derive(Clone)]
struct Acoustics<const N: usize> {
    density: f64,
    sound_speed: f64,
}

impl<const N: usize> Equations<N> for Acoustics<N> {
    fn describe(&self) -> Description {
        let pressure = [Variable::new("p", "p")];
        Description::new(pressure.into_iter().chain(Variable::velocity("", N - 1)))
            .with_riemann_solution()
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        let mut f = [Real::zero(); N];
        f[0] = self.density * self.sound_speed * self.sound_speed * w[1];
        f[1] = w[0] / self.density;
        f
    }

    /// Sound to the left, the tangential velocities at rest, and sound to the right.
    #[inline(always)]
    fn eigensystem<L: Lanes>(&self, _: State<L, N>) -> impl Eigensystem<L, N> {
        let impedance = self.density * self.sound_speed;
        let mut waves = Waves {
            speeds: [Real::zero(); N],
            left: [[Real::zero(); N]; N],
            right: [[Real::zero(); N]; N],
        };
        for (wave, sign) in [(0, -1.0), (N - 1, 1.0)] {
            waves.speeds[wave] = (sign * self.sound_speed).into();
            waves.left[wave] = each!(i => [0.5, 0.5 * sign * impedance, 0.0][i.min(2)].into());
            waves.right[wave] = each!(i => [1.0, sign / impedance, 0.0][i.min(2)].into());
        }
        for wave in 1..N - 1 {
            waves.left[wave][wave + 1] = Real::one();
            waves.right[wave][wave + 1] = Real::one();
        }
        waves
    }

    fn riemann(&self, left: [f64; N], right: [f64; N], ray: f64) -> [f64; N] {
        let impedance = self.density * self.sound_speed;
        let mut w = if ray < 0.0 { left } else { right };
        if ray.abs() < self.sound_speed {
            w[0] = 0.5 * (left[0] + right[0] + impedance * (left[1] - right[1]));
            w[1] = 0.5 * (left[1] + right[1] + (left[0] - right[0]) / impedance);
        }
        w
    }
}

/// The plugin `acoustics`.
pub fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::equations("acoustics", |setup| {
        let (density, sound_speed) =
            (setup.options.positive("density")?, setup.options.positive("sound_speed")?);
        with_size!(setup.dimensions + 1, N in [2, 3, 4] => Acoustics::<N> { density, sound_speed }.kernels())
    });
    vec![
        plugin
            .summary("linear sound waves: p, u, v, w")
            .option("density", 1.0, "of the medium")
            .option("sound_speed", 1.0, "of the medium"),
    ]
}
