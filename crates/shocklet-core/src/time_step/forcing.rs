//! Sources and boundary data that change with the time. A step ends where they switch, and is short
//! where they swing.

use shocklet_plugin::rows::{Rows, Scratch};
use shocklet_plugin::{Real, for_lanes};

use super::survey::Survey;
use crate::error::Result;
use crate::mesh::{Index, Side};
use crate::problem::{Boundary, Points, Sources};
use crate::state::{BoxView, beside_side};

/// Where in a step the data are sampled. No period fits between all of these. The second stage sees the middle.
const SAMPLES: [f64; 7] = [0.0, 0.1863, 0.4142, 0.5, 0.5963, 0.8090, 1.0];
/// Those of each fourth difference, and its weight. One may vanish by chance, but hardly two. The third is
/// for what the middle alone sees.
const DIFFERENCES: [([usize; 5], f64); 3] =
    [([0, 1, 2, 4, 5], 1.0), ([1, 2, 4, 5, 6], 1.0), ([0, 1, 3, 5, 6], 0.25)];
/// Those differences may be this share of their size. For a sine, that is a step of 1.2
/// radians, with an error of 0.3 %.
const TOLERANCE: f64 = 0.008;
/// Data count for nothing below this share of their size at other times, as the tail of a pulse.
const NEGLIGIBLE: f64 = 1e-4;
/// Those times lie up to two to this power of steps away.
const HORIZON: i32 = 8;
/// The fourth difference in time of a passing front, over its second difference in space, is less.
const FRONT: f64 = 16.0;
/// Noise is rough within this share of a step.
const INSTANT: f64 = 1e-7;
/// A switch is found to this share of a step.
const SHARPNESS: f64 = 1e-12;
/// A plugin's source is tried after delays of about two to these powers, whatever the run's length.
const DELAYS: std::ops::Range<i32> = -50..60;

/// A source or one side's formula, at the state as it is now.
#[derive(Clone, Copy)]
enum Signal {
    Source(Sources),
    Side(Side),
}

