//! The contract of a diffusive flux.

use shocklet_plugin::rows::Scratch;

use super::rule::{Breach, Checked};
use super::sample::{Named, POINTS, Sample, compare, filled, table};

/// The share of each variable's size by which the potentials are differenced.
const STEP: f64 = 1e-6;
/// The steps of the iteration that finds the largest eigenvalue.
const POWERS: usize = 100;

/// Minus the diffusive flux along an axis, where the conserved state has this derivative along it.
fn response(
    sample @ Sample { equations, .. }: &Sample,
    axis: usize,
    slope: &Scratch,
) -> Result<Scratch, Breach> {
    let n = sample.size();
    let potentials = |step: f64| {
        let w = equations
            .primitive(table(n, |i, at| sample.u.row(i)[at] + step * slope.row(i)[at]).rows())?;
        filled(n, |out| equations.potentials(w.rows(), out))
    };
    let (behind, q, ahead, mut gradient) =
        (potentials(-STEP)?, potentials(0.0)?, potentials(STEP)?, [None; 4]);
    let slopes = table(n, |i, at| (behind.row(i)[at] - ahead.row(i)[at]) / (2.0 * STEP));
    gradient[axis] = Some(slopes.rows());
    filled(n, |out| equations.diffusive_flux(axis, q.rows(), gradient, out))
}

pub fn vanishes(sample: &Sample, axis: usize) -> Checked {
    if !sample.equations.description().has_diffusion() {
        return Ok(());
    }
    let zero = table(sample.size(), |_, _| 0.0);
    let flux = response(sample, axis, &zero)?;
    compare(
        sample.conserved("the diffusive flux", flux.rows()),
        zero.rows(),
        |_, _| 0.0,
        &sample.state(),
    )
}

/// With eigenvalues from 0 to the bound ν, the powers of 1 - D / ν and of D / ν do not grow.
pub fn is_bounded(sample @ Sample { equations, w, .. }: &Sample, axis: usize) -> Checked {
    if !equations.description().has_diffusion() {
        return Ok(());
    }
    let (n, scales) = (sample.size(), sample.scales(axis)?);
    let bound = filled(1, |out| equations.diffusivity(axis, w.rows(), out))?;
    for (shift, title) in [(0.0, "`diffusivity`"), (1.0, "")] {
        let (mut change, mut logarithms) = (sample.changes(axis, 8)?, [0.0; POINTS]);
        for power in 0..2 * POWERS {
            let flux = response(sample, axis, &change)?;
            let next =
                table(n, |i, at| flux.row(i)[at] - shift * bound.row(0)[at] * change.row(i)[at]);
            let growth = table(1, |_, at| {
                (0..n).map(|i| next.row(i)[at].abs() / scales.row(i)[at]).fold(1e-100, f64::max)
            });
            change = table(n, |i, at| next.row(i)[at] / growth.row(0)[at]);
            (0..POINTS)
                .filter(|_| power >= POWERS)
                .for_each(|at| logarithms[at] += growth.row(0)[at].ln());
        }
        let needed = table(1, |_, at| (logarithms[at] / POWERS as f64).exp().max(bound.row(0)[at]));
        let verdict = compare(
            Named::new(title, ["the bound"], bound.rows()),
            needed.rows(),
            |_, at| 0.05 * needed.row(0)[at] + 1e-99,
            &sample.state(),
        );
        if verdict.is_err() && shift > 0.0 {
            return Err(Breach(
                "the diffusive flux runs up the gradient; it is such as -ν u_x".into(),
            ));
        }
        verdict?;
    }
    Ok(())
}
