//! Which points each step of a sweep covers, in which order, and how long its results are kept.
//! Nothing here changes a result.
//!
//! A sweep goes through a patch one layer along z at a time. Each step lags behind the one before
//! by as many layers as its stencil reaches, so that its input is still in the cache.

use super::Stage;
use super::layers::Layers;
use crate::Region;
use crate::batch::Batch;
use crate::reach::Reach;

/// The points in one call of a plugin. More would not fit the fastest caches.
static B: std::sync::LazyLock<usize> =
    std::sync::LazyLock::new(|| std::env::var("B").map_or(256, |b| b.parse().unwrap()));

/// The points of one step, and how many layers it lags behind the lines.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    pub region: Region,
    lag: isize,
}

impl Pass {
    /// Its points while the lines are at the layer `front`. There may be none.
    pub fn at(self, front: isize) -> Region {
        let layer = front - self.lag;
        self.region.overlap(self.region.with(2, layer..layer + 1))
    }
}

pub(super) struct Plan {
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
        let (Reach { sides, samples, means, fluxes, .. }, faces) = (stage.reach, cells.faces(axis));
        let tangents = stage.problem.grid.tangents(axis);
        let along = |region: Region, by: isize| {
            tangents.iter().fold(region, |region, &tangent| region.grown(tangent, by))
        };
        let sampled = along(faces, stage.reach.sampled());
        // Lines and interface values share their rows along x, and have no gaps in them.
        let lines = along(cells, stage.reach.sampled()).grown(axis, sides);
        let lines = if axis == 0 { lines.faces(0) } else { lines };
        let values = if axis == 0 { lines } else { sampled.grown(axis, sides) };

        let (across_z, along_z) = (isize::from(axis == 2), isize::from(tangents.contains(&2)));
        let solved_lag = across_z * (sides - 1);
        let forced_lag = solved_lag + along_z * samples;
        let means_lag = forced_lag + along_z * means;
        Self {
            primitives: Pass { region: along(lines, 1), lag: -along_z },
            values: Pass { region: values, lag: -across_z },
            lines: Pass { region: lines, lag: 0 },
            sides: Pass { region: sampled, lag: solved_lag },
            solved: Pass { region: along(faces, fluxes), lag: solved_lag },
            forced: Pass { region: along(faces, means), lag: forced_lag },
            means: Pass { region: faces, lag: means_lag },
            cells: Pass { region: cells, lag: means_lag + across_z },
        }
    }

    /// Where the lines are, from the start of the sweep to its end.
    pub fn fronts(&self) -> std::ops::Range<isize> {
        let first = |pass: Pass| pass.region.lo[2] + pass.lag;
        first(self.primitives).min(first(self.values))..self.cells.region.hi[2] + self.cells.lag
    }

    /// Memory for the results of one pass, which another reads as far as `reach` layers back.
    pub fn memory(&self, pass: Pass, height: usize, reader: Pass, reach: isize) -> Layers {
        let region = pass.region.with(0, self.lines.region.range(0));
        Layers::new(region, height, reader.lag - pass.lag + reach + 1)
    }

    /// The rows of `sides` in one layer, and whether their GRP is needed.
    pub fn parts_of_sides(&self, front: isize) -> [(Region, bool); 3] {
        let (all, solved) = (self.sides.at(front), self.solved.at(front));
        let middle = if solved.volume() == 0 { all.hi[1]..all.hi[1] } else { solved.range(1) };
        [(all.lo[1]..middle.start, false), (middle.clone(), true), (middle.end..all.hi[1], false)]
            .map(|(rows, is_solved)| (all.with(1, rows), is_solved))
    }

    /// The batches that cover a part of one layer.
    pub fn batches(&self, region: Region) -> impl Iterator<Item = Batch> + use<> {
        Batch::cover(region, self.lines.region, *B)
    }
}
