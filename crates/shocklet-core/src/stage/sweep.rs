//! The order in which a tile's rows are worked on for one axis. Intermediate results live in
//! rings of a few rows, so that they are still in the cache when they are used.

use std::ops::RangeInclusive;

use super::trim::Trimmed;
use super::walls::{Line, Obstructions, Run};
use super::{Safeguards, Stage, TileFaces};
use crate::block::TANGENT_REACH;
use crate::grid::shifted;
use crate::{Array, Index, Region, Result};

const ALL: usize = usize::MAX;

/// A stage's work on one tile, for the faces normal to `axis`.
pub(super) struct Sweep<'a> {
    pub stage: &'a Stage<'a>,
    pub axis: usize,
    pub tangents: &'static [usize],
    /// Gauss points on a face.
    pub points: usize,
    /// Variables in a state.
    pub n: usize,
    /// The faces whose safeguards this tile counts, so that each face counts once.
    pub counted: Region,
    pub trimmed: Trimmed,
    near_walls: bool,
}

/// Solves all faces of the tile. Returns what [`Stage::advance_cells`] needs of them.
pub(super) fn sweep(stage: &Stage, tile: Region, trimmed: Trimmed, axis: usize, out: &mut TileFaces, counts: &mut Safeguards) -> Result<Array> {
    let (grid, reach) = (&stage.problem.grid, stage.reach);
    let tangents = grid.tangents(axis);
    let faces = tile.faces(axis);
    let solved = tangents.iter().fold(faces, |region, &tangent| region.grown(tangent, TANGENT_REACH));
    let lined = solved.with(axis, tile.grown(axis, reach.normal).range(axis));
    let ends_domain = trimmed.whole.hi[axis] == grid.region().hi[axis] && !stage.problem.is_periodic(axis);
    let sweep = Sweep {
        stage,
        axis,
        tangents,
        points: grid.face_points(),
        n: stage.size(),
        counted: if ends_domain { faces } else { tile },
        trimmed,
        near_walls: stage.walls.touch(tangents.iter().fold(lined, |region, &tangent| region.grown(tangent, reach.gauss))),
    };

    // Rows march along `inner`, which is the normal if that is not x.
    let (inner, outer) = if axis == 2 { (2, 1) } else { (1, 2) };
    let kept = |along_inner: usize, along_outer: usize| if axis == 2 { [ALL, along_outer, along_inner] } else { [ALL, along_inner, along_outer] };
    let lead = if axis == inner { reach.normal - 1 } else { 0 };
    // A face is finished once the faces beyond it along this axis are solved.
    let lagging = tangents.last().copied().filter(|&tangent| tangent != 0);
    let ring = 2 * TANGENT_REACH as usize + 1;
    let solutions_kept = match lagging {
        None => kept(1, 1),
        Some(tangent) if tangent == inner => kept(ring, 1),
        Some(_) => kept(ALL, ring),
    };

    let mut balance = Array::ring(faces, stage.balance_height(), [ALL; 3]);
    let mut solutions = Array::ring(solved, sweep.solution_height(), solutions_kept);
    let mut lines = Array::ring(lined, sweep.lines_height(sweep.points), kept(2 * lead as usize + 2 - usize::from(axis != inner), 1));
    let mut planes = (tangents.len() == 2)
        .then(|| Array::ring(lined.grown(outer, reach.gauss), sweep.lines_height(2), kept(ALL, 2 * reach.gauss as usize + 1)));

    for layer in lined.range(outer) {
        for row in lined.with(outer, layer..layer + 1).rows() {
            if let Some(planes) = &mut planes {
                let newest = if layer == lined.lo[outer] { -reach.gauss } else { reach.gauss };
                (newest..=reach.gauss).try_for_each(|offset| sweep.first_pass(shifted(row, outer, offset), planes))?;
            }
            let in_margin = |tangent: &&usize| **tangent != 0 && !faces.range(**tangent).contains(&row[**tangent]);
            if tangents.iter().filter(in_margin).count() < 2 {
                sweep.prefetch(shifted(row, inner, 1), lead, lagging, out);
                sweep.make_lines(row, planes.as_ref(), &mut lines)?;
                let mut first = shifted(row, inner, -lead);
                first[0] = solved.lo[0];
                if !solved.contains(first) {
                    continue;
                }
                sweep.solve_faces(first, &lines, solutions.row_mut(first, solved.len(0)), counts)?;
                first[0] = faces.lo[0];
                let first = lagging.map_or(first, |tangent| shifted(first, tangent, -TANGENT_REACH));
                if faces.contains(first) {
                    sweep.finish_faces(first, &mut solutions, out, balance.row_mut(first, faces.len(0)))?;
                }
            }
        }
    }
    Ok(balance)
}

impl Sweep<'_> {
    /// Fetches what the row of lines at `next` and its faces will be the first to touch. A tile's
    /// rows are too short for the processor to see that coming.
    fn prefetch(&self, next: Index, lead: isize, lagging: Option<usize>, out: &mut TileFaces) {
        let (state, inner) = (self.stage.state, self.axis.max(1));
        let span = out.next.region.grown(0, TANGENT_REACH);
        let fetch = |array: &Array, [_, j, k]: Index| {
            let row = span.with(1, j..j + 1).with(2, k..k + 1).overlap(array.region());
            if row.volume() > 0 {
                array.row(row.lo, row.len(0)).prefetch();
            }
        };
        let ahead = if self.axis == 0 { self.stage.reach.gauss } else { 0 };
        fetch(self.stage.plain, shifted(next, inner, ahead));
        for (axis, faces) in state.faces.iter().enumerate() {
            fetch(faces, shifted(next, inner, if axis != inner { 0 } else if self.axis == 0 { 2 } else { 2 - lead }));
        }
        let mut finished = lagging.map_or(shifted(next, inner, -lead), |tangent| shifted(shifted(next, inner, -lead), tangent, -TANGENT_REACH));
        finished[0] = out.next.region.lo[0];
        if out.next.region.contains(finished) {
            [&mut out.next, &mut out.fluxes].into_iter().chain(&mut out.half).for_each(|window| window.row_mut(finished).rows().prefetch());
        }
    }

    #[inline]
    pub fn obstructions(&self, first: Index, count: usize, normal: Option<usize>, axis: usize, window: RangeInclusive<isize>) -> Obstructions {
        if self.near_walls { self.stage.walls.obstructions(first, count, normal, axis, window) } else { Obstructions::default() }
    }

    #[inline]
    pub fn line<'a>(&'a self, first: Index, count: usize, axis: usize, runs: &'a [Run]) -> Line<'a> {
        Line { stage: self.stage, runs, first, count, axis }
    }
}
