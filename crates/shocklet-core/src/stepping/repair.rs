//! Gives the faces of inadmissible cells first-order fluxes. Both cells of a face use the same
//! flux, so nothing is lost.

use std::collections::BTreeSet;

use shocklet_plugin::host::Sides;
use shocklet_plugin::rows::{Scratch, mean};

use super::update::Update;
use crate::error::Result;
use crate::mesh::{Index, children, columns_of, shifted, subtract_rows};
use crate::scheme::Paths;
use crate::state::{FluxRegister, State};

/// Cells whose path is straightened in one call.
const BATCH: usize = 256;

impl Update<'_> {
    /// Repairs the fluxes of some cells of any box, as far as they touch this one. Returns the cells whose
    /// averages must be made again.
    pub fn repair(
        &self,
        cells: &BTreeSet<Index>,
        register: &mut FluxRegister,
        new: &mut State,
    ) -> Result<BTreeSet<Index>> {
        let mut touched =
            BTreeSet::from_iter(cells.iter().copied().filter(|&cell| self.cells.contains(cell)));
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
                .filter(|&face| self.cells.faces(axis).contains(face))
                .filter(|&face| !self.walls.is_locked(axis, face))
                .collect();
            let faces = Vec::from_iter(faces);
            // All at once, so that each cell takes in its two faces in the same order.
            if !faces.is_empty() {
                self.replace_faces((axis, &faces), register, new)?;
            }
            touched.extend(
                faces
                    .iter()
                    .flat_map(|&face| [face, shifted(face, axis, -1)])
                    .filter(|&cell| self.cells.contains(cell)),
            );
        }
        if self.problem.equations().description().has_product {
            let own: Vec<Index> = cells
                .iter()
                .copied()
                .filter(|&cell| self.cells.contains(cell) && !self.walls.band.contains(&cell))
                .collect();
            for cells in own.chunks(BATCH) {
                self.paths().straighten_path(cells, register)?;
            }
        }
        Ok(touched)
    }

    /// A cell's old average. A ghost in a coarser cell stands for all of that one, but on a layer's base.
    fn first_order_state(&self, cell: Index) -> Vec<f64> {
        if self.problem.layer().is_some() || !self.walls.is_in_coarser_cell(cell) {
            return self.old.row(cell, 1).column(0);
        }
        let (metric, parent) = (self.problem.metric(), cell.map(|index| index >> 1));
        let siblings = children(self.problem.grid.dimensions(), parent);
        let mean = |i: usize| {
            metric.mean_of_children(
                parent,
                &Vec::from_iter(siblings.clone().map(|own| self.old.get(own, i))),
            )
        };
        (0..self.old.height()).map(mean).collect()
    }

    pub fn paths(&self) -> Paths<'_> {
        Paths { problem: self.problem, cells: self.cells, old: self.old, k: self.k }
    }

    /// Rusanov's flux of the old averages, and their mean as the interface value. With coefficients
    /// or a product, only the scheme's own flux knows which jumps are at rest.
    fn replace_faces(
        &self,
        (axis, faces): (usize, &[Index]),
        register: &mut FluxRegister,
        new: &mut State,
    ) -> Result<()> {
        let (equations, n) = (self.problem.equations(), self.problem.equations().size());
        let mut sides = [(); 2].map(|()| Scratch::new(n, faces.len()));
        for (column, &face) in faces.iter().enumerate() {
            let cells = [shifted(face, axis, -1), face];
            for side in 0..2 {
                let behind_wall = self.walls.is_solid(cells[side]);
                let source =
                    self.first_order_state(cells[if behind_wall { 1 - side } else { side }]);
                for i in 0..n {
                    sides[side].row_mut(i)[column] =
                        source[i] * if behind_wall { self.walls.parity[axis][i] } else { 1.0 };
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
            self.paths().move_path((axis, faces), values.rows(), register)?;
            for (column, &face) in faces.iter().enumerate() {
                register.fluxes[axis]
                    .row_mut(face, 1)
                    .band(n, n)
                    .set_column(0, &values.rows().column(column));
            }
        }
        if let Some(steady) = self.equilibrium {
            // The stages leave its flux out.
            let u = columns_of(&steady.state.faces[axis], 0..n, faces.iter().copied());
            let mut own = Scratch::new(n, faces.len());
            equations.flux(axis, equations.primitive(u.rows())?.rows(), own.rows_mut())?;
            subtract_rows(own.rows(), fluxes.rows_mut());
        }
        for (column, &face) in faces.iter().enumerate() {
            let weight = self.problem.metric().flux_weight(axis, face);
            (0..n).for_each(|i| fluxes.row_mut(i)[column] *= weight);
            register.fluxes[axis]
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
