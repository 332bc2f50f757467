//! Writes the outputs when they are due.

use std::collections::BTreeMap;
use std::fs::OpenOptions;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use shocklet_core::{Error, Formula, Ranks, Result, Snapshot};

use crate::folder::cannot;
use crate::plan::SAME_TIME;
use crate::section::Section;
use crate::write::image::Image;
use crate::write::{table, vtk};
use crate::{
    Condition, Field, Folder, Format, Output, Schedule, Statistics, Status, checkpoint, record,
};

/// What one output has written.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Written {
    last: Option<f64>,
    count: usize,
    /// For VTK: each frame's time and file.
    frames: Vec<(f64, String)>,
    /// For a time series: its heading, and its length in bytes.
    heading: String,
    length: u64,
}

/// What has been written. A checkpoint keeps it, so that a resumed run continues each output.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Progress {
    outputs: BTreeMap<String, Written>,
    /// The length of the folder's list of files.
    files: usize,
}

/// The outputs of a run. With several ranks, all must make the same calls.
pub struct Recorder {
    folder: Folder,
    outputs: Vec<Output>,
    /// For each output, its next scheduled time.
    due: Vec<Option<f64>>,
    exact: Option<Arc<dyn Formula>>,
    progress: Progress,
}

impl Recorder {
    /// Finds what would fail in these outputs, without writing.
    pub fn check(
        outputs: &[Output],
        stop: Option<&dyn Condition>,
        snapshot: &Snapshot,
    ) -> Result<()> {
        let (ranks, block) = (snapshot.ranks(), snapshot.block());
        for output in outputs {
            let mut formulae = output.fields.iter().filter(|field| field.is_custom());
            ranks.agree(formulae.try_for_each(|field| {
                block
                    .rows()
                    .try_for_each(|first| field.evaluate(snapshot, first, block.len(0)).map(drop))
            }))?;
            if let Format::Probe(_) = output.format
                && probe_values(output, snapshot)?.iter().any(|value| value.is_nan())
            {
                return Err(Error::input(format_args!(
                    "the probe `{}` lies inside an obstacle",
                    output.name
                )));
            }
        }
        let mut conditions =
            outputs.iter().filter_map(|output| output.schedule.when.as_deref()).chain(stop);
        conditions.try_for_each(|condition| Self::ask(condition, snapshot, 0, None).map(drop))
    }

    /// Whether a condition holds after `steps` steps.
    pub fn ask(
        condition: &dyn Condition,
        snapshot: &Snapshot,
        steps: u64,
        last: Option<f64>,
    ) -> Result<bool> {
        let status = Status {
            time: snapshot.time(),
            steps,
            last: last.unwrap_or(f64::NEG_INFINITY),
            statistics: None,
        };
        match condition.holds(&status)? {
            Some(answer) => Ok(answer),
            None => Ok(condition
                .holds(&Status { statistics: Some(&Statistics::of(snapshot)?), ..status })?
                == Some(true)),
        }
    }

    /// Clears the folder of earlier results or, when `resumed` at a time, of those after it.
    pub fn start(
        mut folder: Folder,
        outputs: Vec<Output>,
        exact: Option<Arc<dyn Formula>>,
        ranks: &dyn Ranks,
        resumed: Option<(f64, Progress)>,
    ) -> Result<Self> {
        let (time, progress) =
            resumed.map_or((None, Progress::default()), |(time, progress)| (Some(time), progress));
        let written = |output: &Output| progress.outputs.get(&output.key());
        let due = outputs
            .iter()
            .map(|output| {
                output.schedule.next_after(
                    written(output).and_then(|w| w.last).into_iter().chain(time).reduce(f64::max),
                )
            })
            .collect();
        ranks.once(|| {
            let own = [checkpoint::FILE, record::FILE];
            folder.check_strangers(|name| {
                own.contains(&name) || outputs.iter().any(|output| would_write(output, name))
            })?;
            rewind(&mut folder, &progress)?;
            // Claimed first, so that they are the first to go.
            own.into_iter().try_for_each(|name| folder.claim(name))
        })?;
        Ok(Self { folder, outputs, due, exact, progress })
    }

