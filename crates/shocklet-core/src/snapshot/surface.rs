//! The flow on a wall, and what it does to the wall.

use std::cmp::Ordering;

use super::reading::Snapshot;
use super::wall_state::{extrapolate, fill_vacuum, meet};
use crate::diffusion::Diffusion;
use crate::error::Result;
use crate::mesh::{Index, Side, per_axis, shifted};
use crate::problem::{Points, Wall};
use crate::scheme::{reflect, take_normal_part, vectors};
use crate::state::{BoxView, Pieces, WallFace};
use crate::stepping::Patch;

/// A flat part of a wall, within one cell.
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
    /// What diffuses, such as the temperature.
    pub potentials: Vec<f64>,
    /// The flux of each conserved variable into it, without diffusion.
    pub push: Vec<f64>,
    /// What diffusion adds to that.
    pub diffusion: Vec<f64>,
}

impl Snapshot<'_> {
    /// All ranks' pieces of a wall, in the order of their cells.
    pub fn surface(&self, wall: Wall) -> Result<Vec<Piece>> {
        let of_patch = |part: &Self| -> Result<Vec<f64>> {
            let patch = part.patch_at([0; 3]);
            let (view, mut all) = (part.view(patch), Vec::new());
            all.push(pieces_along_the_grid(view, patch.diffusion.as_ref(), self.time, wall)?);
            if let Some(cut) = &patch.cut {
                all.extend(cut.pieces(view, self.time, wall)?);
            }
            let parts = all.into_iter().map(|pieces| records(view, self.time, wall, pieces));
            Ok(parts.collect::<Result<Vec<_>>>()?.concat())
        };
        let own = self
            .parts()
            .iter()
            .map(of_patch)
            .collect::<Result<Vec<_>>>()
            .map(|parts| parts.concat());
        let (all, n) = (
            self.ranks().gather_numbers(&self.ranks().agree(own)?),
            self.problem().equations().size(),
        );
        let mut records: Vec<&[f64]> = all.chunks(10 + 4 * n).collect();
        records.sort_by(|a, b| {
            [a[2], a[1], a[0]].partial_cmp(&[b[2], b[1], b[0]]).unwrap_or(Ordering::Equal)
        });
        let piece = |record: &[f64]| {
            let [state, potentials, push, diffusion] =
                [0, 1, 2, 3].map(|part| record[10 + part * n..][..n].to_vec());
            let [position, normal] = [3, 6].map(|first| per_axis(|axis| record[first + axis]));
            Piece { position, normal, area: record[9], state, potentials, push, diffusion }
        };
        Ok(records.into_iter().map(piece).collect())
    }

    /// The indices of the bodies that have no wall on any rank.
    pub fn unseen_bodies(&self) -> Result<Vec<usize>> {
        let (problem, ranks) = (self.problem(), self.ranks());
        let mut seen = vec![0.0; problem.bodies.len()];
        ranks.agree(self.patches().try_for_each(|(problem, patch)| {
            let faces = patch.walls.faces(problem)?.iter();
            let own = faces.filter(|face| {
                patch.cells.contains(face.cell) && !patch.walls.band.contains(&face.cell)
            });
            for wall in
                own.map(|face| face.wall).chain(patch.cut.iter().flat_map(|cut| cut.walls()))
            {
                if let Wall::Body(index) = wall
                    && let Some(seen) = seen.get_mut(index)
                {
                    *seen = 1.0;
                }
            }
            Ok(())
        }))?;
        ranks.max(&mut seen);
        Ok((0..seen.len()).filter(|&index| seen[index] == 0.0).collect())
    }

    /// A cell of its level at which an obstacle is thinner than the cells, if any rank has one.
    pub fn thin_obstacle(&self) -> Option<Index> {
        let cut = self.level.patches.iter().filter_map(|patch| patch.cut.as_ref());
        let own: Vec<Index> =
            cut.filter_map(|cut| cut.thin_place(self.problem().grid.dimensions())).collect();
        self.level.mesh.gather_cells(&own).first().copied()
    }

    /// All ranks' polygons that show the obstacles: in 2D they fill them, and in 3D they are their surface.
    pub fn obstacle_polygons(&self) -> Result<Vec<Vec<[f64; 3]>>> {
        let own = Vec::from_iter(self.parts().iter().flat_map(Self::own_polygons));
        let (all, mut polygons) = (self.ranks().gather_numbers(&own), Vec::new());
        let mut rest = &all[..];
        while let Some((&count, more)) = rest.split_first() {
            let corners;
            (corners, rest) = more.split_at(3 * count as usize);
            polygons.push(corners.as_chunks().0.to_vec());
        }
        Ok(polygons)
    }

    /// Those of a part: for each, the number of its corners and then their coordinates.
    fn own_polygons(&self) -> Vec<f64> {
        let (grid, mut own) = (&self.problem().grid, Vec::new());
        let mut add = |cell: Index, corners: &[[f64; 3]]| {
            own.push(corners.len() as f64);
            own.extend(corners.iter().flat_map(|&corner| grid.point(cell, corner)));
        };
        let Patch { cells: block, walls, cut, .. } = self.patch_at([0; 3]);
        for first in block.rows() {
            let cell = |column: usize| shifted(first, 0, column as isize);
            for (cut, (column, _)) in cut
                .iter()
                .flat_map(|cut| walls.merged_in(first, block.len(0)).map(move |own| (cut, own)))
            {
                cut.polygons(cell(column)).iter().for_each(|corners| add(cell(column), corners));
            }
            let covered: Vec<usize> =
                (0..block.len(0)).filter(|&column| self.is_solid(cell(column))).collect();
            if grid.dimensions() == 2 {
                for run in covered.chunk_by(|a, b| a + 1 == *b) {
                    let end = run.len() as f64 - 0.5;
                    add(
                        cell(run[0]),
                        &[[-0.5, -0.5, 0.0], [end, -0.5, 0.0], [end, 0.5, 0.0], [-0.5, 0.5, 0.0]],
                    );
                }
                continue;
            }
            // The faces of covered cells on whole ones, and on the domain's sides.
            for (cell, side) in covered
                .iter()
                .flat_map(|&column| Side::all(3).map(move |side| (cell(column), side)))
            {
                if grid.dimensions() == 3
                    && (!grid.region().contains(side.step(cell))
                        || self.fluid_fraction(side.step(cell)) == 1.0)
                {
                    let out = if side.upper { 0.5 } else { -0.5 };
                    add(
                        cell,
                        &[[-0.5, -out], [0.5, -out], [0.5, out], [-0.5, out]]
                            .map(|[a, b]| per_axis(|axis| [out, a, b][(axis + 3 - side.axis) % 3])),
                    );
                }
            }
        }
        own
    }
}

