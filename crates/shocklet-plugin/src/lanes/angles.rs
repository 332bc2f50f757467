//! Circular and hyperbolic functions, from their series after a reduction of the argument.

use std::f64::consts::{FRAC_1_PI, FRAC_PI_2, PI};

use super::elementary::INVERSE_FACTORIALS;
use super::{Lanes, Real};

/// π - `PI`.
const PI_REST: f64 = 1.224_646_799_147_353_2e-16;

impl<L: Lanes> Real<L> {
    /// x + s x³/3! + s² x⁵/5! + ... for |x| ≤ π/2: the sine for s = -1, and sinh for s = 1.
    #[inline(always)]
    fn odd_series(self, sign: f64) -> Self {
        let mut series = Self::zero();
        for n in (0..INVERSE_FACTORIALS.len() / 2).rev() {
            series = series.mul_add(sign * self.squared(), INVERSE_FACTORIALS[2 * n + 1]);
        }
        self * series
    }

    /// sin(x + π `turns`).
    #[inline(always)]
    fn sine_after(self, turns: f64) -> Self {
        let whole = self.mul_add(FRAC_1_PI, turns + 0.5).floor();
        let rest = (turns - whole).mul_add(PI_REST, (turns - whole).mul_add(PI, self));
        let is_even = (0.5 * whole).floor().equals(0.5 * whole);
        is_even.select(rest, -rest).odd_series(-1.0)
    }

    /// The sine.
    #[inline(always)]
    pub fn sin(self) -> Self {
        self.sine_after(0.0)
    }

    /// The cosine.
    #[inline(always)]
    pub fn cos(self) -> Self {
        self.sine_after(0.5)
    }

    /// The tangent.
    #[inline(always)]
    pub fn tan(self) -> Self {
        self.sin() / self.cos()
    }

    /// The hyperbolic tangent.
    #[inline(always)]
    pub fn tanh(self) -> Self {
        let (sinh, decay) = (self.odd_series(1.0), (-2.0 * self.abs()).exp());
        let far = self.sign() * (1.0 - decay) / (1.0 + decay);
        self.abs().gt(1.0).select(far, sinh / sinh.mul_add(sinh, 1.0).sqrt())
    }

    /// The angle of the point (`x`, `self`), from -π to π; 0 at the origin.
    #[inline(always)]
    pub fn atan2(self, x: impl Into<Self>) -> Self {
        let (y, x) = (self, x.into());
        let is_steep = y.abs().gt(x.abs());
        let [rise, run] = is_steep.select_each([-x, y], [y, x]);
        let mut tangent = run.equals(0.0).select(0.0, rise / run);
        for _ in 0..2 {
            // Halves the angle.
            tangent /= 1.0 + tangent.mul_add(tangent, 1.0).sqrt();
        }
        let mut series = Self::zero();
        for n in (0..12).rev() {
            series = series.mul_add(-tangent.squared(), 4.0 / f64::from(2 * n + 1));
        }
        let start = is_steep.select(FRAC_PI_2, x.lt(0.0).select(PI, 0.0));
        tangent.mul_add(series, y.lt(0.0).select(-start, start))
    }
}
