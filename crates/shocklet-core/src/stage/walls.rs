//! Walls, of the domain and of obstacles alike.
//!
//! Cells behind a wall hold no data. Each stencil that crosses a wall gets its own mirror images,
//! so a body may be one cell thick.

use std::ops::RangeInclusive;

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Real, for_lanes};

use super::Stage;
use crate::block::EXTRAPOLATION_CELLS;
use crate::grid::shifted;
use crate::{Array, Index, Problem, Region, Result};

/// The most entries of a stencil.
const WIDEST: usize = 6;

pub(crate) struct Walls {
    /// 1 in obstacles and behind the domain's walls; `None` if there can be neither.
    pub solid: Option<Array>,
    /// Along these axes a source presses on a wall, so the solution has no smooth mirror image.
    pub stratified: [bool; 3],
    /// For each axis and variable, the factor of a mirror.
    pub parity: [Vec<f64>; 3],
    /// The primitive and conserved state in solid cells.
    pub filler: [Vec<f64>; 2],
}

/// The fluid around one point of a row, as offsets of cells along an axis.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub column: usize,
    pub first: isize,
    pub last: isize,
}

impl Run {
    /// For a face: whether it is a wall, and if so whether the fluid lies above it.
    pub fn wall(self) -> Option<bool> {
        (self.first == 0 || self.last == -1).then_some(self.first == 0)
    }
}

/// The points of a row whose stencils meet solid cells.
#[derive(Default)]
pub(super) struct Obstructions {
    pub runs: Vec<Run>,
    /// Points with no fluid at all, in rising order.
    pub dead: Vec<usize>,
}

impl Obstructions {
    pub fn is_dead(&self, column: usize) -> bool {
        self.dead.binary_search(&column).is_ok()
    }
}

/// What the entries of a stencil are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Entries {
    /// Conserved states that belong to cells.
    Cells,
    /// Conserved states on the cells' lower faces.
    Faces,
    /// Primitive states of cells, which must stay admissible and are only ever mirrored.
    Primitive,
}

impl Walls {
    pub fn new(problem: &Problem, region: Region) -> Result<Self> {
        let variables = &problem.equations().description().variables;
        Ok(Self {
            solid: problem.may_have_walls().then(|| Array::new(region, 1)),
            stratified: [false; 3],
            parity: [0, 1, 2]
                .map(|axis| variables.iter().map(|variable| variable.parity(axis)).collect()),
            filler: problem.filler()?,
        })
    }

    #[inline]
    pub fn is_solid(&self, cell: Index) -> bool {
        self.solid.as_ref().is_some_and(|solid| solid.get(cell, 0) != 0.0)
    }

    /// Whether any cell of a region is solid.
    pub fn touch(&self, region: Region) -> bool {
        let Some(solid) = &self.solid else { return false };
        let region = region.overlap(solid.region());
        region.rows().any(|first| {
            let row = solid.row(first, region.len(0));
            for_lanes!(row.count(), |at| row.load(0, at).gt(0.0))
        })
    }

    /// Looks along `axis` from each point of a row, as far as `window`. The points are cells, or
    /// faces normal to `normal`.
    pub(super) fn obstructions(
        &self,
        first: Index,
        count: usize,
        normal: Option<usize>,
        axis: usize,
        window: RangeInclusive<isize>,
    ) -> Obstructions {
        let mut found = Obstructions::default();
        let Some(solid) = &self.solid else { return found };
        // Along a face's tangent, the fluid may continue on either side of the face.
        let beside = normal
            .filter(|&normal| normal != axis)
            .map_or(first, |normal| shifted(first, normal, -1));
        let (start, end) = window.clone().into_inner();
        let mut rows = [[Rows::default(); 2]; 2 * EXTRAPOLATION_CELLS as usize];
        for (pair, offset) in rows.iter_mut().zip(window) {
            *pair = [first, beside].map(|line| solid.row(shifted(line, axis, offset), count));
        }
        let rows = &rows[..=(end - start) as usize];
        let mut near = Scratch::new(1, count);
        let mut out = near.rows_mut();
        let any = for_lanes!(count, |at| {
            let mut sum = Real::zero();
            for [own, other] in rows {
                sum += own.load(0, at) + other.load(0, at);
            }
            out.store(0, at, sum);
            sum.gt(0.0)
        });
        if !any {
            return found;
        }
        for column in (0..count).filter(|&column| near.row(0)[column] > 0.0) {
            let fluid = |offset: isize, line: usize| {
                rows[(offset - start) as usize][line].get(0, column) == 0.0
            };
            let joined =
                |offset: isize| (0..2).any(|line| fluid(offset, line) && fluid(offset + 1, line));
            let seed = match () {
                () if fluid(0, 0) || fluid(0, 1) => 0,
                () if normal == Some(axis) && fluid(-1, 0) => -1,
                () => {
                    found.dead.push(column);
                    continue;
                }
            };
            let first =
                (start + 1..=seed).rev().find(|&offset| !joined(offset - 1)).unwrap_or(start);
            let last = (seed..end).find(|&offset| !joined(offset)).unwrap_or(end);
            if first > start || last < end {
                found.runs.push(Run { column, first, last });
            }
        }
        found
    }
}

