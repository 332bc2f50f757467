//! The shallow-water equations over a bed b, with Manning's friction and passive tracers φ:
//!
//! ```text
//! h_t + ∇·(hv) = 0        (hv)_t + ∇·(hvv) + gh ∇(h + b) = -g n² |v| v / h^(1/3)
//! (hφ)_t + ∇·(hφv) = 0
//! ```
//!
//! See Toro, Shock-Capturing Methods for Free-Surface Shallow Flows (2001). Over a bed the pressure
//! is a product, which vanishes in a lake at rest. Without one, it is part of the flux.

mod dam_break;
mod grp;
mod water;

use shocklet_plugin::{
    Description, Eigensystem, Equations, GrpFlux, Lanes, Mask, Options, Plugin, Real, State, Value,
    Variable, each, with_size,
};
use water::{GravityWaves, H, U, Water};

/// Neighbours whose depths differ by this factor have a front between them.
const UNLIKE: f64 = 3.0;
/// A bed is rough under less water than this many of its steps. At fourth order, eddies would grow there.
const ROUGH: f64 = 4.0;

#[derive(Clone)]
struct ShallowWater<const N: usize, const C: usize> {
    water: Water<N, C>,
    dimensions: usize,
    tracers: Vec<String>,
}

fn describe(dimensions: usize, tracers: &[String], coefficients: usize) -> Description {
    let mut variables = vec![Variable::new("h", "h").non_negative()];
    variables.extend(Variable::velocity("h_", dimensions));
    variables
        .extend(tracers.iter().map(|name| Variable::new(name, &format!("h_{name}")).fraction()));
    let land = [Variable::new("bed", "bed"), Variable::new("manning", "manning").non_negative()];
    variables.extend(land.into_iter().take(coefficients).map(Variable::coefficient));
    Description::new(variables.into_iter().map(Variable::continuous))
        .with_fields(&["froude", "level", "bed"])
        .with_level("level", "bed")
        .with_shock_sensor()
        .with_tracer_groups()
}

impl<const N: usize, const C: usize> Equations<N> for ShallowWater<N, C> {
    fn describe(&self) -> Description {
        let mut description = describe(self.dimensions, &self.tracers, C);
        description.has_product = C > 0;
        description.has_relaxation = C == 2 || self.water.manning > 0.0;
        description.has_riemann_solution = C == 0;
        description
    }

    #[inline(always)]
    fn to_primitive<L: Lanes>(&self, u: State<L, N>) -> State<L, N> {
        Water::<N, C>::scaled(u, self.water.per_depth(u[H]))
    }

