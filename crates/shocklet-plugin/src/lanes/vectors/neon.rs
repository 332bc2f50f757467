//! Four lanes in two registers of NEON, which every 64-bit ARM processor has.

use std::arch::aarch64::*;
use std::ops::{Neg, Not};

use super::Vector;
use crate::lanes::backend::{Backend, MANTISSA_BITS};

#[derive(Clone, Copy)]
pub struct Narrow([float64x2_t; 2]);

/// All ones in the lanes that are true.
#[derive(Clone, Copy)]
pub struct Bits([uint64x2_t; 2]);

/// An instruction on both halves of its operands; without any, a closure that takes two.
macro_rules! both {
    ($instruction:ident) => {
        |a: [_; 2], b: [_; 2]| both!($instruction(a, b))
    };
    ($instruction:ident($($operand:expr),+)) => {
        [$instruction($($operand[0]),+), $instruction($($operand[1]),+)]
    };
}

impl Vector for Narrow {
    #[inline(always)]
    fn is_supported() -> bool {
        cfg!(target_feature = "neon")
    }

    #[inline]
    unsafe fn enable<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
}

operators!(Narrow: Add add both!(vaddq_f64), Sub sub both!(vsubq_f64));
operators!(Narrow: Mul mul both!(vmulq_f64), Div div both!(vdivq_f64));
operators!(Bits: BitAnd bitand both!(vandq_u64), BitOr bitor both!(vorrq_u64));

impl Neg for Narrow {
    type Output = Self;
    instructions! { fn neg(self) -> Self { Self(both!(vnegq_f64(self.0))) } }
}

impl Not for Bits {
    type Output = Self;
    instructions! { fn not(self) -> Self { Self(both!(vceqzq_u64(self.0))) } }
}

impl Narrow {
    #[inline(always)]
    fn map_bits(self, change: impl Fn(uint64x2_t) -> uint64x2_t) -> Self {
        // SAFETY: as in `instructions!`.
        let half = |half| unsafe { vreinterpretq_f64_u64(change(vreinterpretq_u64_f64(half))) };
        Self(both!(half(self.0)))
    }
}

impl Backend for Narrow {
    type Bits = Bits;

    memory_and_calls!();

    instructions! {
        fn splat(value: f64) -> Self { Self([vdupq_n_f64(value); 2]) }
        fn abs(self) -> Self { Self(both!(vabsq_f64(self.0))) }
        fn sqrt(self) -> Self { Self(both!(vsqrtq_f64(self.0))) }
        fn mul_add(self, factor: Self, term: Self) -> Self { Self(both!(vfmaq_f64(term.0, self.0, factor.0))) }
        // NEON's own minimum and maximum treat NaN and -0 differently.
        fn min(self, other: Self) -> Self { Self::select(self.less(other), self, other) }
        fn max(self, other: Self) -> Self { Self::select(other.less(self), self, other) }
        fn less(self, other: Self) -> Bits { Bits(both!(vcltq_f64(self.0, other.0))) }
        fn less_or_equal(self, other: Self) -> Bits { Bits(both!(vcleq_f64(self.0, other.0))) }
        fn equal(self, other: Self) -> Bits { Bits(both!(vceqq_f64(self.0, other.0))) }
        fn select(mask: Bits, yes: Self, no: Self) -> Self { Self(both!(vbslq_f64(mask.0, yes.0, no.0))) }
        fn any(mask: Bits) -> bool { vmaxvq_u32(vreinterpretq_u32_u64(vorrq_u64(mask.0[0], mask.0[1]))) != 0 }
        fn mask_bits(self, keep: u64, flip: u64) -> Self {
            self.map_bits(|bits| veorq_u64(vandq_u64(bits, vdupq_n_u64(keep)), vdupq_n_u64(flip)))
        }
        fn exponent_down(self) -> Self { self.map_bits(|bits| vshrq_n_u64::<MANTISSA_BITS>(bits)) }
        fn exponent_up(self) -> Self { self.map_bits(|bits| vshlq_n_u64::<MANTISSA_BITS>(bits)) }
    }
}
