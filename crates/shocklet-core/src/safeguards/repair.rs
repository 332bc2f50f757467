//! Gives the faces of inadmissible cells first-order fluxes. Both cells of a face use the same
//! flux, so nothing is lost.

use std::collections::BTreeSet;

use shocklet_plugin::host::Sides;
use shocklet_plugin::rows::{Scratch, mean};

use super::repair_product::columns_of;
use crate::geometry::Geometry;
use crate::grid::shifted;
use crate::stage::Sums;
use crate::state::State;
use crate::sum::subtract_rows;
use crate::update::{Findings, Update};
use crate::{Index, Ranks, Region, Result};

/// Faces that get their flux in one call.
const BATCH: usize = 256;

pub(crate) enum Repair {
    /// This many of this rank's cells were repaired.
    Done(u64),
    /// These of this rank's cells stay inadmissible, or some on another rank do.
    Failed(Vec<Index>),
}

impl Update<'_> {
    /// Works in rounds, as a repair may spoil a neighbour. Every rank sees all cells of a round,
    /// so the result does not depend on the division of the grid.
    pub fn repair(
        &self,
        ranks: &dyn Ranks,
        block: Region,
        mut bad: Vec<Index>,
        sums: &mut Sums,
        new: &mut State,
    ) -> Result<Repair> {
        let mut repaired = BTreeSet::new();
        loop {
            let numbers: Vec<f64> = bad.iter().flatten().map(|&index| index as f64).collect();
            let round = ranks.gather_numbers(&numbers);
            let round: Vec<Index> =
                round.as_chunks().0.iter().map(|cell| cell.map(|index| index as isize)).collect();
            if round.is_empty() {
                return Ok(Repair::Done(
                    repaired.iter().filter(|&&cell| block.contains(cell)).count() as u64,
                ));
            }
            if round.iter().any(|cell| repaired.contains(cell)) {
                bad.retain(|cell| repaired.contains(cell));
                return Ok(Repair::Failed(bad));
            }
            bad = ranks.agree(self.repair_round(block, &round, sums, new))?;
            repaired.extend(round);
        }
    }

    /// Returns the cells that are inadmissible afterwards.
    fn repair_round(
        &self,
        block: Region,
        cells: &[Index],
        sums: &mut Sums,
        new: &mut State,
    ) -> Result<Vec<Index>> {
        let mut touched =
            BTreeSet::from_iter(cells.iter().copied().filter(|&cell| block.contains(cell)));
        for axis in 0..self.problem.grid.dimensions() {
            let period = if self.problem.is_periodic(axis) {
                self.problem.grid.region().hi[axis]
            } else {
                0
            };
            let images = |&cell: &Index| {
                [0, 1, period, 1 - period].map(|offset| shifted(cell, axis, offset))
            };
            let faces: BTreeSet<Index> = cells
                .iter()
                .flat_map(images)
                .filter(|&face| block.faces(axis).contains(face))
                .filter(|&face| !self.cut.is_some_and(|cut| cut.is_locked(self.walls, axis, face)))
                .collect();
            let faces = Vec::from_iter(faces);
            for faces in faces.chunks(BATCH) {
                self.replace_faces((axis, faces), block, sums, new)?;
            }
            touched.extend(
                faces
                    .iter()
                    .flat_map(|&face| [face, shifted(face, axis, -1)])
                    .filter(|&cell| block.contains(cell)),
            );
        }
        if self.problem.equations().description().has_product {
            let own: Vec<Index> = cells
                .iter()
                .copied()
                .filter(|&cell| {
                    block.contains(cell) && !self.cut.is_some_and(|cut| cut.has_in_band(cell))
                })
                .collect();
            for cells in own.chunks(BATCH) {
                self.straighten_path(cells, block, sums)?;
            }
        }
        let mut findings = Findings::default();
        for cell in touched {
            if let Some(gains) = &mut sums.gains {
                self.limit_sinks_in(&sums.fluxes, cell, gains.row_mut(cell, 1));
            }
            self.row(sums, cell, true, new.cells.row_mut(cell, 1), &mut findings)?;
        }
        Ok(findings.inadmissible)
    }

    /// Rusanov's flux of the old averages, and their mean as the interface value. With coefficients
    /// or a product, only the scheme's own flux knows which jumps are at rest.
    fn replace_faces(
        &self,
        (axis, faces): (usize, &[Index]),
        block: Region,
        sums: &mut Sums,
        new: &mut State,
    ) -> Result<()> {
        let (equations, n) = (self.problem.equations(), self.problem.equations().size());
        let mut sides = [(); 2].map(|()| Scratch::new(n, faces.len()));
        for (column, &face) in faces.iter().enumerate() {
            let cells = [shifted(face, axis, -1), face];
            for side in 0..2 {
                let behind_wall = self.walls.is_solid(cells[side]);
                let source = self.old.row(cells[if behind_wall { 1 - side } else { side }], 1);
                for i in 0..n {
                    sides[side].row_mut(i)[column] = source.get(i, 0)
                        * if behind_wall { self.walls.parity[axis][i] } else { 1.0 };
                }
            }
        }
        let [left, right] =
            [equations.primitive(sides[0].rows())?, equations.primitive(sides[1].rows())?];
        let [mut fluxes, mut values] = [(); 2].map(|()| Scratch::new(n, faces.len()));
        let states = [left.rows(), right.rows()];
        if equations.is_plain() {
            equations.rusanov_flux(axis, states, fluxes.rows_mut())?;
            mean([sides[0].rows(), sides[1].rows()], values.rows_mut());
        } else {
            let mut solution = Scratch::new(4 * n, faces.len());
            values.rows_mut().fill(0.0);
            let sides = Sides { states, derivatives: [values.rows(); 2] };
            self.problem.scheme.flux.solve(axis, sides, solution.rows_mut())?;
            fluxes.rows_mut().copy_from(solution.rows());
            values.rows_mut().copy_from(solution.rows().band(2 * n, n));
        }
        if equations.description().has_product {
            self.move_path((axis, faces), values.rows(), block, sums)?;
        }
        if let Some(steady) = self.equilibrium {
            // The stages leave its flux out.
            let u = columns_of(&steady.state.faces[axis], 0..n, faces.iter().copied());
            let mut own = Scratch::new(n, faces.len());
            equations.flux(axis, equations.primitive(u.rows())?.rows(), own.rows_mut())?;
            subtract_rows(own.rows(), fluxes.rows_mut());
        }
        for (column, &face) in faces.iter().enumerate() {
            if let Some(geometry) =
                Geometry::of(self.problem).filter(|geometry| geometry.axis == axis)
            {
                (0..n).for_each(|i| {
                    fluxes.row_mut(i)[column] *= geometry.weight(geometry.radius(face) - 0.5)
                });
            }
            sums.fluxes[axis]
                .row_mut(face, 1)
                .band(0, n)
                .copy_from(fluxes.rows().columns(column..column + 1));
            for point in 0..self.problem.points_on_face() {
                new.faces[axis]
                    .row_mut(face, 1)
                    .band(point * n, n)
                    .copy_from(values.rows().columns(column..column + 1));
            }
        }
        Ok(())
    }
}
