//! The monotonicity-preserving reconstruction of Suresh and Huynh (1997), with no Gauss points of
//! its own. In two stages it is less stable than a reconstruction claims by default.

use shocklet_plugin::{Lanes, Plugin, Real, Reconstruction, Stencil, Traits};

struct Mp5;

/// The curvature at a face, from those of its two cells.
#[inline(always)]
fn curvature<L: Lanes>(own: Real<L>, other: Real<L>) -> Real<L> {
    (4.0 * own - other).minmod(4.0 * other - own).minmod(own.minmod(other))
}

impl Reconstruction for Mp5 {
    const TRAITS: Traits = Traits::new(5, 2);

    #[inline(always)]
    fn face<L: Lanes>(&self, stencil: Stencil<L>) -> Real<L> {
        let [far_below, below, above, far_above] = stencil.jumps;
        let linear = (11.0 * below - 2.0 * far_below + 24.0 * above - 3.0 * far_above) / 60.0;
        let upper_limit = 4.0 * below;
        let median = 0.5 * (above - curvature(above - below, far_above - above));
        let curved = 0.5 * below + 4.0 / 3.0 * curvature(above - below, below - far_below);
        let least = above.min(median).min(0.0).max(upper_limit.min(curved).min(0.0));
        let most = above.max(median).max(0.0).min(upper_limit.max(curved).max(0.0));
        let is_monotone = (linear * (linear - above.minmod(upper_limit))).le(0.0);
        is_monotone.select(linear, linear + (least - linear).minmod(most - linear))
    }
}

pub fn plugins() -> Vec<Plugin> {
    vec![
        Plugin::reconstruction("mp5", |_| Ok(Mp5.kernels())),
        Plugin::reconstruction("modest_mp5", |_| Ok(Mp5.kernels())).stable_cfl([0.7, 0.4, 0.25]),
    ]
}
