//! A linear profile in each cell, with van Leer's limited slope.

use shocklet_plugin::{Lanes, Plugin, Real, Reconstruction, Stencil, Traits, export};

struct VanLeer;

impl Reconstruction for VanLeer {
    /// Second order, from one neighbour on each side.
    const TRAITS: Traits = Traits::new(2, 1).with_derivative();

    /// The harmonic mean of the jumps to both neighbours; 0 at an extremum.
    // Without `inline(always)`, a function loses the vector instructions.
    #[inline(always)]
    fn derivative<L: Lanes>(&self, stencil: Stencil<L>) -> Real<L> {
        let [_, below, above, _] = stencil.jumps;
        (below * above).gt(0.0).select(2.0 * (below * above) / (below + above), 0.0)
    }

    #[inline(always)]
    fn face<L: Lanes>(&self, stencil: Stencil<L>) -> Real<L> {
        0.5 * self.derivative(stencil)
    }
}

fn plugins() -> Vec<Plugin> {
    let plugin = Plugin::reconstruction("PLUGIN_NAME", |_| Ok(VanLeer.kernels()));
    vec![plugin.summary("van Leer's limited slope")]
}

export!(plugins);

#[test]
fn a_line_is_kept_and_a_peak_is_flat() {
    let face = |jumps: [f64; 4]| {
        VanLeer.face(Stencil::<f64>::new(jumps.map(Real::from), [Real::zero(); 3])).get()
    };
    assert_eq!(face([0.0, 3.0, 3.0, 0.0]), 1.5);
    assert_eq!(face([0.0, 1.0, -2.0, 0.0]), 0.0);
}
