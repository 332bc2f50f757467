//! A measured function of the time.

use std::path::Path;

use shocklet_core::{Error, Result};

use super::raster::between;
use super::sheet::Sheet;

const LARGEST_FILE: u64 = 500_000_000;

/// Values in time, joined by straight lines. Before the first and after the last, those hold.
pub struct Series {
    times: Vec<f64>,
    values: Vec<f64>,
}

impl Series {
    /// The time is the column `t` or `time`, or else the first. With more than two, the values need
    /// their `column`: its heading, or its number from 1.
    pub fn read(path: &Path, column: Option<&str>) -> Result<Self> {
        let text = super::text(path, LARGEST_FILE)?;
        Self::new(&text, column)
            .map_err(|cause| Error::input(format_args!("{}: {cause}", path.display())))
    }

    fn new(text: &str, column: Option<&str>) -> std::result::Result<Self, String> {
        let sheet = Sheet::new(text)?;
        let (time, width) = (sheet.find(&["t", "time"]).unwrap_or(0), sheet.width);
        let headed = sheet
            .headings
            .last()
            .map(|names| format!(" ({})", names.join(", ")))
            .unwrap_or_default();
        let chosen = match column {
            Some(name) => {
                let numbered = name.parse().ok().filter(|number| (1..=width).contains(number));
                let found = numbered
                    .map(|number: usize| number - 1)
                    .or(sheet.find(&[&name.to_lowercase()]));
                found.ok_or_else(|| format!("`{name}` is none of its {width} columns{headed}"))?
            }
            None if width == 2 => 1 - time,
            None => {
                return Err(format!(
                    "it has {width} columns{headed}; choose one, as in `series(file, 2)`"
                ));
            }
        };
        let (mut times, mut values): (Vec<f64>, Vec<f64>) =
            sheet.column(time).zip(sheet.column(chosen)).unzip();
        if let Some(row) = (0..times.len()).find(|&row| !(times[row] + values[row]).is_finite()) {
            return Err(format!(
                "row {} of its numbers, at t = {}, lacks a value",
                row + 1,
                times[row]
            ));
        }
        if times.first() > times.last() {
            times.reverse();
            values.reverse();
        }
        match times.windows(2).find(|pair| pair[1] < pair[0]) {
            Some(pair) => Err(format!("t = {} is out of order; sort the rows by time", pair[1])),
            None if times.len() < 2 => Err("it has only one row".into()),
            None => Ok(Self { times, values }),
        }
    }

    /// The first time, and the last.
    pub fn span(&self) -> [f64; 2] {
        [self.times[0], self.times[self.times.len() - 1]]
    }

    /// The value at a time.
    pub fn at(&self, time: f64) -> f64 {
        let (row, share) = between(&self.times, time);
        self.values[row] + share * (self.values[row + 1] - self.values[row])
    }
}
