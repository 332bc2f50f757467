//! ESRI's ASCII grid, and GeoClaw's, whose header has each value before its name.

use std::collections::HashMap;

use super::values::{GAPS, Raster, or_gap};
use crate::read::Parsed;
use crate::read::table::{Numbers, is_comment, parse};

/// The keys of a header, each with its other spellings.
const KEYS: [&[&str]; 10] = [
    &["ncols", "mx"],
    &["nrows", "my"],
    &["xllcorner"],
    &["yllcorner"],
    &["xllcenter", "xllcentre", "xlower", "xll"],
    &["yllcenter", "yllcentre", "ylower", "yll"],
    &["cellsize"],
    &["dx"],
    &["dy"],
    &["nodata_value", "nodata", "nodataval", "no_data_value"],
];

/// The key of a line in the header, and its values.
fn entry(line: &str) -> Option<(&'static str, Vec<&str>)> {
    let words =
        || line.split(|c: char| c.is_whitespace() || c == '=').filter(|word| !word.is_empty());
    let key_of =
        |word: &str| KEYS.iter().find(|any| any.iter().any(|own| word.eq_ignore_ascii_case(own)));
    let (at, key) =
        words().take(3).enumerate().find_map(|(at, word)| Some((at, key_of(word)?[0])))?;
    let values: Vec<&str> =
        if at == 0 { words().skip(1).take(2).collect() } else { words().take(at).collect() };
    (at == 0 || key == "nodata_value" || values.iter().all(|word| parse(word).is_some()))
        .then_some((key, values))
}

fn first_value(text: &str, key: &str) -> Option<f64> {
    let mut entries = text.lines().take(20).filter_map(entry);
    parse(entries.find(|(own, _)| *own == key)?.1.first()?)
}

pub(super) fn is_one(text: &str) -> bool {
    text.lines()
        .take(20)
        .filter(|line| !is_comment(line))
        .filter_map(entry)
        .any(|(key, _)| key == "ncols")
}

/// The columns and the rows, if the start of a file gives them.
pub(super) fn size(text: &str) -> Option<[f64; 2]> {
    Some([first_value(text, "ncols")?, first_value(text, "nrows")?])
}

pub(super) fn read(text: &str) -> Parsed<Raster> {
    let (mut header, mut values, mut numbers) = (HashMap::new(), Vec::new(), Numbers::default());
    // A word such as `null` may stand for no data.
    let mut gap_word = None;
    for (line, text) in (1..).zip(text.lines()).filter(|(_, text)| !is_comment(text)) {
        match values.is_empty().then(|| entry(text)).flatten() {
            Some(("nodata_value", words))
                if words.first().is_some_and(|word| parse(word).is_none()) =>
            {
                gap_word = Some(words[0]);
                header.insert("nodata_value", f64::NAN);
            }
            Some(("cellsize", words)) if words.len() == 2 && parse(words[1]).is_some() => {
                header.insert("dx", numbers.read(words[0], line)?);
                header.insert("dy", numbers.read(words[1], line)?);
            }
            Some((key, words)) => {
                header.insert(key, numbers.read(words.first().unwrap_or(&""), line)?);
            }
            None if header.is_empty() => {}
            None if points_in(&header) == Some(values.len() as f64)
                && text.trim_start().starts_with(char::is_alphabetic) =>
            {
                break;
            }
            None => {
                for word in text.split_whitespace() {
                    values.push(if gap_word == Some(word) {
                        f64::NAN
                    } else {
                        numbers.read(word, line)?
                    });
                }
            }
        }
    }
    numbers.finish()?;
    let get = |key: &str| header.get(key).copied().filter(|value| value.is_finite());
    let along = |count: &str, axis: &str| -> Parsed<(usize, f64, f64)> {
        let cells = get(count).filter(|&cells| cells >= 2.0 && cells.fract() == 0.0);
        let size = get(&format!("d{axis}")).or(get("cellsize")).filter(|&size| size > 0.0);
        let size = size.ok_or("its header needs a `cellsize` above 0")?;
        let first = get(&format!("{axis}llcenter"))
            .or(get(&format!("{axis}llcorner")).map(|corner| corner + 0.5 * size));
        Ok((
            cells.ok_or(format!("its header needs `{count}`, a whole number above 1"))? as usize,
            first.ok_or(format!("its header needs `{axis}llcorner` or `{axis}llcenter`"))?,
            size,
        ))
    };
    let axes @ [(columns, ..), (rows, ..)] = [along("ncols", "x")?, along("nrows", "y")?];
    if points_in(&header) != Some(values.len() as f64) {
        return Err(format!(
            "it has {} values, but its header promises {columns} × {rows}",
            values.len()
        ));
    }
    let gaps = get("nodata_value").map_or(GAPS.into(), |gap| vec![gap]);
    values.iter_mut().for_each(|value| *value = or_gap(*value, &gaps));
    // The rows come from the top down.
    values.reverse();
    values.chunks_mut(columns).for_each(<[f64]>::reverse);
    Ok(Raster::regular(axes, values))
}

fn points_in(header: &HashMap<&str, f64>) -> Option<f64> {
    Some(header.get("ncols")? * header.get("nrows")?)
}
