//! The linear profile in each node: a least-squares gradient, with a limiter after Barth and Jespersen,
//! AIAA paper 89-0366.

use shocklet_plugin::rows::Scratch;

use super::band_mesh::{BandMesh, End, Node};
use super::subgrid::Place;
use crate::layer::Layer;
use crate::mesh::{Array, per_axis};
use crate::problem::Problem;

/// In smooth flow by a wall, the range reaches at least this share as far one way as the other.
const SLACK: f64 = 0.25;
/// On a node's rim, the neighbours' excesses weigh at most this much in all. In a whole cell that is 1/2.
const MOST_LEVERAGE: f64 = 1.5;

/// A neighbour behind a smaller share of a face counts for less.
const WIDE_OPEN: f64 = 0.5;

pub(super) fn dot(a: Place, b: Place) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// For each neighbour of a node, what its excess adds to the gradient. Neighbours that lie near a line or a
/// plane say little about the slope across it, and would make the step unstable. There, it is damped.
pub(super) fn weights(node: &Node, dimensions: usize) -> Vec<Place> {
    let is_modest = |weights: &Vec<Place>| {
        let leverage = |&offset: &Place| weights.iter().map(|&own| dot(own, offset).abs()).sum();
        node.rim.iter().map(leverage).all(|leverage: f64| leverage <= MOST_LEVERAGE)
    };
    let dampings = [0.0, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0];
    let fits = dampings.into_iter().filter(|_| !node.is_narrow);
    let found = fits.filter_map(|own| fit(node, dimensions, own)).find(is_modest);
    found.unwrap_or_else(|| vec![[0.0; 3]; node.neighbours.len()])
}

/// The weights of least squares with Tikhonov's damping, unless they are singular.
fn fit(node: &Node, dimensions: usize, damping: f64) -> Option<Vec<Place>> {
    let in_widths = |offset: Place| per_axis(|axis| offset[axis] / node.widths[axis]);
    let weighted = |(&(_, offset), opening): (&(usize, Place), &f64)| {
        let offset = in_widths(offset);
        let weight = (opening / WIDE_OPEN).min(1.0) / dot(offset, offset).max(1e-2);
        offset.map(|own| weight * own)
    };
    let (mut matrix, pulls): (_, Vec<Place>) =
        ([[0.0; 3]; 3], node.neighbours.iter().zip(&node.openings).map(weighted).collect());
    for (offset, pull) in node.neighbours.iter().map(|own| in_widths(own.1)).zip(&pulls) {
        (0..9)
            .for_each(|entry| matrix[entry / 3][entry % 3] += pull[entry / 3] * offset[entry % 3]);
    }
    (0..3).for_each(|axis| matrix[axis][axis] += if axis < dimensions { damping } else { 1.0 });
    let cofactors = |m: [Place; 3]| {
        per_axis(|a| {
            per_axis(|b| {
                m[(a + 1) % 3][(b + 1) % 3] * m[(a + 2) % 3][(b + 2) % 3]
                    - m[(a + 1) % 3][(b + 2) % 3] * m[(a + 2) % 3][(b + 1) % 3]
            })
        })
    };
    let (inverse, determinant) = (cofactors(matrix), dot(matrix[0], cofactors(matrix)[0]));
    let weight = |pull: Place| in_widths(inverse.map(|row| dot(row, pull) / determinant));
    (determinant > 1e-6).then(|| pulls.into_iter().map(weight).collect())
}

/// Values at the nodes' centroids, and their gradients in the grid's spacings.
pub(super) struct Profile {
    pub values: Scratch,
    /// For one variable after another, that of each node.
    pub gradients: Vec<Vec<Place>>,
}

impl BandMesh {
    /// The nodes' averages of some cells' own.
    pub fn averages(&self, cells: &Array) -> Scratch {
        let mut u = Scratch::new(cells.height(), self.nodes.len());
        for (column, Node { members, .. }) in self.nodes.iter().enumerate() {
            let (root, mut out) = (cells.row(members[0].cell, 1), u.rows_mut());
            (0..root.height()).for_each(|i| out.set(i, column, root.get(i, 0)));
            // As departures from the first, so that a constant stays one.
            for (member, own) in
                members[1..].iter().map(|member| (member, cells.row(member.cell, 1)))
            {
                (0..root.height()).for_each(|i| {
                    out.row_mut(i)[column] += member.share * (own.get(i, 0) - root.get(i, 0))
                });
            }
        }
        for (i, &image) in
            self.odd.iter().flat_map(|&i| self.images.iter().map(move |own| (i, own)))
        {
            u.row_mut(i)[image] *= -1.0;
        }
        u
    }
}

