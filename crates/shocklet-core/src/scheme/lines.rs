//! Step 1: from cell averages to averages along the lines that cross the faces at their centres.
//! After McCorquodale and Colella, Commun. Appl. Math. Comput. Sci. 6 (2011).

use shocklet_plugin::formulae::{bend, through_centre};
use shocklet_plugin::fused;
use shocklet_plugin::host::FusedLoops;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{each, for_rows};

use super::fields::Fields;
use super::stage::Stage;
use super::workspace::{Along, OfCells, Seen, Sweep};
use super::{gauss, second_order};
use crate::error::Result;
use crate::mesh::{
    Band, Batch, Region, Stored, add_rows, positive_columns, subtract_rows, with_count,
};
use crate::problem::{FacePoints, Safeguards};
use crate::safeguards::{Roughness, positivity, roughness};
use crate::state::Both;
use crate::stencil::{Entries, MaskedBatch};

/// The lines of some cells of one layer, and their roughness.
pub(super) fn find(sweep: &mut Sweep, cells: Region) -> Result<()> {
    let (stage, count) = (sweep.stage, cells.len(0));
    if sweep.tangents.is_empty() || cells.volume() == 0 {
        return Ok(());
    }
    let Some(loops) = stage.loops_for_lines(count) else {
        let mut rows = cells.rows().map(|first| Batch::along_x(first, count));
        return rows.try_for_each(|row| find_guarded(sweep, row, true));
    };
    // Near a wall, all stencils of a call are copied.
    if stage.walls.touch(cells.widened(stage.problem.grid.dimensions(), stage.widths.lines)) {
        return cells
            .rows()
            .try_for_each(|first| find_fused(sweep, loops, Region::row(first, count)));
    }
    find_fused(sweep, loops, cells)
}

/// In one call. The rows that need safeguards are then done again.
fn find_fused(sweep: &mut Sweep, loops: FusedLoops, cells: Region) -> Result<()> {
    let (stage, n, wide) = (sweep.stage, sweep.stage.size(), sweep.plan.primitives.region);
    let [read, masked] = [wide, cells].map(|layout| sweep.masked_cells(Batch::over(cells, layout)));
    let batch = masked.batch;
    let OfCells { averages, primitives, lines: Some(lines), roughness, .. } = &mut sweep.cells
    else {
        return Ok(());
    };
    let along = Along::new(stage, &read, sweep.tangents, stage.widths.lines);
    // An extrapolation beyond a wall would read past the copy.
    let copy = averages.as_ref().filter(|_| cells.len(1) > 1);
    let u = copy.map_or(stage.varying_cells().band(0, n), |copy| copy.band(0, n));
    let steady = stage.equilibrium.map(|steady| batch.gather(steady.plain()));
    let needs_safeguards = along.with(Entries::Curved, u, |u| {
        along.with(Entries::Primitive, primitives.band(0, n), |w| {
            let mut job = fused::Lines {
                axis: sweep.axis,
                tangents: u.len(),
                rows: cells.len(1),
                pitch: wide.len(0),
                u: [u[0], u[u.len() - 1]],
                w: [w[0], w[w.len() - 1]],
                steady: steady.as_ref().map(Scratch::rows).unwrap_or_default(),
                out: [lines.u.at_mut(batch), lines.w.at_mut(batch)],
                roughness: roughness.at_mut(batch),
                needs_safeguards: false,
                upcoming: &mut sweep.seen.upcoming,
            };
            loops.lines(&mut job).map(|()| job.needs_safeguards)
        })
    })???;
    count_rough(&masked, roughness.at(batch), &mut sweep.seen);
    for first in cells.rows().take_while(|_| needs_safeguards) {
        let row = Batch::along_x(first, cells.len(0));
        if Roughness::of(sweep.cells.roughness.at(row)).contact.row(0).contains(&1.0) {
            find_guarded(sweep, row, false)?;
        }
    }
    Ok(())
}

fn count_rough(masked: &MaskedBatch, roughness: Rows, seen: &mut Seen) {
    let columns = positive_columns(Roughness::of(roughness).jump);
    seen.shock |= !columns.is_empty();
    seen.counts.rough_cells += masked.count(&columns);
}

