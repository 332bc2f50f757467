//! Stencils, with images in the place of solid cells.

use std::ops::RangeInclusive;

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Real, for_lanes};

use super::Site;
use super::site::row_box;
use crate::batch::{Band, Batch, positive_columns};
use crate::grid::shifted;
use crate::{Array, Index, Problem, Region, Result};

/// The most entries that a stencil looks at.
const WIDEST: usize = 8;

/// What the entries of a stencil are, which decides how they go on behind a wall.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Entries {
    /// Conserved states that belong to cells.
    Cells,
    /// Conserved states on the cells' lower faces.
    Faces,
    /// States or fluxes whose second difference is wanted.
    Curved,
    /// Rates, which are complete only one entry further.
    Straight,
    /// Primitive states, which must stay admissible and are only ever mirrored.
    Primitive,
    /// Numbers that no mirror changes.
    Scalars,
}

/// For each point of a batch, the data at consecutive offsets along an axis.
pub(crate) struct Stencil<'a> {
    data: Band<'a>,
    batch: &'a Batch,
    axis: usize,
    first: isize,
    last: isize,
    /// One entry after another, if walls have changed any.
    patched: Option<Scratch>,
}

impl Stencil<'_> {
    /// The entry at one offset.
    #[inline]
    pub fn at(&self, offset: isize) -> Rows<'_> {
        let height = self.data.height;
        match &self.patched {
            Some(all) => all.rows().band((offset - self.first) as usize * height, height),
            None => self.data.row(shifted(self.batch.first, self.axis, offset), self.batch.count),
        }
    }

    /// `K` entries, from the offset `first` on.
    #[inline]
    pub fn from<const K: usize>(&self, first: isize) -> [Rows<'_>; K] {
        std::array::from_fn(|index| self.at(first + index as isize))
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Rows<'_>> {
        (self.first..self.last + 1).map(|offset| self.at(offset))
    }
}

/// The fluid around one point, as offsets of cells.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub column: usize,
    pub first: isize,
    pub last: isize,
}

/// What the points of a site see along one axis.
pub(crate) struct Sight<'a> {
    pub(super) site: &'a Site<'a>,
    pub axis: usize,
    pub(super) problem: &'a Problem,
    pub(super) time: f64,
    /// For the points that see a solid cell.
    pub(super) runs: Vec<Run>,
}

impl<'a> Sight<'a> {
    /// Looks `reach` cells far.
    pub fn new(site: &'a Site, axis: usize, reach: isize, problem: &'a Problem, time: f64) -> Self {
        let mut sight = Self { site, axis, problem, time, runs: Vec::new() };
        if let Some(solid) = &site.walls.solid {
            let window = -reach..=reach - isize::from(site.normal == Some(axis));
            for (first, columns) in site.batch.rows_in(site.wanted) {
                sight.find_runs(solid, first, columns, window.clone());
            }
        }
        sight
    }

    fn find_runs(
        &mut self,
        solid: &Array,
        first: Index,
        columns: std::ops::Range<usize>,
        window: RangeInclusive<isize>,
    ) {
        let (axis, normal, count) = (self.axis, self.site.normal, columns.len());
        let (start, end) = window.clone().into_inner();
        // Along a face's tangent, the fluid may continue on either side of the face.
        let beside = normal
            .filter(|&normal| normal != axis)
            .map_or(first, |normal| shifted(first, normal, -1));
        let lo = shifted(beside, axis, start);
        if !self.site.walls.touch(Region { lo, ..row_box(shifted(first, axis, end), count) }) {
            return;
        }
        let mut rows = [[Rows::default(); 2]; WIDEST];
        for (pair, offset) in rows.iter_mut().zip(window) {
            *pair = [first, beside].map(|line| solid.row(shifted(line, axis, offset), count));
        }
        let rows = &rows[..=(end - start) as usize];
        let mut mixed = Scratch::new(1, count);
        let mut out = mixed.rows_mut();
        for_lanes!(count, |at| {
            let mut sum = Real::zero();
            for [own, other] in rows {
                sum += own.load(0, at) + other.load(0, at);
            }
            out.store(0, at, sum * (2.0 * rows.len() as f64 - sum));
        });
        for column in positive_columns(mixed.rows()) {
            let fluid = |offset: isize, line: usize| {
                rows[(offset - start) as usize][line].get(0, column) == 0.0
            };
            let joined =
                |offset: isize| (0..2).any(|line| fluid(offset, line) && fluid(offset + 1, line));
            let seed = match () {
                () if fluid(0, 0) || fluid(0, 1) => 0,
                () if normal == Some(axis) && fluid(-1, 0) => -1,
                () => continue,
            };
            let first =
                (start + 1..=seed).rev().find(|&offset| !joined(offset - 1)).unwrap_or(start);
            let last = (seed..end).find(|&offset| !joined(offset)).unwrap_or(end);
            if first > start || last < end {
                self.runs.push(Run { column: columns.start + column, first, last });
            }
        }
    }

