//! Terrain, or any other function of x and y that is known on a grid.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use shocklet_core::{AXES, Error, Grid, Result};

use super::sheet::{Numbers, Sheet};
use super::table::is_comment;

const LARGEST_FILE: u64 = 4_000_000_000;
/// The keys in the header of an ESRI ASCII grid.
const KEYS: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];
/// What commonly stands for no data where a file does not say, besides a huge number.
const GAPS: [f64; 4] = [-9999.0, -99999.0, -32768.0, -32767.0];
/// A table has a row for at least this share of its grid's points.
const LEAST_FILLED: f64 = 0.05;

type Parsed<T> = std::result::Result<T, String>;

/// Values at the points of a grid, joined bilinearly. Beyond its edge, they go on unchanged.
pub struct Raster {
    /// Rising, and at least two along each axis.
    places: [Vec<f64>; 2],
    /// Row by row, from the least y; NaN where there are no data.
    values: Vec<f64>,
}

/// The interval of some rising places that is nearest to `at`, and how far `at` lies along it.
pub(super) fn between(places: &[f64], at: f64) -> (usize, f64) {
    let first = places.partition_point(|&place| place <= at).clamp(1, places.len() - 1) - 1;
    let width = places[first + 1] - places[first];
    let share =
        if width > 0.0 { (at - places[first]) / width } else { f64::from(at >= places[first]) };
    (first, share.clamp(0.0, 1.0))
}

fn or_gap(value: f64, gaps: &[f64]) -> f64 {
    let is_gap = value.abs() > 1e30 || gaps.contains(&value);
    if is_gap { f64::NAN } else { value }
}

impl Raster {
    /// Reads an ESRI ASCII grid or a table of x, y and z, which must have data all over the domain.
    pub fn read(path: &Path, grid: &Grid) -> Result<Self> {
        let text = super::text(path, LARGEST_FILE)?;
        let is_esri =
            text.lines().take(20).any(|line| key_of(line).is_some_and(|key| key == "ncols"));
        let raster = if is_esri { Self::of_esri(&text) } else { Self::of_table(&text) };
        raster
            .and_then(|raster| raster.check_cover(grid).map(|()| raster))
            .map_err(|cause| Error::input(format_args!("{}: {cause}", path.display())))
    }

    fn of_esri(text: &str) -> Parsed<Self> {
        let (mut header, mut values, mut numbers) =
            (HashMap::new(), Vec::new(), Numbers::default());
        for (line, text) in (1..).zip(text.lines()).filter(|(_, text)| !is_comment(text)) {
            let mut words = text.split_whitespace();
            match values.is_empty().then(|| key_of(text)).flatten() {
                Some(key) => {
                    header.insert(key, numbers.read(words.nth(1).unwrap_or_default(), line)?);
                }
                None if header.is_empty() => {}
                None => words.try_for_each(|word| {
                    numbers.read(word, line).map(|value| values.push(value))
                })?,
            }
        }
        numbers.finish()?;
        let get = |key: &str| header.get(key).copied().filter(|value| value.is_finite());
        let along = |count: &str, axis: &str| -> Parsed<(f64, f64, f64)> {
            let cells = get(count).filter(|&cells| cells >= 2.0 && cells.fract() == 0.0);
            let size = get(&format!("d{axis}")).or(get("cellsize")).filter(|&size| size > 0.0);
            let size = size.ok_or("its header needs a `cellsize` above 0")?;
            let first = get(&format!("{axis}llcenter"))
                .or(get(&format!("{axis}llcorner")).map(|corner| corner + 0.5 * size));
            Ok((
                cells.ok_or(format!("its header needs `{count}`, a whole number above 1"))?,
                first.ok_or(format!("its header needs `{axis}llcorner` or `{axis}llcenter`"))?,
                size,
            ))
        };
        let axes @ [(columns, ..), (rows, ..)] = [along("ncols", "x")?, along("nrows", "y")?];
        if columns * rows != values.len() as f64 {
            return Err(format!(
                "it has {} values, but its header promises {columns} × {rows}",
                values.len()
            ));
        }
        let gaps = get("nodata_value").map_or(GAPS.into(), |gap| vec![gap]);
        Ok(Self {
            places: axes.map(|(count, first, size)| {
                (0..count as usize).map(|i| first + i as f64 * size).collect()
            }),
            values: values
                .rchunks(columns as usize)
                .flatten()
                .map(|&value| or_gap(value, &gaps))
                .collect(),
        })
    }

