//! The vector types of each kind of processor: `Narrow` has four lanes, and `Wide` up to eight.
//!
//! They are written on `std::arch`: a general library for vectors takes longer to compile than all
//! the rest of a plugin, and these few operations must treat NaN alike on every processor.

use super::backend::Backend;

/// A type whose instructions the processor may lack.
pub trait Vector: Backend {
    fn is_supported() -> bool;

    /// Calls `work` from a function that may use the instructions.
    ///
    /// # Safety
    /// The type must be supported.
    unsafe fn enable<R>(work: impl FnOnce() -> R) -> R;
}

/// Functions whose bodies are vector instructions.
#[allow(unused_macros, reason = "some processors have no vectors")]
macro_rules! instructions {
    ($(fn $name:ident($($parameters:tt)*) -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe, reason = "a few need no instruction of their own")]
        fn $name($($parameters)*) -> $result {
            // SAFETY: only `dispatch` hands a vector type out, and only if it is supported.
            unsafe { $body }
        }
    )*};
}

/// Operators on a wrapped register: `Trait method instruction`.
#[allow(unused_macros, reason = "as above")]
macro_rules! operators {
    ($type:ident: $($operator:ident $method:ident $instruction:expr),*) => {$(
        impl std::ops::$operator for $type {
            type Output = Self;
            instructions! { fn $method(self, other: Self) -> Self { Self($instruction(self.0, other.0)) } }
        }
    )*};
}

/// What `Backend` needs alike of every type that holds its numbers in order.
#[allow(unused_macros, reason = "as above")]
macro_rules! memory_and_calls {
    () => {
        const WIDTH: usize = size_of::<Self>() / size_of::<f64>();

        #[inline(always)]
        unsafe fn read(first: *const f64) -> Self {
            // SAFETY: the caller's promise; any bits are a vector.
            unsafe { std::mem::transmute(*first.cast::<[f64; Self::WIDTH]>()) }
        }

        #[inline(always)]
        unsafe fn write(self, first: *mut f64) {
            // SAFETY: the caller's promise; any bits are numbers.
            unsafe { *first.cast() = std::mem::transmute::<Self, [f64; Self::WIDTH]>(self) }
        }

        #[inline(never)]
        fn call<R>(work: impl FnOnce() -> R) -> R {
            // SAFETY: as in `instructions!`.
            unsafe { Self::enable(work) }
        }
    };
}

cfg_select! {
    target_arch = "x86_64" => {
        mod avx2;
        mod avx512;
        pub use {avx2::Narrow, avx512::Wide};
    }
    target_arch = "aarch64" => {
        mod neon;
        pub use neon::{Narrow, Narrow as Wide};
    }
    _ => {
        pub use std::primitive::{f64 as Narrow, f64 as Wide};

        impl Vector for f64 {
            fn is_supported() -> bool {
                true
            }

            #[inline(always)]
            unsafe fn enable<R>(work: impl FnOnce() -> R) -> R {
                work()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Backend, Narrow, Vector, Wide};

    const NUMBERS: [f64; 12] = [
        0.0,
        -0.0,
        1.0,
        -1.0,
        0.1,
        -7.3,
        1e300,
        5e-324,
        1.0 + f64::EPSILON,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
    ];

    fn results<L: Backend>(a: L, b: L, c: L) -> [L; 20] {
        let truth = |mask| L::select(mask, L::splat(1.0), L::splat(0.0));
        [
            a + b,
            a - b,
            a * b,
            a / b,
            -a,
            a.abs(),
            a.sqrt(),
            a.mul_add(b, c),
            a.min(b),
            a.max(b),
            truth(a.less(b)),
            truth(a.less_or_equal(b)),
            truth(a.equal(b)),
            truth(!a.less(b)),
            truth(a.less(b) & b.less(c)),
            truth(a.less(b) | b.less(c)),
            L::select(a.less(b), c, a),
            a.mask_bits(0x800f_ffff_0000_ffff, 0x3ff0_0000_0000_0001),
            a.exponent_down(),
            a.exponent_up(),
        ]
    }

    fn agrees_with_a_single_lane<L: Vector>() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..if L::is_supported() { 2000 } else { 0 } {
            let [a, b, c] = [(); 3].map(|()| [(); 8].map(|()| NUMBERS[random.usize(..12)]));
            let found = results(L::load(&a), L::load(&b), L::load(&c));
            for (operation, found) in found.into_iter().enumerate() {
                let mut lanes = [0.0; 8];
                found.store(&mut lanes);
                for i in 0..L::WIDTH {
                    let (given, right) = ([a[i], b[i], c[i]], results(a[i], b[i], c[i])[operation]);
                    let is_same = lanes[i].to_bits() == right.to_bits()
                        || lanes[i].is_nan() && right.is_nan();
                    assert!(is_same, "operation {operation} of {given:?} gives {}", lanes[i]);
                }
            }
            let any = (0..L::WIDTH).any(|i| a[i] == b[i]);
            assert_eq!(L::any(L::load(&a).equal(L::load(&b))), any);
        }
    }

    #[test]
    fn every_operation_gives_the_bits_of_a_single_lane() {
        agrees_with_a_single_lane::<Narrow>();
        agrees_with_a_single_lane::<Wide>();
    }
}
