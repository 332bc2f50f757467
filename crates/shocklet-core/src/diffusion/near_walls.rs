//! The few stencils that cross a wall. They get ghosts from a polynomial through the fluid's values
//! and the wall's condition, and then the same formulae as all others.

use std::collections::{BTreeSet, HashMap};

use shocklet_plugin::{Real, each};

use crate::mesh::{FlatLayout, Index, Region, Side, Span, per_axis, shifted};
use crate::state::{DIFFUSION_WIDTH, WallFace, Walls};

/// How one variable goes on behind a wall.
#[derive(Clone, Copy)]
pub(super) enum Rule {
    /// As its mirror image, times this factor.
    Mirror(f64),
    /// Through this value on the wall.
    Fixed(f64),
    /// With no slope on the wall.
    Level,
    /// As it would without the wall.
    Free,
}

impl Rule {
    /// The two ghosts behind `count` values that start half a cell from the wall. Any others repeat the last.
    #[inline(always)]
    fn ghosts(self, [a, second, third, fourth]: [f64; 4], count: isize) -> [f64; 2] {
        // Differences from the first value keep a constant exactly.
        let (b, c, d) = (second - a, third - a, fourth - a);
        let (first, degree) = match (self, count) {
            (Self::Mirror(parity), _) => return [parity * a, parity * second],
            (Self::Fixed(wall), 1) => (2.0 * (wall - a), 1),
            (Self::Fixed(wall), 2) => ((8.0 * (wall - a) + b) / 3.0, 2),
            (Self::Fixed(wall), _) => (3.2 * (wall - a) + b - 0.2 * c, 3),
            (Self::Level | Self::Free, 1) => (0.0, 1),
            (Self::Level, 2) => (0.0, 2),
            (Self::Level, _) => ((3.0 * b - c) * (1.0 / 23.0), 3),
            (Self::Free, 2) => (-b, 1),
            (Self::Free, 3) => (c - 3.0 * b, 2),
            (Self::Free, _) => (4.0 * c - 6.0 * b - d, 3),
        };
        let second = [2.0 * first, 3.0 * first + b, 4.0 * (first + b) - c][degree - 1];
        [a + first, a + second]
    }
}

/// Where the fluid ends along a line.
#[derive(Clone, Copy)]
pub(super) struct End {
    /// That of its last entry.
    pub offset: isize,
    /// The index of the wall's face; `None` where a line along a wall leaves it.
    pub face: Option<usize>,
}

/// A cell or a face that sees a wall.
pub(super) struct Point {
    pub at: Index,
    /// Along each axis, below and above.
    pub ends: [[Option<End>; 2]; 3],
}

impl Point {
    /// The entries at the offsets from -2 to 2 along an axis. Only those from `lo` to `hi` are read.
    #[inline(always)]
    pub fn line(
        &self,
        axis: usize,
        [lo, hi]: [isize; 2],
        entry: impl Fn(isize) -> f64,
        rule: impl Fn(usize) -> Rule,
    ) -> [Real<f64>; 5] {
        let [below, above] = self.ends[axis];
        let (below, above) =
            (below.filter(|end| end.offset >= lo), above.filter(|end| end.offset <= hi));
        let (first, last) =
            (below.map_or(lo, |end| end.offset), above.map_or(hi, |end| end.offset));
        let (mut line, known) = ([0.0; 11], |offset: isize| entry(offset.max(first).min(last)));
        for offset in -2..3 {
            line[(offset + 5) as usize] = known(offset);
        }
        for (end, outwards) in [(below, -1), (above, 1)] {
            let Some(End { offset, face }) = end else { continue };
            let inside = [
                known(offset),
                known(offset - outwards),
                known(offset - 2 * outwards),
                known(offset - 3 * outwards),
            ];
            let ghosts = face.map_or(Rule::Free, &rule).ghosts(inside, last - first + 1);
            [line[(offset + outwards + 5) as usize], line[(offset + 2 * outwards + 5) as usize]] =
                ghosts;
        }
        each!(entry => line[entry + 3].into())
    }

    /// Whether a wall lies next to it along an axis.
    #[inline]
    pub fn touches(&self, axis: usize) -> bool {
        matches!(
            self.ends[axis],
            [Some(End { offset: 0, .. }), _] | [_, Some(End { offset: 0, .. })]
        )
    }

    /// Whether it sees one.
    #[inline]
    pub fn sees(&self, axis: usize) -> bool {
        !matches!(self.ends[axis], [None, None])
    }

    /// For a face that is a wall itself: its index, and the offset of its fluid cell.
    #[inline]
    pub fn wall(&self, normal: usize) -> Option<End> {
        let [below, above] = self.ends[normal];
        below.filter(|end| end.offset == 0).or(above.filter(|end| end.offset == -1))
    }
}

