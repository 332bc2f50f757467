//! The time loop, with its outputs and checkpoints.

use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use shocklet_core::{Error, ErrorKind, Result, Solver};
use shocklet_io::checkpoint::{self, Ledger};
use shocklet_io::record::{self, Outcome, Summary};
use shocklet_io::{Folder, Recorder};
use shocklet_script::Case;

use super::growth::{self, Watch};
use super::open_sides::OpenSides;
use super::signals;
use crate::console::Console;
use crate::plugin::low_speed_bound;
use crate::summary::summarise;

const RESUME: &str = "the run has a checkpoint, and can then go on with --resume";
const SPLIT: &str = "; with `scheme(#{ stiff_sources: true })`, only the waves would";

pub struct Session<'a> {
    case: &'a Case,
    described: record::Case,
    solver: Solver<'a>,
    recorder: Recorder,
    initial_totals: Vec<[f64; 2]>,
    console: &'a Console,
    /// The wall time and the time of the last checkpoint, or of the start.
    saved: (Instant, f64),
    solving: Duration,
    script_seconds: f64,
    began: Instant,
}

impl<'a> Session<'a> {
    pub fn new(
        case: &'a Case,
        described: record::Case,
        solver: Solver<'a>,
        recorder: Recorder,
        initial_totals: Vec<[f64; 2]>,
        console: &'a Console,
    ) -> Self {
        let (began, time) = (Instant::now(), solver.clock().time);
        Self {
            case,
            described,
            solver,
            recorder,
            initial_totals,
            console,
            saved: (began, time),
            solving: Duration::ZERO,
            script_seconds: 0.0,
            began,
        }
    }

    pub fn folder(&mut self) -> &mut Folder {
        self.recorder.folder()
    }

    /// A checkpoint is written after a step's outputs, so a resumed run starts with the next step.
    pub fn run(&mut self, is_resumed: bool, mut watch: Option<Watch>) -> Result<Outcome> {
        let (signal, ranks) = (signals::watch(), self.solver.ranks());
        let mut progress = self.console.progress(&self.solver);
        let (mut has_warned, mut has_told, mut sides) = (false, false, OpenSides::new());
        // What is wrong at the start has been said.
        let mut trusts_speed = low_speed_bound(&self.solver.snapshot())?.is_none();
        if !is_resumed {
            self.recorder.after_step(&self.solver.snapshot(), 0)?;
        }
        loop {
            let end = self.end()?;
            let (snapshot, steps) = (self.solver.snapshot(), self.solver.clock().steps);
            if end.is_some() || steps % growth::INTERVAL == 0 {
                let grown = watch.as_ref().map(|own| own.warning(&snapshot)).transpose()?.flatten();
                watch = watch.filter(|_| grown.is_none());
                grown
                    .iter()
                    .chain(&sides.warnings(&snapshot, steps)?)
                    .for_each(|own| progress.aside(|| self.console.warn(own)));
            }
            if trusts_speed
                && (end.is_some() || steps.is_power_of_two())
                && let Some(warning) = low_speed_bound(&snapshot)?
            {
                trusts_speed = false;
                progress.aside(|| self.console.warn(&warning));
            }
            if let Some(outcome) = end {
                self.recorder.finish(&self.solver.snapshot())?;
                // An earlier checkpoint would rewind a finished run that is extended.
                if self.case.checkpoints.at_end || checkpoint::exists(self.recorder.folder(), ranks)
                {
                    self.save()?;
                }
                return Ok(outcome);
            }
            let mut flags =
                [signal.load(Ordering::Relaxed), self.is_checkpoint_due()].map(f64::from);
            ranks.max(&mut flags);
            if flags != [0.0; 2] {
                self.save()?;
            }
            if flags[0] > 0.0 {
                self.recorder.complete_collections(&self.solver.snapshot())?;
                return Ok(Outcome::Interrupted);
            }
            if self.solver.is_stiff() && !std::mem::replace(&mut has_warned, true) {
                let step = self.solver.step_size();
                let advice = if self.solver.could_split() { SPLIT } else { "" };
                progress.aside(|| {
                    self.console.warn(&format!(
                        "the source is stiff, and limits the step size to {step:.2e}{advice}"
                    ))
                });
            }
            if self.solver.is_diffusive() && !std::mem::replace(&mut has_told, true) {
                let (time, step) = (self.solver.clock().time, self.solver.step_size());
                let note = format!(
                    "at t = {time:.3e}, diffusion limits the step size more than the waves do, to {step:.2e}"
                );
                progress.aside(|| self.console.note(&note));
            }
            self.step().map_err(|error| self.keep_last_state(error))?;
            progress.update(&self.solver);
        }
    }

