//! The limited slopes of the classical second-order GRP scheme (Ben-Artzi, Li and Warnecke,
//! J. Comput. Phys. 218, 2006): the difference of a cell's interface values, bounded by α times
//! the jumps to its neighbours.

use shocklet_plugin::{Lanes, Plugin, Real, Reconstruction, Stencil, Traits};

struct Minmod {
    alpha: f64,
}

impl Reconstruction for Minmod {
    const TRAITS: Traits = Traits::new(2, 1).with_slopes().with_derivative();

    #[inline(always)]
    fn derivative<L: Lanes>(&self, stencil: Stencil<L>) -> Real<L> {
        let [_, below, above, _] = stencil.jumps;
        (self.alpha * below.minmod(above)).minmod(stencil.slopes[1])
    }

    #[inline(always)]
    fn face<L: Lanes>(&self, stencil: Stencil<L>) -> Real<L> {
        0.5 * self.derivative(stencil)
    }

    #[inline(always)]
    fn gauss_point<L: Lanes>(&self, stencil: Stencil<L>) -> Real<L> {
        3.0_f64.sqrt() / 6.0 * self.derivative(stencil)
    }
}

/// The plugin `minmod`.
pub fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::reconstruction("minmod", |setup| match setup.options.number("alpha")? {
        alpha @ 0.0..=2.0 => Ok(Minmod { alpha }.kernels()),
        alpha => Err(format!("`alpha` must be from 0 to 2, not {alpha}")),
    });
    vec![plugin.summary("limited slopes: the classical second-order GRP scheme").option(
        "alpha",
        1.5,
        "the steepest slope, in jumps to a neighbour; from 0 to 2",
    )]
}
