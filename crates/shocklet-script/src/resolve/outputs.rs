//! What a case writes.

use std::sync::Arc;

use shocklet_core::{AXES, Grid, OverTime, Problem, Result, Tracked, Wall};
use shocklet_io::{Cut, Field, Format, Output, Picture, Schedule, check_file_name};

use super::condition::Test;
use super::problem::{Resolver, point};
use super::refinement::level;
use super::walls::walls;
use crate::run::{Arguments, Call, Item, Keys, Role};

/// More frames than this of one output are taken for a slip of the pen.
const MOST_FRAMES: f64 = 1e6;
const MOST_CONTOURS: usize = 1000;
/// The wall time between checkpoints of a script that says nothing of them.
const DEFAULT_MINUTES: f64 = 15.0;
const HISTORY: &str = "history";
const SCHEDULE: [&str; 3] = ["every", "at", "when"];

/// When checkpoints are written, besides on a signal.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Checkpoints {
    /// After the first step past each multiple of this time.
    pub every: Option<f64>,
    /// After this much wall time.
    pub minutes: Option<f64>,
    /// At the end, so that the run can be extended.
    pub at_end: bool,
}

/// What all outputs of a case draw on.
struct Setting<'a> {
    name: &'a str,
    grid: Grid,
    /// When the run starts and ends.
    times: [f64; 2],
    fields: Vec<Field>,
    /// With refinement.
    finest: Option<usize>,
    walls: Vec<(String, Wall)>,
}