    fn end(&self) -> Result<Option<Outcome>> {
        let clock = self.solver.clock();
        if clock.time >= self.case.problem.end_time {
            return Ok(Some(Outcome::Finished));
        }
        let stops = self.case.stop.as_deref().map(|condition| {
            self.recorder.holds(condition, &self.solver.snapshot(), clock.steps, None)
        });
        Ok((stops.transpose()? == Some(true)).then_some(Outcome::Stopped))
    }

    /// One step, with the outputs that fall into it.
    fn step(&mut self) -> Result<()> {
        let mut limit = self.case.problem.end_time;
        while let Some(time) =
            self.recorder.next_time(limit).filter(|&time| time <= self.solver.reach())
        {
            if let Some(snapshot) = self.solver.preview(time)? {
                self.recorder.write_due(&snapshot)?;
            } else if time <= self.solver.reach() {
                // The step succeeds where a shorter one fails, so only ending it here gives the output.
                limit = time;
            }
        }
        let (start, script_before) = (Instant::now(), self.case.script_seconds());
        let advanced = self.solver.advance(limit);
        self.solving += start.elapsed();
        self.script_seconds += self.case.script_seconds() - script_before;
        if let Err(error) = &advanced
            && error.kind == ErrorKind::Memory
        {
            self.recorder.after_step(&self.solver.snapshot(), self.solver.clock().steps)?;
            self.save()?;
            return Err(Error::run(format_args!("{error}\n{RESUME}")));
        }
        advanced?;
        self.recorder.after_step(&self.solver.snapshot(), self.solver.clock().steps)
    }

    /// A run that has left the range of an equation of state can go on with a larger table. An earlier
    /// checkpoint serves as well, and stays.
    fn keep_last_state(&mut self, error: Error) -> Error {
        let laws = self.case.problem.equations().options().chosen_eos();
        if error.kind != ErrorKind::Run || laws.is_none_or(|(_, laws)| laws.is_empty()) {
            return error;
        }
        let ranks = self.solver.ranks();
        match checkpoint::exists(self.recorder.folder(), ranks) || self.save().is_ok() {
            true if error.message.contains(RESUME) => error,
            true => Error::run(format_args!("{error}\n{RESUME}")),
            false => error,
        }
    }

    fn is_checkpoint_due(&self) -> bool {
        let (plan, (wall, time)) = (self.case.checkpoints, self.saved);
        plan.every.is_some_and(|every| {
            (self.solver.clock().time / every).floor() > (time / every).floor()
        }) || plan.minutes.is_some_and(|minutes| wall.elapsed().as_secs_f64() >= 60.0 * minutes)
    }

    fn save(&mut self) -> Result<()> {
        let (ledger, ranks) = (
            Ledger::new(
                self.described.clone(),
                self.recorder.progress(),
                self.initial_totals.clone(),
            ),
            self.solver.ranks(),
        );
        let folder = self.recorder.folder();
        self.solver.before_limit(|solver| checkpoint::write(folder, solver, ranks, ledger))?;
        self.saved = (Instant::now(), self.solver.clock().time);
        Ok(())
    }

    /// The summary; after a failure, with the last good state written.
    pub fn conclude(&mut self, outcome: Result<Outcome>) -> Summary {
        let output_seconds = self.began.elapsed().saturating_sub(self.solving).as_secs_f64();
        let mut summary = outcome
            .and_then(|status| summarise(self.case, &self.solver, &self.initial_totals, status))
            .unwrap_or_else(|error| {
                let mut summary =
                    summarise(self.case, &self.solver, &self.initial_totals, Outcome::Failed)
                        .unwrap_or_default();
                let saved = self.recorder.salvage(&self.solver.snapshot());
                let saved = saved.map(|file| {
                    format!(
                        "\nthe last good state, at t = {}, is in {}",
                        self.solver.clock().time,
                        file.display()
                    )
                });
                (summary.status, summary.failure) =
                    (Outcome::Failed, format!("{error}{}", saved.unwrap_or_default()));
                summary
            });
        (summary.solve_seconds, summary.script_seconds, summary.output_seconds) =
            (self.solving.as_secs_f64(), self.script_seconds, output_seconds);
        summary
    }
}
