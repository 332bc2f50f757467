//! The output folder: its lock, the list of what Shocklet has written, and writes that appear
//! whole or not at all.

use std::collections::HashSet;
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use shocklet_core::{Error, Ranks, Result};

/// Lists the files that Shocklet has written here, one a line. A run holds a lock on it.
const MANIFEST: &str = ".shocklet-files";
/// Leaves room for a number and an ending within the 255 bytes of most file systems.
const LONGEST_NAME: usize = 100;

/// Says why a name that a user chose cannot be part of a file's name.
pub fn check_file_name(name: &str) -> std::result::Result<(), String> {
    if name.is_empty() || name.len() > LONGEST_NAME {
        Err(format!("a name needs from 1 to {LONGEST_NAME} bytes"))
    } else if !is_plain(name) {
        Err(format!(
            "{name:?} cannot name a file in the output folder: leave out / \\ : and a leading dot"
        ))
    } else {
        Ok(())
    }
}

pub(crate) fn is_plain(name: &str) -> bool {
    !name.is_empty()
        && !name.starts_with('.')
        && !name.contains(|c: char| c.is_control() || "/\\:".contains(c))
}

pub(crate) fn cannot(action: &str, path: &Path, error: impl std::fmt::Display) -> Error {
    Error::run(format_args!("cannot {action} {}: {error}", path.display()))
}

/// The folder of a run. Only the first rank keeps the list; all may write files that it has claimed.
pub struct Folder {
    path: PathBuf,
    manifest: Option<File>,
    /// In the order of writing.
    files: Vec<String>,
    known: HashSet<String>,
    overwrite: bool,
}

impl Folder {
    /// Creates and locks it. With `overwrite`, a file that Shocklet did not write may be replaced.
    pub fn open(path: &Path, ranks: &dyn Ranks, overwrite: bool) -> Result<Self> {
        let mut folder = Self {
            path: path.into(),
            manifest: None,
            files: Vec::new(),
            known: HashSet::new(),
            overwrite,
        };
        ranks.once(|| folder.lock().map_err(Error::input))?;
        Ok(folder)
    }

    fn lock(&mut self) -> Result<()> {
        fs::create_dir_all(&self.path)
            .map_err(|error| cannot("create the folder", &self.path, error))?;
        let path = self.path.join(MANIFEST);
        let failed = |error| cannot("use", &path, error);
        let mut file = OpenOptions::new()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(&path)
            .map_err(failed)?;
        // Some cluster file systems have no locks; a run must still work there.
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::input(format_args!(
                "another run is writing to {}; wait for it, or choose another --out",
                self.path.display()
            )));
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(failed)?;
        bytes.truncate(bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1));
        file.set_len(bytes.len() as u64).map_err(failed)?;
        self.files = String::from_utf8_lossy(&bytes)
            .lines()
            .filter(|name| is_plain(name))
            .map(String::from)
            .collect();
        self.known = self.files.iter().cloned().collect();
        self.manifest = Some(file);
        Ok(())
    }

    /// The path of a file in it.
    pub fn path(&self, name: &str) -> PathBuf {
        self.path.join(name)
    }

    pub(crate) fn temporary(&self, name: &str) -> PathBuf {
        self.path.join(format!(".{name}.partial"))
    }

    /// How many files have been claimed.
    pub(crate) fn claimed(&self) -> usize {
        self.files.len()
    }

    /// Refuses to go on if a file that Shocklet did not write has a name that it `wants`.
    pub(crate) fn check_strangers(&self, wants: impl Fn(&str) -> bool) -> Result<()> {
        let entries =
            fs::read_dir(&self.path).map_err(|error| cannot("read", &self.path, error))?;
        let mut names = entries.flatten().filter_map(|entry| entry.file_name().into_string().ok());
        names.try_for_each(|name| if wants(&name) { self.check_stranger(&name) } else { Ok(()) })
    }

    fn check_stranger(&self, name: &str) -> Result<()> {
        if self.overwrite
            || self.known.contains(name)
            || self.path(name).symlink_metadata().is_err()
        {
            return Ok(());
        }
        Err(Error::input(format_args!(
            "{} is in the way, and Shocklet did not write it; move it, or pass --overwrite",
            self.path(name).display()
        )))
    }

    /// Enters a file in the list before it is written. Does nothing on other ranks than the first.
    pub(crate) fn claim(&mut self, name: &str) -> Result<()> {
        if self.manifest.is_none() || self.known.contains(name) {
            return Ok(());
        }
        self.check_stranger(name)?;
        if let Some(manifest) = &mut self.manifest {
            append(manifest, format!("{name}\n").as_bytes())
                .map_err(|error| cannot("write", &self.path.join(MANIFEST), error))?;
        }
        self.files.push(name.into());
        self.known.insert(name.into());
        Ok(())
    }

    /// Removes what was claimed after the first `kept` files, and all unfinished writes. Files
    /// go in the order of their claims, so an index goes before its frames.
    pub(crate) fn remove_after(&mut self, kept: usize) -> Result<()> {
        let remove = |path: PathBuf| match fs::remove_file(&path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                Err(cannot("remove", &path, error))
            }
            _ => Ok(()),
        };
        self.files.iter().try_for_each(|name| remove(self.temporary(name)))?;
        self.files.iter().skip(kept).try_for_each(|name| remove(self.path(name)))?;
        self.files.truncate(kept);
        self.known = self.files.iter().cloned().collect();
        let length: usize = self.files.iter().map(|name| name.len() + 1).sum();
        let cut = self.manifest.as_ref().map_or(Ok(()), |manifest| manifest.set_len(length as u64));
        cut.map_err(|error| cannot("write", &self.path(MANIFEST), error))
    }

    /// Starts a file, which appears when it is finished.
    pub(crate) fn create(&mut self, name: &str) -> Result<Draft> {
        self.claim(name)?;
        let (temporary, path) = (self.temporary(name), self.path(name));
        let file = File::create(&temporary).map_err(|error| cannot("write", &path, error))?;
        Ok(Draft { out: BufWriter::with_capacity(1 << 16, file), temporary, path })
    }

    /// Writes a whole file.
    pub(crate) fn write(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let mut draft = self.create(name)?;
        draft.write(bytes)?;
        draft.finish()
    }

    /// Adds to the end of a file, all or nothing. Returns its new length.
    pub(crate) fn append(&self, name: &str, bytes: &[u8]) -> Result<u64> {
        let path = self.path(name);
        let file = OpenOptions::new().write(true).open(&path);
        file.and_then(|mut file| append(&mut file, bytes))
            .map_err(|error| cannot("write", &path, error))
    }
}

fn append(file: &mut File, bytes: &[u8]) -> io::Result<u64> {
    let length = file.seek(SeekFrom::End(0))?;
    file.write_all(bytes).inspect_err(|_| drop(file.set_len(length)))?;
    Ok(length + bytes.len() as u64)
}

/// A file under a temporary name. Dropping it unfinished removes it.
pub(crate) struct Draft {
    pub out: BufWriter<File>,
    temporary: PathBuf,
    path: PathBuf,
}

impl Draft {
    pub fn failed(&self, error: impl std::fmt::Display) -> Error {
        cannot("write", &self.path, error)
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.out.write_all(bytes).map_err(|error| self.failed(error))
    }

    pub fn finish(mut self) -> Result<()> {
        self.out
            .flush()
            .and_then(|()| fs::rename(&self.temporary, &self.path))
            .map_err(|error| self.failed(error))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // After `finish`, there is nothing to remove.
        let _ = fs::remove_file(&self.temporary);
    }
}
