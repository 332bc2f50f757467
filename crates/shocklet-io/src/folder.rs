//! The output folder: its lock, the list of what Shocklet has written, and writes that appear
//! whole or not at all.

use std::collections::{BTreeSet, HashSet};
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use close_err::Closable;
use shocklet_core::{Error, Ranks, Result};

use crate::Output;
use crate::names::is_plain;

/// Lists the files that Shocklet has written here, one a line. A run holds a lock on it.
const MANIFEST: &str = ".shocklet-files";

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
    /// What the run starts from, and must find again when it resumes.
    inputs: HashSet<String>,
    /// Where the earlier results go, if they are kept.
    store: Option<PathBuf>,
    /// What this rank has written since its last checkpoint.
    unsynced: BTreeSet<String>,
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
            inputs: HashSet::new(),
            store: None,
            unsynced: BTreeSet::new(),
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

    /// `version` tells apart the drafts of one file.
    pub(crate) fn temporary(&self, name: &str, version: u64) -> PathBuf {
        self.path.join(format!(".{name}.{version}.partial"))
    }

    /// How many files of earlier runs it holds. Only the first rank knows.
    pub fn results(&self) -> usize {
        self.files.iter().filter(|name| self.path(name).exists()).count()
    }

    /// Says which files a run reads. Returns one that its outputs would remove or replace, if there
    /// is any and this is the first rank.
    pub fn spare(&mut self, inputs: &[PathBuf], outputs: &[Output]) -> Option<PathBuf> {
        let own = self.path.canonicalize().ok().filter(|_| self.manifest.is_some())?;
        let name_here = |input: &PathBuf| {
            let input = input.canonicalize().ok().filter(|input| input.parent() == Some(&own))?;
            let name = input.file_name()?.to_str()?;
            let is_wanted = outputs.iter().any(|output| output.would_write(name));
            (self.known.contains(name) || is_wanted).then(|| name.to_owned())
        };
        let names: Vec<String> = inputs.iter().filter_map(name_here).collect();
        self.inputs.extend(names.iter().cloned());
        names.first().map(|name| self.path(name))
    }

    /// Has the run that starts next move the earlier results, and not remove them. Returns where to.
    pub fn keep_results(&mut self) -> PathBuf {
        let mut stores = (1_u64..).map(|number| self.path(&format!("kept-{number}")));
        let free = stores.find(|store| store.symlink_metadata().is_err());
        self.store.insert(free.unwrap_or_default()).clone()
    }

    /// Removes or moves the earlier results.
    pub(crate) fn clear(&mut self) -> Result<()> {
        self.inputs.clone().iter().try_for_each(|name| self.claim(name))?;
        if let Some(store) = self.store.take() {
            let failed = |error| cannot("keep the earlier results in", &store, error);
            fs::create_dir(&store).map_err(failed)?;
            fs::write(store.join(MANIFEST), self.list()).map_err(failed)?;
            // The record goes last: until then, it says whose results these are.
            for name in self.files.iter().rev().filter(|name| self.path(name).exists()) {
                let (from, to) = (self.path(name), store.join(name));
                let is_input = self.inputs.contains(name);
                if is_input { fs::copy(from, to).map(drop) } else { fs::rename(from, to) }
                    .map_err(failed)?;
            }
        }
        self.retain(|_| false)
    }

    fn list(&self) -> String {
        self.files.iter().map(|name| format!("{name}\n")).collect()
    }

    fn names(&self) -> Result<Vec<String>> {
        let entries =
            fs::read_dir(&self.path).map_err(|error| cannot("read", &self.path, error))?;
        Ok(entries.flatten().filter_map(|entry| entry.file_name().into_string().ok()).collect())
    }

    pub(crate) fn has_claimed(&self, name: &str) -> bool {
        self.known.contains(name)
    }

    /// Takes files that are not in the list for Shocklet's own.
    pub(crate) fn adopt(&mut self, is_own: impl Fn(&str) -> bool) -> Result<()> {
        let own = self.names()?.into_iter().filter(|name| is_own(name));
        self.files.extend(own.filter(|name| self.known.insert(name.clone())));
        self.write_list()
    }

    /// Refuses to go on if a file that Shocklet did not write has a name that it `wants`.
    pub(crate) fn check_strangers(&self, wants: impl Fn(&str) -> bool, advice: &str) -> Result<()> {
        self.names()?
            .iter()
            .filter(|name| !self.known.contains(*name) && wants(name))
            .try_for_each(|name| self.check_stranger(name, advice))
    }

    fn check_stranger(&self, name: &str, advice: &str) -> Result<()> {
        if self.overwrite
            || self.known.contains(name)
            || self.path(name).symlink_metadata().is_err()
        {
            return Ok(());
        }
        let path = self.path(name);
        Err(Error::input(format_args!(
            "{} is in the way, and Shocklet did not write it; {advice}",
            path.display()
        )))
    }

    /// Enters a file in the list before it is written. Does nothing on other ranks than the first.
    pub(crate) fn claim(&mut self, name: &str) -> Result<()> {
        if self.manifest.is_none() || self.known.contains(name) {
            return Ok(());
        }
        self.check_stranger(name, "move it")?;
        if let Some(manifest) = &mut self.manifest {
            append(manifest, format!("{name}\n").as_bytes())
                .map_err(|error| cannot("write", &self.path.join(MANIFEST), error))?;
        }
        self.files.push(name.into());
        self.known.insert(name.into());
        Ok(())
    }

    /// Removes the other claimed files, and all unfinished writes. Files go in the order of their
    /// claims, so an index goes before its frames.
    pub(crate) fn retain(&mut self, is_kept: impl Fn(&str) -> bool) -> Result<()> {
        let remove = |name: &String| match fs::remove_file(self.path(name)) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                Err(cannot("remove", &self.path(name), error))
            }
            _ => Ok(()),
        };
        let is_draft = |name: &&String| {
            let stem = name.strip_prefix('.').and_then(|name| name.strip_suffix(".partial"));
            let mut files =
                stem.into_iter().chain(stem.and_then(|stem| Some(stem.rsplit_once('.')?.0)));
            files.any(|file| self.known.contains(file))
        };
        self.names()?.iter().filter(is_draft).try_for_each(remove)?;
        let (kept, others): (Vec<_>, Vec<_>) = self
            .files
            .iter()
            .cloned()
            .partition(|name| is_kept(name) || self.inputs.contains(name));
        others.iter().try_for_each(remove)?;
        (self.known, self.files) = (kept.iter().cloned().collect(), kept);
        self.write_list()
    }

    fn write_list(&mut self) -> Result<()> {
        let list = self.list();
        let Some(file) = &mut self.manifest else { return Ok(()) };
        let written = file.rewind().and_then(|()| file.write_all(list.as_bytes()));
        written
            .and_then(|()| file.set_len(list.len() as u64))
            .map_err(|error| cannot("write", &self.path(MANIFEST), error))
    }

    /// Puts what this rank has written on the disk, and the folder's names.
    pub fn sync(&mut self) -> Result<()> {
        let list = self.manifest.is_some().then(|| MANIFEST.to_owned());
        for path in
            std::mem::take(&mut self.unsynced).into_iter().chain(list).map(|name| self.path(&name))
        {
            // A user may have moved it away.
            if let Ok(file) = OpenOptions::new().write(true).open(&path) {
                file.sync_data().map_err(|error| cannot("write", &path, error))?;
            }
        }
        self.sync_names();
        Ok(())
    }

    pub(crate) fn sync_names(&self) {
        // Not every system can do this.
        let _ = File::open(&self.path).and_then(|folder| folder.sync_all());
    }

    /// Starts a file, which appears when it is finished.
    pub(crate) fn create(&mut self, name: &str) -> Result<Draft> {
        self.create_version(name, 0)
    }

    pub(crate) fn create_version(&mut self, name: &str, version: u64) -> Result<Draft> {
        self.claim(name)?;
        self.unsynced.insert(name.into());
        let (temporary, path) = (self.temporary(name, version), self.path(name));
        let file = File::create(&temporary).map_err(|error| cannot("write", &path, error))?;
        Ok(Draft {
            out: BufWriter::with_capacity(1 << 16, file),
            temporary: Temporary(temporary),
            path,
        })
    }

    /// Writes a whole file.
    pub(crate) fn write(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let mut draft = self.create(name)?;
        draft.write(bytes)?;
        draft.finish()
    }

    /// Adds to a file, all or nothing, and returns its new length. `None` if the file is gone.
    pub(crate) fn append(&mut self, name: &str, bytes: &[u8]) -> Result<Option<u64>> {
        let path = self.path(name);
        self.unsynced.insert(name.into());
        match OpenOptions::new().write(true).open(&path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            file => file
                .and_then(|mut file| {
                    let length = append(&mut file, bytes)?;
                    file.close().map(|()| Some(length))
                })
                .map_err(|error| cannot("write", &path, error)),
        }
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
    temporary: Temporary,
    path: PathBuf,
}

impl Draft {
    pub fn failed(&self, error: impl std::fmt::Display) -> Error {
        cannot("write", &self.path, error)
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.out.write_all(bytes).map_err(|error| self.failed(error))
    }

    /// A network file system may report a full disk only when the file is closed.
    pub fn finish(self) -> Result<()> {
        let Self { out, temporary, path } = self;
        let closed = out.into_inner().map_err(io::Error::from).and_then(File::close);
        closed
            .and_then(|()| fs::rename(&temporary.0, &path))
            .map_err(|error| cannot("write", &path, error))
    }
}

struct Temporary(PathBuf);

impl Drop for Temporary {
    fn drop(&mut self) {
        // After `finish`, there is nothing to remove.
        let _ = fs::remove_file(&self.0);
    }
}
