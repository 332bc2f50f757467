//! Finds strong shocks: by the equation set's own sensor, or else where waves run into each other.

use shocklet_plugin::formulae::{are_unlike, faded};
use shocklet_plugin::host::EquationSet;
use shocklet_plugin::lanes::At;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Bound, Lanes, Mask, Real, each, for_lanes};

use crate::error::Result;
use crate::mesh::positive_columns;
use crate::problem::Problem;

/// A shock starts to count where a wave's speed falls by this share of the fastest across a cell,
/// and counts fully at twice that.
const STRONG: f64 = 0.2;
/// The same for a flux that is not convex, whose weak jumps go astray too.
const ANY: f64 = 0.05;
/// The two jumps around a cell are those of smooth data if they differ by less than this share.
const EVEN: f64 = 0.1;

/// From 0 at `threshold` to 1 at twice that.
#[inline(always)]
fn ramp<L: Lanes>(value: Real<L>, threshold: Real<L>) -> Real<L> {
    value.gt(threshold).select((value / threshold - 1.0).min(1.0), 0.0)
}

/// A row from 0 to 1 for each of a chain of primitive states, but for the first and the last.
pub(crate) fn strengths(equations: &EquationSet, axis: usize, cells: &[Rows]) -> Result<Scratch> {
    let (description, count) = (equations.description(), cells[0].count());
    let mut out = Scratch::new(cells.len() - 2, count);
    if description.has_shock_sensor {
        for (row, three) in cells.windows(3).enumerate() {
            equations.shock_sensor(axis, [three[0], three[2]], out.rows_mut().band(row, 1))?;
        }
        return Ok(out);
    }
    let waves = if description.has_approximate_waves { 1 } else { equations.size() };
    let mut speeds = Scratch::new(cells.len() * waves, count);
    for (number, &w) in cells.iter().enumerate() {
        let out = speeds.rows_mut().band(number * waves, waves);
        match description.has_approximate_waves {
            true => equations.max_speed(axis, w, out),
            false => equations.speeds(axis, w, out),
        }?;
    }
    for (row, three) in cells.windows(3).enumerate() {
        let (speeds, out) =
            (speeds.rows().band(row * waves, 3 * waves), out.rows_mut().band(row, 1));
        if description.is_non_convex {
            let fastest = equations.speed_between(axis, [three[0], three[2]])?;
            uneven_speeds(three, speeds, fastest.rows(), out);
        } else {
            compression(speeds, !description.has_approximate_waves, out);
        }
    }
    Ok(out)
}

/// The same for one row of `strengths`, between two primitive states.
pub(crate) fn fade_with_angle(
    problem: &Problem,
    axis: usize,
    [below, above]: [Rows; 2],
    mut strengths: RowsMut,
) {
    let description = problem.equations().description();
    for column in positive_columns(strengths.rows()) {
        let jumps = [0, 1, 2].map(|along| {
            let component = description
                .component("velocity", along)
                .filter(|_| along < problem.grid.dimensions());
            Real::<f64>::from(
                component.map_or(0.0, |i| above.get(i, column) - below.get(i, column)),
            )
        });
        let strength = &mut strengths.row_mut(0)[column];
        *strength = faded((*strength).into(), jumps, axis).get();
    }
}

/// Two rows, for the cells below and above each face, from the six primitive states around it.
///
/// A slow shock has a foot that falls off by a factor in each cell, and in which a reconstruction
/// of high order digs a dip. So a cell that is not yet compressed counts too if a shock lies up to
/// three cells on. The first variable stands for the density, and the last with a bound for the
/// pressure.
pub(crate) fn across(equations: &EquationSet, axis: usize, cells: [Rows; 6]) -> Result<Scratch> {
    let count = cells[0].count();
    let mut found = strengths(equations, axis, &cells[1..5])?;
    let Some(pressure) = pressure_of_feet(equations) else { return Ok(found) };
    let mut further = Scratch::new(2, count);
    equations.shock_sensor(axis, [cells[2], cells[5]], further.rows_mut().band(0, 1))?;
    equations.shock_sensor(axis, [cells[0], cells[3]], further.rows_mut().band(1, 1))?;
    let (further, mut out) = (further.rows(), found.rows_mut());
    // A maximum is the same when the last vector repeats points.
    for_lanes!(count, |at| {
        for (side, [ahead, own, behind]) in [[1, 2, 5], [4, 3, 0]].into_iter().enumerate() {
            let is_foot = is_foot([cells[ahead], cells[own], cells[behind]], pressure, at);
            let foot = is_foot.select(further.load(side, at), 0.0);
            out.store(side, at, out.rows().load(side, at).max(foot));
        }
    });
    Ok(found)
}

