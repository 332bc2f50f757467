//! The full path of step 2: the reconstruction in characteristic fields, with all safeguards.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch, add_times, gather};
use shocklet_plugin::smoothness::four_cell_derivative;
use shocklet_plugin::{each, for_rows};

use super::faces::{Across, Pair, Sides};
use super::fields::{Fields, Target};
use super::samples;
use super::stage::Stage;
use super::workspace::FacePoint;
use crate::error::Result;
use crate::mesh::{add_rows, plus, positions, scale, shifted, subtract_rows};
use crate::problem::{Points, Safeguards, balancing_slopes};
use crate::safeguards::{FaceSide, contacts, positivity, sensor, shocks, slip_lines};
use crate::state::{Both, SENSED_ACROSS};
use crate::stencil::StencilRows;

/// Both sides of some points, and their `sample`. Also returns the columns that are contacts themselves.
pub(super) fn find(
    at: FacePoint,
    across: &Across,
    (shock_along, beside_contacts): (Rows, &[usize]),
    sample: RowsMut,
    counts: &mut Safeguards,
) -> Result<(Sides, Vec<usize>)> {
    let FacePoint { stage, axis, .. } = at;
    let mut sides = Sides::new(stage.size(), shock_along.count());
    let fields = reconstruct(stage, axis, across, &mut sides)?;
    if let Some(steady) = at.steady {
        sides.u.rows_mut().into_iter().for_each(|side| add_rows(steady, side));
    }
    let cells: [Rows; 4] = across.lines.w.from(-2);
    let mut contacts = contacts::among(stage.problem, axis, &cells)?;
    contacts.extend(beside_contacts);
    contacts.sort_unstable();
    contacts.dedup();
    guard(at, across, (&contacts, shock_along), &fields, &mut sides, counts)?;
    samples::find(at, &sides, sample)?;
    if !contacts.is_empty() {
        contacts = contacts::among(stage.problem, axis, &cells[1..3])?;
    }
    Ok((sides, contacts))
}

/// The conserved states and their derivatives: each wave of the state between the lines is
/// reconstructed on its own.
fn reconstruct(
    stage: &Stage,
    axis: usize,
    Across { lines, drifted, values, .. }: &Across,
    Sides { u, u_x, .. }: &mut Sides,
) -> Result<Fields> {
    let (scheme, equations) = (&stage.problem.scheme, stage.problem.equations());
    let (n, count, per_h) = (stage.size(), u.both.rows().count(), stage.per_h(axis));
    let mut basis = Scratch::new(n, count);
    equations.average(axis, lines.w.from(-1), basis.rows_mut())?;
    let basis = equations.basis(axis, basis.rows())?;
    let (basis, values) = (basis.rows(), values.iter().flat_map(StencilRows::iter));
    let mut fields = Fields::new(stage, (axis, basis), lines.u.iter(), values, Target::Face)?;

    let (deviations, mut slopes) = fields.deviations.rows_mut().split_rows(2 * n);
    let origins: [Rows; 2] = drifted.as_ref().unwrap_or(&lines.u).from(-1);
    equations.compose(axis, basis, deviations.rows(), &origins, u.both.rows_mut())?;
    if scheme.reconstruction.traits().gives_derivative {
        (0..2 * n).for_each(|i| slopes.row_mut(i).iter_mut().for_each(|slope| *slope *= per_h));
        equations.compose(axis, basis, slopes.rows(), &[], u_x.both.rows_mut())?;
    } else {
        let (cells, [mut left, mut right]) = (lines.u.from::<4>(-2), u_x.rows_mut());
        for_rows!(n, count, |i, at| {
            let derivative = four_cell_derivative(
                each!(m => cells[m + 1].load(i, at) - cells[m].load(i, at)),
                per_h,
            );
            left.store(i, at, derivative);
            right.store(i, at, derivative);
        });
    }
    Ok(fields)
}

