//! A scratch folder in which to run the command as a user would.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// `target/release` or `target/debug`.
pub fn build_folder() -> PathBuf {
    std::env::current_exe().unwrap().ancestors().nth(2).unwrap().into()
}

pub fn shocklet() -> PathBuf {
    let path = build_folder().join(format!("shocklet{}", std::env::consts::EXE_SUFFIX));
    assert!(path.exists(), "run `cargo test` for the whole workspace, which builds the command");
    path
}

/// A plugin library that `cargo test` has built.
pub fn library(name: &str) -> PathBuf {
    use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
    build_folder().join(format!("examples/{DLL_PREFIX}{name}{DLL_SUFFIX}"))
}

/// The arguments that load the plugins of `tests/trial`.
pub fn trial() -> String {
    static FOLDER: std::sync::LazyLock<PathBuf> = std::sync::LazyLock::new(|| {
        let folder = build_folder().join("trial");
        fs::create_dir_all(&folder).unwrap();
        fs::copy(library("trial"), folder.join("trial")).unwrap();
        folder
    });
    format!("--plugins {}", FOLDER.display())
}

/// The text of a bundled script.
pub fn script(name: &str) -> String {
    fs::read_to_string(repository().join(format!("scripts/{name}.rhai"))).unwrap()
}

/// Prints a figure beside its mark, for `docs/verification.md`, and asserts it.
#[track_caller]
pub fn at_most(name: &str, value: f64, mark: f64) {
    println!("figure | {name} | {value:.3e} | at most {mark:.3e}");
    assert!(value <= mark, "{name}: {value:e} is above {mark:e}");
}

#[track_caller]
pub fn at_least(name: &str, value: f64, mark: f64) {
    println!("figure | {name} | {value:.3} | at least {mark}");
    assert!(value >= mark, "{name}: {value} is below {mark}");
}

/// Of no values there is none: any mark would hold.
#[track_caller]
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .inspect(|value| assert!(!value.is_nan()))
        .reduce(f64::max)
        .expect("there are no data")
}

#[track_caller]
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    largest(a.iter().zip(b).map(|(a, b)| (a - b).abs()))
}

#[track_caller]
pub fn mean_distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    assert!(!a.is_empty(), "there are no data");
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum::<f64>() / a.len() as f64
}

/// The columns of a CSV file.
#[derive(Debug, PartialEq)]
pub struct Table(pub BTreeMap<String, Vec<f64>>);

impl Table {
    pub fn read(path: &Path) -> Self {
        let text =
            fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
        let column =
            |i: usize| rows[1..].iter().map(|row| row[i].parse().unwrap_or(f64::NAN)).collect();
        Self(rows[0].iter().enumerate().map(|(i, name)| (name.to_string(), column(i))).collect())
    }

    pub fn reference(name: &str) -> Self {
        Self::read(&repository().join(format!("tests/data/{name}.csv")))
    }
}

impl std::ops::Index<&str> for Table {
    type Output = Vec<f64>;

    fn index(&self, name: &str) -> &Vec<f64> {
        &self.0[name]
    }
}

pub struct Outcome {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Outcome {
    fn from(output: Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            status: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }
}

impl Outcome {
    /// Asserts the exit status, and that each of `words` was printed.
    #[track_caller]
    pub fn expect(self, status: i32, words: &[&str]) -> Self {
        let printed = format!("{}{}", self.stdout, self.stderr);
        assert_eq!(self.status, Some(status), "{printed}");
        assert!(
            !printed.contains("panicked") && !printed.contains("a bug in Shocklet"),
            "{printed}"
        );
        words.iter().for_each(|word| assert!(printed.contains(word), "no `{word}` in:\n{printed}"));
        self
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.expect(0, &[]).stdout).unwrap()
    }
}

pub struct Lab(tempfile::TempDir);

