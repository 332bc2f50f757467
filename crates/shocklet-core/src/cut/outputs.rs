//! What outputs see of the cut cells.

use shocklet_plugin::rows::gather;

use super::band::TileBand;
use super::cells::CutCells;
use super::subgrid::Place;
use crate::error::Result;
use crate::mesh::Index;
use crate::problem::Wall;
use crate::state::{BoxView, Pieces};

impl CutCells {
    /// The pieces of a wall that lie in the band.
    pub fn pieces(&self, view: BoxView, time: f64, wall: Wall) -> Result<Vec<Pieces>> {
        self.bands.iter().map(|band| band.pieces(view, time, wall)).collect()
    }

    /// The wall of each piece.
    pub fn walls(&self) -> impl Iterator<Item = Wall> {
        self.bands.iter().flat_map(|band| {
            let own = band.mesh.segments.iter().filter(|segment| band.tile.contains(segment.cell));
            own.map(|segment| segment.wall)
        })
    }

    /// The first of the box's cells at which a body is thinner than the cells.
    pub fn thin_place(&self, dimensions: usize) -> Option<Index> {
        self.groups.geometry.thin_place(self.cells, dimensions)
    }

    /// Those of a cut cell: in 2D its solid part, and in 3D its wall. They count from its centre, in cell widths.
    pub fn polygons(&self, cell: Index) -> &[Vec<Place>] {
        self.groups.geometry.shape(cell).map_or(&[], |shape| &shape.polygons)
    }
}

impl TileBand {
    /// The tile's pieces of a wall.
    fn pieces(&self, view: BoxView, time: f64, wall: Wall) -> Result<Pieces> {
        let (problem, segments, first_order) =
            (view.problem, &self.mesh.segments, vec![false; self.mesh.nodes.len()]);
        let own: Vec<usize> = (0..segments.len())
            .filter(|&index| {
                segments[index].wall == wall && self.tile.contains(segments[index].cell)
            })
            .collect();
        let scheme = self.scheme(problem, (view.state, time), &first_order);
        let (profile, _) = scheme.profile(self.mesh.averages(&view.state.cells).rows())?;
        let mut pieces = Pieces::new(
            own.iter().map(|&index| segments[index].cell).collect(),
            problem.equations().size(),
        );
        let ends = own.iter().map(|&index| segments[index].end);
        pieces.w = scheme.states((&profile, profile.values.rows()), ends);
        if problem.equations().description().has_diffusion() {
            let fluxes =
                scheme.through_segments(&scheme.potentials(profile.values.rows())?, time)?;
            pieces.diffusion = gather(fluxes.rows(), &own);
        }
        for (column, segment) in own.iter().map(|&index| &segments[index]).enumerate() {
            let (nodes, node) = (&self.mesh.nodes, segment.end.node);
            let mut around = nodes[node].neighbours.iter().map(|&(other, _)| other).chain([node]);
            if around.any(|own| nodes[own].has_edge) {
                pieces.at_edges.push((column, profile.values.rows().column(node)));
            }
            pieces.position.rows_mut().set_column(column, &segment.position);
            pieces.normals.rows_mut().set_column(column, &segment.normal);
            (pieces.areas[column], pieces.is_no_slip[column]) =
                (segment.area * problem.metric().unit_volume(segment.cell), segment.is_no_slip);
        }
        Ok(pieces)
    }
}
