//! Where two media meet: at a jump of the coefficients, or at a contact of very unlike fluids.
//!
//! A difference across them mixes their scales. A heavy fluid's momentum, say, becomes a large
//! velocity of the light one, and noise grows until it has smeared the contact. So near them, what
//! sound carries has the slopes of minmod, which never exceed those within a medium.

use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch, gather, scatter};
use shocklet_plugin::{Real, for_lanes, for_rows};

use super::shocks::limited_slopes;
use crate::error::Result;
use crate::mesh::{add_rows, plus, positive_columns};
use crate::problem::Problem;
use crate::state::Both;

/// The share of a cell, on either side, over which a slope changes its variables.
const SHORT: f64 = 1.0 / 64.0;
/// What one pull after another leaves of a point's deviation.
const PULLS: [f64; 6] = [0.75, 0.75, 0.5, 0.5, 0.25, 0.0];

/// The columns with a contact between two neighbours in a chain of primitive states.
pub(crate) fn among(problem: &Problem, axis: usize, chain: &[Rows]) -> Result<Vec<usize>> {
    let scheme = &problem.scheme;
    if !(scheme.equations.has_contacts() && problem.safeguards().contact_points) {
        return Ok(Vec::new());
    }
    let (count, links) = (chain[0].count(), chain.len() - 1);
    let mut flags = Scratch::new(links + 1, count);
    let (mut any, mut each) = flags.rows_mut().split_rows(1);
    for (link, pair) in chain.windows(2).enumerate() {
        scheme.equations.is_contact(axis, [pair[0], pair[1]], each.reborrow().band(link, 1))?;
    }
    let each = each.rows();
    for_lanes!(count, |at| {
        let mut sum = Real::zero();
        for link in 0..links {
            sum += each.load(link, at);
        }
        any.store(0, at, sum);
    });
    Ok(positive_columns(flags.rows()))
}

/// One side of some faces, all in rows of their own.
pub(crate) struct FaceSide {
    /// Its cell.
    pub own: Both<Scratch>,
    /// The primitive states of its cell and of both neighbours; less those of an equilibrium.
    pub cells: [Scratch; 3],
    /// The primitive equilibrium on the face.
    pub steady: Option<Scratch>,
    /// The hydrostatic slope of its cell. That of each has been taken off the differences of `cells`.
    pub balance: Option<Scratch>,
    pub axis: usize,
    pub is_upper_face: bool,
}

/// Pulls points towards their cells until no contact lies between the two. The step is not stable with
/// an impedance on the face that is far from the cell's.
fn keep_alike(
    equations: &EquationSet,
    side: &FaceSide,
    u: &mut Scratch,
    w: &mut Scratch,
) -> Result<()> {
    let (cell, mut flags) = (side.own.u.rows(), Scratch::new(1, u.rows().count()));
    for kept in PULLS {
        equations.is_contact(side.axis, [side.own.w.rows(), w.rows()], flags.rows_mut())?;
        let unlike = positive_columns(flags.rows());
        if unlike.is_empty() {
            break;
        }
        for i in 0..cell.height() {
            let (row, cell) = (u.row_mut(i), cell.row(i));
            unlike.iter().for_each(|&at| row[at] = cell[at] + kept * (row[at] - cell[at]));
        }
        equations.to_primitive(u.rows(), w.rows_mut())?;
    }
    Ok(())
}

