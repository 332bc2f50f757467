//! Finds the discontinuities that cross a face.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Bound, Lanes, Real, each, for_lanes, for_rows};

use super::{contacts, sensor};
use crate::batch::positive_columns;
use crate::{Problem, Result};

/// Data start to be rough where a second difference is this many times the least of its three
/// values, and are wholly so at twice that.
const ROUGH: f64 = 5.0;
/// A cell two away has a weight of 1/576 in a line, and counts if it is this many times denser.
const SWAMPING: f64 = 64.0;

/// The flag of a face whose cells have a contact along it, and of one that is a contact itself.
pub(crate) const BESIDE: f64 = 1.0;
const ON: f64 = 2.0;

/// Three rows about what lies along the faces normal to one axis.
#[derive(Clone, Copy)]
pub(crate) struct Roughness<'a> {
    /// From 0 to 1: how surely a strong shock does.
    pub shock: Rows<'a>,
    /// How surely any large jump does. Averages and point values are then taken to be the same.
    pub jump: Rows<'a>,
    /// [`BESIDE`] or [`ON`] where two media meet; see [`contacts`].
    pub contact: Rows<'a>,
}

impl<'a> Roughness<'a> {
    pub const HEIGHT: usize = 3;
    /// The row of `contact`.
    pub const CONTACT: usize = 2;

    #[inline]
    pub fn of(rows: Rows<'a>) -> Self {
        Self { shock: rows.band(0, 1), jump: rows.band(1, 1), contact: rows.band(Self::CONTACT, 1) }
    }
}

/// The [`Roughness`] of cells, from three primitive states along each tangent.
pub(crate) fn of_cells(
    problem: &Problem,
    tangents: &[usize],
    cells: &[[Rows; 3]],
    mut roughness: RowsMut,
) -> Result<()> {
    let (equations, count) = (problem.equations(), roughness.count());
    roughness.fill(0.0);
    let [mut shock, mut jump, mut contact] = roughness.bands(1);
    for (&tangent, cells) in tangents.iter().zip(cells) {
        for column in
            equations.seams(cells).into_iter().chain(contacts::among(problem, tangent, cells)?)
        {
            jump.set(0, column, 1.0);
            contact.set(0, column, BESIDE);
        }
    }
    if !problem.scheme.safeguards {
        return Ok(());
    }
    for (&tangent, &[below, centre, above]) in tangents.iter().zip(cells) {
        let strength = sensor::strengths(equations, tangent, &[below, centre, above])?;
        for column in positive_columns(strength.rows()) {
            raise(&mut shock, column, strength.row(0)[column]);
            raise(&mut jump, column, strength.row(0)[column]);
        }
        let (variables, margins) = (
            equations.description().unknowns().iter().enumerate(),
            [below, centre, above].map(|w| equations.margins(w)),
        );
        for (i, _) in variables.filter(|(_, variable)| variable.bound != Bound::None) {
            let (rows, mut jump) =
                (margins.each_ref().map(|margins| margins.rows()), jump.reborrow());
            // A maximum is the same when the last vector repeats points.
            for_lanes!(count, |at| {
                jump.store(0, at, raised(jump.rows().load(0, at), each!(m => rows[m].load(i, at))));
            });
        }
    }
    Ok(())
}

/// At least `jump`, and as rough as three values of a bounded variable are.
#[inline(always)]
pub(crate) fn raised<L: Lanes>(jump: Real<L>, [below, own, above]: [Real<L>; 3]) -> Real<L> {
    let (bend, start) = (own.mul_add(-2.0, below + above).abs(), ROUGH * own.min(below.min(above)));
    if !bend.gt(start).any() {
        return jump;
    }
    std::hint::cold_path();
    jump.max(bend.gt(start).select((bend / start - 1.0).min(1.0), 0.0))
}

/// At least `jump`, and 1 if a density two cells away is so large that δ⁴ would swamp the cell's own.
#[inline(always)]
pub(crate) fn raised_from_afar<L: Lanes>(
    jump: Real<L>,
    [below, own, above]: [Real<L>; 3],
) -> Real<L> {
    (below + above).gt(SWAMPING * own).select(1.0, jump)
}

/// [`raised_from_afar`] for a row, from five conserved states along each tangent. A seam counts too,
/// and so does the edge of a layer.
pub(crate) fn of_far_cells(problem: &Problem, cells: &[[Rows; 5]], roughness: RowsMut) {
    let (first, mut jump) = (&problem.equations().description().variables[0], roughness.band(1, 1));
    let seams = cells.iter().flat_map(|cells| problem.equations().seams(cells));
    seams.for_each(|column| jump.set(0, column, 1.0));
    for cells in cells.iter().filter(|_| problem.equations().description().level.is_some()) {
        let mut jump = jump.reborrow();
        for_lanes!(jump.count(), |at| {
            let [a, b, own, c, d] = each!(m => cells[m].load(0, at));
            let is_edge =
                (SWAMPING * a.min(b).min(own).min(c.min(d))).le(a.max(b).max(own).max(c.max(d)));
            jump.store(0, at, is_edge.select(1.0, jump.rows().load(0, at)));
        });
    }
    let is_density = first.bound == Bound::Positive && first.rule.is_none();
    for cells in cells.iter().filter(|_| is_density && problem.scheme.safeguards) {
        let mut jump = jump.reborrow();
        for_lanes!(jump.count(), |at| {
            jump.store(
                0,
                at,
                raised_from_afar(jump.rows().load(0, at), each!(m => cells[2 * m].load(0, at))),
            );
        });
    }
}

fn raise(row: &mut RowsMut, column: usize, value: f64) {
    row.set(0, column, row.rows().get(0, column).max(value));
}

/// The [`Roughness`] of faces, from that of the cells on both sides.
pub(crate) fn of_faces([below, above]: [Rows; 2], mut roughness: RowsMut) {
    for_rows!(Roughness::HEIGHT, roughness.count(), |i, at| {
        roughness.store(i, at, below.load(i, at).max(above.load(i, at)));
    });
}

/// The columns with a contact between any two of seven faces along a tangent, whose flags are given.
pub(crate) fn near_contacts(flags: &[[Rows; 7]]) -> Vec<usize> {
    let Some(count) = flags.first().map(|flags| flags[0].count()) else { return Vec::new() };
    let mut sums = Scratch::new(1, count);
    let mut out = sums.rows_mut();
    for_lanes!(count, |at| {
        let mut sum = Real::zero();
        for flags in flags {
            for flag in &flags[1..6] {
                sum += flag.load(0, at);
            }
        }
        out.store(0, at, sum);
    });
    positive_columns(sums.rows())
}

/// Marks a face that is a contact itself. Its neighbours may have the other side's state.
pub(crate) fn mark_contact(roughness: RowsMut, column: usize) {
    let [_, mut jump, mut contact] = roughness.bands(1);
    jump.set(0, column, 1.0);
    contact.set(0, column, ON);
}