/// For each piece: its cell's centre, and then the numbers of a [`Piece`].
fn records(view: BoxView, time: f64, wall: Wall, pieces: Pieces) -> Result<Vec<f64>> {
    let Pieces {
        cells,
        position,
        normals,
        areas,
        mut w,
        mut on_wall,
        diffusion,
        is_no_slip,
        at_edges,
    } = pieces;
    let (problem, vectors) = (view.problem, vectors(view.problem));
    let no_slip = problem.no_slip_of(wall).cloned().unwrap_or_default();
    let fixed = no_slip.potentials(problem, Points::new(position.rows(), time))?;
    for column in (0..cells.len()).filter(|&column| is_no_slip[column]) {
        let is_fixed = |i: usize| !fixed.row(i)[column].is_nan();
        for i in (0..w.rows().height()).filter(|&i| is_fixed(i)) {
            let rows = if view.walls.is_component(i) { &mut w } else { &mut on_wall };
            rows.row_mut(i)[column] = fixed.row(i)[column];
        }
        for vector in vectors.iter().filter(|vector| is_fixed(vector[0])) {
            take_normal_part((vector, &normals.rows().column(column)), 1.0, (&mut w, column));
        }
    }
    let mut reflection = reflect(problem, w.rows(), normals.rows(), &[])?;
    if let Some(layer) = problem.layer() {
        let normals = normals.rows().band(0, problem.grid.dimensions());
        layer.add_pressure(reflection.state.rows(), normals, &mut reflection.flux)?;
    }
    let mut state = problem.equations().primitive(reflection.state.rows())?;
    fill_vacuum(problem, w, normals.rows(), state.rows_mut());
    for (column, own) in at_edges {
        let scalars = own.into_iter().enumerate().filter(|&(i, _)| !view.walls.is_component(i));
        scalars.for_each(|(i, value)| state.row_mut(i)[column] = value);
    }
    let potentials = meet(problem, on_wall.rows(), state.rows_mut())?;
    let mut records = Vec::new();
    for (column, cell) in cells.iter().enumerate() {
        let normal = normals.rows().column(column);
        records.extend(
            problem.grid.point(*cell, [0.0; 3]).into_iter().chain(position.rows().column(column)),
        );
        records.extend(normal.iter().map(|inwards| 0.0 - inwards).chain([areas[column]]));
        records.extend(
            [&state, &potentials, &reflection.flux, &diffusion]
                .into_iter()
                .flat_map(|rows| rows.rows().column(column)),
        );
    }
    Ok(records)
}

fn pieces_along_the_grid(
    view: BoxView,
    diffusion: Option<&Diffusion>,
    time: f64,
    wall: Wall,
) -> Result<Pieces> {
    let (problem, all) = (view.problem, view.walls.faces(view.problem)?.iter());
    let faces: Vec<WallFace> = all
        .filter(|face| {
            face.wall == wall
                && view.cells.contains(face.cell)
                && !view.walls.band.contains(&face.cell)
        })
        .copied()
        .collect();
    let mut pieces =
        Pieces::new(faces.iter().map(|face| face.cell).collect(), problem.equations().size());
    if let Some(diffusion) = diffusion {
        pieces.diffusion = diffusion.through(view, time, &faces)?;
    }
    for (column, face @ &WallFace { cell, side, is_no_slip, .. }) in faces.iter().enumerate() {
        let (outwards, share) =
            (if side.upper { 1.0 } else { -1.0 }, problem.metric().area_share(cell, side));
        pieces.areas[column] =
            share * problem.metric().volume(cell) / problem.metric().width(side.axis, cell);
        pieces.position.rows_mut().set_column(column, &face.position(problem));
        pieces.normals.row_mut(side.axis)[column] = outwards;
        pieces.is_no_slip[column] = is_no_slip;
        (0..view.state.cells.height())
            .for_each(|i| pieces.diffusion.row_mut(i)[column] *= outwards);
        extrapolate(view, face, &mut pieces, column)?;
    }
    Ok(pieces)
}
