//! Traffic on a road: `u_t + (v u (1 - u))_x = 0`, with the density of cars `u` and the top speed `v`.

use shocklet_plugin::{
    Description, Eigensystem, Equations, Lanes, Plugin, State, Variable, Waves, export,
};

#[derive(Clone)]
struct Law {
    speed: f64,
}

impl Equations<1> for Law {
    fn describe(&self) -> Description {
        Description::new([Variable::new("u", "u")])
    }

    // Without `inline(always)`, a function loses the vector instructions.
    #[inline(always)]
    fn flux<L: Lanes>(&self, [u]: State<L, 1>) -> State<L, 1> {
        [self.speed * u * (1.0 - u)]
    }

    #[inline(always)]
    fn eigensystem<L: Lanes>(&self, [u]: State<L, 1>) -> impl Eigensystem<L, 1> {
        Waves::scalar(self.speed * (1.0 - 2.0 * u))
    }
}

fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::equations("PLUGIN_NAME", |setup| {
        Ok(Law { speed: setup.options.number("speed")? }.kernels())
    });
    vec![plugin.summary("traffic on a road").option("speed", 1.0, "the top speed")]
}

export!(plugins);

#[test]
fn the_wave_speed_is_the_derivative_of_the_flux() {
    let law = Law { speed: 2.0 };
    let flux = |u: f64| law.flux::<f64>([u.into()])[0].get();
    let [speed] = law.eigensystem::<f64>([0.3.into()]).speeds();
    assert!((speed.get() - (flux(0.3001) - flux(0.2999)) / 0.0002).abs() < 1e-6);
}
