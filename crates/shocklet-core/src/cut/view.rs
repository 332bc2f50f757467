//! What outputs see of the cut cells.

use super::CutCells;
use super::handover::unit;
use super::lattice::Place;
use crate::surface::Pieces;
use crate::{Index, Result, Snapshot, Wall};

impl CutCells {
    /// The block's pieces of a wall that lie in the band.
    pub fn pieces(&self, snapshot: &Snapshot, wall: Wall) -> Result<Pieces> {
        let (problem, patches, calm) =
            (snapshot.problem, &self.mesh.patches, vec![false; self.mesh.nodes.len()]);
        let own: Vec<usize> = (0..patches.len())
            .filter(|&index| {
                patches[index].wall == wall && self.block.contains(patches[index].cell)
            })
            .collect();
        let scheme = self.scheme(problem, snapshot.cells, &calm);
        let profile = scheme.profile(self.mesh.averages(snapshot.cells).rows())?;
        let mut pieces = Pieces::new(
            own.iter().map(|&index| patches[index].cell).collect(),
            problem.equations().size(),
        );
        pieces.w = scheme.states(
            (&profile, profile.values.rows()),
            own.iter().map(|&index| patches[index].end),
            &[],
        );
        if snapshot.diffusion.is_some() {
            let fluxes = scheme
                .through_patches(&scheme.potentials(profile.values.rows())?, snapshot.time)?;
            pieces.diffusion = shocklet_plugin::rows::gather(fluxes.rows(), &own);
        }
        for (column, patch) in own.iter().map(|&index| &patches[index]).enumerate() {
            pieces.position.rows_mut().set_column(column, &patch.position);
            pieces.normals.rows_mut().set_column(column, &patch.normal);
            (pieces.areas[column], pieces.is_no_slip[column]) =
                (patch.area * unit(problem, patch.cell), patch.is_no_slip);
        }
        Ok(pieces)
    }

    /// The first of the block's cells at which a body is thinner than the cells.
    pub fn thin_place(&self, dimensions: usize) -> Option<Index> {
        self.groups.chart.thin_place(self.block, dimensions)
    }

    /// Those of a cut cell: in 2D its solid part, and in 3D its wall. They count from its centre, in cell widths.
    pub fn polygons(&self, cell: Index) -> &[Vec<Place>] {
        self.groups.chart.shape(cell).map_or(&[], |shape| &shape.polygons)
    }
}
