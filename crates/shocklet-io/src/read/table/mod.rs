//! A table of numbers, as people and programs write them. It may have millions of rows, so only the
//! columns that are asked for are read.

mod body;
mod cells;
mod dates;

use std::borrow::Cow;

use body::{Body, is_blank};
use cells::{Cells, DELIMITERS, is_value, names, split};
pub(super) use cells::{Numbers, is_comment, parse};
pub(super) use dates::{Moment, Order};

use super::{Parsed, Renaming};

/// The heading is sought within so many lines.
const SOUGHT: usize = 200;

/// How surely some names are the heading; 0 if none of them is known.
pub(super) type Merit<'a> = &'a dyn Fn(&[String]) -> usize;

pub(super) struct Table<'a> {
    text: Cow<'a, str>,
    body: Body,
    /// A name for each column, without units; empty ones if there is no heading.
    pub heading: Vec<String>,
    has_heading: bool,
    /// Why the line that looks most like a heading does not fit the rows.
    pub misfit: Option<String>,
}

/// The merit of a heading that should have some of these names.
pub(super) fn count_known(names: &[String], known: &[&[&str]]) -> usize {
    known.iter().filter(|any| position(names, any).is_some()).count()
}

/// The first of the wanted names that is there.
fn position(names: &[String], wanted: &[&str]) -> Option<usize> {
    wanted.iter().find_map(|wanted| names.iter().position(|name| is_named(name, wanted)))
}

fn is_named(name: &str, wanted: &str) -> bool {
    name.to_lowercase() == wanted.to_lowercase()
}

impl<'a> Table<'a> {
    /// A table that need have no heading.
    pub fn new(text: &'a str, renaming: &Renaming, merit: Merit) -> Parsed<Self> {
        Self::with(cells::unwrapped(text), 0, renaming, merit)
    }

    /// One whose rows lie below the first line that may be its heading. Numbers above that are no row.
    pub fn below_heading(text: &'a str, renaming: &Renaming, merit: Merit) -> Parsed<Self> {
        let text = cells::unwrapped(text);
        let is_heading = |line: &str| DELIMITERS.iter().any(|&any| merit(&names(line, any)) > 0);
        let lines = Vec::from_iter(text.split_inclusive('\n').take(SOUGHT));
        let above =
            lines.iter().position(|line| is_heading(line.trim_end())).map_or(0, |at| at + 1);
        let from = lines[..above].iter().map(|line| line.len()).sum();
        Self::with(text.clone(), from, renaming, merit).or_else(|cause| match from {
            0 => Err(cause),
            _ => Self::with(text, 0, renaming, merit).map_err(|_| cause),
        })
    }

    fn with(text: Cow<'a, str>, from: usize, renaming: &Renaming, merit: Merit) -> Parsed<Self> {
        let body = Body::find(&text, from).ok_or("it has no rows of numbers: no line has two numbers, or a date such as 2020-01-31 14:30 and a number")?;
        let heading = vec![String::new(); body.width];
        let mut table = Self { text, body, heading, has_heading: false, misfit: None };
        table.find_heading(&|names| {
            let is_there =
                |(_, column): &&(String, String)| position(names, &[&bare(column)]).is_some();
            merit(names) + 1_000_000 * renaming.0.iter().filter(is_there).count()
        });
        table.rename(renaming)?;
        Ok(table)
    }

    /// The titles and the heading, as they are written.
    pub fn above_rows(&self) -> &str {
        &self.text[..self.body.range.start]
    }

