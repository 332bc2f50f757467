//! What the points of a batch are: fluid, wall or solid, and whose.

use std::ops::Range;

use shocklet_plugin::rows::{Rows, RowsMut};

use super::trimmed::Trimmed;
use crate::mesh::{Batch, Index, Region, shifted};
use crate::state::Walls;

/// A batch of cells, or of faces.
pub(crate) struct MaskedBatch<'a> {
    pub batch: Batch,
    /// The axis that the faces are normal to.
    pub normal: Option<usize>,
    /// The points that are asked for. The others only fill the gaps between the batch's rows.
    pub wanted: Region,
    /// The points that this tile answers for, in counts and in messages.
    own: Owned,
    /// The columns with no fluid at all, in rising order.
    pub solid: Vec<usize>,
    /// The columns of faces that are walls, and whether the fluid lies above.
    pub closed: Vec<(usize, bool)>,
    pub walls: &'a Walls,
    /// The columns of `batch` that it stands for, if not all.
    selected: Option<&'a [usize]>,
}

/// The points that a tile answers for.
#[derive(Clone, Copy)]
pub(crate) struct Owned {
    pub region: Region,
    pub trimmed: Trimmed,
}

impl Walls {
    pub fn masked(
        &self,
        batch: Batch,
        normal: Option<usize>,
        wanted: Region,
        own: Owned,
    ) -> MaskedBatch<'_> {
        let (mut solid, mut closed) = (Vec::new(), Vec::new());
        let below = |first: Index| normal.map_or(first, |axis| shifted(first, axis, -1));
        if let Some(cells) = self.solid.as_ref().filter(|_| self.has_solid) {
            for (first, columns) in batch.rows_in(wanted) {
                let count = columns.len();
                if !self.touch(Region { lo: below(first), ..Region::row(first, count) }) {
                    continue;
                }
                let [lower, upper] = [below(first), first].map(|at| cells.row(at, count).row(0));
                for (column, (&lower, &upper)) in columns.zip(lower.iter().zip(upper)) {
                    match (lower > 0.0, upper > 0.0) {
                        (true, true) => solid.push(column),
                        (false, false) => {}
                        (is_fluid_above, _) => closed.push((column, is_fluid_above)),
                    }
                }
            }
        }
        if let Some(axis) = normal {
            for (face, is_fluid_above) in self.of_domain(axis).into_iter().zip([true, false]) {
                if wanted.range(axis).contains(&face) {
                    let columns = batch.columns_in(wanted.with(axis, face..face + 1));
                    let fluid = columns.filter(|column| solid.binary_search(column).is_err());
                    closed.extend(fluid.map(|column| (column, is_fluid_above)));
                }
            }
        }
        MaskedBatch { batch, normal, wanted, own, solid, closed, walls: self, selected: None }
    }
}

impl<'a> MaskedBatch<'a> {
    /// Some of its columns, in rising order, as columns of their own.
    pub fn select(&self, columns: &'a [usize]) -> Self {
        let find = |column: &usize| columns.binary_search(column).ok();
        let closed = self.closed.iter().filter_map(|(column, side)| Some((find(column)?, *side)));
        let solid = self.solid.iter().filter_map(find).collect();
        Self { solid, closed: closed.collect(), selected: Some(columns), ..*self }
    }

    /// The point in one column.
    pub fn index(&self, column: usize) -> Index {
        self.batch.index(self.selected.map_or(column, |columns| columns[column]))
    }

    /// Sets the columns that only fill the gaps between rows to a value.
    pub fn fill_gaps(&self, row: &mut [f64], value: f64) {
        self.for_gaps(|gap| row[gap].fill(value));
    }

    fn for_gaps(&self, mut work: impl FnMut(Range<usize>)) {
        let mut next = 0;
        for (_, columns) in self.batch.rows_in(self.wanted) {
            work(next..columns.start);
            next = columns.end;
        }
        work(next..self.batch.count);
    }

    /// Whether this tile answers for a column. Every fluid point has one such tile.
    pub fn owns(&self, column: usize) -> bool {
        self.own.region.contains(self.index(column)) && self.solid.binary_search(&column).is_err()
    }

    /// How many points of the grid it answers for in these columns, outside the band of cut cells.
    pub fn count(&self, columns: &[usize]) -> u64 {
        let own = columns.iter().filter(|&&column| self.owns(column));
        let used = own.map(|&column| self.index(column));
        used.filter(|at| !self.walls.band.contains(at)).map(|at| self.own.trimmed.weight(at)).sum()
    }

    /// Copies `harmless` states to the columns whose results mean nothing, so that plugins see
    /// nothing odd there.
    pub fn rest_idle_columns(&self, harmless: Rows, mut sides: [RowsMut; 2]) {
        let mut rest = |column: usize| {
            for i in 0..harmless.height() {
                sides.iter_mut().for_each(|side| side.set(i, column, harmless.get(i, column)));
            }
        };
        self.for_gaps(|gap| gap.for_each(&mut rest));
        self.solid.iter().copied().for_each(rest);
    }

    fn parity(&self) -> &[f64] {
        &self.walls.parity[self.normal.unwrap_or(0)]
    }

    /// Behind a wall lies the mirror image of the state before it, also if the stencil was
    /// extrapolated. `sides` holds the left state, and then the right one.
    pub fn mirror(&self, mut sides: RowsMut) {
        let n = self.parity().len();
        for &(column, is_fluid_above) in &self.closed {
            let (from, to) = if is_fluid_above { (n, 0) } else { (0, n) };
            for (i, parity) in self.parity().iter().enumerate() {
                sides.set(to + i, column, parity * sides.rows().get(from + i, column));
            }
        }
    }

    /// Nothing moves through a wall. Solid faces get the filler.
    pub fn close_states(&self, mut states: RowsMut, mut rates: RowsMut) {
        self.clear(-1.0, states.reborrow());
        self.clear(-1.0, rates.reborrow());
        for &column in &self.solid {
            states.set_column(column, &self.walls.filler[1]);
            (0..rates.height()).for_each(|i| rates.set(i, column, 0.0));
        }
    }

    /// Only normal components of vectors have a flux at a wall.
    pub fn close_fluxes(&self, fluxes: RowsMut) {
        self.clear(1.0, fluxes);
    }

    /// On walls, sets the variables of one parity to 0.
    fn clear(&self, parity: f64, mut out: RowsMut) {
        for (i, _) in self.parity().iter().enumerate().filter(|(_, own)| **own == parity) {
            let row = out.row_mut(i);
            self.closed.iter().for_each(|&(column, _)| row[column] = 0.0);
        }
    }
}