/// Gives some columns the derivatives of minmod, and their continuous variables its values. The other
/// values stay sharp.
pub(crate) fn limit_slopes(
    problem: &Problem,
    (columns, side): (&[usize], &FaceSide),
    width: f64,
    point: Both<RowsMut>,
    u_x: RowsMut,
) -> Result<()> {
    let equations = problem.equations();
    let [mut u, mut w] = [point.u.rows(), point.w.rows()].map(|rows| gather(rows, columns));
    if !limits_all_variables(equations) {
        keep_alike(equations, side, &mut u, &mut w)?;
    }
    let (sharp, mut slopes) = (Scratch::copy_of(w.rows()), limited_slopes(equations, &side.cells));
    side.balance.iter().for_each(|balance| add_rows(balance.rows(), slopes.rows_mut()));
    let (own, slopes, steady) =
        (side.cells[1].rows(), slopes.rows(), side.steady.as_ref().map(Scratch::rows));
    let half = if side.is_upper_face { 0.5 } else { -0.5 };
    for i in continuous(equations) {
        let mut w = w.rows_mut();
        for_lanes!(columns.len(), |at| {
            let mut value = own.load(i, at) + half * slopes.load(i, at);
            if let Some(steady) = steady {
                value += steady.load(i, at);
            }
            w.store(i, at, value);
        });
    }
    // A stiffness that depends on the other variables may not bear the new pressure, and a depth of 0
    // may be rounded below that on an equilibrium.
    let fallback = if limits_all_variables(equations) { &side.own.w } else { &sharp };
    for number in problem.inadmissible(w.rows()) {
        w.rows_mut().set_column(number, &fallback.rows().column(number));
    }
    let slopes = conserved_slopes(equations, w.rows(), slopes, 1.0 / width)?;
    scatter(equations.conserved(w.rows())?.rows(), columns, point.u);
    scatter(w.rows(), columns, point.w);
    scatter(slopes.rows(), columns, u_x);
    Ok(())
}

/// `scale` times the slopes along a tangent of some faces, from three conserved samples each. They
/// are limited as primitive slopes, and then applied to the faces' own primitive state `w`. On a face
/// that `is_contact` or has one in its cells, the slopes of sound would belong to neither fluid, and
/// are left out.
pub(crate) fn tangential_slopes(
    problem: &Problem,
    samples: &[Scratch; 3],
    (w, is_contact): (Rows, Rows),
    scale: f64,
) -> Result<Scratch> {
    let equations = problem.equations();
    let [below, own, above] = samples.each_ref().map(|u| equations.primitive(u.rows()));
    let mut slopes = limited_slopes(equations, &[below?, own?, above?]);
    for column in positive_columns(is_contact) {
        continuous(equations).for_each(|i| slopes.row_mut(i)[column] = 0.0);
    }
    conserved_slopes(equations, w, slopes.rows(), scale)
}

/// Whether [`limit_slopes`] leaves nothing of the reconstruction.
pub(crate) fn limits_all_variables(equations: &EquationSet) -> bool {
    continuous(equations).count() == equations.size()
}

fn continuous(equations: &EquationSet) -> impl Iterator<Item = usize> {
    let variables = &equations.description().variables;
    (0..variables.len()).filter(|&i| variables[i].is_continuous)
}

/// `scale` times the change of the conserved state across a cell, from primitive slopes at the state
/// `w`. With a difference to one side, the product of two slopes would outweigh a light fluid's momentum.
pub(crate) fn conserved_slopes(
    equations: &EquationSet,
    w: Rows,
    slopes: Rows,
    scale: f64,
) -> Result<Scratch> {
    let ends = [-SHORT, SHORT].map(|step| plus(w, step, slopes));
    let [behind, ahead] =
        [equations.conserved(ends[0].rows())?, equations.conserved(ends[1].rows())?];
    let (behind, ahead, [mut slopes, _]) = (behind.rows(), ahead.rows(), ends);
    let mut out = slopes.rows_mut();
    for_rows!(ahead.height(), ahead.count(), |i, at| {
        let slope = (ahead.load(i, at) - behind.load(i, at)) * (0.5 * scale / SHORT);
        out.store(i, at, slope.is_finite().select(slope, 0.0));
    });
    Ok(slopes)
}

/// At the half stage, `scale` times what the continuous variables of the conserved states `found` on
/// some faces exceed those that the first stage has `predicted`, as a conserved change. Also gives the
/// primitive form of `found`.
pub(crate) fn defect(
    problem: &Problem,
    [found, predicted]: [Rows; 2],
    scale: f64,
) -> Result<[Scratch; 2]> {
    let equations = problem.equations();
    let (w, predicted) = (equations.primitive(found)?, equations.primitive(predicted)?);
    let mut excess = plus(w.rows(), -1.0, predicted.rows());
    for (i, variable) in equations.description().variables.iter().enumerate() {
        if !variable.is_continuous || variable.is_coefficient {
            excess.row_mut(i).fill(0.0);
        }
    }
    for column in [&w, &predicted].into_iter().flat_map(|w| problem.inadmissible(w.rows())) {
        excess.rows_mut().columns(column..column + 1).fill(0.0);
    }
    Ok([conserved_slopes(equations, w.rows(), excess.rows(), scale)?, w])
}
