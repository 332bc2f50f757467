//! Rusanov's flux, also called local Lax–Friedrichs, for any equation set.

use shocklet_plugin::host::{EquationSet, Fault, Sides};
use shocklet_plugin::rows::RowsMut;
use shocklet_plugin::{Plugin, RowFlux};

struct Rusanov(EquationSet);

impl RowFlux for Rusanov {
    fn gives_derivatives(&self) -> bool {
        false
    }

    fn solve(&self, axis: usize, sides: Sides, out: RowsMut) -> Result<(), Fault> {
        self.0.rusanov_flux(axis, sides.states, out)
    }
}

/// The plugin `rusanov`.
pub fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::flux("rusanov", |setup| Ok(Rusanov(setup.equations()?.clone()).kernels()));
    vec![plugin.summary("the mean flux, with diffusion at the fastest speed")]
}