    /// The folder.
    pub fn folder(&mut self) -> &mut Folder {
        &mut self.folder
    }

    /// What has been written so far.
    pub fn progress(&self) -> Progress {
        Progress { files: self.folder.claimed(), ..self.progress.clone() }
    }

    /// The next scheduled time before `end`.
    pub fn next_time(&self, end: f64) -> Option<f64> {
        self.due
            .iter()
            .flatten()
            .copied()
            .filter(|&time| time < end - SAME_TIME * end)
            .reduce(f64::min)
    }

    /// Writes the outputs that are scheduled for the snapshot's time.
    pub fn write_due(&mut self, snapshot: &Snapshot) -> Result<()> {
        let now = snapshot.time() + SAME_TIME * snapshot.time();
        for index in 0..self.outputs.len() {
            if self.due[index].is_some_and(|due| due <= now) {
                self.write(index, snapshot)?;
            }
        }
        Ok(())
    }

    /// Writes what is due at the end of a step, or at the start of the run.
    pub fn after_step(&mut self, snapshot: &Snapshot, steps: u64) -> Result<()> {
        self.write_due(snapshot)?;
        for index in 0..self.outputs.len() {
            let Schedule { when, each_step, .. } = &self.outputs[index].schedule;
            let asked = when
                .as_deref()
                .map(|condition| Self::ask(condition, snapshot, steps, self.last(index)));
            if *each_step || asked.transpose()? == Some(true) {
                self.write(index, snapshot)?;
            }
        }
        Ok(())
    }

    /// Writes every output, for the end of the run.
    pub fn finish(&mut self, snapshot: &Snapshot) -> Result<()> {
        (0..self.outputs.len()).try_for_each(|index| self.write(index, snapshot))
    }

    /// After a failure: ends the outputs as far as that works, and returns a frame of the last
    /// good state.
    pub fn salvage(&mut self, snapshot: &Snapshot) -> Result<std::path::PathBuf> {
        // An output may be what failed, and its error is already known.
        (0..self.outputs.len()).for_each(|index| drop(self.write(index, snapshot)));
        let fields = Field::primitive(snapshot.problem().equations().description(), true);
        vtk::frame(&mut self.folder, "last_good_state", snapshot, &fields)
            .map(|name| self.folder.path(&name))
    }

    fn last(&self, index: usize) -> Option<f64> {
        self.progress.outputs.get(&self.outputs[index].key()).and_then(|written| written.last)
    }

    fn write(&mut self, index: usize, snapshot: &Snapshot) -> Result<()> {
        let (time, ranks, last) = (snapshot.time(), snapshot.ranks(), self.last(index));
        let Self { folder, outputs, due, exact, progress } = self;
        let output = &outputs[index];
        if last.is_some_and(|last| last >= time) {
            return Ok(());
        }
        let written = progress.outputs.entry(output.key()).or_default();
        let stem = format!("{}_{:04}", output.name, written.count);
        match output.format {
            Format::Vtk => {
                ranks.once(|| folder.claim(&output.key()))?;
                written.frames.push((time, vtk::frame(folder, &stem, snapshot, &output.fields)?));
                ranks
                    .once(|| {
                        folder.write(&output.key(), vtk::collection(&written.frames).as_bytes())
                    })
                    .inspect_err(|_| drop(written.frames.pop()))?;
            }
            Format::Csv(cut) => {
                table::cells(folder, &format!("{stem}.csv"), snapshot, &output.fields, cut)?
            }
            Format::Image(cut, picture) => {
                for (number, field) in output.fields.iter().enumerate() {
                    let name = format!("{}_{:04}.png", image_stem(output, number), written.count);
                    Image { snapshot, field, cut, picture, exact: exact.as_deref() }
                        .write(folder, &name)?;
                }
            }
            Format::Probe(_) => {
                let (names, values) = (
                    output.fields.iter().flat_map(Field::columns).collect(),
                    probe_values(output, snapshot)?,
                );
                ranks
                    .once(|| extend_series(folder, &output.key(), written, names, time, values))?;
            }
            Format::History => {
                let variables = &snapshot.problem().equations().description().variables;
                let (names, totals) = (
                    variables.iter().map(|variable| variable.conserved.clone()).collect(),
                    snapshot.totals()?,
                );
                ranks.once(|| {
                    extend_series(
                        folder,
                        &output.key(),
                        written,
                        names,
                        time,
                        totals.iter().map(|[total, _]| *total).collect(),
                    )
                })?;
            }
        }
        (written.last, written.count) = (Some(time), written.count + 1);
        due[index] = output.schedule.next_after(Some(time));
        Ok(())
    }
}

