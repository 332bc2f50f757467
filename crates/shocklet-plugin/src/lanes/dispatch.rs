//! Runs a loop body over a row with the widest instructions that the processor has.

#![allow(missing_docs, reason = "only `At` is public; the rest serves `for_lanes!`")]

use std::marker::PhantomData;
use std::mem::MaybeUninit;

use super::vectors::{Narrow, Vector, Wide};
use super::{Lanes, Mask, Real};

/// The place of one vector in a row.
#[derive(Clone, Copy)]
pub struct At<L> {
    pub(crate) index: usize,
    /// The loop's length: the vector lies within that many points.
    pub(crate) count: usize,
    /// A row's last vector overlaps the one before it by this many lanes.
    repeated: usize,
    lanes: PhantomData<L>,
}

const COUNTING: [f64; 8] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];

impl<L: Lanes> At<L> {
    /// Each lane's index in the row.
    #[inline(always)]
    pub fn indices(self) -> Real<L> {
        Real(L::load(&COUNTING[..L::WIDTH])) + self.index as f64
    }

    /// The number of lanes.
    #[doc(hidden)]
    #[inline(always)]
    pub fn width(self) -> usize {
        L::WIDTH
    }

    /// The same vector in a loop that starts so many points later.
    #[inline(always)]
    pub(crate) fn after(self, points: usize) -> Self {
        Self { index: self.index + points, count: self.count.saturating_add(points), ..self }
    }

    /// A constant in every lane.
    #[inline(always)]
    pub fn splat(self, value: f64) -> Real<L> {
        value.into()
    }

    /// `new` in the lanes that no earlier vector has covered, and else `old`.
    #[inline(always)]
    pub(crate) fn once(self, new: Real<L>, old: Real<L>) -> Real<L> {
        if self.repeated == 0 {
            return new;
        }
        std::hint::cold_path();
        Real(L::load(&COUNTING[..L::WIDTH])).ge(self.repeated as f64).select(new, old)
    }
}

/// Runs `|at| body` for each vector of a row of `count` points.
///
/// The closure takes what it uses by value. A body that gives a [`Mask`] makes the result a
/// `bool`, whether it was true anywhere; one that gives a [`Real`] makes it the largest value, at
/// least 0. The last vector may repeat points, so a body must not read what it stores.
#[macro_export]
macro_rules! for_lanes {
    ($count:expr, |$at:ident| $body:expr) => {
        $crate::for_each_width!($crate::lanes::OneRow($count), |_, $at| $body, scalar)
    };
}

/// [`for_lanes!`] for each of `height` rows in turn, with the body `|row, at|`.
#[macro_export]
macro_rules! for_rows {
    ($height:expr, $count:expr, |$row:pat_param, $at:ident| $body:expr) => {
        $crate::for_each_width!([$height, $count], |$row, $at| $body, scalar)
    };
}

