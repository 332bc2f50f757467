//! What an instruction set provides for [`Real`](super::Real).
//!
//! Every operation is exact IEEE arithmetic, so all sets give the bits that a single lane does.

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

pub(super) const MANTISSA_BITS: i32 = 52;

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
