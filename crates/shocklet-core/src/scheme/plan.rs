//! Which points each step of a sweep covers, in which order, and how long its results are kept.
//! Nothing here changes a result.
//!
//! A sweep goes through a tile one layer at a time. Each step lags behind the one before by as
//! many layers as its stencil reaches, so that its input is still in the cache. A layer is a plane,
//! or in a wide 2D tile a row.

use shocklet_plugin::upcoming::Upcoming;

use super::layers::Layers;
use super::stage::Stage;
use super::tile::TileFaces;
use crate::mesh::{Batch, Region};
use crate::state::StencilWidths;

/// The points in one call of a plugin. Fewer would cost more calls than they save in the caches.
const BATCH: usize = 1024;
/// Shorter rows are too few points for a call.
const LONG_ROW: usize = 90;

/// The points of one step, and how many layers it lags behind the lines.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    pub region: Region,
    lag: isize,
}

pub(super) struct Plan {
    /// The axis that the layers are stacked along.
    march: usize,
    /// The cells whose primitive states the lines need.
    pub primitives: Pass,
    /// The stored interface values.
    pub values: Pass,
    pub lines: Pass,
    /// The faces whose sides are needed, if only for their samples.
    pub sides: Pass,
    /// Those of them whose GRP is needed.
    pub solved: Pass,
    /// Those whose time derivative is needed too.
    pub forced: Pass,
    pub means: Pass,
    pub cells: Pass,
}

impl Plan {
    pub fn new(stage: &Stage, cells: Region, axis: usize) -> Self {
        let (StencilWidths { sides, samples, means, fluxes, .. }, faces) =
            (stage.widths, cells.faces(axis));
        let (tangents, dimensions) =
            (stage.problem.grid.tangents(axis), stage.problem.grid.dimensions());
        let along = |region: Region, by: isize| {
            tangents.iter().fold(region, |region, &tangent| region.grown(tangent, by))
        };
        let sampled = along(faces, stage.widths.sampled());
        // Lines and interface values share their rows along x, and have no gaps in them.
        let lines = along(cells, stage.widths.sampled()).grown(axis, sides);
        let lines = if axis == 0 { lines.faces(0) } else { lines };
        let values = if axis == 0 { lines } else { sampled.grown(axis, sides) };

        let march =
            if dimensions == 1 || (dimensions == 2 && cells.len(0) >= LONG_ROW) { 1 } else { 2 };
        let (is_across, is_along) =
            (isize::from(axis == march), isize::from(tangents.contains(&march)));
        let sensed = stage.widths.sensed();
        let solved_lag = is_across * (sides - 1);
        let forced_lag = solved_lag + is_along * samples;
        let means_lag = forced_lag + is_along * means;
        Self {
            march,
            primitives: Pass { region: along(lines, sensed), lag: -is_along * sensed },
            values: Pass { region: values, lag: -is_across },
            lines: Pass { region: lines, lag: 0 },
            sides: Pass { region: sampled, lag: solved_lag },
            solved: Pass { region: along(faces, fluxes), lag: solved_lag },
            forced: Pass { region: along(faces, means), lag: forced_lag },
            means: Pass { region: faces, lag: means_lag },
            cells: Pass { region: cells, lag: means_lag + is_across },
        }
    }

    /// Whether each batch lies within one row.
    pub fn goes_by_rows(&self) -> bool {
        self.march == 1
    }

    /// Where the lines are, from the start of the sweep to its end.
    pub fn fronts(&self) -> std::ops::Range<isize> {
        let first = |pass: Pass| pass.region.lo[self.march] + pass.lag;
        let end = self.cells.region.hi[self.march] + self.cells.lag;
        first(self.primitives).min(first(self.values))..end
    }

    /// The points of a pass while the lines are at the layer `front`. There may be none.
    #[inline]
    pub fn at(&self, pass: Pass, front: isize) -> Region {
        let (layer, all) = (front - pass.lag, pass.region.range(self.march));
        pass.region.with(self.march, layer..layer + isize::from(all.contains(&layer)))
    }

    /// Lists what the passes after the sides, and then the next layer, will be the first to touch.
    pub fn look_ahead(
        &self,
        stage: &Stage,
        front: isize,
        out: &mut TileFaces,
        upcoming: &mut Upcoming,
    ) {
        upcoming.clear();
        let half = out.half.as_mut().map(|half| (half, self.forced));
        for (window, pass) in
            half.into_iter().chain([(&mut out.next, self.forced), (&mut out.fluxes, self.means)])
        {
            let region = self.at(pass, front).overlap(window.region);
            region.rows().for_each(|first| upcoming.add(window.row_mut(first).rows()));
        }
        for (array, pass) in
            [(stage.plain, self.primitives), (stage.varying_faces(out.axis), self.values)]
        {
            let region = self.at(pass, front + 1);
            region.rows().for_each(|first| upcoming.add(array.row(first, region.len(0))));
        }
    }

    /// Memory for the results of one pass, which another reads as far as `width` cells back.
    pub fn memory(&self, pass: Pass, height: usize, reader: Pass, width: [isize; 3]) -> Layers {
        let (own, lines) = (pass.region.range(0), self.lines.region.range(0));
        let region = pass.region.with(0, own.start.min(lines.start)..own.end.max(lines.end));
        Layers::new(region, height, self.march, reader.lag - pass.lag + width[self.march] + 1)
    }

    /// The rows of `sides` in one layer, and whether their GRP is needed.
    pub fn parts_of_sides(&self, front: isize) -> [(Region, bool); 3] {
        let (all, solved) = (self.at(self.sides, front), self.at(self.solved, front));
        let middle = if solved.volume() == 0 { all.hi[1]..all.hi[1] } else { solved.range(1) };
        [(all.lo[1]..middle.start, false), (middle.clone(), true), (middle.end..all.hi[1], false)]
            .map(|(rows, is_solved)| (all.with(1, rows), is_solved))
    }

    /// The batches that cover a part of one layer.
    #[inline]
    pub fn batches(&self, region: Region) -> impl Iterator<Item = Batch> + use<> {
        Batch::cover(region, self.lines.region, BATCH)
    }
}
