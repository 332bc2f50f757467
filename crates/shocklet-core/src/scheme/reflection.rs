//! The Riemann problem on a wall of any direction, between a state and its mirror image.

use shocklet_plugin::host::Sides;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use crate::error::Result;
use crate::mesh::per_axis;
use crate::problem::Problem;

/// The solution on some points of walls, in conserved variables.
pub(crate) struct Reflection {
    /// Into the wall. Only vectors have one, and only along the normal.
    pub flux: Scratch,
    pub state: Scratch,
}

/// For each vector of the equations, its components along the grid's axes.
pub(crate) fn vectors(problem: &Problem) -> Vec<Vec<usize>> {
    let description = problem.equations().description();
    let names = description
        .variables
        .iter()
        .filter_map(|own| own.component.as_ref())
        .filter(|(_, axis)| *axis == 0);
    let components = |name: &str| {
        (0..problem.grid.dimensions())
            .filter_map(|axis| description.component(name, axis))
            .collect()
    };
    names.map(|(name, _)| components(name)).collect()
}

/// Takes a share of its part along a unit normal off one of the [`vectors`] in a column.
pub(crate) fn take_normal_part(
    (vector, normal): (&[usize], &[f64]),
    share: f64,
    (states, column): (&mut Scratch, usize),
) {
    let parts = || vector.iter().zip(normal);
    let through: f64 = parts().map(|(&i, normal)| states.row(i)[column] * normal).sum();
    parts().for_each(|(&i, normal)| states.row_mut(i)[column] -= (share * through) * normal);
}

/// Householder's reflection that makes ∓x of each normal, whichever is further from it. It is its own inverse.
fn turn(vectors: &[Vec<usize>], normals: Rows, mut states: RowsMut) {
    for (vector, column) in
        vectors.iter().flat_map(|vector| (0..normals.count()).map(move |column| (vector, column)))
    {
        let mut mirror = per_axis(|axis| normals.get(axis, column));
        mirror[0] += mirror[0].signum();
        let product: f64 =
            vector.iter().zip(mirror).map(|(&i, own)| own * states.rows().get(i, column)).sum();
        vector
            .iter()
            .zip(mirror)
            .for_each(|(&i, own)| states.row_mut(i)[column] -= product / mirror[0].abs() * own);
    }
}

/// `w` is the primitive state before the wall, and the three rows of `normals` point into it. The `repaired`
/// points must keep their cells admissible.
pub(crate) fn reflect(
    problem: &Problem,
    w: Rows,
    normals: Rows,
    repaired: &[usize],
) -> Result<Reflection> {
    let (n, count, vectors) = (w.height(), w.count(), vectors(problem));
    let mut left = Scratch::copy_of(w);
    turn(&vectors, normals, left.rows_mut());
    let mut right = Scratch::copy_of(left.rows());
    for (vector, column) in
        vectors.iter().flat_map(|vector| (0..count).map(move |column| (vector, column)))
    {
        let speed = -normals.get(0, column).signum() * left.row(vector[0])[column];
        (left.row_mut(vector[0])[column], right.row_mut(vector[0])[column]) = (speed, -speed);
    }
    let [mut zero, mut solution] = [n, 4 * n].map(|height| Scratch::new(height, count));
    zero.rows_mut().fill(0.0);
    let sides = Sides { states: [left.rows(), right.rows()], derivatives: [zero.rows(); 2] };
    problem.scheme.flux.solve(0, sides, solution.rows_mut())?;
    if let Some(velocity) = vectors.first().filter(|_| !repaired.is_empty()) {
        limit_pushes(problem, velocity[0], (left.rows(), repaired), solution.row_mut(velocity[0]))?;
    }
    let (mut flux, mut state) = (zero, Scratch::copy_of(solution.rows().band(2 * n, n)));
    for vector in &vectors {
        state.row_mut(vector[0]).fill(0.0);
        for (axis, &i) in vector.iter().enumerate() {
            let parts = flux
                .row_mut(i)
                .iter_mut()
                .zip(solution.row(vector[0]).iter().zip(normals.row(axis)));
            parts.for_each(|(out, (push, normal))| *out = push * normal);
        }
    }
    turn(&vectors, normals, state.rows_mut());
    Ok(Reflection { flux, state })
}

/// A wall pushes a fluid that leaves it no harder than one at rest. A linearised flux does so beyond the speed of
/// sound, which takes all the fluid's heat (Einfeldt, Munz, Roe and Sjögreen, J. Comput. Phys. 92, 1991).
fn limit_pushes(
    problem: &Problem,
    normal: usize,
    (w, columns): (Rows, &[usize]),
    pushes: &mut [f64],
) -> Result<()> {
    let (mut resting, mut flux) = (Scratch::copy_of(w), Scratch::new(w.height(), w.count()));
    resting.row_mut(normal).fill(0.0);
    problem.equations().flux(0, resting.rows(), flux.rows_mut())?;
    for &column in columns.iter().filter(|&&column| w.get(normal, column) < 0.0) {
        pushes[column] = pushes[column].min(flux.row(normal)[column]);
    }
    Ok(())
}
