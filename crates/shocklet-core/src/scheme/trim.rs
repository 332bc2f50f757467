//! Where nothing changes along an axis, as in gas that no wave has reached or in a plane wave,
//! one layer of cells stands for many. The results are those of the full computation, bit for bit.

use shocklet_plugin::for_rows;
use shocklet_plugin::rows::Rows;

use super::stage::{Stage, StageKind};
use super::tile::Tile;
use crate::mesh::{Array, Index, Region, shifted};
use crate::stencil::Trimmed;

/// The least that is computed along each axis; along x, enough to fill a vector.
const LEAST: [isize; 3] = [12, 1, 1];
/// Saving fewer layers than this is not worth a search.
const WORTHWHILE: isize = 4;

/// Where the data of a tile change along one axis.
struct Changes {
    axis: usize,
    /// No layer before this one differs from its predecessor.
    first: isize,
    /// No layer after this one does.
    last: isize,
}

fn differ(a: Rows, b: Rows) -> bool {
    for_rows!(a.height(), a.count(), |row, at| !a.load(row, at).equals(b.load(row, at)))
}

impl Changes {
    /// Takes in one row of a region.
    fn scan(&mut self, array: &Array, region: Region, first: Index) {
        let row = |first: Index| array.row(first, region.len(0));
        let (axis, own) = (self.axis, row(first));
        if axis > 0 {
            let is_open =
                first[axis] > region.lo[axis] && !(self.first..=self.last).contains(&first[axis]);
            if is_open && differ(own, row(shifted(first, axis, -1))) {
                (self.first, self.last) = (self.first.min(first[axis]), self.last.max(first[axis]));
            }
            return;
        }
        let column = |index: isize| (index - first[0]).clamp(1, own.count() as isize) as usize;
        let changes_in = |from: usize, to: usize| {
            from < to && differ(own.columns(from - 1..to - 1), own.columns(from..to))
        };
        let changes_at =
            |&at: &usize| (0..own.height()).any(|row| own.get(row, at - 1) != own.get(row, at));
        let (head, tail) = (column(self.first), column(self.last + 1));
        if changes_in(1, head) {
            self.first = first[0] + (1..head).find(changes_at).unwrap_or(1) as isize;
        }
        // Until a change is found, the head is the whole row.
        if self.first < isize::MAX / 2 && changes_in(tail, own.count()) {
            self.last = first[0] + (tail..own.count()).rfind(changes_at).unwrap_or(tail) as isize;
        }
    }
}

impl Stage<'_> {
    /// Narrows a tile and its windows to the part that must be computed.
    pub(super) fn trim(&self, tile: &mut Tile) -> Trimmed {
        let whole = tile.cells;
        // Terms may depend on the place.
        let axes = if self.has_terms() { 0 } else { self.problem.grid.dimensions() };
        for axis in (0..axes).rev() {
            let (range, mut active) =
                (tile.cells.range(axis), self.active_layers(tile.cells, axis));
            // The second stage adds to what the first has left.
            if self.kind == StageKind::Second {
                active = active.start.min(tile.computed.lo[axis])
                    ..active.end.max(tile.computed.hi[axis]);
            }
            tile.windows().for_each(|window| {
                window.narrow(axis, active.start - range.start, range.end - active.end)
            });
            tile.cells = tile.cells.with(axis, active);
        }
        *tile.computed = tile.cells;
        Trimmed { whole, active: tile.cells }
    }

    fn active_layers(&self, cells: Region, axis: usize) -> std::ops::Range<isize> {
        let (width, all) = (self.widths.cells(), cells.range(axis));
        if all.end - all.start < LEAST[axis] + WORTHWHILE {
            return all;
        }
        let active = |changes: &Changes| {
            let start = (changes.first - width - 1).clamp(all.start, all.end - LEAST[axis]);
            start..(changes.last + width + 1).clamp(start + LEAST[axis], all.end)
        };
        let around = (0..self.problem.grid.dimensions())
            .fold(cells, |region, axis| region.grown(axis, width));
        let mut changes = Changes { axis, first: isize::MAX / 2, last: isize::MIN / 2 };
        for wall in self
            .walls
            .of_domain(axis)
            .into_iter()
            .filter(|wall| around.faces(axis).range(axis).contains(wall))
        {
            (changes.first, changes.last) = (changes.first.min(wall), changes.last.max(wall));
        }
        let plain = self.problem.metric().is_weighted().then_some(self.plain);
        let arrays = [&self.state.cells]
            .into_iter()
            .chain(plain)
            .chain(&self.state.faces)
            .chain(&self.walls.solid);
        for (array, region) in arrays.map(|array: &Array| (array, around.overlap(array.region()))) {
            // The last row early: where the flow changes everywhere, that ends the search at once.
            for first in [[region.lo[0], region.hi[1] - 1, region.hi[2] - 1]]
                .into_iter()
                .chain(region.rows())
            {
                changes.scan(array, region, first);
                if (active(&changes).len() as isize) > all.end - all.start - WORTHWHILE {
                    return all;
                }
            }
        }
        active(&changes)
    }
}
