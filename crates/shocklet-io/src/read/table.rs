//! A table of numbers, as people and programs write them.

use super::is_minus;

/// A space stands for any run of blanks.
const DELIMITERS: [u8; 5] = *b",;\t| ";
/// What starts a comment in Python, MATLAB and Fortran.
const COMMENTS: [char; 3] = ['#', '%', '!'];
/// The heading is sought within this many lines of the first that could be it.
const SOUGHT: usize = 200;

pub(super) struct Table {
    /// Without units.
    pub heading: Vec<String>,
    /// Each line's number and its cells, at least as many as the heading has.
    rows: Vec<(usize, Vec<String>)>,
    delimiter: u8,
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// The records of a text, each with its line, from 1.
fn records(text: &str, delimiter: u8) -> Vec<(usize, Vec<String>)> {
    let text = if delimiter == b' ' { text.replace(['\t', '\u{a0}'], " ") } else { text.into() };
    let record = |record: csv::StringRecord| {
        let cells =
            record.iter().map(str::trim).filter(|cell| delimiter != b' ' || !cell.is_empty());
        (record.position().map_or(0, |at| at.line() as usize), cells.map(String::from).collect())
    };
    // The reader would count an empty line as the start of the record below it.
    let text = text.replace("\n\n", "\n \n").replace("\n\n", "\n \n");
    reader(&text, delimiter).records().map_while(Result::ok).map(record).collect()
}

pub(super) fn cells(line: &str, delimiter: u8) -> Vec<String> {
    records(line, delimiter).pop().unwrap_or_default().1
}

/// The names in a line, without the mark of a comment or of text, and without units in brackets.
pub(super) fn names(line: &str, delimiter: u8) -> Vec<String> {
    let (mut depth, line) = (0, line.trim_start_matches(' ').trim_start_matches(COMMENTS));
    let is_outside = |&c: &char| {
        let before = depth;
        depth = (depth + i32::from("[(".contains(c)) - i32::from("])".contains(c))).max(0);
        before == 0 && depth == 0
    };
    let line: String = line.chars().filter(is_outside).collect();
    let bare = |cell: &String| cell.trim_matches([' ', '\'', '"', '#']).to_owned();
    let mut names: Vec<String> = cells(&line, delimiter).iter().map(bare).collect();
    names.truncate(names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1));
    names
}

/// A number as C or Fortran writes it; also NaN.
pub(super) fn parse(cell: &str, has_decimal_comma: bool) -> Option<f64> {
    let mut text = cell.trim_matches(['"', '\'']).replace(is_minus, "-").replace(['d', 'D'], "e");
    if has_decimal_comma && !text.ends_with(',') {
        text = text.replace(',', ".");
    }
    // With three digits in the exponent, Fortran drops the letter.
    let short = || {
        let (mantissa, exponent) = text.split_at_checked(text.len().checked_sub(4)?)?;
        let is_short = mantissa.contains('.') && exponent.starts_with(['+', '-']);
        is_short.then(|| format!("{mantissa}e{exponent}").parse().ok())?
    };
    text.parse().ok().or_else(short)
}

pub(super) fn count_numbers(cells: &[String]) -> usize {
    cells.iter().filter(|cell| parse(cell, true).is_some()).count()
}

pub(super) fn is_comment(text: &str) -> bool {
    text.trim_start().starts_with(COMMENTS)
}

/// Whether a cell could be a whole number with a separator of thousands, as `1,234` is.
pub(super) fn may_be_grouped(cell: &str) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    cell.trim_start_matches(is_minus).split_once(',').is_some_and(|(head, tail)| {
        (1..=3).contains(&head.len())
            && !head.starts_with('0')
            && tail.len() == 3
            && digits(head)
            && digits(tail)
    })
}

