//! The process as the system sees it: its exit status, its stack and stderr.

use std::io::{self, Write};

pub const DONE: u8 = 0;
pub const FAILED: u8 = 1;
pub const BAD_INPUT: u8 = 2;
pub const INTERRUPTED: u8 = 130;

/// Scripts may nest deeply. Only the pages in use cost memory.
pub const STACK: usize = 256 << 20;

/// A closed or full stderr must not end a run.
pub fn to_stderr(text: &str) {
    let _ = writeln!(io::stderr(), "{text}");
}
