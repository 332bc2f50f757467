//! The acoustic GRP flux, which makes a fourth-order scheme of any equation set.

use shocklet_plugin::host::{EquationSet, Fault, Sides};
use shocklet_plugin::rows::RowsMut;
use shocklet_plugin::{Plugin, RowFlux};

struct Acoustic(EquationSet);

impl RowFlux for Acoustic {
    fn gives_derivatives(&self) -> bool {
        true
    }

    fn serves_all_forms(&self) -> bool {
        true
    }

    fn allows_cheap_path(&self) -> bool {
        true
    }

    fn solve(&self, axis: usize, sides: Sides, out: RowsMut) -> Result<(), Fault> {
        self.0.acoustic_grp(axis, sides, out)
    }
}

/// The plugin `acoustic`.
pub fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::flux("acoustic", |setup| {
        let equations = setup.equations()?;
        if !equations.coefficients().is_empty() && !equations.can_upwind() {
            return Err("equations with coefficients need exact waves and a convex flux, or else a flux of their own".into());
        }
        Ok(Acoustic(equations.clone()).kernels())
    });
    vec![plugin.summary("the linearised GRP, with an entropy fix")]
}
