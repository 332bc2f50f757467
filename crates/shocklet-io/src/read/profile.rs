//! A 1D profile from a CSV file.

use std::path::Path;

use shocklet_core::{Error, Formula, Grid, Points, Result};
use shocklet_plugin::Description;
use shocklet_plugin::rows::RowsMut;

const LARGEST_FILE: u64 = 500_000_000;
/// Points within this many cell widths of the cells' centres are those cells' values.
const ON_CENTRE: f64 = 1e-3;

/// Primitive states along x, joined by straight lines.
pub struct Profile {
    /// Rising; a jump has its place twice.
    places: Vec<f64>,
    /// For each variable, a value at each place.
    columns: Vec<Vec<f64>>,
    /// The places are the grid's cell centres, so each value fills its cell.
    per_cell: bool,
}

/// A line's number and its cells.
type Record = (u64, Vec<String>);

/// Without case, a unit in brackets, or the apostrophe that marks text.
fn plain(heading: &str) -> String {
    heading
        .split(['[', '('])
        .next()
        .unwrap_or_default()
        .trim_matches(|c: char| c.is_whitespace() || "'\"#".contains(c))
        .to_lowercase()
}

/// The heading and the records below it, with the delimiter that shows a column `x`.
fn split(text: &str) -> Option<(u8, Vec<String>, Vec<Record>)> {
    b",;\t| ".iter().find_map(|&delimiter| {
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .from_reader(text.as_bytes());
        let mut records = reader.records().map_while(|record| record.ok()).map(|record| {
            let cells = record
                .iter()
                .map(|cell| cell.trim().to_owned())
                .filter(|cell| delimiter != b' ' || !["", "#"].contains(&cell.as_str()));
            (record.position().map_or(0, csv::Position::line), cells.collect::<Vec<_>>())
        });
        let is_heading = |cells: &[String]| {
            cells.iter().filter(|cell| !cell.is_empty()).count() > 1
                && cells.iter().any(|cell| plain(cell) == "x")
        };
        let (_, heading) = records.find(|(_, cells)| is_heading(cells))?;
        let is_data = |cells: &[String]| {
            cells.iter().any(|cell| !cell.is_empty())
                && !cells[0].starts_with('#')
                && cells != heading
        };
        let records = records.filter(|(_, cells)| is_data(cells)).collect();
        Some((delimiter, heading, records))
    })
}

/// Whether a cell could be a whole number with a separator of thousands, as `1,234` is.
fn may_be_grouped(cell: &str, separator: char) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let parts = cell.trim_start_matches(super::is_minus).split_once(separator);
    parts.is_some_and(|(head, tail)| {
        (1..=3).contains(&head.len())
            && !head.starts_with('0')
            && tail.len() == 3
            && digits(head)
            && digits(tail)
    })
}

/// Whether the decimal mark is a comma, or the cell that leaves it open.
fn has_decimal_commas<'a>(
    cells: impl Iterator<Item = (u64, &'a str)> + Clone,
    delimiter: u8,
) -> std::result::Result<bool, (u64, &'a str)> {
    let Some(with_comma) = cells.clone().find(|(_, cell)| cell.contains(',')) else {
        return Ok(false);
    };
    let settled = delimiter == b';'
        || cells.clone().any(|(_, cell)| cell.contains(',') && !may_be_grouped(cell, ','));
    if settled && !cells.clone().any(|(_, cell)| cell.contains('.')) {
        Ok(true)
    } else {
        Err(with_comma)
    }
}