/// Five of the samples, weighted for the fourth difference at a spacing of a quarter.
fn fourth_difference(
    samples: &[Scratch],
    (five, weight): ([usize; 5], f64),
) -> [(f64, Rows<'_>); 5] {
    let times = five.map(|number| SAMPLES[number]);
    let others =
        |own: f64| times.iter().filter(|&&at| at != own).map(|at| own - at).product::<f64>();
    five.map(|own| (weight * 24.0 / 256.0 / others(SAMPLES[own]), samples[own].rows()))
}

/// Raises each of `largest` to the size of a row's weighted sum of `samples`.
fn raise(largest: &mut [f64], samples: &[(f64, Rows)], is_solid: Rows) {
    for (i, largest) in largest.iter_mut().enumerate() {
        *largest = largest.max(for_lanes!(is_solid.count(), |at| {
            let mut sum = Real::zero();
            for (weight, rows) in samples {
                sum += *weight * rows.load(i, at);
            }
            (sum.is_finite() & is_solid.load(0, at).equals(0.0)).select(sum.abs(), 0.0)
        }));
    }
}

/// Gives a signal's values in a row at a time, with the places moved by some cells along an axis.
type Sampler<'a> = &'a dyn Fn(f64, (usize, f64)) -> Result<Scratch>;
const HERE: (usize, f64) = (0, 0.0);

impl Survey<'_> {
    /// The sources that depend on the time. A plugin does not say, so its source is tried.
    pub(super) fn timed_sources(&self) -> Result<Option<Sources>> {
        let (problem, now) = (self.problem, self.time);
        let mut differs = false;
        if problem.equations().description().has_source {
            let changes =
                self.measure(Signal::Source(Sources::Equations), 1, |sample, solid, largest| {
                    let first = sample(now, HERE)?;
                    for delay in DELAYS.map(|power| 0.618 * 2_f64.powi(power)) {
                        // The run may stop before it comes that far.
                        if let Ok(later) = sample(now + delay, HERE) {
                            raise(largest, &[(1.0, first.rows()), (-1.0, later.rows())], solid);
                        }
                    }
                    Ok(())
                })?;
            differs = changes.iter().any(|&change| change > 0.0);
        }
        let is_timed = problem.source.as_ref().is_some_and(|formula| !formula.is_steady());
        Ok(if differs { Some(Sources::All) } else { is_timed.then_some(Sources::Formula) })
    }

    /// The longest time from now, up to `k`, over which all forcing is smooth. A switch is its end.
    pub(super) fn smooth_interval(&self, source: Option<Sources>, mut k: f64) -> Result<f64> {
        let varies = |side: &Side| self.problem.boundary(*side).varies();
        let sides = Side::all(self.problem.grid.dimensions()).filter(varies).map(Signal::Side);
        for signal in source.map(Signal::Source).into_iter().chain(sides) {
            let Some(allowed) = self.allowance(signal, k)? else { continue };
            let (mut smooth, least) = (0.0, (SHARPNESS * k).max(8.0 * f64::EPSILON * self.time));
            while k - smooth > least {
                let middle = 0.5 * (smooth + k);
                *if self.is_rough(signal, [0.0, middle], &allowed)? {
                    &mut k
                } else {
                    &mut smooth
                } = middle;
            }
        }
        Ok(k)
    }

    /// The largest of `bands` numbers for each row of a signal.
    fn measure(
        &self,
        signal: Signal,
        bands: usize,
        work: impl Fn(Sampler, Rows, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<Vec<f64>> {
        let (problem, grid, n) =
            (self.problem, &self.problem.grid, self.problem.equations().size());
        let is_given = matches!(signal, Signal::Side(side) if matches!(problem.boundary(side), Boundary::Given(_)));
        let height = n + usize::from(is_given);
        let in_cells = |view: BoxView,
                        cells: &[Index],
                        [position, w]: [Scratch; 2],
                        largest: &mut [f64]| {
            let mut solid = Scratch::new(1, w.rows().count());
            solid.row_mut(0).fill(0.0);
            for column in (0..w.rows().count()).filter(|_| problem.solid.is_some()) {
                let (first, along) =
                    if cells.len() > 1 { (cells[column], 0) } else { (cells[0], column) };
                solid.row_mut(0)[column] = view.is_covered(first, along).into();
            }
            let sample = |time: f64, (axis, by): (usize, f64)| {
                let (mut moved, [lo, hi]) =
                    (Scratch::copy_of(position.rows()), grid.ranges()[axis]);
                for place in moved.row_mut(axis).iter_mut().filter(|_| by != 0.0) {
                    let next = *place + by * grid.width(axis, grid.locate(axis, *place) as isize);
                    *place = if (lo..=hi).contains(&next) { next } else { *place };
                }
                let points = Points::new(moved.rows(), time).with_state(w.rows());
                let mut values = Scratch::new(height, solid.rows().count());
                match signal {
                    Signal::Source(part) => part.evaluate(problem, points, values.rows_mut())?,
                    Signal::Side(side) => problem
                        .boundary(side)
                        .formula()
                        .map_or(Ok(()), |own| own.evaluate(points, values.rows_mut()))?,
                }
                Ok(values)
            };
            work(&sample, solid.rows(), largest)
        };
        let Signal::Side(side) = signal else {
            return self.largest_in_rows(bands * height, |view, first, count, largest| {
                in_cells(view, &[first], view.centres(first, count)?, largest)
            });
        };
        self.largest_in_tiles(bands * height, &|view, tile, largest| {
            let cells: Vec<Index> = grid.last_cells(side, tile).indices().collect();
            cells.chunks(512).try_for_each(|cells| {
                in_cells(
                    view,
                    cells,
                    beside_side(problem, side, &view.state.cells, cells)?,
                    largest,
                )
            })
        })
    }

    /// Whether a row's fourth difference, over `k` from `delay` on, exceeds the tolerance and what is `allowed`.
    fn is_rough(&self, signal: Signal, [delay, k]: [f64; 2], allowed: &[f64]) -> Result<bool> {
        let now = self.time;
        let found = self.measure(signal, 2, |sample, solid, largest| {
            let samples = SAMPLES.iter().map(|share| sample(now + (delay + share * k), HERE));
            let (samples, height) = (samples.collect::<Result<Vec<_>>>()?, largest.len() / 2);
            for five in DIFFERENCES {
                raise(&mut largest[..height], &fourth_difference(&samples, five), solid);
            }
            samples
                .iter()
                .for_each(|own| raise(&mut largest[height..], &[(1.0, own.rows())], solid));
            Ok(())
        })?;
        let (differences, sizes) = found.split_at(found.len() / 2);
        Ok((0..sizes.len())
            .any(|i| differences[i] > TOLERANCE * sizes[i] + allowed.get(i).unwrap_or(&0.0)))
    }

    /// If the signal is rough over `k`: how large each row's fourth difference may be all the same.
    /// A front that moves along the grid is as rough in space, and needs no smaller step.
    fn allowance(&self, signal: Signal, k: f64) -> Result<Option<Vec<f64>>> {
        if !self.is_rough(signal, [0.0, k], &[])? {
            return Ok(None);
        }
        let now = self.time;
        let (problem, ends) = (self.problem, [now, now + k]);
        let is_along = |axis: &usize| !matches!(signal, Signal::Side(side) if side.axis == *axis);
        let bends = self.measure(signal, 2, |sample, solid, largest| {
            for (time, largest) in ends.into_iter().zip(largest.chunks_mut(largest.len() / 2)) {
                let own = sample(time, HERE)?;
                for axis in (0..problem.grid.dimensions()).filter(is_along) {
                    let [below, above] = [sample(time, (axis, -1.0))?, sample(time, (axis, 1.0))?];
                    raise(
                        largest,
                        &[(1.0, below.rows()), (1.0, above.rows()), (-2.0, own.rows())],
                        solid,
                    );
                }
            }
            Ok(())
        })?;
        let height = bends.len() / 2;
        let mut allowed: Vec<f64> =
            (0..height).map(|i| FRONT * bends[i].min(bends[height + i])).collect();
        if !self.is_rough(signal, [0.0, k], &allowed)? {
            return Ok(None);
        }
        // No step can follow noise, which is rough at every scale.
        let mut rough_instants = 0;
        for share in [0.31, 0.53, 0.79] {
            let instant = (INSTANT * k).max(1e-13 * now);
            rough_instants += u32::from(self.is_rough(signal, [share * k, instant], &[])?);
        }
        if rough_instants > 1 {
            return Ok(None);
        }
        let sizes = self.measure(signal, 1, |sample, solid, largest| {
            for delay in (1..=HORIZON).flat_map(|power| [-k, k].map(|k| k * 2_f64.powi(power))) {
                let time = (now + delay).max(problem.start_time);
                // The run may stop before it comes that far.
                if let Ok(values) = sample(time, HERE) {
                    raise(largest, &[(1.0, values.rows())], solid);
                }
            }
            Ok(())
        })?;
        allowed.iter_mut().zip(sizes).for_each(|(allowed, size)| *allowed += NEGLIGIBLE * size);
        Ok(self.is_rough(signal, [0.0, k], &allowed)?.then_some(allowed))
    }
}