impl Lab {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With `case.rhai`.
    pub fn with(script: &str) -> Self {
        let lab = Self::new();
        lab.write("case.rhai", script);
        lab
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn table(&self, name: &str) -> Table {
        Table::read(&self.path(name))
    }

    /// The names and contents of a folder's files, but for the hidden ones.
    pub fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let entries = fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap);
        let named = entries.map(|entry| {
            (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap())
        });
        named.filter(|(name, _)| !name.starts_with('.')).collect()
    }

    /// A program that works in this folder, and sees none of the user's plugins.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>, arguments: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command.env_remove("SHOCKLET_PLUGINS").env("XDG_DATA_HOME", self.path("data"));
        command
    }

    pub fn shocklet(&self, arguments: &str) -> Outcome {
        self.command(shocklet(), arguments).output().unwrap().into()
    }

    /// Runs `case.rhai` into `out`.
    pub fn run(&self, arguments: &str) -> Outcome {
        self.shocklet(&format!("run case.rhai --out out {arguments}"))
    }
}

/// A finished run.
pub struct Solution {
    pub summary: Value,
    /// The primitive variables in each fluid cell, at the end.
    pub cells: Table,
}

/// Pictures take longer than most tests' flows.
pub fn without_pictures(script: &str) -> String {
    let lines = script.lines().filter(|line| !line.starts_with("image("));
    lines.map(|line| format!("{line}\n")).collect()
}

/// Runs a script without its pictures.
#[track_caller]
pub fn solve(script: &str, arguments: &str) -> Solution {
    let lab = Lab::with(&(without_pictures(script) + r#"csv(#{ name: "cells" });"#));
    let threads = if arguments.contains("--threads") { "" } else { "--threads 1" };
    let summary = lab.run(&format!("--json {threads} {arguments}")).json();
    Solution { summary, cells: lab.table("out/cells_0000.csv") }
}

impl Solution {
    /// The mean absolute error of a conserved variable.
    pub fn error(&self, variable: &str) -> f64 {
        self.summary["errors"][variable]["l1"].as_f64().unwrap()
    }

    pub fn drift(&self, variable: &str) -> f64 {
        self.summary["totals"][variable]["drift"].as_f64().unwrap().abs()
    }

    /// How often any safeguard has acted.
    pub fn safeguards(&self) -> u64 {
        self.summary["safeguards"]
            .as_object()
            .unwrap()
            .values()
            .map(|count| count.as_u64().unwrap())
            .sum()
    }

    #[track_caller]
    pub fn assert_positive(&self) {
        assert!(
            self.cells["rho"]
                .iter()
                .chain(&self.cells["p"])
                .all(|value| *value > 0.0 && value.is_finite())
        );
    }
}

/// The errors at each `n`, from runs in which no safeguard acts.
#[track_caller]
pub fn smooth_errors(script: &str, arguments: &str, variable: &str, sizes: &[usize]) -> Vec<f64> {
    let error = |n: &usize| {
        let solution = solve(script, &format!("{arguments} --set n={n}"));
        assert_eq!(solution.safeguards(), 0, "{}", solution.summary["safeguards"]);
        solution.error(variable)
    };
    sizes.iter().map(error).collect()
}

/// The lowest order between errors on grids that double.
#[track_caller]
pub fn order(errors: &[f64]) -> f64 {
    -largest(errors.windows(2).map(|pair| (pair[1] / pair[0]).log2()))
}

#[test]
fn no_data_give_no_figure() {
    let measures: [fn() -> f64; 5] = [
        || largest([]),
        || distance(&[], &[]),
        || mean_distance(&[], &[]),
        || order(&[]),
        || order(&[1.0]),
    ];
    for (number, measure) in measures.into_iter().enumerate() {
        assert!(std::panic::catch_unwind(measure).is_err(), "measure {number}");
    }
    assert_eq!([largest([-2.0, -3.0]), order(&[64.0, 4.0, 1.0])], [-2.0, 2.0]);
}
