//! Indices of cells and faces, and boxes of them.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The names of the coordinates.
pub const AXES: [&str; 3] = ["x", "y", "z"];

/// A cell, counted from the domain's lower corner. A face has the index of the cell above it.
pub type Index = [isize; 3];

/// A value for each of x, y and z. It is less to compile than `array::from_fn`.
#[inline(always)]
pub(crate) fn per_axis<T>(mut value: impl FnMut(usize) -> T) -> [T; 3] {
    [value(0), value(1), value(2)]
}

#[inline]
pub(crate) fn shifted(index: Index, axis: usize, by: isize) -> Index {
    // A new array: Rust 1.95 has let a change of the argument reach the caller of a closure.
    per_axis(|own| if own == axis { index[own] + by } else { index[own] })
}

/// One side of the domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Side {
    /// The axis that it is normal to.
    pub axis: usize,
    /// Whether it is at the upper end.
    pub upper: bool,
}

impl Side {
    /// The sides of a domain, from `x_min` on.
    pub fn all(dimensions: usize) -> impl Iterator<Item = Self> {
        (0..2 * dimensions).map(|index| Self { axis: index / 2, upper: index % 2 == 1 })
    }

    /// The neighbour of a cell on this side.
    #[inline]
    pub(crate) fn step(self, cell: Index) -> Index {
        shifted(cell, self.axis, if self.upper { 1 } else { -1 })
    }

    /// The middle of a cell's face on this side, from the cell's centre and in cell widths.
    pub(crate) fn middle(self) -> [f64; 3] {
        per_axis(|axis| {
            if axis != self.axis {
                0.0
            } else if self.upper {
                0.5
            } else {
                -0.5
            }
        })
    }

    /// Its place in [`all`](Self::all).
    pub fn index(self) -> usize {
        2 * self.axis + usize::from(self.upper)
    }
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}_{}", AXES[self.axis], if self.upper { "max" } else { "min" })
    }
}

/// A box of cells or faces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Region {
    /// The first index.
    pub lo: Index,
    /// One past the last.
    pub hi: Index,
}

impl Region {
    /// All indices that a grid and its halo can have.
    pub(crate) const EVERYWHERE: Self = Self { lo: [isize::MIN / 4; 3], hi: [isize::MAX / 4; 3] };

    /// One index alone.
    pub(crate) fn of(index: Index) -> Self {
        Self { lo: index, hi: index.map(|own| own + 1) }
    }

    /// `count` indices along x.
    #[inline]
    pub(crate) fn row(first @ [i, j, k]: Index, count: usize) -> Self {
        Self { lo: first, hi: [i + count as isize, j + 1, k + 1] }
    }

    /// All that lies beyond one side.
    pub(crate) fn beyond(self, Side { axis, upper }: Side) -> Self {
        let all = Self::EVERYWHERE;
        all.with(
            axis,
            if upper { self.hi[axis]..all.hi[axis] } else { all.lo[axis]..self.lo[axis] },
        )
    }

    /// The indices along one axis.
    #[inline]
    pub fn range(self, axis: usize) -> Range<isize> {
        self.lo[axis]..self.hi[axis]
    }

    /// The size along one axis.
    #[inline]
    pub fn len(self, axis: usize) -> usize {
        self.range(axis).len()
    }

    /// The number of indices.
    pub fn volume(self) -> usize {
        (0..3).map(|axis| self.len(axis)).product()
    }

    /// With other indices along one axis.
    pub fn with(mut self, axis: usize, range: Range<isize>) -> Self {
        (self.lo[axis], self.hi[axis]) = (range.start, range.end);
        self
    }

    /// Wider on both ends of one axis.
    pub fn grown(self, axis: usize, by: isize) -> Self {
        self.with(axis, self.lo[axis] - by..self.hi[axis] + by)
    }

    /// Wider on both ends of the first `dimensions` axes.
    pub(crate) fn widened(self, dimensions: usize, by: isize) -> Self {
        (0..dimensions).fold(self, |region, axis| region.grown(axis, by))
    }

    /// The faces of these cells that are normal to `axis`.
    pub fn faces(self, axis: usize) -> Self {
        Self { hi: shifted(self.hi, axis, 1), ..self }
    }

    /// The same box, with another first index.
    pub(crate) fn moved_to(self, lo: Index) -> Self {
        Self { lo, hi: per_axis(|axis| lo[axis] + self.len(axis) as isize) }
    }

    /// The cuts that divide one axis into nearly equal parts.
    pub(crate) fn cuts(self, axis: usize, parts: usize) -> Vec<isize> {
        (0..=parts).map(|part| self.lo[axis] + (self.len(axis) * part / parts) as isize).collect()
    }

