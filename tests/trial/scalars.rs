//! Scalar laws from their fluxes alone: some that are not convex, and some that diffuse.

use shocklet_plugin::{Description, Equations, Gradient, Lanes, Plugin, Real, State, Variable};

#[derive(Clone)]
struct BuckleyLeverett {
    is_declared: bool,
}

impl Equations<1> for BuckleyLeverett {
    fn describe(&self) -> Description {
        let description = Description::new([Variable::new("u", "u")]);
        if self.is_declared { description.with_non_convex_flux() } else { description }
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, [u]: State<L, 1>) -> State<L, 1> {
        [u.powi(2) / (u.powi(2) + (1.0 - u).powi(2) / 4.0)]
    }
}

#[derive(Clone)]
struct Kpp {
    axis: usize,
}

impl Equations<1> for Kpp {
    fn describe(&self) -> Description {
        Description::new([Variable::new("u", "u")]).with_non_convex_flux()
    }

    fn along(&self, axis: usize) -> Self {
        Self { axis }
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, [u]: State<L, 1>) -> State<L, 1> {
        [if self.axis == 0 { u.sin() } else { u.cos() }]
    }
}

/// Its diffusivity and the bound that it gives, both times the option.
#[derive(Clone)]
struct Heat(f64, f64);

impl Equations<1> for Heat {
    fn describe(&self) -> Description {
        let u = Variable::new("u", "u");
        Description::new([if self.1 > 0.0 { u.diffusing("u") } else { u }])
    }

    #[inline(always)]
    fn flux<L: Lanes>(&self, u: State<L, 1>) -> State<L, 1> {
        u
    }

    #[inline(always)]
    fn diffusive_flux<L: Lanes>(&self, _: State<L, 1>, gradient: Gradient<L, 1>) -> State<L, 1> {
        [-self.0 * gradient.x[0]]
    }

    #[inline(always)]
    fn diffusivity<L: Lanes>(&self, _: State<L, 1>) -> Real<L> {
        self.1.into()
    }
}

macro_rules! heat {
    ($name:literal, $own:literal, $bound:literal) => {
        Plugin::equations($name, |setup| {
            let nu = setup.options.number("nu")?;
            Ok(Heat($own * nu, $bound * nu).kernels())
        })
        .option("nu", 0.0, "")
    };
}

pub fn plugins() -> Vec<Plugin> {
    vec![
        heat!("heat", 1.0, 1.0),
        heat!("hasty_heat", 1.0, 0.5),
        heat!("uphill_heat", -0.5, 1.0),
        Plugin::equations("buckley_leverett", |_| {
            Ok(BuckleyLeverett { is_declared: true }.kernels())
        }),
        Plugin::equations("undeclared", |_| Ok(BuckleyLeverett { is_declared: false }.kernels())),
        Plugin::equations("kpp", |_| Ok(Kpp { axis: 0 }.kernels())),
    ]
}
