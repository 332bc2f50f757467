//! Finds shocks and contacts among the nodes, by the regular cells' own sensors, and takes slopes off there.

use shocklet_plugin::rows::{Rows, Scratch, gather};

use super::band_mesh::Node;
use super::profile::Profile;
use crate::error::Result;
use crate::mesh::{Array, columns_of, positions, shifted};
use crate::problem::{Points, Problem, balancing_slopes};
use crate::safeguards::{contacts, sensor};

/// What is found around some nodes.
pub(super) struct Jumps {
    /// For each axis, the strength of a shock across it in each node, or of one whose foot the node is.
    shocks: Vec<Scratch>,
    /// For what acts along a shock's front, its strengths below each node, in it, and above it.
    fronts: Vec<Scratch>,
    /// The nodes that have a contact with a neighbour.
    at_contacts: Vec<usize>,
}

impl Jumps {
    /// `w` has the primitive states of the `nodes` and of their neighbours, and `cells` all averages.
    pub fn find(problem: &Problem, nodes: &[Node], w: Rows, cells: &Array) -> Result<Self> {
        let (mut shocks, mut fronts, mut at_contacts) = (Vec::new(), Vec::new(), Vec::new());
        for axis in 0..problem.grid.dimensions() {
            let at = |offset: isize| {
                let cell = |Node { members, reach, .. }: &Node| {
                    shifted(members[0].cell, axis, offset.clamp(-reach[axis][0], reach[axis][1]))
                };
                let u = columns_of(cells, 0..cells.height(), nodes.iter().map(cell));
                problem.equations().primitive(u.rows())
            };
            let chain = (-2..=2).map(at).collect::<std::result::Result<Vec<_>, _>>()?;
            let chain: Vec<Rows> = chain.iter().map(Scratch::rows).collect();
            let strengths = sensor::strengths(problem.equations(), axis, &chain)?;
            let mut faded = Scratch::copy_of(strengths.rows());
            for (row, three) in chain.windows(3).enumerate() {
                sensor::fade_with_angle(
                    problem,
                    axis,
                    [three[0], three[2]],
                    faded.rows_mut().band(row, 1),
                );
            }
            shocks.push(sensor::with_feet(problem.equations(), &chain, strengths.rows()));
            fronts.push(faded);
        }
        if problem.layer().is_none() {
            let pairs = nodes.iter().enumerate().flat_map(|(index, node)| {
                node.neighbours.iter().map(move |&(other, _)| (index, other))
            });
            let (own, others): (Vec<usize>, Vec<usize>) = pairs.unzip();
            let chain = [gather(w, &own), gather(w, &others)];
            let found = contacts::among(problem, 0, &chain.each_ref().map(Scratch::rows))?;
            at_contacts.extend(found.into_iter().map(|pair| own[pair]));
            at_contacts.dedup();
        }
        Ok(Self { shocks, fronts, at_contacts })
    }

    /// Takes the slopes across a shock off by its strength.
    pub fn flatten_at_shocks(&self, profile: &mut Profile) {
        for (axis, strengths) in self.shocks.iter().enumerate() {
            for gradients in &mut profile.gradients {
                let nodes = gradients.iter_mut().zip(strengths.row(0));
                nodes.for_each(|(gradient, strength)| gradient[axis] *= 1.0 - strength);
            }
        }
    }

    /// A heavy fluid's share, extrapolated into a light one, would be too stiff for the step. So only the
    /// hydrostatic slope is left there.
    pub fn flatten_at_contacts(
        &self,
        problem: &Problem,
        (nodes, time): (&[Node], f64),
        profile: &mut Profile,
    ) -> Result<()> {
        if self.at_contacts.is_empty() {
            return Ok(());
        }
        let w = gather(profile.values.rows(), &self.at_contacts);
        let position = positions(self.at_contacts.iter().map(|&node| nodes[node].position));
        let points = Points::new(position.rows(), time).with_state(w.rows());
        for axis in 0..problem.grid.dimensions() {
            let balance = balancing_slopes(problem, axis, points)?;
            for (i, gradients) in profile.gradients.iter_mut().enumerate() {
                for (column, &node) in self.at_contacts.iter().enumerate() {
                    gradients[node][axis] = balance.as_ref().map_or(0.0, |own| own.row(i)[column]);
                }
            }
        }
        Ok(())
    }

    /// The strength of the strongest shock that lies along an axis, in a node or just ahead or behind.
    pub fn along(&self, node: usize, axis: usize) -> f64 {
        let others = (0..self.fronts.len()).filter(|&other| other != axis);
        let near = |other: usize| (0..3).map(move |row| self.fronts[other].row(row)[node]);
        others.flat_map(near).fold(0.0, f64::max)
    }
}
