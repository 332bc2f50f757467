//! Files that users bring.

mod averages;
mod columns;
mod cover;
mod faces;
mod frame;
mod layout;
mod named;
mod outline;
mod profile;
mod raster;
mod rectilinear;
mod refined;
mod series;
mod stl;
mod table;
mod units;
mod vtk;

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

pub use cover::Cover;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::MultiGzDecoder;
pub use frame::Frame;
pub use named::named_columns;
pub use outline::Outline;
pub use profile::Profile;
pub use raster::Raster;
pub use series::{Series, SeriesOptions};
use shocklet_core::{Error, Result};
pub use stl::Stl;

use crate::folder::cannot;

/// How a gzipped file starts.
const GZIP: &[u8] = b"\x1f\x8b";

/// What is read of a file, or the cause of a refusal.
type Parsed<T> = std::result::Result<T, String>;

/// Other names for the columns of a table, or the arrays of a frame.
#[derive(Clone, Debug, Default)]
pub struct Renaming(Vec<(String, String)>);

/// From pairs of a name that Shocklet knows, and the file's name for it or the column's number from 1.
impl FromIterator<(String, String)> for Renaming {
    fn from_iter<I: IntoIterator<Item = (String, String)>>(pairs: I) -> Self {
        Self(pairs.into_iter().collect())
    }
}

fn in_file(path: &Path) -> impl Fn(String) -> Error + Copy {
    move |cause| Error::input(format_args!("{}: {cause}", path.display()))
}

/// The first `count` bytes of a file, which may be gzipped.
fn head(path: &Path, count: u64) -> Result<Vec<u8>> {
    let refuse = |cause: &dyn std::fmt::Display| Error::input(cannot("read", path, cause));
    let mut file = BufReader::new(File::open(path).map_err(|error| refuse(&error))?);
    let mut bytes = Vec::new();
    if file.fill_buf().map_err(|error| refuse(&error))?.starts_with(GZIP) {
        let unpacked = MultiGzDecoder::new(file).take(count).read_to_end(&mut bytes);
        unpacked.map_err(|error| refuse(&format_args!("its gzip data are damaged: {error}")))?;
    } else {
        file.take(count).read_to_end(&mut bytes).map_err(|error| refuse(&error))?;
    }
    Ok(bytes)
}

/// All of them. A file beyond `limit` bytes is refused.
fn bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    if path.metadata().map_or(0, |file| file.len()) <= limit
        && let bytes = head(path, limit.saturating_add(1))?
        && bytes.len() as u64 <= limit
    {
        return Ok(bytes);
    }
    let cause = format!("it is larger than the size limit of {} MB", limit / 1_000_000);
    Err(Error::input(cannot("read", path, cause)))
}

/// A text file as people save it: UTF-8 or UTF-16, with or without a byte-order mark, or else a
/// legacy code page; with any line ends; perhaps gzipped. A file beyond `limit` bytes is refused.
pub fn text(path: &Path, limit: u64) -> Result<String> {
    decode(&bytes(path, limit)?).ok_or_else(|| {
        Error::input(cannot("read", path, "it is not text in UTF-8 or UTF-16; save it as UTF-8"))
    })
}

fn decode(bytes: &[u8]) -> Option<String> {
    let zeros =
        |first: usize| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    let encoding = match Encoding::for_bom(bytes) {
        Some((marked, _)) => marked,
        None if 4 * zeros(1) > bytes.len() => UTF_16LE,
        None if 4 * zeros(0) > bytes.len() => UTF_16BE,
        None if str::from_utf8(bytes).is_ok() => encoding_rs::UTF_8,
        // What lies beyond ASCII is mostly in comments, where the choice of page does no harm.
        None => WINDOWS_1252,
    };
    let text = encoding.decode(bytes).0;
    if text.contains('\0') {
        return None;
    }
    Some(
        text.trim_start_matches('\u{feff}')
            .trim_end_matches('\u{1a}')
            .replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n"),
    )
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
