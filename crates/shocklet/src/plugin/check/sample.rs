//! The states that rules are tried on, and how results are compared.

use shocklet_plugin::host::{EquationSet, Fault};
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use super::rule::{Breach, Checked};

/// Points in a sample: several vectors and a rest.
pub const POINTS: usize = 37;
/// The share of a variable's size by which the flux is differenced.
const STEP: f64 = 1e-6;

pub fn table(height: usize, mut value: impl FnMut(usize, usize) -> f64) -> Scratch {
    let mut rows = Scratch::new(height, POINTS);
    (0..height).for_each(|row| {
        rows.row_mut(row).iter_mut().enumerate().for_each(|(column, out)| *out = value(row, column))
    });
    rows
}

/// Numbers from -1 to 1.
pub fn random(height: usize, seed: u64) -> Scratch {
    let mut generator = fastrand::Rng::with_seed(seed);
    table(height, |_, _| 2.0 * generator.f64() - 1.0)
}

/// The rows that a plugin's function fills. What it leaves out stays NaN.
pub fn filled(
    height: usize,
    fill: impl FnOnce(RowsMut) -> Result<(), Fault>,
) -> Result<Scratch, Breach> {
    let mut rows = table(height, |_, _| f64::NAN);
    fill(rows.rows_mut())?;
    Ok(rows)
}

/// One wave's right eigenvector at some primitive states.
pub fn eigenvector(
    sample: &Sample,
    (axis, wave): (usize, usize),
    w: &Scratch,
) -> Result<Scratch, Breach> {
    let unit = table(sample.size(), |row, _| f64::from(row == wave));
    filled(sample.size(), |out| sample.equations.compose(axis, w.rows(), unit.rows(), &[], out))
}

/// Rows with a name for each, and a title.
#[derive(Clone)]
pub struct Named<'a> {
    pub title: &'a str,
    pub names: Vec<String>,
    pub rows: Rows<'a>,
}

impl<'a> Named<'a> {
    pub fn new(
        title: &'a str,
        names: impl IntoIterator<Item = impl ToString>,
        rows: Rows<'a>,
    ) -> Self {
        Self { title, names: names.into_iter().map(|name| name.to_string()).collect(), rows }
    }

    /// Such as "the state (rho = 1, p = 2)".
    pub fn describe(&self, column: usize) -> String {
        let entry = |(name, value): (&String, f64)| format!("{name} = {}", number(value));
        let entries: Vec<String> =
            self.names.iter().zip(self.rows.column(column)).map(entry).collect();
        format!("{} ({})", self.title, entries.join(", "))
    }
}

pub fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        1e-2..1e4 => format!("{value:.6}"),
        _ => format!("{value:.6e}"),
    }
}

/// Names the first entry that differs by more than `slack(row, column)`, and the `input` there. Where
/// the slack is NaN, nothing is known.
pub fn compare(
    found: Named,
    expected: Rows,
    slack: impl Fn(usize, usize) -> f64,
    input: &Named,
) -> Checked {
    let mut entries =
        (0..POINTS).flat_map(|column| (0..expected.height()).map(move |row| (row, column)));
    let differs = |&(row, column): &(usize, usize)| {
        let (error, slack) =
            ((found.rows.get(row, column) - expected.get(row, column)).abs(), slack(row, column));
        !slack.is_nan() && (error > slack || error.is_nan())
    };
    entries.find(differs).map_or(Ok(()), |(row, column)| {
        Err(Breach(format!(
            "{} gives {} for {}, not {}, in {}",
            found.title,
            number(found.rows.get(row, column)),
            found.names[row],
            number(expected.get(row, column)),
            input.describe(column)
        )))
    })
}

/// An equation set, with states that it admits.
pub struct Sample {
    pub equations: EquationSet,
    /// Primitive, and conserved.
    pub w: Scratch,
    pub u: Scratch,
    /// Whether the states are made up, and stand for any.
    pub is_random: bool,
}

impl Sample {
    pub fn new(equations: &EquationSet, w: Scratch) -> Result<Self, Fault> {
        Ok(Self {
            equations: equations.clone(),
            u: equations.conserved(w.rows())?,
            w,
            is_random: false,
        })
    }

    /// States that nearly any equation set admits: scalars from 0.1 to 0.9, vectors of both signs,
    /// and optional scalars near their default.
    pub fn random(equations: &EquationSet, seed: u64) -> Result<Self, Fault> {
        let (numbers, variables) =
            (random(equations.size(), seed), &equations.description().variables);
        let w = table(variables.len(), |row, column| match variables[row].component {
            Some(_) => 2.0 * numbers.row(row)[column],
            None if variables[row].optional && !variables[row].is_coefficient => {
                0.01 * numbers.row(row)[column].abs()
            }
            None => 0.5 + 0.4 * numbers.row(row)[column],
        });
        Ok(Self { is_random: true, ..Self::new(equations, w)? })
    }