    /// Nearly equal boxes that divide it, none of which is longer than `most`.
    pub(crate) fn pieces(self, most: usize) -> impl Iterator<Item = Self> {
        let cuts = per_axis(|axis| self.cuts(axis, self.len(axis).div_ceil(most)));
        Vec::from_iter(boxes(&cuts)).into_iter()
    }

    /// The children of these cells.
    pub(crate) fn finer(self, dimensions: usize) -> Self {
        let [lo, hi] =
            [self.lo, self.hi].map(|own| per_axis(|axis| own[axis] << u8::from(axis < dimensions)));
        Self { lo, hi }
    }

    /// Their parents.
    pub(crate) fn coarser(self, dimensions: usize) -> Self {
        (0..dimensions)
            .fold(self, |own, axis| own.with(axis, own.lo[axis] >> 1..(own.hi[axis] + 1) >> 1))
    }

    /// Their faces on one side.
    pub(crate) fn side(self, Side { axis, upper }: Side) -> Self {
        let face = if upper { self.hi[axis] } else { self.lo[axis] };
        self.with(axis, face..face + 1)
    }

    /// Boxes with what another does not contain.
    pub(crate) fn without(self, other: Self) -> Vec<Self> {
        let shared = self.overlap(other);
        if shared.volume() == 0 {
            return vec![self];
        }
        let (mut rest, mut parts) = (self, Vec::new());
        for axis in (0..3).rev() {
            let ends = [rest.lo[axis]..shared.lo[axis], shared.hi[axis]..rest.hi[axis]];
            parts.extend(
                ends.into_iter().filter(|end| !end.is_empty()).map(|end| rest.with(axis, end)),
            );
            rest = rest.with(axis, shared.range(axis));
        }
        parts
    }

    /// What both contain.
    pub fn overlap(self, other: Self) -> Self {
        Self {
            lo: per_axis(|axis| self.lo[axis].max(other.lo[axis])),
            hi: per_axis(|axis| self.hi[axis].min(other.hi[axis])),
        }
    }

    /// The part that lies in a `domain`, or in its images along the axes that are periodic.
    pub(crate) fn within(self, domain: Self, is_periodic: [bool; 3]) -> Self {
        let bounded = (0..3).filter(|&axis| !is_periodic[axis]);
        bounded.fold(self, |own, axis| own.overlap(own.with(axis, domain.range(axis))))
    }

    /// The least box that holds both.
    pub(crate) fn joined(self, other: Self) -> Self {
        Self {
            lo: per_axis(|axis| self.lo[axis].min(other.lo[axis])),
            hi: per_axis(|axis| self.hi[axis].max(other.hi[axis])),
        }
    }

    /// The index within it that is nearest to any other.
    #[inline]
    pub(crate) fn nearest(self, index: Index) -> Index {
        per_axis(|axis| index[axis].clamp(self.lo[axis], self.hi[axis] - 1))
    }

    /// Whether the index lies inside.
    #[inline]
    pub fn contains(self, index: Index) -> bool {
        (0..3).all(|axis| self.range(axis).contains(&index[axis]))
    }

    /// The number of an index, with x running fastest.
    pub fn place(self, index: Index) -> usize {
        (0..3)
            .rev()
            .fold(0, |sum, axis| sum * self.len(axis) + (index[axis] - self.lo[axis]) as usize)
    }

    /// The first index of each row along x.
    pub fn rows(self) -> impl Iterator<Item = Index> + Clone {
        let end = self.hi[0].min(self.lo[0] + 1);
        Self { hi: [end, self.hi[1], self.hi[2]], ..self }.indices()
    }

    /// Every index, with x running fastest.
    pub fn indices(self) -> impl Iterator<Item = Index> + Clone {
        Indices { region: self, next: self.lo, left: self.volume() }
    }
}

/// Nested `flat_map`s do the same, but are slower to run and to compile.
#[derive(Clone)]
struct Indices {
    region: Region,
    next: Index,
    left: usize,
}

impl Iterator for Indices {
    type Item = Index;

    #[inline]
    fn next(&mut self) -> Option<Index> {
        self.left = self.left.checked_sub(1)?;
        let (Region { lo, hi }, [i, j, k]) = (self.region, self.next);
        self.next = match () {
            () if i + 1 < hi[0] => [i + 1, j, k],
            () if j + 1 < hi[1] => [lo[0], j + 1, k],
            () => [lo[0], lo[1], k + 1],
        };
        Some([i, j, k])
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.left, Some(self.left))
    }
}

/// The boxes between cuts, with x running fastest.
pub(crate) fn boxes(cuts: &[Vec<isize>; 3]) -> impl Iterator<Item = Region> {
    let all = Region { lo: [0; 3], hi: per_axis(|axis| cuts[axis].len() as isize - 1) };
    let corner =
        |index: Index, step: usize| per_axis(|axis| cuts[axis][index[axis] as usize + step]);
    all.indices().map(move |index| Region { lo: corner(index, 0), hi: corner(index, 1) })
}
