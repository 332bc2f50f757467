//! Step 4: the generalized Riemann problem, across the face and then along it.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{for_rows, host};

use super::Stage;
use super::sides::Sides;
use crate::safeguards::{blame, shocks};
use crate::sum::add_rows;
use crate::walls::Site;
use crate::{Result, Safeguards, terms};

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
        let flux = Solution::of_mut(out.reborrow()).flux;
        let diffused = shocks::diffuse(&scheme.equations, axis, shock, states, flux)?;
        counts.diffused_fluxes += site.count(&diffused);
    }
    blame::check_solution(stage.problem, site, axis, states, out.rows())
}

/// Adds `s - B u_y - C u_z` to `u_t`, and the flux's Jacobian times that to `f_t`. `slopes` has
/// minus the derivative along each tangent, or no rows.
pub(super) fn add_forcing(
    stage: &Stage,
    site: &Site,
    (axis, point): (usize, usize),
    slopes: Rows,
    solution: Solution<RowsMut>,
) -> Result<()> {
    let (equations, n, count) = (stage.problem.equations(), stage.size(), site.batch.count);
    let mut w = equations.primitive(solution.state.rows())?;
    // Nothing acts in a vacuum.
    let empty = stage.problem.inadmissible(w.rows());
    empty.iter().for_each(|&column| w.rows_mut().set_column(column, &stage.walls.filler[0]));

    let [mut forcing, mut term] = [(); 2].map(|()| Scratch::new(n, count));
    if slopes.height() == 0 {
        forcing.rows_mut().fill(0.0);
    }
    let tangents = &stage.problem.grid.tangents(axis)[..slopes.height() / n];
    for (number, &tangent) in tangents.iter().enumerate() {
        let out = if number == 0 { &mut forcing } else { &mut term };
        equations.flux_change(tangent, w.rows(), slopes.band(number * n, n), out.rows_mut())?;
        if number > 0 {
            add_rows(term.rows(), forcing.rows_mut());
        }
    }
    if !stage.terms.is_empty() {
        terms::face_rates(stage, site, point, w.rows_mut(), &empty, forcing.rows_mut())?;
    }
    empty.iter().for_each(|&column| (0..n).for_each(|i| forcing.row_mut(i)[column] = 0.0));
    equations.flux_change(axis, w.rows(), forcing.rows(), term.rows_mut())?;
    let Solution { mut state_rate, mut flux_rate, .. } = solution;
    let (forcing, term) = (forcing.rows(), term.rows());
    for_rows!(n, count, |i, at| {
        state_rate.add(i, at, forcing.load(i, at));
        flux_rate.add(i, at, term.load(i, at));
    });
    Ok(())
}
