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
pub(super) fn sweep(
    stage: &Stage,
    tile: Region,
    trimmed: Trimmed,
    axis: usize,
    out: &mut TileFaces,
    counts: &mut Safeguards,
) -> Result<Array> {
    let (grid, reach) = (&stage.problem.grid, stage.reach);
    let tangents = grid.tangents(axis);
    let faces = tile.faces(axis);
    let solved =
        tangents.iter().fold(faces, |region, &tangent| region.grown(tangent, TANGENT_REACH));
    let lined = solved.with(axis, tile.grown(axis, reach.normal).range(axis));
    let ends_domain =
        trimmed.whole.hi[axis] == grid.region().hi[axis] && !stage.problem.is_periodic(axis);
    let sweep = Sweep {
        stage,
        axis,
        tangents,
        points: grid.face_points(),
        n: stage.size(),
        counted: if ends_domain { faces } else { tile },
        trimmed,
        near_walls: stage.walls.touch(
            tangents.iter().fold(lined, |region, &tangent| region.grown(tangent, reach.gauss)),
        ),
    };

    // Rows march along `inner`, which is the normal if that is not x.
    let (inner, outer) = if axis == 2 { (2, 1) } else { (1, 2) };
    let kept = |along_inner: usize, along_outer: usize| {
        if axis == 2 { [ALL, along_outer, along_inner] } else { [ALL, along_inner, along_outer] }
    };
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
    let mut lines = Array::ring(
        lined,
        sweep.lines_height(sweep.points),
        kept(2 * lead as usize + 2 - usize::from(axis != inner), 1),
    );
    let mut planes = (tangents.len() == 2).then(|| {
        Array::ring(
            lined.grown(outer, reach.gauss),
            sweep.lines_height(2),
            kept(ALL, 2 * reach.gauss as usize + 1),
        )
    });

    // The faces that are solved, and those that are finished, once a row of lines is made.
    let solving = |row: Index| shifted([solved.lo[0], row[1], row[2]], inner, -lead);
    let finishing = |row: Index| {
        let [_, j, k] = solving(row);
        lagging.map_or([faces.lo[0], j, k], |tangent| {
            shifted([faces.lo[0], j, k], tangent, -TANGENT_REACH)
        })
    };
    for row in lined.range(outer).flat_map(|layer| lined.with(outer, layer..layer + 1).rows()) {
        let next = shifted(row, inner, 1);
        sweep.prefetch(next, solving(next), finishing(next), out);
        if let Some(planes) = &mut planes {
            let newest = if row[outer] == lined.lo[outer] { -reach.gauss } else { reach.gauss };
            (newest..=reach.gauss)
                .try_for_each(|offset| sweep.first_pass(shifted(row, outer, offset), planes))?;
            // In 3D the rings outgrow the cache too.
            (-reach.gauss..=reach.gauss)
                .for_each(|offset| planes.prefetch(shifted(next, outer, offset), lined));
            [solving(next), finishing(next)]
                .into_iter()
                .for_each(|row| solutions.prefetch(row, solved));
        }
        // No tangential derivative reaches into the corners.
        if tangents
            .iter()
            .filter(|&&tangent| tangent != 0 && !faces.range(tangent).contains(&row[tangent]))
            .count()
            == 2
        {
            continue;
        }
        sweep.make_lines(row, planes.as_ref(), &mut lines)?;
        if solved.contains(solving(row)) {
            sweep.solve_faces(
                solving(row),
                &lines,
                solutions.row_mut(solving(row), solved.len(0)),
                counts,
            )?;
        }
        if faces.contains(finishing(row)) {
            sweep.finish_faces(
                finishing(row),
                &mut solutions,
                out,
                balance.row_mut(finishing(row), faces.len(0)),
            )?;
        }
    }
    Ok(balance)
}

impl Sweep<'_> {
    /// Fetches what the next rows of work will be the first to touch. A tile's rows are too short
    /// for the processor to see that coming.
    fn prefetch(&self, lines: Index, solving: Index, finishing: Index, out: &TileFaces) {
        let (state, span) = (self.stage.state, out.next.region.grown(0, TANGENT_REACH));
        let ahead = |index: Index, axis: usize, by: isize| {
            if axis == 0 { index } else { shifted(index, axis, by) }
        };
        let newest = self
            .tangents
            .iter()
            .fold(lines, |index, &tangent| ahead(index, tangent, self.stage.reach.gauss));
        self.stage.plain.prefetch(newest, span);
        state.faces[self.axis].prefetch(ahead(solving, self.axis, 2), span);
        if let [first, second] = *self.tangents {
            state.faces[first]
                .prefetch(ahead(shifted(lines, second, self.stage.reach.gauss), first, 2), span);
            (-1..=2).for_each(|offset| {
                state.faces[second].prefetch(shifted(lines, second, offset), span)
            });
        } else if let [only] = *self.tangents {
            state.faces[only].prefetch(ahead(lines, only, 2), span);
        }
        if out.next.region.contains(finishing) {
            [&out.next, &out.fluxes]
                .into_iter()
                .chain(&out.half)
                .for_each(|window| window.row(finishing).prefetch());
        }
    }

    #[inline]
    pub fn obstructions(
        &self,
        first: Index,
        count: usize,
        normal: Option<usize>,
        axis: usize,
        window: RangeInclusive<isize>,
    ) -> Obstructions {
        if self.near_walls {
            self.stage.walls.obstructions(first, count, normal, axis, window)
        } else {
            Obstructions::default()
        }
    }

    #[inline]
    pub fn line<'a>(
        &'a self,
        first: Index,
        count: usize,
        axis: usize,
        runs: &'a [Run],
    ) -> Line<'a> {
        Line { stage: self.stage, runs, first, count, axis }
    }
}