fn probe_values(output: &Output, snapshot: &Snapshot) -> Result<Vec<f64>> {
    let Format::Probe(point) = output.format else { return Ok(Vec::new()) };
    let section =
        Section::new(snapshot, &output.fields, point, snapshot.problem().grid.region(), 1)?;
    Ok(section.points().flat_map(|(_, values)| values).copied().collect())
}

fn extend_series(
    folder: &mut Folder,
    file: &str,
    written: &mut Written,
    names: Vec<String>,
    time: f64,
    values: Vec<f64>,
) -> Result<()> {
    let columns = names.join(",");
    let mut text = table::row([time].into_iter().chain(values));
    if written.heading != columns {
        // Other columns after a resume start a new table below the old one.
        text = table::heading(["t".into()].into_iter().chain(names)) + &text;
    }
    written.length = if written.length == 0 {
        folder.write(file, text.as_bytes()).map(|()| text.len() as u64)
    } else {
        folder.append(file, text.as_bytes())
    }?;
    written.heading = columns;
    Ok(())
}

/// A field whose name does not suit a file goes by its number.
fn image_stem(output: &Output, number: usize) -> String {
    let name = output.fields[number].name();
    let is_fit = name.len() < 60 && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_fit {
        format!("{}_{name}", output.name)
    } else {
        format!("{}_field-{number}", output.name)
    }
}

fn would_write(output: &Output, file: &str) -> bool {
    let numbered = |stem: &str, endings: &[&str]| {
        let rest = file.strip_prefix(stem).and_then(|rest| rest.strip_prefix('_')?.split_once('.'));
        rest.is_some_and(|(number, ending)| {
            number.len() >= 4
                && number.bytes().all(|byte| byte.is_ascii_digit())
                && endings.contains(&ending)
        })
    };
    match output.format {
        Format::Vtk => file == output.key() || numbered(&output.name, &["vtr", "pvtr"]),
        Format::Csv(_) => numbered(&output.name, &["csv"]),
        Format::Image(..) => {
            (0..output.fields.len()).any(|number| numbered(&image_stem(output, number), &["png"]))
        }
        Format::Probe(_) | Format::History => file == output.key(),
    }
}

/// Brings the folder back to the moment of `progress`.
fn rewind(folder: &mut Folder, progress: &Progress) -> Result<()> {
    for (file, written) in progress.outputs.iter().filter(|(file, _)| crate::folder::is_plain(file))
    {
        if !written.frames.is_empty() {
            folder.write(file, vtk::collection(&written.frames).as_bytes())?;
        }
        if written.length > 0 {
            let path = folder.path(file);
            let failed = |error| Error::input(cannot("continue", &path, error));
            let series = OpenOptions::new().write(true).open(&path).map_err(failed)?;
            if series.metadata().map_err(failed)?.len() < written.length {
                return Err(Error::input(cannot(
                    "continue",
                    &path,
                    "it is shorter than at the checkpoint",
                )));
            }
            series.set_len(written.length).map_err(failed)?;
        }
    }
    folder.remove_after(progress.files)
}
