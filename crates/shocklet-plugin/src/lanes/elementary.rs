//! Logarithm, exponential and power, which no instruction set provides.

use std::f64::consts::{LN_2, LOG2_E, SQRT_2};

use super::{Lanes, Real};

const EXPONENT: u64 = 0x7ff0_0000_0000_0000;
const BIAS: f64 = 1023.0;
/// From here on, the low bits of a number are its integer part.
const TWO_TO_52: f64 = 4_503_599_627_370_496.0;
/// ln 2 - `LN_2`.
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;

/// 1/n!, the Taylor coefficients of the exponential.
pub(super) const INVERSE_FACTORIALS: [f64; 22] = {
    let mut terms = [1.0; 22];
    let mut n = 1;
    while n < terms.len() {
        terms[n] = terms[n - 1] / n as f64;
        n += 1;
    }
    terms
};

impl<L: Lanes> Real<L> {
    /// The natural logarithm of a positive, normal number.
    #[inline(always)]
    pub fn ln(self) -> Self {
        let biased = Self(self.0.exponent_down().mask_bits(!0, TWO_TO_52.to_bits()));
        let mantissa = 0.5 * (self * self.normaliser());
        let high = mantissa.gt(SQRT_2);
        let exponent = biased - high.select(TWO_TO_52 + BIAS - 1.0, TWO_TO_52 + BIAS);
        let mantissa = high.select(0.5 * mantissa, mantissa);
        // ln m = 2 artanh s = 2 (s + s³/3 + s⁵/5 + ...)
        let s = (mantissa - 1.0) / (mantissa + 1.0);
        let mut series = Self::zero();
        for n in (0..11).rev() {
            series = series.mul_add(s * s, 2.0 / f64::from(2 * n + 1));
        }
        exponent.mul_add(LN_2, s * series)
    }

    /// The exponential. Arguments beyond ±708 count as ±708.
    #[inline(always)]
    pub fn exp(self) -> Self {
        let x = self.max(-708.0).min(708.0);
        let biased = x.mul_add(LOG2_E, TWO_TO_52 + BIAS);
        let doublings = biased.frozen() - (TWO_TO_52 + BIAS);
        let rest = doublings.mul_add(-LN_2_REST, doublings.mul_add(-LN_2, x));
        let mut series = Self::zero();
        for n in (0..14).rev() {
            series = series.mul_add(rest, INVERSE_FACTORIALS[n]);
        }
        series * Self(biased.0.exponent_up())
    }

    /// A positive number to any power; 0 for a base that is not positive.
    #[inline(always)]
    pub fn powf(self, power: impl Into<Self>) -> Self {
        self.gt(0.0).select((self.ln() * power.into()).exp(), 0.0)
    }

    /// To a whole power, by multiplying; for any base.
    #[inline(always)]
    pub fn powi(self, power: i32) -> Self {
        let (mut product, mut square, mut rest) = (Self::one(), self, power.unsigned_abs());
        while rest > 0 {
            product = if rest % 2 == 1 { product * square } else { product };
            (square, rest) = (square.squared(), rest / 2);
        }
        if power < 0 { product.recip() } else { product }
    }

    /// The largest whole number that is not above it.
    #[inline(always)]
    pub fn floor(self) -> Self {
        let (x, shift) = (self.frozen(), self.sign() * TWO_TO_52);
        let nearest = x.abs().lt(TWO_TO_52).select((x + shift) - shift, x);
        nearest.gt(x).select(nearest - 1.0, nearest)
    }

    /// The same number, as a constant when a formula is differentiated.
    #[inline(always)]
    fn frozen(self) -> Self {
        Self(self.0.mask_bits(!0, 0))
    }

    /// A power of two that scales a normal number exactly into [2, 4), with no division.
    /// It is finite for 0 too.
    #[inline(always)]
    pub fn normaliser(self) -> Self {
        Self(self.max(f64::MIN_POSITIVE).0.mask_bits(EXPONENT, EXPONENT))
    }
}

#[cfg(test)]
mod tests {
    use crate::rows::Scratch;

    #[test]
    fn powers_match_the_standard_library_and_do_not_depend_on_the_width() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in [1, 5, 37] {
            for _ in 0..200 {
                let (mut input, mut output) = (Scratch::new(2, count), Scratch::new(1, count));
                input.row_mut(0).fill_with(|| 10f64.powf(60.0 * random.f64() - 30.0));
                input.row_mut(1).fill_with(|| 6.0 * random.f64() - 3.0);
                let (rows, mut out) = (input.rows(), output.rows_mut());
                crate::for_lanes!(count, |at| out.store(
                    0,
                    at,
                    rows.load(0, at).powf(rows.load(1, at))
                ));
                for i in 0..count {
                    let (base, power, value) = (rows.get(0, i), rows.get(1, i), output.row(0)[i]);
                    assert!((value / base.powf(power) - 1.0).abs() < 1e-13);
                    assert_eq!(value, crate::Real::<f64>::from(base).powf(power).get());
                }
            }
        }
    }
}
