//! Files that users bring.

mod averages;
mod columns;
mod frame;
mod layout;
mod outline;
mod profile;
mod raster;
mod series;
mod sheet;
mod table;
mod vtk;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;
pub use frame::Frame;
pub use outline::Outline;
pub use profile::Profile;
pub use raster::Raster;
pub use series::Series;
use shocklet_core::{Error, Result};

use crate::folder::cannot;

/// How a gzipped file starts.
const GZIP: &[u8] = b"\x1f\x8b";

/// A text file as people save it: UTF-8 or UTF-16, with or without a byte-order mark, or else a
/// legacy code page; with any line ends; perhaps gzipped. A file beyond `limit` bytes is refused.
pub fn text(path: &Path, limit: u64) -> Result<String> {
    let refuse = |cause: &dyn std::fmt::Display| Error::input(cannot("read", path, cause));
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(limit.saturating_add(1)).read_to_end(&mut bytes))
        .map_err(|error| refuse(&error))?;
    if bytes.starts_with(GZIP) {
        let packed = std::mem::take(&mut bytes);
        let unpacked =
            MultiGzDecoder::new(&packed[..]).take(limit.saturating_add(1)).read_to_end(&mut bytes);
        unpacked.map_err(|error| refuse(&format_args!("its gzip data are damaged: {error}")))?;
    }
    if bytes.len() as u64 > limit {
        return Err(refuse(&format_args!(
            "it is larger than the size limit of {} MB",
            limit / 1_000_000
        )));
    }
    let zeros =
        |first: usize| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let encoding = match Encoding::for_bom(&bytes) {
        Some((marked, _)) => marked,
        None if 4 * zeros(1) > bytes.len() => UTF_16LE,
        None if 4 * zeros(0) > bytes.len() => UTF_16BE,
        None if str::from_utf8(&bytes).is_ok() => encoding_rs::UTF_8,
        // What lies beyond ASCII is mostly in comments, where the choice of page does no harm.
        None => WINDOWS_1252,
    };
    let text = encoding.decode(&bytes).0;
    if text.contains('\0') {
        return Err(refuse(&"it is not text in UTF-8 or UTF-16; save it as UTF-8"));
    }
    Ok(text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}')
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n"))
}

/// Whether a character is a minus sign, as word processors and web pages write it.
pub fn is_minus(c: char) -> bool {
    matches!(c, '-' | '\u{2010}'..='\u{2013}' | '\u{2212}')
}

pub(crate) fn check_format(path: &Path, found: u32, known: u32) -> Result<()> {
    if (1..=known).contains(&found) {
        return Ok(());
    }
    Err(Error::input(format_args!(
        "{} has the format {found}, and this Shocklet reads up to {known}: it is damaged, or from a later version",
        path.display()
    )))
}
