//! The acoustic GRP flux, which makes a fourth-order scheme of any equation set.

use shocklet_plugin::host::{EquationSet, Fault, Sides};
use shocklet_plugin::rows::RowsMut;
use shocklet_plugin::{Plugin, RowFlux};

struct Acoustic(EquationSet);

impl RowFlux for Acoustic {
    fn gives_derivatives(&self) -> bool {
        true
    }

    fn solve(&self, axis: usize, sides: Sides, out: RowsMut) -> Result<(), Fault> {
        self.0.acoustic_grp(axis, sides, out)
    }
}

/// The plugin `acoustic`.
pub fn plugins() -> Vec<Plugin> {
    let plugin =
        Plugin::flux("acoustic", |setup| Ok(Acoustic(setup.equations()?.clone()).kernels()));
    vec![plugin.summary("the linearised GRP, with an entropy fix")]
}
