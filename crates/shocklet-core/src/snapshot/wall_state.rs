//! The state on a wall, from the cells before it and from what the wall itself demands.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Bound, Real};

use crate::error::Result;
use crate::mesh::Side;
use crate::problem::Problem;
use crate::scheme::{take_normal_part, vectors};
use crate::state::{BoxView, Pieces, WallFace};

/// Fills a face's state, by a limited parabola through three cells. At a no-slip wall also its
/// potentials, by a limited cubic without a slope there.
pub(super) fn extrapolate(
    view: BoxView,
    face: &WallFace,
    pieces: &mut Pieces,
    column: usize,
) -> Result<()> {
    let (equations, n) = (view.problem.equations(), view.problem.equations().size());
    let (inwards, mut cell) = (Side { upper: !face.side.upper, ..face.side }, face.cell);
    let mut u = Scratch::new(n, 3);
    for step in 0..3 {
        u.rows_mut().columns(step..step + 1).copy_from(view.state.cells.row(cell, 1));
        cell = if view.walls.is_solid(inwards.step(cell)) { cell } else { inwards.step(cell) };
    }
    let w = equations.primitive(u.rows())?;
    let mut out = pieces.w.rows_mut().columns(column..column + 1);
    for i in 0..n {
        let [near, far] = rises(w.row(i));
        let change = ((5.0 * near - 2.0 * far) / 6.0).minmod(near.minmod(2.0 * far));
        out.set(i, 0, w.row(i)[0] + change.get());
    }
    if !equations.admits(out.rows()) {
        out.copy_from(w.rows().columns(0..1));
    }
    if face.is_no_slip {
        let q = potentials(view.problem, w.rows())?;
        for (i, variable) in equations.description().variables.iter().enumerate() {
            let ([near, far], own) = (rises(q.row(i)), q.row(i)[0]);
            let value = own + ((19.0 * near - 4.0 * far) / 66.0).minmod(0.5 * near).get();
            let least = if variable.bound == Bound::None { f64::MIN } else { 0.5 * own };
            pieces.on_wall.row_mut(i)[column] = value.max(least);
        }
    }
    Ok(())
}

/// From the second cell to the first, and from the third to the second.
fn rises(cells: &[f64]) -> [Real<f64>; 2] {
    [0, 1].map(|link| Real::from(cells[link] - cells[link + 1]))
}

/// A gas that leaves a wall fast enough leaves a vacuum, whose primitive variables are 0 / 0. They get
/// their limits: 0 if that is their bound, and else what the `fluid` has that slides along the wall.
pub(super) fn fill_vacuum(
    problem: &Problem,
    mut fluid: Scratch,
    normals: Rows,
    mut states: RowsMut,
) {
    let (variables, vectors) = (&problem.equations().description().variables, vectors(problem));
    for column in 0..normals.count() {
        for vector in &vectors {
            take_normal_part((vector, &normals.column(column)), 1.0, (&mut fluid, column));
        }
        for (i, variable) in variables.iter().enumerate() {
            if states.rows().get(i, column).is_nan() {
                let limit = if variable.bound == Bound::None { fluid.row(i)[column] } else { 0.0 };
                states.set(i, column, limit);
            }
        }
    }
}

fn potentials(problem: &Problem, w: Rows) -> Result<Scratch> {
    let mut q = Scratch::copy_of(w);
    if problem.equations().description().has_diffusion() {
        problem.equations().potentials(w, q.rows_mut())?;
    }
    Ok(q)
}

/// Changes primitive states so that their scalar potentials are those `wanted`, where that is not NaN,
/// and gives all potentials. One that goes with a power of the first variable, as a temperature does
/// with the density, is met by changing that: the pressure has no thin layer at a wall.
pub(super) fn meet(problem: &Problem, wanted: Rows, mut states: RowsMut) -> Result<Scratch> {
    let mut doubled = Scratch::copy_of(states.rows());
    doubled.row_mut(0).iter_mut().for_each(|first| *first *= 2.0);
    let (mut q, other) =
        (potentials(problem, states.rows())?, potentials(problem, doubled.rows())?);
    let variables = problem.equations().description().variables.iter().enumerate();
    for (i, _) in variables.filter(|(_, own)| own.potential.is_some() && own.component.is_none()) {
        for (column, &value) in wanted.row(i).iter().enumerate().filter(|(_, own)| !own.is_nan()) {
            let own = std::mem::replace(&mut q.row_mut(i)[column], value);
            let power = (other.row(i)[column] / own).log2();
            if i > 0 && power.is_normal() {
                states.row_mut(0)[column] *= (value / own).powf(power.recip());
            } else if own == states.rows().get(i, column) {
                states.set(i, column, value);
            }
        }
    }
    Ok(q)
}
