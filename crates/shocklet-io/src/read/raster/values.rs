//! Values at the points of a grid.

use shocklet_core::{AXES, Grid};

use crate::Room;
use crate::read::Parsed;

const MOST_POINTS: f64 = 500e6;
/// What commonly stands for no data where a file does not say, besides a huge number.
pub(in crate::read) const GAPS: [f64; 4] = [-9999.0, -99999.0, -32768.0, -32767.0];

/// Values at the points of a grid, joined bilinearly. Beyond its edge, they go on unchanged.
pub struct Raster {
    /// Rising, and at least two along each axis.
    pub(super) places: [Vec<f64>; 2],
    /// Row by row, from the least y; NaN where there are no data.
    pub(super) values: Vec<f64>,
}

/// The interval of some rising places that is nearest to `at`, and how far `at` lies along it.
pub(in crate::read) fn between(places: &[f64], at: f64) -> (usize, f64) {
    let first = places.partition_point(|&place| place <= at).clamp(1, places.len() - 1) - 1;
    let width = places[first + 1] - places[first];
    let share =
        if width > 0.0 { (at - places[first]) / width } else { f64::from(at >= places[first]) };
    (first, share.clamp(0.0, 1.0))
}

/// A value that went through single precision may differ from the header's in its last digits.
pub(super) fn or_gap(value: f64, gaps: &[f64]) -> f64 {
    let is_gap = value.abs() > 1e30 || gaps.iter().any(|&gap| gap as f32 == value as f32);
    if is_gap { f64::NAN } else { value }
}

/// Refuses a grid that is too large, before it is read.
pub(super) fn check_size([columns, rows]: [f64; 2]) -> Parsed<()> {
    let room = [Room::physical(), Room::address_space()]
        .into_iter()
        .flatten()
        .map(|room| room.bytes)
        .min();
    let cause = match columns * rows {
        points if points > MOST_POINTS => format!("the limit is {} million", MOST_POINTS / 1e6),
        points if room.is_some_and(|room| 8.0 * points > room as f64) => {
            "they do not fit into the memory".into()
        }
        _ => return Ok(()),
    };
    Err(format!(
        "it has {columns} × {rows} points, and {cause}; crop it or coarsen it, as `gdal_translate` does"
    ))
}

impl Raster {
    /// From rows of values. Each axis has its number of points, the first place, and a step of either sign.
    pub(super) fn regular(axes: [(usize, f64, f64); 2], mut values: Vec<f64>) -> Self {
        let [falls_along_x, falls_along_y] = axes.map(|(.., step)| step < 0.0);
        if falls_along_y {
            values.reverse();
        }
        if falls_along_x != falls_along_y {
            values.chunks_mut(axes[0].0).for_each(<[f64]>::reverse);
        }
        let places = axes.map(|(count, first, step)| {
            let mut places = Vec::from_iter((0..count).map(|i| first + i as f64 * step));
            places.sort_by(f64::total_cmp);
            places
        });
        Self { places, values }
    }

    /// Each point stands for all that is nearer to it than to the next.
    pub(super) fn check_cover(&self, grid: &Grid) -> Parsed<()> {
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
