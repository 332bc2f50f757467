//! Finds the cut cells of a box, and the band around them.

use std::collections::BTreeSet;

use super::band::TileBand;
use super::builder;
use super::builder::{BAND, Builder, WallOf};
use super::geometry::CutGeometry;
use super::merging::Groups;
use crate::error::Result;
use crate::mesh::{Index, Region, Tiles};
use crate::problem::{Problem, SideFormula};
use crate::state::{CUT_WIDTH, Merged, Walls};

/// The shapes that are needed for those groups to be the same on every rank.
const MAPPED: isize = CUT_WIDTH + 5;

/// The cut cells of one box.
pub(crate) struct CutCells {
    pub(super) groups: Groups,
    pub(super) cells: Region,
    /// One for each tile that has a part of it.
    pub(super) bands: Vec<TileBand>,
}

impl CutCells {
    /// Marks the obstacles' cells in and around a box. `None` if the problem has none.
    pub fn mark(
        problem: &Problem,
        cells: Region,
        tiles: &Tiles,
        walls: &mut Walls,
    ) -> Result<Option<Self>> {
        let (Some(_), Some(solid), dimensions) =
            (&problem.solid, &mut walls.solid, problem.grid.dimensions())
        else {
            return Ok(None);
        };
        let groups = Groups::new(CutGeometry::new(problem, tiles, (cells, MAPPED))?, dimensions);
        let (geometry, halo, around) =
            (&groups.geometry, solid.region(), cells.widened(dimensions, 2));
        let cut = || {
            geometry
                .shapes
                .keys()
                .flat_map(|&cell| geometry.images(cell, halo.widened(dimensions, 1)))
        };
        let merged: BTreeSet<Index> = cut()
            .flat_map(|cell| [cell, groups.root(cell)])
            .filter(|&cell| halo.contains(cell))
            .collect();
        for cell in
            halo.indices().filter(|&cell| geometry.is_covered(cell)).chain(merged.iter().copied())
        {
            solid.row_mut(cell, 1).set(0, 0, 1.0);
        }
        let metric = problem.metric();
        walls.set_merged(merged.iter().map(|&cell| {
            Merged::new(cell, builder::fluid(problem, geometry, cell).0.size / metric.weight(cell))
        }));
        let mut band: BTreeSet<Index> = BTreeSet::from_iter(cut());
        for axis in 0..dimensions {
            band = band
                .iter()
                .flat_map(|&cell| Region::of(cell).grown(axis, BAND).indices())
                .collect();
        }
        band.retain(|&cell| {
            around.contains(cell) && geometry.own(cell).is_some() && !geometry.is_covered(cell)
        });
        walls.band = band;
        Ok(Some(Self { groups, cells, bands: Vec::new() }))
    }

    /// Whether a wall passes through any cell in or around the box.
    pub fn has_any(&self) -> bool {
        !self.groups.geometry.shapes.is_empty()
    }

    /// Builds the meshes. Call it once the sides' walls are known, and when those have moved.
    pub fn connect(
        &mut self,
        problem: &Problem,
        walls: &Walls,
        tiles: &Tiles,
        (wall_of, formulae): (WallOf, &[SideFormula]),
    ) -> Result<()> {
        let bands = tiles.map(tiles.regions(), |tile| {
            let mesh = Builder::mesh(problem, &self.groups, wall_of, tile, &walls.band)?;
            Ok((!mesh.nodes.is_empty()).then(|| TileBand::new(problem, tile, mesh, formulae)))
        })?;
        self.bands = bands.into_iter().flatten().collect();
        Ok(())
    }

    /// A bound on the eigenvalues of the meshes' Laplacian.
    pub fn stiffness(&self) -> f64 {
        self.bands.iter().map(|band| band.stiffness).fold(0.0, f64::max)
    }
}
