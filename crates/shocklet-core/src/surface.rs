//! The flow on a wall, and what it does to the wall.

use shocklet_plugin::Real;
use shocklet_plugin::rows::{RowsMut, Scratch};

use crate::geometry::Geometry;
use crate::walls::{WallFace, reflect, vectors};
use crate::{Index, Points, Result, Side, Snapshot, Wall};

/// The part of a wall that one cell has.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Piece {
    /// Its middle.
    pub position: [f64; 3],
    /// Of length 1, and into the fluid.
    pub normal: [f64; 3],
    /// That of a whole ring or shell, where a coordinate is a radius.
    pub area: f64,
    /// The primitive state on it.
    pub state: Vec<f64>,
    /// The flux of each conserved variable into it, without diffusion.
    pub push: Vec<f64>,
    /// What diffusion adds to that.
    pub diffusion: Vec<f64>,
}

/// Pieces of this rank, in rows.
pub(crate) struct Pieces {
    pub cells: Vec<Index>,
    pub position: Scratch,
    /// Into the wall.
    pub normals: Scratch,
    pub areas: Vec<f64>,
    /// The primitive states before the wall.
    pub w: Scratch,
    pub diffusion: Scratch,
    pub is_no_slip: Vec<bool>,
}

impl Pieces {
    pub fn new(cells: Vec<Index>, variables: usize) -> Self {
        let count = cells.len();
        let [position, normals, w, diffusion] = [3, 3, variables, variables].map(|height| {
            let mut rows = Scratch::new(height, count);
            rows.rows_mut().fill(0.0);
            rows
        });
        Self {
            cells,
            position,
            normals,
            areas: vec![0.0; count],
            w,
            diffusion,
            is_no_slip: vec![false; count],
        }
    }
}

impl Snapshot<'_> {
    /// All ranks' pieces of a wall, in the order of their cells.
    pub fn surface(&self, wall: Wall) -> Result<Vec<Piece>> {
        let own = self.pieces_along_the_grid(wall).and_then(|pieces| self.records(wall, pieces));
        let (all, n) =
            (self.ranks.gather_numbers(&self.ranks.agree(own)?), self.problem.equations().size());
        let mut records: Vec<&[f64]> = all.chunks(10 + 3 * n).collect();
        records.sort_by_key(|record| [2, 1, 0].map(|axis| record[axis] as isize));
        let piece = |record: &[f64]| {
            let [state, push, diffusion] =
                [0, 1, 2].map(|part| record[10 + part * n..][..n].to_vec());
            let [position, normal] = [3, 6].map(|first| [0, 1, 2].map(|axis| record[first + axis]));
            Piece { position, normal, area: record[9], state, push, diffusion }
        };
        Ok(records.into_iter().map(piece).collect())
    }

    /// For each piece: its cell, and then the numbers of a [`Piece`].
    fn records(&self, wall: Wall, pieces: Pieces) -> Result<Vec<f64>> {
        let (problem, Pieces { cells, position, normals, areas, w, diffusion, is_no_slip }) =
            (self.problem, pieces);
        let reflection = reflect(problem, w.rows(), normals.rows())?;
        let mut state = problem.equations().primitive(reflection.state.rows())?;
        let no_slip = problem.no_slip_of(wall).cloned().unwrap_or_default();
        let fixed = no_slip.potentials(problem, Points::new(position.rows(), self.time))?;
        let mut records = Vec::new();
        for (column, cell) in cells.iter().enumerate() {
            let normal = normals.rows().column(column);
            for vector in vectors(problem)
                .iter()
                .filter(|vector| is_no_slip[column] && !fixed.row(vector[0])[column].is_nan())
            {
                let through: f64 = vector
                    .iter()
                    .zip(&normal)
                    .map(|(&i, normal)| fixed.row(i)[column] * normal)
                    .sum();
                vector.iter().zip(&normal).for_each(|(&i, normal)| {
                    state.row_mut(i)[column] = fixed.row(i)[column] - through * normal
                });
            }
            records.extend(
                cell.map(|index| index as f64).into_iter().chain(position.rows().column(column)),
            );
            records.extend(normal.iter().map(|inwards| 0.0 - inwards).chain([areas[column]]));
            records.extend(
                [&state, &reflection.flux, &diffusion]
                    .into_iter()
                    .flat_map(|rows| rows.rows().column(column)),
            );
        }
        Ok(records)
    }

    fn pieces_along_the_grid(&self, wall: Wall) -> Result<Pieces> {
        let (problem, all) = (self.problem, self.walls.faces(self.problem)?.iter());
        let faces: Vec<WallFace> = all
            .filter(|face| face.wall == wall && self.block.cells.contains(face.cell))
            .copied()
            .collect();
        let mut pieces =
            Pieces::new(faces.iter().map(|face| face.cell).collect(), problem.equations().size());
        if let Some(diffusion) = self.diffusion {
            pieces.diffusion =
                diffusion.through((problem, self.walls), (self.cells, self.time), &faces)?;
        }
        for (column, face @ &WallFace { cell, side, is_no_slip, .. }) in faces.iter().enumerate() {
            let (outwards, mut offset) = (if side.upper { 1.0 } else { -1.0 }, [0.0; 3]);
            offset[side.axis] = 0.5 * outwards;
            let radial = Geometry::of(problem).filter(|geometry| geometry.axis == side.axis);
            let share =
                radial.map_or(1.0, |geometry| geometry.share(geometry.radius(cell), offset));
            pieces.areas[column] = share * problem.volume(cell) / problem.grid.spacing(side.axis);
            pieces.position.rows_mut().set_column(column, &face.position(problem));
            pieces.normals.row_mut(side.axis)[column] = outwards;
            pieces.is_no_slip[column] = is_no_slip;
            (0..self.cells.height()).for_each(|i| pieces.diffusion.row_mut(i)[column] *= outwards);
            self.extrapolate(face, pieces.w.rows_mut().columns(column..column + 1))?;
        }
        Ok(pieces)
    }

    /// The primitive state on a face, by a limited parabola through three cells.
    fn extrapolate(&self, face: &WallFace, mut out: RowsMut) -> Result<()> {
        let (inwards, mut cell) = (Side { upper: !face.side.upper, ..face.side }, face.cell);
        let mut u = Scratch::new(out.height(), 3);
        for column in 0..3 {
            u.rows_mut().columns(column..column + 1).copy_from(self.cells.row(cell, 1));
            cell = if self.walls.is_solid(inwards.step(cell)) { cell } else { inwards.step(cell) };
        }
        let w = self.problem.equations().primitive(u.rows())?;
        for i in 0..out.height() {
            let [near, far] =
                [0, 1].map(|link| Real::<f64>::from(w.row(i)[link] - w.row(i)[link + 1]));
            out.set(
                i,
                0,
                w.row(i)[0] + ((5.0 * near - 2.0 * far) / 6.0).minmod(near.minmod(2.0 * far)).get(),
            );
        }
        if !self.problem.equations().admits(out.rows()) {
            out.copy_from(w.rows().columns(0..1));
        }
        Ok(())
    }
}
