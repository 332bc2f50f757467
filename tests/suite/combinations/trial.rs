//! Runs the scripts of one combination, in a folder that stays if anything is wrong.

use std::any::Any;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::features::Combination;
use super::script::Script;
use crate::lab::{Lab, Outcome, Table};

/// What is wrong, in one line.
pub type Fault = String;

/// A run that has finished.
pub struct Run {
    pub summary: Value,
    pub frames: Vec<Table>,
}

impl Run {
    pub fn last(&self) -> &Table {
        self.frames.last().unwrap()
    }
}

pub struct Trial<'a> {
    pub case: &'a Combination,
    /// The run with which the others are compared.
    pub plain: Run,
    /// For how many steps noise may be watched.
    pub most_noise_steps: f64,
    bench: Bench,
}

/// Results go to a scratch folder, and only the scripts are kept.
struct Bench {
    scripts: PathBuf,
    lab: Lab,
}

pub fn folder(case: &Combination) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("combinations/{}", case.seed))
}

pub fn panic_message(panic: Box<dyn Any + Send>) -> Fault {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    format!("panic: {}", text.or(panic.downcast_ref().copied()).unwrap_or_default())
}

fn succeeded(name: &str, outcome: &Outcome) -> Result<(), Fault> {
    if outcome.status != Some(0) {
        let lines = outcome.stderr.lines().filter(|line| !line.starts_with("warning"));
        let message: Vec<&str> = lines.filter(|line| !line.is_empty()).take(2).collect();
        let status = outcome.status.map_or("a signal".into(), |code| format!("status {code}"));
        return Err(format!("{name}.rhai ends with {status}: {}", message.join(" ")));
    }
    Ok(())
}

impl Bench {
    fn discard(&self) {
        // There may be none.
        let _ = fs::remove_dir_all(&self.scripts);
    }

    fn write(&self, name: &str, script: &Script) -> PathBuf {
        let (file, text) = (format!("{name}.rhai"), script.text());
        fs::create_dir_all(&self.scripts).unwrap();
        fs::write(self.scripts.join(&file), &text).unwrap();
        self.lab.write(&file, text);
        self.lab.path(&file)
    }

    fn launch(&self, name: &str, script: &Script, arguments: &str) -> Outcome {
        self.write(name, script);
        let threads = if arguments.contains("--threads") { "" } else { "--threads 1" };
        self.lab.shocklet(&format!("run {name}.rhai --json --quiet {threads} {arguments}"))
    }

    fn collect(&self, name: &str, out: &str, outcome: Outcome) -> Result<Run, Fault> {
        succeeded(name, &outcome)?;
        let summary: Value = serde_json::from_str(&outcome.stdout).unwrap();
        if summary["status"] != "finished" {
            return Err(format!("{name}.rhai stalls, and takes over {} steps", summary["steps"]));
        }
        let files = (0..).map(|frame| self.lab.path(&format!("{out}/cells_{frame:04}.csv")));
        let frames = files.take_while(|file| file.exists()).map(|file| Table::read(&file));
        Ok(Run { summary, frames: frames.collect() })
    }
}

impl<'a> Trial<'a> {
    /// Makes the plain run. `None` if that is rightly refused.
    pub fn start(case: &'a Combination, most_noise_steps: f64) -> Result<Option<Self>, Fault> {
        let bench = Bench { scripts: folder(case), lab: Lab::new() };
        bench.discard();
        let outcome = bench.launch("plain", &Script::new(case), "--out plain");
        if outcome.status == Some(2) && case.may_be_refused_with(&outcome.stderr) {
            bench.discard();
            return Ok(None);
        }
        let plain = bench.collect("plain", "plain", outcome)?;
        Ok(Some(Self { case, plain, most_noise_steps, bench }))
    }

    /// That of the plain run.
    pub fn script(&self) -> Script<'a> {
        Script::new(self.case)
    }

    pub fn write(&self, name: &str, script: &Script) -> PathBuf {
        self.bench.write(name, script)
    }

    pub fn run(&self, name: &str, script: &Script) -> Result<Run, Fault> {
        self.run_with(name, script, name, "")
    }

    /// With the results in the folder `out`.
    pub fn run_with(
        &self,
        name: &str,
        script: &Script,
        out: &str,
        arguments: &str,
    ) -> Result<Run, Fault> {
        let outcome = self.bench.launch(name, script, &format!("--out {out} {arguments}"));
        self.bench.collect(name, out, outcome)
    }

    pub fn take_one_step(&self, name: &str, script: Script) -> Result<(), Fault> {
        succeeded(name, &self.bench.launch(name, &Script { most_steps: 0, ..script }, ""))
    }

    pub fn table(&self, file: &str) -> Table {
        self.bench.lab.table(file)
    }

    pub fn discard(self) {
        self.bench.discard();
    }
}
