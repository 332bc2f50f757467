//! The contract of a flux.

use shocklet_plugin::host::{Flux, Sides};
use shocklet_plugin::rows::Scratch;

use super::rule::{Breach, Checked, Rule};
use super::sample::{Named, POINTS, Sample, compare, entries, filled, table};

pub type Subject<'a> = (&'a Flux, &'a Sample);

pub const fn rules<'a>() -> [Rule<Subject<'a>>; 3] {
    [
        ("it is consistent: equal states give the physical flux", consistent),
        ("it is symmetric: mirrored states give the mirrored flux", symmetric),
        ("on smooth data, the time derivatives are those of the equations", smooth),
    ]
}

fn solve(
    (flux, sample): &Subject,
    axis: usize,
    states: [&Scratch; 2],
    derivative: &Scratch,
) -> Result<Scratch, Breach> {
    let sides = Sides { states: states.map(Scratch::rows), derivatives: [derivative.rows(); 2] };
    filled(4 * sample.size(), |out| flux.solve(axis, sides, out))
}

/// The size of each variable's flux.
fn sizes(sample: &Sample, axis: usize) -> Result<Scratch, Breach> {
    let (n, scales) = (sample.size(), sample.scales(axis)?);
    Ok(table(n, |i, at| scales.row(i)[at] * scales.row(n)[at]))
}

fn consistent(subject @ (_, sample): &Subject, axis: usize) -> Checked {
    let n = sample.size();
    let found = solve(subject, axis, [&sample.w; 2], &table(n, |_, _| 0.0))?;
    let physical = filled(n, |out| sample.equations.flux(axis, sample.w.rows(), out))?;
    compare(
        sample.conserved("it", found.rows()),
        physical.rows(),
        entries(&sizes(sample, axis)?, 1e-9),
        &sample.state(),
    )
}

/// The mirror negates normal components or, as for Burgers' equation, everything. Equations that
/// have no mirror symmetry pass.
fn symmetric(subject @ (_, sample): &Subject, axis: usize) -> Checked {
    let (equations, n, left, sizes) =
        (&sample.equations, sample.size(), &sample.w, sizes(sample, axis)?);
    let right = table(n, |i, at| left.row(i)[(at + 1) % POINTS]);
    let slack = |i: usize, at: usize| 1e-8 * sizes.row(i)[at].max(sizes.row(i)[(at + 1) % POINTS]);
    let physical = |w: &Scratch| filled(n, |out| equations.flux(axis, w.rows(), out));
    let normal =
        equations.description().variables.iter().map(|variable| variable.parity(axis)).collect();
    for parity in [normal, vec![-1.0; n]].into_iter().take(if equations.is_plain() { 2 } else { 1 })
    {
        let mirror =
            |rows: &Scratch, sign: f64| table(n, |i, at| sign * parity[i] * rows.row(i)[at]);
        let (image, flux) = (physical(&mirror(left, 1.0))?, mirror(&physical(left)?, -1.0));
        if compare(sample.conserved("", image.rows()), flux.rows(), slack, &sample.state()).is_err()
        {
            continue;
        }
        let zero = table(n, |_, _| 0.0);
        let mirrored =
            mirror(&solve(subject, axis, [&mirror(&right, 1.0), &mirror(left, 1.0)], &zero)?, -1.0);
        let both =
            table(2 * n, |row, at| if row < n { left.row(row) } else { right.row(row - n) }[at]);
        let names = ["left", "right"]
            .map(|side| sample.state().names.into_iter().map(move |name| format!("{side} {name}")));
        let (states, plain) = (
            Named::new("the states", names.into_iter().flatten(), both.rows()),
            solve(subject, axis, [left, &right], &zero)?,
        );
        return compare(
            sample.conserved("in the mirror, it", mirrored.rows()),
            plain.rows().band(0, n),
            slack,
            &states,
        );
    }
    Ok(())
}

fn smooth(subject @ (_, sample): &Subject, axis: usize) -> Checked {
    let (n, u_x, scales) = (sample.size(), sample.changes(axis, 5)?, sample.scales(axis)?);
    let found = solve(subject, axis, [&sample.w; 2], &u_x)?;
    let part =
        |title: &'static str, part: usize| sample.conserved(title, found.rows().band(part * n, n));
    compare(part("`u`", 2), sample.u.rows(), entries(&scales, 1e-8), &sample.state())?;
    let [u_t, slack] = sample.system_times(axis, &table(n, |i, at| -u_x.row(i)[at]))?;
    compare(part("`u_t`", 3), u_t.rows(), entries(&slack, 1.0), &sample.state())?;
    let [f_t, slack] = sample.jacobian_times(axis, &table(n, |i, at| found.row(3 * n + i)[at]))?;
    compare(part("`f_t`", 1), f_t.rows(), entries(&slack, 1.0), &sample.state())
}
