//! The instruction sets behind [`Real`](super::Real).
//!
//! Every operation is exact IEEE arithmetic, so all of them give the same bits.

use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// The operations that an instruction set provides. Not nameable outside this crate, so the
/// vector types arise only where `dispatch` has checked the processor.
pub trait Backend:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + 'static
{
    type Bits: Copy
        + BitAnd<Output = Self::Bits>
        + BitOr<Output = Self::Bits>
        + Not<Output = Self::Bits>;
    const WIDTH: usize;

    fn splat(value: f64) -> Self;
    /// Takes a pointer, since a slice's way to an array leaves a test for null in the loops.
    ///
    /// # Safety
    /// `WIDTH` numbers from `first` on must be readable.
    unsafe fn read(first: *const f64) -> Self;
    /// # Safety
    /// `WIDTH` numbers from `first` on must be writable.
    unsafe fn write(self, first: *mut f64);
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn mul_add(self, factor: Self, term: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn less(self, other: Self) -> Self::Bits;
    fn less_or_equal(self, other: Self) -> Self::Bits;
    fn equal(self, other: Self) -> Self::Bits;
    fn select(mask: Self::Bits, yes: Self, no: Self) -> Self;
    fn any(mask: Self::Bits) -> bool;
    /// Replaces the bits `b` by `(b & keep) ^ flip`.
    fn mask_bits(self, keep: u64, flip: u64) -> Self;
    /// Moves the exponent's bits to the low end.
    fn exponent_down(self) -> Self;
    /// Moves the low bits into the exponent.
    fn exponent_up(self) -> Self;
    /// Calls `work` from a function of its own, which may use these instructions.
    fn call<R>(work: impl FnOnce() -> R) -> R;

    #[inline(always)]
    fn load(values: &[f64]) -> Self {
        // SAFETY: the slice has that length.
        unsafe { Self::read(values[..Self::WIDTH].as_ptr()) }
    }

    #[inline(always)]
    fn store(self, values: &mut [f64]) {
        // SAFETY: as in `load`.
        unsafe { self.write(values[..Self::WIDTH].as_mut_ptr()) }
    }

    #[inline(always)]
    fn map(self, function: &impl Fn(f64) -> f64) -> Self {
        let lanes = &mut [0.0; 8][..Self::WIDTH];
        self.store(lanes);
        lanes.iter_mut().for_each(|value| *value = function(*value));
        Self::load(lanes)
    }
}

const MANTISSA_BITS: u32 = 52;

macro_rules! inlined {
    ($(fn $name:ident($($parameters:tt)*) $(-> $result:ty)? $body:block)*) => {
        $(#[inline(always)] fn $name($($parameters)*) $(-> $result)? $body)*
    };
}

pub(super) use inlined;

impl Backend for f64 {
    type Bits = bool;
    const WIDTH: usize = 1;

    inlined! {
        fn splat(value: f64) -> Self { value }
        fn abs(self) -> Self { f64::abs(self) }
        fn sqrt(self) -> Self { f64::sqrt(self) }
        fn mul_add(self, factor: Self, term: Self) -> Self { f64::mul_add(self, factor, term) }
        fn min(self, other: Self) -> Self { if self < other { self } else { other } }
        fn max(self, other: Self) -> Self { if self > other { self } else { other } }
        fn less(self, other: Self) -> bool { self < other }
        fn less_or_equal(self, other: Self) -> bool { self <= other }
        fn equal(self, other: Self) -> bool { self == other }
        fn select(mask: bool, yes: Self, no: Self) -> Self { if mask { yes } else { no } }
        fn any(mask: bool) -> bool { mask }
        fn mask_bits(self, keep: u64, flip: u64) -> Self { f64::from_bits(self.to_bits() & keep ^ flip) }
        fn exponent_down(self) -> Self { f64::from_bits(self.to_bits() >> MANTISSA_BITS) }
        fn exponent_up(self) -> Self { f64::from_bits(self.to_bits() << MANTISSA_BITS) }
    }

    #[inline(always)]
    unsafe fn read(first: *const f64) -> Self {
        // SAFETY: the caller's promise.
        unsafe { *first }
    }

    #[inline(always)]
    unsafe fn write(self, first: *mut f64) {
        // SAFETY: the caller's promise.
        unsafe { *first = self }
    }

    #[inline(never)]
    fn call<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! vector_backend {
    ($name:ident, $level:ident, $vector:ident, $mask:ident, $width:literal) => {
        /// One vector register of numbers.
        #[derive(Clone, Copy)]
        pub struct $name(fearless_simd::$vector<fearless_simd::$level>);

        const _: () = {
            use fearless_simd::prelude::*;
            use fearless_simd::{$level, $mask, $vector};

            #[inline(always)]
            fn level() -> $level {
                // SAFETY: only `dispatch` hands this type out, after detecting the level.
                unsafe { $level::assume_supported() }
            }

            impl Add for $name { type Output = Self; inlined! { fn add(self, other: Self) -> Self { Self(self.0 + other.0) } } }
            impl Sub for $name { type Output = Self; inlined! { fn sub(self, other: Self) -> Self { Self(self.0 - other.0) } } }
            impl Mul for $name { type Output = Self; inlined! { fn mul(self, other: Self) -> Self { Self(self.0 * other.0) } } }
            impl Div for $name { type Output = Self; inlined! { fn div(self, other: Self) -> Self { Self(self.0 / other.0) } } }
            impl Neg for $name { type Output = Self; inlined! { fn neg(self) -> Self { Self(-self.0) } } }

            impl Backend for $name {
                type Bits = $mask<$level>;
                const WIDTH: usize = $width;

                inlined! {
                    fn splat(value: f64) -> Self { Self($vector::splat(level(), value)) }
                    fn abs(self) -> Self { Self(self.0.abs()) }
                    fn sqrt(self) -> Self { Self(self.0.sqrt()) }
                    fn mul_add(self, factor: Self, term: Self) -> Self { Self(self.0.mul_add_precise(factor.0, term.0)) }
                    fn min(self, other: Self) -> Self { Self(self.0.min(other.0)) }
                    fn max(self, other: Self) -> Self { Self(self.0.max(other.0)) }
                    fn less(self, other: Self) -> Self::Bits { self.0.simd_lt(other.0) }
                    fn less_or_equal(self, other: Self) -> Self::Bits { self.0.simd_le(other.0) }
                    fn equal(self, other: Self) -> Self::Bits { self.0.simd_eq(other.0) }
                    fn select(mask: Self::Bits, yes: Self, no: Self) -> Self { Self(mask.select(yes.0, no.0)) }
                    fn any(mask: Self::Bits) -> bool { mask.any_true() }
                    fn mask_bits(self, keep: u64, flip: u64) -> Self { Self($vector::from_bits(self.0.to_bits() & keep ^ flip)) }
                    fn exponent_down(self) -> Self { Self($vector::from_bits(self.0.to_bits() >> MANTISSA_BITS)) }
                    fn exponent_up(self) -> Self { Self($vector::from_bits(self.0.to_bits() << MANTISSA_BITS)) }
                }

                #[inline(always)]
                unsafe fn read(first: *const f64) -> Self {
                    // SAFETY: the caller's promise.
                    Self($vector::load_array(level(), unsafe { *first.cast() }))
                }

                #[inline(always)]
                unsafe fn write(self, first: *mut f64) {
                    // SAFETY: the caller's promise.
                    unsafe { *first.cast() = self.0.to_array() }
                }

                #[inline(never)]
                fn call<R>(work: impl FnOnce() -> R) -> R {
                    level().vectorize(work)
                }
            }
        };
    };
}

#[cfg(target_arch = "x86_64")]
vector_backend!(Wide, Avx512, f64x8, mask64x8, 8);
#[cfg(target_arch = "x86_64")]
vector_backend!(Narrow, Avx2, f64x4, mask64x4, 4);
#[cfg(target_arch = "aarch64")]
vector_backend!(Narrow, Neon, f64x4, mask64x4, 4);
#[cfg(not(target_arch = "x86_64"))]
pub type Wide = Narrow;
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
pub type Narrow = f64;
