//! Dates and times of day, as loggers and spreadsheets write them.

use chrono::format::{Parsed, StrftimeItems};
use chrono::{Datelike, NaiveDate};

/// Formats that can be read in one way only.
const CLEAR: [&str; 11] = [
    "%Y%m%d",
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d.%m.%Y",
    "%d%b%Y",
    "%d-%b-%Y",
    "%d %B %Y",
    "%d/%b/%Y",
    "%B %d, %Y",
    "%B %d %Y",
];
/// The others, for each [`Order`].
const UNCLEAR: [[&str; 2]; 2] = [["%d/%m/%Y", "%d-%m-%Y"], ["%m/%d/%Y", "%m-%d-%Y"]];
const DAY: f64 = 86_400.0;

/// How to read `01/02/2020`.
#[derive(Clone, Copy)]
pub(in crate::read) enum Order {
    DayFirst,
    MonthFirst,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::read) struct Moment {
    /// Since the start of the year 1; 0 for a time without a date.
    day: i32,
    seconds: f64,
    /// The seconds by which its zone is ahead of UTC, if it names one.
    zone: Option<i32>,
}

impl Moment {
    pub fn parse(text: &str, order: Order) -> Option<Self> {
        let Some((date, rest)) = date(text, order) else {
            return clock(text).map(|(seconds, zone)| Self { day: 0, seconds, zone });
        };
        let (seconds, zone) = match rest.trim_start_matches([' ', 'T', ',', '_']) {
            "" => (0.0, None),
            rest => clock(rest).filter(|(seconds, _)| *seconds <= DAY)?,
        };
        Some(Self { day: date.num_days_from_ce(), seconds, zone })
    }

    pub fn has_date(self) -> bool {
        self.day != 0
    }

    /// One without a zone is taken to be in that of `other`.
    pub fn in_zone_of(self, other: Self) -> Self {
        Self { zone: self.zone.or(other.zone), ..self }
    }

    pub fn seconds_since(self, start: Self) -> f64 {
        let shift = self.zone.zip(start.zone).map_or(0, |(own, other)| other - own);
        f64::from(self.day - start.day) * DAY + f64::from(shift) + (self.seconds - start.seconds)
    }
}

/// The date that a text starts with, and the rest.
fn date(text: &str, order: Order) -> Option<(NaiveDate, &str)> {
    let mut formats = CLEAR.iter().chain(&UNCLEAR[order as usize]);
    // A year of two digits could be a day.
    formats.find_map(|format| {
        NaiveDate::parse_and_remainder(text, format).ok().filter(|(date, _)| date.year() >= 1000)
    })
}

/// The seconds and the zone of `14:30`, `2:30:15.5 PM`, `14:30Z`, `14:30+01:00` or `1430`. The hours may pass
/// 23, as those of a stopwatch do, so chrono cannot read them.
fn clock(text: &str) -> Option<(f64, Option<i32>)> {
    let is_digit = |c: char| c.is_ascii_digit() || ":.,".contains(c);
    let (digits, rest) = text.split_at(text.find(|c: char| !is_digit(c)).unwrap_or(text.len()));
    let parts = match digits.contains(':') {
        true => Vec::from_iter(digits.split(':')),
        false if digits.len() == 4 => vec![&digits[..2], &digits[2..]],
        false => return None,
    };
    let whole = |part: &str| part.parse::<u32>().ok().map(f64::from);
    let (mut hours, minutes, seconds) = match parts[..] {
        [hours, minutes] => (whole(hours)?, whole(minutes)?, 0.0),
        [hours, minutes, seconds] => {
            (whole(hours)?, whole(minutes)?, seconds.replace(',', ".").parse().ok()?)
        }
        _ => return None,
    };
    let mut rest = rest.trim().to_uppercase();
    if let Some(half) = ["AM", "PM"].iter().position(|half| rest.starts_with(half)) {
        hours = hours % 12.0 + 12.0 * half as f64;
        rest = rest[2..].trim().into();
    }
    let zone = match rest.as_str() {
        "" => None,
        "Z" | "UTC" | "GMT" => Some(0),
        offset => {
            let mut parsed = Parsed::new();
            chrono::format::parse(&mut parsed, offset, StrftimeItems::new("%#z")).ok()?;
            Some(parsed.offset()?)
        }
    };
    (minutes < 60.0 && seconds < 61.0).then_some((3600.0 * hours + 60.0 * minutes + seconds, zone))
}

/// Whether a cell that is no number has the look of a date or a time, even of one that cannot be read.
pub(super) fn may_be_one(cell: &str) -> bool {
    let has_marks = || {
        let head = cell.split(' ').next().unwrap_or_default();
        let is_plain = head.chars().all(|c| c.is_ascii_alphanumeric() || "-/.:+".contains(c));
        is_plain
            && (head.contains(':')
                || ['-', '/', '.'].iter().any(|&mark| head.matches(mark).count() == 2))
    };
    let is_written_out = || {
        [Order::DayFirst, Order::MonthFirst]
            .iter()
            .any(|&order| Moment::parse(cell, order).is_some())
    };
    cell.contains(|c: char| c.is_ascii_digit())
        && ((cell.starts_with(|c: char| c.is_ascii_digit()) && has_marks())
            || (cell.contains(char::is_alphabetic) && is_written_out()))
}
