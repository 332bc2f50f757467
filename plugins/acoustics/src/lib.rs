//! Linear acoustics: `p_t + ρc² ∇·v = 0`, `v_t + ∇p / ρ = 0`.
//! See LeVeque, Finite Volume Methods for Hyperbolic Problems (2002), chapter 9.

use shocklet_plugin::{
    Description, Eigensystem, Equations, Frozen, Lanes, Plugin, Real, State, Variable, Waves, each,
    with_size,
};

/// The pressure and then the velocity. Linear waves form no shocks, so the sensor is left at 0.
fn describe(dimensions: usize) -> Description {
    let pressure = [Variable::new("p", "p")];
    Description::new(pressure.into_iter().chain(Variable::velocity("", dimensions)))
        .with_shock_sensor()
}

/// The system's matrix times `w`.
#[inline(always)]
fn push<L: Lanes, const N: usize>(rho: Real<L>, c: Real<L>, w: State<L, N>) -> State<L, N> {
    let mut push = [Real::zero(); N];
    push[0] = rho * c * c * w[1];
    push[1] = w[0] / rho;
    push
}

/// Sound to the left, the tangential velocities at rest, and sound to the right.
#[inline(always)]
fn waves<L: Lanes, const N: usize>(rho: Real<L>, c: Real<L>) -> Waves<L, N> {
    let (impedance, nothing) = (rho * c, [Real::zero(); N]);
    let mut waves = Waves { speeds: nothing, left: [nothing; N], right: [nothing; N] };
    for (wave, sign) in [(0, -1.0), (N - 1, 1.0)] {
        waves.speeds[wave] = sign * c;
        (waves.left[wave][0], waves.left[wave][1]) = (0.5.into(), 0.5 * sign * impedance);
        (waves.right[wave][0], waves.right[wave][1]) = (Real::one(), sign / impedance);
    }
    for wave in 1..N - 1 {
        waves.left[wave][wave + 1] = Real::one();
        waves.right[wave][wave + 1] = Real::one();
    }
    waves
}

#[derive(Clone)]
struct Uniform<const N: usize> {
    density: f64,
    sound_speed: f64,
}

impl<const N: usize> Equations<N> for Uniform<N> {
    fn describe(&self) -> Description {
        describe(N - 1).with_riemann_solution()
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        push(self.density.into(), self.sound_speed.into(), w)
    }

    #[inline(always)]
    fn eigensystem<L: Lanes>(&self, _: State<L, N>) -> impl Eigensystem<L, N> {
        waves(self.density.into(), self.sound_speed.into())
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

/// A medium that varies: the `M` unknowns are followed by ρ and c. A cell holds the means of ρ and of
/// 1 / ρc², which are those of the layers in it as a long wave sees them.
#[derive(Clone)]
struct Varying<const M: usize, const N: usize>;

impl<const M: usize, const N: usize> Equations<N> for Varying<M, N> {
    fn describe(&self) -> Description {
        let mut description = describe(M - 1).with_product();
        let medium =
            [Variable::new("density", "density"), Variable::new("sound_speed", "compressibility")];
        description.variables.extend(medium.map(|variable| variable.positive().coefficient()));
        description
    }

    #[inline(always)]
    fn to_primitive<L: Lanes>(&self, u: State<L, N>) -> State<L, N> {
        each!(i => if i == M + 1 { (u[M] * u[i]).sqrt().recip() } else { u[i] })
    }

    #[inline(always)]
    fn to_conserved<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        each!(i => if i == M + 1 { (w[M] * w[i].squared()).recip() } else { w[i] })
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, _: State<L, N>) -> State<L, N> {
        [Real::zero(); N]
    }

    #[inline(always)]
    fn product<L: Lanes>(&self, w: State<L, N>, du: State<L, N>) -> State<L, N> {
        push(w[M], w[M + 1], du)
    }

    #[inline(always)]
    fn eigensystem<L: Lanes>(&self, w: State<L, N>) -> impl Eigensystem<L, N> {
        Frozen(waves::<L, M>(w[M], w[M + 1]))
    }
}

/// The plugin `acoustics`.
pub fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::equations("acoustics", |setup| {
        let (options, size) = (&setup.options, setup.dimensions + 1);
        if options.varies("density") || options.varies("sound_speed") {
            return with_size!(size, M in [2, 3, 4] => Varying::<M, { M + 2 }>.kernels());
        }
        let (density, sound_speed) =
            (options.positive("density")?, options.positive("sound_speed")?);
        with_size!(size, N in [2, 3, 4] => Uniform::<N> { density, sound_speed }.kernels())
    });
    vec![
        plugin
            .summary("linear sound waves: p, u, v, w")
            .option("density", 1.0, "of the medium: a number, or a function of place")
            .option("sound_speed", 1.0, "of the medium: a number, or a function of place"),
    ]
}
