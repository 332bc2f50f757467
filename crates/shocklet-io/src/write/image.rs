//! What a picture shows: its range, scale and title.

use std::ops::Range;

use shocklet_core::{AXES, Formula, Grid, Region, Snapshot};

use super::canvas::tick;
use crate::{Cut, Field, Picture};

/// The most that a logarithmic scale shows of a field that reaches 0, whose least values are only rounding.
const DECADES: f64 = 6.0;

/// One field on a cut.
pub(crate) struct Image<'a> {
    pub snapshot: &'a Snapshot<'a>,
    /// The finest level that has cells, and its grid.
    pub level: usize,
    pub grid: Grid,
    pub field: &'a Field,
    pub cut: Cut,
    pub picture: Picture,
    pub exact: Option<&'a dyn Formula>,
}

impl Image<'_> {
    /// The ends of what it shows along an axis.
    pub(super) fn range(&self, axis: usize) -> [f64; 2] {
        self.picture.window[axis].unwrap_or(self.snapshot.problem().grid.ranges()[axis])
    }

    /// The cells that it shows.
    pub(super) fn region(&self) -> Region {
        let grid = &self.grid;
        (0..grid.dimensions()).filter(|&axis| self.picture.window[axis].is_some()).fold(
            grid.region(),
            |region, axis| {
                let [lo, hi] = self.range(axis).map(|end| grid.locate(axis, end));
                let first = (lo as isize).clamp(0, region.hi[axis] - 1);
                region.with(axis, first..(hi.ceil() as isize).clamp(first + 1, region.hi[axis]))
            },
        )
    }

    /// The number that stands for a point: a vector's size, and perhaps the logarithm.
    pub(super) fn shown(&self, components: &[f64]) -> f64 {
        let value = if let [value] = components {
            *value
        } else {
            components.iter().map(|c| c * c).sum::<f64>().sqrt()
        };
        if self.picture.log { value.max(f64::MIN_POSITIVE).log10() + 0.0 * value } else { value }
    }

    pub(super) fn label(&self) -> String {
        if self.picture.log {
            format!("log10 {}", self.field.name())
        } else {
            self.field.name().into()
        }
    }

    pub(super) fn title(&self) -> String {
        let fixed = self
            .cut
            .iter()
            .zip(AXES)
            .filter_map(|(at, axis)| Some(format!(", {axis} = {}", tick(&(*at)?))));
        format!(
            "{} at t = {}{}",
            self.label(),
            tick(&self.snapshot.time()),
            fixed.collect::<String>()
        )
    }

    pub(super) fn scale(&self, values: impl Iterator<Item = f64>) -> Range<f64> {
        let mut finite = Vec::from_iter(values.filter(|value| value.is_finite()));
        let count = finite.len();
        finite.retain(|&value| !self.picture.log || value > self.shown(&[0.0]));
        let (mut low, high) = finite
            .iter()
            .fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value), high.max(value)));
        if finite.len() < count {
            low = low.max(high - DECADES);
        }
        let size = low.abs().max(high.abs());
        match self.picture.range {
            Some(range) => self.shown(&range[..1])..self.shown(&range[1..]),
            None if low > high || size < 1e-290 => -1.0..1.0,
            None if self.field.is_signed() && !self.picture.log => -size..size,
            None if high - low < 1e-10 * size => low - 0.1 * size..high + 0.1 * size,
            None => low..high,
        }
    }
}