    #[inline(always)]
    fn to_conserved<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        Water::<N, C>::scaled(w, w[H])
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, w: State<L, N>) -> State<L, N> {
        let u = self.to_conserved(w);
        each!(i => match i {
            U if C == 0 => w[U] * u[U] + 0.5 * self.water.gravity * w[H] * w[H],
            _ if i < N - C => w[U] * u[i],
            _ => Real::zero(),
        })
    }

    #[inline(always)]
    fn product<L: Lanes>(&self, w: State<L, N>, du: State<L, N>) -> State<L, N> {
        each!(i => if i == U { self.water.gravity * w[H] * Water::<N, C>::level(du) } else { Real::zero() })
    }

    #[inline(always)]
    fn flux_change<L: Lanes>(&self, w: State<L, N>, du: State<L, N>) -> State<L, N> {
        self.water.flux_change(w, du)
    }

    #[inline(always)]
    fn eigensystem<L: Lanes>(&self, w: State<L, N>) -> impl Eigensystem<L, N> {
        GravityWaves::<L, N, C> { w, c: self.water.celerity(w[H]) }
    }

    /// Roe's average.
    #[inline(always)]
    fn average<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> State<L, N> {
        let (l, r) = (left[H].sqrt(), right[H].sqrt());
        let per_sum = (l + r).gt(0.0).select(1.0 / (l + r), 0.0);
        each!(i => match (U..N - C).contains(&i) {
            true => (l * left[i] + r * right[i]) * per_sum,
            false => 0.5 * (left[i] + right[i]),
        })
    }

    /// Bores and wetting fronts: the depth and the level change by more than the lesser depth.
    #[inline(always)]
    fn shock_sensor<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> Real<L> {
        let rise = Water::<N, C>::level(left) - Water::<N, C>::level(right);
        let least = left[H].min(right[H]).max(self.water.dry_depth);
        (rise.abs().min((left[H] - right[H]).abs()) / least - 1.0).max(0.0).min(1.0)
    }

    /// Shores, fronts, and a rough bed.
    #[inline(always)]
    fn is_contact<L: Lanes>(&self, left: State<L, N>, right: State<L, N>) -> Mask<L> {
        let step = (Water::<N, C>::bed(left) - Water::<N, C>::bed(right)).abs();
        let deep_enough = (left[H].max(right[H]) * (1.0 / UNLIKE)).max(ROUGH * step);
        left[H].min(right[H]).le(deep_enough.max(self.water.dry_depth))
    }

    /// The discharge q solves q + t g n² |q| q / h^(7/3) = q₀.
    #[inline(always)]
    fn relax<L: Lanes>(&self, u: State<L, N>, time: f64) -> State<L, N> {
        let (water, n) = (&self.water, if C == 2 { u[N - 1] } else { self.water.manning.into() });
        let per_depth = u[H].max(water.dry_depth).powf(-7.0 / 3.0);
        let drag = (time * water.gravity) * n.squared() * water.speed(u) * per_depth;
        let kept = 2.0 / (1.0 + (1.0 + 4.0 * drag).sqrt());
        each!(i => if (U..=self.dimensions).contains(&i) { kept * u[i] } else { u[i] })
    }

    #[inline(always)]
    fn field<L: Lanes>(&self, index: usize, w: State<L, N>) -> Real<L> {
        match index {
            0 => self.water.speed(w) / self.water.celerity(w[H]),
            1 => Water::<N, C>::level(w),
            _ => Water::<N, C>::bed(w),
        }
    }

    fn riemann(&self, left: [f64; N], right: [f64; N], ray: f64) -> [f64; N] {
        let ([h, u], from_left) =
            dam_break::solve(self.water.gravity, [left[H], left[U]], [right[H], right[U]], ray);
        let mut w = if from_left { left } else { right };
        (w[H], w[U]) = (h, u);
        w
    }
}

/// The numbers of unknowns and of coefficients. Beyond five unknowns, the tracers are taken in groups.
fn sizes(options: &Options, dimensions: usize) -> Result<[usize; 2], String> {
    let unknowns = 1 + dimensions + options.texts("tracers")?.len();
    let has_bed = options.number("bed") != Ok(0.0);
    if dimensions == 3 {
        return Err("shallow water needs a 1D or 2D grid".into());
    }
    Ok([unknowns.min(5), if options.varies("manning") { 2 } else { has_bed.into() }])
}

/// Evaluates an expression with the [`Water`] that some options describe.
macro_rules! with_water {
    ($options:expr, $dimensions:expr, $water:ident => $body:expr) => {{
        let [unknowns, coefficients] = sizes($options, $dimensions)?;
        with_size!(coefficients, C in [0, 1, 2] => with_size!(unknowns, M in [2, 3, 4, 5] => {
            let $water = Water::<{ M + C }, C>::new($options, $dimensions)?;
            $body
        })?)
    }};
}

/// The plugin `shallow_water`, and its flux `grp`.
pub fn plugins() -> Vec<Plugin> {
    let equations = Plugin::equations("shallow_water", |setup| {
        let (dimensions, tracers) = (setup.dimensions, setup.options.texts("tracers")?.to_vec());
        with_water!(&setup.options, dimensions, water => ShallowWater { water, dimensions, tracers }.kernels())
    });
    let flux = Plugin::flux(
        "grp",
        |setup| with_water!(setup.equations()?.options(), setup.dimensions, water => grp::Grp(water).kernels(setup)),
    );
    vec![
        equations
            .summary("water over a bed, wet or dry: h, u, v")
            .option("gravity", 9.81, "the acceleration of gravity")
            .option(
                "dry_depth",
                1e-8,
                "below this depth, the velocity falls to 0; no water is removed",
            )
            .option("bed", 0.0, "its height: a number, or a function of place")
            .option("manning", 0.0, "Manning's n of the friction: a number, or a function of place")
            .option(
                "tracers",
                Value::Texts(Vec::new()),
                "names of concentrations that the water carries",
            ),
        flux.only_for("shallow_water").summary("HLL between hydrostatic states, wet or dry"),
    ]
}
