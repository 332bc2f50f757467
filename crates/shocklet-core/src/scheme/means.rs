//! Step 5: from the flux at the centres of faces to its means over them.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch, mean};
use shocklet_plugin::{Real, for_rows};

use super::faces::Solution;
use super::gauss;
use super::stage::Stage;
use super::workspace::{Along, OfFaces, Sweep};
use crate::error::Result;
use crate::mesh::{Band, Batch, Cubic, Stored, scale, shifted, with_count};
use crate::problem::FacePoints;
use crate::safeguards::Roughness;
use crate::stencil::{Entries, Stencils};

/// From this Mach number on, [`restore_at_walls`] acts in full.
const FULL_WIND: f64 = 0.25;

/// The means over a batch of faces: of the flux and its rate, and with a product of the state and its rate.
pub(super) fn find(sweep: &mut Sweep, batch: Batch) -> Result<()> {
    let (stage, axis, n, tangents) = (sweep.stage, sweep.axis, sweep.stage.size(), sweep.tangents);
    let masked = sweep.masked_faces(batch, sweep.plan.means);
    let along = Along::new(stage, &masked, tangents, stage.widths.fluxes);
    let OfFaces { roughness, solutions, unforced, means, state_slopes, .. } = &mut sweep.faces;
    let jump = Roughness::of(roughness.at(batch)).jump;
    let [lower, upper] = [0, solutions.len() - 1]
        .map(|point| Solution::from_parts(|part| solutions[point].band(part * n, n)));
    let [plain_flux_rate, plain_state_rate] =
        [0, n].map(|first| Some(unforced.as_ref()?.band(first, n)));
    let restore = |unforced: Option<Band>, mut means: RowsMut| {
        let Some(data) = unforced.map(|rates| [lower.state, rates]) else { return Ok(()) };
        let mut along = along.0.iter().flatten();
        along.try_for_each(|stencils| {
            restore_at_walls(stage, axis, stencils, data, jump, means.reborrow())
        })
    };
    let [now, rates] = means.at_mut(batch).bands(n * stage.problem.summed_states());
    let ((flux, state), (flux_rate, mut state_rate)) = (now.split_rows(n), rates.split_rows(n));
    let parts = [
        ([lower.flux, upper.flux], Entries::Curved, None, flux),
        ([lower.flux_rate, upper.flux_rate], Entries::Straight, plain_flux_rate, flux_rate),
    ];
    for (points, entries, unforced, mut means) in
        parts.into_iter().skip(usize::from(!stage.needs_flux()))
    {
        let at_points = || points.map(|point| point.row(batch.first, batch.count));
        let finish = |mut means: RowsMut, slope: &dyn Fn(usize) -> Option<Scratch>| {
            weigh_along_faces(stage, (axis, batch), slope, means.reborrow());
            if let Some(radial) = stage.problem.metric().radius(axis) {
                scale(radial.of_batch(batch, |face| radial.area(face)).rows(), means.reborrow());
            }
            masked.close_fluxes(means);
        };
        if stage.problem.face_points() == FacePoints::Gauss {
            mean(at_points(), means.reborrow());
            finish(means, &|_| Some(gauss::flux_slope(at_points())));
        } else if stage.widths.means > 0 {
            along.with(entries, points[0], |fluxes| {
                from_centres(fluxes, jump, means.reborrow());
                restore(unforced, means.reborrow())?;
                let number = |tangent| tangents.iter().position(|&own| own == tangent);
                finish(means, &|tangent| Some(slope(fluxes[number(tangent)?], jump)));
                Result::Ok(())
            })??;
        } else {
            means.copy_from(at_points()[0]);
            finish(means, &|_| None);
        }
    }
    let Some(slopes) = state_slopes else { return Ok(()) };
    let parts = [
        (lower.state, Entries::Curved, state, Some(slopes.at_mut(batch))),
        (lower.state_rate, Entries::Straight, state_rate.reborrow(), None),
    ];
    for (points, entries, means, slopes) in parts {
        let centres = points.row(batch.first, batch.count);
        along.with(entries, points, |states| {
            of_states(stage, (axis, batch), (centres, states), jump, means, slopes)
        })?;
    }
    restore(plain_state_rate, state_rate)
}

/// Turns plain means over some faces into means by area. `slope` gives the change across a face's width along a
/// tangent, if that is known.
fn weigh_along_faces(
    stage: &Stage,
    (normal, batch): (usize, Batch),
    slope: &dyn Fn(usize) -> Option<Scratch>,
    mut means: RowsMut,
) {
    for along in stage.problem.metric().across(normal) {
        let Some(slope) = slope(along.axis) else { continue };
        let centroids = along.of_batch(batch, |cell| along.centroid(cell));
        let (slope, centroids, mut means) = (slope.rows(), centroids.rows(), means.reborrow());
        for_rows!(means.height(), means.count(), |i, at| {
            means.add(i, at, centroids.load(0, at) * slope.load(i, at));
        });
    }
}

