//! Joins the pieces of a file into one rectilinear grid.

use shocklet_core::{Array, Grid};

use super::faces::with_faces;
use super::vtk::Piece;

const BROKEN: &str = "its cells do not form one rectilinear grid with rising coordinates, in 1D along x and in 2D along x and y";
/// Two pieces share a face if they agree about it to this share of a cell.
const SAME_FACE: f64 = 0.1;

/// The faces of all pieces along an axis. Also moves the pieces to their places among those, since each part of a
/// collection may count from 0.
fn join(pieces: &mut [Piece], axis: usize) -> Option<Vec<f64>> {
    let mut order = Vec::from_iter(pieces.iter_mut());
    order.sort_by(|a, b| a.faces[axis][0].total_cmp(&b.faces[axis][0]));
    let mut all: Vec<f64> = Vec::new();
    for Piece { cells, faces, .. } in order {
        let (faces, count) = (&faces[axis], cells.len(axis));
        let slack = |face: usize| {
            let beside = faces[face.saturating_sub(1)..faces.len().min(face + 2)].windows(2);
            SAME_FACE * beside.map(|two| two[1] - two[0]).fold(f64::MAX, f64::min)
        };
        let first = all.partition_point(|&known| known < faces[0] - slack(0));
        let agrees = |(face, known): (usize, &f64)| (faces[face] - known).abs() <= slack(face);
        let joins = first < all.len() || all.is_empty();
        if !(joins
            && faces.len() == count + 1
            && all[first..].iter().take(faces.len()).enumerate().all(agrees))
        {
            return None;
        }
        all.extend(faces.iter().skip(all.len() - first));
        *cells = cells.with(axis, first as isize..(first + count) as isize);
    }
    Some(all)
}

/// Also moves the pieces to their places in it.
pub(super) fn grid_of(pieces: &mut [Piece]) -> Result<Grid, String> {
    let dimensions = pieces[0].faces.iter().take_while(|faces| faces.len() > 1).count();
    let faces: Option<Vec<_>> = (0..dimensions).map(|axis| join(pieces, axis)).collect();
    let grid = faces.and_then(|faces| with_faces(&faces)).ok_or(BROKEN)?;
    for Piece { cells, .. } in &mut *pieces {
        *cells =
            (dimensions..3).fold(*cells, |own, axis| own.with(axis, 0..own.len(axis) as isize));
    }
    let volume: usize = pieces.iter().map(|piece| piece.cells.volume()).sum();
    let is_in_place = |piece: &Piece| piece.cells.overlap(grid.region()) == piece.cells;
    if !pieces.iter().all(is_in_place) || volume < grid.region().volume() {
        return Err(BROKEN.into());
    }
    // Pieces may overlap.
    let mut covered = Array::new(grid.region(), 1);
    for Piece { cells, .. } in &*pieces {
        cells.rows().for_each(|first| covered.row_mut(first, cells.len(0)).fill(1.0));
    }
    let is_whole = grid.region().indices().all(|cell| covered.get(cell, 0) > 0.0);
    is_whole.then_some(grid).ok_or(BROKEN.into())
}
