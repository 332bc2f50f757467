//! `shocklet run`.

mod growth;
mod open_sides;
mod session;
mod signals;
mod start;

use std::path::Path;
use std::time::Instant;

use session::Session;
use shocklet_core::Result;
use shocklet_io::record::{Outcome, Record, Summary};
use shocklet_io::{Folder, Recorder};
use start::{Decision, Start};

use crate::cli::Run;
use crate::console::Console;
use crate::launch::Launch;
use crate::process::{DONE, FAILED, INTERRUPTED};
use crate::{load, report};

/// Returns the exit status.
pub fn run(options: &Run, launch: &Launch) -> Result<u8> {
    let (began, ranks, console) =
        (Instant::now(), launch.ranks(), Console::new(launch, options.quiet));
    // All that can be wrong with the case shows before the folder is touched.
    let mut case = load::case(&options.case, None, launch, &console)?;
    let solver = load::solver(&case, &options.case, launch)?;
    load::warnings(&case, &solver)?.iter().for_each(|warning| console.warn(warning));
    let mut solver = load::stabilise(solver, &mut case, &options.case, launch, &console)?;
    let growth = growth::Watch::new(&solver.snapshot())?;
    let mut described = load::describe(&options.case, &case);
    let path = options.out.clone().unwrap_or_else(|| Path::new("out").join(&case.name));
    let mut folder = Folder::open(&path, ranks, options.overwrite)?;

    let Decision { start, notes, warnings } =
        start::decide(options, &case, &mut described, &mut folder, &mut solver)?;
    let (initial_totals, resumed) = match start {
        Start::Done(summary) => {
            let (path, time) = (path.display(), summary.time);
            console.note(&format!("the run in {path} has already ended, at t = {time}"));
            warnings.iter().for_each(|warning| console.warn(warning));
            return print_json(options, &console, &summary).map(|()| DONE);
        }
        Start::Fresh => (solver.snapshot().totals()?, None),
        Start::Resumed(time, ledger) => (ledger.initial_totals, Some((time, ledger.progress))),
    };
    let is_resumed = resumed.is_some();
    let recorder =
        Recorder::start(folder, case.outputs.clone(), case.exact.clone(), ranks, resumed)?;
    [report::headline(&described)].iter().chain(&notes).for_each(|note| console.note(note));
    warnings.iter().chain(recorder.losses()).for_each(|warning| console.warn(warning));
    let mut session =
        Session::new(&case, described.clone(), solver, recorder, initial_totals, &console);
    let setup_seconds = began.elapsed().as_secs_f64();
    let outcome = ranks
        .once(|| Record::new(described.clone(), Summary::default()).write(session.folder()))
        .and_then(|()| session.run(is_resumed, growth));
    let mut summary = session.conclude(outcome);
    summary.setup_seconds = setup_seconds;

    // The record says that the run has finished, so all else is on the disk before it.
    let synced = ranks.agree(session.folder().sync());
    note_failure(&mut summary, synced);
    let recorded = ranks.once(|| {
        Record::new(described.clone(), summary.clone()).write(session.folder())?;
        session.folder().sync()
    });
    note_failure(&mut summary, recorded);
    console.note(&report::summary(&summary, &described.variables));
    console.note(&report::table([("results", path.display().to_string())]));
    print_json(options, &console, &summary)?;
    match summary.status {
        Outcome::Failed => console.error(&summary.failure),
        Outcome::Interrupted => {
            console.warn(&format!("interrupted at t = {}; go on with --resume", summary.time))
        }
        _ => return Ok(DONE),
    }
    Ok(if summary.status == Outcome::Failed { FAILED } else { INTERRUPTED })
}

/// The first failure counts.
fn note_failure(summary: &mut Summary, result: Result<()>) {
    if let (Err(error), true) = (result, summary.failure.is_empty()) {
        (summary.status, summary.failure) = (Outcome::Failed, error.message);
    }
}

fn print_json(options: &Run, console: &Console, summary: &Summary) -> Result<()> {
    if options.json { console.print(&report::json(summary)?.to_string()) } else { Ok(()) }
}
