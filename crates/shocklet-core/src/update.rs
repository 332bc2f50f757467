//! The conservative update of the cell averages, eq. (2.4).

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Bound, Real, for_rows};

use crate::cut::CutCells;
use crate::equilibrium::Equilibrium;
use crate::geometry::{self, Geometry};
use crate::grid::{per_axis, shifted};
use crate::pace::crossing_rate;
use crate::safeguards::films;
use crate::stage::Sums;
use crate::sum::{add_rows, with_count};
use crate::tiles::Tiles;
use crate::walls::Walls;
use crate::{Array, Index, Problem, Result};

/// `old - k div f` for a row of cells, from the fluxes on their lower and upper faces along each axis.
fn subtract_divergence(
    problem: &Problem,
    first: Index,
    old: Rows,
    k: f64,
    fluxes: [[Rows; 2]; 3],
    mut out: RowsMut,
) {
    let per_volume = Geometry::of(problem).map(|geometry| {
        let factors = geometry.row(first, out.count(), |radius| 1.0 / geometry.mean_weight(radius));
        let mut copies = fluxes[geometry.axis].map(Scratch::copy_of);
        copies.iter_mut().for_each(|copy| geometry::scale(factors.rows(), copy.rows_mut()));
        (geometry.axis, copies)
    });
    let mut fluxes: [[Rows; 2]; 3] = fluxes;
    if let Some((axis, copies)) = &per_volume {
        fluxes[*axis] = copies.each_ref().map(Scratch::rows);
    }
    let ratios = per_axis(|axis| k / problem.grid.spacing(axis));
    with_count!(problem.grid.dimensions(), AXES in [1, 2, 3] => for_rows!(out.height(), out.count(), |i, at| {
        // Summed first and not fused, so that x and y round alike.
        let mut change = Real::zero();
        for (axis, [lower, upper]) in fluxes[..AXES].iter().enumerate() {
            change += ratios[axis] * (upper.load(i, at) - lower.load(i, at));
        }
        out.store(i, at, old.load(i, at) - change);
    }));
}

/// Lets the equations' stiff source, if they have one, act on conserved states for some time.
pub(crate) fn relax(problem: &Problem, time: f64, states: RowsMut) -> Result<()> {
    if problem.equations().description().has_relaxation {
        problem.equations().relax(Scratch::copy_of(states.rows()).rows(), time, states)?;
    }
    Ok(())
}

/// One step from the averages `old`.
pub(crate) struct Update<'a> {
    pub problem: &'a Problem,
    pub walls: &'a Walls,
    pub equilibrium: Option<&'a Equilibrium>,
    pub cut: Option<&'a CutCells>,
    pub old: &'a Array,
    pub k: f64,
}

/// What is found in the new averages.
#[derive(Default)]
pub(crate) struct Findings {
    pub inadmissible: Vec<Index>,
    /// See [`crossing_rate`]; of no use if a cell is inadmissible.
    pub rate: f64,
}