fn gradient(node: &Node, weights: &[Place], values: &[f64], own: f64) -> Place {
    let mut gradient = [0.0; 3];
    for (&(other, _), weight) in node.neighbours.iter().zip(weights) {
        gradient = per_axis(|axis| gradient[axis] + weight[axis] * (values[other] - own));
    }
    gradient
}

/// The least and the largest excess of a node's neighbours over its own value; 0 lies between them.
fn range(node: &Node, values: &[f64], own: f64) -> [f64; 2] {
    node.neighbours.iter().fold([0.0, 0.0], |[lo, hi], &(other, _)| {
        [f64::min(lo, values[other] - own), f64::max(hi, values[other] - own)]
    })
}

/// Halfway to each neighbour, the profile stays within the range. That never limits a linear function, and
/// lets it pass its neighbours' values on a wall, where smooth flow has its extremes.
fn limited(node: &Node, gradient: Place, [lo, hi]: [f64; 2]) -> Place {
    // Its neighbours may all lie on one side of a level line, and then the nearest to that line by chance.
    let slack = f64::from(node.is_one_sided) * SLACK;
    let (lo, hi) = (lo.min(-slack * hi), hi.max(-slack * lo));
    let allowed = |share: f64, change: f64| {
        if change > hi {
            share.min(hi / change)
        } else if change < lo {
            share.min(lo / change)
        } else {
            share
        }
    };
    let share =
        node.neighbours.iter().map(|&(_, offset)| 0.5 * dot(gradient, offset)).fold(1.0, allowed);
    gradient.map(|slope| share * slope)
}

impl Profile {
    /// With no limiter, but with no slopes in the nodes that are of `first_order`.
    pub fn free(
        mesh: &BandMesh,
        weights: &[Vec<Place>],
        values: Scratch,
        first_order: &[bool],
    ) -> Self {
        let of_row = |row: &[f64]| {
            let of_node = |index: usize| {
                if first_order[index] {
                    [0.0; 3]
                } else {
                    gradient(&mesh.nodes[index], &weights[index], row, row[index])
                }
            };
            (0..weights.len()).map(of_node).collect()
        };
        Self {
            gradients: (0..values.rows().height()).map(|i| of_row(values.row(i))).collect(),
            values,
        }
    }

    /// Of primitive states.
    pub fn limited(
        problem: &Problem,
        mesh: &BandMesh,
        weights: &[Vec<Place>],
        w: Scratch,
        first_order: &[bool],
    ) -> Self {
        let layer = problem.layer();
        let mut first_order = first_order.to_vec();
        for (index, node) in mesh.nodes.iter().enumerate().filter(|_| layer.is_some()) {
            let (own, [lo, hi]) = (w.row(0)[index], range(node, w.row(0), w.row(0)[index]));
            first_order[index] |= Layer::is_shore(own + lo, own + hi);
        }
        let of_row = |row: &[f64]| -> Vec<Place> {
            let of_node = |(index, node): (usize, &Node)| match first_order[index] {
                true => [0.0; 3],
                false => limited(
                    node,
                    gradient(node, &weights[index], row, row[index]),
                    range(node, row, row[index]),
                ),
            };
            mesh.nodes[..weights.len()].iter().enumerate().map(of_node).collect()
        };
        let mut gradients: Vec<Vec<Place>> =
            (0..w.rows().height()).map(|i| of_row(w.row(i))).collect();
        layer.into_iter().for_each(|layer| layer.keep_top_flat(w.rows(), &mut gradients, of_row));
        Self { values: w, gradients }
    }

    /// Its values at some points.
    pub fn at(&self, ends: impl ExactSizeIterator<Item = End> + Clone) -> Scratch {
        let mut out = Scratch::new(self.gradients.len(), ends.len());
        for (i, gradients) in self.gradients.iter().enumerate() {
            let values = self.values.row(i);
            out.row_mut(i).iter_mut().zip(ends.clone()).for_each(|(out, End { node, offset })| {
                *out = values[node] + dot(gradients[node], offset)
            });
        }
        out
    }

    /// The derivatives along one axis, in the nodes that have them.
    pub fn slopes(&self, axis: usize) -> Scratch {
        let mut out = Scratch::new(self.gradients.len(), self.gradients[0].len());
        for (i, gradients) in self.gradients.iter().enumerate() {
            out.row_mut(i)
                .iter_mut()
                .zip(gradients)
                .for_each(|(out, gradient)| *out = gradient[axis]);
        }
        out
    }
}