impl Table {
    /// The heading is the line with the highest `merit`, above 0. The rows below it may have
    /// another delimiter.
    pub fn new(text: &str, merit: impl Fn(&[String]) -> usize) -> Result<Option<Self>, String> {
        let lines: Vec<&str> = text.lines().collect();
        let rated = |number: usize| {
            DELIMITERS.map(|delimiter| (merit(&names(lines[number], delimiter)), number, delimiter))
        };
        let has_words = |number: &usize| {
            lines[*number].contains(['x', 'y', 'z', 'X', 'Y', 'Z', 'P', 'p', 'C', 'c'])
        };
        let first = (0..lines.len())
            .filter(has_words)
            .find(|&number| rated(number).iter().any(|(merit, ..)| *merit > 0));
        let Some(first) = first else { return Ok(None) };
        let candidates = (first..lines.len().min(first + SOUGHT)).flat_map(rated);
        let (_, at, own) = candidates.rev().max_by_key(|(merit, ..)| *merit).unwrap_or_default();
        let (heading, below) = (names(lines[at], own), &lines[at + 1..]);

        let is_data = |line: &&&str| {
            !is_comment(line) && DELIMITERS.iter().any(|&any| count_numbers(&cells(line, any)) > 1)
        };
        let splits = |&delimiter: &u8| {
            let cells = cells(below.iter().find(is_data).unwrap_or(&""), delimiter);
            count_numbers(&cells) > 1 && (delimiter == own || cells.len() == heading.len())
        };
        let delimiter = [own].into_iter().chain(DELIMITERS).find(splits).unwrap_or(own);
        let repeats = |line: &str| line.trim() == lines[at].trim();
        let data =
            below.iter().map(|&line| if is_comment(line) || repeats(line) { " " } else { line });
        let mut rows = records(&format!(" \n{}", data.collect::<Vec<_>>().join("\n")), delimiter);
        rows.retain(|(_, cells)| cells.iter().any(|cell| !cell.is_empty()));
        // A row of units.
        if rows.first().is_some_and(|(_, cells)| count_numbers(cells) == 0) && rows.len() > 1 {
            rows.remove(0);
        }
        for (line, cells) in &mut rows {
            *line += at;
            if cells.iter().skip(heading.len()).any(|cell| !cell.is_empty()) {
                return Err(format!(
                    "line {line} has more values than the heading; with decimal commas, separate values by semicolons"
                ));
            } else if cells.len() < heading.len() {
                return Err(format!(
                    "line {line} has {} values, but the heading names {}: {}; put any units in brackets",
                    cells.len(),
                    heading.len(),
                    heading.join(", ")
                ));
            }
        }
        Ok(Some(Self { heading, rows, delimiter }))
    }

    /// The line of a row.
    pub fn line(&self, row: usize) -> usize {
        self.rows[row].0
    }

    /// The finite numbers of some columns, which together decide on the decimal mark.
    pub fn numbers(&self, columns: &[usize]) -> Result<Vec<Vec<f64>>, String> {
        let cells = |column: usize| self.rows.iter().map(move |(line, row)| (line, &row[column]));
        let all = || columns.iter().flat_map(|&column| cells(column));
        let with_comma = all().find(|(_, cell)| cell.contains(','));
        if let Some((line, cell)) = with_comma {
            let is_settled = self.delimiter == b';'
                || all().any(|(_, cell)| cell.contains(',') && !may_be_grouped(cell));
            if !is_settled || all().any(|(_, cell)| cell.contains('.')) {
                return Err(format!(
                    "line {line}: the comma in `{cell}` may mark decimals or thousands; write numbers as 1234.5"
                ));
            }
        }
        let column = |&column: &usize| {
            let number = |(line, cell): (&usize, &String)| {
                parse(cell, with_comma.is_some()).filter(|number| number.is_finite()).ok_or_else(
                    || {
                        let name = &self.heading[column];
                        format!("line {line}: `{cell}` in the column `{name}` is not a number")
                    },
                )
            };
            cells(column).map(number).collect()
        };
        columns.iter().map(column).collect()
    }
}