    /// The line above the rows that has the most merit, among those with a name for each column.
    fn find_heading(&mut self, merit: Merit) {
        let (body, above) = (&self.body, self.above_rows().lines());
        let lines = above.rev().filter(|line| !line.trim().is_empty()).take(SOUGHT);
        // Of equal ones the last counts: that with the rows' delimiter, on the nearest line.
        let delimiters = || [body.delimiter].into_iter().chain(DELIMITERS);
        let mut candidates =
            Vec::from_iter(lines.flat_map(|line| delimiters().map(|any| names(line, any))));
        candidates.reverse();
        let fits = |names: &Vec<String>| (body.width..=body.longest()).contains(&names.len());
        // pandas and R give no name to their index, and a date and its time may share one.
        let is_date = |column: usize| body.column(column).all(dates::may_be_one);
        let first_may_lack_name = (body.delimiter != b',' && body.counts_rows())
            || (body.delimiter == b' ' && is_date(0) && is_date(1));
        let fitted = candidates.iter().filter_map(|names| match fits(names) {
            true => Some((merit(names), true, names.clone())),
            false => (first_may_lack_name
                && names.len() + 1 == body.width
                && names.len() > 1
                && merit(names) > 0)
                .then(|| (merit(names), false, [&[String::new()], &names[..]].concat())),
        });
        let best = fitted.max_by_key(|(merit, is_whole, _)| (*merit, *is_whole));
        let least = best.as_ref().map_or(0, |(merit, ..)| *merit);
        let better = candidates.iter().filter(|names| names.len() > 1 && merit(names) > least);
        self.misfit = better.max_by_key(|names| merit(names)).map(|names| {
            let (line, width) = (self.first_line(), body.width);
            match names.len() < width {
                true => format!("line {line} has more values than the heading; with decimal commas, separate values by semicolons"),
                false => format!("line {line} has {width} values, but the heading names {}: {}; put any units in brackets, or choose the columns by their numbers", names.len(), names.join(", ")),
            }
        });
        if let Some((.., names)) = best {
            (self.heading, self.has_heading) = (names, true);
        }
    }

    fn rename(&mut self, renaming: &Renaming) -> Parsed<()> {
        let found = renaming.0.iter().map(|(name, column)| Ok((self.column(column)?, name)));
        let found = found.collect::<Parsed<Vec<_>>>()?;
        for (index, &(column, name)) in found.iter().enumerate() {
            if let Some((_, other)) = found[..index].iter().find(|(own, _)| *own == column) {
                return Err(format!(
                    "its column {} is chosen for both `{other}` and `{name}`",
                    column + 1
                ));
            }
            self.heading.iter_mut().filter(|own| is_named(own, name)).for_each(String::clear);
        }
        found.into_iter().for_each(|(column, name)| self.heading[column] = name.clone());
        Ok(())
    }

    /// The column with a number from 1, or with a name.
    pub fn column(&self, name: &str) -> Parsed<usize> {
        let numbered = name.parse().ok().filter(|number| (1..=self.heading.len()).contains(number));
        let is_it =
            |&column: &usize| !name.is_empty() && is_named(&self.heading[column], &bare(name));
        let mut named = Vec::from_iter((0..self.heading.len()).filter(is_it));
        if named.len() > 1 {
            named.retain(|&column| self.heading[column] == bare(name));
        }
        match (numbered, &named[..]) {
            (Some(number @ 1..), _) => Ok(number - 1),
            (_, &[column]) => Ok(column),
            _ if self.find(&[&bare(name)]).is_some() => {
                Err(format!("there are two columns `{name}`; choose one by its number"))
            }
            _ => Err(self
                .misfit
                .clone()
                .unwrap_or_else(|| format!("`{name}` is none of its {}", self.describe()))),
        }
    }

    /// The column with one of these names, in any case.
    pub fn find(&self, names: &[&str]) -> Option<usize> {
        position(&self.heading, names)
    }

    /// Such as "3 columns (t, a, b)".
    pub fn describe(&self) -> String {
        let names = if self.has_heading {
            format!(" ({})", self.heading.join(", "))
        } else {
            String::new()
        };
        format!("{} columns{names}", self.heading.len())
    }

    /// The columns with numbers or dates.
    pub fn filled(&self) -> Vec<usize> {
        (0..self.body.width).filter(|&column| self.body.column(column).any(is_value)).collect()
    }

    pub fn has_dates(&self, column: usize) -> bool {
        let is_date = |cell: &str| parse(cell).is_none() && is_value(cell);
        2 * self.body.column(column).filter(|cell| is_date(cell)).count() > self.body.sample.len()
    }

    /// The first cells of a column.
    pub fn sample(&self, column: usize) -> impl Iterator<Item = &str> {
        self.body.column(column)
    }