/// One row, with all safeguards. Its rough cells are counted if it `is_new`.
fn find_guarded(sweep: &mut Sweep, row: Batch, is_new: bool) -> Result<()> {
    let (stage, n, masked) = (sweep.stage, sweep.stage.size(), sweep.masked_cells(row));
    let OfCells { primitives, lines: Some(lines), drifted, roughness, .. } = &mut sweep.cells
    else {
        return Ok(());
    };
    let along = Along::new(stage, &masked, sweep.tangents, stage.widths.lines);
    let cells = Both { u: stage.varying_cells().band(0, n), w: primitives.band(0, n) };
    let (mut u, mut w, mut rough) =
        (lines.u.at_mut(row), lines.w.at_mut(row), roughness.at_mut(row));
    let seen = &mut sweep.seen;
    find_jumps(stage, &along, sweep.tangents, cells.w, rough.reborrow())?;
    if is_new {
        count_rough(&masked, rough.rows(), seen);
    }
    find_contacts(stage, &along, sweep.tangents, cells.w, rough.reborrow())?;
    let found = Roughness::of(rough.rows());
    seen.contact |= !positive_columns(found.contact).is_empty();

    let (own, shock) = (primitives.at(row), found.fading(stage.problem));
    let fields = match (drifted, stage.problem.face_points(), &along.0[0]) {
        (Some(drifted), ..) => {
            let cell = Both { u: cells.u.row(row.first, row.count), w: own };
            u.copy_from(cell.u);
            w.copy_from(cell.w);
            return second_order::drifted(
                stage,
                along.0.iter().flatten(),
                cell,
                shock,
                drifted.at_mut(row),
            );
        }
        (_, FacePoints::Gauss, Some(stencils)) => {
            Some(gauss::lines(stage, stencils, own, shock, u.reborrow())?)
        }
        _ => along
            .with(Entries::Curved, cells.u, |cells| of_row(cells, found.jump, u.reborrow()))
            .map(|()| None)?,
    };
    complete(stage, &masked, own, Both { u, w }, fields.as_ref(), &mut seen.counts)
}

/// Sets the roughness of shocks and of other large jumps, from the primitive states `w`.
fn find_jumps<'a>(
    stage: &Stage,
    along: &Along<'a>,
    tangents: &[usize],
    w: Band<'a>,
    mut out: RowsMut,
) -> Result<()> {
    let problem = stage.problem;
    along.with(Entries::Primitive, w, |w| {
        roughness::of_cells(problem, tangents, w, out.reborrow())
    })??;
    if stage.widths.samples > 0 && problem.safeguards().rough_cells {
        along.with(Entries::Primitive, w, |w| {
            roughness::of_far_cells(problem, tangents, w, out)
        })??;
    }
    Ok(())
}

/// Adds that of two media that meet.
fn find_contacts<'a>(
    stage: &Stage,
    along: &Along<'a>,
    tangents: &[usize],
    w: Band<'a>,
    mut out: RowsMut,
) -> Result<()> {
    let problem = stage.problem;
    along.with(Entries::Primitive, w, |w| {
        roughness::of_contacts(problem, tangents, w, out.reborrow())
    })??;
    if stage.widths.means > 0 {
        along.with(Entries::Primitive, w, |w| roughness::of_far_media(problem, w, out))?;
    }
    Ok(())
}

/// Gives the `lines` their primitive form, and keeps them admissible. `own` is that of their cells, and
/// `fields` explains a fault.
fn complete(
    stage: &Stage,
    masked: &MaskedBatch,
    own: Rows,
    mut lines: Both<RowsMut>,
    fields: Option<&Fields>,
    counts: &mut Safeguards,
) -> Result<()> {
    let (problem, n, Batch { first, count, .. }) = (stage.problem, stage.size(), masked.batch);
    let cell = Both { u: stage.plain.row(first, count), w: own };
    let steady = stage.equilibrium.map(|steady| steady.plain().row(first, count));
    let fault = |column: usize| Fields::fault(fields, stage, column);
    for point in 0..problem.points_on_face() {
        let [mut u, mut w] =
            [lines.u.reborrow(), lines.w.reborrow()].map(|rows| rows.band(point * n, n));
        steady.into_iter().for_each(|steady| add_rows(steady, u.reborrow()));
        problem.equations().to_primitive(u.rows(), w.reborrow())?;
        positivity::keep_admissible(problem, masked, Both { u: u.reborrow(), w }, cell, fault)?
            .count(masked, counts);
        steady.into_iter().for_each(|steady| subtract_rows(steady, u.reborrow()));
    }
    Ok(())
}

/// [`through_centre`] for a row of cells.
fn of_row(cells: &[[Rows; 5]], jump: Rows, mut lines: RowsMut) {
    with_count!(cells.len(), TANGENTS in [1, 2] => {
        let cells = [cells[0], cells[TANGENTS - 1]];
        for_rows!(lines.height(), lines.count(), |i, at| {
            let mut bends = bend(each!(m => cells[0][m].load(i, at)));
            if TANGENTS > 1 {
                bends += bend(each!(m => cells[1][m].load(i, at)));
            }
            lines.store(i, at, through_centre(cells[0][2].load(i, at), bends, jump.load(0, at)));
        })
    });
}
