//! Finds the rows of a table among its titles, headings and notes.

use std::collections::BTreeMap;
use std::ops::Range;

use super::cells::{Cells, DELIMITERS, cells, is_comment, is_missing, is_value, names, parse};

/// So many rows decide on the delimiter and the columns.
const SAMPLE: usize = 300;

/// Where a row has its values.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Shape {
    /// The column after the last.
    end: usize,
    first: usize,
}

impl Shape {
    /// `None` with fewer than two values. Between spaces, a word may start a remark with numbers in it, so
    /// it ends the shape.
    fn of(cells: &Cells, delimiter: u8) -> Option<Self> {
        let mut values = (0..cells.len()).filter(|&column| is_value(&cells[column]));
        let (first, second) = (values.next()?, values.next()?);
        let last = match delimiter {
            b' ' => (second..cells.len()).take_while(|&column| is_value(&cells[column])).last(),
            _ => values.next_back(),
        };
        Some(Self { end: last.unwrap_or(second) + 1, first })
    }
}

pub(super) struct Body {
    pub delimiter: u8,
    /// Its bytes in the text.
    pub range: Range<usize>,
    /// A row has at least so many cells. Beyond them, it may have text.
    pub width: usize,
    /// The first of the usual rows.
    pub sample: Vec<Vec<String>>,
    shape: Shape,
}

pub(super) fn is_blank(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || ",;|\"".contains(c)) || is_comment(line)
}

/// The lines that are not blank, each with its place in the text.
fn lines(text: &str, range: Range<usize>) -> impl DoubleEndedIterator<Item = (Range<usize>, &str)> {
    text[range].lines().filter(|line| !is_blank(line)).map(|line| {
        let start = line.as_ptr().addr() - text.as_ptr().addr();
        (start..start + line.len(), line)
    })
}

impl Body {
    /// The rows are the lines of the most common shape from the byte `from` on, all between them, and
    /// the faulty rows that adjoin them.
    pub fn find(text: &str, from: usize) -> Option<Self> {
        let has_values = |(_, line): &(Range<usize>, &str)| {
            line.contains(|c: char| c.is_ascii_digit())
                && DELIMITERS.iter().any(|&any| Shape::of(&cells(line, any), any).is_some())
        };
        let sample = Vec::from_iter(lines(text, from..text.len()).filter(has_values).take(SAMPLE));
        let choices = DELIMITERS.iter().rev().filter_map(|&own| Self::with(text, &sample, own));
        let (_, mut body) = choices.max_by(|a, b| a.0.total_cmp(&b.0))?;

        let is_usual = |line: &str| {
            Shape::of(&cells(line, body.delimiter), body.delimiter) == Some(body.shape)
        };
        let last = lines(text, body.range.clone()).rev().find(|(_, line)| is_usual(line))?.0.end;
        // A single number above the rows is their count.
        let above =
            lines(text, from..body.range.start).rev().take_while(|(_, line)| body.is_row(line, 2));
        let start = above.last().map_or(body.range.start, |(range, _)| range.start);
        let below = lines(text, last..text.len()).take_while(|(_, line)| body.is_row(line, 1));
        body.range = start..below.last().map_or(last, |(range, _)| range.end);
        Some(body)
    }

    /// The body that a delimiter gives, up to the end of the text, and how well that fits.
    fn with(text: &str, sample: &[(Range<usize>, &str)], delimiter: u8) -> Option<(f64, Self)> {
        let mut shapes: BTreeMap<Shape, Vec<(usize, Cells)>> = BTreeMap::new();
        for (range, line) in sample {
            let cells = cells(line, delimiter);
            if let Some(shape) = Shape::of(&cells, delimiter) {
                shapes.entry(shape).or_default().push((range.start, cells));
            }
        }
        // Of two that are as common, the wider one, and the later: titles come first.
        let (shape, rows) =
            shapes.into_iter().max_by_key(|(shape, rows)| (rows.len(), shape.end, rows[0].0))?;
        let worth = |cell: &str| match cell {
            "" => -0.01,
            _ if is_value(cell) => 1.0,
            _ => -0.25,
        };
        let fit: f64 = rows.iter().flat_map(|(_, cells)| cells).map(|cell| worth(cell)).sum();
        let (start, count) = (rows[0].0, rows[0].1.len());
        let is_filled = |&column: &usize| {
            rows.iter().all(|(_, cells)| cells.len() == count && is_value(&cells[column]))
        };
        let width = (shape.end..count).rfind(is_filled).map_or(shape.end, |last| last + 1);
        let mut above = text[..start].lines().rev().filter(|line| !line.trim().is_empty()).take(2);
        // A date and its time are two values between spaces, and one between tabs.
        let has_heading = above.any(|line| names(line, delimiter).len() == count);
        let sample =
            rows.iter().map(|(_, cells)| cells.iter().map(|cell| cell.to_string()).collect());
        let body =
            Self { delimiter, range: start..text.len(), width, sample: sample.collect(), shape };
        Some((fit + if has_heading { 0.6 * fit.abs() } else { 0.0 }, body))
    }

    /// Whether a line is a row, though perhaps a faulty one, and not a note. One of nothing but values
    /// needs `least` of them.
    fn is_row(&self, line: &str, least: usize) -> bool {
        let cells = cells(line, self.delimiter);
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let values = cells.iter().filter(|cell| is_value(cell)).count();
        // pandas numbers the columns that have no names.
        let is_numbering =
            || (0..).zip(&cells[1..]).all(|(number, cell)| *cell == format!("{number}"));
        let is_date = |cell: &str| is_value(cell) && parse(cell).is_none();
        let is_dated_note = is_date(&cells[0]) && !is_date(&self.sample[0][0]) && values == 1;
        if is_dated_note || (cells.len() > 2 && cells[0].is_empty() && is_numbering()) {
            return false;
        } else if values == filled && cells.len() != self.width {
            return values >= least;
        }
        let Some(own) = cells.get(self.shape.first..self.shape.end) else { return false };
        let is_word = own[0].matches(char::is_alphabetic).count() > 1
            && !is_missing(&own[0])
            && !is_value(&own[0]);
        let is_sentence = self.delimiter == b' ' && (is_word || filled > self.longest());
        let is_error = |cell: &str| cell.starts_with('#') && is_missing(cell);
        !is_sentence && own.iter().any(|cell| is_value(cell) || is_error(cell))
    }

    /// The most cells of a usual row.
    pub fn longest(&self) -> usize {
        self.sample.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// The usual rows' cells in a column.
    pub fn column(&self, column: usize) -> impl Iterator<Item = &str> {
        self.sample.iter().filter_map(move |row| row.get(column).map(String::as_str))
    }

    /// The steps of the first column from row to row, if it has whole numbers that always change.
    pub fn steps_of_index(&self) -> Option<Vec<i64>> {
        let numbers: Vec<u32> =
            self.column(0).map(|cell| cell.parse().ok()).collect::<Option<_>>()?;
        let steps =
            Vec::from_iter(numbers.windows(2).map(|pair| i64::from(pair[1]) - i64::from(pair[0])));
        (!steps.contains(&0)).then_some(steps)
    }

    /// Whether the first column goes in steps of 1.
    pub fn counts_rows(&self) -> bool {
        self.steps_of_index().is_some_and(|steps| steps.iter().all(|&step| step == 1))
    }
}