/// F = f + Σ δ²f / 24, from three faces along each tangent. The sum fades out by the share `jump`.
fn from_centres(fluxes: &[[Rows; 3]], jump: Rows, mut means: RowsMut) {
    with_count!(fluxes.len(), TANGENTS in [1, 2] => {
        let fluxes: [[Rows; 3]; TANGENTS] = std::array::from_fn(|tangent| fluxes[tangent]);
        for_rows!(means.height(), means.count(), |i, at| {
            let centre = fluxes[0][1].load(i, at);
            let mut second = Real::zero();
            for [below, _, above] in fluxes {
                second += (below.load(i, at) + above.load(i, at)) - 2.0 * centre;
            }
            let share = (1.0 - jump.load(0, at)) * (1.0 / 24.0);
            means.store(i, at, second.mul_add(share, centre));
        })
    });
}

/// Where a source presses on a wall, step 1 takes 1/12 of the last cell's own value away, and a rate's
/// stencil, which goes on by a line, does not give it back. That is a negative diffusion, with which a
/// wind along the wall feeds noise. This gives it back in a third difference, which costs no order, of
/// the part of the rates that is known so far from the wall. Without a wind it does nothing, for that
/// part alone would upset a balance.
fn restore_at_walls(
    stage: &Stage,
    normal: usize,
    stencils: &Stencils,
    [states, unforced]: [Band; 2],
    jump: Rows,
    mut means: RowsMut,
) -> Result<()> {
    let batch = stencils.masked.batch;
    for (column, inwards) in stencils.beside_walls() {
        let index =
            |step: usize| shifted(batch.index(column), stencils.axis, inwards * step as isize);
        let wind = (mach_number(stage, normal, states.row(index(0), 1))? / FULL_WIND).powi(2);
        let share = wind.min(1.0) * (1.0 - jump.get(0, column)) / 12.0;
        for i in 0..means.height() {
            let rates @ [a, b, _, _] =
                std::array::from_fn(|step| unforced.row(index(step), 1).get(i, 0));
            // More than noise could give comes from a jump further in.
            let most = 8.0 * a.abs().max(b.abs());
            means.row_mut(i)[column] -= share * Cubic::through(rates).third.min(most).max(-most);
        }
    }
    Ok(())
}

/// Of one conserved state: how fast its waves drift, over how fast they spread; 0 if they are unknown.
fn mach_number(stage: &Stage, axis: usize, u: Rows) -> Result<f64> {
    let (equations, mut speeds) = (stage.problem.equations(), Scratch::new(u.height(), 1));
    equations.speeds(axis, equations.primitive(u)?.rows(), speeds.rows_mut())?;
    let speeds = (0..u.height()).map(|wave| speeds.row(wave)[0]);
    let (least, most) = (speeds.clone().fold(f64::MAX, f64::min), speeds.fold(f64::MIN, f64::max));
    Ok(if most > least { (most + least) / (most - least) } else { 0.0 })
}

/// The change of the flux across a face's width, faded likewise.
fn slope([below, _, above]: [Rows; 3], jump: Rows) -> Scratch {
    let mut slope = Scratch::new(below.height(), below.count());
    let mut out = slope.rows_mut();
    for_rows!(out.height(), out.count(), |i, at| {
        out.store(i, at, 0.5 * (1.0 - jump.load(0, at)) * (above.load(i, at) - below.load(i, at)));
    });
    slope
}

/// For a product, the same means of the state or its rate, and perhaps their slopes along each
/// tangent. A second-order step has no `stencils`.
fn of_states(
    stage: &Stage,
    (normal, batch): (usize, Batch),
    (centres, stencils): (Rows, &[[Rows; 3]]),
    jump: Rows,
    mut means: RowsMut,
    slopes: Option<RowsMut>,
) {
    let (n, tangents) = (means.height(), stage.problem.grid.tangents(normal));
    if stencils.is_empty() {
        means.copy_from(centres);
        return slopes.into_iter().for_each(|mut slopes| slopes.fill(0.0));
    }
    from_centres(stencils, jump, means.reborrow());
    if let Some(mut slopes) = slopes {
        for (number, &stencil) in stencils.iter().enumerate() {
            slopes.reborrow().band(number * n, n).copy_from(slope(stencil, jump).rows());
        }
    }
    // A state is weighted across its face as a flux is, but not by the face's area.
    let along =
        |tangent| Some(slope(stencils[tangents.iter().position(|&own| own == tangent)?], jump));
    weigh_along_faces(stage, (normal, batch), &along, means);
}
