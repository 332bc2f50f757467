//! The contract of a flux.

use shocklet_plugin::host::{EquationSet, Flux, Sides};
use shocklet_plugin::rows::Scratch;

use super::equations::jacobian_times;
use super::{Breach, Checked, Rule, compare, filled, random, states, table};

type Subject = (Flux, EquationSet);

pub const RULES: &[Rule<Subject>] = &[
    ("it is consistent: equal states give the physical flux", consistent),
    ("it is symmetric: mirrored states give the mirrored flux", symmetric),
    ("on smooth data, the time derivatives are those of the equations", smooth),
];

fn solve(
    (flux, equations): &Subject,
    axis: usize,
    states: [&Scratch; 2],
    derivatives: [&Scratch; 2],
) -> Result<Scratch, Breach> {
    let sides =
        Sides { states: states.map(Scratch::rows), derivatives: derivatives.map(Scratch::rows) };
    filled(4 * equations.size(), |out| flux.solve(axis, sides, out))
}

fn consistent(subject @ (_, equations): &Subject, axis: usize) -> Checked {
    let (n, w) = (equations.size(), states(equations, 1));
    let found = solve(subject, axis, [&w; 2], [&table(n, |_, _| 0.0); 2])?;
    compare(
        found.rows().band(0, n),
        filled(n, |out| equations.flux(axis, w.rows(), out))?.rows(),
        1e-10,
        w.rows(),
    )
}

/// The mirror negates normal components or, as for Burgers' equation, everything. Equations that
/// have no mirror symmetry pass.
fn symmetric(subject @ (_, equations): &Subject, axis: usize) -> Checked {
    let (n, left, right) = (equations.size(), states(equations, 2), states(equations, 3));
    let physical = |w: &Scratch| filled(n, |out| equations.flux(axis, w.rows(), out));
    let normal: Vec<f64> =
        equations.description().variables.iter().map(|variable| variable.parity(axis)).collect();
    for parity in [normal, vec![-1.0; n]] {
        let mirror =
            |rows: &Scratch, sign: f64| table(n, |i, point| sign * parity[i] * rows.row(i)[point]);
        if compare(
            physical(&mirror(&left, 1.0))?.rows(),
            mirror(&physical(&left)?, -1.0).rows(),
            1e-12,
            left.rows(),
        )
        .is_ok()
        {
            let zero = table(n, |_, _| 0.0);
            let mirrored =
                solve(subject, axis, [&mirror(&right, 1.0), &mirror(&left, 1.0)], [&zero; 2])?;
            let both = table(
                2 * n,
                |row, point| if row < n { left.row(row) } else { right.row(row - n) }[point],
            );
            return compare(
                mirror(&mirrored, -1.0).rows(),
                solve(subject, axis, [&left, &right], [&zero; 2])?.rows().band(0, n),
                1e-9,
                both.rows(),
            );
        }
    }
    Ok(())
}

fn smooth(subject @ (_, equations): &Subject, axis: usize) -> Checked {
    let (n, w, u_x) = (equations.size(), states(equations, 4), random(equations.size(), 5));
    let found = solve(subject, axis, [&w; 2], [&u_x; 2])?;
    let u_t = jacobian_times(equations, axis, &w, &table(n, |i, point| -u_x.row(i)[point]))?;
    let expected =
        [jacobian_times(equations, axis, &w, &u_t)?, equations.conserved(w.rows())?, u_t];
    for (part, (name, expected)) in ["f_t", "u", "u_t"].into_iter().zip(expected).enumerate() {
        compare(found.rows().band((part + 1) * n, n), expected.rows(), 1e-4, w.rows())
            .map_err(|Breach(how)| Breach(format!("{name}: {how}")))?;
    }
    Ok(())
}
