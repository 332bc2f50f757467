//! `shocklet converge`.

use std::collections::BTreeSet;
use std::time::Instant;

use shocklet_core::{Error, Norms, Result};
use shocklet_io::record::{Outcome, Summary};
use shocklet_script::unknown;

use crate::cli::Converge;
use crate::console::Console;
use crate::launch::Launch;
use crate::summary::summarise;
use crate::{load, report};

const HEADING: &str = "  cells  seconds   L1 error  order   L2 error  order  Linf error order";

pub fn converge(options: &Converge, launch: &Launch) -> Result<()> {
    let console = Console::new(launch, options.quiet);
    if options.cells.windows(2).any(|pair| pair[0] >= pair[1]) {
        return Err(Error::input("--cells must rise, as in 40,80,160"));
    }
    let (mut runs, mut previous) = (Vec::new(), None);
    for cells in options.cells.iter().map(|cells| cells.get()) {
        let (summary, variable) = measure(options, cells, launch, &console)?;
        let Norms { l1, l2, linf, .. } = summary.errors[&variable];
        let errors = [l1, l2, linf];
        let order = |norm: usize| {
            previous.map(|(fewer, before): (usize, [f64; 3])| {
                (before[norm] / errors[norm]).ln() / (cells as f64 / fewer as f64).ln()
            })
        };
        let orders = [0, 1, 2].map(|norm| order(norm).filter(|order| order.is_finite()));
        if !options.json {
            if previous.is_none() {
                console.print(&format!(
                    "errors of the cell averages of {variable} at t = {}\n{HEADING}",
                    summary.time
                ))?;
            }
            let column = |norm: usize| {
                format!(
                    " {:>10.2e} {:>6}",
                    errors[norm],
                    orders[norm].map_or("-".into(), |order| format!("{order:.2}"))
                )
            };
            console.print(&format!(
                "{cells:>7} {:>8.2}{}",
                summary.solve_seconds,
                [0, 1, 2].map(column).concat()
            ))?;
        }
        let mut run = report::json(&summary)?;
        run["cells_along_x"] = cells.into();
        run["orders"] = serde_json::json!({ "l1": orders[0], "l2": orders[1], "linf": orders[2] });
        runs.push(run);
        previous = Some((cells, errors));
    }
    if options.json {
        console.print(&serde_json::json!({ "runs": runs }).to_string())
    } else {
        Ok(())
    }
}

/// One run without output, and the name of the variable to show.
fn measure(
    options: &Converge,
    cells: usize,
    launch: &Launch,
    console: &Console,
) -> Result<(Summary, String)> {
    let mut case = load::case(&options.case, Some(cells), launch, console)?;
    if case.exact.is_none() {
        return Err(Error::input(format_args!(
            "{} declares no `exact` solution to compare with",
            options.case.script.display()
        )));
    }
    let variables = case.problem.equations().description().unknowns();
    let variable = options.variable.clone().unwrap_or_else(|| variables[0].conserved.clone());
    let primitive = variables.iter().position(|own| own.primitive == variable);
    if primitive.is_none() && variables.iter().all(|own| own.conserved != variable) {
        let names =
            BTreeSet::from_iter(variables.iter().flat_map(|own| [&own.primitive, &own.conserved]));
        return Err(Error::input(unknown("variable", &variable, names)));
    }
    let solver = load::solver(&case, &options.case, launch)?;
    let mut solver = load::stabilise(solver, &mut case, &options.case, launch, console)?;
    let (initial_totals, end_time) = (solver.snapshot().totals()?, case.problem.end_time);
    let (start, mut progress) = (Instant::now(), console.progress(&solver));
    while solver.clock().time < end_time {
        solver.advance(end_time).map_err(Error::run)?;
        progress.update(&solver);
    }
    let seconds = start.elapsed().as_secs_f64();
    let mut summary = summarise(&case, &solver, &initial_totals, Outcome::Finished)?;
    summary.solve_seconds = seconds;
    if let Some((i, exact)) =
        primitive.zip(case.exact).filter(|_| !summary.errors.contains_key(&variable))
    {
        summary.errors.insert(variable.clone(), solver.snapshot().primitive_errors(&*exact)?[i]);
    }
    Ok((summary, variable))
}
