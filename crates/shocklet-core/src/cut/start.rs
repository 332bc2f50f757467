//! The averages of merged cells at the start.

use shocklet_plugin::rows::Scratch;

use super::cells::CutCells;
use super::geometry::{are_fluid, locate};
use super::jumps::{across_jump, place_in_fluid};
use crate::error::Result;
use crate::mesh::{Array, Index, Region, positions};
use crate::problem::{Formula, Problem, Quadrature};
use crate::state::Walls;

/// How far a cell looks for fluid to take its state from.
const FARTHEST: isize = 3;

impl CutCells {
    /// A formula's conserved averages in some merged cells. Unless it jumps, those are its values at their
    /// centroids. With coefficients or a product, a group has one state.
    pub fn sample(
        &self,
        problem: &Problem,
        quadrature: &Quadrature,
        cells: &[Index],
    ) -> Result<Scratch> {
        let (equations, groups) = (problem.equations(), &self.groups);
        let sharing = |cell: Index| match equations.is_plain() {
            true => vec![cell],
            false => groups.members(groups.root(cell)),
        };
        let place = |&cell: &Index| place_in_fluid(problem, &groups.geometry, sharing(cell)[0]);
        let mut states = quadrature.sample(positions(cells.iter().map(place)).rows(), |_| false)?;
        // A mixture of two media would be a third.
        if !equations.coefficients().is_empty() {
            return Ok(states);
        }
        let variables = &equations.description().variables;
        let (tracers, flow): (Vec<usize>, Vec<usize>) =
            (0..variables.len()).partition(|&i| variables[i].is_fraction);
        for (column, &cell) in cells.iter().enumerate() {
            let mean = |own: &[usize]| {
                across_jump(problem, quadrature, &groups.geometry, (&sharing(cell), own))
            };
            if let Some(mean) = mean(&flow)? {
                states.rows_mut().set_column(column, &mean);
            } else if !tracers.is_empty()
                && let Some(mean) = mean(&tracers)?.filter(|own| own[0] != 0.0)
            {
                // Tracers change no bit of the flow.
                let carrier = states.row(0)[column];
                tracers
                    .iter()
                    .for_each(|&i| states.row_mut(i)[column] = carrier * (mean[i] / mean[0]));
            }
        }
        Ok(states)
    }

    /// Sets the box's merged cells from a formula.
    pub fn project(
        &self,
        problem: &Problem,
        (formula, quadrature): (&dyn Formula, &Quadrature),
        walls: &Walls,
        averages: &mut Array,
    ) -> Result<()> {
        let cells: Vec<Index> =
            walls.merged_cells().filter(|&cell| self.cells.contains(cell)).collect();
        let samples = self.sample(problem, quadrature, &cells)?;
        for (column, &cell) in cells.iter().enumerate() {
            if !formula.averages(&problem.grid, cell, averages.row_mut(cell, 1)) {
                averages.row_mut(cell, 1).copy_from(samples.rows().columns(column..column + 1));
            }
        }
        Ok(())
    }

    /// For averages, with their ghost cells, of a run in which a cell was solid if its centre was: gives those that
    /// now have fluid the mean of the nearest that had some. Returns, for each cell whose amounts that
    /// changes, its average and its share of fluid before.
    pub fn uncover(
        &self,
        problem: &Problem,
        walls: &Walls,
        averages: &mut Array,
    ) -> Result<Vec<(Index, Vec<f64>, f64)>> {
        let dimensions = problem.grid.dimensions();
        let had_fluid = |cells: &[Index]| {
            let centres = cells.iter().map(|&cell| locate(problem, cell, [0.0; 3]));
            are_fluid(problem, positions(centres).rows())
        };
        let (cells, mut changes) = (
            Vec::from_iter(walls.merged_cells().filter(|&cell| self.cells.contains(cell))),
            Vec::new(),
        );
        for (&cell, had) in cells.iter().zip(had_fluid(&cells)?) {
            changes.push((cell, averages.row(cell, 1).column(0), f64::from(had)));
            for width in (1..=FARTHEST).take_while(|_| !had) {
                let near: Vec<Index> = Region::of(cell)
                    .widened(dimensions, width)
                    .indices()
                    .filter(|&own| {
                        self.groups.geometry.own(own).is_some() && !walls.is_covered(own)
                    })
                    .collect();
                let near: Vec<Index> = near
                    .iter()
                    .zip(had_fluid(&near)?)
                    .filter(|(_, had)| *had)
                    .map(|(own, _)| *own)
                    .collect();
                if !near.is_empty() {
                    let mean = |i: usize| {
                        near.iter().map(|&own| averages.get(own, i)).sum::<f64>()
                            / near.len() as f64
                    };
                    let means: Vec<f64> = (0..averages.height()).map(mean).collect();
                    averages.row_mut(cell, 1).set_column(0, &means);
                    break;
                }
            }
        }
        Ok(changes)
    }
}