    #[inline]
    pub fn stencil(
        &self,
        offsets: RangeInclusive<isize>,
        entries: Entries,
        data: Band<'a>,
    ) -> Result<Stencil<'a>> {
        let (batch, axis, (first, last)) =
            (&self.site.batch, self.axis, offsets.clone().into_inner());
        let mut stencil = Stencil { data, batch, axis, first, last, patched: None };
        let is_reconstructed =
            self.site.normal == Some(axis) && matches!(entries, Entries::Cells | Entries::Faces);
        let sheared = if is_reconstructed { self.site.walls.sheared_in(axis, *batch) } else { &[] };
        if !(self.runs.is_empty() && sheared.is_empty()) {
            let entry = |offset: isize| data.row(shifted(batch.first, axis, offset), batch.count);
            let patched = stencil.patched.insert(self.patched(offsets.clone(), entries, &entry)?);
            if !sheared.is_empty() {
                self.shear(sheared, offsets, entries, patched.rows_mut())?;
            }
        }
        Ok(stencil)
    }

    fn patched<'d>(
        &self,
        offsets: RangeInclusive<isize>,
        entries: Entries,
        entry: &dyn Fn(isize) -> Rows<'d>,
    ) -> Result<Scratch> {
        let (height, start) = (entry(0).height(), *offsets.start());
        let mut all = Scratch::new(offsets.clone().count() * height, self.site.batch.count);
        let mut out = all.rows_mut();
        for offset in offsets.clone() {
            out.reborrow()
                .band((offset - start) as usize * height, height)
                .copy_from(entry(offset));
        }
        self.runs.iter().for_each(|&run| self.mirror(run, offsets.clone(), entries, &mut out));
        if self.site.walls.stratified[self.axis] {
            self.stratify(offsets, entries, entry, out)?;
        }
        Ok(all)
    }

    /// `all` holds one entry after another.
    fn mirror(
        &self,
        run: Run,
        offsets: RangeInclusive<isize>,
        entries: Entries,
        all: &mut RowsMut,
    ) {
        let (start, height) = (*offsets.start(), all.height() / offsets.clone().count());
        let on_faces = isize::from(entries == Entries::Faces);
        let (first, last) = (run.first, run.last + on_faces);
        for offset in offsets.filter(|offset| !(first..=last).contains(offset)) {
            // In a narrow channel, the image bounces between both walls.
            let (mut image, mut is_flipped) = (offset, false);
            while !(first..=last).contains(&image) {
                image = if image < first {
                    2 * first - 1 + on_faces - image
                } else {
                    2 * last + 1 - on_faces - image
                };
                is_flipped = !is_flipped && entries != Entries::Scalars;
            }
            let [from, to] = [image, offset].map(|entry| (entry - start) as usize * height);
            for (row, &parity) in (0..height).zip(self.site.walls.parity[self.axis].iter().cycle())
            {
                let value = all.rows().get(from + row, run.column);
                all.set(to + row, run.column, if is_flipped { parity * value } else { value });
            }
        }
    }
}