impl Profile {
    /// Reads the column `x` and one for each primitive variable. It must cover the grid.
    pub fn read(path: &Path, description: &Description, grid: &Grid) -> Result<Self> {
        let wrong = |cause: String| Error::input(format_args!("{}: {cause}", path.display()));
        let text = super::text(path, LARGEST_FILE)?;
        let (delimiter, heading, records) = split(&text)
            .ok_or_else(|| wrong("no heading row names a column `x` and a variable".into()))?;
        let find = |name: &str, optional: bool| {
            let exact = heading.iter().filter(|cell| *cell == name).count() == 1;
            let found: Vec<_> = (0..heading.len())
                .filter(|&i| {
                    if exact {
                        heading[i] == name
                    } else {
                        plain(&heading[i]) == name.to_lowercase()
                    }
                })
                .collect();
            match found[..] {
                [column] => Ok(Some(column)),
                [] if optional => Ok(None),
                [] => {
                    Err(wrong(format!("there is no column `{name}`, only {}", heading.join(", "))))
                }
                _ => Err(wrong(format!("there are two columns `{name}`"))),
            }
        };
        let mut wanted = vec![find("x", false)?];
        for variable in &description.variables {
            wanted.push(find(&variable.primitive, variable.optional)?);
        }
        // A misspelt velocity must not pass as one that was left out.
        let known = |cell: &String| {
            let is_variable = description
                .variables
                .iter()
                .any(|variable| variable.conserved.to_lowercase() == plain(cell));
            ["", "t", "y", "z"].contains(&plain(cell).as_str())
                || description.fields.contains(cell)
                || (is_variable && !wanted.contains(&None))
        };
        if let Some(missing) = wanted
            .iter()
            .position(Option::is_none)
            .filter(|&i| description.variables[i - 1].parity(0) < 0.0)
            && let Some(other) =
                (0..heading.len()).find(|&i| !wanted.contains(&Some(i)) && !known(&heading[i]))
        {
            let name = &description.variables[missing - 1].primitive;
            return Err(wrong(format!(
                "there is no column `{name}`, but an unknown one, `{}`; rename it, or add `{name}`",
                heading[other]
            )));
        }

        let cell = |(line, cells): &'_ Record, column: usize| {
            (*line, cells.get(column).cloned().unwrap_or_default())
        };
        let used: Vec<_> = records
            .iter()
            .flat_map(|record| wanted.iter().flatten().map(move |&column| cell(record, column)))
            .collect();
        let commas = has_decimal_commas(used.iter().map(|(line, cell)| (*line, cell.as_str())), delimiter)
            .map_err(|(line, cell)| wrong(format!("line {line}: the comma in `{cell}` may mark decimals or thousands; write numbers as 1234.5")))?;
        let mut rows = Vec::new();
        for record in &records {
            if record.1.iter().skip(heading.len()).any(|cell| !cell.is_empty()) {
                return Err(wrong(format!(
                    "line {} has more values than the heading; with decimal commas, separate values by semicolons",
                    record.0
                )));
            }
            let number = |column: &Option<usize>| {
                let Some(column) = *column else { return Ok(0.0) };
                let (line, text) = cell(record, column);
                let clean = text
                    .replace(super::is_minus, "-")
                    .replace(if commas { ',' } else { '.' }, ".")
                    .replace(['d', 'D'], "e");
                let number = clean
                    .trim_matches(['"', '\''])
                    .parse()
                    .ok()
                    .filter(|number: &f64| number.is_finite());
                number.ok_or_else(|| {
                    wrong(format!(
                        "line {line}: `{text}` in the column `{}` is not a number",
                        heading[column]
                    ))
                })
            };
            rows.push((record.0, wanted.iter().map(number).collect::<Result<Vec<f64>>>()?));
        }
        Self::from_rows(rows, grid).map_err(wrong)
    }

    fn from_rows(mut rows: Vec<(u64, Vec<f64>)>, grid: &Grid) -> std::result::Result<Self, String> {
        if rows.len() < 2 {
            return Err("a profile needs at least two rows of numbers".into());
        }
        if rows[0].1[0] > rows[rows.len() - 1].1[0] {
            rows.reverse();
        }
        if let Some(pair) = rows.windows(2).find(|pair| pair[1].1[0] < pair[0].1[0]) {
            return Err(format!(
                "line {}: x = {} is out of order; sort the rows by x",
                pair[1].0, pair[1].1[0]
            ));
        }
        let mut columns: Vec<Vec<f64>> = (0..rows[0].1.len())
            .map(|column| rows.iter().map(|(_, row)| row[column]).collect())
            .collect();
        let places = columns.remove(0);
        let ([start, end], last) = (grid.ranges()[0], places.len() - 1);
        // Cell centres stop half a spacing short of the ends.
        let slack = |a: usize, b: usize| 0.501 * (places[b] - places[a]) + 1e-9 * (end - start);
        if places[0] - slack(0, 1) > start || places[last] + slack(last - 1, last) < end {
            return Err(format!(
                "it covers x from {} to {}, but the grid goes from {start} to {end}",
                places[0], places[last]
            ));
        }
        let per_cell = places.len() == grid.cells()[0]
            && places
                .iter()
                .enumerate()
                .all(|(i, &x)| (grid.locate(0, x) - 0.5 - i as f64).abs() < ON_CENTRE);
        let places = if per_cell {
            (0..=last).map(|cell| grid.face(0, cell as isize)).collect()
        } else {
            places
        };
        Ok(Self { places, columns, per_cell })
    }
}

impl Formula for Profile {
    fn evaluate(&self, points: Points, mut out: RowsMut) -> Result<()> {
        for (column, &x) in points.position.row(0).iter().enumerate() {
            let after = self.places.partition_point(|&place| place <= x);
            let (low, high) = (after.saturating_sub(1), after.min(self.places.len() - 1));
            let share = if self.per_cell || low == high {
                0.0
            } else {
                (x - self.places[low]) / (self.places[high] - self.places[low])
            };
            for (row, values) in self.columns.iter().enumerate() {
                out.set(row, column, values[low] + share * (values[high] - values[low]));
            }
        }
        Ok(())
    }

    fn is_steady(&self) -> bool {
        true
    }
}
