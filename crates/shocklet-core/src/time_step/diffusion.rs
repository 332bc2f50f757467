//! How fast diffusion is.

use shocklet_plugin::for_lanes;
use shocklet_plugin::rows::{Rows, Scratch};

use super::survey::Survey;
use crate::error::Result;
use crate::mesh::{positive_columns, scale};

/// The largest k Σ ν / h² of a step with one stage, and with two. Stability ends at 0.37 and 0.51.
const DIFFUSION_NUMBER: [f64; 2] = [0.32, 0.45];

/// The largest eigenvalue times the time, in a part of the step near cut cells. Stability ends at 2.
const NEAR_CUTS: f64 = 1.8;

impl Survey<'_> {
    /// One over the longest step that diffusion alone would allow.
    pub(super) fn diffusive_rate(&self) -> Result<f64> {
        let (problem, equations) = (self.problem, self.problem.equations());
        let (metric, dimensions) = (problem.metric(), problem.grid.dimensions());
        // The diffusivity, and then for each axis its ratio to the square of the stretch.
        let largest = self.largest_in_rows(1 + dimensions, |view, first, count, largest| {
            let (w, mut bounds) =
                (equations.primitive(view.state.cells.row(first, count))?, Scratch::new(1, count));
            let solid = view.walls.covered(first, count);
            let solid = solid.map_or_else(Vec::new, |flags| positive_columns(flags.rows()));
            for axis in 0..dimensions {
                equations.diffusivity(axis, w.rows(), bounds.rows_mut())?;
                solid.iter().for_each(|&column| bounds.row_mut(0)[column] = 0.0);
                if let Some(column) =
                    bounds.row(0).iter().position(|bound| !(0.0..f64::MAX).contains(bound))
                {
                    let cause = format!(
                        "its diffusivity in the state {:?} is {}",
                        w.rows().column(column),
                        bounds.row(0)[column]
                    );
                    return Err(equations.instance().entry().fault(cause).into());
                }
                // Near the axis, a cell has more surface for its volume, and the hoop flux is stiff.
                if let Some(radial) = metric.radius(axis) {
                    let factors = radial.row(first, count, |cell| {
                        let radius = radial.radius(cell, 0.0) / radial.width(cell);
                        1.0 + f64::from(radial.power) / (2.0 * radius).powi(2)
                    });
                    scale(factors.rows(), bounds.rows_mut());
                }
                let most = |row: Rows| for_lanes!(count, |at| row.load(0, at));
                largest[0] = largest[0].max(most(bounds.rows()));
                if let Some(own) = metric.stretched(axis) {
                    let factors = own.row(first, count, |cell| own.width(cell).powi(-2));
                    scale(factors.rows(), bounds.rows_mut());
                }
                largest[1 + axis] = largest[1 + axis].max(most(bounds.rows()));
            }
            Ok(())
        })?;
        let sum: f64 = largest[1..]
            .iter()
            .enumerate()
            .map(|(axis, bound)| bound / problem.grid.spacing(axis).powi(2))
            .sum();
        let (more_stages, mut stiffness) =
            (usize::from(problem.scheme.has_two_stages()), [self.cut_stiffness]);
        self.mesh.ranks.max(&mut stiffness);
        let near_cuts = largest[0] * stiffness[0] / (NEAR_CUTS * (1 + more_stages) as f64);
        Ok(near_cuts.max(sum / DIFFUSION_NUMBER[more_stages]))
    }
}