/// [`for_lanes!`] or [`for_rows!`] for a caller that has another way unless [`has_vectors`] holds. It
/// spares the compiler the loop for single lanes.
#[doc(hidden)]
#[macro_export]
macro_rules! for_vectors {
    ($count:expr, |$at:ident| $body:expr) => {
        $crate::for_each_width!($crate::lanes::OneRow($count), |_, $at| $body, refuse_scalar)
    };
    ($height:expr, $count:expr, |$row:pat_param, $at:ident| $body:expr) => {
        $crate::for_each_width!([$height, $count], |$row, $at| $body, refuse_scalar)
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! for_each_width {
    ($shape:expr, |$row:pat_param, $at:ident| $body:expr, $scalar:ident) => {{
        let shape = $shape;
        match $crate::lanes::width($crate::lanes::Shape::sizes(shape)[1]) {
            $crate::lanes::Width::Wide => $crate::lanes::wide(
                shape,
                #[inline(always)]
                move |$row: usize, $at| $body,
            ),
            $crate::lanes::Width::Narrow => $crate::lanes::narrow(
                shape,
                #[inline(always)]
                move |$row: usize, $at| $body,
            ),
            $crate::lanes::Width::Scalar => $crate::lanes::$scalar(
                shape,
                #[inline(always)]
                move |$row: usize, $at| $body,
            ),
        }
    }};
}

/// The size of a loop.
pub trait Shape: Copy {
    /// The numbers of its rows and of the points in each.
    fn sizes(self) -> [usize; 2];
}

/// With this many points. The compiler then knows the height.
#[derive(Clone, Copy)]
pub struct OneRow(pub usize);

impl Shape for OneRow {
    #[inline(always)]
    fn sizes(self) -> [usize; 2] {
        [1, self.0]
    }
}

impl Shape for [usize; 2] {
    #[inline(always)]
    fn sizes(self) -> [usize; 2] {
        self
    }
}

/// What a loop body may return.
pub trait Fold: Copy {
    type Total;
    fn start() -> Self;
    fn join(self, other: Self) -> Self;
    fn finish(self) -> Self::Total;
}

impl Fold for () {
    type Total = ();
    #[inline(always)]
    fn start() {}
    #[inline(always)]
    fn join(self, (): ()) {}
    #[inline(always)]
    fn finish(self) {}
}

impl<L: Lanes> Fold for Mask<L> {
    type Total = bool;
    #[inline(always)]
    fn start() -> Self {
        Self::none()
    }
    #[inline(always)]
    fn join(self, other: Self) -> Self {
        self | other
    }
    #[inline(always)]
    fn finish(self) -> bool {
        self.any()
    }
}

impl<L: Lanes> Fold for Real<L> {
    type Total = f64;
    #[inline(always)]
    fn start() -> Self {
        Self::zero()
    }
    #[inline(always)]
    fn join(self, other: Self) -> Self {
        other.gt(self).select(other, self)
    }
    #[inline(always)]
    fn finish(self) -> f64 {
        let mut lanes = [0.0; COUNTING.len()];
        self.0.store(&mut lanes[..L::WIDTH]);
        lanes[..L::WIDTH].iter().fold(0.0, |a, &b| if b > a { b } else { a })
    }
}

const HAS_WIDE: bool = cfg!(target_arch = "x86_64");

pub enum Width {
    Wide,
    Narrow,
    Scalar,
}

#[inline(always)]
pub fn width(count: usize) -> Width {
    if HAS_WIDE && count >= 8 && Wide::is_supported() {
        return Width::Wide;
    }
    if count >= 4 && Narrow::is_supported() { Width::Narrow } else { Width::Scalar }
}

/// Whether a row of `count` points is taken in vectors.
#[inline]
pub fn has_vectors(count: usize) -> bool {
    !matches!(width(count), Width::Scalar)
}

#[inline(always)]
pub fn wide<F: Fold>(shape: impl Shape, body: impl FnMut(usize, At<Wide>) -> F) -> F::Total {
    if const { HAS_WIDE } { vectorised(shape, body) } else { unreachable!() }
}

#[inline(always)]
pub fn narrow<F: Fold>(shape: impl Shape, body: impl FnMut(usize, At<Narrow>) -> F) -> F::Total {
    vectorised(shape, body)
}

#[inline(always)]
pub fn scalar<F: Fold>(shape: impl Shape, body: impl FnMut(usize, At<f64>) -> F) -> F::Total {
    let mut folding = (F::start(), body);
    each_point(shape.sizes(), &mut folding);
    folding.0.finish()
}

/// A loop's body. As a `dyn FnMut`, each would be compiled a second time, for a call by value.
trait AtPoint {
    fn run(&mut self, row: usize, at: At<f64>);
}

impl<F: Fold, Body: FnMut(usize, At<f64>) -> F> AtPoint for (F, Body) {
    fn run(&mut self, row: usize, at: At<f64>) {
        let (total, body) = self;
        *total = total.join(body(row, at));
    }
}

/// One loop for all bodies: such rows are short, and to optimise each loop would slow the build.
#[inline(never)]
fn each_point([height, count]: [usize; 2], body: &mut dyn AtPoint) {
    for row in 0..height {
        for index in 0..count {
            body.run(row, At { index, count, repeated: 0, lanes: PhantomData });
        }
    }
}

#[inline(always)]
pub fn refuse_scalar<F: Fold>(_: impl Shape, _: impl FnMut(usize, At<f64>) -> F) -> F::Total {
    unreachable!("the row has no vectors")
}

#[inline(always)]
fn vectorised<L: Vector, F: Fold>(
    shape: impl Shape,
    body: impl FnMut(usize, At<L>) -> F,
) -> F::Total {
    assert!(L::is_supported());
    // Nested, so that the compiler goes over the loop twice: only the second time are the loops
    // over variables unrolled, and the checks of the rows' bounds free to move out.
    // SAFETY: the type is supported.
    unsafe {
        L::enable(
            #[inline(always)]
            move || {
                L::enable(
                    #[inline(always)]
                    move || sweep(shape, body),
                )
            },
        )
    }
}

#[inline(always)]
fn sweep<L: Lanes, F: Fold>(
    shape: impl Shape,
    mut body: impl FnMut(usize, At<L>) -> F,
) -> F::Total {
    // This makes the compiler align the stack, so that no register spills across two cache lines.
    std::hint::black_box(&mut MaybeUninit::<L>::uninit());
    let ([height, count], mut total) = (shape.sizes(), F::start());
    let Some(last) = count.checked_sub(L::WIDTH) else {
        assert!(count == 0);
        return total.finish();
    };
    for row in 0..height {
        // Whole vectors, and then once more for the rest. The inner loop stays a plain one.
        let (mut start, mut repeated) = (0, 0);
        loop {
            let mut index = start;
            while index <= last {
                total = total.join(body(row, At { index, count, repeated, lanes: PhantomData }));
                index += L::WIDTH;
            }
            if index == count {
                break;
            }
            (start, repeated) = (last, index - last);
        }
    }
    total.finish()
}
