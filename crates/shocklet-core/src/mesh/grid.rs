//! A rectilinear grid: its cells, and their places.

use shocklet_plugin::for_lanes;
use shocklet_plugin::rows::{RowsMut, Scratch};

use super::region::{AXES, Index, Region, Side, per_axis};
use super::stretched_axis::StretchedAxis;
use crate::error::{Error, Result, brief};

/// √3/6: how far a Gauss point lies from the centre of a cell of width 1.
pub(crate) const GAUSS_POINT: f64 = 0.288_675_134_594_812_9;

/// The most cells of a stretched axis on a finer level, for each of which some numbers are kept.
const MOST_STRETCHED: usize = 1 << 22;

/// A rectilinear grid, which is uniform unless an axis is [stretched](Self::stretched). Along unused axes it has one cell, of no width, at 0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    dimensions: usize,
    cells: [usize; 3],
    ranges: [[f64; 2]; 3],
    spacing: [f64; 3],
    stretched: [Option<&'static StretchedAxis>; 3],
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
        let mut grid = Self {
            dimensions,
            cells: [1; 3],
            ranges: [[0.0; 2]; 3],
            spacing: [0.0; 3],
            stretched: [None; 3],
        };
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

    /// With these `faces` along an axis, in the place of its range and its cells. They must rise, and for
    /// fourth order their widths must vary smoothly. Each different list is kept until the program ends.
    pub fn stretched(&self, axis: usize, faces: &[f64]) -> Result<Self> {
        let (&[lo, .., hi], Some(name)) = (faces, AXES[..self.dimensions].get(axis)) else {
            return Err(Error::input(
                "a stretched axis must be one of the grid's, and have two faces or more",
            ));
        };
        let count = faces.len() - 1;
        if let Some(cell) =
            faces.windows(2).position(|two| !(two[0] < two[1] && (two[1] - two[0]).is_finite()))
        {
            let [from, to] = [cell, cell + 1].map(|face| brief(face as f64 / count as f64));
            let [below, above] = [cell, cell + 1].map(|face| brief(faces[face]));
            return Err(Error::input(format_args!(
                "{name} must rise with s, but it goes from {below} at s = {from} to {above} at s = {to}"
            )));
        }
        let (mut ranges, mut cells) = (self.ranges, self.cells);
        (ranges[axis], cells[axis]) = ([lo, hi], count);
        let mut grid = Self::new(&ranges[..self.dimensions], &cells[..self.dimensions])?;
        let rounding = 4.0 * f64::EPSILON * lo.abs().max(hi.abs());
        let is_uniform =
            (0..).zip(faces).all(|(face, x)| (grid.face(axis, face) - x).abs() <= rounding);
        grid.stretched = self.stretched;
        grid.stretched[axis] = (!is_uniform).then(|| StretchedAxis::shared(faces));
        grid.check_stretched(axis).map(|()| grid)
    }

    fn check_stretched(&self, axis: usize) -> Result<()> {
        let is_lost = |two: &&[f64]| two[1] - two[0] < 1e-12 * two[0].abs().max(self.spacing[axis]);
        match self.stretched_faces(axis).unwrap_or_default().windows(2).find(is_lost) {
            Some(two) => Err(Error::input(format_args!(
                "the cells at {} = {} are too small to tell apart",
                AXES[axis],
                brief(two[0])
            ))),
            None => Ok(()),
        }
    }

    /// The same domain, with its cells halved so many times. Those of a stretched axis go on following its map.
    pub fn refined(&self, level: usize) -> Result<Self> {
        let factor = 2_usize.saturating_pow(level.try_into().unwrap_or(u32::MAX));
        let cells = Vec::from_iter(self.cells().iter().map(|own| own.saturating_mul(factor)));
        let mut grid = Self::new(self.ranges(), &cells)?;
        for (axis, own) in (0..3).filter_map(|axis| Some((axis, self.stretched[axis]?))) {
            if level > 0 && cells[axis] > MOST_STRETCHED {
                return Err(Error::input(format_args!(
                    "{} has {} cells; the limit of a stretched axis is {MOST_STRETCHED}",
                    AXES[axis], cells[axis]
                )));
            }
            grid.stretched[axis] = Some((0..level).fold(own, |own, _| own.finer()));
            grid.check_stretched(axis)?;
        }
        Ok(grid)
    }

    /// The faces along an axis, if it is stretched.
    #[inline]
    pub fn stretched_faces(&self, axis: usize) -> Option<&[f64]> {
        self.stretched[axis].map(StretchedAxis::within)
    }

    pub(super) fn stretched_axis(&self, axis: usize) -> Option<&StretchedAxis> {
        self.stretched[axis]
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

    /// The width of a cell; on a stretched axis, the mean width.
    #[inline]
    pub fn spacing(&self, axis: usize) -> f64 {
        self.spacing[axis]
    }

    /// The width of one cell.
    #[inline]
    pub fn width(&self, axis: usize, index: isize) -> f64 {
        self.stretched[axis].map_or(self.spacing[axis], |own| own.width(index))
    }

    /// The coordinate `offset` of a cell's widths from its centre. On a uniform axis it is measured from the
    /// middle of the domain, so that mirrored points round alike.
    #[inline]
    pub fn coordinate(&self, axis: usize, index: isize, offset: f64) -> f64 {
        if let Some(own) = self.stretched[axis] {
            return (0.5 - offset) * own.face(index) + (0.5 + offset) * own.face(index + 1);
        }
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

    /// The least and the greatest coordinate of some cells along each axis.
    pub(crate) fn bounds(&self, cells: Region) -> [[f64; 2]; 3] {
        per_axis(|axis| [cells.lo[axis], cells.hi[axis]].map(|face| self.face(axis, face)))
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
        let mut rows = out.reborrow();
        for_lanes!(rows.count(), |at| {
            let x = middle + ((at.indices() + (first[0] as f64 + shift)) + offset[0]) * spacing;
            rows.store(0, at, x);
            rows.store(1, at, at.splat(y));
            rows.store(2, at, at.splat(z));
        });
        if self.stretched[0].is_some() {
            let all = out.row_mut(0).iter_mut().zip(first[0]..);
            all.for_each(|(x, index)| *x = self.coordinate(0, index, offset[0]));
        }
    }

    /// How many cells a coordinate lies above the lower boundary.
    pub fn locate(&self, axis: usize, coordinate: f64) -> f64 {
        match self.stretched[axis] {
            Some(own) => own.locate(coordinate),
            None => (coordinate - self.ranges[axis][0]) / self.spacing[axis],
        }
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

    /// The last index of the cells, or of the faces normal to `normal`, before a side.
    pub(crate) fn edge(&self, side: Side, normal: Option<usize>) -> isize {
        let cells = self.cells[side.axis] as isize;
        if side.upper { cells - isize::from(normal != Some(side.axis)) } else { 0 }
    }

    /// The cells of a region that are the last before a side.
    pub(crate) fn last_cells(&self, side: Side, region: Region) -> Region {
        let last = self.edge(side, None);
        region.overlap(region.with(side.axis, last..last + 1))
    }

    /// One of a cell's 2^d Gauss points, from its centre.
    pub(crate) fn cell_point(&self, point: usize) -> [f64; 3] {
        per_axis(|axis| if axis < self.dimensions { gauss_offset(point >> axis) } else { 0.0 })
    }
}

pub(crate) fn gauss_offset(bits: usize) -> f64 {
    if bits & 1 == 0 { -GAUSS_POINT } else { GAUSS_POINT }
}
