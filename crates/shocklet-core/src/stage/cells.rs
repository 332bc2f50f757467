//! A stage's work on a tile's cells: the sources in them, and the half-stage averages.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Real, for_rows};

use super::trim::Trimmed;
use super::{Phase, Stage, Tile};
use crate::geometry::Geometry;
use crate::grid::shifted;
use crate::sum::{gauss_means, with_count};
use crate::update::subtract_divergence;
use crate::{Array, Error, Index, Points, Result, source};

/// The face means that a sweep leaves, in states. Without a source there is only the first.
pub(super) const HALF_FLUX: usize = 0;
pub(super) const FLUX: usize = 1;
pub(super) const STATE: usize = 2;
pub(super) const STATE_RATE: usize = 3;

/// The share of a step over which a source is differenced in time.
const INSTANT: f64 = 1.0 / (1 << 16) as f64;
/// A source that changes by more than this share of itself in an instant may have jumped.
const SUDDEN: f64 = 1e-2;

/// The lower and upper faces of a row of cells, along each axis.
type Around<'a> = [[Rows<'a>; 2]; 3];

impl Stage<'_> {
    pub(super) fn balance_height(&self) -> usize {
        self.size() * if self.problem.has_source() { 4 } else { 1 }
    }

    /// Returns the number of cells that were held back.
    pub(super) fn advance_cells(
        &self,
        tile: &mut Tile,
        trimmed: Trimmed,
        balances: &[Array],
    ) -> Result<u64> {
        if tile.half_cells.is_none() && tile.gains.is_none() {
            return Ok(0);
        }
        let (n, count, k) = (self.size(), tile.cells.len(0), self.k);
        let has_solid = self.walls.touch(tile.cells);
        let mut held = 0;
        for first in tile.cells.rows() {
            let around = |part: usize| -> Around {
                let face = |axis: usize, offset| {
                    balances[axis].row(shifted(first, axis, offset), count).band(part * n, n)
                };
                std::array::from_fn(|axis| {
                    if axis < balances.len() {
                        [face(axis, 0), face(axis, 1)]
                    } else {
                        Default::default()
                    }
                })
            };
            let is_solid =
                |&column: &usize| self.walls.is_solid(shifted(first, 0, column as isize));
            let solid: Vec<usize> =
                if has_solid { (0..count).filter(is_solid).collect() } else { Vec::new() };
            let old = self.state.cells.row(first, count);
            let mut half = tile.half_cells.as_mut().map(|window| window.row_mut(first));
            if let Some(half) = &mut half {
                subtract_divergence(
                    self.problem,
                    first,
                    old,
                    k / 2.0,
                    around(HALF_FLUX),
                    half.reborrow(),
                );
            }
            if let Some(gains) = &mut tile.gains {
                let means = self.source_means(
                    first,
                    self.plain.row(first, count),
                    [around(FLUX), around(STATE), around(STATE_RATE)],
                    &solid,
                )?;
                self.enter_source(
                    means.rows(),
                    half.as_mut().map(RowsMut::reborrow),
                    gains.row_mut(first),
                );
            }
            if let Some(half) = half {
                held += self.hold_back(first, old, &solid, trimmed, half)?;
            }
        }
        Ok(held)
    }

    /// The half stage only predicts rates, so a cell that it spoils may keep its old average
    /// with no loss of conservation.
    fn hold_back(
        &self,
        first: Index,
        old: Rows,
        solid: &[usize],
        trimmed: Trimmed,
        mut half: RowsMut,
    ) -> Result<u64> {
        solid.iter().for_each(|&column| half.set_column(column, &self.walls.filler[1]));
        let w = self.problem.equations().primitive(half.rows())?;
        let mut held = 0;
        for column in self.problem.inadmissible(w.rows()) {
            if !self.problem.scheme.safeguards {
                let cell = self.problem.grid.describe_cell(shifted(first, 0, column as isize));
                let objection = self.problem.objection(w.rows(), column).unwrap_or_default();
                return Err(Error::run(format_args!("at the half stage, {cell} has {objection}")));
            }
            half.set_column(column, &old.column(column));
            held += trimmed.weight(shifted(first, 0, column as isize));
        }
        Ok(held)
    }

    /// Sources enter a step as fluxes do: `means` holds s and then s_t.
    fn enter_source(&self, means: Rows, half: Option<RowsMut>, mut gains: RowsMut) {
        let (n, k, phase) = (self.size(), self.k, self.phase);
        if let Some(mut half) = half {
            for_rows!(n, half.count(), |i, at| {
                half.add(
                    i,
                    at,
                    k / 2.0 * means.load(n + i, at).mul_add(k / 4.0, means.load(i, at)),
                );
            });
        }
        let weight = phase.rate_weight() * k;
        for_rows!(n, gains.count(), |i, at| {
            let change = weight * means.load(n + i, at);
            if phase == Phase::Second {
                gains.add(i, at, k * change)
            } else {
                gains.store(i, at, k * (means.load(i, at) + change))
            }
        });
    }

    /// The cell means of the source and of its time derivative, by Gauss quadrature. A linear
    /// profile gives fourth order, since the quadratic term vanishes at the Gauss points.
    fn source_means(
        &self,
        first: Index,
        old: Rows,
        [fluxes, states, rates]: [Around; 3],
        solid: &[usize],
    ) -> Result<Scratch> {
        let (problem, n, count) = (self.problem, self.size(), old.count());
        let (grid, equations) = (&problem.grid, problem.equations());
        let points = 1 << grid.dimensions();
        let [mut u, mut w, mut s, mut s_t] = [(); 4].map(|()| Scratch::new(points * n, count));
        let mut positions = Vec::with_capacity(points);
        for point in 0..points {
            let [mut u, mut w, s] =
                [&mut u, &mut w, &mut s].map(|all| all.rows_mut().band(point * n, n));
            self.linear_profile(old, states, point, u.reborrow());
            equations.to_primitive(u.rows(), w.reborrow())?;
            for column in self.problem.inadmissible(w.rows()) {
                u.set_column(column, &old.column(column));
                equations.to_primitive(
                    old.columns(column..column + 1),
                    w.reborrow().columns(column..column + 1),
                )?;
            }
            positions.push(grid.points(first, count, grid.cell_point(point)));
            source::checked(
                source::in_cells,
                problem,
                Points::new(positions[point].rows(), self.time).with_state(w.rows()),
                solid,
                s,
            )?;
        }
        let mut means = Scratch::new(2 * n, count);
        self.cell_means(first, s.rows(), means.rows_mut().band(0, n));

        let [mut mean_rate, mut u_t] = [(); 2].map(|()| Scratch::new(n, count));
        subtract_divergence(problem, first, means.rows(), 1.0, fluxes, mean_rate.rows_mut());
        if let Some(geometry) = Geometry::of(problem) {
            geometry.plain(
                problem,
                first,
                Scratch::copy_of(mean_rate.rows()).rows(),
                rates[geometry.axis],
                mean_rate.rows_mut(),
            );
        }
        for (point, position) in positions.iter().enumerate() {
            self.linear_profile(mean_rate.rows(), rates, point, u_t.rows_mut());
            let [u, w, s] = [&u, &w, &s].map(|all| all.rows().band(point * n, n));
            let now = Points::new(position.rows(), self.time).with_state(w);
            self.source_rate(now, [u, u_t.rows()], s, solid, s_t.rows_mut().band(point * n, n))?;
        }
        self.cell_means(first, s_t.rows(), means.rows_mut().band(n, n));
        Ok(means)
    }

    /// The volume averages of values at the Gauss points.
    fn cell_means(&self, first: Index, values: Rows, out: RowsMut) {
        let Some(geometry) = Geometry::of(self.problem) else { return gauss_means(values, out) };
        let (n, mut weighted) = (self.size(), Scratch::copy_of(values));
        (0..values.height() / n).for_each(|point| {
            geometry.weigh(
                first,
                self.problem.grid.cell_point(point),
                weighted.rows_mut().band(point * n, n),
            )
        });
        gauss_means(weighted.rows(), out);
    }

    /// The value at one Gauss point of a profile with this average and these face means.
    fn linear_profile(&self, average: Rows, faces: Around, point: usize, mut out: RowsMut) {
        let offset = self.problem.grid.cell_point(point);
        with_count!(self.problem.grid.dimensions(), AXES in [1, 2, 3] => for_rows!(out.height(), out.count(), |i, at| {
            let mut deviation = Real::zero();
            for (axis, [lower, upper]) in faces[..AXES].iter().enumerate() {
                deviation += offset[axis] * (upper.load(i, at) - lower.load(i, at));
            }
            out.store(i, at, average.load(i, at) + deviation);
        }));
    }

    /// The derivative of the source `s` along the solution, by a difference over an instant.
    fn source_rate(
        &self,
        now: Points,
        [u, u_t]: [Rows; 2],
        s: Rows,
        solid: &[usize],
        mut out: RowsMut,
    ) -> Result<()> {
        let (n, count) = (self.size(), u.count());
        // The second stage weighs twice as much, so its error backwards cancels the first one's.
        let instant = (INSTANT * self.k).max(1e-14 * self.time)
            * if self.phase == Phase::Second { -0.5 } else { 1.0 };
        let instant = (self.time + instant) - self.time;
        let source_after = |delay: f64| -> Result<Scratch> {
            let mut later = Scratch::new(n, count);
            let mut out = later.rows_mut();
            for_rows!(n, count, |i, at| {
                out.store(i, at, u_t.load(i, at).mul_add(delay, u.load(i, at)));
            });
            let mut w = self.problem.equations().primitive(later.rows())?;
            self.problem
                .inadmissible(w.rows())
                .into_iter()
                .for_each(|column| w.rows_mut().set_column(column, &now.state.column(column)));
            source::checked(
                source::in_cells,
                self.problem,
                Points::new(now.position, self.time + delay).with_state(w.rows()),
                solid,
                later.rows_mut(),
            )?;
            Ok(later)
        };
        let soon = source_after(instant)?;
        let (soon, per_instant, mut rates) = (soon.rows(), 1.0 / instant, out.reborrow());
        let sudden = for_rows!(n, count, |i, at| {
            let change = soon.load(i, at) - s.load(i, at);
            rates.store(i, at, change * per_instant);
            change.abs().gt(SUDDEN * s.load(i, at).abs())
        });
        if sudden {
            // A switch shows in only one of two instants, and has no derivative to offer.
            let later = source_after(2.0 * instant)?;
            let later = later.rows();
            for_rows!(n, count, |i, at| {
                let (change, next) =
                    (soon.load(i, at) - s.load(i, at), later.load(i, at) - soon.load(i, at));
                let switched = change.abs().gt(SUDDEN * s.load(i, at).abs());
                out.store(i, at, switched.select(change.minmod(next), change) * per_instant);
            });
        }
        Ok(())
    }
}
