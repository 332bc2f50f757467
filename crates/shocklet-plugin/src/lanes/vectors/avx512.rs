//! Eight lanes with AVX-512, as since Skylake and Zen 4.

use std::arch::x86_64::*;
use std::ops::Neg;
use std::sync::LazyLock;

use super::Vector;
use crate::lanes::backend::{Backend, MANTISSA_BITS};

#[derive(Clone, Copy)]
pub struct Wide(__m512d);

impl Vector for Wide {
    #[inline(always)]
    fn is_supported() -> bool {
        static IS_SUPPORTED: LazyLock<bool> = LazyLock::new(|| {
            is_x86_feature_detected!("avx512f")
                && is_x86_feature_detected!("avx512dq")
                && is_x86_feature_detected!("avx512vl")
                && is_x86_feature_detected!("bmi1")
                && is_x86_feature_detected!("bmi2")
                && is_x86_feature_detected!("lzcnt")
                && is_x86_feature_detected!("popcnt")
        });
        *IS_SUPPORTED
    }

    #[inline]
    #[target_feature(enable = "avx512f,avx512dq,avx512vl,bmi1,bmi2,lzcnt,popcnt")]
    unsafe fn enable<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
}

operators!(Wide: Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd, Div div _mm512_div_pd);

impl Neg for Wide {
    type Output = Self;
    instructions! { fn neg(self) -> Self { Self(_mm512_xor_pd(self.0, _mm512_set1_pd(-0.0))) } }
}

impl Backend for Wide {
    type Bits = __mmask8;

    memory_and_calls!();

    instructions! {
        fn splat(value: f64) -> Self { Self(_mm512_set1_pd(value)) }
        fn abs(self) -> Self { Self(_mm512_andnot_pd(_mm512_set1_pd(-0.0), self.0)) }
        fn sqrt(self) -> Self { Self(_mm512_sqrt_pd(self.0)) }
        fn mul_add(self, factor: Self, term: Self) -> Self { Self(_mm512_fmadd_pd(self.0, factor.0, term.0)) }
        fn min(self, other: Self) -> Self { Self(_mm512_min_pd(self.0, other.0)) }
        fn max(self, other: Self) -> Self { Self(_mm512_max_pd(self.0, other.0)) }
        fn less(self, other: Self) -> __mmask8 { _mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0) }
        fn less_or_equal(self, other: Self) -> __mmask8 { _mm512_cmp_pd_mask::<_CMP_LE_OQ>(self.0, other.0) }
        fn equal(self, other: Self) -> __mmask8 { _mm512_cmp_pd_mask::<_CMP_EQ_OQ>(self.0, other.0) }
        fn select(mask: __mmask8, yes: Self, no: Self) -> Self { Self(_mm512_mask_blend_pd(mask, no.0, yes.0)) }
        fn any(mask: __mmask8) -> bool { mask != 0 }
        fn mask_bits(self, keep: u64, flip: u64) -> Self {
            let kept = _mm512_and_pd(self.0, _mm512_set1_pd(f64::from_bits(keep)));
            Self(_mm512_xor_pd(kept, _mm512_set1_pd(f64::from_bits(flip))))
        }
        fn exponent_down(self) -> Self {
            Self(_mm512_castsi512_pd(_mm512_srli_epi64::<{ MANTISSA_BITS as u32 }>(_mm512_castpd_si512(self.0))))
        }
        fn exponent_up(self) -> Self {
            Self(_mm512_castsi512_pd(_mm512_slli_epi64::<{ MANTISSA_BITS as u32 }>(_mm512_castpd_si512(self.0))))
        }
    }
}
