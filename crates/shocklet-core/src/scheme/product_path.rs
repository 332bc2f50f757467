//! A non-conservative product follows the faces whose states are replaced after the stages.

use shocklet_plugin::rows::{Rows, Scratch};

use super::product::Product;
use crate::error::Result;
use crate::mesh::{Array, Index, Region, Side, columns_of, shifted, subtract_rows};
use crate::problem::Problem;
use crate::state::FluxRegister;

/// The paths of some cells in a step of size `k` from the averages `old`.
#[derive(Clone, Copy)]
pub(crate) struct Paths<'a> {
    pub problem: &'a Problem,
    pub cells: Region,
    pub old: &'a Array,
    pub k: f64,
}

impl Paths<'_> {
    /// Gives the cells below or above some faces `sign` times the gain of a straight path to the faces'
    /// states `u`, with B as if they were `at`.
    fn add_beside(
        &self,
        (axis, faces, is_above): (usize, &[Index], bool),
        ([at, u], sign): ([Rows; 2], f64),
        gains: &mut Array,
    ) -> Result<()> {
        let (problem, n) = (self.problem, u.height());
        let cells = faces.iter().map(|&face| shifted(face, axis, isize::from(is_above) - 1));
        // The cells as the faces have seen them.
        let (equations, own) = (problem.equations(), columns_of(self.old, 0..n, cells.clone()));
        let (own, mut du) =
            (equations.conserved(equations.primitive(own.rows())?.rows())?, Scratch::copy_of(u));
        subtract_rows(own.rows(), du.rows_mut());
        let product = Product::new(equations, axis, own.rows(), [at; 2])?.straightened();
        let product = product.at(product.towards(at).rows(), du.rows())?;
        let outwards = if is_above { -1.0 } else { 1.0 };
        for (column, cell) in cells.enumerate().filter(|(_, cell)| self.cells.contains(*cell)) {
            let area = problem.metric().area_share(cell, Side { axis, upper: !is_above });
            let (factor, mut gains) = (
                -sign * outwards * area * self.k / problem.metric().width(axis, cell),
                gains.row_mut(cell, 1),
            );
            (0..2 * n).for_each(|i| gains.row_mut(i)[0] += factor * product.row(i % n)[column]);
        }
        Ok(())
    }

    /// Moves the end of the path of the cells beside some faces to the `new` states. The faces' own
    /// entries stay as they are.
    pub fn move_path(
        &self,
        (axis, faces): (usize, &[Index]),
        new: Rows,
        register: &mut FluxRegister,
    ) -> Result<()> {
        let (n, FluxRegister { fluxes, gains: Some(gains), .. }) = (new.height(), register) else {
            return Ok(());
        };
        let old = columns_of(&fluxes[axis], n..2 * n, faces.iter().copied());
        // A mean over the step need not be a state that can exist.
        let mut usable = Scratch::copy_of(old.rows());
        for column in
            self.problem.inadmissible(self.problem.equations().primitive(old.rows())?.rows())
        {
            usable.rows_mut().set_column(column, &new.column(column));
        }
        let ends = [([usable.rows(), old.rows()], -1.0), ([new; 2], 1.0)];
        for (is_above, end) in
            [false, true].into_iter().flat_map(|side| ends.map(|end| (side, end)))
        {
            self.add_beside((axis, faces, is_above), end, gains)?;
        }
        Ok(())
    }

    /// Lets the path of the cells beside some faces go to several `parts` of each face, with their shares, in the
    /// place of the mean state.
    pub fn split_path(
        &self,
        (axis, faces): (usize, &[Index]),
        parts: &[(Rows, f64)],
        register: &mut FluxRegister,
    ) -> Result<()> {
        let (n, FluxRegister { fluxes, gains: Some(gains), .. }) = (self.old.height(), register)
        else {
            return Ok(());
        };
        let mean = columns_of(&fluxes[axis], n..2 * n, faces.iter().copied());
        for (states, share) in [(mean.rows(), -1.0)].into_iter().chain(parts.iter().copied()) {
            for is_above in [false, true] {
                self.add_beside((axis, faces, is_above), ([states; 2], share), gains)?;
            }
        }
        Ok(())
    }

    /// Makes the product of some of the cells that of the first-order scheme, with B on the
    /// faces (Johnsen and Colonius, J. Comput. Phys. 219, 2006). What it carries then keeps its bounds.
    pub fn straighten_path(&self, cells: &[Index], register: &mut FluxRegister) -> Result<()> {
        let (n, FluxRegister { fluxes, gains: Some(gains), .. }) = (self.old.height(), register)
        else {
            return Ok(());
        };
        for &cell in cells {
            let [total, mut product] = gains.row_mut(cell, 1).bands(n);
            subtract_rows(product.rows(), total);
            product.fill(0.0);
        }
        for (axis, is_above) in (0..fluxes.len()).flat_map(|axis| [(axis, true), (axis, false)]) {
            let faces: Vec<Index> =
                cells.iter().map(|&cell| shifted(cell, axis, (!is_above).into())).collect();
            let states = columns_of(&fluxes[axis], n..2 * n, faces.iter().copied());
            self.add_beside((axis, &faces, is_above), ([states.rows(); 2], 1.0), gains)?;
        }
        Ok(())
    }
}