    pub fn size(&self) -> usize {
        self.equations.size()
    }

    pub fn primitive<'a>(&self, title: &'a str, rows: &'a Scratch) -> Named<'a> {
        Named::new(
            title,
            self.equations.description().variables.iter().map(|own| &own.primitive),
            rows.rows(),
        )
    }

    pub fn conserved<'a>(&self, title: &'a str, rows: Rows<'a>) -> Named<'a> {
        Named::new(
            title,
            self.equations.description().variables.iter().map(|own| &own.conserved),
            rows,
        )
    }

    pub fn state(&self) -> Named<'_> {
        self.primitive("the state", &self.w)
    }

    /// For each point: the size of each conserved variable, in any units, and then the fastest speed.
    /// One that is 0 there has the size of what its flux brings, or that of its vector, or else 1.
    pub fn scales(&self, axis: usize) -> Result<Scratch, Breach> {
        let (equations, n) = (&self.equations, self.size());
        let flux = filled(n, |out| equations.flux(axis, self.w.rows(), out))?;
        let speed = filled(1, |out| equations.max_speed(axis, self.w.rows(), out))?;
        let variables = &equations.description().variables;
        let own = |i: usize, at: usize| {
            let brought = flux.row(i)[at].abs() / speed.row(0)[at];
            self.u.row(i)[at].abs() + if brought.is_finite() { brought } else { 0.0 }
        };
        Ok(table(n + 1, |i, at| {
            let Some(variable) = variables.get(i) else { return speed.row(0)[at] };
            let kin = || (0..n).filter(|&other| variables[other].option().0 == variable.option().0);
            let here = kin().map(|other| own(other, at)).fold(0.0, f64::max);
            let anywhere = kin()
                .flat_map(|other| (0..POINTS).map(move |at| own(other, at)))
                .fold(0.0, f64::max);
            [here.max(1e-3 * anywhere), 1.0].into_iter().find(|&size| size > 0.0).unwrap_or(1.0)
        }))
    }

    /// Random changes of the conserved states, of their own size.
    pub fn changes(&self, axis: usize, seed: u64) -> Result<Scratch, Breach> {
        let (scales, numbers) = (self.scales(axis)?, random(self.size(), seed));
        Ok(table(self.size(), |i, at| scales.row(i)[at] * numbers.row(i)[at]))
    }

    /// The flux's Jacobian times `change` by central differences, and how far that may be off: NaN at
    /// a kink of the flux, or at a bound.
    pub fn jacobian_times(&self, axis: usize, change: &Scratch) -> Result<[Scratch; 2], Breach> {
        let (equations, n, scales) = (&self.equations, self.size(), self.scales(axis)?);
        let length = table(1, |_, at| {
            (0..n).map(|i| change.row(i)[at].abs() / scales.row(i)[at]).fold(1e-100, f64::max)
        });
        let mut is_unknown = [false; POINTS];
        let mut flux_at = |side: f64| {
            let u = table(n, |i, at| {
                self.u.row(i)[at] + side * STEP / length.row(0)[at] * change.row(i)[at]
            });
            let moved = equations.primitive(u.rows())?;
            equations.inadmissible(moved.rows()).into_iter().for_each(|at| is_unknown[at] = true);
            filled(n, |out| equations.flux(axis, moved.rows(), out))
        };
        let fluxes = [flux_at(-1.0)?, flux_at(0.0)?, flux_at(1.0)?];
        let slope = |i: usize, at: usize, side: usize| {
            (fluxes[side + 1].row(i)[at] - fluxes[side].row(i)[at]) * length.row(0)[at] / STEP
        };
        let slack = table(n, |i, at| {
            let (below, above) = (slope(i, at, 0), slope(i, at, 1));
            let typical =
                scales.row(i)[at] * scales.row(n)[at] * length.row(0)[at] + (below + above).abs();
            if is_unknown[at] { f64::NAN } else { 1e-4 * typical + 2.0 * (above - below).abs() }
        });
        Ok([table(n, |i, at| 0.5 * (slope(i, at, 0) + slope(i, at, 1))), slack])
    }

    /// The same, with the product.
    pub fn system_times(&self, axis: usize, change: &Scratch) -> Result<[Scratch; 2], Breach> {
        let [mut value, slack] = self.jacobian_times(axis, change)?;
        self.equations.add_product(axis, (self.w.rows(), change.rows()), 1.0, value.rows_mut())?;
        Ok([value, slack])
    }
}

/// The entries of a table, as a slack.
pub fn entries(rows: &Scratch, share: f64) -> impl Fn(usize, usize) -> f64 {
    move |row, column| share * rows.row(row)[column]
}
