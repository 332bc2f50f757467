//! Step 2: the reconstruction along each line, to both sides of its face.
//!
//! A face is [smooth](super::smooth), rough, or a suspect, on which a safeguard may act. Only suspects are
//! gathered for the [guarded](super::guarded) path. Each face is judged alone, so no bit depends on its batch.

use shocklet_plugin::fused;
use shocklet_plugin::host::FusedLoops;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch, gather, scatter};

use super::faces::{Across, Sides};
use super::smooth::CheapPath;
use super::stage::Stage;
use super::workspace::{FacePoint, Seen};
use super::{guarded, samples};
use crate::error::Result;
use crate::mesh::{add_rows, positive_columns, subtract_rows};
use crate::problem::Problem;
use crate::safeguards::{Roughness, contacts, positivity, roughness, sensor, slip_lines};
use crate::state::SENSED_ACROSS;

/// What tells the faces of a stage apart.
pub(super) struct Sorting {
    cheap_path: CheapPath,
    least_slips: Vec<f64>,
}

impl Sorting {
    /// `None` for a scheme all of whose faces take the guarded path.
    pub fn new(stage: &Stage) -> Option<Self> {
        let problem @ Problem { scheme, .. } = stage.problem;
        let is_usual = scheme.has_two_stages()
            && problem.points_on_face() == 1
            && !scheme.reconstruction.traits().gives_derivative;
        is_usual.then(|| Self {
            cheap_path: CheapPath::new(stage),
            least_slips: slip_lines::least_jumps(problem, stage.scales),
        })
    }
}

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
    let (sides, contacts) = match sorting.filter(|own| own.cheap_path.is_open() || loops.is_some())
    {
        None => guarded::find(at, across, (shock, beside_contacts), sample, &mut seen.counts)?,
        Some(sorting) => {
            let mut sides = Sides::new(stage.size(), masked.batch.count);
            let mut rough = sorting.cheap_path.take(at, across, &mut sides)?;
            masked.clear_gaps(rough.row_mut(0));
            let data = (across, rough.rows());
            let mut suspects = match loops {
                Some(loops) => {
                    finish_fused(at, (loops, sorting), data, &mut sides, sample.reborrow())?
                }
                None => finish_smooth(at, data, &mut sides, sample.reborrow())?,
            };
            add_known_suspects(at, across, (shock, beside_contacts), &mut suspects)?;
            let columns = listed(at, suspects);
            if columns.is_empty() {
                return Ok(sides);
            }
            let flags = (shock, beside_contacts);
            let contacts = guard_some(at, (across, &columns), flags, (&mut sides, sample), seen)?;
            (sides, contacts)
        }
    };
    contacts.iter().for_each(|&column| roughness::mark_contact(roughness.reborrow(), column));
    seen.contact |= !contacts.is_empty();
    Ok(sides)
}

/// Reconstructs the `rough` faces, and completes all. Returns a row that is above 0 for suspects.
fn finish_fused(
    FacePoint { stage, axis, steady, .. }: FacePoint,
    (loops, sorting): (FusedLoops, &Sorting),
    (Across { lines, values, .. }, rough): (&Across, Rows),
    sides: &mut Sides,
    mut sample: RowsMut,
) -> Result<Scratch> {
    let (scheme, mut suspects) = (&stage.problem.scheme, Scratch::new(1, rough.count()));
    let mut u = [Rows::default(); 8];
    u.iter_mut().zip(lines.u.iter()).for_each(|(slot, line)| *slot = line);
    let (w, height) =
        (lines.w.from(-SENSED_ACROSS), sample.height() * usize::from(stage.widths.samples > 0));
    let mut job = fused::Sides {
        axis,
        k_per_h: stage.k * stage.per_h(axis),
        u,
        w,
        values: values.as_ref().map(|values| values.from(-2)).unwrap_or_default(),
        steady: steady.unwrap_or_default(),
        rough,
        linear: sides.u.rows(),
        least_slips: Rows::point(&sorting.least_slips),
        out: sides.w.rows_mut(),
        samples: sample.reborrow().band(0, height),
        suspects: suspects.rows_mut(),
    };
    loops.sides(&mut job, &scheme.reconstruction)?;
    steady
        .filter(|_| height > 0)
        .into_iter()
        .for_each(|steady| subtract_rows(steady, sample.reborrow()));
    if !scheme.equations.description().has_shock_sensor {
        let strengths = sensor::across(&scheme.equations, axis, w)?;
        for column in (0..2).flat_map(|side| positive_columns(strengths.rows().band(side, 1))) {
            suspects.row_mut(0)[column] += rough.get(0, column);
        }
    }
    Ok(suspects)
}

/// The same without fused loops, for which every `rough` face is a suspect.
fn finish_smooth(
    at: FacePoint,
    (across, rough): (&Across, Rows),
    sides: &mut Sides,
    sample: RowsMut,
) -> Result<Scratch> {
    let (problem, mut suspects) = (at.stage.problem, Scratch::copy_of(rough));
    let pairs = sides.u.rows_mut().into_iter().zip(sides.w.rows_mut());
    for ((mut u, mut w), cell) in pairs.zip(across.lines.w.from::<2>(-1)) {
        at.steady.into_iter().for_each(|steady| add_rows(steady, u.reborrow()));
        problem.equations().to_primitive(u.rows(), w.reborrow())?;
        for column in positivity::too_low(problem, w.rows(), cell) {
            // Plugins are to see no state that cannot be.
            w.set_column(column, &cell.column(column));
            suspects.row_mut(0)[column] = 1.0;
        }
    }
    samples::find(at, sides, sample).map(|()| suspects)
}

/// Adds the faces that are suspects however smooth their lines are.
fn add_known_suspects(
    FacePoint { stage, masked, axis, .. }: FacePoint,
    across: &Across,
    (shock_along, beside_contacts): (Rows, &[usize]),
    suspects: &mut Scratch,
) -> Result<()> {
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
    columns.into_iter().for_each(|column| suspects.row_mut(0)[column] = 1.0);
    Ok(())
}

fn listed(at: FacePoint, mut suspects: Scratch) -> Vec<usize> {
    at.masked.clear_gaps(suspects.row_mut(0));
    positive_columns(suspects.rows())
}

/// Takes some `columns` along the guarded path. Returns those that are contacts themselves.
fn guard_some(
    at: FacePoint,
    (across, columns): (&Across, &[usize]),
    (shock_along, beside_contacts): (Rows, &[usize]),
    (sides, sample): (&mut Sides, RowsMut),
    seen: &mut Seen,
) -> Result<Vec<usize>> {
    let (masked, steady) = (at.masked.select(columns), at.steady.map(|own| gather(own, columns)));
    let few = FacePoint { masked: &masked, steady: steady.as_ref().map(Scratch::rows), ..at };
    let beside: Vec<usize> =
        beside_contacts.iter().filter_map(|own| columns.binary_search(own).ok()).collect();
    let (shock, mut samples) =
        (gather(shock_along, columns), Scratch::new(sample.height(), columns.len()));
    let flags = (shock.rows(), &beside[..]);
    let (guarded, contacts) =
        guarded::find(few, &across.select(columns), flags, samples.rows_mut(), &mut seen.counts)?;
    sides.replace(columns, &guarded);
    scatter(samples.rows(), columns, sample);
    Ok(contacts.into_iter().map(|number| columns[number]).collect())
}
