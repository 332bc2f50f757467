//! Hermite WENO, with tanh steps in its place at each face where they leave a smaller jump: Sun, Inaba
//! and Xiao, J. Comput. Phys. 322 (2016). Contacts then stay three or four cells wide.

use shocklet_plugin::{Face, Lanes, Mask, Plugin, Real, Reconstruction, Stencil, Traits};

/// The steepness β of a step, and its cosh and tanh.
const BETA: f64 = 1.6;
const COSH: f64 = 2.577_464_471_194_885_3;
const TANH: f64 = 0.921_668_554_406_471_3;

struct Thinc<R>(R);

/// A step between the cell's neighbours that has its average: where there is one, and its value and
/// derivative on the upper face.
#[inline(always)]
fn step<L: Lanes>(stencil: Stencil<L>) -> (Mask<L>, [Real<L>; 2]) {
    let [_, below, above, _] = stencil.jumps;
    let height = below + above;
    let on_lower = ((BETA * (below - above) / height).exp() * (1.0 / COSH) - 1.0) * (1.0 / TANH);
    let on_upper = (TANH + on_lower) / (1.0 + TANH * on_lower);
    let value = 0.5 * (height * on_upper + (above - below));
    ((below * above).gt(0.0), [value, 0.5 * BETA * height * (1.0 - on_upper.squared())])
}

impl<R: Reconstruction> Reconstruction for Thinc<R> {
    const TRAITS: Traits = R::TRAITS.with_derivative();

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
        // Du and Li's eq. (2.15).
        let derivative = (14.0 * jump - (left.jumps[1] + right.jumps[1])) * (1.0 / 12.0);
        let (smooth_l, smooth_r) = ([self.face(left), derivative], [self.face(right), derivative]);
        let ((has_l, step_l), (has_r, step_r)) = (step(left), step(right));
        let (step_l, step_r) =
            (has_l.select_each(step_l, smooth_l), has_r.select_each(step_r, smooth_r));
        let is_better =
            (jump - (step_l[0] + step_r[0])).abs().lt((jump - (smooth_l[0] + smooth_r[0])).abs());
        let (l, r) =
            (is_better.select_each(step_l, smooth_l), is_better.select_each(step_r, smooth_r));
        Face { values: [l[0], -r[0]], derivatives: [l[1], r[1]] }
    }
}

/// The plugin `thinc`.
pub fn plugins() -> Vec<Plugin> {
    let plugin =
        Plugin::reconstruction("thinc", |_| Ok(Thinc(shocklet_hweno5::reconstruction()).kernels()));
    vec![plugin.summary("hweno5 with tanh steps where they fit better: sharper contacts")]
}
