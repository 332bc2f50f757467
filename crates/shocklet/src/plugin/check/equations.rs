//! The contract of an equation set.

use shocklet_plugin::rows::Scratch;

use super::rule::{Breach, Checked, Rule};
use super::sample::{Named, POINTS, Sample, compare, eigenvector, entries, filled, table};
use super::{convexity, diffusion};

pub const SPEED_BOUND: Rule<Sample> = ("max_speed bounds the eigenvalues", max_speed);
pub const RULES: &[Rule<Sample>] = &[
    ("conversions round-trip", round_trip),
    SPEED_BOUND,
    ("the left eigenvectors invert the right ones", inverse),
    ("the eigenvectors diagonalise the flux's Jacobian", diagonalise),
    ("flux_change is the flux's Jacobian", flux_change),
    ("the flux is convex, or says that it is not", convexity::check),
    ("coefficients have no flux", coefficients),
    ("nothing diffuses in a uniform state", diffusion::vanishes),
    ("diffusion is downhill, and within its bound", diffusion::is_bounded),
    ("equal states are no contact", contacts),
    ("relaxing takes time, and keeps the bounds", relax),
    ("the average of two equal states is that state", average),
    ("a point's flux does not depend on its batch", batches),
];

/// Compares primitive states by their conserved form, whose sizes are known.
fn is_the_state(sample: &Sample, title: &str, w: &Scratch) -> Checked {
    let (u, scales) = (sample.equations.conserved(w.rows())?, sample.scales(0)?);
    let same = table(sample.size(), |i, at| {
        if (u.row(i)[at] - sample.u.row(i)[at]).abs() <= 1e-9 * scales.row(i)[at] {
            f64::NAN
        } else {
            0.0
        }
    });
    compare(sample.primitive(title, w), sample.w.rows(), entries(&same, 1.0), &sample.state())
}

fn round_trip(sample: &Sample, _: usize) -> Checked {
    is_the_state(
        sample,
        "`to_primitive` of `to_conserved`",
        &sample.equations.primitive(sample.u.rows())?,
    )
}

/// A run's states may be so extreme that rounding shows.
fn inverse(sample @ Sample { equations, w, .. }: &Sample, axis: usize) -> Checked {
    let (n, zero, change) =
        (sample.size(), table(sample.size(), |_, _| 0.0), sample.changes(axis, 3)?);
    let amplitudes =
        filled(n, |out| equations.decompose(axis, w.rows(), &[zero.rows(), change.rows()], out))?;
    let rebuilt =
        filled(n, |out| equations.compose(axis, w.rows(), amplitudes.rows(), &[zero.rows()], out))?;
    let found = sample.conserved("a change that is split into waves and rebuilt", rebuilt.rows());
    compare(
        found,
        change.rows(),
        entries(&sample.scales(axis)?, if sample.is_random { 1e-8 } else { 1e-2 }),
        &sample.state(),
    )
}

fn diagonalise(sample @ Sample { equations, w, .. }: &Sample, axis: usize) -> Checked {
    let (n, description) = (sample.size(), equations.description());
    if description.has_approximate_waves {
        return Ok(());
    }
    let (speeds, mut is_identity) =
        (filled(n, |out| equations.speeds(axis, w.rows(), out))?, n > 1);
    let mut verdict = Ok(());
    for wave in 0..description.unknowns().len() {
        let vector = eigenvector(sample, (axis, wave), w)?;
        is_identity &= (0..n).all(|i| vector.row(i)[0] == f64::from(i == wave));
        let scaled = table(n, |i, at| speeds.row(wave)[at] * vector.row(i)[at]);
        let [expected, slack] = sample.system_times(axis, &vector)?;
        let title = format!("speed times right eigenvector of wave {wave} (from 0)");
        verdict = verdict.and(compare(
            sample.conserved(&title, scaled.rows()),
            expected.rows(),
            entries(&slack, 1.0),
            &sample.state(),
        ));
    }
    let hint = if is_identity {
        "; if they are not known, give `max_speed` and no `eigensystem`"
    } else {
        ""
    };
    verdict.map_err(|Breach(how)| Breach(how + hint))
}

fn flux_change(sample @ Sample { equations, w, .. }: &Sample, axis: usize) -> Checked {
    let change = sample.changes(axis, 6)?;
    let found =
        filled(sample.size(), |out| equations.flux_change(axis, w.rows(), change.rows(), out))?;
    let [expected, slack] = sample.jacobian_times(axis, &change)?;
    let hint = if equations.coefficients().is_empty() {
        ""
    } else {
        "; with coefficients, wrap the waves in `Frozen`"
    };
    compare(
        sample.conserved("for a random change, it", found.rows()),
        expected.rows(),
        entries(&slack, 1.0),
        &sample.state(),
    )
    .map_err(|Breach(how)| Breach(how + hint))
}

