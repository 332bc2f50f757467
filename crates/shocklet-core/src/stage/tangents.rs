//! The derivatives of the solution along a row of faces.
//!
//! Each face keeps *samples* along each tangent, one for every pair of Gauss points:
//!
//! - In the first stage, the mean of the GRP's states, which are upwinded already.
//! - In the second, the means of the data on either side, which are upwinded after differencing.
//!   The sides differ by O(h³) there, so upwinded states jump where a wave's speed changes sign,
//!   and their differences would cost an order.
//! - In a second-order step, the limited slopes of the cells on either side. A central difference
//!   is unstable with one stage.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch, mean};
use shocklet_plugin::{Real, for_lanes, for_rows};

use super::Phase;
use super::sweep::Sweep;
use super::walls::Entries;
use crate::block::TANGENT_REACH;
use crate::grid::GAUSS_POINT;
use crate::{Array, Index, Result};

/// Below this share of the fastest speed, a wave's upwinding fades out, so that rounding cannot
/// pick the side in a fluid at rest.
const RAMP: f64 = 0.01;

impl Sweep<'_> {
    pub fn sample_height(&self) -> usize {
        if self.stage.phase == Phase::First { self.n } else { 2 * self.n }
    }

    /// Which of the samples along a tangent a Gauss point enters, and its place in that pair.
    fn split_point(&self, tangent: usize, point: usize) -> (usize, usize) {
        if tangent + 1 == self.tangents.len() {
            (point / 2, point % 2)
        } else {
            (point % 2, point / 2)
        }
    }

    /// The samples along all tangents, from what `values` gives for each Gauss point.
    pub fn take_samples<'a>(&self, values: impl Fn(usize) -> Rows<'a>, mut samples: RowsMut) {
        let height = self.sample_height();
        for tangent in 0..self.tangents.len() {
            for point in (0..self.points).filter(|&point| self.split_point(tangent, point).1 == 0) {
                let [lower, upper] = [point, point + (self.points >> (tangent + 1))].map(&values);
                let slot = tangent * self.points / 2 + self.split_point(tangent, point).0;
                let mut out = samples.reborrow().band(slot * height, height);
                if self.stage.phase == Phase::Only {
                    for_rows!(height, out.count(), |i, at| {
                        out.store(i, at, upper.load(i, at) - lower.load(i, at));
                    });
                } else {
                    mean([lower, upper], out);
                }
            }
        }
    }

    /// Minus the derivative of the samples along one tangent, at the lower and then the upper
    /// Gauss point. From five faces, that is eq. (3.15).
    pub fn tangential_slopes(
        &self,
        first: Index,
        count: usize,
        solutions: &Array,
        index: usize,
    ) -> Result<Scratch> {
        let (tangent, height) = (self.tangents[index], self.points / 2 * self.sample_height());
        let (band, per_h) =
            (self.samples_row(index), 1.0 / self.stage.problem.grid.spacing(tangent));
        let mut slopes = Scratch::new(2 * height, count);
        let mut out = slopes.rows_mut();
        if self.stage.phase == Phase::Only {
            let jumps = solutions.row(first, count).band(band, height);
            for_rows!(height, count, |i, at| {
                let slope = jumps.load(i, at) * (-0.5 * per_h / GAUSS_POINT);
                out.store(i, at, slope);
                out.store(height + i, at, slope);
            });
            return Ok(slopes);
        }

        let window = -TANGENT_REACH..=TANGENT_REACH;
        let obstructions =
            self.obstructions(first, count, Some(self.axis), tangent, window.clone());
        let line = self.line(first, count, tangent, &obstructions.runs);
        let means = line.gather(solutions, (band, height), window, Entries::Cells)?;
        let [far_below, below, centre, above, far_above] = means.entries(0);
        let shock = solutions.row(first, count).band(self.solution_height() - 1, 1);
        let scale = -per_h / 12.0;
        for_rows!(height, count, |i, at| {
            let (own, scale) = (centre.load(i, at), shock.load(0, at).mul_add(-scale, scale));
            let (below, above) = (below.load(i, at) - own, above.load(i, at) - own);
            let (far_below, far_above) = (far_below.load(i, at) - own, far_above.load(i, at) - own);
            let odd = (above - below).mul_add(8.0, far_below - far_above);
            let even =
                (4.0 * GAUSS_POINT / 3.0) * (above + below).mul_add(13.0, -(far_above + far_below));
            out.store(i, at, scale * (odd - even));
            out.store(height + i, at, scale * (odd + even));
        });
        Ok(slopes)
    }

    /// `-B u_y` along one tangent, at a Gauss point with the primitive state `w`.
    pub fn tangential_term(
        &self,
        (index, point): (usize, usize),
        slopes: Rows,
        w: Rows,
        out: RowsMut,
    ) -> Result<()> {
        let (n, count, height) = (self.n, w.count(), self.sample_height());
        let (equations, tangent) = (self.stage.problem.equations(), self.tangents[index]);
        let (sample, place) = self.split_point(index, point);
        let slopes = slopes.band((place * self.points / 2 + sample) * height, height);
        if self.stage.phase == Phase::First {
            return Ok(equations.flux_change(tangent, w, slopes, out)?);
        }

        // Each wave of the normal direction takes its share from its upwind side.
        let [left, right] = [slopes.band(0, n), slopes.band(n, n)];
        let mut work = Scratch::new(5 * n, count);
        let [mut speeds, mut waves, mut shares, mut middle, mut upwinded] =
            work.rows_mut().bands(n);
        equations.speeds(self.axis, w, speeds.reborrow())?;
        equations.decompose(self.axis, w, &[left, right], waves.reborrow())?;
        let (speeds, waves) = (speeds.rows(), waves.rows());
        let [mut share, mut origin] = [shares.reborrow(), middle.reborrow()];
        for_lanes!(count, |at| {
            let mut fastest = Real::zero();
            for i in 0..n {
                fastest = fastest.max(speeds.load(i, at).abs());
            }
            let per_ramp = -0.5 / fastest.mul_add(RAMP, f64::MIN_POSITIVE);
            for i in 0..n {
                let bias = (speeds.load(i, at) * per_ramp).max(-0.5).min(0.5);
                share.store(i, at, bias * waves.load(i, at));
                origin.store(i, at, 0.5 * (left.load(i, at) + right.load(i, at)));
            }
        });
        equations.compose(self.axis, w, shares.rows(), &[middle.rows()], upwinded.reborrow())?;
        Ok(equations.flux_change(tangent, w, upwinded.rows(), out)?)
    }
}
