//! Hermite WENO, with tanh steps in its place at the faces of a front that they fit: after Sun, Inaba
//! and Xiao, J. Comput. Phys. 322 (2016). Contacts then stay three or four cells wide.
//!
//! Steps square a short wave, Hermite WENO rounds that into a higher crest, and in turns they would
//! make noise grow without end. So short waves get no steps, and a front gets them up to its plateaus.

use shocklet_plugin::{Face, Lanes, Mask, Plugin, Real, Reconstruction, Stencil, Traits};

/// The steepness β of a step, and its cosh and tanh.
const BETA: f64 = 1.8;
const COSH: f64 = 3.107_473_176_317_266_7;
const TANH: f64 = 0.946_806_012_846_268_3;
/// Steps may leave this many times the smooth jump. With 1, they would lose the corners of a front.
const PREFERENCE: f64 = 3.0;
/// Steps count as worse by this share of the lesser jump beside the face. That is nothing beside a
/// plateau, but spares smooth crests, where both candidates leave next to no jump.
const HANDICAP: f64 = 0.1;
/// The share of its variation by which a front rises or falls. The rest allows for ripples on its plateaus.
const MONOTONE: f64 = 0.575;

struct Thinc<R>(R);

/// The value on the upper face of a step between the cell's neighbours that has its average.
/// An extremum is flat.
#[inline(always)]
fn step<L: Lanes>(stencil: Stencil<L>) -> Real<L> {
    let [_, below, above, _] = stencil.jumps;
    let height = below + above;
    let on_lower = ((BETA * (below - above) / height).exp() * (1.0 / COSH) - 1.0) * (1.0 / TANH);
    let on_upper = (TANH + on_lower) / (1.0 + TANH * on_lower);
    let value = 0.5 * (height * on_upper + (above - below));
    (below * above).gt(0.0).select(value, 0.0)
}

/// Whether the five jumps around a face all but go one way. The sums keep mirror symmetry.
#[inline(always)]
fn is_front<L: Lanes>([a, b, jump, c]: [Real<L>; 4], d: Real<L>) -> Mask<L> {
    let variation = ((a.abs() + b.abs()) + (c.abs() + d.abs())) + jump.abs();
    (((a + b) + (c + d)) + jump).abs().gt(MONOTONE * variation)
}

impl<R: Reconstruction> Reconstruction for Thinc<R> {
    const TRAITS: Traits = Traits::new(R::TRAITS.order, 2).with_slopes().with_derivative();

    #[inline(always)]
    fn face<L: Lanes>(&self, stencil: Stencil<L>) -> Real<L> {
        self.0.face(stencil)
    }

    #[inline(always)]
    fn gauss_point<L: Lanes>(&self, stencil: Stencil<L>) -> Real<L> {
        self.0.gauss_point(stencil)
    }

    #[inline(always)]
    fn both_sides<L: Lanes>(&self, left: Stencil<L>, right: Stencil<L>) -> Face<L> {
        let (jump, right) = (left.jumps[2], right.reversed());
        let (smooth_l, smooth_r) = (self.face(left), self.face(right));
        let (step_l, step_r) = (step(left), step(right));
        let handicap = HANDICAP * left.jumps[1].abs().min(right.jumps[1].abs());
        let is_better = ((jump - (step_l + step_r)).abs() + handicap)
            .lt(PREFERENCE * (jump - (smooth_l + smooth_r)).abs());
        let steps = is_better & is_front(left.jumps, right.jumps[0]);
        // Du and Li's eq. (2.15) would reach from a plateau into the front, and a step's tangent
        // holds for only a small part of a wave's way in a time step. So steps take the jump, flat
        // ones too: without a derivative, they would feed eddies at rest.
        let smooth_derivative = (14.0 * jump - (left.jumps[1] + right.jumps[1])) * (1.0 / 12.0);
        let [l, r, derivative] =
            steps.select_each([step_l, step_r, jump], [smooth_l, smooth_r, smooth_derivative]);
        Face { values: [l, -r], derivatives: [derivative; 2] }
    }
}

/// The plugin `thinc`.
pub fn plugins() -> Vec<Plugin> {
    let plugin =
        Plugin::reconstruction("thinc", |_| Ok(Thinc(shocklet_hweno5::reconstruction()).kernels()));
    vec![plugin.summary("hweno5 with tanh steps where they fit better: sharper contacts")]
}