/// Without exact waves, the largest eigenvalue is estimated by the growth under the system's matrix.
fn max_speed(sample @ Sample { equations, w, .. }: &Sample, axis: usize) -> Checked {
    const POWERS: usize = 200;
    let (n, bound) = (sample.size(), filled(1, |out| equations.max_speed(axis, w.rows(), out))?);
    let (mut fastest, mut slack) = (table(1, |_, _| 0.0), 1e-10);
    if equations.description().has_approximate_waves {
        let (mut change, scales) = (sample.changes(axis, 7)?, sample.scales(axis)?);
        for power in 0..2 * POWERS {
            let next =
                filled(n, |out| equations.system_change(axis, w.rows(), change.rows(), out))?;
            let growth = table(1, |_, at| {
                (0..n).map(|i| next.row(i)[at].abs() / scales.row(i)[at]).fold(1e-100, f64::max)
            });
            change = table(n, |i, at| next.row(i)[at] / growth.row(0)[at]);
            fastest = table(1, |_, at| {
                fastest.row(0)[at] + if power < POWERS { 0.0 } else { growth.row(0)[at].ln() }
            });
        }
        (fastest, slack) = (table(1, |_, at| (fastest.row(0)[at] / POWERS as f64).exp()), 0.1);
    } else {
        let speeds = filled(n, |out| equations.speeds(axis, w.rows(), out))?;
        fastest =
            table(1, |_, at| (0..n).map(|wave| speeds.row(wave)[at].abs()).fold(0.0, f64::max));
    }
    let needed = table(1, |_, at| fastest.row(0)[at].max(bound.row(0)[at]));
    let hint = if bound.rows().all_finite() {
        ""
    } else {
        "; a system without `eigensystem` needs `max_speed`"
    };
    compare(
        Named::new("it", ["the speed"], bound.rows()),
        needed.rows(),
        |_, at| slack * needed.row(0)[at] + 1e-99,
        &sample.state(),
    )
    .map_err(|Breach(how)| Breach(how + hint))
}

fn coefficients(sample @ Sample { equations, w, .. }: &Sample, axis: usize) -> Checked {
    let flux = filled(sample.size(), |out| equations.flux(axis, w.rows(), out))?;
    let slack = |i: usize, _| if equations.coefficients().contains(&i) { 0.0 } else { f64::NAN };
    compare(
        sample.conserved("the flux", flux.rows()),
        table(sample.size(), |_, _| 0.0).rows(),
        slack,
        &sample.state(),
    )
}

fn contacts(sample @ Sample { equations, w, .. }: &Sample, axis: usize) -> Checked {
    // A dry layer wants the same care, however level it is. No made-up state is dry.
    let may_be_dry = equations.description().level.is_some() && !sample.is_random;
    if !equations.has_contacts() || may_be_dry {
        return Ok(());
    }
    let flags = filled(1, |out| equations.is_contact(axis, [w.rows(); 2], out))?;
    compare(
        Named::new("`is_contact`", ["two copies"], flags.rows()),
        table(1, |_, _| 0.0).rows(),
        |_, _| 0.0,
        &sample.state(),
    )
}

fn relax(sample @ Sample { equations, u, .. }: &Sample, _: usize) -> Checked {
    if !equations.description().has_relaxation {
        return Ok(());
    }
    let after =
        |time: f64| {
            Ok::<_, Breach>(equations.primitive(
                filled(sample.size(), |out| equations.relax(u.rows(), time, out))?.rows(),
            )?)
        };
    let late = after(1e6)?;
    match equations.inadmissible(late.rows()).first() {
        Some(&at) => Err(Breach(format!(
            "it makes {} of {}",
            sample.primitive("the state", &late).describe(at),
            sample.state().describe(at)
        ))),
        None if sample.is_random => is_the_state(sample, "`relax` for no time", &after(0.0)?),
        None => Ok(()),
    }
}

fn average(sample @ Sample { equations, w, .. }: &Sample, axis: usize) -> Checked {
    is_the_state(
        sample,
        "`average`",
        &filled(sample.size(), |out| equations.average(axis, [w.rows(); 2], out))?,
    )
}

fn batches(sample @ Sample { equations, w, .. }: &Sample, axis: usize) -> Checked {
    let together = filled(sample.size(), |out| equations.flux(axis, w.rows(), out))?;
    let singly = filled(sample.size(), |mut out| {
        (0..POINTS).try_for_each(|at| {
            equations.flux(axis, w.rows().columns(at..at + 1), out.reborrow().columns(at..at + 1))
        })
    })?;
    compare(
        sample.conserved("the flux of a batch", together.rows()),
        singly.rows(),
        |_, _| 0.0,
        &sample.state(),
    )
}
