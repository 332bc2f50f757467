//! What the outputs have written, and how a folder is brought back to that moment.

use std::collections::BTreeMap;
use std::fs::{self, OpenOptions};

use serde::{Deserialize, Serialize};
use shocklet_core::Result;

use crate::folder::cannot;
use crate::names::{CHECKPOINT, is_among, is_plain};
use crate::write::vtk;
use crate::{Folder, Output, record};

/// The files of every run.
pub(crate) const OWN: [&str; 2] = [CHECKPOINT, record::FILE];

/// What one output has written.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Written {
    pub last: Option<f64>,
    pub count: usize,
    /// For VTK: each frame's time and file.
    pub frames: Vec<(f64, String)>,
    /// For a time series: its heading, and its length in bytes.
    pub heading: String,
    pub length: u64,
    /// The times of the rows that only an earlier end of the run has asked for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ends: Vec<f64>,
}

/// What has been written. A checkpoint keeps it, so that a resumed run continues each output.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Progress {
    pub(crate) outputs: BTreeMap<String, Written>,
}

impl Progress {
    /// The time of the latest output.
    pub fn time(&self) -> Option<f64> {
        self.outputs.values().filter_map(|written| written.last).reduce(f64::max)
    }

    fn accounts_for(&self, file: &str) -> bool {
        OWN.contains(&file)
            || self.outputs.iter().any(|(key, written)| is_among(key, written.count, file))
    }

    /// Removes what was written later, and returns what is found missing. None of that stops a run.
    pub(crate) fn rewind(
        &mut self,
        folder: &mut Folder,
        outputs: &[Output],
    ) -> Result<Vec<String>> {
        let wants = |file: &str| outputs.iter().any(|output| output.would_write(file));
        // `cp` leaves the hidden list of files behind.
        if !folder.has_claimed(CHECKPOINT) {
            let is_image = |file: &str| file.ends_with(".png");
            folder.adopt(|file| wants(file) || (self.accounts_for(file) && !is_image(file)))?;
        }
        folder.check_strangers(wants, "move it")?;
        let mut losses = Vec::new();
        for (file, written) in self.outputs.iter_mut().filter(|(file, _)| is_plain(file)) {
            if !written.frames.is_empty() {
                losses.extend(written.rewind_index(folder, file)?);
            } else if written.length > 0 {
                let loss = written.rewind_series(folder, file);
                if wants(file) {
                    losses.extend(loss?);
                }
            }
        }
        folder.retain(|file| self.accounts_for(file))?;
        Ok(losses)
    }
}

impl Written {
    fn rewind_index(&mut self, folder: &mut Folder, file: &str) -> Result<Option<String>> {
        let before = self.frames.len();
        self.frames.retain(|(_, frame)| folder.path(frame).exists());
        folder.write(file, vtk::collection(&self.frames).as_bytes())?;
        let (lost, path) = (before - self.frames.len(), folder.path(file));
        Ok((lost > 0)
            .then(|| format!("{} goes on without {lost} missing frame(s)", path.display())))
    }

    /// Keeps the whole rows within its length.
    fn rewind_series(&mut self, folder: &Folder, file: &str) -> Result<Option<String>> {
        let (path, expected) = (folder.path(file), self.length);
        let failed = |error| cannot("continue", &path, error);
        let bytes = if path.exists() { fs::read(&path).map_err(failed)? } else { Vec::new() };
        let within = &bytes[..bytes.len().min(expected as usize)];
        let length = within.iter().rposition(|&byte| byte == b'\n').map_or(0, |end| end + 1);
        if length < bytes.len() {
            let series = OpenOptions::new().write(true).open(&path);
            series.and_then(|series| series.set_len(length as u64)).map_err(failed)?;
        }
        self.length = length as u64;
        if length == 0 {
            self.heading.clear();
        }
        Ok((self.length < expected).then(|| {
            format!(
                "{} has lost rows from before the checkpoint, and goes on without them",
                path.display()
            )
        }))
    }
}
