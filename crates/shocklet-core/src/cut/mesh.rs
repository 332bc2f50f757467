//! The cells near a curved wall, as an unstructured mesh.
//!
//! Offsets are in cell widths. Volumes and areas are those for a whole cell of volume 1, times a radial
//! grid's weight.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::Range;

use super::chart::{Chart, locate, positions};
use super::groups::Groups;
use super::lattice::{Part, Place};
use crate::boundary::Boundaries;
use crate::geometry::Geometry;
use crate::grid::shifted;
use crate::{BoundaryKind, Index, Problem, Region, Result, Side, Wall};

/// One cell of a node.
pub(super) struct Member {
    pub cell: Index,
    /// Of the node's volume.
    pub share: f64,
    /// From the node's centroid to its own.
    pub offset: Place,
}

/// A whole cell, or a group of merged ones, whose first stands for it.
pub(super) struct Node {
    pub members: Vec<Member>,
    pub volume: f64,
    /// Its centroid, from the centre of its first cell.
    centre: Place,
    /// Where in space its source is taken. On a radial grid, a term in 1/r has its mean there.
    pub position: Place,
    /// Whether it is anything but one whole cell.
    pub is_irregular: bool,
    /// Those that fluid passes to, with the offsets of their centroids. Only nodes with a link have them.
    pub neighbours: Vec<(usize, Place)>,
    /// The offsets of its openings and walls.
    pub rim: Vec<Place>,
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
    pub area: f64,
    pub position: Place,
    /// Below and above. On a side, both are the node inside.
    pub ends: [End; 2],
    pub outside: Option<Side>,
}

/// A piece of wall.
pub(super) struct Patch {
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
}

/// What a node that this block updates gains through one link.
pub(super) struct Port {
    pub axis: usize,
    pub link: usize,
    /// Its end of the link.
    pub end: usize,
}

#[derive(Default)]
pub(super) struct Mesh {
    /// The first are those that the block updates; the others are only read.
    pub nodes: Vec<Node>,
    /// For each of the former.
    pub ports: Vec<(Vec<Port>, Range<usize>)>,
    /// Normal to each axis.
    pub links: [Vec<Link>; 3],
    pub patches: Vec<Patch>,
}

/// One cell's face: what is open, and what is a wall.
struct Face {
    open: Part,
    closed: Part,
    /// The side of the domain that it lies on, and what kind of wall that has there.
    outside: Option<(Side, Option<BoundaryKind>)>,
}

pub(super) struct Builder<'a> {
    problem: &'a Problem,
    groups: &'a Groups,
    boundaries: &'a Boundaries,
    mesh: Mesh,
    roots: HashMap<Index, usize>,
    links: HashMap<(usize, Index), usize>,
    /// For each patch, a place in space behind it.
    behind: Vec<Place>,
}

/// The fluid in a cell, weighted: its volume and centroid, and the integral of 1/r over it.
pub(super) fn fluid(problem: &Problem, chart: &Chart, cell: Index) -> (Part, f64) {
    let (mut part, Some(geometry)) = (chart.volume(cell), Geometry::of(problem)) else { return (chart.volume(cell), 0.0) };
    let radius = geometry.radius(cell) + part.centre[geometry.axis];
    // The variance of the radius is exact in a whole cell and in 1D, and matters only near the axis.
    let variance = part.size * part.size / 12.0;
    let (weight, per_radius) = if geometry.power == 1 { (radius, 1.0) } else { (radius * radius + variance, radius) };
    part.centre[geometry.axis] += f64::from(geometry.power) * variance * per_radius / weight;
    (Part { size: part.size * weight, centre: part.centre }, part.size * per_radius)
}

