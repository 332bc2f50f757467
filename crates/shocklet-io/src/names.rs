//! The names of the files that a run writes.

use std::collections::HashMap;

use crate::{Format, Output};

pub(crate) const CHECKPOINT: &str = "checkpoint.bin";

/// Leaves room for a number and an ending within the 255 bytes of most file systems.
const LONGEST_NAME: usize = 100;

/// Says why a name that a user chose cannot be part of a file's name on this system.
pub fn check_file_name(name: &str) -> Result<(), String> {
    if name.is_empty() || name.len() > LONGEST_NAME {
        Err(format!("a name needs from 1 to {LONGEST_NAME} bytes"))
    } else if !is_plain(name) {
        Err(format!(
            "{name:?} cannot name a file in the output folder: leave out / \\ : and a leading dot"
        ))
    } else {
        objection_of_windows(name).filter(|_| cfg!(windows)).map_or(Ok(()), Err)
    }
}

pub(crate) fn is_plain(name: &str) -> bool {
    !name.is_empty()
        && !name.starts_with('.')
        && !name.contains(|c: char| c.is_control() || "/\\:".contains(c))
}

fn objection_of_windows(file: &str) -> Option<String> {
    let stem = file.split('.').next().unwrap_or_default().trim_end().to_uppercase();
    let port = ["COM", "LPT"].iter().find_map(|kind| stem.strip_prefix(kind));
    let is_device = ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem.as_str())
        || port
            .is_some_and(|number| number.chars().count() == 1 && "123456789¹²³".contains(number));
    let cause = match file.chars().find(|&c| "<>\"|?*".contains(c)) {
        Some(forbidden) => format!("it has the character {forbidden}"),
        None if is_device => format!("{stem} is a device there"),
        None => return None,
    };
    Some(format!("Windows cannot store a file named `{file}`: {cause}"))
}

/// The stem, the number and the ending of `STEM_0000.ENDING`.
fn parts(file: &str) -> Option<(&str, usize, &str)> {
    let (stem, rest) = file.rsplit_once('_')?;
    let (number, ending) = rest.split_once('.')?;
    // The piece of one rank.
    let is_piece = ending
        .strip_suffix(".vtr")
        .or(ending.strip_suffix(".vtu"))
        .is_some_and(|rank| rank.parse::<usize>().is_ok());
    let value = number.parse().ok().filter(|value| format!("{value:04}") == number)?;
    Some((stem, value, if is_piece { "vtr" } else { ending }))
}

/// The file with the obstacles' shape that goes with the frames of this name.
pub(crate) fn shape_file(name: &str) -> String {
    format!("{name}_solid.vtp")
}

/// Whether a file is among the first `count` that the output with this key has written.
pub(crate) fn is_among(key: &str, count: usize, file: &str) -> bool {
    let Some((stem, _, ending)) = parts(file).filter(|&(_, number, _)| number < count) else {
        return file == key
            || (count > 0
                && key.strip_suffix(".pvd").is_some_and(|name| file == shape_file(name)));
    };
    file == key
        || match ending {
            "vtr" | "pvtr" | "vtu" | "pvtu" => key.strip_suffix(".pvd") == Some(stem),
            "csv" => key.strip_suffix("_*.csv") == Some(stem),
            "png" => key.strip_suffix("*.png").is_some_and(|name| stem.starts_with(name)),
            _ => false,
        }
}

impl Output {
    /// A field whose name does not suit a file goes by its number.
    pub(crate) fn image_stem(&self, number: usize) -> String {
        let name = self.fields[number].name();
        let is_fit = name.len() < 60 && name.chars().all(|c| c.is_alphanumeric() || c == '_');
        if is_fit {
            format!("{}_{name}", self.name)
        } else {
            format!("{}_field-{number}", self.name)
        }
    }

    /// What it writes at its first time.
    fn first_files(&self) -> Vec<String> {
        match self.format {
            Format::Vtk => vec![self.key(), format!("{}_0000.vtr", self.name)],
            Format::Csv(_) | Format::Surface(_) => vec![format!("{}_0000.csv", self.name)],
            Format::Image(..) => {
                let file = |number| format!("{}_0000.png", self.image_stem(number));
                (0..self.fields.len()).map(file).collect()
            }
            Format::Probe(_) | Format::History | Format::Force(..) => vec![self.key()],
        }
    }

    pub(crate) fn would_write(&self, file: &str) -> bool {
        let Format::Image(..) = self.format else { return is_among(&self.key(), usize::MAX, file) };
        parts(file).is_some_and(|(stem, _, ending)| {
            ending == "png" && (0..self.fields.len()).any(|number| self.image_stem(number) == stem)
        })
    }

    /// A file that both would write in a run to `end_time`, where letter case does not count.
    pub fn shared_file(&self, other: &Self, end_time: f64) -> Option<String> {
        let reaches = |output: &Self, file: &String| {
            let (file, schedule) = (file.to_lowercase(), &output.schedule);
            let regular = schedule.every.map_or(0.0, |every| (end_time / every).ceil());
            let count = match schedule.when.is_some() || schedule.each_step {
                true => usize::MAX,
                false => (regular as usize).saturating_add(schedule.at.len() + 1),
            };
            match output.format {
                Format::Image(..) => {
                    output.first_files().iter().any(|own| own.to_lowercase() == file)
                }
                _ => is_among(&output.key().to_lowercase(), count, &file),
            }
        };
        let find = |a: &Self, b: &Self| a.first_files().into_iter().find(|file| reaches(b, file));
        let same_key = self.key().to_lowercase() == other.key().to_lowercase();
        same_key.then(|| other.key()).or_else(|| find(self, other)).or_else(|| find(other, self))
    }

    /// The first of some outputs that shares a file with an earlier one, and that file.
    pub fn first_shared_file(outputs: &[Self], end_time: f64) -> Option<(usize, String)> {
        let mut named: HashMap<String, Vec<usize>> = HashMap::new();
        for (index, output) in outputs.iter().enumerate() {
            named.entry(output.name.to_lowercase()).or_default().push(index);
        }
        // The files of an output are its name and an ending, so only such names can meet.
        let of_output = |(index, output): (usize, &Self)| {
            let name = output.name.to_lowercase();
            let ends = name.match_indices(['_', '.']).map(|(end, _)| end).chain([name.len()]);
            let others = ends.filter_map(|end| named.get(&name[..end])).flatten();
            let pairs = others
                .filter(|&&other| other != index)
                .map(|&other| [index.min(other), index.max(other)]);
            pairs
                .filter_map(|[a, b]| Some((b, outputs[a].shared_file(&outputs[b], end_time)?)))
                .min()
        };
        outputs.iter().enumerate().filter_map(of_output).min()
    }

    /// Why its files could not be copied to Windows.
    pub fn objection_of_windows(&self) -> Option<String> {
        self.first_files().iter().find_map(|file| objection_of_windows(file))
    }
}
