//! Four lanes with AVX2, as since Haswell and Zen.

use std::arch::x86_64::*;
use std::ops::{Neg, Not};
use std::sync::LazyLock;

use super::Vector;
use crate::lanes::backend::{Backend, MANTISSA_BITS};

#[derive(Clone, Copy)]
pub struct Narrow(__m256d);

/// All ones in the lanes that are true.
#[derive(Clone, Copy)]
pub struct Bits(__m256d);

operators!(Bits: BitAnd bitand _mm256_and_pd, BitOr bitor _mm256_or_pd);

impl Not for Bits {
    type Output = Self;
    instructions! {
        fn not(self) -> Self { Self(_mm256_xor_pd(self.0, _mm256_castsi256_pd(_mm256_set1_epi64x(-1)))) }
    }
}

impl Vector for Narrow {
    #[inline(always)]
    fn is_supported() -> bool {
        static IS_SUPPORTED: LazyLock<bool> = LazyLock::new(|| {
            is_x86_feature_detected!("avx2")
                && is_x86_feature_detected!("fma")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("lzcnt")
                && is_x86_feature_detected!("popcnt")
        });
        *IS_SUPPORTED
    }

    #[inline]
    #[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt")]
    unsafe fn enable<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
}

operators!(Narrow: Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd, Div div _mm256_div_pd);

impl Neg for Narrow {
    type Output = Self;
    instructions! { fn neg(self) -> Self { Self(_mm256_xor_pd(self.0, _mm256_set1_pd(-0.0))) } }
}

impl Backend for Narrow {
    type Bits = Bits;

    memory_and_calls!();

    instructions! {
        fn splat(value: f64) -> Self { Self(_mm256_set1_pd(value)) }
        fn abs(self) -> Self { Self(_mm256_andnot_pd(_mm256_set1_pd(-0.0), self.0)) }
        fn sqrt(self) -> Self { Self(_mm256_sqrt_pd(self.0)) }
        fn mul_add(self, factor: Self, term: Self) -> Self { Self(_mm256_fmadd_pd(self.0, factor.0, term.0)) }
        fn min(self, other: Self) -> Self { Self(_mm256_min_pd(self.0, other.0)) }
        fn max(self, other: Self) -> Self { Self(_mm256_max_pd(self.0, other.0)) }
        fn less(self, other: Self) -> Bits { Bits(_mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0)) }
        fn less_or_equal(self, other: Self) -> Bits { Bits(_mm256_cmp_pd::<_CMP_LE_OQ>(self.0, other.0)) }
        fn equal(self, other: Self) -> Bits { Bits(_mm256_cmp_pd::<_CMP_EQ_OQ>(self.0, other.0)) }
        fn select(mask: Bits, yes: Self, no: Self) -> Self { Self(_mm256_blendv_pd(no.0, yes.0, mask.0)) }
        fn any(mask: Bits) -> bool { _mm256_movemask_pd(mask.0) != 0 }
        fn mask_bits(self, keep: u64, flip: u64) -> Self {
            let kept = _mm256_and_pd(self.0, _mm256_set1_pd(f64::from_bits(keep)));
            Self(_mm256_xor_pd(kept, _mm256_set1_pd(f64::from_bits(flip))))
        }
        fn exponent_down(self) -> Self {
            Self(_mm256_castsi256_pd(_mm256_srli_epi64::<MANTISSA_BITS>(_mm256_castpd_si256(self.0))))
        }
        fn exponent_up(self) -> Self {
            Self(_mm256_castsi256_pd(_mm256_slli_epi64::<MANTISSA_BITS>(_mm256_castpd_si256(self.0))))
        }
    }
}
