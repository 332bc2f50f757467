//! Stencils, with images in the place of solid cells.

use std::ops::RangeInclusive;

use shocklet_plugin::rows::{Rows, RowsMut, Scratch, gather_into};
use shocklet_plugin::{Real, for_lanes};

use super::masked::MaskedBatch;
use crate::error::Result;
use crate::mesh::{Array, Band, Batch, Index, Region, positive_columns, shifted};
use crate::problem::Problem;
use crate::state::EXTRAPOLATED_FROM;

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
pub(crate) struct StencilRows<'a> {
    data: Band<'a>,
    batch: &'a Batch,
    axis: usize,
    first: isize,
    last: isize,
    /// One entry after another, if walls have changed any.
    patched: Option<Scratch>,
}

impl StencilRows<'_> {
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
    pub fn offsets(&self) -> std::ops::Range<isize> {
        self.first..self.last + 1
    }

    /// The stencils of some columns alone.
    pub fn select(&self, columns: &[usize]) -> Self {
        let height = self.data.height;
        let mut all = Scratch::new(self.offsets().len() * height, columns.len());
        for (number, entry) in self.iter().enumerate() {
            gather_into(entry, columns, all.rows_mut().band(number * height, height));
        }
        Self { patched: Some(all), ..*self }
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Rows<'_>> {
        self.offsets().map(|offset| self.at(offset))
    }
}

/// A stencil that is asked for.
pub(crate) struct Wanted<'a> {
    pub offsets: RangeInclusive<isize>,
    pub entries: Entries,
    /// The stored data at an offset.
    pub entry: &'a dyn Fn(isize) -> Rows<'a>,
}

/// A kind of wall behind which a mirror image is not good enough.
pub(crate) trait WallImages: Send + Sync {
    /// Whether it has anything to do for a batch.
    fn applies(&self, stencils: &Stencils, entries: Entries) -> bool;

    /// Corrects the mirror images in `all`, which holds one entry after another.
    fn correct(&self, stencils: &Stencils, wanted: &Wanted, all: RowsMut) -> Result<()>;
}

/// The fluid around one point, as offsets of cells.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub column: usize,
    pub first: isize,
    pub last: isize,
}

/// What the points of a batch see along one axis.
pub(crate) struct Stencils<'a> {
    pub masked: &'a MaskedBatch<'a>,
    pub axis: usize,
    pub problem: &'a Problem,
    pub time: f64,
    images: &'a [Box<dyn WallImages>],
    /// For the points that see a solid cell.
    pub runs: Vec<Run>,
}

impl<'a> Stencils<'a> {
    /// Looks `width` cells far.
    pub fn new(
        masked: &'a MaskedBatch,
        axis: usize,
        width: isize,
        (problem, images): (&'a Problem, &'a [Box<dyn WallImages>]),
        time: f64,
    ) -> Self {
        let mut stencils = Self { masked, axis, problem, time, images, runs: Vec::new() };
        if let Some(solid) = masked.walls.solid.as_ref().filter(|_| masked.walls.has_solid) {
            let window = -width..=width - isize::from(masked.normal == Some(axis));
            for (first, columns) in masked.batch.rows_in(masked.wanted) {
                stencils.find_runs(solid, first, columns, window.clone());
            }
        }
        stencils
    }

    fn find_runs(
        &mut self,
        solid: &Array,
        first: Index,
        columns: std::ops::Range<usize>,
        window: RangeInclusive<isize>,
    ) {
        let (axis, normal, count) = (self.axis, self.masked.normal, columns.len());
        let (start, end) = window.clone().into_inner();
        // Along a face's tangent, the fluid may continue on either side of the face.
        let beside = normal
            .filter(|&normal| normal != axis)
            .map_or(first, |normal| shifted(first, normal, -1));
        let lo = shifted(beside, axis, start);
        if !self.masked.walls.touch(Region { lo, ..Region::row(shifted(first, axis, end), count) })
        {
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
    ) -> Result<StencilRows<'a>> {
        let (batch, axis, (first, last)) =
            (&self.masked.batch, self.axis, offsets.clone().into_inner());
        let mut stencil = StencilRows { data, batch, axis, first, last, patched: None };
        let mut images = self.images.iter().filter(|own| own.applies(self, entries)).peekable();
        if !self.runs.is_empty() || images.peek().is_some() {
            let entry = |offset: isize| data.row(shifted(batch.first, axis, offset), batch.count);
            let wanted = Wanted { offsets, entries, entry: &entry };
            let all = stencil.patched.insert(self.mirrored(&wanted));
            images.try_for_each(|own| own.correct(self, &wanted, all.rows_mut()))?;
        }
        Ok(stencil)
    }

    /// The runs that are long enough to extrapolate from.
    pub fn long_runs(&self) -> impl Iterator<Item = &Run> {
        self.runs.iter().filter(|run| run.last - run.first + 1 >= EXTRAPOLATED_FROM)
    }

    /// The columns next to a wall on which a source presses, with the direction away from it.
    pub fn beside_walls(&self) -> impl Iterator<Item = (usize, isize)> {
        let runs = self.long_runs().filter(|_| self.masked.walls.stratified[self.axis]);
        let ends = runs.flat_map(|run| [(run.column, run.first, 1), (run.column, run.last, -1)]);
        ends.filter_map(|(column, edge, inwards)| (edge == 0).then_some((column, inwards)))
    }

    /// One entry after another.
    fn mirrored(&self, Wanted { offsets, entries, entry }: &Wanted) -> Scratch {
        let (height, start) = (entry(0).height(), *offsets.start());
        let mut all = Scratch::new(offsets.clone().count() * height, self.masked.batch.count);
        let mut out = all.rows_mut();
        for offset in offsets.clone() {
            out.reborrow()
                .band((offset - start) as usize * height, height)
                .copy_from(entry(offset));
        }
        self.runs.iter().for_each(|&run| self.mirror(run, offsets.clone(), *entries, &mut out));
        all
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
            for (row, &parity) in
                (0..height).zip(self.masked.walls.parity[self.axis].iter().cycle())
            {
                let value = all.rows().get(from + row, run.column);
                all.set(to + row, run.column, if is_flipped { parity * value } else { value });
            }
        }
    }
}
