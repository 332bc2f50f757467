//! The terms on faces. Face means look one face beyond the domain, where no formula may be asked.

use shocklet_plugin::rows::{RowsMut, Scratch, gather};

use super::stage::{OnFaces, Stage};
use crate::error::Result;
use crate::mesh::{Batch, Index, Region, Side, shifted};
use crate::problem::{Boundary, Problem};
use crate::stencil::MaskedBatch;

/// What the terms add to `u_t` at one point of each face. Faults in the columns `empty` do not count.
pub(crate) fn face_rates(
    stage: &Stage,
    masked: &MaskedBatch,
    point: usize,
    mut w: RowsMut,
    empty: &[usize],
) -> Result<Scratch> {
    let mut rates = Scratch::new(w.height(), w.count());
    let mut u_t = rates.rows_mut();
    u_t.fill(0.0);
    let (problem, batch, normal) = (stage.problem, masked.batch, masked.normal.unwrap_or(0));
    let offset = problem.face_offset(normal, point);
    let beyond = |side: Side| -> Vec<usize> {
        batch.columns_in(masked.wanted.overlap(problem.grid.beyond(side, Some(normal)))).collect()
    };
    let sides = || Side::all(problem.grid.dimensions()).filter(|side| side.axis != normal);
    // Behind a wall, the rate is the mirror image of that before it.
    let walls = sides().filter(|&side| matches!(problem.boundary(side), Boundary::Wall));
    let images: Vec<_> = walls.map(|side| (&stage.walls.parity[side.axis], beyond(side))).collect();
    let mirror = |rows: &mut RowsMut| {
        for (parity, columns) in &images {
            for i in (0..parity.len()).filter(|&i| parity[i] < 0.0) {
                columns.iter().for_each(|&column| rows.row_mut(i)[column] *= -1.0);
            }
        }
    };
    let add = |faces: &mut OnFaces, mut out: RowsMut| {
        stage.terms.iter().try_for_each(|term| term.add_to_rate(stage, faces, out.reborrow()))
    };
    let index = |column: usize| batch.index(column);
    let matters = |column: usize| masked.owns(column) && !empty.contains(&column);

    mirror(&mut w);
    // Beyond a given state, it is extrapolated in place from the last two faces.
    for side in sides().filter(|&side| problem.boundary(side).formula().is_some()) {
        let columns = beyond(side);
        for (steps, weight) in [(1, 1.0), (2, -1.0)].into_iter().filter(|_| !columns.is_empty()) {
            let inwards = if side.upper { -steps } else { steps };
            let index = |number: usize| shifted(index(columns[number]), side.axis, inwards);
            let mut position = Scratch::new(3, columns.len());
            for number in 0..columns.len() {
                let face = nearest_face(problem, normal, index(number));
                position.rows_mut().set_column(number, &problem.metric().point(face, offset));
            }
            let (mut w, mut rates) = (gather(w.rows(), &columns), gather(u_t.rows(), &columns));
            rates.rows_mut().fill(0.0);
            let (w, matters) = (w.rows_mut(), &|_| false);
            add(&mut OnFaces { normal, position, w, index: &index, matters }, rates.rows_mut())?;
            for i in 0..u_t.height() {
                let (row, rates) = (u_t.row_mut(i), columns.iter().zip(rates.row(i)));
                rates.for_each(|(&column, rate)| row[column] += weight * rate);
            }
        }
    }
    let position = face_points(problem, batch, normal, offset);
    let mut faces = OnFaces { normal, position, w: w.reborrow(), index: &index, matters: &matters };
    add(&mut faces, u_t.reborrow())?;
    mirror(&mut u_t);
    mirror(&mut w);
    Ok(rates)
}

/// The nearest face of the domain. Both ends of a periodic axis are one face, and must get one flux.
pub(crate) fn nearest_face(problem: &Problem, normal: usize, face: Index) -> Index {
    problem.grid.region().faces(normal).nearest(problem.wrapped(face))
}

fn face_points(problem: &Problem, batch: Batch, normal: usize, offset: [f64; 3]) -> Scratch {
    let (grid, mut position) = (&problem.grid, Scratch::new(3, batch.count));
    for (first, columns) in batch.rows_in(Region::EVERYWHERE) {
        let (mut out, [_, j, k]) =
            (position.rows_mut().columns(columns.clone()), nearest_face(problem, normal, first));
        problem.metric().write_points([first[0], j, k], offset, out.reborrow());
        let end = first[0] + columns.len() as isize;
        for i in (first[0]..end.min(0)).chain(first[0].max(grid.region().hi[0])..end) {
            let x = problem.metric().coordinate(
                0,
                nearest_face(problem, normal, [i, j, k])[0],
                offset[0],
            );
            out.set(0, (i - first[0]) as usize, x);
        }
    }
    position
}
