//! Finds a wave whose speed turns back along its own integral curve.

use shocklet_plugin::rows::Scratch;

use super::rule::{Breach, Checked};
use super::sample::{POINTS, Sample, eigenvector, filled, table};

/// The steps that would cross all the sample's states.
const STEPS: usize = 100;
/// A speed has turned back if it has by this share of the fastest.
const TURN: f64 = 0.02;
/// A scalar law that is checked by itself is tried from minus this to this.
const SCALAR_RANGE: f64 = 4.0;

pub fn check(sample @ Sample { equations, .. }: &Sample, axis: usize) -> Checked {
    let description = equations.description();
    let waves = if equations.can_upwind() { description.unknowns().len() } else { 0 };
    let range = |i: usize| match sample.is_random && description.variables.len() == 1 {
        true => [-SCALAR_RANGE, SCALAR_RANGE],
        false => {
            sample.u.row(i).iter().fold([f64::MAX, f64::MIN], |[lo, hi], &u| [lo.min(u), hi.max(u)])
        }
    };
    let ranges: Vec<[f64; 2]> = (0..sample.size()).map(range).collect();
    for wave in 0..waves {
        let [mut path, forwards] = [
            follow(sample, (axis, wave), &ranges, -1.0)?,
            follow(sample, (axis, wave), &ranges, 1.0)?,
        ];
        path.reverse();
        path.extend(forwards);
        let fastest = sample.scales(axis)?;
        for at in 0..POINTS {
            let speeds = || path.iter().map(|[_, speeds]| speeds.row(wave)[at]);
            let turn = TURN
                * speeds()
                    .fold(fastest.row(sample.size())[at], |most, speed| most.max(speed.abs()));
            let first_fall = |sign: f64| {
                let mut peak = (f64::MIN, 0);
                speeds().map(|speed| sign * speed).enumerate().find_map(|(step, speed)| {
                    peak = if speed > peak.0 { (speed, step) } else { peak };
                    (speed < peak.0 - turn).then_some(peak.1)
                })
            };
            if let (Some(peak), Some(trough)) = (first_fall(1.0), first_fall(-1.0)) {
                return Err(Breach(format!(
                    "the speed of wave {wave} (from 0) turns back near {}, so jumps across it would go wrong; add `.with_non_convex_flux()` to the description, in C SHOCKLET_HAS_NON_CONVEX_FLUX, or in a script `non_convex: true`",
                    sample.primitive("the state", &path[peak.max(trough)][0]).describe(at)
                )));
            }
        }
    }
    Ok(())
}

/// The primitive states and their speeds along a wave's integral curve. It halts at the `ranges` of
/// the conserved variables, and at their bounds.
fn follow(
    sample: &Sample,
    (axis, wave): (usize, usize),
    ranges: &[[f64; 2]],
    sign: f64,
) -> Result<Vec<[Scratch; 2]>, Breach> {
    let (equations, n, scales) = (&sample.equations, sample.size(), sample.scales(axis)?);
    let start = eigenvector(sample, (axis, wave), &sample.w)?;
    let (mut u, mut heading, mut path) =
        (Scratch::copy_of(sample.u.rows()), table(n, |i, at| sign * start.row(i)[at]), Vec::new());
    let width = |i: usize, at: usize| (ranges[i][1] - ranges[i][0]).max(1e-9 * scales.row(i)[at]);
    for _ in 0..STEPS {
        let w = equations.primitive(u.rows())?;
        let (vector, speeds) = (
            eigenvector(sample, (axis, wave), &w)?,
            filled(n, |out| equations.speeds(axis, w.rows(), out))?,
        );
        let factors = table(1, |_, at| {
            let along: f64 = (0..n)
                .map(|i| vector.row(i)[at] * heading.row(i)[at] / scales.row(i)[at].powi(2))
                .sum();
            along.signum()
                / (0..n)
                    .map(|i| STEPS as f64 * vector.row(i)[at].abs() / width(i, at))
                    .fold(0.0, f64::max)
        });
        heading = table(n, |i, at| factors.row(0)[at] * vector.row(i)[at]);
        let next = table(n, |i, at| u.row(i)[at] + heading.row(i)[at]);
        let beyond = equations.inadmissible(equations.primitive(next.rows())?.rows());
        let goes_on = |at: usize| {
            !beyond.contains(&at)
                && (0..n).all(|i| {
                    (next.row(i)[at] - next.row(i)[at].clamp(ranges[i][0], ranges[i][1])).abs()
                        <= 1e-9 * scales.row(i)[at]
                })
        };
        u = table(n, |i, at| if goes_on(at) { &next } else { &u }.row(i)[at]);
        path.push([w, speeds]);
    }
    Ok(path)
}