/// The points in and around one tile that see a wall, in the order of a [`FlatLayout`].
#[derive(Default)]
pub(super) struct Near {
    pub cells: Vec<Point>,
    /// Normal to each axis.
    pub faces: [Vec<Point>; 3],
}

/// Those of some points that lie in a region.
pub(super) fn within(points: &[Point], region: Region) -> impl Iterator<Item = &Point> {
    points.iter().filter(move |point| region.contains(point.at))
}

/// The same for a row.
pub(super) fn in_row(
    points: &[Point],
    [i, j, k]: Index,
    count: usize,
) -> impl Iterator<Item = &Point> {
    let before =
        |x: isize| points.partition_point(|Point { at, .. }| [at[2], at[1], at[0]] < [k, j, x]);
    points[before(i)..before(i + count as isize)].iter()
}

/// The same for a span of the region, with their columns.
pub(super) fn in_span<'a>(
    points: &'a [Point],
    layout: FlatLayout,
    region: Region,
    span: &Span,
) -> impl Iterator<Item = (usize, &'a Point)> + use<'a> {
    let before =
        |key: Index| points.partition_point(|Point { at: [i, j, k], .. }| [*k, *j, *i] < key);
    let [start, end] = [span.start, span.end]
        .map(|place| if points.is_empty() { 0 } else { before(layout.key(place)) });
    let first = span.start;
    within(&points[start..end], region).map(move |point| (layout.place(point.at) - first, point))
}

/// Finds the ends of lines.
pub(super) struct Finder<'a> {
    walls: &'a Walls,
    faces: &'a [WallFace],
    indices: HashMap<(Index, usize), usize>,
    dimensions: usize,
}

impl<'a> Finder<'a> {
    pub fn new(walls: &'a Walls, faces: &'a [WallFace], dimensions: usize) -> Self {
        let indices =
            faces.iter().enumerate().map(|(index, face)| ((face.cell, face.side.index()), index));
        Self { walls, faces, indices: indices.collect(), dimensions }
    }

    /// Those in a region `around` a tile.
    pub fn near(&self, around: Region) -> Near {
        // Backwards, indices sort as a layout does.
        let mut sets: [BTreeSet<Index>; 4] = Default::default();
        let mut add = |set: usize, [i, j, k]: Index| sets[set].insert([k, j, i]);
        for &WallFace { cell, side, .. } in
            self.faces.iter().filter(|face| around.widened(self.dimensions, 1).contains(face.cell))
        {
            let inner = Side { upper: !side.upper, ..side }.step(cell);
            add(3, cell);
            for (normal, upper) in
                (0..self.dimensions).flat_map(|normal| [(normal, 0), (normal, 1)])
            {
                add(normal, shifted(cell, normal, upper));
                if normal != side.axis && !self.walls.is_solid(inner) {
                    add(normal, shifted(inner, normal, upper));
                }
            }
        }
        let points = |set: usize| {
            let indices =
                sets[set].iter().map(|&[k, j, i]| [i, j, k]).filter(|&at| around.contains(at));
            indices.map(|at| self.point(at, (set < 3).then_some(set))).collect()
        };
        Near { cells: points(3), faces: per_axis(points) }
    }

    fn point(&self, at: Index, normal: Option<usize>) -> Point {
        let end = |side: Side| (side.axis < self.dimensions).then(|| self.end(at, normal, side))?;
        Point { at, ends: per_axis(|axis| [false, true].map(|upper| end(Side { axis, upper }))) }
    }

    /// Along a face's tangent, the fluid may go on on either side of the face.
    fn end(&self, at: Index, normal: Option<usize>, side: Side) -> Option<End> {
        let below = normal.map_or(at, |normal| shifted(at, normal, -1));
        let (lines, seed) = match normal == Some(side.axis) {
            true => ([at, at], -isize::from(self.walls.is_solid(at))),
            false => ([at, below], 0),
        };
        (0..DIFFUSION_WIDTH).map(|steps| seed + if side.upper { steps } else { -steps }).find_map(
            |offset| {
                let cells = lines.map(|line| shifted(line, side.axis, offset));
                let mut fluid = cells.into_iter().filter(|&cell| !self.walls.is_solid(cell));
                let walls = |cell: Index| self.indices.get(&(cell, side.index())).copied();
                let face = walls(fluid.next()?);
                if face.is_some() && fluid.all(|cell| walls(cell).is_some()) {
                    return Some(End { offset, face });
                }
                // Nothing may seep through a wall from the open faces beyond its corner.
                let is_wall = |cells: [Index; 2]| {
                    self.walls.is_solid(cells[0]) != self.walls.is_solid(cells[1])
                };
                (is_wall(lines) && !is_wall(cells.map(|cell| side.step(cell))))
                    .then_some(End { offset, face: None })
            },
        )
    }
}
