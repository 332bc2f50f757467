//! What the steps pass on about a batch of faces.

use shocklet_plugin::lanes::At;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch, scatter};
use shocklet_plugin::{Lanes, Real};

use crate::mesh::scale;
use crate::state::Both;
use crate::stencil::StencilRows;

/// The data across a batch of faces. The cell at offset 0, and its lower face, lie on the right.
pub(super) struct Across<'a> {
    pub lines: Both<StencilRows<'a>>,
    /// Six conserved lines, with plain mirror images.
    pub wide: StencilRows<'a>,
    /// What the sides start from, if not the lines.
    pub drifted: Option<StencilRows<'a>>,
    /// The interface values, for a Hermite reconstruction.
    pub values: Option<StencilRows<'a>>,
}

impl Across<'_> {
    /// Eight conserved lines and five interface values. Others stand in for those that are not read.
    #[inline]
    pub fn around(&self) -> ([Rows<'_>; 8], [Rows<'_>; 5]) {
        let mut lines = [self.lines.u.at(0); 8];
        self.lines
            .u
            .offsets()
            .for_each(|offset| lines[(offset + 4) as usize] = self.lines.u.at(offset));
        (lines, self.values.as_ref().map_or([lines[4]; 5], |values| values.from(-2)))
    }

    /// That of some columns alone.
    pub fn select(&self, columns: &[usize]) -> Self {
        let select =
            |rows: &Option<_>| rows.as_ref().map(|rows| StencilRows::select(rows, columns));
        Self {
            lines: Both { u: self.lines.u.select(columns), w: self.lines.w.select(columns) },
            wide: self.wide.select(columns),
            drifted: select(&self.drifted),
            values: select(&self.values),
        }
    }
}

/// A state on the left of each face, and one on the right.
pub(super) struct Pair {
    pub both: Scratch,
    n: usize,
}

impl Pair {
    #[inline]
    pub fn rows(&self) -> [Rows<'_>; 2] {
        [self.both.rows().band(0, self.n), self.both.rows().band(self.n, self.n)]
    }

    #[inline]
    pub fn rows_mut(&mut self) -> [RowsMut<'_>; 2] {
        self.both.rows_mut().bands(self.n)
    }
}

/// The data of the GRP.
pub(super) struct Sides {
    pub u: Pair,
    pub w: Pair,
    /// The normal derivative of `u`; until it is scaled, as if the cells had the grid's spacing.
    pub u_x: Pair,
    /// Whether the left derivative stands for both.
    pub shares_derivative: bool,
}

impl Sides {
    #[inline]
    pub fn new(n: usize, count: usize) -> Self {
        let pair = || Pair { both: Scratch::new(2 * n, count), n };
        Self { u: pair(), w: pair(), u_x: pair(), shares_derivative: false }
    }

    #[inline]
    pub fn derivatives(&self) -> [Rows<'_>; 2] {
        let [left, right] = self.u_x.rows();
        [left, if self.shares_derivative { left } else { right }]
    }

    pub fn scale_derivatives(&mut self, factors: Rows) {
        let count = if self.shares_derivative { 1 } else { 2 };
        self.u_x.rows_mut().into_iter().take(count).for_each(|own| scale(factors, own));
    }

    /// Puts what the GRP needs of `others` in some columns.
    pub fn replace(&mut self, columns: &[usize], others: &Self) {
        if std::mem::take(&mut self.shares_derivative) {
            let [left, mut right] = self.u_x.rows_mut();
            right.copy_from(left.rows());
        }
        scatter(others.w.both.rows(), columns, self.w.both.rows_mut());
        scatter(others.u_x.both.rows(), columns, self.u_x.both.rows_mut());
    }
}

/// How strong a shock is at a face, and anywhere among the seven faces around it.
#[derive(Clone, Copy)]
pub(super) struct Shocks<T> {
    pub own: T,
    pub near: T,
}

impl Shocks<Rows<'_>> {
    #[inline(always)]
    pub fn load<L: Lanes>(self, at: At<L>) -> [Real<L>; 2] {
        [self.own.load(0, at), self.near.load(0, at)]
    }
}

/// The solution on a face at the stage's time, in conserved variables.
pub(super) struct Solution<R> {
    pub flux: R,
    pub flux_rate: R,
    pub state: R,
    pub state_rate: R,
}

impl<'a> Solution<Rows<'a>> {
    /// The states in the rows of a solution, which are those of an `Interface`.
    pub const PARTS: usize = 4;

    #[inline]
    pub fn of(rows: Rows<'a>) -> Self {
        let n = rows.height() / Self::PARTS;
        Self::from_parts(|part| rows.band(part * n, n))
    }
}

impl<R> Solution<R> {
    #[inline]
    pub fn from_parts(part: impl Fn(usize) -> R) -> Self {
        Self { flux: part(0), flux_rate: part(1), state: part(2), state_rate: part(3) }
    }
}

impl<'a> Solution<RowsMut<'a>> {
    #[inline]
    pub fn of_mut(rows: RowsMut<'a>) -> Self {
        let n = rows.height() / Solution::PARTS;
        let [flux, flux_rate, state, state_rate] = rows.bands(n);
        Self { flux, flux_rate, state, state_rate }
    }
}