impl<'a> Builder<'a> {
    /// The mesh that updates a block's cells within the `band`.
    pub fn mesh(problem: &'a Problem, (groups, boundaries): (&'a Groups, &'a Boundaries), block: Region, band: &BTreeSet<Index>) -> Result<Mesh> {
        let mut builder = Self { problem, groups, boundaries, mesh: Mesh::default(), roots: HashMap::new(), links: HashMap::new(), behind: Vec::new() };
        band.iter().filter(|&&cell| block.contains(cell)).for_each(|&cell| drop(builder.node(cell)));
        for node in 0..builder.mesh.nodes.len() {
            builder.add_ports(node);
        }
        // The block's own faces to a band that lies beyond it.
        for (&cell, side) in band.iter().flat_map(|cell| Side::all(problem.grid.dimensions()).map(move |side| (cell, side))) {
            let is_linked = block.contains(side.step(cell)) && groups.root(cell) != groups.root(side.step(cell));
            if is_linked && !block.contains(cell) && groups.opening(cell, side).size > 0.0 {
                builder.link(cell, side);
            }
        }
        for node in 0..builder.mesh.nodes.len() {
            builder.add_neighbours(node);
        }
        let owners = problem.bodies_at(positions(builder.behind.iter().copied()).rows())?;
        for (patch, owner) in builder.mesh.patches.iter_mut().zip(owners) {
            if let Wall::Body(index) = &mut patch.wall {
                *index = owner;
            }
            patch.is_no_slip |= problem.no_slip_of(patch.wall).is_some();
        }
        Ok(builder.mesh)
    }

    fn sides(&self) -> impl Iterator<Item = Side> + use<> {
        Side::all(self.problem.grid.dimensions())
    }

    /// The index of a cell's node, which it adds if it is new.
    fn node(&mut self, cell: Index) -> usize {
        let (problem, chart, root) = (self.problem, &self.groups.chart, self.groups.root(cell));
        *self.roots.entry(root).or_insert_with(|| {
            let cells = self.groups.members(root);
            let from_root = |&cell: &Index| {
                let (Part { size, centre }, _) = fluid(problem, chart, cell);
                Part { size, centre: std::array::from_fn(|axis| centre[axis] + (cell[axis] - root[axis]) as f64) }
            };
            let Part { size: volume, centre } = if let [_] = cells[..] { from_root(&root) } else { Part::sum(cells.iter().map(from_root)) };
            let mut position = problem.grid.point(problem.wrapped(root), centre);
            if let Some(Geometry { axis, .. }) = Geometry::of(problem) {
                position[axis] = problem.grid.spacing(axis) * volume / cells.iter().map(|&cell| fluid(problem, chart, cell).1).sum::<f64>();
            }
            let member = |cell: &Index| Member { cell: *cell, share: from_root(cell).size / volume, offset: std::array::from_fn(|axis| from_root(cell).centre[axis] - centre[axis]) };
            let is_irregular = cells.len() > 1 || chart.shape(root).is_some();
            self.mesh.nodes.push(Node { members: cells.iter().map(member).collect(), volume, centre, position, is_irregular, neighbours: Vec::new(), rim: Vec::new() });
            self.mesh.nodes.len() - 1
        })
    }

    /// A place in a cell, as a node sees it.
    fn end(&self, node: usize, cell: Index, place: Place) -> End {
        let Node { members, centre, .. } = &self.mesh.nodes[node];
        End { node, offset: std::array::from_fn(|axis| (place[axis] + (cell[axis] - members[0].cell[axis]) as f64) - centre[axis]) }
    }

    fn area(&self, cell: Index, side: Side, part: Part) -> f64 {
        let weight = Geometry::of(self.problem).map_or(1.0, |geometry| geometry.weight(geometry.radius(cell) + part.centre[geometry.axis]));
        part.size * weight / self.problem.grid.spacing(side.axis)
    }

    fn face(&self, cell: Index, side: Side) -> Face {
        let (problem, wetted, mut open) = (self.problem, self.groups.chart.wetted(cell, side), self.groups.opening(cell, side));
        let is_outside = !problem.is_periodic(side.axis) && !problem.grid.region().range(side.axis).contains(&side.step(cell)[side.axis]);
        let outside = is_outside.then(|| (side, self.boundaries.wall(problem, side, cell)));
        open.size *= f64::from(!matches!(outside, Some((_, Some(_)))));
        // A cell that is too small for its walls feels only their sum.
        let is_whole = Chart::is_all_open(wetted, open.size) && self.groups.chart.shape(cell).is_some();
        let closed = if is_whole || self.groups.is_alone(cell) { Part::default() } else { Part::sum([wetted, Part { size: -open.size, ..open }]) };
        Face { open, closed, outside }
    }

