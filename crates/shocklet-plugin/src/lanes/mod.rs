//! Numbers that stand for one value or for a vector register of them.

mod angles;
mod arrays;
mod backend;
mod dispatch;
pub(crate) mod dual;
mod elementary;
mod vectors;

use std::ops::{
    Add, AddAssign, BitAnd, BitOr, Div, DivAssign, Mul, MulAssign, Neg, Not, Sub, SubAssign,
};

pub use arrays::lane_by_lane;
pub(crate) use arrays::{LANES, from_array, to_array};
use backend::Backend;
pub use dispatch::At;
#[doc(hidden)]
pub use dispatch::{OneRow, Shape, Width, has_vectors, narrow, refuse_scalar, scalar, wide, width};

/// An instruction set. `f64` is the one with a single lane.
pub trait Lanes: Backend {}

impl<T: Backend> Lanes for T {}

/// Evaluates long maths in a function of its own, which all callers share. The closure must be
/// `#[inline(always)]`, as must all that it calls.
#[inline(always)]
pub fn out_of_line<L: Lanes, R>(work: impl FnOnce() -> R) -> R {
    L::call(work)
}

/// One `f64` in each lane. Operators also take a plain `f64` on either side.
#[derive(Clone, Copy, Debug)]
pub struct Real<L>(pub(crate) L);

/// One truth value in each lane: what stands in for `if`.
#[derive(Clone, Copy)]
pub struct Mask<L: Lanes>(L::Bits);

impl Real<f64> {
    /// The value of the only lane.
    pub fn get(self) -> f64 {
        self.0
    }
}

impl<L: Lanes> From<f64> for Real<L> {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self(L::splat(value))
    }
}

macro_rules! comparisons {
    ($($(#[$doc:meta])* $name:ident: |$a:ident, $b:ident| $test:expr;)*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $name(self, other: impl Into<Self>) -> Mask<L> {
            let ($a, $b) = (self.0, other.into().0);
            Mask($test)
        }
    )*};
}

impl<L: Lanes> Real<L> {
    /// 0 in every lane.
    #[inline(always)]
    pub fn zero() -> Self {
        0.0.into()
    }

    /// 1 in every lane.
    #[inline(always)]
    pub fn one() -> Self {
        1.0.into()
    }

    /// The absolute value.
    #[inline(always)]
    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }

    /// The square root.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    /// `self * self`.
    #[inline(always)]
    pub fn squared(self) -> Self {
        self * self
    }

    /// `1 / self`.
    #[inline(always)]
    pub fn recip(self) -> Self {
        1.0 / self
    }

    /// A plain function of each lane in turn, for what no other method does. It is not vectorised.
    #[inline(always)]
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self(self.0.map(&function))
    }

    /// `self * factor + term`, rounded once.
    #[inline(always)]
    pub fn mul_add(self, factor: impl Into<Self>, term: impl Into<Self>) -> Self {
        Self(self.0.mul_add(factor.into().0, term.into().0))
    }

    /// The smaller value; unspecified if one is NaN.
    #[inline(always)]
    pub fn min(self, other: impl Into<Self>) -> Self {
        Self(self.0.min(other.into().0))
    }

    /// The larger value; unspecified if one is NaN.
    #[inline(always)]
    pub fn max(self, other: impl Into<Self>) -> Self {
        Self(self.0.max(other.into().0))
    }

    /// -1, 0 or 1.
    #[inline(always)]
    pub fn sign(self) -> Self {
        self.gt(0.0).select(1.0, self.lt(0.0).select(-1.0, 0.0))
    }

    /// The value nearer to 0 if both have one sign, else 0.
    #[inline(always)]
    pub fn minmod(self, other: Self) -> Self {
        self.min(other).max(0.0) + self.max(other).min(0.0)
    }

    /// Where the value is neither infinite nor NaN.
    #[inline(always)]
    pub fn is_finite(self) -> Mask<L> {
        self.abs().lt(f64::INFINITY)
    }

    comparisons! {
        /// Where `self < other`.
        lt: |a, b| a.less(b);
        /// Where `self <= other`.
        le: |a, b| a.less_or_equal(b);
        /// Where `self > other`.
        gt: |a, b| b.less(a);
        /// Where `self >= other`.
        ge: |a, b| b.less_or_equal(a);
        /// Where `self == other`.
        equals: |a, b| a.equal(b);
    }
}

