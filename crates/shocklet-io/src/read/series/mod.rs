//! A measured function of the time.

mod times;

use std::path::Path;

use shocklet_core::Result;
use times::{TIMES, column_of_time, columns_of_dates, seconds};

use super::raster::{GAPS, between};
use super::table::{Table, count_known};
use super::{Parsed, Renaming, in_file};

const LARGEST_FILE: u64 = 500_000_000;

/// Values in time, joined by straight lines. Before the first and after the last, those hold.
pub struct Series {
    times: Vec<f64>,
    values: Vec<f64>,
}

/// What to take from a file. A column is given by its heading, or by its number from 1.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SeriesOptions {
    /// The column of the values. It is needed if there is more than one besides the time.
    pub column: Option<String>,
    /// That of the time. By default it is the column `t` or `time`, one with dates, or else the first.
    pub time: Option<String>,
    /// The date from which dates count in seconds; by default that of the first row.
    pub start: Option<String>,
}

impl Series {
    /// The time is the column `t` or `time`, or else the first. With more than two, the values need
    /// their `column`: its heading, or its number from 1.
    pub fn read(path: &Path, column: Option<&str>) -> Result<Self> {
        Self::read_with(
            path,
            &SeriesOptions { column: column.map(String::from), ..Default::default() },
        )
    }

    /// The same, with a choice of the time.
    pub fn read_with(path: &Path, options: &SeriesOptions) -> Result<Self> {
        Self::new(&super::text(path, LARGEST_FILE)?, options).map_err(in_file(path))
    }

    fn new(text: &str, options: &SeriesOptions) -> Parsed<Self> {
        let chosen = Vec::from_iter(
            [&options.column, &options.time].into_iter().flatten().map(String::as_str),
        );
        let merit =
            |names: &[String]| count_known(names, &[&TIMES]) + 2 * count_known(names, &[&chosen]);
        let table = Table::new(text, &Renaming::default(), &merit)?;
        let column = options.column.as_ref().map(|name| table.column(name)).transpose()?;
        let time = match &options.time {
            Some(name) => table.column(name)?,
            None => column_of_time(&table, column)?,
        };
        let moments = columns_of_dates(&table, time)?;
        let mut others = table.filled();
        others.retain(|&own| own != time && !table.has_dates(own) && !moments.contains(&own));
        if others.len() == 2 && others[0] == 0 && table.has_index() {
            others.remove(0);
        }
        let column = match (column, &others[..]) {
            (Some(column), _) | (None, &[column]) => column,
            _ => {
                return Err(format!(
                    "it has {}; choose one, as in `series(file, 2)`",
                    table.describe()
                ));
            }
        };
        let (times, values) = match (&moments[..], &options.start) {
            ([], Some(_)) => {
                return Err("its times are numbers, and `start` is only for dates".into());
            }
            ([], None) => {
                let mut both = table.numbers(&[time, column])?;
                (both.swap_remove(0), both.swap_remove(0))
            }
            (_, start) => {
                (seconds(&table, &moments, start.as_deref())?, table.numbers(&[column])?.remove(0))
            }
        };
        check_for_gaps(&values, &table)?;
        Self::in_order(times, values, (&table, time))
    }

    fn in_order(
        mut times: Vec<f64>,
        mut values: Vec<f64>,
        (table, time): (&Table, usize),
    ) -> Parsed<Self> {
        let changes = times.windows(2).filter(|pair| pair[0] != pair[1]).count();
        // A jump has its time twice.
        if times.len() < 2 {
            return Err("it has only one row".into());
        } else if changes == 0 || times.len() > 3 * (changes + 1) {
            return Err(format!(
                "its column {} stays the same from row to row, so it is not the time; choose that, as in `series(file, 3, #{{ time: 2 }})`",
                time + 1
            ));
        }
        let is_jump = |row: usize| times[row] == times[row + 1] && values[row] != values[row + 1];
        if changes > 1 && is_jump(0) && is_jump(times.len() - 2) && times.len() >= 2 * (changes + 1)
        {
            return Err(format!(
                "line {} repeats a time, as the later rows do; keep the rows of one station",
                table.line(1)
            ));
        }
        let falls = times.first() > times.last();
        let is_astray =
            |&row: &usize| times[row] != times[row - 1] && (times[row] < times[row - 1]) != falls;
        if let Some(row) = (1..times.len()).find(is_astray) {
            let line = table.line(row);
            return Err(format!(
                "line {line}: t = {} is out of order; sort the rows by time",
                times[row]
            ));
        }
        if falls {
            times.reverse();
            values.reverse();
        }
        Ok(Self { times, values })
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

/// A gauge may write a number such as -9999 for a missing value.
fn check_for_gaps(values: &[f64], table: &Table) -> Parsed<()> {
    let is_mark =
        |value: f64| GAPS.contains(&value) || [-999.0, -999.9, 9999.0, 99999.0].contains(&value);
    let largest =
        values.iter().filter(|&&value| !is_mark(value)).map(|value| value.abs()).reduce(f64::max);
    let stands_out =
        |value: f64| largest.is_some_and(|largest| largest > 0.0 && value.abs() > 5.0 * largest);
    match values.iter().position(|&value| is_mark(value) && stands_out(value)) {
        Some(row) => Err(format!(
            "line {}: {} looks like a mark for no data; remove such rows",
            table.line(row),
            values[row]
        )),
        None => Ok(()),
    }
}
