//! A measured function of the time.

use std::path::Path;

use shocklet_core::Result;

use super::raster::between;
use super::table::{Moment, Order, Table, count_known, parse};
use super::{Parsed, Renaming, in_file};

const LARGEST_FILE: u64 = 500_000_000;
/// The names of the time's column, the surest first.
const TIMES: [&str; 6] = ["t", "time", "date time", "datetime", "date_time", "timestamp"];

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
        let moments = columns_of_dates(&table, time);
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

/// `values` is the column of the values, if it is chosen.
fn column_of_time(table: &Table, values: Option<usize>) -> Parsed<usize> {
    let mut filled = table.filled();
    let dated = filled.iter().copied().find(|&column| table.has_dates(column));
    // Beside dates, T is a temperature.
    let named =
        table.find(&TIMES[usize::from(dated.is_some() || table.find(&["time"]).is_some())..]);
    if let Some(column) =
        named.filter(|&column| Some(column) != values && filled.contains(&column)).or(dated)
    {
        return Ok(column);
    }
    filled.retain(|&column| Some(column) != values);
    let rises = |column: usize| table.sample(column).map(parse).is_sorted();
    match filled[..] {
        [0, next, ..]
            if table.names_index() && rises(next) && (values.is_some() || filled.len() > 2) =>
        {
            Ok(next)
        }
        [first, ..] => Ok(first),
        [] => Err("it has no column for the time".into()),
    }
}

/// The column of the time if that has dates, and the one beside it if the two have the day and the hour.
fn columns_of_dates(table: &Table, time: usize) -> Vec<usize> {
    let first = |column: usize| table.sample(column).next().unwrap_or_default();
    let is_day = |column: usize| table.has_dates(column) && !first(column).contains(':');
    let is_hour = |column: usize| {
        let is_named = table.find(&["time"]) == Some(column);
        table
            .sample(column)
            .all(|cell| cell.len() == 4 && parse(cell).is_some() && !cell.contains('.'))
            && is_named
            || (table.has_dates(column) && first(column).contains(':'))
    };
    let mut columns = match time {
        _ if is_day(time) && time + 1 < table.heading.len() && is_hour(time + 1) => {
            vec![time, time + 1]
        }
        1.. if is_day(time - 1) && is_hour(time) => vec![time - 1, time],
        _ if table.has_dates(time) => vec![time],
        _ => return Vec::new(),
    };
    let next = columns[columns.len() - 1] + 1;
    let is_half = ["AM", "PM"].iter().any(|half| first(next).eq_ignore_ascii_case(half));
    columns.extend((is_half && next < table.heading.len()).then_some(next));
    columns
}

/// The seconds since `start`, or since the earliest row, of the dates that some columns hold together.
fn seconds(table: &Table, columns: &[usize], start: Option<&str>) -> Parsed<Vec<f64>> {
    let [by_day, by_month] = [Order::DayFirst, Order::MonthFirst].map(|order| {
        let mut moments = Vec::new();
        let read = table.visit(|line, cells| {
            let text = Vec::from_iter(columns.iter().map(|&column| &*cells[column])).join(" ");
            let unreadable = || format!("line {line}: `{text}` is no date that can be read; write dates as 2020-01-31 14:30");
            Moment::parse(text.trim(), order).map(|moment| moments.push(moment)).ok_or_else(unreadable)
        });
        (moments, read)
    });
    let moments = match (by_day, by_month) {
        ((one, Ok(())), (other, Ok(()))) => {
            let is_alike =
                |(a, b): (&Moment, &Moment)| a.seconds_since(one[0]) == b.seconds_since(other[0]);
            if one != other && (start.is_some() || !one.iter().zip(&other).all(is_alike)) {
                return Err(
                    "its dates may have the day or the month first; write them as 2020-01-31 14:30"
                        .into(),
                );
            }
            one
        }
        ((moments, Ok(())), _) | (_, (moments, Ok(()))) => moments,
        ((one, Err(first)), (other, Err(second))) => {
            return Err(if one.len() >= other.len() { first } else { second });
        }
    };
    let (first, last) = (moments[0], moments[moments.len() - 1]);
    let start = match start {
        Some(text) => {
            let [one, other] =
                [Order::DayFirst, Order::MonthFirst].map(|order| Moment::parse(text.trim(), order));
            let start = one.filter(|own| one == other && own.has_date() == first.has_date());
            let example = if first.has_date() { "2020-01-31 14:30" } else { "14:30" };
            start
                .ok_or(format!("`start` is \"{text}\", but must be written as \"{example}\""))?
                .in_zone_of(first)
        }
        None if last.seconds_since(first) < 0.0 => last,
        None => first,
    };
    Ok(moments.iter().map(|moment| moment.seconds_since(start)).collect())
}