    /// Whether the first column only counts the rows: it has whole numbers, and says so by its name, or
    /// goes in steps of 1.
    pub fn has_index(&self) -> bool {
        self.body.counts_rows() || self.names_index()
    }

    /// Whether the heading calls the first column an index, or gives it no name.
    pub fn names_index(&self) -> bool {
        let names = ["", "i", "id", "index", "n", "no", "no.", "nr", "row", "record", "unnamed: 0"];
        self.has_heading && self.find(&names) == Some(0) && self.body.steps_of_index().is_some()
    }

    fn first_line(&self) -> usize {
        1 + self.text[..self.body.range.start].matches('\n').count()
    }

    /// The text of each row, with its line.
    fn rows(&self) -> impl Iterator<Item = (usize, &str)> {
        // Files that were joined repeat their headings.
        let above = Vec::from_iter(self.above_rows().lines().rev().take(SOUGHT).map(str::trim));
        let lines = (self.first_line()..).zip(self.text[self.body.range.clone()].lines());
        lines.filter(move |(_, line)| !is_blank(line) && !above.contains(&line.trim()))
    }

    /// The line of a row.
    pub fn line(&self, row: usize) -> usize {
        self.rows().nth(row).map_or(0, |(line, _)| line)
    }

    /// Visits each row with its line. It has a cell for each name of the heading.
    pub fn visit(&self, mut visit: impl FnMut(usize, &Cells) -> Parsed<()>) -> Parsed<()> {
        let (mut cells, width) = (Vec::new(), self.heading.len());
        for (line, text) in self.rows() {
            split(text, self.body.delimiter, &mut cells);
            let count = cells.len();
            let has_value = |column: usize| cells.get(column).is_some_and(|cell| is_value(cell));
            let is_too_long =
                has_value(width) && (self.body.delimiter != b' ' || has_value(width - 1));
            if count < self.body.width || is_too_long {
                let others =
                    if self.has_heading { "the heading names" } else { "the other rows have" };
                return Err(match cells.iter().any(|cell| is_value(cell)) {
                    true => format!("line {line} has {count} values, but {others} {width}"),
                    false => format!(
                        "line {line} has text among the rows of numbers; start it with # if it is a note"
                    ),
                });
            }
            cells.resize(width, Cow::Borrowed(""));
            visit(line, &cells)?;
        }
        Ok(())
    }

    /// The numbers of some columns, which together decide on the decimal mark. A cell that is empty, or has a
    /// word for no number, is NaN.
    pub fn numbers_or_gaps(&self, columns: &[usize]) -> Parsed<Vec<Vec<f64>>> {
        self.read(columns, true)
    }

    /// The same, all finite.
    pub fn numbers(&self, columns: &[usize]) -> Parsed<Vec<Vec<f64>>> {
        self.read(columns, false)
    }

    fn read(&self, columns: &[usize], may_have_gaps: bool) -> Parsed<Vec<Vec<f64>>> {
        let (mut numbers, mut all) =
            (Numbers::between(self.body.delimiter), vec![Vec::new(); columns.len()]);
        self.visit(|line, cells| {
            for (&column, values) in columns.iter().zip(&mut all) {
                let cell = &cells[column];
                let number = match numbers.read(cell, line) {
                    Ok(number) if number.is_finite() || may_have_gaps => Ok(number),
                    Ok(_) if cell.is_empty() => Err(format!("line {line} lacks a value")),
                    Ok(_) => Err(format!("line {line}: `{cell}` is not a number")),
                    Err(_) if may_have_gaps && cells::is_missing(cell) => Ok(f64::NAN),
                    Err(cause) => Err(cause),
                };
                values.push(number.map_err(|cause| match self.heading[column].as_str() {
                    "" => format!("{cause} (column {})", column + 1),
                    name => format!("{cause} (column `{name}`)"),
                })?);
            }
            Ok(())
        })?;
        numbers.finish().map(|()| all)
    }
}

/// A name without its units, as the heading has it.
fn bare(name: &str) -> String {
    names(name, b'\n').pop().unwrap_or_default()
}
