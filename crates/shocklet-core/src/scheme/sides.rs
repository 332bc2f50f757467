//! Step 2: the reconstruction along each line, to both sides of its face.
//!
//! A face is [smooth](super::smooth), rough, or a suspect, on which a safeguard may act. Only suspects are
//! gathered for the [guarded](super::guarded) path. Each face is judged alone, so no bit depends on its batch.

use shocklet_plugin::fused;
use shocklet_plugin::host::FusedLoops;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch, gather, scatter};
use shocklet_plugin::smoothness::{ROUGH, SMOOTH, SUSPECT};
use shocklet_plugin::upcoming::Upcoming;

use super::faces::{Across, Sides};
use super::smooth::Sorting;
use super::workspace::{FacePoint, Seen};
use super::{guarded, samples};
use crate::error::Result;
use crate::mesh::{add_rows, filled, positive_columns, subtract_rows};
use crate::problem::Safeguards;
use crate::safeguards::{Roughness, contacts, positivity, roughness, sensor};
use crate::state::SENSED_ACROSS;

/// What is known about the jumps along a batch of faces.
pub(super) struct Flags<'a> {
    /// Faces that are contacts themselves get marked in it.
    pub roughness: RowsMut<'a>,
    /// The columns whose cells have a contact along the face.
    pub beside_contacts: &'a [usize],
}

/// Both sides of some points, and their `sample`.
pub(super) fn find(
    (at, sorting): (FacePoint, Option<&Sorting>),
    across: &Across,
    Flags { mut roughness, beside_contacts }: Flags,
    mut sample: RowsMut,
    seen: &mut Seen,
) -> Result<Sides> {
    let (FacePoint { stage, masked, .. }, shock) = (at, Roughness::of(roughness.rows()).shock);
    let loops = stage.problem.equations().fused_loops(masked.batch.count);
    let (sides, contacts) = match sorting.filter(|own| own.has_cheap_path || loops.is_some()) {
        None => guarded::find(at, across, (shock, beside_contacts), sample, &mut seen.counts)?,
        Some(sorting) => {
            let mut sides = Sides::new(stage.size(), masked.batch.count);
            sides.shares_derivative = true;
            let (flags, out) = ((shock, beside_contacts), (&mut sides, sample.reborrow()));
            let known = known_suspects(at, across, flags)?;
            let mut verdicts = match loops {
                Some(loops) => {
                    find_fused(at, (loops, sorting), (across, &known), out, &mut seen.upcoming)?
                }
                None => find_smooth(at, sorting, across, out)?,
            };
            known.iter().for_each(|&column| verdicts.row_mut(0)[column] = SUSPECT);
            masked.fill_gaps(verdicts.row_mut(0), SMOOTH);
            let columns = positive_columns(verdicts.rows());
            if columns.is_empty() {
                return Ok(sides);
            }
            let contacts =
                guard_some(at, (across, &columns), flags, (&mut sides, sample), &mut seen.counts)?;
            (sides, contacts)
        }
    };
    contacts.iter().for_each(|&column| roughness::mark_contact(roughness.reborrow(), column));
    seen.contact |= !contacts.is_empty();
    Ok(sides)
}

/// All faces but for their safeguards, and but for the `known` suspects. Returns the verdicts.
fn find_fused(
    at: FacePoint,
    (loops, sorting): (FusedLoops, &Sorting),
    (across, known): (&Across, &[usize]),
    (sides, mut sample): (&mut Sides, RowsMut),
    upcoming: &mut Upcoming,
) -> Result<Scratch> {
    let (FacePoint { stage, masked, axis, steady, .. }, scheme) = (at, &at.stage.problem.scheme);
    let judges_itself = sorting.has_cheap_path && !sorting.has_tracers;
    let mut verdicts = match judges_itself {
        true => filled(masked.batch.count, ROUGH),
        false => sorting.judge(at, across, sides)?,
    };
    masked.fill_gaps(verdicts.row_mut(0), SMOOTH);
    known.iter().for_each(|&column| verdicts.row_mut(0)[column] = SMOOTH);
    let ((u, values), w) = (across.around(), across.lines.w.from(-SENSED_ACROSS));
    let (height, [derivative, _]) =
        (sample.height() * usize::from(stage.widths.samples > 0), sides.u_x.rows_mut());
    let mut job = fused::Sides {
        axis,
        k: stage.k,
        per_h: stage.per_h(axis),
        per_slope: at.per_slope.unwrap_or_default(),
        u,
        w,
        values,
        steady: steady.unwrap_or_default(),
        weights: sorting.weights,
        linear: if judges_itself { Default::default() } else { sides.u.rows() },
        variables: fused::Variables::new(&sorting.variables),
        out: sides.w.rows_mut(),
        samples: sample.reborrow().band(0, height),
        derivative,
        verdicts: verdicts.rows_mut(),
        upcoming,
    };
    loops.sides(&mut job, &scheme.reconstruction)?;
    steady.into_iter().for_each(|steady| subtract_rows(steady, sample.reborrow().band(0, height)));
    if !scheme.equations.description().has_shock_sensor && verdicts.row(0).contains(&ROUGH) {
        let (strengths, verdicts) =
            (sensor::across(&scheme.equations, axis, w)?, verdicts.row_mut(0));
        for column in (0..2).flat_map(|side| positive_columns(strengths.rows().band(side, 1))) {
            if verdicts[column] == ROUGH {
                verdicts[column] = SUSPECT;
            }
        }
    }
    Ok(verdicts)
}

