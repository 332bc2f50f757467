//! Why something could not be done.

use std::fmt;

use shocklet_plugin::host::Fault;

/// A result with Shocklet's [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// Whose fault it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The case or the command is wrong.
    Input,
    /// The run cannot go on.
    Run,
    /// The grid would outgrow the memory. The run can go on with other settings.
    Memory,
}

/// A message for the user. It is plain text, so that ranks can pass it on.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// Whose fault it is.
    pub kind: ErrorKind,
    /// The cause, and the place.
    pub message: String,
}

impl Error {
    /// The case or the command is wrong.
    pub fn input(message: impl fmt::Display) -> Self {
        Self { kind: ErrorKind::Input, message: message.to_string() }
    }

    /// The run cannot go on.
    pub fn run(message: impl fmt::Display) -> Self {
        Self { kind: ErrorKind::Run, message: message.to_string() }
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        Self::run(fault)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// A number to six digits, for messages.
pub(crate) fn brief(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    format!("{rounded:?}").trim_end_matches(".0").to_owned()
}