    /// The index of the link through a cell's open face, which it adds if it is new.
    fn link(&mut self, cell: Index, side: Side) -> usize {
        let face = shifted(cell, side.axis, side.upper.into());
        if let Some(&known) = self.links.get(&(side.axis, face)) {
            return known;
        }
        let (Face { open, outside, .. }, outside_of) = (self.face(cell, side), |(side, _)| side);
        let mut ends = [shifted(face, side.axis, -1), face].map(|own| {
            let own = if outside.is_some() { cell } else { own };
            let (node, mut place) = (self.node(own), open.centre);
            place[side.axis] = if own == face { -0.5 } else { 0.5 };
            self.end(node, own, place)
        });
        ends = if outside.is_some() { [ends[usize::from(!side.upper)]; 2] } else { ends };
        let mut position = self.problem.grid.point(self.problem.wrapped(cell), open.centre);
        position[side.axis] = self.problem.grid.face(side.axis, face[side.axis]);
        let link = Link { face, area: self.area(cell, side, open), position, ends, outside: outside.map(outside_of) };
        self.mesh.links[side.axis].push(link);
        *self.links.entry((side.axis, face)).or_insert(self.mesh.links[side.axis].len() - 1)
    }

    fn cells(&self, node: usize) -> Vec<Index> {
        self.mesh.nodes[node].members.iter().map(|member| member.cell).collect()
    }

    fn add_ports(&mut self, node: usize) {
        let (problem, first_patch, mut ports) = (self.problem, self.mesh.patches.len(), Vec::new());
        for cell in self.cells(node) {
            // What the faces leave of a closed surface is the wall that passes through the cell.
            let (mut rest, shape) = ([0.0; 3], self.groups.chart.shape(cell));
            for side in self.sides() {
                let (Face { open, closed, outside }, other) = (self.face(cell, side), side.step(cell));
                let (mut normal, area) = ([0.0; 3], self.area(cell, side, closed));
                normal[side.axis] = if side.upper { 1.0 } else { -1.0 };
                rest[side.axis] -= normal[side.axis] * (self.area(cell, side, open) + area);
                if open.size > 0.0 && (outside.is_some() || self.groups.root(other) != self.groups.root(cell)) {
                    ports.push(Port { axis: side.axis, link: self.link(cell, side), end: usize::from(!side.upper) });
                }
                if area > 0.0 {
                    let solid = self.groups.chart.shape(other).map_or([0.0; 3], |shape| shape.in_solid);
                    self.behind.push(locate(problem, if outside.is_some() { cell } else { other }, solid));
                    let (wall, kind) = outside.map_or((Wall::Body(0), None), |(side, kind)| (Wall::Side(side), kind));
                    let (end, position) = (self.end(node, cell, closed.centre), problem.grid.point(problem.wrapped(cell), closed.centre));
                    self.mesh.patches.push(Patch { end, cell, side: Some(side), area, normal, position, wall, is_no_slip: kind == Some(BoundaryKind::NoSlip) });
                }
            }
            let Some(shape) = shape else { continue };
            if let Some(Geometry { axis, power, .. }) = Geometry::of(problem) {
                rest[axis] += f64::from(power) * fluid(problem, &self.groups.chart, cell).1 / problem.grid.spacing(axis);
            }
            let area = rest.iter().map(|part| part * part).sum::<f64>().sqrt();
            if area > 0.0 {
                self.behind.push(locate(problem, cell, shape.in_solid));
                let (end, position) = (self.end(node, cell, shape.wall), problem.grid.point(problem.wrapped(cell), shape.wall));
                self.mesh.patches.push(Patch { end, cell, side: None, area, normal: rest.map(|part| part / area), position, wall: Wall::Body(0), is_no_slip: false });
            }
        }
        self.mesh.ports.push((ports, first_patch..self.mesh.patches.len()));
    }

    fn add_neighbours(&mut self, node: usize) {
        let (mut neighbours, mut rim) = (BTreeMap::new(), Vec::new());
        for cell in self.cells(node) {
            rim.extend(self.groups.chart.shape(cell).map(|shape| self.end(node, cell, shape.wall).offset));
            for side in self.sides() {
                let Face { open, closed, outside } = self.face(cell, side);
                rim.extend([open, closed].into_iter().filter(|part| part.size > 0.0).map(|part| self.end(node, cell, part.centre).offset));
                let other = (open.size > 0.0 && outside.is_none()).then(|| self.node(side.step(cell)));
                if let Some(other) = other.filter(|&other| other != node) {
                    let Node { members, centre, .. } = &self.mesh.nodes[other];
                    // In the order of their cells, which no division of the grid changes.
                    neighbours.insert(members[0].cell, (other, self.end(node, members[0].cell, *centre).offset));
                }
            }
        }
        (self.mesh.nodes[node].neighbours, self.mesh.nodes[node].rim) = (neighbours.into_values().collect(), rim);
    }
}
