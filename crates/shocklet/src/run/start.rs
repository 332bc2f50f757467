//! Whether a run starts afresh, goes on, or has nothing left to do, and what becomes of the
//! folder's earlier results.

use std::path::Path;

use shocklet_core::{Error, Result, Solver};
use shocklet_io::Folder;
use shocklet_io::checkpoint::{self, Ledger};
use shocklet_io::record::{self, Change, Outcome, Record, Summary};
use shocklet_script::Case;

use crate::cli::Run;

pub enum Start {
    Fresh,
    /// The solver now holds the checkpoint's state, and the outputs have reached this time.
    Resumed(f64, Box<Ledger>),
    Done(Box<Summary>),
}

/// A start, with what the user is to be told once it has succeeded.
pub struct Decision {
    pub start: Start,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

/// Changes nothing in the folder. `described` gets the parameters' earlier values.
pub fn decide(
    options: &Run,
    case: &Case,
    described: &mut record::Case,
    folder: &mut Folder,
    solver: &mut Solver,
) -> Result<Decision> {
    let ranks = solver.ranks();
    let has_checkpoint = checkpoint::exists(folder, ranks);
    let input = folder.spare(&case.inputs(), &case.outputs);
    // A checkpoint has all that a run needs, so a damaged record only counts without one.
    let record = match ranks.agree(Record::read(folder)) {
        Err(error) if options.resume && !has_checkpoint => return Err(error),
        record => record.unwrap_or_default(),
    };
    let other = record
        .as_ref()
        .map(|record| &record.case)
        .filter(|stored| !described.has_script_of(stored));
    let ended = record
        .as_ref()
        .filter(|record| matches!(record.summary.status, Outcome::Finished | Outcome::Stopped));
    let mut decision = Decision { start: Start::Fresh, notes: Vec::new(), warnings: Vec::new() };

    if let Some(Record { case: stored, summary, .. }) = ended.filter(|_| options.resume) {
        described.check_continues(stored)?;
        let is_still_stopped = summary.status == Outcome::Stopped
            && case.stop.is_some()
            && described.end_time <= stored.end_time;
        if described.end_time <= summary.time || is_still_stopped {
            let unused = |Change { parameter, from, to, .. }| {
                format!("its results were made with {parameter} = {from}, not {to}")
            };
            decision
                .warnings
                .extend(other.map(|stored| format!("its results are of {}", script_of(stored))));
            decision
                .warnings
                .extend(described.changes_since(stored, summary.time).into_iter().map(unused));
            decision.warnings.extend(unused_frame(described, stored));
            return Ok(Decision { start: Start::Done(Box::new(summary.clone())), ..decision });
        }
    }
    if options.resume && has_checkpoint {
        return resume(described, folder, solver);
    }
    let other = other.filter(|_| !options.overwrite);
    if has_checkpoint && ended.is_none() && other.is_none() && !options.overwrite {
        return Err(Error::input(format_args!(
            "{} is the checkpoint of an unfinished run; go on with --resume, or discard it with --overwrite",
            folder.path(checkpoint::FILE).display()
        )));
    }
    let reason = input.map(|input| format!("this run starts from {}", input.display()));
    match (
        reason.or(other.map(|stored| format!("they are of {}", script_of(stored)))),
        folder.results(),
    ) {
        (Some(reason), _) => {
            let store = folder.keep_results();
            decision.warnings.push(format!(
                "the earlier results are kept in {}, since {reason}",
                store.display()
            ));
        }
        (None, 0) => {}
        (None, files) => {
            let reached =
                ended.map(|record| format!(", which ended at t = {}", record.summary.time));
            decision.notes.push(format!(
                "replacing the {files} files of the earlier run{}",
                reached.unwrap_or_default()
            ));
        }
    }
    Ok(decision)
}

/// The folder of a frame may be a temporary one, so only its name counts.
fn unused_frame(described: &record::Case, stored: &record::Case) -> Option<String> {
    let [now, then] = [described, stored]
        .map(|own| own.initial.as_deref().map(|path| Path::new(path).file_name()));
    (now.is_some() && now != then).then(|| {
        "the run has started from other initial data, and the new ones are not used".into()
    })
}

fn script_of(stored: &record::Case) -> &str {
    if stored.location.is_empty() { &stored.script } else { &stored.location }
}

fn resume(described: &mut record::Case, folder: &Folder, solver: &mut Solver) -> Result<Decision> {
    let ledger = checkpoint::restore(folder, solver, solver.ranks(), described)?;
    let (stored, start) = (&ledger.case, solver.clock().time);
    let time = ledger.progress.time().map_or(start, |written| written.max(start));
    if time > described.end_time {
        return Err(Error::input(format_args!(
            "the checkpoint is at t = {time}, beyond the end time {}",
            described.end_time
        )));
    }
    let mut warnings = Vec::new();
    if ledger.had_staircase {
        warnings.push(format!("until t = {start} the obstacles were staircases; they now have their true shape, which changes the fluid's volume and totals"));
    }
    if !described.has_script_of(stored) {
        warnings.push(format!("the checkpoint and its initial data are of {}", script_of(stored)));
    }
    warnings.extend(unused_frame(described, stored));
    described.initial.clone_from(&stored.initial);
    let changes = described.changes_since(stored, time);
    described.changes = [&stored.changes[..], &changes].concat();
    for Change { parameter, from, to, .. } in &changes {
        let first = described.changes.iter().find(|change| change.parameter == *parameter);
        warnings.push(format!(
            "{parameter} = {to} holds from t = {time} on; the initial data were made with {parameter} = {}, and {} records both",
            first.map_or(from, |first| &first.from),
            record::FILE
        ));
    }
    let notes = vec![format!("resuming at t = {time}")];
    Ok(Decision { start: Start::Resumed(time, Box::new(ledger)), notes, warnings })
}