impl Resolver<'_> {
    pub fn outputs(
        &mut self,
        name: &str,
        problem: &Problem,
        fields: Vec<Field>,
    ) -> Result<Vec<Output>> {
        let times @ [start_time, end_time] = [problem.start_time, problem.end_time];
        let setting = Setting {
            name,
            grid: problem.grid,
            times,
            fields,
            finest: problem.refinement.as_ref().map(|own| own.finest),
            walls: walls(problem).collect(),
        };
        let calls: Vec<Call> = ["vtk", "csv", "image", "surface", "probe", "force", HISTORY]
            .iter()
            .flat_map(|word| self.context.calls(word))
            .collect();
        let mut outputs: Vec<Output> = Vec::new();
        for call in &calls {
            let output = self.output(call, &setting)?;
            self.warn_of_hidden_columns(&output)?;
            outputs.push(output);
        }
        let is_history = |index: &usize| {
            calls[*index].word != HISTORY && outputs[*index].key().to_lowercase() == "history.csv"
        };
        let history = (0..calls.len()).find(is_history).map(|index| (index, outputs[index].key()));
        if let Some((index, file)) = Output::first_shared_file(&outputs, end_time).or(history) {
            return Err(Arguments::new(self.context, &calls[index])
                .error(format!("another output writes {file} too; give this one another name")));
        }
        let call = |word| Call { word, arguments: Vec::new(), place: Default::default() };
        if calls.iter().all(|call| call.word == HISTORY) {
            outputs.push(self.output(&call("vtk"), &setting)?);
        }
        if !calls.iter().any(|call| call.word == HISTORY) {
            // At the start, and with the first output's frames: then it costs no step of its own.
            let mut schedule = Schedule::default();
            (schedule.every, schedule.at) =
                (outputs[0].schedule.every, [&[start_time], &outputs[0].schedule.at[..]].concat());
            outputs.push(Output::new(HISTORY.into(), Format::History, schedule, Vec::new()));
        }
        self.warnings.extend(outputs.iter().find_map(Output::objection_of_windows));
        Ok(outputs)
    }

    /// A table cannot say that a column is the script's.
    fn warn_of_hidden_columns(&mut self, output: &Output) -> Result<()> {
        let (equations, dimensions) =
            (self.context.equations()?, self.context.grid()?.dimensions());
        let variables = equations.description().variables.iter();
        let names = variables.flat_map(|variable| [&*variable.primitive, &*variable.conserved]);
        let names: Vec<&str> = names.chain(AXES[..dimensions].iter().copied()).collect();
        let hides = |field: &&Field| field.is_custom() && names.contains(&field.name());
        if let (Format::Csv(_), Some(field)) = (output.format, output.fields.iter().find(hides)) {
            self.warnings.push(format!(
                "in {}, `profile` would take the script's field `{}` for the variable of that name",
                output.key(),
                field.name()
            ));
        }
        Ok(())
    }

    /// The built-in fields, and then the script's.
    pub fn fields(&mut self) -> Result<Vec<Field>> {
        let mut fields = Field::built_in(
            self.context.equations()?.description(),
            self.context.grid()?.dimensions(),
        );
        for call in self.context.calls("field") {
            let arguments = Arguments::new(self.context, &call);
            arguments.expect(2..=3, "field(\"T\", |s| s.p / s.rho)")?;
            let name = arguments.at(0, "the name").text()?;
            if name.trim().is_empty()
                || name.contains(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'))
                || name.starts_with("vtk")
            {
                return Err(arguments
                    .error("a field's name is visible text, and does not start with `vtk`"));
            }
            // A script's field goes before a built-in one, so that later versions can add some.
            if fields.iter().any(|field| field.name() == name && field.is_custom()) {
                return Err(arguments.error(format!("there is already a field `{name}`")));
            }
            fields.retain(|field| field.name() != name);
            let formula = self.formula(&arguments.at(1, "the field"), Role::Field)?;
            let keys = arguments.at(2, "the options").keys("key", &["over_time"])?;
            match keys.read("over_time", |kept| {
                kept.choice("value over time", &["max", "min", "mean", "integral"])
            })? {
                Some(kept) => {
                    fields.push(Field::over_time(&name, self.tracked.len()));
                    self.tracked.push(Tracked::new(
                        &name,
                        formula,
                        [OverTime::Max, OverTime::Min, OverTime::Mean, OverTime::Integral][kept],
                    ));
                }
                None => fields.push(Field::custom(&name, formula)),
            }
        }
        Ok(fields)
    }

    fn output(&self, call: &Call, setting: &Setting) -> Result<Output> {
        let (arguments, word, grid) =
            (Arguments::new(self.context, call), call.word, &setting.grid);
        let (skipped, own_keys): (usize, &[&str]) = match word {
            "vtk" => (0, &["fields", "name", "resample"]),
            "csv" => (0, &["fields", "name", "x", "y", "z", "resample"]),
            "image" => (
                0,
                &["fields", "name", "x", "y", "z", "range", "log", "window", "contours", "boxes"],
            ),
            "probe" => (2, &["fields"]),
            "surface" => (1, &[]),
            "force" => (1, &["about"]),
            _ => (0, &["fields"]),
        };
        arguments.expect(
            skipped..=skipped + 1,
            &match skipped {
                2 => "probe(\"name\", [x, y])".into(),
                1 => format!("{word}(\"name\")"),
                _ => format!("{word}(#{{ every: 0.1 }})"),
            },
        )?;
        let keys = arguments
            .at(skipped, "the options")
            .keys("key", &[&SCHEDULE[..], own_keys].concat())?;
        let name = if skipped > 0 { Some(arguments.at(0, "the name")) } else { keys.get("name") };
        let mut name = match name {
            Some(item) => item.text().and_then(|name| {
                check_file_name(&name).map(|()| name).map_err(|message| item.error(message))
            })?,
            None if word == HISTORY => HISTORY.into(),
            None => setting.name.into(),
        };
        let format = match word {
            "vtk" => Format::Vtk,
            "csv" => Format::Csv(cut(&keys, grid)?),
            "image" => image(&arguments, &keys, grid)?,
            "probe" => Format::Probe(point(&arguments.at(1, "the probe"), grid)?.map(Some)),
            "surface" | "force" => {
                let names: Vec<&str> =
                    setting.walls.iter().map(|(name, _)| name.as_str()).collect();
                let (_, wall) =
                    setting.walls[arguments.at(0, "the name").choice("wall", &names)?];
                name += &format!("_{word}");
                if word == "force" {
                    Format::Force(wall, self.pivot(&arguments, &keys)?)
                } else {
                    Format::Surface(wall)
                }
            }
            _ => Format::History,
        };
        let mut schedule = self.schedule(&keys, setting.times)?;
        if SCHEDULE.iter().all(|key| keys.get(key).is_none()) {
            schedule.each_step =
                matches!(format, Format::Probe(_) | Format::History | Format::Force(..));
            schedule.at.extend(matches!(format, Format::Vtk).then_some(setting.times[0]));
        }
        let mut output = Output::new(
            name,
            format,
            schedule,
            self.chosen_fields(&keys, format, &setting.fields)?,
        );
        output.resample =
            keys.read("resample", |item| match (level(item)?, setting.finest.unwrap_or(0)) {
                (level, finest) if level > finest => {
                    Err(item
                        .error(format!("`resample` is {level}, but the finest level is {finest}")))
                }
                (level, _) => Ok(level),
            })?;
        // It tells the size of each cell.
        let shows_levels = matches!(format, Format::Vtk | Format::Csv(_))
            && setting.finest.is_some()
            && keys.get("fields").is_none();
        let levels =
            setting.fields.iter().find(|own| own.name() == "refinement_level" && !own.is_custom());
        output.fields.extend(levels.filter(|_| shows_levels && output.resample.is_none()).cloned());
        Ok(output)
    }

    /// The point that a force's torque is about.
    fn pivot(&self, arguments: &Arguments, keys: &Keys) -> Result<[f64; 3]> {
        let dimensions = self.context.grid()?.dimensions();
        let equations = self.context.equations()?;
        let velocity = equations.description().component("velocity", 0);
        if velocity.is_none_or(|i| equations.coefficients().contains(&i)) {
            return Err(arguments.error("these equations have no momentum, and so no force"));
        }
        let about = keys.read("about", |about| match about.numbers()? {
            point if point.len() == dimensions => Ok(point),
            _ => Err(about.must_be(&format!("a point with {dimensions} coordinate(s)"))),
        })?;
        Ok(std::array::from_fn(|axis| about.iter().flatten().nth(axis).copied().unwrap_or(0.0)))
    }

    fn schedule(&self, keys: &Keys, [start_time, end_time]: [f64; 2]) -> Result<Schedule> {
        let mut schedule = Schedule::default();
        schedule.every = keys.read("every", |every| match every.positive()? {
            interval if (end_time - start_time) / interval > MOST_FRAMES => {
                Err(every.error(format!(
                    "this asks for {:.1e} outputs; the limit is {MOST_FRAMES:e}",
                    (end_time - start_time) / interval
                )))
            }
            interval => Ok(interval),
        })?;
        if let Some(at) = keys.get("at") {
            schedule.at = at.numbers()?;
            if let Some(time) = schedule
                .at
                .iter()
                .find(|&&time| time < start_time || time > end_time * (1.0 + 1e-12))
            {
                return Err(at.error(format!(
                    "the time {time} lies outside the run, which goes from {start_time} to {end_time}"
                )));
            }
        }
        schedule.when = keys.read("when", |when| {
            Ok(Arc::new(Test::new(self.runtime, &when.value, when.call)?) as _)
        })?;
        Ok(schedule)
    }

    fn chosen_fields(&self, keys: &Keys, format: Format, all: &[Field]) -> Result<Vec<Field>> {
        let Some(list) = keys.get("fields") else {
            let mut fields = Field::primitive(
                self.context.equations()?.description(),
                matches!(format, Format::Vtk),
            );
            fields.retain(|field| {
                !all.iter().any(|other| other.is_custom() && other.name() == field.name())
            });
            fields.extend(all.iter().filter(|field| field.is_custom()).cloned());
            fields.truncate(match format {
                Format::Image(..) => 1,
                Format::Vtk | Format::Csv(_) | Format::Probe(_) => usize::MAX,
                _ => 0,
            });
            return Ok(fields);
        };
        let (names, mut chosen): (Vec<&str>, Vec<usize>) =
            (all.iter().map(Field::name).collect(), Vec::new());
        for item in list.list() {
            let index = item.choice("field", &names)?;
            chosen.extend((!chosen.contains(&index)).then_some(index));
        }
        if chosen.is_empty() {
            Err(list.error("`fields` is empty"))
        } else {
            Ok(chosen.into_iter().map(|index| all[index].clone()).collect())
        }
    }

    pub fn checkpoints(&self) -> Result<Checkpoints> {
        let Some(call) = self.context.only("checkpoint")? else {
            return Ok(Checkpoints { minutes: Some(DEFAULT_MINUTES), ..Checkpoints::default() });
        };
        let arguments = Arguments::new(self.context, &call);
        arguments.expect(0..=1, "checkpoint(#{ every: 0.1 })")?;
        let keys = arguments.at(0, "the options").keys("key", &["every", "minutes"])?;
        let minutes = keys.read("minutes", Item::positive)?.or(Some(DEFAULT_MINUTES));
        Ok(Checkpoints { every: keys.read("every", Item::positive)?, minutes, at_end: true })
    }
}

