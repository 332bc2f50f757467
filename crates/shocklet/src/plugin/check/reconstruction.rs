//! The contract of a reconstruction.

use shocklet_plugin::host::Reconstructor;
use shocklet_plugin::rows::Scratch;

use super::rule::{Breach, Checked, Rule};
use super::sample::{Named, compare, filled, random, table};

/// Two cell widths for exp(x), between which the order is measured.
const WIDTHS: [f64; 2] = [0.1, 0.05];
/// How far a measured order may fall short.
const SHORTFALL: f64 = 0.35;

pub const RULES: &[Rule<Reconstructor>] = &[
    ("constant data stay constant", constant),
    ("mirrored data give mirrored values", symmetric),
    ("it has the order that it claims", order),
];

/// The values at a face and at the Gauss points, and the derivatives if there are any.
fn evaluate(
    reconstruction: &Reconstructor,
    on_faces: bool,
    jumps: &Scratch,
    slopes: &Scratch,
) -> Result<Scratch, Breach> {
    if on_faces {
        filled(if reconstruction.traits().gives_derivative { 4 } else { 2 }, |out| {
            reconstruction.faces(jumps.rows(), slopes.rows(), out)
        })
    } else {
        filled(2, |out| reconstruction.gauss_points(jumps.rows(), slopes.rows(), out))
    }
}

/// The numbers of jumps and of slopes.
fn heights(reconstruction: &Reconstructor, on_faces: bool) -> [usize; 2] {
    [2 * reconstruction.traits().radius, 3].map(|height| height + usize::from(on_faces))
}

fn results<'a>(title: &'a str, on_faces: bool, rows: &'a Scratch) -> Named<'a> {
    let names: &[&str] = match on_faces {
        true => {
            &["the left value", "the right value", "the left derivative", "the right derivative"]
        }
        false => &["the lower Gauss point", "the upper Gauss point"],
    };
    Named::new(title, names, rows.rows())
}

fn data(jumps: &Scratch) -> Named<'_> {
    Named::new(
        "the stencil",
        (0..jumps.rows().height()).map(|number| format!("jump {number}")),
        jumps.rows(),
    )
}

fn constant(reconstruction: &Reconstructor, _: usize) -> Checked {
    let zero = table(7, |_, _| 0.0);
    [true, false].into_iter().try_for_each(|on_faces| {
        let found = evaluate(reconstruction, on_faces, &zero, &zero)?;
        let expected = zero.rows().band(0, found.rows().height());
        compare(results("it", on_faces, &found), expected, |_, _| 0.0, &data(&zero))
    })
}

fn symmetric(reconstruction: &Reconstructor, _: usize) -> Checked {
    [true, false].into_iter().try_for_each(|on_faces| {
        let [jumps, slopes] =
            heights(reconstruction, on_faces).map(|height| random(height, height as u64));
        let mirror = |rows: &Scratch| {
            table(rows.rows().height(), |row, point| {
                -rows.row(rows.rows().height() - 1 - row)[point]
            })
        };
        let (plain, mirrored) = (
            evaluate(reconstruction, on_faces, &jumps, &slopes)?,
            evaluate(reconstruction, on_faces, &mirror(&jumps), &mirror(&slopes))?,
        );
        let back = table(
            plain.rows().height(),
            |row, point| if row < 2 { 1.0 } else { -1.0 } * mirrored.row(row ^ 1)[point],
        );
        compare(
            results("in the mirror, it", on_faces, &back),
            plain.rows(),
            |_, _| 1e-12,
            &data(&jumps),
        )
    })
}

/// What the values are compared with.
#[derive(Clone, Copy, PartialEq)]
enum Target {
    Faces,
    GaussPoints,
    /// The Gauss points of the parabola with the exact average and face values. Its errors at the
    /// two cancel in the scheme.
    Parabola,
}

/// The error on exp(x), with the cell 0 centred on x = 0. A derivative counts in cell widths.
fn error(reconstruction: &Reconstructor, target: Target, h: f64) -> Result<f64, Breach> {
    let on_faces = target == Target::Faces;
    let value = |place: f64| (h * place).exp();
    let slope = |cell: f64| value(cell + 0.5) - value(cell - 0.5);
    let (average, radius) = (|cell: f64| slope(cell) / h, reconstruction.traits().radius as f64);
    let [jumps, slopes] = heights(reconstruction, on_faces);
    let jumps =
        table(jumps, |row, _| average(row as f64 - radius + 1.0) - average(row as f64 - radius));
    let found = evaluate(
        reconstruction,
        on_faces,
        &jumps,
        &table(slopes, |row, _| slope(row as f64 - 1.0)),
    )?;
    let gauss = 3.0_f64.sqrt() / 6.0;
    let mut exact = match target {
        Target::Faces => vec![
            value(0.5) - average(0.0),
            value(0.5) - average(1.0),
            h * value(0.5),
            h * value(0.5),
        ],
        Target::GaussPoints => vec![value(-gauss) - average(0.0), value(gauss) - average(0.0)],
        Target::Parabola => vec![-gauss * slope(0.0), gauss * slope(0.0)],
    };
    // The step needs no more of a derivative than the four-cell formula gives.
    exact.truncate(if reconstruction.traits().order > 4 { 2 } else { 4 });
    Ok(found.rows().column(0).iter().zip(exact).map(|(found, exact)| (found - exact).abs()).sum())
}

fn order(reconstruction: &Reconstructor, _: usize) -> Checked {
    let claimed = f64::from(reconstruction.traits().order);
    let measure = |target: Target| -> Result<f64, Breach> {
        let (coarse, fine) =
            (error(reconstruction, target, WIDTHS[0])?, error(reconstruction, target, WIDTHS[1])?);
        Ok(if fine < 1e-13 { f64::INFINITY } else { (coarse / fine).log2() })
    };
    let orders = [
        (measure(Target::Faces)?, "faces"),
        (measure(Target::GaussPoints)?.max(measure(Target::Parabola)?), "Gauss points"),
    ];
    orders.into_iter().try_for_each(|(measured, place)| {
        if measured >= claimed - SHORTFALL {
            Ok(())
        } else {
            Err(Breach(format!("it claims {claimed}, but has {measured:.2} at the {place}")))
        }
    })
}
