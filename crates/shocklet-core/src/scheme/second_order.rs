//! A second-order step has one stage, which is unstable with a derivative of samples. Its sides
//! start from cells that the waves along the face have moved on by half a step, as in the
//! MUSCL–Hancock scheme (van Leer, SIAM J. Sci. Stat. Comput. 5, 1984).

use shocklet_plugin::for_rows;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use super::fields::Fields;
use super::gauss;
use super::stage::Stage;
use crate::error::Result;
use crate::mesh::{GAUSS_POINT, scale};
use crate::state::Both;
use crate::stencil::Stencils;

/// ū - (k/2) (B u_y + C u_z), with the reconstruction's own slopes along each tangent.
pub(super) fn drifted<'a: 's, 's>(
    stage: &'a Stage,
    tangents: impl Iterator<Item = &'s Stencils<'a>>,
    cells: Both<Rows>,
    shock: Rows,
    mut out: RowsMut,
) -> Result<()> {
    let (n, count) = (out.height(), out.count());
    out.copy_from(cells.u);
    for stencils in tangents {
        let [mut points, mut changes] = [(); 2].map(|()| Scratch::new(2 * n, count));
        let fields = gauss::lines(stage, stencils, cells.w, shock, points.rows_mut())?;
        if !points.rows().all_finite() {
            let is_bad = |&column: &usize| !points.rows().columns(column..column + 1).all_finite();
            return Err(Fields::fault(Some(&fields), stage, (0..count).find(is_bad).unwrap_or(0)));
        }
        let [mut rise, mut flux_rise] = changes.rows_mut().bands(n);
        let (points, mut rises) = (points.rows(), rise.reborrow());
        for_rows!(n, count, |i, at| rises.store(
            i,
            at,
            points.load(n + i, at) - points.load(i, at)
        ));
        stage.problem.equations().system_change(
            stencils.axis,
            cells.w,
            rise.rows(),
            flux_rise.reborrow(),
        )?;
        let per_slope = stage.problem.metric().per_slope(stencils.axis, stencils.masked.batch, 0.0);
        per_slope.inspect(|own| scale(own.rows(), flux_rise.reborrow()));
        let factor = -stage.k / 2.0 * stage.per_h(stencils.axis) / (2.0 * GAUSS_POINT);
        let (flux_rise, mut out) = (flux_rise.rows(), out.reborrow());
        for_rows!(n, count, |i, at| out.add(i, at, factor * flux_rise.load(i, at)));
    }
    Ok(())
}
