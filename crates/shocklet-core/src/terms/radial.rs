//! On a radial grid, `(r^α f)_r / r^α` in the place of `f_r`.

use shocklet_plugin::rows::{RowsMut, Scratch};
use shocklet_plugin::{Real, for_lanes, for_rows};

use crate::error::Result;
use crate::mesh::{Batch, RadialAxis, Region, gauss_means, scale, shifted};
use crate::problem::{Points, add_spreading};
use crate::scheme::{FaceMeans, Gain, InCells, OnFaces, Stage, Term};

/// On the axis, terms are 0/0. They are taken this many cell widths away from it.
const OFF_THE_AXIS: f64 = 1e-8;

pub(super) struct Spreading(pub RadialAxis);

impl Spreading {
    /// Gives the points on the axis a small radius, and radial components to go with it.
    fn leave_axis(&self, stage: &Stage, faces: &mut OnFaces) -> Result<()> {
        let (axis, equations) = (self.0.axis, stage.problem.equations());
        let (radii, h) = (faces.position.rows().band(axis, 1), stage.problem.grid.spacing(axis));
        let near_axis = OFF_THE_AXIS * h;
        if !for_lanes!(radii.count(), |at| radii.load(0, at).lt(near_axis)) {
            return Ok(());
        }
        for column in 0..radii.count() {
            if faces.position.row(axis)[column] >= near_axis {
                continue;
            }
            faces.position.row_mut(axis)[column] = near_axis;
            let mut face = (faces.index)(column);
            face[axis] = 0;
            let [near, far] = [1, 2].map(|offset| {
                let mut u = Scratch::new(equations.size(), 1);
                gauss_means(
                    stage.state.faces[axis].row(shifted(face, axis, offset), 1),
                    u.rows_mut(),
                );
                equations.primitive(u.rows())
            });
            let (near, far) = (near?, far?);
            for i in (0..equations.size()).filter(|&i| stage.walls.parity[axis][i] < 0.0) {
                // The central difference of an odd function. A face within a body has no value.
                let slope = match stage.walls.is_solid(shifted(face, axis, 1)) {
                    true => near.row(i)[0],
                    false => (8.0 * near.row(i)[0] - far.row(i)[0]) / 6.0,
                };
                faces.w.set(i, column, if slope.is_finite() { OFF_THE_AXIS * slope } else { 0.0 });
            }
        }
        Ok(())
    }

    /// A function of the radius of the cell above each face.
    fn factors(&self, batch: Batch, value: impl Fn(f64) -> f64) -> Scratch {
        let mut factors = Scratch::new(1, batch.count);
        for (first, columns) in batch.rows_in(Region::EVERYWHERE) {
            let row = self.0.row(first, columns.len(), &value);
            factors.row_mut(0)[columns].copy_from_slice(row.row(0));
        }
        factors
    }
}

impl Term for Spreading {
    fn add_to_rate(&self, stage: &Stage, faces: &mut OnFaces, u_t: RowsMut) -> Result<()> {
        if faces.normal == self.0.axis {
            self.leave_axis(stage, faces)?;
        }
        let points = Points::new(faces.position.rows(), stage.time).with_state(faces.w.rows());
        add_spreading(stage.problem, self.0, points, u_t)
    }

    /// The axis has no area, so no upwind flux damps a jump of the radial velocity across it, and small
    /// vortex rings would grow there. This does, by the fifth difference, and only ever slows a cell down.
    fn gain(&self, stage: &Stage, cells: &InCells) -> Result<Option<Gain>> {
        let (axis, first, problem) = (self.0.axis, cells.first, stage.problem);
        let is_first = first[axis] == stage.walls.of_domain(axis)[0] && self.0.has_axis();
        if !(is_first && problem.grid.dimensions() > 1 && problem.scheme.has_two_stages()) {
            return Ok(None);
        }
        let (equations, count) = (problem.equations(), cells.outflow.count());
        let mut speeds = Scratch::new(1, count);
        let w = equations.primitive(stage.state.cells.row(first, count))?;
        equations.max_speed(axis, w.rows(), speeds.rows_mut())?;
        let [mut mean, mut zero] = [(); 2].map(|()| Scratch::new(equations.size(), count));
        [&mut mean, &mut zero].into_iter().for_each(|rows| rows.rows_mut().fill(0.0));
        let steady = stage.at_equilibrium().map(|steady| steady.plain);
        for i in (0..equations.size()).filter(|&i| stage.walls.parity[axis][i] < 0.0) {
            for column in 0..if axis == 0 { 1 } else { count } {
                let three =
                    [0, 1, 2].map(|up| shifted(shifted(first, 0, column as isize), axis, up));
                if !three.iter().any(|&cell| stage.walls.is_solid(cell)) {
                    let [a, b, c] = three.map(|cell| {
                        stage.plain.get(cell, i) - steady.map_or(0.0, |own| own.get(cell, i))
                    });
                    let rough = Real::<f64>::from(a - 0.5 * b + 0.1 * c).minmod(a.into()).get();
                    mean.row_mut(i)[column] =
                        -speeds.row(0)[column] * rough / problem.grid.spacing(axis);
                }
            }
        }
        Ok(Some(Gain { mean, bulk: Scratch::copy_of(zero.rows()), bulk_rate: zero }))
    }

    /// Weights the means by area.
    fn adjust_means(&self, faces: &FaceMeans, mut means: RowsMut) {
        let radial = self.0;
        if faces.normal == radial.axis {
            let areas = self.factors(faces.batch, |radius| radial.weight(radius - 0.5));
            scale(areas.rows(), means);
        } else if let Some(slope) = (faces.slope)(radial.axis) {
            let centroids = self.factors(faces.batch, |radius| radial.centroid(radius));
            let (slope, centroids) = (slope.rows(), centroids.rows());
            for_rows!(means.height(), means.count(), |i, at| {
                means.add(i, at, centroids.load(0, at) * slope.load(i, at));
            });
        }
    }
}
