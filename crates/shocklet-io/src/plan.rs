//! What to write, and when.

use std::sync::Arc;

use shocklet_core::Wall;

use crate::{Condition, Cut, Field};

/// One declared output.
#[derive(Clone)]
#[non_exhaustive]
pub struct Output {
    /// The stem of its files.
    pub name: String,
    /// What it writes.
    pub format: Format,
    /// When.
    pub schedule: Schedule,
    /// The quantities in it.
    pub fields: Vec<Field>,
    /// For frames and tables: the level on whose uniform grid they are given, if not on the cells as they are.
    pub resample: Option<usize>,
}

impl Output {
    /// An output of these parts.
    pub fn new(name: String, format: Format, schedule: Schedule, fields: Vec<Field>) -> Self {
        Self { name, format, schedule, fields, resample: None }
    }

    /// Tells outputs apart: two with one key would write the same files.
    pub fn key(&self) -> String {
        let pattern = match self.format {
            Format::Vtk => ".pvd",
            Format::Csv(_) | Format::Surface(_) => "_*.csv",
            Format::Image(..) => "_*.png",
            Format::Probe(_) | Format::History | Format::Force(..) => ".csv",
        };
        format!("{}{pattern}", self.name)
    }
}

/// The kinds of output.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Format {
    /// Frames for ParaView, with an index.
    Vtk,
    /// A table of the cells, or of a cut through them.
    Csv(Cut),
    /// A picture of each field on a line or a plane.
    Image(Cut, Picture),
    /// A time series at a point.
    Probe(Cut),
    /// A time series of the conserved totals, and of the fields' integrals.
    History,
    /// A table of the flow along a wall.
    Surface(Wall),
    /// A time series of the force on a wall, and of its torque about a point.
    Force(Wall, [f64; 3]),
}

/// How an image looks.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Picture {
    /// The ends of the scale, if not those of the data.
    pub range: Option<[f64; 2]>,
    /// Whether it shows the decimal logarithm.
    pub log: bool,
    /// The part of each axis that it shows, if not all.
    pub window: [Option<[f64; 2]>; 3],
    /// The number of contour lines that a map has in the place of colours.
    pub contours: Option<usize>,
    /// Whether a map outlines the boxes of a refined grid.
    pub boxes: bool,
}

/// When an output is written, besides at the end.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Schedule {
    /// At 0 and all multiples of this time.
    pub every: Option<f64>,
    /// At these times.
    pub at: Vec<f64>,
    /// After each step for which this holds.
    pub when: Option<Arc<dyn Condition>>,
    /// At the start and after every step.
    pub each_step: bool,
}

impl Schedule {
    /// The first scheduled time after `time`, or from 0 on without one.
    pub fn next_after(&self, time: Option<f64>) -> Option<f64> {
        let is_later = |next: &f64| time.is_none_or(|time| *next > time + SAME_TIME * time);
        let regular = self.every.and_then(|every| {
            let passed = time.map_or(0.0, |time| (time / every).floor());
            [0.0, 1.0, 2.0].map(|more| tidy((passed + more) * every)).into_iter().find(is_later)
        });
        self.at.iter().copied().filter(is_later).chain(regular).reduce(f64::min)
    }
}

/// Times that differ by less than this share are one.
pub(crate) const SAME_TIME: f64 = 1e-13;

/// Makes 3 × 0.1 the 0.3 that was meant.
fn tidy(time: f64) -> f64 {
    let short: f64 = format!("{time:.12e}").parse().unwrap_or(time);
    if (short - time).abs() <= 4.0 * f64::EPSILON * time { short } else { time }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn regular_times_are_the_decimals_that_were_meant() {
        let schedule =
            Schedule { every: Some(0.1), at: vec![0.25, 0.1 + 0.2], ..Schedule::default() };
        let times = std::iter::successors(schedule.next_after(None), |&time| {
            schedule.next_after(Some(time))
        });
        assert_eq!(
            times.take(9).collect::<Vec<_>>(),
            [0.0, 0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.7]
        );
    }
}
