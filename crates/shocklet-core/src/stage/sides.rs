//! Step 2: the reconstruction along each line, to both sides of its face.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch, gather};
use shocklet_plugin::{Lanes, Real, each, for_rows};

use super::Stage;
use super::fields::{Fields, Target};
use super::kernel::Noticed;
use crate::safeguards::{contacts, floor, sensor, shocks, slip_lines};
use crate::state::Both;
use crate::sum::subtract_rows;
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
pub(super) struct Pair {
    both: Scratch,
    n: usize,
}

impl Pair {
    #[inline]
    pub fn rows(&self) -> [Rows<'_>; 2] {
        [self.both.rows().band(0, self.n), self.both.rows().band(self.n, self.n)]
    }

    #[inline]
    pub fn rows_mut(&mut self) -> [RowsMut<'_>; 2] {
        self.both.rows_mut().bands(self.n)
    }
}

/// The data of the GRP.
pub(super) struct Sides {
    pub u: Pair,
    pub w: Pair,
    /// The normal derivative of `u`.
    pub u_x: Pair,
}

impl Sides {
    #[inline]
    pub fn new(n: usize, count: usize) -> Self {
        let pair = || Pair { both: Scratch::new(2 * n, count), n };
        Self { u: pair(), w: pair(), u_x: pair() }
    }
}

/// The conserved states and their derivatives: each wave of the state between the lines is
/// reconstructed on its own.
pub(super) fn reconstruct(
    stage: &Stage,
    axis: usize,
    Across { lines, drifted, values }: &Across,
    Sides { u, u_x, .. }: &mut Sides,
) -> Result<Fields> {
    let (scheme, equations) = (&stage.problem.scheme, stage.problem.equations());
    let (n, count, per_h) = (stage.size(), u.both.rows().count(), stage.per_h(axis));
    let mut basis = Scratch::new(n, count);
    equations.average(axis, lines.w.from(-1), basis.rows_mut())?;
    let basis = equations.basis(axis, basis.rows())?;
    let (basis, values) = (basis.rows(), values.iter().flat_map(Stencil::iter));
    let mut fields = Fields::new(stage, (axis, basis), lines.u.iter(), values, Target::Face)?;

    let (deviations, mut slopes) = fields.deviations.rows_mut().split_rows(2 * n);
    let origins: [Rows; 2] = drifted.as_ref().unwrap_or(&lines.u).from(-1);
    equations.compose(axis, basis, deviations.rows(), &origins, u.both.rows_mut())?;
    if scheme.reconstruction.traits().gives_derivative {
        (0..2 * n).for_each(|i| slopes.row_mut(i).iter_mut().for_each(|slope| *slope *= per_h));
        equations.compose(axis, basis, slopes.rows(), &[], u_x.both.rows_mut())?;
    } else {
        let thresholds = slip_lines::thresholds(stage.problem, [lines.w.at(-2), lines.w.at(1)]);
        let (cells, thresholds, [mut left, mut right]) =
            (lines.u.from::<4>(-2), thresholds.rows(), u_x.rows_mut());
        for_rows!(n, count, |i, at| {
            let cells = each!(m => cells[m].load(i, at));
            let derivative = four_cell_derivative(cells, per_h, thresholds.load(0, at));
            left.store(i, at, derivative);
            right.store(i, at, derivative);
        });
    }
    Ok(fields)
}

/// Eq. (2.15). The Hermite formula would cost an order (the paper's section 5).
#[inline(always)]
pub(super) fn four_cell_derivative<L: Lanes>(
    cells: [Real<L>; 4],
    per_h: f64,
    threshold: Real<L>,
) -> Real<L> {
    let jumps @ [below, jump, above] = each!(m => cells[m + 1] - cells[m]);
    let slope = jump.mul_add(14.0 / 12.0 * per_h, (below + above) * (-1.0 / 12.0 * per_h));
    slip_lines::is_isolated(jumps, threshold).select(0.0, slope)
}