/// Rows of an array at consecutive offsets along an axis, as the fluid sees them.
pub(super) struct Stencil<'a> {
    rows: [Rows<'a>; WIDEST],
    len: usize,
    /// All entries again, where walls have changed some.
    patched: Option<Scratch>,
}

/// A row of points, and the walls around them along one axis.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub stage: &'a Stage<'a>,
    pub runs: &'a [Run],
    pub first: Index,
    pub count: usize,
    pub axis: usize,
}

impl Line<'_> {
    /// The rows `band = (first, height)` of `array`, at each of `offsets`.
    #[inline]
    pub fn gather<'a>(
        self,
        array: &'a Array,
        band: (usize, usize),
        offsets: RangeInclusive<isize>,
        entries: Entries,
    ) -> Result<Stencil<'a>> {
        let mut stencil = Stencil { rows: [Rows::default(); WIDEST], len: 0, patched: None };
        for offset in offsets.clone() {
            stencil.rows[stencil.len] =
                array.row(shifted(self.first, self.axis, offset), self.count).band(band.0, band.1);
            stencil.len += 1;
        }
        if !self.runs.is_empty() {
            let mut copy = Scratch::new(stencil.len * band.1, self.count);
            for (entry, offset) in offsets.clone().enumerate() {
                let mut out = copy.rows_mut().band(entry * band.1, band.1);
                out.copy_from(stencil.rows[entry]);
                self.runs
                    .iter()
                    .for_each(|&run| self.patch(array, band, run, offset, entries, &mut out));
            }
            if self.stage.walls.stratified[self.axis] && entries != Entries::Primitive {
                self.stratify(array, band, offsets, entries, copy.rows_mut())?;
            }
            stencil.patched = Some(copy);
        }
        Ok(stencil)
    }

    fn patch(
        self,
        array: &Array,
        band: (usize, usize),
        run: Run,
        offset: isize,
        entries: Entries,
        out: &mut RowsMut,
    ) {
        let on_faces = isize::from(entries == Entries::Faces);
        let (first, last) = (run.first, run.last + on_faces);
        if (first..=last).contains(&offset) {
            return;
        }
        let point = shifted(self.first, 0, run.column as isize);
        let parity = &self.stage.walls.parity[self.axis];

        // In a narrow channel, the image bounces between both walls.
        let (mut image, mut mirrored) = (offset, false);
        while !(first..=last).contains(&image) {
            image = if image < first {
                2 * first - 1 + on_faces - image
            } else {
                2 * last + 1 - on_faces - image
            };
            mirrored = !mirrored;
        }
        let source = array.row(shifted(point, self.axis, image), 1).band(band.0, band.1);
        for (row, parity) in (0..band.1).zip(parity.iter().cycle()) {
            out.set(row, run.column, source.get(row, 0) * if mirrored { *parity } else { 1.0 });
        }
    }
}

impl Stencil<'_> {
    /// The entries, from the lowest offset on.
    #[inline]
    pub fn entry(&self, index: usize) -> Rows<'_> {
        let rows = self.rows[..self.len][index];
        self.patched
            .as_ref()
            .map_or(rows, |copy| copy.rows().band(index * rows.height(), rows.height()))
    }

    #[inline]
    pub fn entries<const K: usize>(&self, first: usize) -> [Rows<'_>; K] {
        std::array::from_fn(|index| self.entry(first + index))
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Rows<'_>> {
        (0..self.len).map(|index| self.entry(index))
    }
}

/// A short list of states, for `decompose`.
pub(super) struct Chain<'a> {
    rows: [Rows<'a>; 2 * WIDEST],
    len: usize,
}

impl<'a> Chain<'a> {
    #[inline]
    pub fn new(states: impl Iterator<Item = Rows<'a>>) -> Self {
        let mut chain = Self { rows: [Rows::default(); 2 * WIDEST], len: 0 };
        states.for_each(|state| {
            chain.rows[chain.len] = state;
            chain.len += 1;
        });
        chain
    }

    #[inline]
    pub fn states(&self) -> &[Rows<'a>] {
        &self.rows[..self.len]
    }
}
