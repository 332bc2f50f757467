//! The contract of an equation set.

use shocklet_plugin::host::EquationSet;
use shocklet_plugin::rows::Scratch;

use super::{Breach, Checked, POINTS, Rule, compare, filled, random, states, table};

/// The step of central differences.
const STEP: f64 = 1e-6;

pub const RULES: &[Rule<EquationSet>] = &[
    ("conversions round-trip", round_trip),
    ("the left eigenvectors invert the right ones", inverse),
    ("the eigenvectors diagonalise the flux's Jacobian", diagonalise),
    ("flux_change is the flux's Jacobian", flux_change),
    ("max_speed bounds the eigenvalues", max_speed),
    ("the average of two equal states is that state", average),
    ("a point's flux does not depend on its batch", batches),
];

fn round_trip(equations: &EquationSet, _: usize) -> Checked {
    let w = states(equations, 1);
    compare(
        equations.primitive(equations.conserved(w.rows())?.rows())?.rows(),
        w.rows(),
        1e-10,
        w.rows(),
    )
}

fn inverse(equations: &EquationSet, axis: usize) -> Checked {
    let (n, w) = (equations.size(), states(equations, 2));
    let (zero, change) = (table(n, |_, _| 0.0), random(n, 3));
    let amplitudes =
        filled(n, |out| equations.decompose(axis, w.rows(), &[zero.rows(), change.rows()], out))?;
    let rebuilt =
        filled(n, |out| equations.compose(axis, w.rows(), amplitudes.rows(), &[zero.rows()], out))?;
    compare(rebuilt.rows(), change.rows(), 1e-9, w.rows())
}

/// The flux's Jacobian times `change`, by central differences.
pub fn jacobian_times(
    equations: &EquationSet,
    axis: usize,
    w: &Scratch,
    change: &Scratch,
) -> Result<Scratch, Breach> {
    let (n, u) = (equations.size(), equations.conserved(w.rows())?);
    let flux_at = |step: f64| {
        let moved = equations
            .primitive(table(n, |i, point| u.row(i)[point] + step * change.row(i)[point]).rows())?;
        filled(n, |out| equations.flux(axis, moved.rows(), out))
    };
    let (below, above) = (flux_at(-STEP)?, flux_at(STEP)?);
    Ok(table(n, |i, point| (above.row(i)[point] - below.row(i)[point]) / (2.0 * STEP)))
}

fn diagonalise(equations: &EquationSet, axis: usize) -> Checked {
    let (n, w) = (equations.size(), states(equations, 4));
    let speeds = filled(n, |out| equations.speeds(axis, w.rows(), out))?;
    (0..n).try_for_each(|wave| {
        let vector = filled(n, |out| {
            equations.compose(
                axis,
                w.rows(),
                table(n, |row, _| f64::from(row == wave)).rows(),
                &[],
                out,
            )
        })?;
        let scaled = table(n, |i, point| speeds.row(wave)[point] * vector.row(i)[point]);
        let checked = compare(
            scaled.rows(),
            jacobian_times(equations, axis, &w, &vector)?.rows(),
            1e-5,
            w.rows(),
        );
        checked.map_err(|Breach(how)| {
            Breach(format!("eigenvalue times eigenvector of wave {wave}: {how}"))
        })
    })
}

fn flux_change(equations: &EquationSet, axis: usize) -> Checked {
    let (w, change) = (states(equations, 5), random(equations.size(), 6));
    let found =
        filled(equations.size(), |out| equations.flux_change(axis, w.rows(), change.rows(), out))?;
    compare(found.rows(), jacobian_times(equations, axis, &w, &change)?.rows(), 1e-5, w.rows())
}

fn max_speed(equations: &EquationSet, axis: usize) -> Checked {
    let (n, w) = (equations.size(), states(equations, 7));
    let (speeds, bound) = (
        filled(n, |out| equations.speeds(axis, w.rows(), out))?,
        filled(1, |out| equations.max_speed(axis, w.rows(), out))?,
    );
    let needed = table(1, |_, point| {
        (0..n).map(|wave| speeds.row(wave)[point].abs()).fold(bound.row(0)[point], f64::max)
    });
    compare(bound.rows(), needed.rows(), 1e-10, w.rows())
}

fn average(equations: &EquationSet, axis: usize) -> Checked {
    let w = states(equations, 8);
    compare(
        filled(equations.size(), |out| equations.average(axis, [w.rows(); 2], out))?.rows(),
        w.rows(),
        1e-10,
        w.rows(),
    )
}

fn batches(equations: &EquationSet, axis: usize) -> Checked {
    let w = states(equations, 9);
    let together = filled(equations.size(), |out| equations.flux(axis, w.rows(), out))?;
    let singly = filled(equations.size(), |mut out| {
        (0..POINTS).try_for_each(|point| {
            equations.flux(
                axis,
                w.rows().columns(point..point + 1),
                out.reborrow().columns(point..point + 1),
            )
        })
    })?;
    compare(together.rows(), singly.rows(), 0.0, w.rows())
}