/// The same without fused loops, for the smooth faces. All others are suspects.
fn find_smooth(
    at: FacePoint,
    sorting: &Sorting,
    across: &Across,
    (sides, sample): (&mut Sides, RowsMut),
) -> Result<Scratch> {
    let (problem, mut verdicts) = (at.stage.problem, sorting.judge(at, across, sides)?);
    verdicts.row_mut(0).iter_mut().filter(|own| **own == ROUGH).for_each(|own| *own = SUSPECT);
    let pairs = sides.u.rows_mut().into_iter().zip(sides.w.rows_mut());
    for ((mut u, mut w), cell) in pairs.zip(across.lines.w.from::<2>(-1)) {
        at.steady.into_iter().for_each(|steady| add_rows(steady, u.reborrow()));
        problem.equations().to_primitive(u.rows(), w.reborrow())?;
        for column in positivity::too_low(problem, w.rows(), cell) {
            // Plugins are to see no state that cannot be.
            w.set_column(column, &cell.column(column));
            verdicts.row_mut(0)[column] = SUSPECT;
        }
    }
    samples::find(at, sides, sample).map(|()| verdicts)
}

/// The faces that are suspects however smooth their lines are.
fn known_suspects(
    FacePoint { stage, masked, axis, .. }: FacePoint,
    across: &Across,
    (shock_along, beside_contacts): (Rows, &[usize]),
) -> Result<Vec<usize>> {
    let (problem, mut columns) = (stage.problem, positive_columns(shock_along));
    columns.extend(beside_contacts);
    if stage.walls.stratified[axis] {
        columns.extend(masked.closed.iter().map(|&(column, _)| column));
    }
    if !problem.equations().coefficients().is_empty() {
        columns.extend(problem.equations().material_interfaces(&across.lines.w.from::<4>(-2)));
    }
    // A film may be smooth and still too thin for its slope.
    if problem.layer().is_some() {
        columns.extend(contacts::among(problem, axis, &across.lines.w.from::<4>(-2))?);
    }
    Ok(columns)
}

/// Takes some `columns` along the guarded path. Returns those that are contacts themselves.
fn guard_some(
    at: FacePoint,
    (across, columns): (&Across, &[usize]),
    (shock_along, beside_contacts): (Rows, &[usize]),
    (sides, sample): (&mut Sides, RowsMut),
    counts: &mut Safeguards,
) -> Result<Vec<usize>> {
    let gathered = [at.steady, at.per_slope].map(|rows| rows.map(|own| gather(own, columns)));
    let [steady, per_slope] = gathered.each_ref().map(|own| own.as_ref().map(Scratch::rows));
    let few = FacePoint { masked: &at.masked.select(columns), steady, per_slope, ..at };
    let beside: Vec<usize> =
        beside_contacts.iter().filter_map(|own| columns.binary_search(own).ok()).collect();
    let (shock, mut samples) =
        (gather(shock_along, columns), Scratch::new(sample.height(), columns.len()));
    let flags = (shock.rows(), &beside[..]);
    let (guarded, contacts) =
        guarded::find(few, &across.select(columns), flags, samples.rows_mut(), counts)?;
    sides.replace(columns, &guarded);
    scatter(samples.rows(), columns, sample);
    Ok(contacts.into_iter().map(|number| columns[number]).collect())
}
