//! An equation of state: the gas of Noble and Abel, whose molecules fill the volume b in a unit of mass.

use shocklet_plugin::{EquationOfState, Lanes, Mask, Plugin, Real, export};

struct Gas {
    gamma: f64,
    b: f64,
}

impl EquationOfState for Gas {
    /// This alone would do: its derivatives and its inverse follow from it.
    #[inline(always)]
    fn pressure<L: Lanes>(&self, rho: Real<L>, e: Real<L>) -> Real<L> {
        (self.gamma - 1.0) * rho * e / (1.0 - self.b * rho)
    }

    #[inline(always)]
    fn holds<L: Lanes>(&self, rho: Real<L>, _e: Real<L>) -> Mask<L> {
        (self.b * rho).lt(1.0)
    }
}

fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::eos("PLUGIN_NAME", |setup| {
        let options = &setup.options;
        Ok(Gas { gamma: options.number("gamma")?, b: options.non_negative("b")? }.kernels())
    });
    vec![
        plugin
            .summary("p = (γ - 1) ρe / (1 - bρ)")
            .option("gamma", 1.4, "the ratio of specific heats")
            .option("b", 0.1, "the covolume"),
    ]
}

export!(plugins);

#[test]
fn it_follows_its_law() {
    let gas = Gas { gamma: 1.5, b: 0.25 };
    assert_eq!(gas.pressure::<f64>(2.0.into(), 3.0.into()).get(), 6.0);
    assert!((gas.energy::<f64>(2.0.into(), 6.0.into()).get() - 3.0).abs() < 1e-14);
}
