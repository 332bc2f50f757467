//! Finds strong shocks: by the equation set's own sensor, or else where waves run into each other.

use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Lanes, Real, each, for_lanes};

use crate::Result;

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