/// One row: the strength in the middle one of five primitive states, or that of a neighbour whose foot it is,
/// as in [`across`]. `strengths` are those of the three inner states.
pub(crate) fn with_feet(equations: &EquationSet, cells: &[Rows], strengths: Rows) -> Scratch {
    let mut found = Scratch::copy_of(strengths.band(1, 1));
    let Some(pressure) = pressure_of_feet(equations) else { return found };
    let mut out = found.rows_mut();
    for_lanes!(strengths.count(), |at| {
        for (neighbour, [ahead, behind]) in [(2, [1, 4]), (0, [3, 0])] {
            let is_foot = is_foot([cells[ahead], cells[2], cells[behind]], pressure, at);
            let foot = is_foot.select(strengths.load(neighbour, at), 0.0);
            out.store(0, at, out.rows().load(0, at).max(foot));
        }
    });
    found
}

fn pressure_of_feet(equations: &EquationSet) -> Option<usize> {
    let description = equations.description();
    let pressure = description.unknowns().iter().rposition(|own| own.bound != Bound::None);
    pressure.filter(|_| description.has_shock_sensor)
}

/// Whether the gas in a cell is still that ahead of a shock, and not that behind it.
#[inline(always)]
fn is_foot<L: Lanes>([ahead, own, behind]: [Rows; 3], pressure: usize, at: At<L>) -> Mask<L> {
    own.load(pressure, at).lt(behind.load(pressure, at))
        & are_unlike([own.load(0, at), behind.load(0, at)])
        & !are_unlike([own.load(0, at), ahead.load(0, at)])
}

/// `speeds` has the waves of three cells. A fall that is even on both sides belongs to smooth data.
/// Without signs, a rise may be a compression too.
fn compression(speeds: Rows, are_signed: bool, mut out: RowsMut) {
    let waves = speeds.height() / 3;
    for_lanes!(out.count(), |at| {
        let [mut most, mut most_fall, mut fastest] = [Real::zero(); 3];
        for wave in 0..waves {
            let [below, own, above] = each!(m => speeds.load(m * waves + wave, at));
            let fall = if are_signed { below - above } else { (below - above).abs() };
            most_fall = most_fall.max(fall);
            most = most.max(fall.min(2.0 * own.mul_add(-2.0, below + above).abs()));
            fastest = fastest.max(own.abs()).max(below.abs().max(above.abs()));
        }
        out.store(0, at, ramp(most, STRONG * fastest.max(most_fall)));
    });
}

/// With a flux that is not convex, a sharp reconstruction holds up jumps that should open into fans
/// (Kurganov, Petrova and Popov, SIAM J. Sci. Comput. 29, 2007). So any jump with waves of
/// different speeds counts.
fn uneven_speeds(cells: &[Rows], speeds: Rows, fastest: Rows, mut out: RowsMut) {
    let waves = speeds.height() / 3;
    for_lanes!(out.count(), |at| {
        let (mut bend, mut spread, mut seen) = (Real::zero(), Real::zero(), Real::zero());
        for i in 0..cells[0].height() {
            let [below, own, above] = each!(m => cells[m].load(i, at));
            let size = (own - below).abs() + (above - own).abs();
            bend = bend.max(ramp(own.mul_add(-2.0, below + above).abs(), EVEN * size));
        }
        for wave in 0..waves {
            let [below, own, above] = each!(m => speeds.load(m * waves + wave, at));
            spread = spread.max((own - below).abs().max((above - own).abs()));
            seen = seen.max(below.abs().max(above.abs()));
        }
        let fastest = fastest.load(0, at);
        out.store(0, at, bend * ramp(spread.max(fastest - seen), ANY * fastest));
    });
}
