//! Messages and progress. Of several ranks, only the first speaks.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};
use shocklet_core::{Clock, Error, Problem, Result, Solver};

use crate::launch::Launch;
use crate::process::to_stderr;

const BAR_INTERVAL: Duration = Duration::from_millis(100);
/// The first log line comes soon, and later ones ever more rarely, up to the second interval.
const LOG_INTERVALS: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(300)];
const BAR_LENGTH: f64 = 1000.0;

pub struct Console {
    speaks: bool,
    quiet: bool,
}

impl Console {
    pub fn new(launch: &Launch, quiet: bool) -> Self {
        Self { speaks: launch.is_first(), quiet }
    }

    /// A result, on stdout. A reader that has had enough is no error.
    pub fn print(&self, text: &str) -> Result<()> {
        match if self.speaks { writeln!(io::stdout(), "{text}") } else { Ok(()) } {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::run(format_args!("cannot write to stdout: {error}")))
            }
            _ => Ok(()),
        }
    }

    pub fn note(&self, text: &str) {
        if self.speaks && !self.quiet {
            to_stderr(text);
        }
    }

    pub fn warn(&self, text: &str) {
        if self.speaks {
            to_stderr(&format!("warning: {text}"));
        }
    }

    pub fn error(&self, text: &str) {
        if self.speaks {
            to_stderr(&format!("error: {text}"));
        }
    }

    /// For a run between two times that is now at `start`.
    pub fn progress(&self, solver: &Solver) -> Progress {
        let Problem { start_time, end_time, .. } = *solver.snapshot().problem();
        let visible = self.speaks && !self.quiet;
        let style = ProgressStyle::with_template("{bar:24} {percent:>3}% {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = (visible && io::stderr().is_terminal())
            .then(|| ProgressBar::new(BAR_LENGTH as u64).with_style(style));
        let interval = if bar.is_some() { BAR_INTERVAL } else { LOG_INTERVALS[0] };
        Progress {
            visible,
            bar,
            interval,
            start_time,
            end_time,
            last: (Instant::now(), solver.clock(), solver.cell_steps()),
        }
    }
}

/// A bar on a terminal, and plain lines elsewhere.
pub struct Progress {
    visible: bool,
    bar: Option<ProgressBar>,
    interval: Duration,
    start_time: f64,
    end_time: f64,
    /// The last report, with the cell steps until then.
    last: (Instant, Clock, u64),
}

impl Progress {
    pub fn update(&mut self, solver: &Solver) {
        let (clock, snapshot) = (solver.clock(), solver.snapshot());
        let (elapsed, before) = (self.last.0.elapsed(), self.last.1);
        if !self.visible || elapsed < self.interval || clock.steps == before.steps {
            return;
        }
        let speed = (solver.cell_steps() - self.last.2) as f64 / elapsed.as_secs_f64();
        self.last = (Instant::now(), clock, solver.cell_steps());
        let is_refined = snapshot.problem().refinement.is_some();
        let cells =
            if is_refined { format!("{} cells, ", snapshot.cells()) } else { String::new() };
        let left =
            (self.end_time - clock.time) / (clock.time - before.time) * elapsed.as_secs_f64();
        let left = HumanDuration(Duration::from_secs_f64(left.clamp(0.0, 1e10)));
        let (share, text) = (
            (clock.time - self.start_time) / (self.end_time - self.start_time),
            format!(
                "t = {:.4e}, step {}, change {:.1e}, {cells}{:.2} M cell steps/s, {left} left",
                clock.time,
                clock.steps,
                snapshot.change(),
                speed * 1e-6
            ),
        );
        match &self.bar {
            Some(bar) => {
                bar.set_position((share * BAR_LENGTH) as u64);
                bar.set_message(text);
            }
            None => {
                to_stderr(&format!("{:3.0}% {text}", 100.0 * share));
                self.interval = self.interval.mul_f64(1.5).min(LOG_INTERVALS[1]);
            }
        }
    }

    /// Prints something without tearing the bar.
    pub fn aside(&self, print: impl FnOnce()) {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
