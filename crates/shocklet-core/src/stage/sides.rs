//! Step 2: the reconstruction along each line, to both sides of its face.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{each, for_rows};

use super::Stage;
use super::fields::{Fields, Target};
use crate::safeguards::{floor, shocks, slip_lines};
use crate::state::Both;
use crate::walls::{Site, Stencil};
use crate::{Result, Safeguards};

/// The data across a batch of faces. The cell at offset 0, and its lower face, lie on the right.
pub(super) struct Across<'a> {
    pub lines: Both<Stencil<'a>>,
    /// What the sides start from, if not the lines.
    pub drifted: Option<Stencil<'a>>,
    /// The interface values, for a Hermite reconstruction.
    pub values: Option<Stencil<'a>>,
}

/// A state on the left of each face, and one on the right.
pub(super) struct Pair(Scratch);

impl Pair {
    #[inline]
    pub fn rows(&self) -> [Rows<'_>; 2] {
        let (both, n) = (self.0.rows(), self.0.rows().height() / 2);
        [both.band(0, n), both.band(n, n)]
    }

    #[inline]
    fn side_mut(&mut self, side: usize) -> RowsMut<'_> {
        let n = self.0.rows().height() / 2;
        self.0.rows_mut().band(side * n, n)
    }
}

/// The data of the GRP.
pub(super) struct Sides {
    pub u: Pair,
    pub w: Pair,
    /// The normal derivative of `u`.
    pub u_x: Pair,
}

pub(super) fn reconstruct(
    stage: &Stage,
    site: &Site,
    axis: usize,
    Across { lines, drifted, values }: &Across,
    counts: &mut Safeguards,
) -> Result<Sides> {
    let (scheme, equations) = (&stage.problem.scheme, stage.problem.equations());
    let (n, count, per_h) = (stage.size(), site.batch.count, stage.per_h(axis));
    let mut basis = Scratch::new(n, count);
    equations.average(axis, lines.w.from(-1), basis.rows_mut())?;
    let (basis, values) = (basis.rows(), values.iter().flat_map(Stencil::iter));
    let mut fields = Fields::new(stage, (axis, basis), lines.u.iter(), values, Target::Face)?;

    let [mut u, mut w, mut u_x] = [(); 3].map(|()| Pair(Scratch::new(2 * n, count)));
    let (deviations, mut slopes) = fields.deviations.rows_mut().split_rows(2 * n);
    let origins: [Rows; 2] = drifted.as_ref().unwrap_or(&lines.u).from(-1);
    equations.compose(axis, basis, deviations.rows(), &origins, u.0.rows_mut())?;
    if scheme.reconstruction.traits().gives_derivative {
        (0..2 * n).for_each(|i| slopes.row_mut(i).iter_mut().for_each(|slope| *slope *= per_h));
        equations.compose(axis, basis, slopes.rows(), &[], u_x.0.rows_mut())?;
    } else {
        let thresholds = slip_lines::thresholds(stage.problem, [lines.w.at(-2), lines.w.at(1)]);
        four_cell_derivative(lines.u.from(-2), per_h, thresholds.rows(), u_x.0.rows_mut());
    }

    for (side, offset) in [(0, -1), (1, 0)] {
        let (mut u, mut w, mut u_x) = (u.side_mut(side), w.side_mut(side), u_x.side_mut(side));
        if scheme.safeguards {
            let (cells, out) = (lines.w.from(offset - 1), [u.reborrow(), u_x.reborrow()]);
            let flattened = shocks::flatten(equations, (axis, per_h), cells, side == 0, out)?;
            counts.flattened_points += site.count(&flattened);
        }
        site.rest_idle_columns(lines.u.at(0), u.reborrow());
        equations.to_primitive(u.rows(), w.reborrow())?;
        let cell = Both { u: lines.u.at(offset), w: lines.w.at(offset) };
        let blame = |column: usize| fields.blame(stage, column);
        let limited = floor::keep_admissible(stage.problem, site, Both { u, w }, cell, blame)?;
        limited.iter().for_each(|&column| (0..n).for_each(|i| u_x.set(i, column, 0.0)));
        counts.limited_points += site.count(&limited);
    }
    site.mirror(u.0.rows_mut());
    site.mirror(w.0.rows_mut());
    Ok(Sides { u, w, u_x })
}

/// Eq. (2.15), for both sides. The Hermite formula would cost an order (the paper's section 5).
fn four_cell_derivative(cells: [Rows; 4], per_h: f64, thresholds: Rows, mut out: RowsMut) {
    let n = cells[0].height();
    for_rows!(n, out.count(), |i, at| {
        let jumps @ [below, jump, above] =
            each!(m => cells[m + 1].load(i, at) - cells[m].load(i, at));
        let slope = jump.mul_add(14.0 / 12.0 * per_h, (below + above) * (-1.0 / 12.0 * per_h));
        let derivative = slip_lines::is_isolated(jumps, thresholds.load(0, at)).select(0.0, slope);
        out.store(i, at, derivative);
        out.store(n + i, at, derivative);
    });
}
