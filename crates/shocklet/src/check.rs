//! `shocklet check`.

use indicatif::DecimalBytes;
use shocklet_core::Result;

use crate::cli::CaseOptions;
use crate::console::Console;
use crate::launch::Launch;
use crate::stretching::Stretching;
use crate::{load, report};

pub fn check(options: &CaseOptions, launch: &Launch) -> Result<()> {
    let console = Console::new(launch, false);
    let mut case = load::case(options, None, launch, &console)?;
    // Bounds come before whatever a body in the wrong units may cause.
    case.stl_bodies.iter().try_for_each(|body| console.print(&format!("the body at {body}")))?;
    if !launch.is_first() || (launch.is_one_of_many() && load::memory(&case, launch).is_err()) {
        console.warn("the grid is too large for one process, so only the script is checked");
        return Ok(());
    }
    let solver = load::solver(&case, options, launch)?;
    load::warnings(&case, &solver)?.iter().for_each(|warning| console.warn(warning));
    let solver = load::stabilise(solver, &mut case, options, launch, &console)?;
    let duration = case.problem.end_time - case.problem.start_time;
    let step = solver.step_size().min(duration);
    let mut rows = vec![("memory", DecimalBytes(load::memory(&case, launch)? as u64).to_string())];
    if case.problem.refinement.is_some() {
        let cells = Vec::from_iter(solver.levels().cells().iter().map(usize::to_string)).join(", ");
        let bytes = DecimalBytes(solver.memory_of_boxes() as u64);
        rows = vec![
            ("memory", format!("{bytes} at the start")),
            ("levels", format!("{cells} cells at the start")),
        ];
    }
    rows.extend(Stretching::all(&case.problem).map(|axis| ("stretched", axis.describe())));
    rows.extend((step > 0.0).then(|| {
        ("first step", format!("{step:.3e}; at that size, {:.0} steps", (duration / step).ceil()))
    }));
    rows.extend(
        case.interpreted
            .iter()
            .map(|place| ("interpreted", format!("the function at {place}, which is slow"))),
    );
    console.print(&format!(
        "{}\n{}",
        report::case(&load::describe(options, &case)),
        report::table(rows)
    ))
}
