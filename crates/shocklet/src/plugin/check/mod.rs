//! `shocklet plugin check`: tests plugins against their contract, on seeded random data.

mod equations;
mod flux;
mod reconstruction;

use std::path::Path;

use shocklet_core::{AXES, Error, Result};
use shocklet_plugin::host::{Entry, EquationSet, Fault, Flux, Kind, Reconstructor, load};
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Options, Real};
use shocklet_script::Catalog;

use crate::catalog::Plugins;
use crate::console::Console;
use crate::{DONE, FAILED};

/// Points in a sample: several vectors and a rest.
const POINTS: usize = 37;

/// How a rule is broken.
struct Breach(String);

impl From<Fault> for Breach {
    fn from(fault: Fault) -> Self {
        Self(fault.to_string())
    }
}

type Checked = std::result::Result<(), Breach>;
/// A rule's statement, and its test on a subject along an axis.
type Rule<T> = (&'static str, fn(&T, usize) -> Checked);

/// Returns the exit status.
pub fn check(file: &Path, plugins: &Plugins, console: &Console) -> Result<u8> {
    let entries =
        load(file).map_err(|cause| Error::input(format_args!("{}: {cause}", file.display())))?;
    if entries.is_empty() {
        return Err(Error::input(format_args!("{}: it lists no plugins", file.display())));
    }
    let (defaults, mut status) = (Options::default(), DONE);
    for entry in &entries {
        let verdicts = match entry.kind {
            Kind::Equations => {
                apply(equations::RULES, |dimensions| EquationSet::new(entry, dimensions, &defaults))
            }
            Kind::Flux => {
                let partner = equations_for(entry, &entries, plugins)?;
                apply(flux::RULES, |dimensions| {
                    let equations = EquationSet::new(&partner, dimensions, &defaults)?;
                    Ok((Flux::new(entry, dimensions, &defaults, &equations)?, equations))
                })
            }
            _ => apply(reconstruction::RULES, |dimensions| {
                Reconstructor::new(entry, dimensions, &defaults)
            }),
        };
        console.print(&format!("{} {}", entry.kind, entry.name))?;
        for (rule, verdict) in verdicts {
            status = if verdict.is_ok() { status } else { FAILED };
            console.print(&verdict.map_or_else(
                |Breach(how)| format!("  BROKEN  {rule}: {how}"),
                |()| format!("  ok      {rule}"),
            ))?;
        }
    }
    Ok(status)
}

/// The equation set to try a flux on: from its own library, if that has it.
fn equations_for(flux: &Entry, library: &[Entry], plugins: &Plugins) -> Result<Entry> {
    let name = flux.equations.as_deref().unwrap_or("euler");
    let own = library.iter().find(|entry| entry.kind == Kind::Equations && entry.name == name);
    own.cloned()
        .map_or_else(|| plugins.find(Kind::Equations, name, None), Ok)
        .map_err(|cause| Error::input(flux.fault(cause)))
}

/// Tests each rule in every dimension that the plugin accepts.
fn apply<T>(
    rules: &[Rule<T>],
    create: impl Fn(usize) -> std::result::Result<T, Fault>,
) -> Vec<(&'static str, Checked)> {
    let subjects: Vec<(usize, T)> =
        (1..=3).filter_map(|dimensions| Some((dimensions, create(dimensions).ok()?))).collect();
    let creation = (
        "it can be created with its default options",
        if subjects.is_empty() { create(1).map(drop).map_err(Breach::from) } else { Ok(()) },
    );
    let everywhere = |test: fn(&T, usize) -> Checked| {
        let mut cases = subjects.iter().flat_map(|(dimensions, subject)| {
            (0..*dimensions).map(move |axis| (dimensions, subject, axis))
        });
        cases.try_for_each(|(dimensions, subject, axis)| {
            test(subject, axis).map_err(|Breach(how)| {
                Breach(format!("{how} ({dimensions}D, along {})", AXES[axis]))
            })
        })
    };
    [creation]
        .into_iter()
        .chain(
            rules
                .iter()
                .filter(|_| !subjects.is_empty())
                .map(|&(rule, test)| (rule, everywhere(test))),
        )
        .collect()
}

fn table(height: usize, mut value: impl FnMut(usize, usize) -> f64) -> Scratch {
    let mut rows = Scratch::new(height, POINTS);
    (0..height).for_each(|row| {
        rows.row_mut(row).iter_mut().enumerate().for_each(|(column, out)| *out = value(row, column))
    });
    rows
}

/// Numbers from -1 to 1.
fn random(height: usize, seed: u64) -> Scratch {
    let mut generator = fastrand::Rng::with_seed(seed);
    table(height, |_, _| 2.0 * generator.f64() - 1.0)
}

/// Primitive states that nearly any equation set admits: scalars from 0.1 to 0.9, vectors of both signs.
fn states(equations: &EquationSet, seed: u64) -> Scratch {
    let (numbers, variables) = (random(equations.size(), seed), &equations.description().variables);
    table(variables.len(), |row, column| {
        if variables[row].component.is_some() {
            2.0 * numbers.row(row)[column]
        } else {
            0.5 + 0.4 * numbers.row(row)[column]
        }
    })
}

/// The rows that a plugin's function fills. What it leaves out stays NaN.
fn filled(
    height: usize,
    fill: impl FnOnce(RowsMut) -> std::result::Result<(), Fault>,
) -> std::result::Result<Scratch, Breach> {
    let mut rows = table(height, |_, _| f64::NAN);
    fill(rows.rows_mut())?;
    Ok(rows)
}

/// `input` is shown for the first point that differs by more than `tolerance` of the largest value.
fn compare(found: Rows, expected: Rows, tolerance: f64, input: Rows) -> Checked {
    let size = (0..expected.height())
        .flat_map(|row| expected.row(row))
        .fold(1e-3, |size: f64, value| size.max(value.abs()));
    let agrees = |row: usize, column: usize| {
        Real::<f64>::from(found.get(row, column) - expected.get(row, column))
            .abs()
            .le(tolerance * size)
            .any()
    };
    match (0..expected.count())
        .find(|&column| !(0..expected.height()).all(|row| agrees(row, column)))
    {
        None => Ok(()),
        Some(column) => Err(Breach(format!(
            "for {:.4?} it gives {:.6?}, not {:.6?}",
            input.column(column),
            found.column(column),
            expected.column(column)
        ))),
    }
}