/// Applies the safeguards, and makes the primitive states. `contacts` are the columns near one,
/// `shock_along` is the strength of a shock along the faces, and `fields` explains a fault.
fn guard(
    at: FacePoint,
    Across { lines, wide, .. }: &Across,
    (contacts, shock_along): (&[usize], Rows),
    fields: &Fields,
    sides: &mut Sides,
    counts: &mut Safeguards,
) -> Result<()> {
    let FacePoint { stage, masked, axis, .. } = at;
    let (equations, per_h) = (stage.problem.equations(), stage.per_h(axis));
    let cells: [Rows; 4] = lines.w.from(-2);
    if !stage.problem.scheme.reconstruction.traits().gives_derivative {
        let data = (Both { u: lines.u.from(-2), w: cells }, wide.from(-3));
        let zeroed =
            slip_lines::zero_derivatives(stage.problem, data, stage.scales, sides.u_x.rows_mut());
        counts.zeroed_derivatives += masked.count(&zeroed);
    }
    let uses = stage.problem.safeguards();
    let mut strengths = sensor::across(equations, axis, lines.w.from(-SENSED_ACROSS))?;
    shocks::flatten_along(shock_along, strengths.rows_mut());
    if !uses.flattened_points {
        strengths.rows_mut().fill(0.0);
    }
    for &column in contacts.iter().filter(|_| contacts::limits_all_variables(equations)) {
        strengths.rows_mut().set_column(column, &[0.0; 2]);
    }
    // Differences across a material interface mean nothing, with or without safeguards.
    for column in equations.material_interfaces(&cells) {
        strengths.rows_mut().set_column(column, &[1.0; 2]);
    }
    let [u, w, u_x] = [&mut sides.u, &mut sides.w, &mut sides.u_x].map(Pair::rows_mut);
    for (offset, ((mut u, mut w), mut u_x)) in (-1..=0).zip(u.into_iter().zip(w).zip(u_x)) {
        let (own, out) = (lines.w.from(offset - 1), [u.reborrow(), u_x.reborrow()]);
        let strength = strengths.rows().band((offset + 1) as usize, 1);
        let flattened = shocks::flatten(equations, (strength, per_h), own, offset < 0, out)?;
        counts.flattened_points += if uses.flattened_points { masked.count(&flattened) } else { 0 };
        equations.to_primitive(u.rows(), w.reborrow())?;
        // The lines may hold deviations.
        let whole =
            stage.equilibrium.map(|_| equations.conserved(lines.w.at(offset))).transpose()?;
        let cell = Both {
            u: whole.as_ref().map_or(lines.u.at(offset), Scratch::rows),
            w: lines.w.at(offset),
        };
        let fault = |column: usize| Fields::fault(Some(fields), stage, column);
        let changed = positivity::keep_admissible(
            stage.problem,
            masked,
            Both { u: u.reborrow(), w: w.reborrow() },
            cell,
            fault,
        )?;
        for &column in &changed.limited {
            (0..u_x.height()).for_each(|i| u_x.set(i, column, 0.0));
        }
        changed.count(masked, counts);
        counts.contact_points += masked.count(contacts);
        if !contacts.is_empty() {
            let side = gather_side(at, lines, offset, contacts)?;
            contacts::limit_slopes(
                stage.problem,
                (contacts, &side),
                1.0 / per_h,
                Both { u, w },
                u_x,
            )?;
        }
    }
    if stage.walls.stratified[axis] {
        masked.mirror(sides.u.both.rows_mut());
        masked.mirror(sides.w.both.rows_mut());
    }
    Ok(())
}

/// Gathers what [`contacts::limit_slopes`] needs of the lines around one offset.
fn gather_side(
    at: FacePoint,
    lines: &Both<StencilRows>,
    offset: isize,
    columns: &[usize],
) -> Result<FaceSide> {
    let FacePoint { stage, axis, steady, .. } = at;
    let equations = stage.problem.equations();
    let mut cells = lines.w.from::<3>(offset - 1).map(|w| gather(w, columns));
    for (w, deviation) in
        cells.iter_mut().zip(lines.u.from::<3>(offset - 1)).filter(|_| steady.is_some())
    {
        let mut own = equations.conserved(w.rows())?;
        let whole = equations.primitive(own.rows())?;
        subtract_rows(gather(deviation, columns).rows(), own.rows_mut());
        *w = whole;
        subtract_rows(equations.primitive(own.rows())?.rows(), w.rows_mut());
    }
    let steady =
        steady.map(|steady| equations.primitive(gather(steady, columns).rows())).transpose()?;
    let w = gather(lines.w.at(offset), columns);
    let own = Both { u: equations.conserved(w.rows())?, w };
    let balance = take_balance(at, (offset, columns), &mut cells)?;
    Ok(FaceSide { own, cells, steady, balance, axis, is_upper_face: offset < 0 })
}

/// Under gravity the pressure has a kink at a contact, and minmod would give the heavy fluid the light one's
/// slope. So the hydrostatic differences are taken off the three primitive `cells` around an offset
/// (Käppeli and Mishra, Astron. Astrophys. 587, 2016). Returns the middle one's slope.
fn take_balance(
    FacePoint { stage, masked, axis, .. }: FacePoint,
    (offset, columns): (isize, &[usize]),
    cells: &mut [Scratch; 3],
) -> Result<Option<Scratch>> {
    let (problem, grid) = (stage.problem, &stage.problem.grid);
    if !problem.may_be_stratified() {
        return Ok(None);
    }
    let [below, own, above] = [0, 1, 2].map(|number| {
        let cell =
            |&column: &usize| shifted(masked.index(column), axis, offset + number as isize - 1);
        let centre = |cell| grid.point(grid.region().nearest(problem.wrapped(cell)), [0.0; 3]);
        let position = positions(columns.iter().map(cell).map(centre));
        let points = Points::new(position.rows(), stage.time).with_state(cells[number].rows());
        let mut slopes = balancing_slopes(problem, axis, points)?;
        if let Some((along, slopes)) = problem.metric().stretched(axis).zip(slopes.as_mut()) {
            let widths = Vec::from_iter(columns.iter().map(|own| along.width(cell(own)[axis])));
            scale(Rows::new(&widths, widths.len(), 1, widths.len()), slopes.rows_mut());
        }
        Result::Ok(slopes)
    });
    let (Some(below), Some(own), Some(above)) = (below?, own?, above?) else { return Ok(None) };
    add_times(0.5, plus(own.rows(), 1.0, below.rows()).rows(), cells[0].rows_mut());
    add_times(-0.5, plus(own.rows(), 1.0, above.rows()).rows(), cells[2].rows_mut());
    Ok(Some(own))
}