fn cut(keys: &Keys, grid: &Grid) -> Result<Cut> {
    let mut cut = [None; 3];
    for (axis, item) in
        AXES.iter().enumerate().filter_map(|(axis, name)| Some((axis, keys.get(name)?)))
    {
        let [lo, hi] = *grid.ranges().get(axis).ok_or_else(|| {
            item.error(format!("a {}D grid has no {}", grid.dimensions(), AXES[axis]))
        })?;
        cut[axis] = Some(
            item.number()
                .ok()
                .filter(|at| (lo..=hi).contains(at))
                .ok_or_else(|| item.must_be(&format!("within the domain, from {lo} to {hi}")))?,
        );
    }
    Ok(cut)
}

fn image(arguments: &Arguments, keys: &Keys, grid: &Grid) -> Result<Format> {
    let mut cut = cut(keys, grid)?;
    match grid.dimensions() - cut.iter().flatten().count() {
        0 => {
            return Err(arguments
                .error("an image needs a line or a plane, but this fixes every coordinate"));
        }
        3 => cut[2] = Some(0.5 * (grid.ranges()[2][0] + grid.ranges()[2][1])),
        _ => {}
    }
    let mut picture = Picture::default();
    picture.log = keys.read("log", Item::flag)?.unwrap_or(false);
    picture.range = keys.read("range", |range| match range.pair()? {
        [lo, hi] if lo < hi && (hi - lo).is_finite() && (lo > 0.0 || !picture.log) => Ok([lo, hi]),
        _ => Err(range.error("`range` must rise, and with `log` lie above 0")),
    })?;
    let free: Vec<usize> = (0..grid.dimensions()).filter(|&axis| cut[axis].is_none()).collect();
    picture.contours = keys.read("contours", |contours| match contours.count()? {
        _ if free.len() < 2 => {
            Err(contours.error("`contours` needs a plane, but this image is a curve"))
        }
        count if count > MOST_CONTOURS => {
            Err(contours.must_be(&format!("at most {MOST_CONTOURS}")))
        }
        count => Ok(count),
    })?;
    let boxes = keys.read("boxes", |boxes| match boxes.flag()? {
        true if free.len() < 2 => {
            Err(boxes.error("`boxes` needs a plane, but this image is a curve"))
        }
        flag => Ok(flag),
    })?;
    picture.boxes = boxes.unwrap_or(false);
    let window = keys.read("window", |window| {
        window.keys("axis of the image", &free.iter().map(|&axis| AXES[axis]).collect::<Vec<_>>())
    })?;
    for (window, &axis) in
        window.iter().flat_map(|window| free.iter().map(move |axis| (window, axis)))
    {
        let [start, end] = grid.ranges()[axis];
        picture.window[axis] = window.read(AXES[axis], |range| match range.pair()? {
[lo, hi] if lo.max(start) < hi.min(end) => Ok([lo.max(start), hi.min(end)]),
_ => Err(range.error(format!("the window must rise, and show some of the domain, which goes from {start} to {end}"))),
})?;
    }
    Ok(Format::Image(cut, picture))
}
