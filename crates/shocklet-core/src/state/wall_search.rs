//! Finds the faces between fluid and solid cells.

use shocklet_plugin::rows::Scratch;

use super::wall_face::WallFace;
use super::walls::Walls;
use crate::error::Result;
use crate::mesh::{Index, Side, shifted};
use crate::problem::{Problem, Wall};

impl Walls {
    /// Those of the box and its ghost cells, in the order of their cells.
    pub fn faces(&self, problem: &Problem) -> Result<&[WallFace]> {
        self.faces.get_or_init(|| self.find_faces(problem)).as_deref().map_err(Clone::clone)
    }

    fn find_faces(&self, problem: &Problem) -> Result<Vec<WallFace>> {
        let (grid, mut faces, mut behind) = (&problem.grid, Vec::new(), Vec::new());
        let sides = || Side::all(grid.dimensions());
        let inner = self.region.widened(grid.dimensions(), -1);
        for cell in inner.indices().filter(|&cell| !self.is_solid(cell)) {
            for side in sides().filter(|side| self.is_solid(side.step(cell))) {
                let beyond = problem.wrapped(side.step(cell));
                let nearest = grid.region().nearest(beyond);
                let is_beyond = |own: &Side| grid.beyond(*own, None).contains(beyond);
                let is_obstacle = self.is_solid(shifted_by(side.step(cell), nearest, beyond));
                let wall =
                    [side].into_iter().chain(sides()).find(is_beyond).filter(|_| !is_obstacle);
                let is_no_slip = self.sticky.contains(&side.step(cell));
                faces.push(WallFace {
                    cell,
                    side,
                    wall: wall.map_or(Wall::Body(0), Wall::Side),
                    is_no_slip,
                });
                behind.push(grid.point(nearest, [0.0; 3]));
            }
        }
        let mut position = Scratch::new(3, behind.len());
        behind
            .iter()
            .enumerate()
            .for_each(|(column, point)| position.rows_mut().set_column(column, point));
        for (face, body) in faces.iter_mut().zip(problem.bodies_at(position.rows())?) {
            if let Wall::Body(index) = &mut face.wall {
                *index = body;
            }
            face.is_no_slip |= problem.is_no_slip(face.wall);
        }
        Ok(faces)
    }
}

/// An index, moved as far as `to` lies from `from`.
fn shifted_by(index: Index, to: Index, from: Index) -> Index {
    (0..3).fold(index, |index, axis| shifted(index, axis, to[axis] - from[axis]))
}
