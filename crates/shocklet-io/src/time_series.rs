//! The outputs that gain a row at a time: probes, forces and the history.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use shocklet_core::{Result, Snapshot};

use crate::leaves::Window;
use crate::plan::SAME_TIME;
use crate::progress::Written;
use crate::section::Section;
use crate::write::{table, wall};
use crate::{Field, Folder, Format, Output, RecentRows, Schedule};

/// A condition sees this many rows.
const RECENT: usize = 100;
/// The most characters of a number and its comma.
const WIDEST_NUMBER: usize = 26;

/// The names and the values of a time series' next row.
pub(crate) fn row(output: &Output, snapshot: &Snapshot) -> Result<(Vec<String>, Vec<f64>)> {
    let columns = output.fields.iter().flat_map(Field::columns);
    match output.format {
        Format::Force(own, about) => wall::force(snapshot, own, about),
        Format::History => {
            let variables = snapshot.problem().equations().description().unknowns();
            let mut values: Vec<f64> =
                snapshot.totals()?[..variables.len()].iter().map(|[total, _]| *total).collect();
            for field in &output.fields {
                values.extend(
                    snapshot.integrals_of_parts(field.components(), |part, first, count| {
                        field.evaluate(part, first, count)
                    })?,
                );
            }
            Ok((
                variables
                    .iter()
                    .map(|variable| variable.conserved.clone())
                    .chain(columns)
                    .collect(),
                values,
            ))
        }
        _ => Ok((columns.collect(), probe_values(output, snapshot)?)),
    }
}

pub(crate) fn probe_values(output: &Output, snapshot: &Snapshot) -> Result<Vec<f64>> {
    let Format::Probe(point) = output.format else { return Ok(Vec::new()) };
    let window = Window { level: 0, cells: snapshot.problem().grid.region(), stride: 1 };
    let section = Section::of_all_levels(snapshot, &output.fields, point, window)?;
    Ok(section.points().flat_map(|(_, values)| values).copied().collect())
}

pub(crate) fn extend(
    folder: &mut Folder,
    file: &str,
    written: &mut Written,
    names: Vec<String>,
    time: f64,
    values: Vec<f64>,
) -> Result<()> {
    let columns = names.join(",");
    let row = table::row([time].into_iter().chain(values));
    let headed = || table::heading(["t".into()].into_iter().chain(names.iter().cloned())) + &row;
    // Other columns after a resume start a new table below the old one.
    let text = if written.heading == columns { row.clone() } else { headed() };
    let extended = if written.length > 0 { folder.append(file, text.as_bytes())? } else { None };
    written.length = match extended {
        Some(length) => length,
        None => folder.write(file, headed().as_bytes()).map(|()| headed().len() as u64)?,
    };
    written.heading = columns;
    Ok(())
}

/// Tells a series that goes on from a time whether its last row is only there because the run had ended.
pub(crate) fn note_end(written: &mut Written, schedule: &Schedule, time: f64) {
    let Some(last) = written.last.filter(|&last| written.length > 0 && last >= time) else {
        return;
    };
    let due = schedule.next_after((last > 0.0).then_some(last * (1.0 - 4.0 * SAME_TIME)));
    let is_scheduled = due.is_some_and(|due| due <= last * (1.0 + SAME_TIME));
    let ends_step = last == time && (schedule.each_step || schedule.when.is_some());
    if !is_scheduled && !ends_step {
        written.ends.push(last);
    }
}

/// The last rows of the series with this name. They come from its file, so that a resumed run sees what an
/// unbroken one does. Before its first row, it has the snapshot's.
pub(crate) fn recent_rows<'a>(
    outputs: &[Output],
    name: &str,
    snapshot: &Snapshot,
    stored: impl Fn(&str) -> Option<(&'a Folder, &'a Written)>,
) -> Result<Option<RecentRows>> {
    let file = format!("{name}.csv");
    let Some(output) = outputs.iter().find(|output| output.key() == file) else { return Ok(None) };
    let (stored, ranks) = (stored(&file), snapshot.ranks());
    let text = stored.filter(|_| ranks.is_first()).and_then(|(folder, written)| {
        let columns = 2 + written.heading.matches(',').count();
        let rows = tail(&folder.path(&file), (2 * RECENT * columns * WIDEST_NUMBER) as u64);
        rows.ok().map(|rows| format!("t,{}\n{rows}", written.heading))
    });
    let text = ranks.first_text(text.as_deref()).unwrap_or_default();
    let (heading, body) = text.split_once('\n').unwrap_or_default();
    let numbers = |line: &str| line.split(',').map(|cell| cell.parse().ok()).collect();
    let ends = stored.map_or(&[][..], |(_, written)| &written.ends);
    let counts = |row: &Vec<f64>| row[0] <= snapshot.time() && !ends.contains(&row[0]);
    let mut rows =
        Vec::from_iter(body.lines().rev().map_while(numbers).filter(counts).take(RECENT));
    let mut names: Vec<String> = heading.split(',').map(String::from).collect();
    rows.retain(|row| row.len() == names.len());
    if rows.is_empty() {
        let (own, values) = row(output, snapshot)?;
        names = ["t".into()].into_iter().chain(own).collect();
        rows.push([snapshot.time()].into_iter().chain(values).collect());
    }
    let column = |(i, name)| (name, rows.iter().rev().map(|row| row[i]).collect());
    Ok(Some(names.into_iter().enumerate().map(column).collect()))
}

/// At most the last so many bytes of a file.
fn tail(path: &Path, length: u64) -> io::Result<String> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(length)))?;
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}
