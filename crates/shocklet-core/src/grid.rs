//! The grid, and boxes of its cells.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use shocklet_plugin::for_lanes;
use shocklet_plugin::rows::{RowsMut, Scratch};

use crate::{Error, Result};

/// The names of the coordinates.
pub const AXES: [&str; 3] = ["x", "y", "z"];

/// √3/6: how far a Gauss point lies from the centre of a cell of width 1.
pub(crate) const GAUSS_POINT: f64 = 0.288_675_134_594_812_9;

/// A cell, counted from the domain's lower corner. A face has the index of the cell above it.
pub type Index = [isize; 3];

/// A value for each of x, y and z. It is less to compile than `array::from_fn`.
#[inline(always)]
pub(crate) fn per_axis<T>(mut value: impl FnMut(usize) -> T) -> [T; 3] {
    [value(0), value(1), value(2)]
}

#[inline]
pub(crate) fn shifted(mut index: Index, axis: usize, by: isize) -> Index {
    index[axis] += by;
    index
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

    /// What both contain.
    pub fn overlap(self, other: Self) -> Self {
        Self {
            lo: per_axis(|axis| self.lo[axis].max(other.lo[axis])),
            hi: per_axis(|axis| self.hi[axis].min(other.hi[axis])),
        }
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

/// A uniform Cartesian grid. Along unused axes it has one cell, of no width, at 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    dimensions: usize,
    cells: [usize; 3],
    ranges: [[f64; 2]; 3],
    spacing: [f64; 3],
}

impl Grid {
    /// From the range and the number of cells along each axis.
    pub fn new(ranges: &[[f64; 2]], cells: &[usize]) -> Result<Self> {
        let dimensions = ranges.len();
        if !(1..=3).contains(&dimensions) || cells.len() != dimensions {
            return Err(Error::input(format_args!(
                "the grid has {dimensions} axes, but {} cell counts",
                cells.len()
            )));
        }
        let mut grid = Self { dimensions, cells: [1; 3], ranges: [[0.0; 2]; 3], spacing: [0.0; 3] };
        for (axis, (&[lo, hi], &count)) in ranges.iter().zip(cells).enumerate() {
            let (name, spacing) = (AXES[axis], (hi - lo) / count as f64);
            if !(lo < hi && (hi - lo).is_finite()) {
                return Err(Error::input(format_args!(
                    "the range of {name} must rise, but it is [{lo}, {hi}]"
                )));
            }
            if !(1..=i32::MAX as usize).contains(&count) {
                return Err(Error::input(format_args!(
                    "{name} has {count} cells; the limit is from 1 to {}",
                    i32::MAX
                )));
            }
            if spacing < 1e-12 * lo.abs().max(hi.abs()) || !(1.0 / spacing).is_finite() {
                return Err(Error::input(format_args!(
                    "the cells along {name} are too small to tell apart in [{lo}, {hi}]"
                )));
            }
            (grid.ranges[axis], grid.cells[axis], grid.spacing[axis]) = ([lo, hi], count, spacing);
        }
        Ok(grid)
    }

    /// 1, 2 or 3.
    #[inline]
    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    /// The number of cells along each axis in use.
    pub fn cells(&self) -> &[usize] {
        &self.cells[..self.dimensions]
    }

    /// The ends of each axis in use.
    pub fn ranges(&self) -> &[[f64; 2]] {
        &self.ranges[..self.dimensions]
    }

    /// All cells.
    pub fn region(&self) -> Region {
        Region { lo: [0; 3], hi: self.cells.map(|count| count as isize) }
    }

    /// The width of a cell.
    #[inline]
    pub fn spacing(&self, axis: usize) -> f64 {
        self.spacing[axis]
    }

    /// The coordinate `offset` cell widths from a cell's centre. It is measured from the middle of
    /// the domain, so that mirrored points round alike.
    #[inline]
    pub fn coordinate(&self, axis: usize, index: isize, offset: f64) -> f64 {
        let (middle, shift) = self.middle(axis);
        middle + ((index as f64 + shift) + offset) * self.spacing[axis]
    }

    #[inline]
    fn middle(&self, axis: usize) -> (f64, f64) {
        let [lo, hi] = self.ranges[axis];
        (0.5 * (lo + hi), 0.5 - 0.5 * self.cells[axis] as f64)
    }

    /// The coordinate of a face; exact on the boundary.
    pub fn face(&self, axis: usize, index: isize) -> f64 {
        match index {
            0 => self.ranges[axis][0],
            _ if index == self.cells[axis] as isize => self.ranges[axis][1],
            _ => self.coordinate(axis, index, -0.5),
        }
    }

    /// A point near a cell's centre.
    pub fn point(&self, index: Index, offset: [f64; 3]) -> [f64; 3] {
        per_axis(|axis| self.coordinate(axis, index[axis], offset[axis]))
    }

    /// The rows x, y and z of that point in each of `count` cells along x.
    pub fn points(&self, first: Index, count: usize, offset: [f64; 3]) -> Scratch {
        let mut points = Scratch::new(3, count);
        self.write_points(first, offset, points.rows_mut());
        points
    }

    /// The same, into `out`.
    pub(crate) fn write_points(&self, first: Index, offset: [f64; 3], mut out: RowsMut) {
        let ((middle, shift), spacing) = (self.middle(0), self.spacing[0]);
        let [_, y, z] = self.point(first, offset);
        for_lanes!(out.count(), |at| {
            out.store(
                0,
                at,
                middle + ((at.indices() + (first[0] as f64 + shift)) + offset[0]) * spacing,
            );
            out.store(1, at, at.splat(y));
            out.store(2, at, at.splat(z));
        });
    }

    /// How many cell widths a coordinate lies above the lower boundary.
    pub fn locate(&self, axis: usize, coordinate: f64) -> f64 {
        (coordinate - self.ranges[axis][0]) / self.spacing[axis]
    }

    /// Whether a point lies in the domain or on its boundary.
    pub fn contains(&self, point: &[f64]) -> bool {
        self.ranges().iter().zip(point).all(|(&[lo, hi], &x)| (lo..=hi).contains(&x))
    }

    /// A point as `x = 0.5, y = 1`.
    pub fn describe(&self, point: &[f64]) -> String {
        let named = AXES.iter().zip(point).take(self.dimensions);
        named.map(|(name, x)| format!("{name} = {}", brief(*x))).collect::<Vec<_>>().join(", ")
    }

    /// A cell as `cell [3, 4] (x = 0.5, y = 1)`.
    pub fn describe_cell(&self, index: Index) -> String {
        format!(
            "cell {:?} ({})",
            &index[..self.dimensions],
            self.describe(&self.point(index, [0.0; 3]))
        )
    }

    /// The axes in use other than `axis`.
    #[inline]
    pub(crate) fn tangents(&self, axis: usize) -> &'static [usize] {
        let all: &[[usize; 2]; 3] = &[[1, 2], [0, 2], [0, 1]];
        &all[axis][..self.dimensions - 1]
    }

    /// The cells, or the faces normal to `normal`, that lie beyond one side.
    pub(crate) fn beyond(&self, side: Side, normal: Option<usize>) -> Region {
        normal.map_or(self.region(), |axis| self.region().faces(axis)).beyond(side)
    }

    /// One of a cell's 2^d Gauss points, from its centre.
    pub(crate) fn cell_point(&self, point: usize) -> [f64; 3] {
        per_axis(|axis| if axis < self.dimensions { gauss_offset(point >> axis) } else { 0.0 })
    }
}

pub(crate) fn gauss_offset(bits: usize) -> f64 {
    if bits & 1 == 0 { -GAUSS_POINT } else { GAUSS_POINT }
}

/// A number to six digits, for messages.
pub(crate) fn brief(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    format!("{rounded:?}").trim_end_matches(".0").to_owned()
}