    fn of_table(text: &str) -> Parsed<Self> {
        let sheet = Sheet::new(text)?;
        let x = sheet.find(&["x", "east", "easting", "lon", "long", "longitude"]);
        let y = sheet.find(&["y", "north", "northing", "lat", "latitude"]);
        let (x, y, z) = match (x.zip(y), sheet.width) {
            (Some((x, y)), 3) if x != y => (x, y, 3 - x - y),
            (None, 3) => (0, 1, 2),
            (Some((x, y)), 4..)
                if let Some(z) = sheet.find(&["z", "bed", "elevation", "height"]) =>
            {
                (x, y, z)
            }
            (_, width) => {
                return Err(format!(
                    "it has {width} columns; a raster has three, or a heading with x, y and z"
                ));
            }
        };
        let places = [distinct(sheet.column(x))?, distinct(sheet.column(y))?];
        let ([columns, rows], points) = (places.each_ref().map(Vec::len), sheet.column(z).len());
        if columns.min(rows) < 2 || LEAST_FILLED * columns as f64 * rows as f64 > points as f64 {
            return Err(format!(
                "its {points} points, with {columns} values of x and {rows} of y, do not lie on a grid"
            ));
        }
        let mut values = vec![f64::NAN; columns * rows];
        for ((x, y), z) in sheet.column(x).zip(sheet.column(y)).zip(sheet.column(z)) {
            let [i, j] = [(0, x), (1, y)]
                .map(|(axis, at)| places[axis].partition_point(|&place| place < at));
            let earlier = std::mem::replace(&mut values[j * columns + i], or_gap(z, &GAPS));
            if !earlier.is_nan() && earlier != z {
                return Err(format!("it has both {earlier} and {z} at x = {x}, y = {y}"));
            }
        }
        Ok(Self { places, values })
    }

    /// Each point stands for all that is nearer to it than to the next.
    fn check_cover(&self, grid: &Grid) -> Parsed<()> {
        let mut within = [0..0, 0..0];
        for (axis, &[start, end]) in grid.ranges().iter().enumerate().take(2) {
            let (places, slack) = (&self.places[axis], 1e-6 * (end - start));
            let last = places.len() - 1;
            let (from, to) =
                (1.5 * places[0] - 0.5 * places[1], 1.5 * places[last] - 0.5 * places[last - 1]);
            if from > start + slack || to < end - slack {
                let name = AXES[axis];
                return Err(format!(
                    "it covers {name} from {from:.7} to {to:.7}, but the grid goes from {start} to {end}"
                ));
            }
            let nearest = |at: f64| {
                let (first, share) = between(places, at);
                first + usize::from(share > 0.5)
            };
            within[axis] = nearest(start + slack)..nearest(end - slack) + 1;
        }
        let ([xs, ys], [columns, rows]) = (&self.places, within);
        let mut points = rows.flat_map(|j| columns.clone().map(move |i| (i, j)));
        match points.find(|(i, j)| self.values[j * xs.len() + i].is_nan()) {
            Some((i, j)) => Err(format!(
                "it has no data at x = {}, y = {}, which lies in the domain",
                xs[i], ys[j]
            )),
            None => Ok(()),
        }
    }

    /// The value at a place, from those of the four points around it that have data; else NaN.
    pub fn at(&self, x: f64, y: f64) -> f64 {
        let [(i, across), (j, up)] = [between(&self.places[0], x), between(&self.places[1], y)];
        let join = |a: f64, b: f64, share: f64| match (a.is_nan(), b.is_nan()) {
            (true, _) => b,
            (_, true) => a,
            _ => a + share * (b - a),
        };
        let [below, above] = [j, j + 1].map(|j| &self.values[j * self.places[0].len() + i..]);
        join(join(below[0], below[1], across), join(above[0], above[1], across), up)
    }
}

/// The key that a line of an ESRI header starts with.
fn key_of(line: &str) -> Option<&'static str> {
    let word = line.split_whitespace().next()?.to_lowercase().replace("centre", "center");
    KEYS.into_iter().find(|&key| key == word)
}

/// In rising order.
fn distinct(places: impl Iterator<Item = f64>) -> Parsed<Vec<f64>> {
    let seen: HashSet<u64> = places.map(|place| (place + 0.0).to_bits()).collect();
    let mut places: Vec<f64> = seen.into_iter().map(f64::from_bits).collect();
    places.sort_by(f64::total_cmp);
    if places.iter().all(|place| place.is_finite()) {
        Ok(places)
    } else {
        Err("a row lacks its x or y".into())
    }
}
