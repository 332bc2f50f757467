//! The trait for an equation of state.

use crate::export::EosKernels;
use crate::lanes::dual;
use crate::{Lanes, Mask, Real};

/// Newton's method has converged when its step is this share of the energy; the error is its square.
const CONVERGED: f64 = 1e-9;
/// It has failed if its last step is larger than this share.
const ASTRAY: f64 = 1e-6;
const MOST_ITERATIONS: usize = 50;

/// A law `p(ρ, e)`, with the specific internal energy `e`. The pressure must rise with `e`.
pub trait EquationOfState: Send + Sync + Sized + 'static {
    /// The pressure.
    fn pressure<L: Lanes>(&self, rho: Real<L>, e: Real<L>) -> Real<L>;

    /// `∂p/∂ρ` at a fixed `e`, and `∂p/∂e` at a fixed `ρ`. By default they come from differentiating the
    /// code of the pressure.
    #[inline(always)]
    fn derivatives<L: Lanes>(&self, rho: Real<L>, e: Real<L>) -> [Real<L>; 2] {
        let (zero, one) = (Real::zero(), Real::one());
        let [rho_1, e_1] = dual::moving([rho, e], [one, zero]);
        let [rho_2, e_2] = dual::moving([rho, e], [zero, one]);
        dual::change([self.pressure(rho_1, e_1), self.pressure(rho_2, e_2)])
    }

    /// The inverse, `e(ρ, p)`. By default it comes from Newton's method.
    #[inline(always)]
    fn energy<L: Lanes>(&self, rho: Real<L>, p: Real<L>) -> Real<L> {
        invert(
            rho,
            p,
            #[inline(always)]
            |e| [self.pressure(rho, e), self.derivatives(rho, e)[1]],
        )
    }

    /// The temperature, if the law has one. That must not depend on the state.
    #[inline(always)]
    fn temperature<L: Lanes>(&self, _rho: Real<L>, _e: Real<L>) -> Option<Real<L>> {
        None
    }

    /// Where the law is valid. A run that leaves this range ends with an error. The other functions
    /// should stay finite beyond it, since a mere trace of a fluid may have any state.
    #[inline(always)]
    fn holds<L: Lanes>(&self, _rho: Real<L>, _e: Real<L>) -> Mask<L> {
        !Mask::none()
    }

    /// False if `ρc` may fall as the fluid is compressed, as it does in some dense gases. The scheme then
    /// diffuses each jump enough to find the entropy solution.
    fn is_convex(&self) -> bool {
        true
    }

    /// Compiles the vector loops; what [`Plugin::eos`](crate::Plugin::eos) wants.
    fn kernels(self) -> EosKernels {
        EosKernels::new(self)
    }
}

/// The energy at which a law has the pressure `p`, or NaN. `law` gives `p` and `∂p/∂e`.
#[inline(always)]
pub(crate) fn invert<L: Lanes>(
    rho: Real<L>,
    p: Real<L>,
    mut law: impl FnMut(Real<L>) -> [Real<L>; 2],
) -> Real<L> {
    // That of air.
    let guess = 2.5 * p / rho;
    let (mut e, mut step, mut is_open) = (guess, Real::zero(), !Mask::none());
    for _ in 0..MOST_ITERATIONS {
        let [found, slope] = law(e);
        let newton = (p - found) / slope;
        // A step to where the law has no value is half taken back.
        let is_lost = !newton.is_finite();
        e = is_open.select(e + is_lost.select(-0.5 * step, newton), e);
        step = is_open.select(is_lost.select(0.5 * step, newton), step);
        is_open = is_open & (is_lost | step.abs().gt(CONVERGED * (e.abs() + guess.abs())));
        e = (is_open & step.equals(0.0)).select(f64::NAN, e);
        is_open = is_open & e.is_finite();
        if !is_open.any() {
            return e;
        }
    }
    step.abs().gt(ASTRAY * (e.abs() + guess.abs())).select(f64::NAN, e)
}
