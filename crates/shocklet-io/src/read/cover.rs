//! How much of a grid the data of a file cover.

use std::path::{Path, PathBuf};

use shocklet_core::{AXES, Grid, Result};

use super::in_file;

/// Where a file has data along one axis.
#[derive(Clone, Debug)]
pub(super) struct Span {
    pub axis: usize,
    /// The first place and the last.
    pub ends: [f64; 2],
    /// The data hold this far beyond each.
    pub slack: [f64; 2],
}

/// Where a [`Profile`](super::Profile) or a [`Frame`](super::Frame) has data.
#[derive(Clone, Debug)]
pub struct Cover {
    path: PathBuf,
    /// Each with the range of the grid.
    spans: Vec<(Span, [f64; 2])>,
}

impl Span {
    /// Whether the data end before a place, below and above.
    fn misses(&self, [lower, upper]: [f64; 2]) -> [bool; 2] {
        [lower < self.ends[0] - self.slack[0], upper > self.ends[1] + self.slack[1]]
    }

    fn describe(&self) -> String {
        format!("it covers {} from {} to {}", AXES[self.axis], self.ends[0], self.ends[1])
    }
}

impl Cover {
    pub(super) fn new(path: &Path, spans: Vec<Span>, grid: &Grid) -> Self {
        let with_range = |span: Span| (span.clone(), grid.ranges()[span.axis]);
        Self { path: path.into(), spans: spans.into_iter().map(with_range).collect() }
    }

    /// The axes along which the data vary.
    pub fn axes(&self) -> Vec<usize> {
        self.spans.iter().map(|(span, _)| span.axis).collect()
    }

    /// Refuses data that do not cover the whole grid.
    pub fn check_grid(&self) -> Result<()> {
        match self.spans.iter().find(|(span, range)| span.misses(*range).contains(&true)) {
            Some((span, [start, end])) => Err(in_file(&self.path)(format!(
                "{}, but the grid goes from {start} to {end}",
                span.describe()
            ))),
            None => Ok(()),
        }
    }

    /// Refuses a point beyond the data. Where they reach the end of the grid, their last values go on,
    /// since the solver asks for points beyond the domain too.
    pub fn check_point(&self, point: [f64; 3]) -> Result<()> {
        for (span, range) in &self.spans {
            let (at, is_short) = (point[span.axis], span.misses(*range));
            if (0..2).any(|end| is_short[end] && span.misses([at; 2])[end]) {
                return Err(in_file(&self.path)(format!(
                    "{}, but is asked for {at}",
                    span.describe()
                )));
            }
        }
        Ok(())
    }
}
