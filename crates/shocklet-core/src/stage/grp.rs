//! Step 4: the generalized Riemann problem, across the face and then along it.

use shocklet_plugin::host;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch, add_times, gather, scatter};

use super::kernel::Forcing;
use super::sides::Sides;
use super::{Stage, gauss, samples};
use crate::diffusion::Flat;
use crate::safeguards::roughness::{self, Roughness};
use crate::safeguards::{blame, contacts, shocks};
use crate::sum::{add_rows, subtract_rows};
use crate::walls::Site;
use crate::{Result, Safeguards, equilibrium, terms};

/// The solution on a face at the stage's time, in conserved variables.
pub(super) struct Solution<R> {
    pub flux: R,
    pub flux_rate: R,
    pub state: R,
    pub state_rate: R,
}

impl<'a> Solution<Rows<'a>> {
    /// The states in the rows of a solution, which are those of an `Interface`.
    pub const PARTS: usize = 4;

    #[inline]
    pub fn of(rows: Rows<'a>) -> Self {
        let n = rows.height() / Self::PARTS;
        Self::from_parts(|part| rows.band(part * n, n))
    }
}

impl<R> Solution<R> {
    #[inline]
    pub fn from_parts(part: impl Fn(usize) -> R) -> Self {
        Self { flux: part(0), flux_rate: part(1), state: part(2), state_rate: part(3) }
    }
}

impl<'a> Solution<RowsMut<'a>> {
    #[inline]
    pub fn of_mut(rows: RowsMut<'a>) -> Self {
        let n = rows.height() / Solution::PARTS;
        let [flux, flux_rate, state, state_rate] = rows.bands(n);
        Self { flux, flux_rate, state, state_rate }
    }
}

/// The GRP normal to the faces. `shock` is the strength of a shock along them.
pub(super) fn solve(
    stage: &Stage,
    site: &Site,
    axis: usize,
    (sides, shock): (&Sides, Rows),
    mut out: RowsMut,
    counts: &mut Safeguards,
) -> Result<()> {
    let (scheme, states) = (&stage.problem.scheme, sides.w.rows());
    scheme.flux.solve(
        axis,
        host::Sides { states, derivatives: sides.u_x.rows() },
        out.reborrow(),
    )?;
    if stage.needs_flux() {
        let Solution { flux, state, .. } = Solution::of_mut(out.reborrow());
        let diffused =
            shocks::diffuse(&scheme.equations, axis, shock, states, (flux, state.rows()))?;
        counts.diffused_fluxes += site.count(&diffused);
    }
    blame::check_solution(stage.problem, site, axis, states, out.rows())
}

/// Takes the equilibrium's flux out of a solution, and the rounding out of its state.
pub(super) fn rebase(stage: &Stage, axis: usize, steady: Rows, out: RowsMut) -> Result<()> {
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

/// Adds `s - B u_y - C u_z` to `u_t`, and the flux's Jacobian times that to `f_t`. `samples` has the
/// stencils along each tangent, if there are any, `shock` the strength of a shock along them, and
/// `near_contacts` the columns whose stencils cross a contact.
pub(super) fn add_forcing(
    stage: &Stage,
    site: &Site,
    (axis, point, diffusive): (usize, usize, Option<&Flat>),
    (samples, Roughness { shock, contact, .. }, near_contacts): (&[[Rows; 7]], Roughness, &[usize]),
    solution: Solution<RowsMut>,
) -> Result<()> {
    let (equations, n, count) = (stage.problem.equations(), stage.size(), site.batch.count);
    let kernel =
        stage.kernel_for(count).filter(|_| !samples.is_empty() && near_contacts.is_empty());
    let diffusive = diffusive.map(|rates| rates.of_batch(site.batch, site.wanted));
    if let (Some(kernel), []) = (kernel, stage.terms) {
        kernel.0.force(
            stage,
            axis,
            Forcing { samples, shock, terms: diffusive.as_ref().map(Scratch::rows) },
            solution,
        );
        return Ok(());
    }
    let mut w = equations.primitive(solution.state.rows())?;
    // Nothing acts in a vacuum.
    let empty = stage.problem.inadmissible(w.rows());
    empty.iter().for_each(|&column| w.rows_mut().set_column(column, &stage.walls.filler[0]));
    let terms = (!stage.terms.is_empty())
        .then(|| terms::face_rates(stage, site, point, w.rows_mut(), &empty));
    let mut terms = terms.transpose()?;
    if let (Some(terms), Some(steady)) = (&mut terms, stage.at_equilibrium()) {
        let mut w = equations
            .primitive(equilibrium::columns(&steady.state.faces[axis], site.batch).rows())?;
        let own = terms::face_rates(&steady, site, point, w.rows_mut(), &empty)?;
        subtract_rows(own.rows(), terms.rows_mut());
    }
    if let (Some(terms), Some(diffusive)) = (&mut terms, &diffusive) {
        add_rows(diffusive.rows(), terms.rows_mut());
    }
    let terms = terms.as_ref().or(diffusive.as_ref()).map(Scratch::rows);
    if let Some(kernel) = kernel {
        kernel.0.force(stage, axis, Forcing { samples, shock, terms }, solution);
        return Ok(());
    }

    let [mut forcing, mut fall, mut term] = [(); 3].map(|()| Scratch::new(n, count));
    forcing.rows_mut().fill(0.0);
    for (&tangent, &samples) in stage.problem.grid.tangents(axis).iter().zip(samples) {
        let (scale, offset) =
            (-stage.per_h(tangent), stage.problem.face_offset(axis, point)[tangent]);
        samples::slopes(samples, shock, scale, fall.rows_mut());
        if offset != 0.0 {
            gauss::shift_slope(samples, shock, scale * offset, fall.rows_mut());
        }
        if !near_contacts.is_empty() {
            let three = [2, 3, 4].map(|m| gather(samples[m], near_contacts));
            let [w, mut contact] = [w.rows(), contact].map(|rows| gather(rows, near_contacts));
            contact.row_mut(0).iter_mut().for_each(|flag| *flag -= roughness::BESIDE);
            let slopes = contacts::tangential_slopes(
                stage.problem,
                &three,
                (w.rows(), contact.rows()),
                scale,
            )?;
            scatter(slopes.rows(), near_contacts, fall.rows_mut());
        }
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

/// Changes the rates so that they lead, in a step, to where the equations' stiff source lets them. In
/// half a step, that would undo all of the flux's upwinding.
pub(super) fn relax(stage: &Stage, axis: usize, solution: Solution<RowsMut>) -> Result<()> {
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
