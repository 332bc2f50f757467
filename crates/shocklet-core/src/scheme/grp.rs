//! Step 4: the generalized Riemann problem, across the face and then along it.

use shocklet_plugin::fused;
use shocklet_plugin::host::{self, FusedLoops};
use shocklet_plugin::rows::{Rows, RowsMut, Scratch, add_times, gather, scatter};
use shocklet_plugin::upcoming::Upcoming;

use super::face_rates::face_rates;
use super::faces::{Shocks, Sides, Solution};
use super::stage::Stage;
use super::workspace::FacePoint;
use super::{gauss, samples};
use crate::error::Result;
use crate::mesh::{self, Flat, Index, Side, add_rows, positive_columns, subtract_rows, zeros};
use crate::problem::{Boundary, Safeguards};
use crate::safeguards::{contacts, faults, shocks};

/// The GRP normal to the faces. `shock` is the strength of a shock along them.
pub(super) fn solve(
    at: FacePoint,
    sides: &Sides,
    shock: Rows,
    mut out: RowsMut,
    counts: &mut Safeguards,
) -> Result<()> {
    let FacePoint { stage, masked, axis, .. } = at;
    let (scheme, states) = (&stage.problem.scheme, sides.w.rows());
    scheme.flux.solve(
        axis,
        host::Sides { states, derivatives: sides.derivatives() },
        out.reborrow(),
    )?;
    if stage.needs_flux() && stage.problem.safeguards().diffused_fluxes {
        let Solution { flux, state, .. } = Solution::of_mut(out.reborrow());
        let diffused = shocks::diffuse(
            &scheme.equations,
            axis,
            (shock, shocks::MOST_DIFFUSION),
            states,
            (flux, state.rows()),
        )?;
        counts.diffused_fluxes += masked.count(&diffused);
    }
    faults::check_solution(stage.problem, masked, axis, states, out.rows())?;
    at.steady.map_or(Ok(()), |steady| rebase(stage, axis, steady, out))
}

/// Takes the equilibrium's flux out of a solution, and the rounding out of its state.
fn rebase(stage: &Stage, axis: usize, steady: Rows, out: RowsMut) -> Result<()> {
    let (w, mut own) =
        (stage.problem.equations().primitive(steady)?, Scratch::new(out.height(), out.count()));
    let mut zero = Scratch::copy_of(steady);
    zero.rows_mut().fill(0.0);
    let sides = host::Sides { states: [w.rows(); 2], derivatives: [zero.rows(); 2] };
    stage.problem.scheme.flux.solve(axis, sides, own.rows_mut())?;
    let (own, Solution { flux, mut state, .. }) = (Solution::of(own.rows()), Solution::of_mut(out));
    subtract_rows(own.flux, flux);
    subtract_rows(own.state, state.reborrow());
    add_rows(steady, state);
    Ok(())
}

/// What lies along a batch of faces.
#[derive(Clone, Copy)]
pub(super) struct AlongFaces<'a> {
    /// The stencils along each tangent, if there are any.
    pub samples: &'a [[Rows<'a>; 7]],
    pub shocks: Shocks<Rows<'a>>,
    /// The faces' own flags.
    pub contact: Rows<'a>,
    /// The columns whose stencils cross a contact.
    pub near_contacts: &'a [usize],
    /// What diffusion adds to `u_t`.
    pub diffusive: Option<&'a Flat>,
}

