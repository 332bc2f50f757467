//! Writes the outputs when they are due.

use std::sync::Arc;

use shocklet_core::{Error, Formula, Ranks, Result, Snapshot};

use crate::names::shape_file;
use crate::plan::SAME_TIME;
use crate::progress::OWN;
use crate::time_series::{self, probe_values, recent_rows};
use crate::write::image::Image;
use crate::write::{frame, table, vtk, wall};
use crate::{Condition, Field, Folder, Format, Output, Progress, Schedule, condition};

/// The history's last column.
const CHANGE: &str = "change";

/// The outputs of a run. With several ranks, all must make the same calls.
pub struct Recorder {
    folder: Folder,
    outputs: Vec<Output>,
    /// For each output, its next scheduled time.
    due: Vec<Option<f64>>,
    exact: Option<Arc<dyn Formula>>,
    progress: Progress,
    losses: Vec<String>,
}

impl Recorder {
    /// Finds what would fail in these outputs, without writing.
    pub fn check(
        outputs: &[Output],
        stop: Option<&dyn Condition>,
        snapshot: &Snapshot,
    ) -> Result<()> {
        let (ranks, parts) = (snapshot.ranks(), snapshot.parts());
        for output in outputs {
            let mut formulae = output.fields.iter().filter(|field| field.is_custom());
            ranks.agree(formulae.try_for_each(|field| {
                let mut rows = parts
                    .iter()
                    .flat_map(|part| part.block().rows().map(move |first| (part, first)));
                rows.try_for_each(|(part, first)| {
                    field.evaluate(part, first, part.block().len(0)).map(drop)
                })
            }))?;
            if let Format::Surface(wall) | Format::Force(wall, _) = output.format
                && snapshot.surface(wall)?.is_empty()
            {
                return Err(Error::input(format_args!(
                    "the wall of `{}` touches no fluid",
                    output.name
                )));
            }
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
        let rows = |name: &str| recent_rows(outputs, name, snapshot, |_| None);
        conditions.try_for_each(|own| condition::ask(own, snapshot, (0, None), rows).map(drop))
    }

    /// Whether a condition holds after `steps` steps. It sees no time series.
    pub fn ask(
        condition: &dyn Condition,
        snapshot: &Snapshot,
        steps: u64,
        last: Option<f64>,
    ) -> Result<bool> {
        condition::ask(condition, snapshot, (steps, last), |_| Ok(None))
    }

    /// The same, with this run's time series.
    pub fn holds(
        &self,
        condition: &dyn Condition,
        snapshot: &Snapshot,
        steps: u64,
        last: Option<f64>,
    ) -> Result<bool> {
        let stored = |file: &str| Some((&self.folder, self.progress.outputs.get(file)?));
        let rows = |name: &str| recent_rows(&self.outputs, name, snapshot, stored);
        condition::ask(condition, snapshot, (steps, last), rows)
    }

    /// Clears the folder of earlier results or, when `resumed` at a time, of those after it.
    pub fn start(
        mut folder: Folder,
        outputs: Vec<Output>,
        exact: Option<Arc<dyn Formula>>,
        ranks: &dyn Ranks,
        resumed: Option<(f64, Progress)>,
    ) -> Result<Self> {
        let (time, mut progress) =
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
        for output in &outputs {
            if let Some((written, time)) = progress.outputs.get_mut(&output.key()).zip(time) {
                time_series::note_end(written, &output.schedule, time);
            }
        }
        let mut losses = Vec::new();
        ranks.once(|| {
            if time.is_some() {
                losses = progress.rewind(&mut folder, &outputs)?;
            } else {
                let wants = |file: &str| {
                    OWN.contains(&file) || outputs.iter().any(|output| output.would_write(file))
                };
                folder.check_strangers(wants, "move it, or pass --overwrite")?;
                folder.clear()?;
            }
            // Claimed first, so that they are the first to go.
            OWN.into_iter().try_for_each(|name| folder.claim(name))
        })?;
        Ok(Self { folder, outputs, due, exact, progress, losses })
    }

    /// What a resumed run has found missing of its earlier results. Only the first rank knows.
    pub fn losses(&self) -> &[String] {
        &self.losses
    }

    /// The folder.
    pub fn folder(&mut self) -> &mut Folder {
        &mut self.folder
    }

    /// What has been written so far.
    pub fn progress(&self) -> Progress {
        self.progress.clone()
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
        self.write_until(snapshot.time() + SAME_TIME * snapshot.time(), snapshot)
    }

    fn write_until(&mut self, now: f64, snapshot: &Snapshot) -> Result<()> {
        for index in 0..self.outputs.len() {
            if self.due[index].is_some_and(|due| due <= now) {
                self.write(index, snapshot)?;
            }
        }
        Ok(())
    }

    /// Writes what is due at the end of a step, or at the start of the run.
    pub fn after_step(&mut self, snapshot: &Snapshot, steps: u64) -> Result<()> {
        // A step may end a hair before an output, where both meet a switch of the forcing.
        self.write_until(snapshot.time(), snapshot)?;
        for index in 0..self.outputs.len() {
            let Schedule { when, each_step, .. } = &self.outputs[index].schedule;
            let asked = when
                .as_deref()
                .map(|condition| self.holds(condition, snapshot, steps, self.last(index)));
            if *each_step || asked.transpose()? == Some(true) {
                self.write(index, snapshot)?;
            }
        }
        Ok(())
    }

    /// Writes every output, for the end of the run.
    pub fn finish(&mut self, snapshot: &Snapshot) -> Result<()> {
        (0..self.outputs.len()).try_for_each(|index| self.write(index, snapshot))?;
        self.complete_collections(snapshot)
    }

    /// Makes each `.pvd` list all its frames. With very many small ones, it may lag behind.
    pub fn complete_collections(&mut self, snapshot: &Snapshot) -> Result<()> {
        let mut all = self.progress.outputs.iter().filter(|(key, written)| {
            !written.frames.is_empty() && self.outputs.iter().any(|output| output.key() == **key)
        });
        snapshot.ranks().once(|| {
            all.try_for_each(|(key, written)| {
                self.folder.write(key, vtk::collection(&written.frames).as_bytes())
            })
        })
    }

    /// After a failure: ends the outputs as far as that works, and returns a frame of the last
    /// good state.
    pub fn salvage(&mut self, snapshot: &Snapshot) -> Result<std::path::PathBuf> {
        // An output may be what failed, and its error is already known.
        (0..self.outputs.len()).for_each(|index| drop(self.write(index, snapshot)));
        drop(self.complete_collections(snapshot));
        let fields = Field::primitive(snapshot.problem().equations().description(), true);
        frame::write(&mut self.folder, "last_good_state", snapshot, (&fields, None))
            .map(|name| self.folder.path(&name))
    }

    fn last(&self, index: usize) -> Option<f64> {
        self.progress.outputs.get(&self.outputs[index].key()).and_then(|written| written.last)
    }

    fn write(&mut self, index: usize, snapshot: &Snapshot) -> Result<()> {
        let (time, ranks, last) = (snapshot.time(), snapshot.ranks(), self.last(index));
        let Self { folder, outputs, due, exact, progress, .. } = self;
        let output = &outputs[index];
        if last.is_some_and(|last| last >= time) {
            return Ok(());
        }
        let written = progress.outputs.entry(output.key()).or_default();
        let stem = format!("{}_{:04}", output.name, written.count);
        match output.format {
            Format::Vtk => {
                ranks.once(|| folder.claim(&output.key()))?;
                let shape = shape_file(&output.name);
                if snapshot.problem().solid.is_some()
                    && snapshot.problem().grid.dimensions() > 1
                    && ranks.any(ranks.is_first() && !folder.path(&shape).exists())
                {
                    vtk::obstacles(folder, &shape, snapshot)?;
                }
                written.frames.push((
                    time,
                    frame::write(folder, &stem, snapshot, (&output.fields, output.resample))?,
                ));
                if vtk::is_collection_due(
                    written.frames.len(),
                    &snapshot.problem().grid,
                    &output.fields,
                ) {
                    ranks
                        .once(|| {
                            folder.write(&output.key(), vtk::collection(&written.frames).as_bytes())
                        })
                        .inspect_err(|_| drop(written.frames.pop()))?;
                }
            }
            Format::Csv(_) | Format::Surface(_) => {
                let file = format!("{stem}.csv");
                // After resumes, there can be more tables than a case is checked for.
                if outputs.iter().any(|other| other.key() == file) {
                    return Err(Error::run(format_args!("two outputs write {file}; rename one")));
                }
                match output.format {
                    Format::Surface(own) => wall::surface(folder, &file, snapshot, own)?,
                    Format::Csv(cut) => table::cells(
                        folder,
                        &file,
                        snapshot,
                        &output.fields,
                        (cut, output.resample),
                    )?,
                    _ => {}
                }
            }
            Format::Image(cut, picture) => {
                let level = snapshot.levels().last().map_or(0, Snapshot::level);
                let grid = snapshot.problem().grid.refined(level)?;
                for (number, field) in output.fields.iter().enumerate() {
                    let name = format!("{}_{:04}.png", output.image_stem(number), written.count);
                    Image { snapshot, level, grid, field, cut, picture, exact: exact.as_deref() }
                        .write(folder, &name)?;
                }
            }
            Format::Probe(_) | Format::History | Format::Force(..) => {
                let (mut names, mut values) = time_series::row(output, snapshot)?;
                // A field of that name goes first, and a history from before it existed goes on without.
                if matches!(output.format, Format::History)
                    && !names.iter().any(|name| name == CHANGE)
                    && written.heading != names.join(",")
                {
                    names.push(CHANGE.into());
                    values.push(snapshot.change());
                }
                ranks.once(|| {
                    time_series::extend(folder, &output.key(), written, names, time, values)
                })?;
            }
        }
        (written.last, written.count) = (Some(time), written.count + 1);
        due[index] = output.schedule.next_after(Some(time));
        Ok(())
    }
}
