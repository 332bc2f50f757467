//! Scalar laws that are not convex, from their fluxes alone.

use shocklet_plugin::{Description, Equations, Lanes, Plugin, State, Variable};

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

pub fn plugins() -> Vec<Plugin> {
    vec![
        Plugin::equations("buckley_leverett", |_| {
            Ok(BuckleyLeverett { is_declared: true }.kernels())
        }),
        Plugin::equations("undeclared", |_| Ok(BuckleyLeverett { is_declared: false }.kernels())),
        Plugin::equations("kpp", |_| Ok(Kpp { axis: 0 }.kernels())),
    ]
}
