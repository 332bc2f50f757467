//! Finds the times in a table.

use crate::read::Parsed;
use crate::read::table::{Moment, Order, Table, parse};

/// The names of the time's column, the surest first.
pub(super) const TIMES: [&str; 6] =
    ["t", "time", "date time", "datetime", "date_time", "timestamp"];
/// Those of the parts of a date.
const DAYS: [&str; 7] = ["date", "day", "dd", "doy", "month", "year", "yy"];

/// `values` is the column of the values, if it is chosen.
pub(super) fn column_of_time(table: &Table, values: Option<usize>) -> Parsed<usize> {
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

/// The columns that together give the moment, in the order of a date; none if the time is a number.
pub(super) fn columns_of_dates(table: &Table, time: usize) -> Parsed<Vec<usize>> {
    let first = |column: usize| table.sample(column).next().unwrap_or_default();
    let has_digits = |column: usize, count: usize| {
        let is_it =
            |cell: &str| cell.len() == count && cell.bytes().all(|byte| byte.is_ascii_digit());
        is_it(first(column)) && table.sample(column).all(is_it)
    };
    let moment = |column: usize| Moment::parse(first(column), Order::DayFirst);
    let is_clock = |column: usize| {
        first(column).contains(':') && moment(column).is_some_and(|own| !own.has_date())
    };
    let all = || 0..table.heading.len();
    // Without a name or a clock beside it, 20200131 is a number.
    let is_compact = |column: usize| {
        has_digits(column, 8)
            && moment(column).is_some()
            && (table.find(&["date"]) == Some(column) || all().any(is_clock))
    };
    let is_day = |&column: &usize| {
        (table.has_dates(column) && !first(column).contains(':')) || is_compact(column)
    };
    let is_hour = |&column: &usize| {
        is_clock(column) || (has_digits(column, 4) && table.find(&["time"]) == Some(column))
    };
    let nearest = |is_it: &dyn Fn(&usize) -> bool| {
        all().filter(is_it).min_by_key(|column| column.abs_diff(time))
    };
    let mut columns = match (nearest(&is_day), nearest(&is_hour)) {
        (Some(day), Some(hour)) if day == time || hour == time => vec![day, hour],
        (None, _) if is_clock(time) && table.find(&DAYS).is_some() => {
            return Err("its days are not in one column of dates; write them as 2020-01-31".into());
        }
        _ if is_day(&time) || table.has_dates(time) => vec![time],
        _ => return Ok(Vec::new()),
    };
    let next = columns[columns.len() - 1] + 1;
    let is_half = ["AM", "PM"].iter().any(|half| first(next).eq_ignore_ascii_case(half));
    columns.extend((is_half && next < table.heading.len()).then_some(next));
    check_zones(table, columns[columns.len() - 1] + 1).map(|()| columns)
}

/// Refuses a column of zones that changes, as from EST to EDT.
fn check_zones(table: &Table, column: usize) -> Parsed<()> {
    let is_zone = |cell: &str| {
        (3..=4).contains(&cell.len())
            && cell.ends_with('T')
            && cell.bytes().all(|byte| byte.is_ascii_uppercase())
    };
    let Some(first) = table.sample(column).next().filter(|cell| is_zone(cell)) else {
        return Ok(());
    };
    table.visit(|line, cells| match cells.get(column) {
        Some(zone) if is_zone(zone) && zone != first => Err(format!(
            "line {line}: the zone changes from {first} to {zone}; give all times in one zone"
        )),
        _ => Ok(()),
    })
}

/// The seconds since `start`, or since the earliest row, of the dates that some columns hold together.
pub(super) fn seconds(table: &Table, columns: &[usize], start: Option<&str>) -> Parsed<Vec<f64>> {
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
