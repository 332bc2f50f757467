//! The shallow-water equations on a flat bed:
//! `h_t + ∇·(h v) = 0`, `(h v)_t + ∇·(h v v) + ∇(g h²/2) = 0`.
//! See Toro, Shock-Capturing Methods for Free-Surface Shallow Flows (2001).

mod dam_break;

use shocklet_plugin::{
    Description, Eigensystem, Equations, Lanes, Plugin, Real, State, Variable, each, with_size,
};

/// The state is the depth and then the velocity.
#[derive(Clone)]
struct ShallowWater<const N: usize> {
    gravity: f64,
    dry_depth: f64,
}

impl<const N: usize> Equations<N> for ShallowWater<N> {
    fn describe(&self) -> Description {
        let depth = [Variable::new("h", "h").non_negative()];
        Description::new(depth.into_iter().chain(Variable::velocity("h_", N - 1)))
            .with_fields(&["froude"])
            .with_shock_sensor()
            .with_riemann_solution()
    }

    /// The velocity falls to 0 with the depth, where the quotient of two tiny numbers means nothing.
    #[inline(always)]
    fn to_primitive<L: Lanes>(&self, u: State<L, N>) -> State<L, N> {
        let per_depth = u[0] / u[0].max(self.dry_depth).squared();
        each!(i => if i == 0 { u[0] } else { u[i] * per_depth })
    }

    #[inline(always)]
    fn to_conserved<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        each!(i => if i == 0 { w[0] } else { w[0] * w[i] })
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        let (h, u, conserved) = (w[0], w[1], self.to_conserved(w));
        let mut f: State<L, N> = each!(i => u * conserved[i]);
        f[1] += 0.5 * self.gravity * h * h;
        f
    }

    #[inline(always)]
    fn eigensystem<L: Lanes>(&self, w: State<L, N>) -> impl Eigensystem<L, N> {
        GravityWaves { w, c: (self.gravity * w[0].max(self.dry_depth)).sqrt() }
    }

    /// Roe's average.
    #[inline(always)]
    fn average<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> State<L, N> {
        let (l, r) = (left[0].sqrt(), right[0].sqrt());
        let per_sum = (l + r).gt(0.0).select(1.0 / (l + r), 0.0);
        each!(i => if i == 0 { 0.5 * (left[0] + right[0]) } else { (l * left[i] + r * right[i]) * per_sum })
    }

    /// Bores and wetting fronts: the depth changes by more than a factor of 2 across the cell.
    #[inline(always)]
    fn shock_sensor<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> Real<L> {
        let strength = (left[0] - right[0]).abs() / left[0].min(right[0]).max(self.dry_depth);
        (strength - 1.0).max(0.0).min(1.0)
    }

    #[inline(always)]
    fn field<L: Lanes>(&self, _froude: usize, w: State<L, N>) -> Real<L> {
        let mut speed_squared = Real::zero();
        for i in 1..N {
            speed_squared += w[i].squared();
        }
        (speed_squared / (self.gravity * w[0].max(self.dry_depth))).sqrt()
    }

    fn riemann(&self, left: [f64; N], right: [f64; N], ray: f64) -> [f64; N] {
        let ([h, u], from_left) =
            dam_break::solve(self.gravity, [left[0], left[1]], [right[0], right[1]], ray);
        let mut w = if from_left { left } else { right };
        (w[0], w[1]) = (h, u);
        w
    }
}

/// The waves u - c, the shear wave u in 2D, and u + c.
struct GravityWaves<L, const N: usize> {
    w: State<L, N>,
    c: Real<L>,
}

impl<L: Lanes, const N: usize> Eigensystem<L, N> for GravityWaves<L, N> {
    #[inline(always)]
    fn speeds(&self) -> State<L, N> {
        let mut speeds = [self.w[1]; N];
        speeds[0] -= self.c;
        speeds[N - 1] += self.c;
        speeds
    }

    #[inline(always)]
    fn decompose(&self, du: State<L, N>) -> State<L, N> {
        let push = (du[1] - self.w[1] * du[0]) / self.c;
        let mut amplitudes = [du[N - 1] - self.w[N - 1] * du[0]; N];
        (amplitudes[0], amplitudes[N - 1]) = (0.5 * (du[0] - push), 0.5 * (du[0] + push));
        amplitudes
    }

    #[inline(always)]
    fn compose(&self, a: State<L, N>) -> State<L, N> {
        let dh = a[0] + a[N - 1];
        each!(i => match i {
            0 => dh,
            1 => self.w[1] * dh + self.c * (a[N - 1] - a[0]),
            _ => self.w[i] * dh + a[1],
        })
    }
}

/// The plugin `shallow_water`.
pub fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::equations("shallow_water", |setup| {
        let (gravity, dry_depth) =
            (setup.options.positive("gravity")?, setup.options.positive("dry_depth")?);
        with_size!(setup.dimensions + 1, N in [2, 3] => ShallowWater::<N> { gravity, dry_depth }.kernels())
            .map_err(|_| "shallow water needs a 1D or 2D grid".into())
    });
    vec![
        plugin
            .summary("water on a flat bed, wet or dry: h, u, v")
            .option("gravity", 9.81, "the acceleration of gravity")
            .option(
                "dry_depth",
                1e-8,
                "below this depth, the velocity falls to 0; no water is removed",
            ),
    ]
}