/// Adds `s - B u_y - C u_z` to `u_t`, and the flux's Jacobian times that to `f_t`.
pub(super) fn add_forcing(
    at: FacePoint,
    along: AlongFaces,
    solution: Solution<RowsMut>,
    upcoming: &mut Upcoming,
) -> Result<()> {
    let (FacePoint { stage, masked, axis, .. }, AlongFaces { samples, .. }) = (at, along);
    let (equations, n, count) = (stage.problem.equations(), stage.size(), masked.batch.count);
    let is_plain = !samples.is_empty()
        && along.near_contacts.is_empty()
        && stage.problem.points_on_face() == 1;
    let loops = equations.fused_loops(count).filter(|_| is_plain);
    let diffusive = along.diffusive.map(|rates| rates.of_batch(masked.batch, masked.wanted));
    if let (Some(loops), []) = (loops, stage.terms) {
        return add_fused(
            loops,
            at,
            along,
            diffusive.as_ref().map(Scratch::rows),
            solution,
            upcoming,
        );
    }
    let mut w = equations.primitive(solution.state.rows())?;
    // Nothing acts in a vacuum.
    let empty = stage.problem.inadmissible(w.rows());
    empty.iter().for_each(|&column| w.rows_mut().set_column(column, &stage.walls.filler[0]));
    let terms = rates_of_terms(at, w.rows_mut(), &empty, diffusive)?;
    let terms = terms.as_ref().map(Scratch::rows);
    if let Some(loops) = loops {
        return add_fused(loops, at, along, terms, solution, upcoming);
    }
    let (mut forcing, mut term) = (zeros(n, count), Scratch::new(n, count));
    for (&tangent, &samples) in stage.problem.grid.tangents(axis).iter().zip(samples) {
        let fall = fall_along(at, along, tangent, samples, w.rows())?;
        equations.system_change(tangent, w.rows(), fall.rows(), term.rows_mut())?;
        add_rows(term.rows(), forcing.rows_mut());
    }
    terms.into_iter().for_each(|terms| add_rows(terms, forcing.rows_mut()));
    empty.iter().for_each(|&column| (0..n).for_each(|i| forcing.row_mut(i)[column] = 0.0));
    equations.flux_change(axis, w.rows(), forcing.rows(), term.rows_mut())?;
    add_rows(forcing.rows(), solution.state_rate);
    add_rows(term.rows(), solution.flux_rate);
    Ok(())
}

/// The same in one pass. `terms` is the s.
fn add_fused(
    loops: FusedLoops,
    FacePoint { stage, masked, axis, .. }: FacePoint,
    AlongFaces { samples, shocks, .. }: AlongFaces,
    terms: Option<Rows>,
    Solution { state, state_rate, flux_rate, .. }: Solution<RowsMut>,
    upcoming: &mut Upcoming,
) -> Result<()> {
    let (tangents, ends) = (stage.problem.grid.tangents(axis), [0, samples.len() - 1]);
    let per_slope =
        |number: usize| stage.problem.metric().per_slope(*tangents.get(number)?, masked.batch, 0.0);
    let per_slopes = [per_slope(0), per_slope(1)];
    Ok(loops.forcing(&mut fused::Forcing {
        axis,
        tangents: tangents.len(),
        per_h: ends.map(|number| stage.per_h(tangents[number])),
        per_slopes: per_slopes
            .each_ref()
            .map(|own| own.as_ref().map(Scratch::rows).unwrap_or_default()),
        samples: ends.map(|number| samples[number]),
        shocks: [shocks.own, shocks.near],
        state: state.rows(),
        terms: terms.unwrap_or_default(),
        rates: [state_rate, flux_rate],
        upcoming,
    })?)
}

/// The s of the terms at the primitive states `w`, with that of diffusion, if there is any. Faults in
/// the columns `empty` do not count.
fn rates_of_terms(
    at: FacePoint,
    w: RowsMut,
    empty: &[usize],
    diffusive: Option<Scratch>,
) -> Result<Option<Scratch>> {
    let FacePoint { stage, masked, point, .. } = at;
    if stage.terms.is_empty() {
        return Ok(diffusive);
    }
    let mut rates = face_rates(stage, masked, point, w, empty)?;
    if let Some((steady, u)) = stage.at_equilibrium().zip(at.steady) {
        let mut w = stage.problem.equations().primitive(u)?;
        let own = face_rates(&steady, masked, point, w.rows_mut(), empty)?;
        subtract_rows(own.rows(), rates.rows_mut());
    }
    diffusive.iter().for_each(|diffusive| add_rows(diffusive.rows(), rates.rows_mut()));
    Ok(Some(rates))
}