/// Applies the safeguards, and makes the primitive states. `fields` explains a fault, and `steady` is
/// the equilibrium on the faces. Returns the columns of the faces that are contacts.
pub(super) fn guard(
    stage: &Stage,
    (site, axis): (&Site, usize),
    (lines, fields, steady): (&Both<Stencil>, Option<&Fields>, Option<Rows>),
    (sides, noticed): (&mut Sides, Noticed),
    counts: &mut Safeguards,
) -> Result<Vec<usize>> {
    let (equations, per_h) = (stage.problem.equations(), stage.per_h(axis));
    let cells: [Rows; 4] = lines.w.from(-2);
    let mut strengths = stage
        .problem
        .scheme
        .safeguards
        .then(|| sensor::strengths(equations, axis, &cells))
        .transpose()?;
    // Differences across a seam mean nothing, with or without safeguards.
    let seams = equations.seams(&cells);
    if !seams.is_empty() {
        let strengths = strengths.get_or_insert_with(|| {
            let mut none = Scratch::new(2, cells[0].count());
            none.rows_mut().fill(0.0);
            none
        });
        seams.iter().for_each(|&column| strengths.rows_mut().set_column(column, &[1.0; 2]));
    }
    let contacts = if noticed == Noticed::Contact {
        contacts::among(stage.problem, axis, &cells)?
    } else {
        Vec::new()
    };
    if let Some(strengths) = strengths.as_mut().filter(|_| contacts::are_wholly_calmed(equations)) {
        contacts.iter().for_each(|&column| strengths.rows_mut().set_column(column, &[0.0; 2]));
    }
    let [u, w, u_x] = [&mut sides.u, &mut sides.w, &mut sides.u_x].map(Pair::rows_mut);
    for (offset, ((mut u, mut w), mut u_x)) in (-1..=0).zip(u.into_iter().zip(w).zip(u_x)) {
        if let Some(strengths) = &strengths {
            let strength = strengths.rows().band((offset + 1) as usize, 1);
            let (cells, out) = (lines.w.from(offset - 1), [u.reborrow(), u_x.reborrow()]);
            let flattened = shocks::flatten(equations, (strength, per_h), cells, offset < 0, out)?;
            counts.flattened_points += site.count(&flattened);
        }
        equations.to_primitive(u.rows(), w.reborrow())?;
        // The lines may hold deviations.
        let whole =
            stage.equilibrium.map(|_| equations.conserved(lines.w.at(offset))).transpose()?;
        let cell = Both {
            u: whole.as_ref().map_or(lines.u.at(offset), Scratch::rows),
            w: lines.w.at(offset),
        };
        let blame = |column: usize| Fields::blame(fields, stage, column);
        let limited = floor::keep_admissible(
            stage.problem,
            site,
            Both { u: u.reborrow(), w: w.reborrow() },
            cell,
            blame,
        )?;
        limited.iter().for_each(|&column| (0..u_x.height()).for_each(|i| u_x.set(i, column, 0.0)));
        counts.limited_points += site.count(&limited);
        if !contacts.is_empty() {
            let side = beside_contacts(stage, (lines, steady), (axis, offset), &contacts)?;
            contacts::calm(stage.problem, (&contacts, &side), 1.0 / per_h, Both { u, w }, u_x)?;
        }
    }
    if stage.walls.stratified[axis] {
        site.mirror(sides.u.both.rows_mut());
        site.mirror(sides.w.both.rows_mut());
    }
    if contacts.is_empty() {
        Ok(contacts)
    } else {
        contacts::among(stage.problem, axis, &cells[1..3])
    }
}

/// Gathers what [`contacts::calm`] needs of the lines around one offset.
fn beside_contacts(
    stage: &Stage,
    (lines, steady): (&Both<Stencil>, Option<Rows>),
    (axis, offset): (usize, isize),
    columns: &[usize],
) -> Result<contacts::Side> {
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
    Ok(contacts::Side { own, cells, steady, axis, is_upper_face: offset < 0 })
}
