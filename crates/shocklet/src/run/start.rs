//! Whether a run starts afresh, goes on, or has nothing left to do.

use shocklet_core::{Error, Result, Solver};
use shocklet_io::Folder;
use shocklet_io::checkpoint::{self, Ledger};
use shocklet_io::record::{self, Outcome, Record, Summary};
use shocklet_script::Case;

use crate::cli::Run;

pub enum Start {
    Fresh,
    /// The solver now holds the checkpoint's state.
    Resumed(Box<Ledger>),
    Done(Box<Summary>),
}

/// Changes nothing in the folder.
pub fn decide(
    options: &Run,
    case: &Case,
    described: &record::Case,
    folder: &Folder,
    solver: &mut Solver,
) -> Result<Start> {
    let ranks = solver.ranks();
    let has_checkpoint = checkpoint::exists(folder, ranks);
    if options.overwrite || !(options.resume || has_checkpoint) {
        return Ok(Start::Fresh);
    }
    // A checkpoint has all that a run needs, so a damaged record only counts without one.
    let record = ranks.agree(
        Record::read(folder).or_else(|error| if has_checkpoint { Ok(None) } else { Err(error) }),
    )?;
    let ended = record
        .filter(|record| matches!(record.summary.status, Outcome::Finished | Outcome::Stopped));
    if !options.resume {
        let file = folder.path(checkpoint::FILE);
        let refusal = || {
            Error::input(format_args!(
                "{} is the checkpoint of an unfinished run; go on with --resume, or discard it with --overwrite",
                file.display()
            ))
        };
        return ended.map(|_| Start::Fresh).ok_or_else(refusal);
    }
    if let Some(Record { case: stored, summary, .. }) = ended {
        described.check_continues(&stored)?;
        let is_still_stopped = summary.status == Outcome::Stopped
            && case.stop.is_some()
            && described.end_time <= stored.end_time;
        if described.end_time <= summary.time || is_still_stopped {
            return Ok(Start::Done(Box::new(summary)));
        }
    }
    if !has_checkpoint {
        return Ok(Start::Fresh);
    }
    let ledger = checkpoint::restore(folder, solver, ranks, described)?;
    if solver.clock().time > described.end_time {
        return Err(Error::input(format_args!(
            "the checkpoint is at t = {}, beyond the end time {}",
            solver.clock().time,
            described.end_time
        )));
    }
    Ok(Start::Resumed(Box::new(ledger)))
}
