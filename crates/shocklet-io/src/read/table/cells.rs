//! The cells of a line, and what they hold.

use std::borrow::Cow;

use super::super::is_minus;
use super::dates;

/// A space stands for any run of blanks. Of two that fit equally well, the earlier is taken.
pub(super) const DELIMITERS: [u8; 5] = *b";|\t ,";
/// What starts a comment in Python, MATLAB and Fortran.
const COMMENTS: [char; 3] = ['#', '%', '!'];
/// What people and programs write for a number that they lack.
const MISSING: [&str; 9] = ["n/a", "na", "#n/a", "#nv", "null", "none", "missing", "-", "?"];
/// A quoted cell may have this many line breaks.
const MOST_BREAKS: usize = 20;

pub(super) type Cells<'a> = Vec<Cow<'a, str>>;

pub(super) fn split<'a>(line: &'a str, delimiter: u8, cells: &mut Cells<'a>) {
    cells.clear();
    if line.contains('"') {
        let line =
            if delimiter == b' ' { line.replace(['\t', '\u{a0}'], " ") } else { line.into() };
        let mut builder = csv::ReaderBuilder::new();
        builder.delimiter(delimiter).has_headers(false).buffer_capacity(line.len());
        let record = builder.from_reader(line.as_bytes()).into_records().flatten().next();
        let all = record.iter().flatten().map(str::trim);
        let kept = all.filter(|cell| delimiter != b' ' || !cell.is_empty());
        cells.extend(kept.map(|cell| Cow::Owned(cell.into())));
    } else if delimiter == b' ' {
        cells.extend(line.split_whitespace().map(Cow::Borrowed));
    } else {
        cells.extend(line.split(char::from(delimiter)).map(|cell| Cow::Borrowed(cell.trim())));
    }
}

pub(super) fn cells(line: &str, delimiter: u8) -> Cells<'_> {
    let mut cells = Vec::new();
    split(line, delimiter, &mut cells);
    cells
}

/// Puts a record whose quoted cell has line breaks on its first line, and leaves the others empty.
pub(super) fn unwrapped(text: &str) -> Cow<'_, str> {
    let is_odd = |line: &str| line.matches('"').count() % 2 == 1;
    let opens = |line: &str| {
        is_odd(line)
            && line
                .rsplit_once('"')
                .is_some_and(|(head, _)| head.is_empty() || head.ends_with([',', ';', '\t']))
    };
    if !text.contains('"') || !text.lines().any(opens) {
        return text.into();
    }
    let (lines, mut joined, mut first) = (Vec::from_iter(text.lines()), String::new(), 0);
    while first < lines.len() {
        let below =
            lines[first + 1..].iter().take(if opens(lines[first]) { MOST_BREAKS } else { 0 });
        let count = below.into_iter().position(|line| is_odd(line)).map_or(1, |last| last + 2);
        joined += &(lines[first..first + count].join(" ") + &"\n".repeat(count));
        first += count;
    }
    joined.into()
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
    let bare = |cell: &Cow<str>| cell.trim_matches([' ', '\'', '"', '#']).to_owned();
    let mut names: Vec<String> = cells(&line, delimiter).iter().map(bare).collect();
    names.truncate(names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1));
    names
}

/// A number as C or Fortran writes it, with a decimal point or comma; also NaN.
pub(in crate::read) fn parse(cell: &str) -> Option<f64> {
    if let Ok(number) = cell.parse() {
        return Some(number);
    }
    let mut text = cell.trim_matches(['"', '\'']).replace(is_minus, "-").replace(['d', 'D'], "e");
    if !text.ends_with(',') {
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

/// A number, a date or a time of day.
pub(super) fn is_value(cell: &str) -> bool {
    parse(cell).is_some() || dates::may_be_one(cell)
}

/// A spreadsheet's error, such as `#DIV/0!`, or a word for no number.
pub(super) fn is_missing(cell: &str) -> bool {
    let is_error = |name: &str| {
        name.len() > 2
            && name.bytes().all(|byte| byte.is_ascii_uppercase() || b"/0".contains(&byte))
    };
    cell.strip_prefix('#').and_then(|rest| rest.strip_suffix(['!', '?'])).is_some_and(is_error)
        || cell.starts_with("Err:")
        || MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

pub(in crate::read) fn is_comment(line: &str) -> bool {
    let line = line.trim_start();
    if !line.starts_with(COMMENTS) {
        return false;
    }
    let (first, rest) = line.split_at(line.find([',', ';', '|', '\t', ' ']).unwrap_or(line.len()));
    // A spreadsheet shows a number that is too wide as `####`.
    let is_too_wide =
        first.len() > 2 && first.bytes().all(|byte| byte == b'#') && rest.starts_with([',', ';']);
    !is_missing(first) && !is_too_wide
}

/// Whether a cell could be a whole number with a separator of thousands, as `1,234` is.
fn may_be_grouped(cell: &str) -> bool {
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    cell.trim_start_matches(is_minus).split_once(',').is_some_and(|(head, tail)| {
        (1..=3).contains(&head.len())
            && !head.starts_with('0')
            && tail.len() == 3
            && digits(head)
            && digits(tail)
    })
}

/// Reads numbers, and notes which decimal marks they have.
#[derive(Default)]
pub(in crate::read) struct Numbers {
    has_point: bool,
    /// The first one with a comma, and its line.
    with_comma: Option<(usize, String)>,
    /// Whether a comma is known not to part thousands.
    is_settled: bool,
}

impl Numbers {
    pub(super) fn between(delimiter: u8) -> Self {
        Self { is_settled: delimiter == b';', ..Self::default() }
    }

    /// An empty cell is NaN.
    pub fn read(&mut self, cell: &str, line: usize) -> Result<f64, String> {
        self.has_point = self.has_point || cell.contains('.');
        if cell.contains(',') {
            self.with_comma.get_or_insert_with(|| (line, cell.into()));
            self.is_settled |= !may_be_grouped(cell);
        }
        let number = if cell.is_empty() { Some(f64::NAN) } else { parse(cell) };
        number.ok_or_else(|| match cell.contains(',') && cell.contains('.') {
            true => unclear_comma(line, cell),
            false => format!("line {line}: `{cell}` is not a number"),
        })
    }

    pub fn finish(self) -> Result<(), String> {
        match self.with_comma {
            Some((line, cell)) if self.has_point || !self.is_settled => {
                Err(unclear_comma(line, &cell))
            }
            _ => Ok(()),
        }
    }
}

fn unclear_comma(line: usize, cell: &str) -> String {
    format!(
        "line {line}: the comma in `{cell}` may mark decimals or thousands; write numbers as 1234.5"
    )
}
