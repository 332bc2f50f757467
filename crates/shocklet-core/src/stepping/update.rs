//! The conservative update of the cell averages, eq. (2.4).

use std::collections::BTreeMap;

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Real, for_rows};

use crate::error::Result;
use crate::layer::{LayerStep, brake_films};
use crate::mesh::{Array, Index, Metric, Region, Tiles, add_rows, per_axis, shifted, with_count};
use crate::problem::{Problem, crossing_rate, limit_sinks, may_drain, relax};
use crate::state::{Equilibrium, FluxRegister, Walls};

/// `old - k div f` for a row of cells, from the fluxes on their lower and upper faces along each axis.
fn subtract_divergence(
    metric: Metric,
    first: Index,
    old: Rows,
    k: f64,
    fluxes: [[Rows; 2]; 3],
    mut out: RowsMut,
) {
    let count = out.count();
    with_count!(metric.grid.dimensions(), AXES in [1, 2, 3] => {
        let ratios: [Scratch; AXES] =
            std::array::from_fn(|axis| metric.per_volume(axis, k, first, count));
        let ratios = ratios.each_ref().map(Scratch::rows);
        for_rows!(out.height(), count, |i, at| {
            // Summed first and not fused, so that x and y round alike.
            let mut change = Real::zero();
            for axis in 0..AXES {
                let [lower, upper] = fluxes[axis];
                change += ratios[axis].load(0, at) * (upper.load(i, at) - lower.load(i, at));
            }
            out.store(i, at, old.load(i, at) - change);
        })
    });
}

/// One box's step of size `k`.
pub(super) struct Update<'a> {
    pub problem: &'a Problem,
    pub cells: Region,
    pub tiles: &'a Tiles,
    pub walls: &'a Walls,
    pub equilibrium: Option<&'a Equilibrium>,
    pub old: &'a Array,
    pub k: f64,
}

/// The part of a flux register that moves things between cells.
#[derive(Clone, Copy)]
struct Moved<'a> {
    fluxes: &'a [Array],
    merged: &'a BTreeMap<Index, Vec<f64>>,
}

/// That part, and the gains.
fn split(register: &mut FluxRegister) -> (Moved<'_>, Option<&mut Array>) {
    (Moved { fluxes: &register.fluxes, merged: &register.merged }, register.gains.as_mut())
}

/// What is found in the new averages.
#[derive(Default)]
pub(crate) struct Findings {
    pub inadmissible: Vec<Index>,
    /// See [`crossing_rate`]; of no use if a cell is inadmissible.
    pub rate: f64,
    pub braked_cells: u64,
}

impl Findings {
    pub fn of_all(parts: Vec<Self>) -> Self {
        Self {
            rate: parts.iter().map(|part| part.rate).fold(0.0, f64::max),
            braked_cells: parts.iter().map(|part| part.braked_cells).sum(),
            inadmissible: parts.into_iter().flat_map(|part| part.inadmissible).collect(),
        }
    }
}

impl Update<'_> {
    pub fn all(&self, register: &FluxRegister, new: &mut Array) -> Result<Findings> {
        let found = self.tiles.map(self.tiles.windows(new, None).collect(), |mut window| {
            let (mut findings, has_solid) = (Findings::default(), self.walls.touch(window.region));
            for first in window.region.rows() {
                self.row(register, first, has_solid, window.row_mut(first), &mut findings)?;
            }
            Ok(findings)
        })?;
        Ok(Findings::of_all(found))
    }

    /// A row of cells after the fluxes alone.
    fn transport(&self, moved: Moved, first: Index, mut out: RowsMut) {
        let count = out.count();
        let faces = |axis: usize| {
            moved
                .fluxes
                .get(axis)
                .map(|own| [0, 1].map(|offset| own.row(shifted(first, axis, offset), count)))
        };
        let fluxes = per_axis(|axis| faces(axis).unwrap_or_default());
        subtract_divergence(
            self.problem.metric(),
            first,
            self.old.row(first, count),
            self.k,
            fluxes,
            out.reborrow(),
        );
        let [i, j, k] = first;
        for (key, values) in moved.merged.range([k, j, i]..[k, j, i + count as isize]) {
            out.set_column((key[2] - i) as usize, values);
        }
    }

    /// Cuts the sinks of all cells to what the fluxes leave.
    pub fn limit_sinks(&self, register: &mut FluxRegister) -> Result<()> {
        let (moved, Some(gains)) = split(register) else { return Ok(()) };
        let work = self.tiles.map(self.tiles.windows(gains, None).collect(), |mut window| {
            window
                .region
                .rows()
                .for_each(|first| self.limit_sinks_in(moved, first, window.row_mut(first)));
            Ok(())
        });
        work.map(drop)
    }

    fn limit_sinks_in(&self, moved: Moved, first: Index, gains: RowsMut) {
        let mut left = Scratch::new(self.old.height(), gains.count());
        self.transport(moved, first, left.rows_mut());
        limit_sinks(self.problem, left.rows(), 1.0, gains);
    }

    /// Makes one cell's new average again, after its fluxes have changed.
    pub fn again(
        &self,
        register: &mut FluxRegister,
        cell: Index,
        new: &mut Array,
        findings: &mut Findings,
    ) -> Result<()> {
        if may_drain(self.problem)
            && let (moved, Some(gains)) = split(register)
        {
            self.limit_sinks_in(moved, cell, gains.row_mut(cell, 1));
        }
        self.row(register, cell, true, new.row_mut(cell, 1), findings)
    }

    /// Counts what a stiff source and the braking of films have done to the `new` averages among the
    /// gains, for the budget.
    pub fn book_changes(&self, register: &mut FluxRegister, new: &Array) -> Result<()> {
        let (transported, Some(gains)) = split(register) else { return Ok(()) };
        let work = self.tiles.map(self.tiles.windows(gains, None).collect(), |mut window| {
            let mut moved = Scratch::new(new.height(), window.region.len(0));
            for first in window.region.rows() {
                self.transport(transported, first, moved.rows_mut());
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

    fn row(
        &self,
        register: &FluxRegister,
        first: Index,
        has_solid: bool,
        mut out: RowsMut,
        findings: &mut Findings,
    ) -> Result<()> {
        let (problem, count) = (self.problem, out.count());
        let FluxRegister { fluxes, merged, .. } = register;
        self.transport(Moved { fluxes, merged }, first, out.reborrow());
        if let Some(gains) = &register.gains {
            add_rows(gains.row(first, count), out.reborrow());
        }
        relax(problem, self.k, out.reborrow())?;
        if let (Some(layer), Some(gains), true) =
            (problem.layer(), &register.gains, problem.safeguards().braked_cells)
        {
            let is_covered = &|cell| self.walls.is_covered(cell);
            let step = LayerStep { grid: &problem.grid, old: self.old, fluxes, gains, is_covered };
            findings.braked_cells += brake_films(layer, step, first, out.reborrow())?;
        }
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
            let cell = &|column: usize| shifted(first, 0, column as isize);
            findings.rate = findings.rate.max(crossing_rate(problem, (w.rows(), cell), solid)?);
        }
        findings
            .inadmissible
            .extend(inadmissible.into_iter().map(|column| shifted(first, 0, column as isize)));
        Ok(())
    }
}
