//! An equation set as its loops see it.

use super::turn::Turn;
use crate::formulae::is_low;
use crate::{Bound, Description, Equations, Lanes, Mask, State};

pub(super) struct Axes<E, const N: usize> {
    pub along: [E; 3],
    pub turns: [Turn<N>; 3],
    pub limits: Limits<N>,
    /// The rows of the velocity's components.
    pub velocity: [Option<usize>; 3],
    /// Whether the first variable is positive by itself, as a density is.
    pub has_density: bool,
    pub has_product: bool,
}

impl<E: Equations<N>, const N: usize> Axes<E, N> {
    pub fn new(equations: &E, description: &Description) -> Self {
        let turns = Turn::for_each_axis(description);
        let (first, limits) = (&description.variables[0], Limits::new(description));
        Self {
            along: [equations.along(0), equations.along(1), equations.along(2)],
            turns,
            limits,
            velocity: [0, 1, 2].map(|axis| description.component("velocity", axis)),
            has_density: first.bound == Bound::Positive && first.rule.is_none(),
            has_product: description.has_product,
        }
    }

    pub fn on(&self, axis: usize) -> (&E, Turn<N>) {
        (&self.along[axis], self.turns[axis])
    }
}

/// The bounds of the variables, which no turn changes.
#[derive(Clone, Copy)]
pub(super) struct Limits<const N: usize> {
    bounds: [Bound; N],
    /// The unknowns that have one.
    pub is_bounded: [bool; N],
    has_any: bool,
}

impl<const N: usize> Limits<N> {
    fn new(description: &Description) -> Self {
        let bounds: [Bound; N] = std::array::from_fn(|i| description.variables[i].bound);
        let unknowns = description.unknowns().len();
        let is_bounded = std::array::from_fn(|i| i < unknowns && bounds[i] != Bound::None);
        Self { bounds, is_bounded, has_any: is_bounded.contains(&true) }
    }

    /// Whether these margins are finite and within their bounds.
    #[inline(always)]
    pub fn admit<L: Lanes>(&self, margins: State<L, N>) -> Mask<L> {
        let mut all = !Mask::none();
        for i in 0..N {
            all = all & self.bounds[i].admits(margins[i]);
        }
        all
    }

    /// Whether a point's margins are NaN, or too far below those of its cell.
    #[inline(always)]
    pub fn are_low<L: Lanes>(&self, margins: State<L, N>, cell: State<L, N>) -> Mask<L> {
        let mut any = if self.has_any { Mask::none() } else { !self.admit(margins) };
        for i in 0..N {
            if self.is_bounded[i] {
                any = any | is_low(margins[i], cell[i]);
            }
        }
        any
    }
}