/// Minus the derivative of the `samples` along one tangent. `w` is the faces' primitive state.
fn fall_along(
    at: FacePoint,
    along: AlongFaces,
    tangent: usize,
    samples: [Rows; 7],
    w: Rows,
) -> Result<Scratch> {
    let (problem, AlongFaces { shocks, near_contacts, .. }) = (at.stage.problem, along);
    let (scale, offset) =
        (-at.stage.per_h(tangent), problem.face_offset(at.axis, at.point)[tangent]);
    let mut fall = Scratch::new(w.height(), w.count());
    samples::slopes(samples, shocks, scale, fall.rows_mut());
    if offset != 0.0 {
        gauss::shift_slope(samples, shocks.near, scale * offset, fall.rows_mut());
    }
    if !near_contacts.is_empty() {
        let mut three = [2, 3, 4].map(|m| gather(samples[m], near_contacts));
        if let Some(steady) = at.steady {
            // The samples are deviations, which have no primitive form.
            let steady = gather(steady, near_contacts);
            three.iter_mut().for_each(|sample| add_rows(steady.rows(), sample.rows_mut()));
        }
        let [w, contact] = [w, along.contact].map(|rows| gather(rows, near_contacts));
        let slopes =
            contacts::tangential_slopes(problem, &three, (w.rows(), contact.rows()), scale)?;
        scatter(slopes.rows(), near_contacts, fall.rows_mut());
    }
    let per_slope = problem.metric().per_slope(tangent, at.masked.batch, offset);
    per_slope.inspect(|own| mesh::scale(own.rows(), fall.rows_mut()));
    Ok(fall)
}

/// Changes the rates so that they lead, in a step, to where the equations' stiff source lets them. In
/// half a step, that would undo all of the flux's upwinding.
pub(super) fn relax_rates(stage: &Stage, axis: usize, solution: Solution<RowsMut>) -> Result<()> {
    let (equations, time) = (stage.problem.equations(), stage.k);
    let Solution { state, state_rate, flux_rate, .. } = solution;
    let (mut later, mut change) =
        (Scratch::copy_of(state.rows()), Scratch::new(state.height(), state.count()));
    add_times(time, state_rate.rows(), later.rows_mut());
    equations.relax(later.rows(), time, change.rows_mut())?;
    subtract_rows(later.rows(), change.rows_mut());
    let w = equations.primitive(state.rows())?;
    equations.flux_change(axis, w.rows(), change.rows(), later.rows_mut())?;
    add_times(1.0 / time, change.rows(), state_rate);
    add_times(1.0 / time, later.rows(), flux_rate);
    Ok(())
}

/// Whether the first stage has predicted a face's value at the half stage. Those of other levels and those
/// beyond an imposed side come from averages.
fn is_predicted(stage: &Stage, axis: usize, face: Index) -> bool {
    let (problem, grid) = (stage.problem, &stage.problem.grid);
    let is_beyond = |side: Side| {
        matches!(problem.boundary(side), Boundary::Imposed(_))
            && grid.beyond(side, Some(axis)).contains(face)
    };
    !stage.walls.is_interpolated(problem, axis, face)
        && !Side::all(grid.dimensions()).any(is_beyond)
}

/// At a contact the rates lack the sound along the face, and a step with those alone would be Euler's,
/// in which long waves grow. So the second stage adds what the first has missed, which makes it the
/// midpoint rule.
pub(super) fn correct_rates(
    at: FacePoint,
    contact: Rows,
    solution: Solution<RowsMut>,
) -> Result<()> {
    let FacePoint { stage, masked, axis, point, .. } = at;
    let mut columns = positive_columns(contact);
    columns.retain(|&column| {
        let face = masked.batch.index(column);
        masked.wanted.contains(face)
            && is_predicted(stage, axis, face)
            && masked.solid.binary_search(&column).is_err()
    });
    if columns.is_empty() {
        return Ok(());
    }
    let n = stage.size();
    let predicted = masked.batch.gather(&stage.state.faces[axis]);
    let states = [solution.state.rows(), predicted.rows().band(point * n, n)]
        .map(|rows| gather(rows, &columns));
    let [change, w] = contacts::defect(
        stage.problem,
        states.each_ref().map(Scratch::rows),
        1.0 / stage.rate_weight(),
    )?;
    let mut flux_change = Scratch::new(n, columns.len());
    stage.problem.equations().flux_change(axis, w.rows(), change.rows(), flux_change.rows_mut())?;
    for (change, mut rate) in [(change, solution.state_rate), (flux_change, solution.flux_rate)] {
        for i in 0..n {
            let finite = columns.iter().zip(change.row(i)).filter(|(_, change)| change.is_finite());
            finite.for_each(|(&column, change)| rate.row_mut(i)[column] += change);
        }
    }
    Ok(())
}
