//! A table of nothing but numbers, which may have millions of rows and no heading.

use super::table::{cells, count_numbers, is_comment, may_be_grouped, names, parse};

/// In the order in which they are tried. A space stands for any run of blanks.
const DELIMITERS: [u8; 5] = *b";|\t ,";

/// Reads numbers, and notes which decimal marks they have.
#[derive(Default)]
pub(super) struct Numbers {
    has_point: bool,
    /// The first one with a comma, and its line.
    with_comma: Option<(usize, String)>,
    /// Whether a comma has been seen that cannot part thousands.
    is_settled: bool,
}

impl Numbers {
    /// An empty cell is NaN.
    pub fn read(&mut self, cell: &str, line: usize) -> Result<f64, String> {
        self.has_point = self.has_point || cell.contains('.');
        if let Ok(number) = cell.parse() {
            return Ok(number);
        }
        if cell.contains(',') {
            self.with_comma.get_or_insert_with(|| (line, cell.into()));
            self.is_settled |= !may_be_grouped(cell);
        }
        let number = if cell.is_empty() { Some(f64::NAN) } else { parse(cell, true) };
        number.ok_or_else(|| format!("line {line}: `{cell}` is not a number"))
    }

    pub fn finish(self) -> Result<(), String> {
        match self.with_comma {
            Some((line, cell)) if self.has_point || !self.is_settled => Err(format!(
                "line {line}: the comma in `{cell}` may mark decimals or thousands; write numbers as 1234.5"
            )),
            _ => Ok(()),
        }
    }
}

pub(super) struct Sheet {
    /// The lines above the numbers that have a name for each column, in lower case and without units.
    pub headings: Vec<Vec<String>>,
    pub width: usize,
    /// Row by row.
    values: Vec<f64>,
}

/// The cells of a line, without empty ones at its end.
fn filled(line: &str, delimiter: u8) -> Vec<String> {
    let mut cells = cells(line, delimiter);
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

impl Sheet {
    /// The rows start at the first line that is mostly numbers, and has at least two.
    pub fn new(text: &str) -> Result<Self, String> {
        let start = |(number, line): (usize, &str)| {
            let fits = |&delimiter: &u8| {
                let cells = filled(line, delimiter);
                !is_comment(line) && count_numbers(&cells) > (cells.len() / 2).max(1)
            };
            let all_fit = |delimiter: &u8| {
                fits(delimiter)
                    && filled(line, *delimiter).iter().all(|cell| parse(cell, true).is_some())
            };
            let delimiter =
                DELIMITERS.into_iter().find(all_fit).or(DELIMITERS.into_iter().find(fits))?;
            Some((number, delimiter, filled(line, delimiter).len()))
        };
        let (first, delimiter, width) =
            text.lines().enumerate().find_map(start).ok_or("it has no rows of numbers")?;
        let mut above: Vec<&str> = text.lines().take(first).collect();
        // A first row with a fault must not pass for a heading.
        let is_row = |line: &&str| {
            let cells = cells(line, delimiter);
            !is_comment(line) && cells.len() == width && count_numbers(&cells) > 0
        };
        while above.last().is_some_and(is_row) {
            above.pop();
        }
        let first = above.len();
        let headings =
            above.iter().flat_map(|line| DELIMITERS.map(|any| names(&line.to_lowercase(), any)));
        let mut sheet = Self {
            headings: headings.filter(|names| names.len() == width).collect(),
            width,
            values: Vec::new(),
        };
        let mut numbers = Numbers { is_settled: delimiter == b';', ..Numbers::default() };
        for (line, text) in
            (1..).zip(text.lines()).skip(first).filter(|(_, text)| !is_comment(text))
        {
            let before = sheet.values.len();
            let mut take =
                |cell: &str| numbers.read(cell.trim(), line).map(|value| sheet.values.push(value));
            let read = match delimiter {
                _ if text.contains('"') => {
                    cells(text, delimiter).iter().try_for_each(|cell| take(cell))
                }
                b' ' => text.split_whitespace().try_for_each(take),
                _ => text.split(char::from(delimiter)).try_for_each(take),
            };
            let row = &sheet.values[before..];
            let used = row.iter().rposition(|value| !value.is_nan()).map_or(0, |last| last + 1);
            match read {
                Err(_) if above.contains(&text) => sheet.values.truncate(before),
                Err(cause) => return Err(cause),
                Ok(()) if used == 0 => sheet.values.truncate(before),
                Ok(()) if used <= width && row.len() >= width => {
                    sheet.values.truncate(before + width)
                }
                Ok(()) => {
                    return Err(format!(
                        "line {line} has {} values, but line {} has {width}",
                        row.len(),
                        first + 1
                    ));
                }
            }
        }
        numbers.finish().map(|()| sheet)
    }

    pub fn column(&self, column: usize) -> impl ExactSizeIterator<Item = f64> {
        self.values.chunks_exact(self.width).map(move |row| row[column])
    }

    /// The column that a heading gives one of these names.
    pub fn find(&self, names: &[&str]) -> Option<usize> {
        let is_named = |name: &String| names.contains(&name.as_str());
        self.headings.iter().rev().find_map(|heading| heading.iter().position(is_named))
    }
}
