//! Opens plugin libraries.

use std::error::Error;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::{Entry, read};
use crate::abi;

/// The plugins in a shared library. Loading runs its code, so the file must be trusted.
pub fn load(path: &Path) -> Result<Vec<Entry>, String> {
    // A bare file name would make the system search its own folders.
    let path = path.canonicalize().map_err(|error| format!("it cannot be read: {error}"))?;
    if is_cut_short(&path).unwrap_or(false) {
        return Err("it is cut short; copy it again".into());
    }
    // SAFETY: a plugin is native code that the user has chosen to trust.
    let library = unsafe { libloading::Library::new(&path) }.map_err(|error| {
        let cause = error.source().map_or_else(|| error.to_string(), ToString::to_string);
        let cause = cause.trim_start_matches(&format!("{}: ", path.display()));
        format!("it is not a shared library for this machine ({cause})")
    })?;
    // Entries point into the library, so it stays loaded.
    let library = Box::leak(Box::new(library));
    // SAFETY: the ABI fixes the entry point's type, and what it returns.
    unsafe {
        let entry =
            library.get::<unsafe extern "C" fn() -> *const abi::Library>(abi::ENTRY).map_err(
                |_| format!("it is not a Shocklet plugin: it lacks the symbol `{}`", abi::ENTRY),
            )?;
        read::library(entry())
    }
}

/// The system's loader crashes on half a file. A 64-bit ELF file ends with its section table.
fn is_cut_short(path: &Path) -> io::Result<bool> {
    let (mut file, mut header) = (File::open(path)?, [0; 48]);
    file.read_exact(&mut header)?;
    let table = header.last_chunk().map_or(0, |&offset| u64::from_le_bytes(offset));
    Ok(header.starts_with(b"\x7fELF\x02\x01") && file.metadata()?.len() < table)
}
