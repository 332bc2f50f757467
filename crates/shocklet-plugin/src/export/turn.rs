//! Brings states into and out of functions that are written for the x direction.

use std::marker::PhantomData;
use std::{ptr, slice};

use crate::lanes::At;
use crate::rows::{Rows, RowsMut};
use crate::states::{States, StatesMut};
use crate::{Description, Lanes, Real, State, each};

/// The order in which rows enter such a function.
#[derive(Clone, Copy)]
pub(super) struct Turn<const N: usize>(pub [u8; N]);

impl<const N: usize> Turn<N> {
    pub fn for_each_axis(description: &Description) -> [Self; 3] {
        let mut orders = [[0; N]; 3];
        fill_orders(description, orders.as_flattened_mut());
        [Self(orders[0]), Self(orders[1]), Self(orders[2])]
    }

    /// The bound changes nothing, but spares the loops a check.
    #[inline(always)]
    fn row(self, variable: usize) -> usize {
        usize::from(self.0[variable]).min(N - 1)
    }

    /// Never inlined, like `write`, so that all loops share one copy of the checks.
    #[inline(never)]
    pub fn read<const K: usize>(self, states: [Rows; K], count: usize) -> States<N, K> {
        States::in_order(states, count, |i| self.0[i].into())
    }

    #[inline(never)]
    pub fn read_or_zero(self, state: Option<Rows>, count: usize) -> OrZero<N> {
        OrZero(state.map(|state| self.read([state], count)))
    }

    /// `None` for states that are left out.
    #[inline(never)]
    pub fn read_any<const K: usize>(self, states: [Rows; K], count: usize) -> Option<States<N, K>> {
        (states[0].height() > 0).then(|| self.read(states, count))
    }

    #[inline(never)]
    pub fn write_each<const K: usize>(self, out: [RowsMut; K], count: usize) -> StatesMut<N, K> {
        StatesMut::in_order(out, count, |i| self.0[i].into())
    }

    /// The `K` states that `out` holds, one after another.
    #[inline(never)]
    pub fn write<const K: usize>(self, out: RowsMut) -> StatesMut<N, K> {
        let count = out.count();
        StatesMut::in_order(out.bands(N), count, |i| self.0[i].into())
    }

    /// Turns a state, or turns it back.
    #[inline(always)]
    pub fn of<L: Lanes>(self, state: State<L, N>) -> State<L, N> {
        each!(i => state[self.row(i)])
    }

    #[inline(always)]
    pub fn store<L: Lanes>(self, out: &mut RowsMut, set: usize, at: At<L>, state: State<L, N>) {
        let mut out = out.reborrow().band(set * N, N);
        for i in 0..N {
            out.store(self.row(i), at, state[i]);
        }
    }
}

/// The orders of x, y and z, one after another.
fn fill_orders(description: &Description, orders: &mut [u8]) {
    let (count, size) = (description.variables.len(), orders.len() / 3);
    assert!(
        count == size,
        "the functions take {size} variables, but the equations describe {count}"
    );
    for (slot, row) in orders.iter_mut().zip((0..3).flat_map(|axis| description.turned(axis))) {
        *slot = row as u8;
    }
}

/// A state that may be left out.
pub(super) struct OrZero<'a, const N: usize>(Option<States<'a, N, 1>>);

impl<const N: usize> OrZero<'_, N> {
    #[inline(always)]
    pub fn load<L: Lanes>(&self, at: At<L>) -> State<L, N> {
        match &self.0 {
            Some(state) => state.load(0, at),
            None => [Real::zero(); N],
        }
    }
}

/// A list of turned states, whose rows are looked up once and not for every vector.
pub(super) struct Turned<'a, const N: usize> {
    starts: Vec<[*const f64; N]>,
    /// The points in each row.
    count: usize,
    borrow: PhantomData<Rows<'a>>,
}

impl<'a, const N: usize> Turned<'a, N> {
    #[inline]
    pub fn new(turn: Turn<N>, states: impl Iterator<Item = Rows<'a>>, count: usize) -> Self {
        let starts = |state: Rows| {
            let mut starts = [ptr::null(); N];
            (0..N).for_each(|i| starts[i] = state.row(turn.row(i))[..count].as_ptr());
            starts
        };
        Self { starts: states.map(starts).collect(), count, borrow: PhantomData }
    }

    /// One vector of each state.
    #[inline(always)]
    pub fn at<L: Lanes>(&self, at: At<L>) -> Vectors<'_, L, N> {
        assert!(at.count <= self.count);
        Vectors { starts: self.starts.iter(), at }
    }
}

pub(super) struct Vectors<'a, L, const N: usize> {
    starts: slice::Iter<'a, [*const f64; N]>,
    at: At<L>,
}

impl<L: Lanes, const N: usize> Iterator for Vectors<'_, L, N> {
    type Item = State<L, N>;

    #[inline(always)]
    fn next(&mut self) -> Option<State<L, N>> {
        let (starts, index) = (self.starts.next()?, self.at.index);
        // SAFETY: `Turned` has checked that each row covers the loop, and `at` lies within that.
        Some(each!(i => Real(unsafe { L::read(starts[i].add(index)) })))
    }
}