impl Update<'_> {
    pub fn all(&self, tiles: &Tiles, sums: &Sums, new: &mut Array) -> Result<Findings> {
        let found = tiles.map(tiles.windows(new, None).collect(), |mut window| {
            let (mut findings, has_solid) = (Findings::default(), self.walls.touch(window.region));
            for first in window.region.rows() {
                self.row(sums, first, has_solid, window.row_mut(first), &mut findings)?;
            }
            Ok(findings)
        })?;
        let rate = found.iter().map(|findings| findings.rate).fold(0.0, f64::max);
        Ok(Findings {
            inadmissible: found.into_iter().flat_map(|findings| findings.inadmissible).collect(),
            rate,
        })
    }

    /// A row of cells after the fluxes alone.
    fn transport(&self, fluxes: &[Array], first: Index, mut out: RowsMut) {
        let count = out.count();
        let faces = |axis: usize| {
            fluxes
                .get(axis)
                .map(|own| [0, 1].map(|offset| own.row(shifted(first, axis, offset), count)))
        };
        let fluxes = per_axis(|axis| faces(axis).unwrap_or_default());
        subtract_divergence(
            self.problem,
            first,
            self.old.row(first, count),
            self.k,
            fluxes,
            out.reborrow(),
        );
        self.cut.into_iter().for_each(|cut| cut.set_merged(first, out.reborrow()));
    }

    /// [`limit_sinks_in`](Self::limit_sinks_in) all cells.
    pub fn limit_sinks(&self, tiles: &Tiles, sums: &mut Sums) -> Result<()> {
        let Some(gains) = &mut sums.gains else { return Ok(()) };
        let work = tiles.map(tiles.windows(gains, None).collect(), |mut window| {
            for first in window.region.rows() {
                self.limit_sinks_in(&sums.fluxes, first, window.row_mut(first));
            }
            Ok(())
        });
        work.map(drop)
    }

    /// Where a sink would take more than there is of a variable that may be 0, it stops at that. A
    /// product is no part of it.
    pub fn limit_sinks_in(&self, fluxes: &[Array], first: Index, mut gains: RowsMut) {
        let (unknowns, n) = (self.problem.equations().description().unknowns(), self.old.height());
        let stores = (0..unknowns.len()).filter(|&i| unknowns[i].bound == Bound::NonNegative);
        for store in stores.filter(|_| self.problem.has_source()) {
            let mut left = Scratch::new(n, gains.count());
            self.transport(fluxes, first, left.rows_mut());
            for column in 0..gains.count() {
                let (left, gain) =
                    (left.row(store)[column].max(0.0), gains.rows().get(store, column));
                if left + gain < 0.0 {
                    for i in 0..n {
                        let product =
                            if gains.height() > n { gains.rows().get(n + i, column) } else { 0.0 };
                        gains.set(
                            i,
                            column,
                            product + (gains.rows().get(i, column) - product) * (left / -gain),
                        );
                    }
                    gains.set(store, column, -left);
                }
            }
        }
    }

    /// Counts what a stiff source and the braking of films have done to the `new` averages among the
    /// gains, for the budget.
    pub fn book_changes(&self, tiles: &Tiles, sums: &mut Sums, new: &Array) -> Result<()> {
        let Some(gains) = sums.gains.as_mut().filter(|_| self.problem.has_late_changes()) else {
            return Ok(());
        };
        let work = tiles.map(tiles.windows(gains, None).collect(), |mut window| {
            let mut moved = Scratch::new(new.height(), window.region.len(0));
            for first in window.region.rows() {
                self.transport(&sums.fluxes, first, moved.rows_mut());
                let (moved, mut gains) = (moved.rows(), window.row_mut(first));
                let new = new.row(first, moved.count());
                for_rows!(new.height(), new.count(), |i, at| gains.store(
                    i,
                    at,
                    new.load(i, at) - moved.load(i, at)
                ));
            }
            Ok(())
        });
        work.map(drop)
    }

    pub fn row(
        &self,
        sums: &Sums,
        first: Index,
        has_solid: bool,
        mut out: RowsMut,
        findings: &mut Findings,
    ) -> Result<()> {
        let (problem, count) = (self.problem, out.count());
        self.transport(&sums.fluxes, first, out.reborrow());
        if let Some(gains) = &sums.gains {
            add_rows(gains.row(first, count), out.reborrow());
        }
        relax(problem, self.k, out.reborrow())?;
        films::brake(self, sums, first, out.reborrow())?;
        let solid = has_solid.then(|| self.walls.covered(first, count)).flatten();
        let solid = solid.as_ref().map(Scratch::rows);
        for (column, _) in solid
            .iter()
            .flat_map(|solid| solid.row(0).iter().enumerate())
            .filter(|(_, solid)| **solid != 0.0)
        {
            out.set_column(column, &self.walls.filler[1]);
        }
        let w = problem.equations().primitive(out.rows())?;
        let inadmissible = problem.inadmissible(w.rows());
        if inadmissible.is_empty() {
            findings.rate = findings.rate.max(crossing_rate(problem, w.rows(), solid)?);
        }
        findings
            .inadmissible
            .extend(inadmissible.into_iter().map(|column| shifted(first, 0, column as isize)));
        Ok(())
    }
}
