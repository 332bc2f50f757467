//! On a radial grid the unknowns are volume averages, and fluxes are weighted, so the update stays
//! conservative. Reconstruction works on plain averages, without the weight of the radius.

use shocklet_plugin::rows::{RowsMut, Scratch};
use shocklet_plugin::{Bound, Mask, Variable, for_lanes, for_rows};

use super::unknowns::State;
use super::walls::Walls;
use crate::error::Result;
use crate::mesh::{Array, Index, RadialAxis, Tiles, Window, shifted};
use crate::problem::Problem;

/// A plain average that differs from the volume average by more than this factor belongs to no
/// smooth profile.
const MOST_CHANGE: f64 = 2.0;

/// Plain averages for a row of cells, from the parabola through three volume averages. That is exact
/// for r in an odd variable and for r² in an even one, which holds up to the axis.
fn plain_by_neighbours(radial: RadialAxis, cells: &Array, first: Index, mut out: RowsMut) {
    let count = out.count();
    let weights = [0, 1].map(|side| {
        radial.row(first, count, |radius| radial.parabola_weights(radius, 1.0 / 12.0)[side])
    });
    let [down, up] = weights.each_ref().map(Scratch::rows);
    let [below, own, above] =
        [-1, 0, 1].map(|step| cells.row(shifted(first, radial.axis, step), count));
    for_rows!(out.height(), count, |i, at| {
        let own = own.load(i, at);
        let [below, above] = [below.load(i, at) - own, above.load(i, at) - own];
        out.store(i, at, own + (down.load(0, at) * below + up.load(0, at) * above));
    });
}

/// The same for one cell from its interface values, where a wall or a side hides a neighbour.
/// Elsewhere that would be unstable: at a contact they take the side that noise chooses.
fn plain_by_faces(
    radial: RadialAxis,
    variables: &[Variable],
    state: &State,
    cell: Index,
    mut out: RowsMut,
) {
    let radius = radial.radius(cell);
    let of_even =
        if radial.power == 1 { 0.0 } else { 1.0 / (360.0 * radius * radial.mean_weight(radius)) };
    state.slope(radial.axis, cell, out.reborrow());
    for (i, variable) in variables.iter().enumerate() {
        let factor = radial.centroid(radius)
            + if variable.parity(radial.axis) < 0.0 { 0.0 } else { of_even };
        out.set(i, 0, state.cells.get(cell, i) - factor * out.rows().get(i, 0));
    }
}

fn plain_row(
    radial: RadialAxis,
    problem: &Problem,
    (walls, state): (&Walls, &State),
    first: Index,
    mut out: RowsMut,
) -> Result<()> {
    let (equations, count) = (problem.equations(), out.count());
    let variables = &equations.description().variables[..];
    let (averages, mut plain) = (state.cells.row(first, count), Scratch::new(out.height(), count));
    plain_by_neighbours(radial, &state.cells, first, plain.rows_mut());
    let end = problem.grid.region().hi[radial.axis];
    let is_hidden = |other: Index| match other[radial.axis] {
        ..0 => radial.radius([0; 3]) > 0.5,
        index => index >= end || walls.is_solid(other),
    };
    for column in 0..count {
        let cell = shifted(first, 0, column as isize);
        if [-1, 1].into_iter().any(|step| is_hidden(shifted(cell, radial.axis, step))) {
            let out = plain.rows_mut().columns(column..column + 1);
            plain_by_faces(radial, variables, state, cell, out);
        }
    }
    let [before, after] = [equations.primitive(averages)?, equations.primitive(plain.rows())?];
    let [before, after] = [&before, &after].map(|w| equations.margins(w.rows()));
    let (before, after, plain) = (before.rows(), after.rows(), plain.rows());
    for_lanes!(count, |at| {
        let mut is_far = Mask::none();
        for i in 0..variables.len() {
            if variables[i].bound != Bound::None {
                let (old, new) = (before.load(i, at), after.load(i, at));
                is_far = is_far | !(new.ge(old / MOST_CHANGE) & new.le(old * MOST_CHANGE));
            }
        }
        for i in 0..variables.len() {
            out.store(i, at, is_far.select(averages.load(i, at), plain.load(i, at)));
        }
    });
    Ok(())
}

/// Fills `out` with the plain averages of a state. Beyond the domain, they are its ghosts as
/// they are: those from a formula are plain averages already.
pub(crate) fn plain_averages(
    radial: RadialAxis,
    problem: &Problem,
    tiles: &Tiles,
    (walls, state): (&Walls, &State),
    out: &mut Array,
) -> Result<()> {
    // The halo of the cells may be wider than that of the faces, which give the slopes.
    let faces = state.faces[radial.axis].region();
    let converted =
        problem.within(faces.with(radial.axis, faces.lo[radial.axis]..faces.hi[radial.axis] - 1));
    let convert = |mut window: Window| {
        let (region, part) = (window.region, window.region.overlap(converted));
        for first in region.rows() {
            window.row_mut(first).copy_from(state.cells.row(first, region.len(0)));
        }
        part.rows().try_for_each(|first| {
            plain_row(radial, problem, (walls, state), first, window.part_mut(first, part.len(0)))
        })
    };
    tiles.map(tiles.windows_with_halo(out), convert).map(drop)
}