impl<L: Lanes> Mask<L> {
    /// False in every lane.
    #[inline(always)]
    pub fn none() -> Self {
        Real::one().lt(0.0)
    }

    /// `if self { yes } else { no }` in each lane. A NaN in the branch not taken does no harm.
    #[inline(always)]
    pub fn select(self, yes: impl Into<Real<L>>, no: impl Into<Real<L>>) -> Real<L> {
        Real(L::select(self.0, yes.into().0, no.into().0))
    }

    /// [`select`](Self::select) for whole states.
    #[inline(always)]
    pub fn select_each<const N: usize>(self, yes: [Real<L>; N], no: [Real<L>; N]) -> [Real<L>; N] {
        crate::each!(i => self.select(yes[i], no[i]))
    }

    /// Whether any lane is true. Use it only to skip work: a lane's result must not depend on
    /// its neighbours.
    #[inline(always)]
    pub fn any(self) -> bool {
        L::any(self.0)
    }
}

macro_rules! arithmetic {
    ($($operator:ident $method:ident),*) => {$(
        impl<L: Lanes> $operator for Real<L> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }

        impl<L: Lanes> $operator<f64> for Real<L> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::from(other))
            }
        }

        impl<L: Lanes> $operator<Real<L>> for f64 {
            type Output = Real<L>;
            #[inline(always)]
            fn $method(self, other: Real<L>) -> Real<L> {
                Real::from(self).$method(other)
            }
        }
    )*};
}
arithmetic!(Add add, Sub sub, Mul mul, Div div);

impl<L: Lanes> Neg for Real<L> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

macro_rules! assignments {
    ($($operator:ident $method:ident $plain:ident),*) => {$(
        impl<L: Lanes> $operator for Real<L> {
            #[inline(always)]
            fn $method(&mut self, other: Self) {
                *self = self.$plain(other);
            }
        }
    )*};
}
assignments!(AddAssign add_assign add, SubAssign sub_assign sub, MulAssign mul_assign mul, DivAssign div_assign div);

// `+=` and `-=` take no plain number, or `x += 1.0.into()` would be ambiguous.
impl<L: Lanes> MulAssign<f64> for Real<L> {
    #[inline(always)]
    fn mul_assign(&mut self, other: f64) {
        *self = *self * other;
    }
}

impl<L: Lanes> DivAssign<f64> for Real<L> {
    #[inline(always)]
    fn div_assign(&mut self, other: f64) {
        *self = *self / other;
    }
}

impl<L: Lanes> BitAnd for Mask<L> {
    type Output = Self;
    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl<L: Lanes> BitOr for Mask<L> {
    type Output = Self;
    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl<L: Lanes> Not for Mask<L> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        Self(!self.0)
    }
}

/// Builds an array of [`Real`] from a formula of the index: `each!(i => a[i] + b[i])`.
///
/// Unlike `array::map` and `array::from_fn`, it is always inlined.
#[macro_export]
macro_rules! each {
    ($index:pat => $value:expr) => {
        $crate::lanes::from_fn(
            #[inline(always)]
            |$index: usize| $value,
        )
    };
}

#[doc(hidden)]
#[inline(always)]
pub fn from_fn<L: Lanes, const N: usize>(mut value: impl FnMut(usize) -> Real<L>) -> [Real<L>; N] {
    let mut array = [Real::zero(); N];
    for i in 0..N {
        array[i] = value(i);
    }
    array
}
