//! Sums whose rounding does not depend on the order of the terms, so that symmetric data stay
//! symmetric and ranks agree.

use shocklet_plugin::Real;

use super::ranks::Ranks;

/// Adds in fixed point.
#[derive(Clone, Copy)]
struct FixedPoint {
    per_unit: f64,
}

impl FixedPoint {
    /// For terms up to `largest` in size, which keep 60 bits.
    fn new(largest: f64) -> Self {
        let scale = Real::<f64>::from(largest.max(1e-280)).normaliser().get();
        Self { per_unit: scale * (1_u64 << 60) as f64 }
    }

    #[inline]
    fn encode(self, term: f64) -> i128 {
        ((term * self.per_unit) as i64).into()
    }

    fn decode(self, sum: i128) -> f64 {
        sum as f64 / self.per_unit
    }
}

/// Adds any finite terms exactly, as integers: one for every 32 binary exponents.
#[derive(Clone)]
pub(crate) struct ExactSum(pub [i128; 64]);

impl ExactSum {
    pub const ZERO: Self = Self([0; 64]);

    #[inline]
    pub fn add(&mut self, term: f64) {
        let (exponent, fraction) = (term.to_bits() >> 52 & 0x7ff, term.to_bits() & ((1 << 52) - 1));
        let (exponent, mantissa) =
            if exponent == 0 { (1, fraction) } else { (exponent, fraction | 1 << 52) };
        let value = i128::from(mantissa) << (exponent % 32);
        self.0[exponent as usize / 32] += if term < 0.0 { -value } else { value };
    }

    pub fn join(&mut self, other: &Self) {
        self.0.iter_mut().zip(other.0).for_each(|(own, more)| *own += more);
    }

    /// The sums over all ranks.
    pub fn of_ranks(own: &[Self], ranks: &dyn Ranks) -> Vec<Self> {
        let bytes: Vec<u8> = own.iter().flat_map(|sum| sum.0).flat_map(i128::to_le_bytes).collect();
        let mut totals = vec![Self::ZERO; own.len()];
        for bytes in ranks.gather(&bytes) {
            let parts = bytes.as_chunks().0.as_chunks().0.iter();
            let parts = parts.map(|part| Self(part.map(i128::from_le_bytes)));
            totals.iter_mut().zip(parts).for_each(|(total, part)| total.join(&part));
        }
        totals
    }

    pub fn value(&self) -> f64 {
        // Two factors, since the unit of the lowest integers is itself too small for a number.
        let scale = |bin: usize| 2f64.powi(32 * bin as i32 - 1022);
        self.0.iter().enumerate().map(|(bin, &sum)| sum as f64 * 2f64.powi(-53) * scale(bin)).sum()
    }
}

pub(crate) fn in_any_order(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let fixed = FixedPoint::new(terms.clone().map(f64::abs).fold(0.0, f64::max));
    fixed.decode(terms.map(|term| fixed.encode(term)).sum())
}

#[cfg(test)]
mod tests {
    use super::ExactSum;

    #[test]
    fn an_exact_sum_keeps_what_rounding_would_lose() {
        let sum = |terms: &[f64]| {
            let mut sum = ExactSum::ZERO;
            terms.iter().for_each(|&term| sum.add(term));
            sum.value()
        };
        for term in [0.0, 1.0, -0.1, 3e-300, f64::MIN_POSITIVE, 5e-324, f64::MAX] {
            assert_eq!(sum(&[term]), term);
        }
        assert_eq!(sum(&[1e200, 0.25, -1e200, 0.5]), 0.75);
        assert_eq!(sum(&[0.1; 10]), 1.0);
    }
}
