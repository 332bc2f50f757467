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

#[cfg(test)]
mod tests {
    use crate::lanes::dual::{change, moving};
    use crate::rows::Scratch;
    use crate::{Lanes, Real, State};

    #[inline(always)]
    fn all<L: Lanes>([x, y]: State<L, 2>) -> State<L, 9> {
        let mut quotient = x;
        quotient *= 3.0;
        quotient /= y;
        [
            x.sin(),
            x.cos(),
            x.tan(),
            x.tanh(),
            y.atan2(x),
            x.powi(-3),
            x.recip(),
            x.floor(),
            quotient,
        ]
    }

    fn standard(x: f64, y: f64) -> [f64; 9] {
        [
            x.sin(),
            x.cos(),
            x.tan(),
            x.tanh(),
            y.atan2(x),
            x.powi(-3),
            x.recip(),
            x.floor(),
            3.0 * x / y,
        ]
    }

    #[test]
    fn functions_match_the_standard_library_at_any_width() {
        let (mut random, count) = (fastrand::Rng::with_seed(2), 1003);
        let (mut input, mut output) = (Scratch::new(2, count), Scratch::new(10, count));
        for i in 0..2 {
            input
                .row_mut(i)
                .fill_with(|| (random.f64() - 0.5) * 10f64.powf(9.0 * random.f64() - 6.0));
        }
        let (rows, mut out) = (input.rows(), output.rows_mut());
        crate::for_lanes!(count, |at| {
            let values = all([rows.load(0, at), rows.load(1, at)]);
            for (i, value) in values.into_iter().enumerate() {
                out.store(i, at, value);
            }
            out.store(9, at, rows.load(0, at).map(f64::cbrt));
        });
        for column in 0..count {
            let (x, y, found) =
                (rows.get(0, column), rows.get(1, column), output.rows().column(column));
            assert_eq!(found[..9], all::<f64>([x.into(), y.into()]).map(Real::get));
            assert_eq!(found[9], x.cbrt());
            for (found, expected) in found.iter().zip(standard(x, y)) {
                assert!(
                    (found - expected).abs() <= 1e-13 * expected.abs(),
                    "{x} {y}: {found} {expected}"
                );
            }
        }
    }

    #[test]
    fn their_derivatives_match_differences() {
        for (x, y) in [(0.3, 0.7), (-2.2, 0.4), (4.1, -1.9), (-0.6, -5.0)] {
            let found =
                change(all(moving::<f64, 2>([x.into(), y.into()], [1.0.into(), 2.0.into()])));
            let (behind, ahead) = (standard(x - 1e-6, y - 2e-6), standard(x + 1e-6, y + 2e-6));
            for i in 0..9 {
                let expected = (ahead[i] - behind[i]) / 2e-6;
                assert!(
                    (found[i].get() - expected).abs() < 1e-7 * (1.0 + expected.abs()),
                    "{i} at {x}"
                );
            }
        }
    }
}
