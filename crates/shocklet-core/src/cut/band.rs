//! One tile's part of the band.

use super::band_mesh::{BandMesh, Link, Node};
use super::flow::{BandScheme, Progress};
use super::subgrid::Place;
use super::{profile, viscous};
use crate::mesh::{Index, Region};
use crate::problem::{Problem, SideFormula};
use crate::state::State;

/// It takes all groups that have a cell in the tile through the step, so tiles need not wait for each other.
pub(super) struct TileBand {
    pub tile: Region,
    pub mesh: BandMesh,
    formulae: Vec<SideFormula>,
    /// Of the least-squares gradient, for each node that has a link.
    pub weights: Vec<Vec<Place>>,
    /// A bound on the eigenvalues of its Laplacian.
    pub stiffness: f64,
    /// Of the stages so far.
    pub progress: Option<Progress>,
}

impl TileBand {
    pub fn new(problem: &Problem, tile: Region, mesh: BandMesh, formulae: &[SideFormula]) -> Self {
        let ends = mesh.links.iter().flatten().flat_map(|link| link.ends);
        let linked = ends.map(|end| end.node + 1).fold(mesh.ports.len(), usize::max);
        let weights = |node: &Node| profile::weights(node, problem.grid.dimensions());
        let weights = mesh.nodes[..linked].iter().map(weights).collect();
        Self {
            tile,
            weights,
            stiffness: viscous::stiffness(problem, &mesh),
            mesh,
            formulae: formulae.to_vec(),
            progress: None,
        }
    }

    pub(super) fn scheme<'a>(
        &'a self,
        problem: &'a Problem,
        (state, time): (&'a State, f64),
        first_order: &'a [bool],
    ) -> BandScheme<'a> {
        BandScheme {
            problem,
            mesh: &self.mesh,
            weights: &self.weights,
            first_order,
            formulae: &self.formulae,
            state,
            time,
            is_equilibrium: false,
        }
    }

    /// The cells of the nodes that are updated, with their nodes.
    pub(super) fn updated(&self) -> impl Iterator<Item = (usize, &Node, Index)> {
        let nodes = self.mesh.nodes[..self.mesh.ports.len()].iter().enumerate();
        nodes.flat_map(|(index, node)| {
            node.members.iter().map(move |member| (index, node, member.cell))
        })
    }

    /// The links on the faces of the tile's cells, with their numbers.
    pub fn own_links(&self, axis: usize) -> impl Iterator<Item = (usize, &Link)> {
        self.mesh.links[axis]
            .iter()
            .enumerate()
            .filter(move |(_, link)| self.tile.faces(axis).contains(link.face))
    }
}
