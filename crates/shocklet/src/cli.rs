//! The command line.

use std::num::NonZero;
use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand, ValueEnum, ValueHint};

const GETTING_STARTED: &str = "\
Getting started:
  shocklet example sod > sod.rhai
  shocklet run sod.rhai

Exit status: 0 done, 1 the run failed, 2 bad input, 130 interrupted.";

/// A fourth-order solver for shock waves and other hyperbolic conservation laws.
#[derive(Parser)]
#[command(name = "shocklet", version, after_help = GETTING_STARTED)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a case script
    Run(Run),
    /// Check a case script and print what it declares, without running or writing
    Check(CaseOptions),
    /// Measure the errors and the order of a case that has an exact solution
    Converge(Converge),
    /// Print the faces of a case's cells and the names of its variables, as one JSON object
    Grid(CaseOptions),
    /// List the bundled case scripts, or print one
    Example {
        /// The script to print
        name: Option<String>,
    },
    /// List, create and check plugins
    #[command(subcommand)]
    Plugin(PluginCommand),
    /// Print a script that completes this command in a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct CaseOptions {
    /// The case script, or - to read it from stdin
    #[arg(value_name = "CASE.rhai", value_hint = ValueHint::FilePath)]
    pub script: PathBuf,
    /// Override a `param` of the script; may be repeated
    #[arg(long, value_name = "NAME=VALUE", value_parser = assignment)]
    pub set: Vec<(String, String)>,
    /// Read parameters from a file such as `(n: 200, cfl: 0.5)`; --set overrides it
    #[arg(long, value_name = "FILE.ron", value_hint = ValueHint::FilePath)]
    pub params: Option<PathBuf>,
    /// Start from this VTK frame, in the place of the script's `initial`
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub initial: Option<PathBuf>,
    /// The most threads of each process [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZero<usize>>,
    #[command(flatten)]
    pub search: Search,
}

impl CaseOptions {
    pub fn reads_stdin(&self) -> bool {
        self.script.as_os_str() == "-"
    }

    /// A script from stdin counts as `case.rhai` in the current folder.
    pub fn path(&self) -> &Path {
        if self.reads_stdin() { Path::new("case.rhai") } else { &self.script }
    }
}

#[derive(Args)]
pub struct Search {
    /// Look for plugins here, before SHOCKLET_PLUGINS and the user's folder; may be repeated
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub plugins: Vec<PathBuf>,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub case: CaseOptions,
    /// The folder for the results [default: out/CASE]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out: Option<PathBuf>,
    /// Go on from the folder's checkpoint; without one, start from the beginning
    #[arg(long, conflicts_with = "overwrite")]
    pub resume: bool,
    /// Start again, even if that discards the checkpoint of an unfinished run
    #[arg(long)]
    pub overwrite: bool,
    /// Print the summary on stdout, as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Print only warnings and errors on stderr
    #[arg(long, short)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct Converge {
    #[command(flatten)]
    pub case: CaseOptions,
    /// The cells along x for each run, such as 40,80,160; other axes follow in proportion
    #[arg(long, value_name = "N,N,...", value_delimiter = ',', required = true)]
    pub cells: Vec<NonZero<usize>>,
    /// The conserved or primitive variable to show [default: the first]
    #[arg(long, value_name = "NAME")]
    pub variable: Option<String>,
    /// Print the runs' summaries on stdout, as one JSON object
    #[arg(long)]
    pub json: bool,
    /// Show no progress
    #[arg(long, short)]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub enum PluginCommand {
    /// Show all plugins, their options, and where each comes from
    List(Search),
    /// Make a crate in ./NAME with a small working plugin
    New {
        /// What the plugin is
        kind: PluginKind,
        /// Its name in scripts
        name: String,
    },
    /// Test the plugins in a library against their contract
    Check {
        /// The shared library
        #[arg(value_hint = ValueHint::FilePath)]
        file: PathBuf,
        #[command(flatten)]
        search: Search,
    },
    /// Print the header for plugins in C: shocklet plugin header > shocklet_plugin.h
    Header,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum PluginKind {
    /// An equation set; the example is a scalar law
    Equations,
    /// A flux; the example is HLL for the Euler equations
    Flux,
    /// A reconstruction; the example is van Leer's limited slope
    Reconstruction,
    /// An equation of state
    Eos,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(name, value)| (name.trim().into(), value.into()))
        .ok_or("write NAME=VALUE, such as n=200")
}
