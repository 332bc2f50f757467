//! The cells near a curved wall, as an unstructured mesh.
//!
//! Offsets are in the grid's spacings. Volumes and areas are those for a whole cell of volume 1, times the
//! metric's weights.

use std::ops::Range;

use super::subgrid::Place;
use crate::mesh::{Grid, Index, Side};
use crate::problem::Wall;

/// One cell of a node.
#[derive(Clone)]
pub(super) struct Member {
    pub cell: Index,
    /// Of the node's volume.
    pub share: f64,
    /// From the node's centroid to its own, in the node's widths.
    pub offset: Place,
}

/// A whole cell, or a group of merged ones, whose first stands for it.
#[derive(Clone)]
pub(super) struct Node {
    pub members: Vec<Member>,
    pub volume: f64,
    /// Those of its first cell.
    pub widths: Place,
    /// Its centroid, from the centre of its first cell.
    pub centre: Place,
    /// Where in space its source is taken. On a radial grid, a term in 1/r has its mean there.
    pub position: Place,
    /// Whether it is anything but one whole cell.
    pub is_irregular: bool,
    /// Those that fluid passes to, with the offsets of their centroids. Only nodes with a link have them.
    pub neighbours: Vec<(usize, Place)>,
    /// The share of a cell's face that is open to each of them.
    pub openings: Vec<f64>,
    /// Whether it lies in a gap or a cusp. Nothing tells the slope across that, so it has none.
    pub is_narrow: bool,
    /// The offsets of its openings and walls.
    pub rim: Vec<Place>,
    /// Whether a wall or a side of the domain hides some of its surroundings.
    pub is_one_sided: bool,
    /// Whether a body has a sharp edge in it.
    pub has_edge: bool,
    /// Along each axis, how many of the two cells below its first one and of the two above are in sight.
    pub reach: [[isize; 2]; 3],
}

/// A point on a node's rim.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub node: usize,
    pub offset: Place,
}

/// An open face between two nodes, or on a side of the domain.
pub(super) struct Link {
    pub face: Index,
    /// The share of the face that is open.
    pub opening: f64,
    pub area: f64,
    pub position: Place,
    /// Below and above. On a side, both are the node inside.
    pub ends: [End; 2],
    pub outside: Option<Side>,
    /// On a side: the offset from which the flow along the nearest wall reaches it. Outflow repeats the
    /// state there, and not that of the centroid, which lies in another part of a boundary layer.
    pub upstream: Place,
}

/// A piece of wall.
pub(super) struct Segment {
    pub end: End,
    pub cell: Index,
    /// Unless it passes through the cell.
    pub side: Option<Side>,
    pub area: f64,
    /// In space, of length 1, and into the wall.
    pub normal: Place,
    pub position: Place,
    pub wall: Wall,
    pub is_no_slip: bool,
    /// The share of the fluid's motion that it resists. In a gap, all of it would overshoot.
    pub grip: f64,
}

/// What a node that this tile updates gains through one link.
pub(super) struct Port {
    pub axis: usize,
    pub link: usize,
    /// Its end of the link.
    pub end: usize,
}

#[derive(Default)]
pub(super) struct BandMesh {
    /// The first are those that the tile updates; the others are only read.
    pub nodes: Vec<Node>,
    /// For each of the former.
    pub ports: Vec<(Vec<Port>, Range<usize>)>,
    /// Normal to each axis.
    pub links: [Vec<Link>; 3],
    pub segments: Vec<Segment>,
    /// The nodes that are mirror images in the axis. It has no area, so nothing else tells of the symmetry.
    pub images: Vec<usize>,
    /// The variables that change their sign in those.
    pub odd: Vec<usize>,
}

impl BandMesh {
    /// Sets each segment's [`grip`](Segment::grip).
    pub fn loosen_grips(&mut self, grid: &Grid) {
        for (node, (_, segments)) in self.nodes.iter().zip(&self.ports) {
            let widths = (0..grid.dimensions()).map(|axis| grid.spacing(axis) * node.widths[axis]);
            let finest = widths.fold(f64::MAX, f64::min);
            // The most area for a cell's volume. No plane wall has as much as the latter.
            let most = if node.is_narrow { 1.0 } else { (grid.dimensions() + 1) as f64 };
            let segments = &mut self.segments[segments.clone()];
            let area: f64 = segments.iter().map(|segment| segment.area).sum();
            let grip = (most * node.volume / (finest * area)).min(1.0);
            segments.iter_mut().for_each(|segment| segment.grip = grip);
        }
    }
}
