//! Walls that pass through cells.
//!
//! The stages take every cut cell for a solid one, and so see a staircase. In a *band* around those cells,
//! a scheme of second order on the true shapes then replaces what they have found. Small cells are merged
//! with a neighbour, so the step stays as it is. The band and the grid share one flux on each face between
//! them, so nothing is lost.

mod advance;
mod builder;
mod chart;
mod flow;
mod groups;
mod handover;
mod lattice;
mod mesh;
mod profile;
mod start;
mod view;
mod viscous;

use std::collections::BTreeSet;

use crate::block::Block;
use crate::boundary::Boundaries;
use crate::geometry::Geometry;
use crate::tiles::Tiles;
use crate::walls::{Merged, Walls};
use crate::{Index, Problem, Ranks, Region, Result};
use advance::Progress;
use builder::Builder;
use chart::Chart;
use groups::Groups;
use lattice::Place;
use mesh::Mesh;

/// The band reaches this many cells from a cut one. Further out, the stages' stencils hardly feel the staircase.
const BAND: isize = 4;
/// The averages that are needed beyond a block: its groups, their neighbours, and those of these.
pub(crate) const HALO: isize = 8;
/// The shapes that are needed for those groups to be the same on every rank.
const CHARTED: isize = HALO + 5;

pub(crate) struct CutCells {
    groups: Groups,
    block: Region,
    /// Its fluid cells, in and next to the block.
    band: BTreeSet<Index>,
    mesh: Mesh,
    /// Of the least-squares gradient, for each node that has a link.
    weights: Vec<Vec<Place>>,
    /// A bound on the eigenvalues of its Laplacian.
    pub stiffness: f64,
    progress: Option<Progress>,
    /// A cell that no safeguard has kept admissible in this step, on any rank.
    pub spoilt: Option<Index>,
    /// The block's merged cells, by their index backwards, with their averages after the step's fluxes.
    merged: Vec<(Index, Vec<f64>)>,
}

impl CutCells {
    /// Marks the obstacles' cells in and around the block. `None` if they cut none of any rank.
    pub fn mark(
        problem: &Problem,
        (block, tiles, ranks): (&Block, &Tiles, &dyn Ranks),
        walls: &mut Walls,
    ) -> Result<Option<Self>> {
        let (Some(formula), Some(solid), dimensions) =
            (&problem.solid, &mut walls.solid, problem.grid.dimensions())
        else {
            return Ok(None);
        };
        let groups = Groups::new(
            ranks.agree(Chart::new(problem, &**formula, tiles, (block.cells, CHARTED)))?,
            dimensions,
        );
        let (chart, halo, around) =
            (&groups.chart, solid.region(), block.cells.widened(dimensions, 2));
        let cut = || {
            chart.shapes.keys().flat_map(|&cell| chart.images(cell, halo.widened(dimensions, 1)))
        };
        let merged: BTreeSet<Index> = cut()
            .flat_map(|cell| [cell, groups.root(cell)])
            .filter(|&cell| halo.contains(cell))
            .collect();
        for cell in
            halo.indices().filter(|&cell| chart.is_covered(cell)).chain(merged.iter().copied())
        {
            solid.row_mut(cell, 1).set(0, 0, 1.0);
        }
        let weight = |cell: Index| {
            Geometry::of(problem)
                .map_or(1.0, |geometry| geometry.mean_weight(geometry.radius(cell)))
        };
        walls.set_merged(merged.iter().map(|&cell| {
            Merged::new(cell, builder::fluid(problem, chart, cell).0.size / weight(cell))
        }));
        let mut band: BTreeSet<Index> = BTreeSet::from_iter(cut());
        for axis in 0..dimensions {
            band = band
                .iter()
                .flat_map(|&cell| Region::of(cell).grown(axis, BAND).indices())
                .collect();
        }
        band.retain(|&cell| {
            around.contains(cell) && chart.own(cell).is_some() && !chart.is_covered(cell)
        });
        let any = ranks.any(!chart.shapes.is_empty());
        Ok(any.then(|| Self {
            groups,
            block: block.cells,
            band,
            mesh: Mesh::default(),
            weights: Vec::new(),
            stiffness: 0.0,
            progress: None,
            spoilt: None,
            merged: Vec::new(),
        }))
    }

    /// Builds the mesh. Call it once the boundaries know their walls, and when those have moved.
    pub fn connect(&mut self, problem: &Problem, boundaries: &Boundaries) -> Result<()> {
        self.mesh = Builder::mesh(problem, (&self.groups, boundaries), self.block, &self.band)?;
        let linked = self
            .mesh
            .links
            .iter()
            .flatten()
            .flat_map(|link| link.ends)
            .map(|end| end.node + 1)
            .fold(self.mesh.ports.len(), usize::max);
        self.weights = self.mesh.nodes[..linked]
            .iter()
            .map(|node| profile::weights(node, problem.grid.dimensions()))
            .collect();
        self.stiffness = viscous::stiffness(problem, &self.mesh);
        Ok(())
    }

    pub fn has_in_band(&self, cell: Index) -> bool {
        self.band.contains(&cell)
    }
}
