//! Several states of one batch, whose rows are looked up and checked once and not for every vector.

use std::marker::PhantomData;
use std::ptr;

use crate::lanes::At;
use crate::rows::{Rows, RowsMut};
pub use crate::upcoming::Upcoming;
use crate::{Lanes, Real, State, each};

/// `K` states of `N` variables, to read.
pub struct States<'a, const N: usize, const K: usize> {
    starts: [[*const f64; N]; K],
    /// The points in each row.
    count: usize,
    borrow: PhantomData<Rows<'a>>,
}

/// The same, to write.
pub struct StatesMut<'a, const N: usize, const K: usize>(States<'a, N, K>);

impl<'a, const N: usize, const K: usize> States<'a, N, K> {
    /// Each state needs `N` rows of `count` points.
    #[inline]
    pub fn new(states: [Rows<'a>; K], count: usize) -> Self {
        Self::in_order(states, count, |i| i)
    }

    /// With each variable `i` in the row `row(i)`.
    #[inline]
    pub(crate) fn in_order(
        states: [Rows<'a>; K],
        count: usize,
        row: impl Fn(usize) -> usize,
    ) -> Self {
        let mut starts = [[ptr::null(); N]; K];
        for (starts, state) in starts.iter_mut().zip(states) {
            let raw = state.abi(N, count);
            // Whatever `row` gives, each pointer must stay within the checked rows.
            (0..N).for_each(|i| starts[i] = raw.data.wrapping_add(row(i).min(N - 1) * raw.stride));
        }
        Self { starts, count, borrow: PhantomData }
    }

    /// Where the vector of each variable of one state starts.
    #[inline(always)]
    fn address<L: Lanes>(&self, state: usize, variable: usize, at: At<L>) -> *const f64 {
        assert!(at.count <= self.count);
        self.starts[state][variable].wrapping_add(at.index)
    }

    /// One vector of one variable.
    #[inline(always)]
    pub fn get<L: Lanes>(&self, state: usize, variable: usize, at: At<L>) -> Real<L> {
        // SAFETY: `abi` has checked that each row has `count` points, `address` that the loop has
        // no more, and `at` lies within the loop.
        Real(unsafe { L::read(self.address(state, variable, at)) })
    }

    /// One vector of one state.
    #[inline(always)]
    pub fn load<L: Lanes>(&self, state: usize, at: At<L>) -> State<L, N> {
        each!(i => self.get(state, i, at))
    }
}

impl<'a, const N: usize, const K: usize> StatesMut<'a, N, K> {
    /// Each state needs `N` rows of `count` points.
    #[inline]
    pub fn new(states: [RowsMut<'a>; K], count: usize) -> Self {
        Self::in_order(states, count, |i| i)
    }

    /// As [`States::in_order`].
    #[inline]
    pub(crate) fn in_order(
        states: [RowsMut<'a>; K],
        count: usize,
        row: impl Fn(usize) -> usize,
    ) -> Self {
        Self(States::in_order(states.map(Rows::from), count, row))
    }

    /// Sets one vector of one state.
    #[inline(always)]
    pub fn store<L: Lanes>(&mut self, state: usize, at: At<L>, values: State<L, N>) {
        for i in 0..N {
            let address = self.0.address(state, i, at).cast_mut();
            // SAFETY: as in `States::get`; the rows were given up for writing.
            unsafe { values[i].0.write(address) };
        }
    }

    /// Adds to one vector of one state: once to each point, also where a loop repeats points.
    #[inline(always)]
    pub fn add<L: Lanes>(&mut self, state: usize, at: At<L>, values: State<L, N>) {
        let old = self.0.load(state, at);
        self.store(state, at, each!(i => at.once(old[i] + values[i], old[i])));
    }
}
