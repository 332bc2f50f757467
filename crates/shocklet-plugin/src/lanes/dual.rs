//! Numbers that carry their derivative along, so that a formula differentiates itself.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::backend::{Backend, inlined};
use super::{Lanes, Real};
use crate::State;

/// The relative step with which a plain function is differenced.
const STEP: f64 = 1e-6;

#[derive(Clone, Copy)]
pub(crate) struct Dual<L> {
    value: L,
    change: L,
}

/// A state, and the direction in which it is differentiated.
#[inline(always)]
pub(crate) fn moving<L: Lanes, const N: usize>(
    state: State<L, N>,
    change: State<L, N>,
) -> State<Dual<L>, N> {
    crate::each!(i => Real(Dual { value: state[i].0, change: change[i].0 }))
}

/// The derivative of a state.
#[inline(always)]
pub(crate) fn change<L: Lanes, const N: usize>(state: State<Dual<L>, N>) -> State<L, N> {
    crate::each!(i => Real(state[i].0.change))
}

impl<L: Lanes> Dual<L> {
    #[inline(always)]
    fn new(value: L, change: L) -> Self {
        Self { value, change }
    }

    #[inline(always)]
    fn constant(value: L) -> Self {
        Self::new(value, L::splat(0.0))
    }
}

macro_rules! rules {
    ($($operator:ident $method:ident |$a:ident, $b:ident| $change:expr;)*) => {$(
        impl<L: Lanes> $operator for Dual<L> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self, other);
                Self::new($a.value.$method($b.value), $change)
            }
        }
    )*};
}

rules! {
    Add add |a, b| a.change + b.change;
    Sub sub |a, b| a.change - b.change;
    Mul mul |a, b| a.change * b.value + a.value * b.change;
    Div div |a, b| (a.change - a.value / b.value * b.change) / b.value;
}

impl<L: Lanes> Neg for Dual<L> {
    type Output = Self;
    inlined! { fn neg(self) -> Self { Self::new(-self.value, -self.change) } }
}

impl<L: Lanes> Backend for Dual<L> {
    type Bits = L::Bits;
    const WIDTH: usize = L::WIDTH;

    #[inline(always)]
    unsafe fn read(first: *const f64) -> Self {
        // SAFETY: the caller's promise.
        Self::constant(unsafe { L::read(first) })
    }

    #[inline(always)]
    unsafe fn write(self, first: *mut f64) {
        // SAFETY: the caller's promise.
        unsafe { self.value.write(first) }
    }

    inlined! {
        fn splat(value: f64) -> Self { Self::constant(L::splat(value)) }
        fn abs(self) -> Self { Self::new(self.value.abs(), Real(self.value).sign().0 * self.change) }
        fn mul_add(self, factor: Self, term: Self) -> Self {
            Self::new(self.value.mul_add(factor.value, term.value), (self * factor + term).change)
        }
        fn min(self, other: Self) -> Self { Self::select(other.less(self), other, self) }
        fn max(self, other: Self) -> Self { Self::select(self.less(other), other, self) }
        fn less(self, other: Self) -> L::Bits { self.value.less(other.value) }
        fn less_or_equal(self, other: Self) -> L::Bits { self.value.less_or_equal(other.value) }
        fn equal(self, other: Self) -> L::Bits { self.value.equal(other.value) }
        fn select(mask: L::Bits, yes: Self, no: Self) -> Self {
            Self::new(L::select(mask, yes.value, no.value), L::select(mask, yes.change, no.change))
        }
        fn any(mask: L::Bits) -> bool { L::any(mask) }
        fn mask_bits(self, keep: u64, flip: u64) -> Self { Self::constant(self.value.mask_bits(keep, flip)) }
        fn exponent_down(self) -> Self { Self::constant(self.value.exponent_down()) }
        fn exponent_up(self) -> Self { Self::constant(self.value.exponent_up()) }
    }

    #[inline(always)]
    fn call<R>(work: impl FnOnce() -> R) -> R {
        L::call(work)
    }

    /// The root of 0, as in the size of a vector at rest, does not change.
    #[inline(always)]
    fn sqrt(self) -> Self {
        let root = Real(self.value.sqrt());
        Self::new(root.0, root.equals(0.0).select(0.0, 0.5 * Real(self.change) / root).0)
    }

    #[inline(always)]
    fn map(self, function: &impl Fn(f64) -> f64) -> Self {
        let slope = |x: f64| {
            let step = STEP * if x == 0.0 { 1.0 } else { x.abs() };
            (function(x + step) - function(x - step)) / (2.0 * step)
        };
        Self::new(self.value.map(function), self.value.map(&slope) * self.change)
    }
}
