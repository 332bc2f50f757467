//! The GRP sees only the derivatives of the deviation from an equilibrium. These are the rest.

use shocklet_plugin::rows::{RowsMut, Scratch};

use crate::error::Result;
use crate::mesh::{per_axis, shifted, subtract_rows};
use crate::scheme::{OnFaces, Stage, Term, nearest_face};

pub(super) struct Background;

impl Term for Background {
    /// -Σ A(u) e_x over the axes, for the equilibrium e.
    fn add_to_rate(&self, stage: &Stage, faces: &mut OnFaces, mut u_t: RowsMut) -> Result<()> {
        let Some(steady) = stage.equilibrium else { return Ok(()) };
        let (problem, n, count) = (stage.problem, u_t.height(), u_t.count());
        let stored = &steady.gradients[faces.normal];
        let [mut gradients, mut change] =
            [stored.height(), n].map(|height| Scratch::new(height, count));
        let place = |column: usize| {
            let own = (faces.index)(column);
            let near = nearest_face(problem, faces.normal, own);
            // The halo has periodic images of its own.
            stored.region().nearest(per_axis(|axis| {
                if problem.is_periodic(axis) { own[axis] } else { near[axis] }
            }))
        };
        let mut column = 0;
        while column < count {
            // As many as lie side by side, both in the batch and in the array.
            let is_run = |length: usize| {
                let (last, by) = (column + length - 1, length as isize - 1);
                (faces.index)(last) == shifted((faces.index)(column), 0, by)
                    && place(last) == shifted(place(column), 0, by)
            };
            let mut length = count - column;
            while length > 1 && !is_run(length) {
                length /= 2;
            }
            gradients
                .rows_mut()
                .columns(column..column + length)
                .copy_from(stored.row(place(column), length));
            column += length;
        }
        for axis in 0..problem.grid.dimensions() {
            let gradient = gradients.rows().band(axis * n, n);
            problem.equations().system_change(axis, faces.w.rows(), gradient, change.rows_mut())?;
            subtract_rows(change.rows(), u_t.reborrow());
        }
        Ok(())
    }
}
