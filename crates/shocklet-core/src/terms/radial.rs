//! On a radial grid, `(r^α f)_r / r^α` in the place of `f_r`.

use shocklet_plugin::rows::{RowsMut, Scratch};
use shocklet_plugin::{Real, for_lanes};

use crate::error::Result;
use crate::mesh::{WeightedAxis, gauss_means, shifted};
use crate::problem::{Points, add_spreading};
use crate::scheme::{Gain, InCells, OnFaces, Stage, Term};

/// On the axis, terms are 0/0. They are taken this many cell widths away from it.
const OFF_THE_AXIS: f64 = 1e-8;

pub(super) struct Spreading;

/// Gives the points on the axis a small radius, and radial components to go with it.
fn leave_axis(stage: &Stage, radial: WeightedAxis, faces: &mut OnFaces) -> Result<()> {
    let (axis, equations) = (radial.axis, stage.problem.equations());
    let (radii, h) = (
        faces.position.rows().band(axis, 1),
        stage.problem.grid.spacing(axis) * radial.slope(0, -0.5),
    );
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
            gauss_means(stage.state.faces[axis].row(shifted(face, axis, offset), 1), u.rows_mut());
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

impl Term for Spreading {
    fn add_to_rate(&self, stage: &Stage, faces: &mut OnFaces, u_t: RowsMut) -> Result<()> {
        let Some(radial) = stage.problem.metric().radial else { return Ok(()) };
        if faces.normal == radial.axis {
            leave_axis(stage, radial, faces)?;
        }
        let points = Points::new(faces.position.rows(), stage.time).with_state(faces.w.rows());
        add_spreading(stage.problem, radial, points, u_t)
    }

    /// The axis has no area, so no upwind flux damps a jump of the radial velocity across it, and small
    /// vortex rings would grow there. This does, by the fifth difference, and only ever slows a cell down.
    fn gain(&self, stage: &Stage, cells: &InCells) -> Result<Option<Gain>> {
        let Some(radial) = stage.problem.metric().radial else { return Ok(None) };
        let (axis, first, problem) = (radial.axis, cells.first, stage.problem);
        let is_first = first[axis] == stage.walls.of_domain(axis)[0] && radial.has_axis();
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
                        -speeds.row(0)[column] * rough / problem.grid.width(axis, 0);
                }
            }
        }
        Ok(Some(Gain { mean, bulk: Scratch::copy_of(zero.rows()), bulk_rate: zero }))
    }
}
