//! Puts the fluxes that the sides find for some of their faces into the register.

use shocklet_plugin::rows::add_times;

use super::patch::Patch;
use super::stages::Attempt;
use crate::boundary::{FaceFluxes, Moment};
use crate::error::Result;
use crate::mesh::{Index, shifted};
use crate::problem::Problem;
use crate::scheme::Paths;

impl Patch {
    /// By the midpoint rule, with the averages of the half stage if there is one.
    pub(super) fn replace_face_fluxes(&mut self, problem: &Problem, step: Attempt) -> Result<()> {
        let Self { cells, walls, boundaries, now, next, equilibrium, diffusion, register, .. } =
            self;
        let (k, n) = (step.k(), problem.equations().size());
        let moment = Moment { time: step.time + k / 2.0, k, is_half_stage: true };
        let averages = if problem.scheme.has_two_stages() { &next.cells } else { &now.cells };
        let steady = equilibrium.as_ref().map(|own| (&own.sides[..], &own.state.cells));
        for FaceFluxes { side, cells: own, fluxes, states } in
            boundaries.face_fluxes(problem, (*cells, walls), (averages, moment), steady)?
        {
            let (axis, has_product) = (side.axis, problem.equations().description().has_product);
            let faces: Vec<Index> =
                own.iter().map(|&cell| shifted(cell, axis, side.upper.into())).collect();
            if has_product {
                let paths = Paths { problem, cells: *cells, old: &now.cells, k };
                paths.move_path((axis, &faces), states.rows(), register)?;
            }
            for (column, &face) in faces.iter().enumerate() {
                let (weight, mut out) = (
                    problem.metric().flux_weight(axis, face),
                    register.fluxes[axis].row_mut(face, 1),
                );
                for i in 0..n {
                    out.set(i, 0, weight * fluxes.row(i)[column]);
                    if has_product {
                        out.set(n + i, 0, states.row(i)[column]);
                    }
                }
                if let Some(diffusion) = diffusion {
                    add_times(1.0, diffusion.fluxes[axis].row(face, 1), out.band(0, n));
                }
            }
        }
        Ok(())
    }
}
