//! The `shocklet` command.

mod catalog;
mod check;
mod cli;
mod console;
mod converge;
mod examples;
mod grid;
mod launch;
mod load;
mod plugin;
mod process;
mod report;
mod run;
mod stretching;
mod summary;

use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;
use std::sync::OnceLock;

use clap::{CommandFactory, Parser};
use cli::{Cli, Command};
use console::Console;
use launch::Launch;
use process::{BAD_INPUT, DONE, FAILED, STACK, to_stderr};
use shocklet_core::{ErrorKind, Result};

static PANIC: OnceLock<String> = OnceLock::new();

fn main() -> ExitCode {
    let cli = Cli::parse();
    panic::set_hook(Box::new(|panic| drop(PANIC.set(panic.to_string()))));
    let worker = std::thread::Builder::new().stack_size(STACK).spawn(|| start(cli));
    ExitCode::from(match worker {
        Ok(worker) => worker.join().unwrap_or_else(|_| internal_error()),
        Err(error) => {
            let size = STACK >> 20;
            to_stderr(&format!(
                "error: cannot reserve a stack of {size} MiB ({error}); raise the memory limit `ulimit -v`"
            ));
            BAD_INPUT
        }
    })
}

fn start(cli: Cli) -> u8 {
    let launch = match cli.command {
        Command::Run(_) | Command::Converge(_) => Launch::new(),
        // MPI can start only once in a task, and a job may well check its case before it runs it.
        _ => Ok(Launch::without_mpi()),
    };
    let launch = match launch {
        Ok(launch) => launch,
        Err(status) => return status,
    };
    match panic::catch_unwind(AssertUnwindSafe(|| execute(cli.command, &launch))) {
        Ok(Ok(status)) => status,
        Ok(Err(error)) => {
            Console::new(&launch, false).error(&error.message);
            if error.kind == ErrorKind::Input { BAD_INPUT } else { FAILED }
        }
        Err(_) => launch.abort(internal_error()),
    }
}

fn internal_error() -> u8 {
    to_stderr(&format!(
        "error: a bug in Shocklet has ended the command; please report it\n{}",
        PANIC.get().map_or("", String::as_str)
    ));
    FAILED
}

fn execute(command: Command, launch: &Launch) -> Result<u8> {
    let console = Console::new(launch, false);
    match command {
        Command::Run(options) => return run::run(&options, launch),
        Command::Check(options) => check::check(&options, launch)?,
        Command::Converge(options) => converge::converge(&options, launch)?,
        Command::Grid(options) => console.print(&grid::describe(&options, launch)?)?,
        Command::Example { name } => console.print(&examples::show(name.as_deref())?)?,
        // Only one task may make a plugin's folder.
        Command::Plugin(_) if !launch.is_first() => {}
        Command::Plugin(command) => return plugin::execute(command, &console),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "shocklet", &mut script);
            console.print(String::from_utf8_lossy(&script).trim_end())?;
        }
    }
    Ok(DONE)
}
