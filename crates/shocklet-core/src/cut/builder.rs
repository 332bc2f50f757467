//! Builds the [`BandMesh`] of a tile from the cells' shapes and groups.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::band_mesh::{BandMesh, End, Link, Member, Node, Port, Segment};
use super::geometry::{CutGeometry, locate};
use super::merging::Groups;
use super::profile::dot;
use super::subgrid::{Facet, Place, Portion};
use crate::error::Result;
use crate::mesh::{Index, Region, Side, WeightedAxis, per_axis, positions, shifted};
use crate::problem::{BoundaryKind, Problem, Wall};

/// The band reaches this many cells from a cut one. Further out, the stages' stencils hardly feel the staircase.
pub(super) const BAND: isize = 4;
/// Walls whose areas add up to less than this share of their sizes meet at under 60 degrees.
const PINCHED: f64 = 0.5;
/// Two walls meet in a sharp edge if the cosine between their normals is less than this.
const SHARP: f64 = 0.8;

/// One cell's face: what is open, and what is a wall.
struct Face {
    open: Portion,
    closed: Portion,
    /// The side of the domain that it lies on, and what kind of wall that has there.
    outside: Option<(Side, Option<BoundaryKind>)>,
}

/// The kind of wall, if any, that a side of the domain has at one of the cells along it.
pub(crate) type WallOf<'a> = &'a (dyn Fn(Side, Index) -> Option<BoundaryKind> + Sync);

pub(super) struct Builder<'a> {
    problem: &'a Problem,
    groups: &'a Groups,
    wall_of: WallOf<'a>,
    mesh: BandMesh,
    roots: HashMap<Index, usize>,
    links: HashMap<(usize, Index), usize>,
    /// For each segment, a place in space behind it.
    behind: Vec<Place>,
}

/// The fluid in a cell, weighted: its volume and centroid, and the integral of 1/r over it.
pub(super) fn fluid(problem: &Problem, geometry: &CutGeometry, cell: Index) -> (Portion, f64) {
    let (metric, mut part) = (problem.metric(), geometry.volume(cell));
    let size = part.size * (0..3).map(|axis| metric.stretch(axis, cell)).product::<f64>();
    let Some(radial) = metric.radial else { return (Portion { size, ..part }, 0.0) };
    let (index, width) = (cell[radial.axis], metric.stretch(radial.axis, cell));
    let radius = radial.radius(index, part.centre[radial.axis]);
    // The variance of the radius is exact in a whole cell and in 1D, and matters only near the axis.
    let variance = (part.size * width).powi(2) / 12.0;
    let (weight, per_radius) =
        if radial.power == 1 { (radius, 1.0) } else { (radius * radius + variance, radius) };
    part.centre[radial.axis] += f64::from(radial.power) * variance * per_radius / weight / width;
    (Portion { size: size * weight, centre: part.centre }, size * per_radius)
}

/// The offset of a place in a cell from the centre of another.
fn seen_from(problem: &Problem, root: Index, cell: Index, place: Place) -> Place {
    let metric = problem.metric();
    per_axis(|axis| place[axis] * metric.stretch(axis, cell) + metric.distance(axis, root, cell))
}

impl<'a> Builder<'a> {
    /// The mesh that updates a tile's cells within the `band`.
    pub fn mesh(
        problem: &'a Problem,
        groups: &'a Groups,
        wall_of: WallOf<'a>,
        tile: Region,
        band: &BTreeSet<Index>,
    ) -> Result<BandMesh> {
        let mut builder = Self {
            problem,
            groups,
            wall_of,
            mesh: BandMesh::default(),
            roots: HashMap::new(),
            links: HashMap::new(),
            behind: Vec::new(),
        };
        for &cell in band.iter().filter(|&&cell| tile.contains(cell)) {
            builder.node(cell);
        }
        for node in 0..builder.mesh.nodes.len() {
            builder.add_ports(node);
        }
        // The tile's own faces to a band that lies beyond it.
        for (&cell, side) in band
            .iter()
            .flat_map(|cell| Side::all(problem.grid.dimensions()).map(move |side| (cell, side)))
        {
            let is_linked =
                tile.contains(side.step(cell)) && groups.root(cell) != groups.root(side.step(cell));
            if is_linked && !tile.contains(cell) && groups.opening(cell, side).size > 0.0 {
                builder.link(cell, side);
            }
        }
        for node in 0..builder.mesh.nodes.len() {
            builder.add_neighbours(node);
        }
        builder.mesh.loosen_grips(&problem.grid);
        let owners = problem.bodies_at(positions(builder.behind.iter().copied()).rows())?;
        for (segment, owner) in builder.mesh.segments.iter_mut().zip(owners) {
            if let Wall::Body(index) = &mut segment.wall {
                *index = owner;
            }
            segment.is_no_slip |= problem.is_no_slip(segment.wall);
        }
        Ok(builder.mesh)
    }

    fn sides(&self) -> impl Iterator<Item = Side> + use<> {
        Side::all(self.problem.grid.dimensions())
    }

    /// The index of a cell's node, which it adds if it is new.
    fn node(&mut self, cell: Index) -> usize {
        let (problem, geometry, root) =
            (self.problem, &self.groups.geometry, self.groups.root(cell));
        *self.roots.entry(root).or_insert_with(|| {
            let cells = self.groups.members(root);
            let from_root = |&cell: &Index| {
                let (Portion { size, centre }, _) = fluid(problem, geometry, cell);
                Portion { size, centre: seen_from(problem, root, cell, centre) }
            };
            let Portion { size: volume, centre } = if let [_] = cells[..] {
                from_root(&root)
            } else {
                Portion::sum(cells.iter().map(from_root))
            };
            let widths = per_axis(|axis| problem.metric().stretch(axis, root));
            let mut position = problem
                .grid
                .point(problem.wrapped(root), per_axis(|axis| centre[axis] / widths[axis]));
            if let Some(WeightedAxis { axis, .. }) = problem.metric().radial {
                position[axis] = problem.grid.spacing(axis) * volume
                    / cells.iter().map(|&cell| fluid(problem, geometry, cell).1).sum::<f64>();
            }
            let member = |cell: &Index| Member {
                cell: *cell,
                share: from_root(cell).size / volume,
                offset: per_axis(|axis| {
                    (from_root(cell).centre[axis] - centre[axis]) / widths[axis]
                }),
            };
            let is_irregular = cells.len() > 1 || geometry.shape(root).is_some();
            self.mesh.nodes.push(Node {
                members: cells.iter().map(member).collect(),
                volume,
                widths,
                centre,
                position,
                is_irregular,
                neighbours: Vec::new(),
                openings: Vec::new(),
                is_narrow: false,
                rim: Vec::new(),
                is_one_sided: is_irregular,
                has_edge: false,
                reach: [[0; 2]; 3],
            });
            self.mesh.nodes.len() - 1
        })
    }

    /// A place in a cell, as a node sees it.
    fn end(&self, node: usize, cell: Index, place: Place) -> End {
        let Node { members, centre, .. } = &self.mesh.nodes[node];
        let place = seen_from(self.problem, members[0].cell, cell, place);
        End { node, offset: per_axis(|axis| place[axis] - centre[axis]) }
    }

    fn area(&self, cell: Index, side: Side, part: Portion) -> f64 {
        let weight = self.problem.metric().weight_at(cell, part.centre, Some(side.axis));
        part.size * weight / self.problem.grid.spacing(side.axis)
    }

    fn face(&self, cell: Index, side: Side) -> Face {
        let (problem, wetted, mut open) = (
            self.problem,
            self.groups.geometry.wetted(cell, side),
            self.groups.opening(cell, side),
        );
        let is_outside = !problem.is_periodic(side.axis)
            && !problem.grid.region().range(side.axis).contains(&side.step(cell)[side.axis]);
        let outside = is_outside.then(|| (side, (self.wall_of)(side, cell)));
        open.size *= f64::from(!matches!(outside, Some((_, Some(_)))));
        // A cell that is too small for its walls feels only their sum.
        let is_whole = CutGeometry::is_all_open(wetted, open.size)
            && self.groups.geometry.shape(cell).is_some();
        let closed = if is_whole || self.groups.is_alone(cell) {
            Portion::default()
        } else {
            Portion::sum([wetted, Portion { size: -open.size, ..open }])
        };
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
        let link = Link {
            face,
            opening: open.size,
            area: self.area(cell, side, open),
            position,
            ends,
            outside: outside.map(outside_of),
            upstream: outside.map_or([0.0; 3], |_| self.upstream(cell, side, ends[0].offset)),
        };
        self.mesh.links[side.axis].push(link);
        *self.links.entry((side.axis, face)).or_insert(self.mesh.links[side.axis].len() - 1)
    }

    /// For a point at an `offset` from the centroid of a cell along a side: see [`Link::upstream`].
    fn upstream(&self, cell: Index, side: Side, offset: Place) -> Place {
        let (geometry, dimensions) = (&self.groups.geometry, self.problem.grid.dimensions());
        let wall_within = |width: isize| {
            let near =
                self.problem.grid.last_cells(side, Region::of(cell).widened(dimensions, width));
            let facets =
                near.indices().filter_map(|own| geometry.shape(own)).flat_map(|own| &own.facets);
            facets.map(|facet| facet.area).reduce(|a, b| per_axis(|axis| a[axis] + b[axis]))
        };
        let wall = (0..=BAND).find_map(wall_within).unwrap_or_default();
        // The side's normal, less its part along the wall's; a steep wall counts as one of 45 degrees.
        let (through, size) = (wall[side.axis], dot(wall, wall));
        let along = (size - through * through).max(0.5 * size).max(f64::MIN_POSITIVE);
        let metric = self.problem.metric();
        let aspect = |axis: usize| metric.stretch(axis, cell) / metric.stretch(side.axis, cell);
        per_axis(|axis| match axis == side.axis {
            true => 0.0,
            false => offset[axis] + offset[side.axis] * through * wall[axis] / along * aspect(axis),
        })
    }

    fn cells(&self, node: usize) -> Vec<Index> {
        self.mesh.nodes[node].members.iter().map(|member| member.cell).collect()
    }

    fn add_ports(&mut self, node: usize) {
        let (problem, first_segment, mut ports) =
            (self.problem, self.mesh.segments.len(), Vec::new());
        for cell in self.cells(node) {
            // What the faces leave of a closed surface is the wall that passes through the cell.
            let mut rest = [0.0; 3];
            for side in self.sides() {
                let (Face { open, closed, outside }, other) =
                    (self.face(cell, side), side.step(cell));
                let (mut normal, area) = ([0.0; 3], self.area(cell, side, closed));
                normal[side.axis] = if side.upper { 1.0 } else { -1.0 };
                rest[side.axis] -= normal[side.axis] * (self.area(cell, side, open) + area);
                if open.size > 0.0
                    && (outside.is_some() || self.groups.root(other) != self.groups.root(cell))
                {
                    ports.push(Port {
                        axis: side.axis,
                        link: self.link(cell, side),
                        end: usize::from(!side.upper),
                    });
                }
                if area > 0.0 {
                    let solid =
                        self.groups.geometry.shape(other).map_or([0.0; 3], |shape| shape.in_solid);
                    self.behind.push(locate(
                        problem,
                        if outside.is_some() { cell } else { other },
                        solid,
                    ));
                    let (wall, kind) = outside
                        .map_or((Wall::Body(0), None), |(side, kind)| (Wall::Side(side), kind));
                    let (end, position) = (
                        self.end(node, cell, closed.centre),
                        problem.grid.point(problem.wrapped(cell), closed.centre),
                    );
                    self.mesh.segments.push(Segment {
                        end,
                        cell,
                        side: Some(side),
                        area,
                        normal,
                        position,
                        wall,
                        is_no_slip: kind == Some(BoundaryKind::NoSlip),
                        grip: 1.0,
                    });
                }
            }
            self.add_facets(node, cell, rest);
        }
        self.mesh.ports.push((ports, first_segment..self.mesh.segments.len()));
    }

    /// Adds the wall within a cell, whose areas must add up to `total`.
    fn add_facets(&mut self, node: usize, cell: Index, mut total: Place) {
        let (problem, geometry, radial) =
            (self.problem, &self.groups.geometry, self.problem.metric().radial);
        let Some(shape) = geometry.shape(cell) else { return };
        if let Some(WeightedAxis { axis, power, .. }) = radial {
            total[axis] +=
                f64::from(power) * fluid(problem, geometry, cell).1 / problem.grid.spacing(axis);
        }
        let weighted = |&Facet { area, centre }: &Facet| {
            let along = |axis: usize| {
                if area[axis] == 0.0 {
                    0.0
                } else {
                    self.area(
                        cell,
                        Side { axis, upper: true },
                        Portion { size: area[axis], centre },
                    )
                }
            };
            Facet { area: per_axis(along), centre }
        };
        let mut facets: Vec<Facet> = shape.facets.iter().map(weighted).collect();
        let Some(largest) = (0..facets.len()).max_by(|&a, &b| {
            dot(facets[a].area, facets[a].area).total_cmp(&dot(facets[b].area, facets[b].area))
        }) else {
            return;
        };
        if self.groups.is_alone(cell) {
            facets = vec![Facet { area: total, ..facets[largest] }];
        } else {
            let sum = per_axis(|axis| facets.iter().map(|facet| facet.area[axis]).sum::<f64>());
            (0..3).for_each(|axis| facets[largest].area[axis] += total[axis] - sum[axis]);
        }
        for Facet { area: vector, centre } in
            facets.into_iter().filter(|facet| dot(facet.area, facet.area) > 0.0)
        {
            let (area, position) =
                (dot(vector, vector).sqrt(), problem.grid.point(problem.wrapped(cell), centre));
            self.behind.push(locate(problem, cell, shape.in_solid));
            let (end, normal) = (self.end(node, cell, centre), vector.map(|part| part / area));
            self.mesh.segments.push(Segment {
                end,
                cell,
                side: None,
                area,
                normal,
                position,
                wall: Wall::Body(0),
                is_no_slip: false,
                grip: 1.0,
            });
        }
    }

    fn add_neighbours(&mut self, node: usize) {
        let (mut neighbours, mut rim, mut walls) = (BTreeMap::new(), Vec::new(), Vec::new());
        let mut of_bodies = Vec::new();
        for cell in self.cells(node) {
            let facets =
                self.groups.geometry.shape(cell).into_iter().flat_map(|shape| &shape.facets);
            walls.extend(facets.clone().map(|facet| facet.area));
            of_bodies.extend(facets.clone().map(|facet| facet.area));
            rim.extend(facets.map(|facet| self.end(node, cell, facet.centre).offset));
            for side in self.sides() {
                let Face { open, closed, outside } = self.face(cell, side);
                rim.extend(
                    [open, closed]
                        .into_iter()
                        .filter(|part| part.size > 0.0)
                        .map(|part| self.end(node, cell, part.centre).offset),
                );
                walls.push(Portion::face(side).centre.map(|half| 2.0 * half * closed.size));
                self.mesh.nodes[node].is_one_sided |= closed.size > 0.0 || outside.is_some();
                let other =
                    (open.size > 0.0 && outside.is_none()).then(|| self.node(side.step(cell)));
                if let Some(other) = other.filter(|&other| other != node) {
                    let Node { members, centre, widths, .. } = &self.mesh.nodes[other];
                    let place = per_axis(|axis| centre[axis] / widths[axis]);
                    // In the order of their cells, which no division of the grid changes.
                    let offset = self.end(node, members[0].cell, place).offset;
                    neighbours.entry(members[0].cell).or_insert(((other, offset), 0.0)).1 +=
                        open.size;
                }
            }
        }
        let root = self.mesh.nodes[node].members[0].cell;
        let mut reach = [[0; 2]; 3];
        for side in self.sides() {
            let is_open = |cell: Index| {
                let Face { open, outside, .. } = self.face(cell, side);
                open.size > 0.0 && outside.is_none()
            };
            let steps = [root, side.step(root)].into_iter().take_while(|&cell| is_open(cell));
            reach[side.axis][usize::from(side.upper)] = steps.count() as isize;
        }
        let (own, size) = (&mut self.mesh.nodes[node], |area: &Place| dot(*area, *area).sqrt());
        // Slivers close gaps of rounding, and have no true direction.
        of_bodies.retain(|area| size(area) > 1e-3);
        let is_sharp = |a: &Place, b: &Place| dot(*a, *b) < SHARP * size(a) * size(b);
        own.has_edge = of_bodies.iter().any(|a| of_bodies.iter().any(|b| is_sharp(a, b)));
        own.reach = reach;
        let net = per_axis(|axis| walls.iter().map(|area| area[axis]).sum());
        let is_pinched = size(&net) < PINCHED * walls.iter().map(size).sum::<f64>();
        own.is_narrow =
            own.is_irregular && (is_pinched || self.groups.is_alone(own.members[0].cell));
        ((own.neighbours, own.openings), own.rim) = (neighbours.into_values().unzip(), rim);
        self.add_image(node);
    }

    /// Gives a node on the axis its mirror image for a neighbour.
    fn add_image(&mut self, node: usize) {
        let (problem, own) = (self.problem, &self.mesh.nodes[node]);
        let Some(radial @ WeightedAxis { axis, .. }) = problem.metric().radial else { return };
        let side = Side { axis, upper: false };
        let on_axis = own.members.iter().filter(|member| member.cell[axis] == 0);
        let opening: f64 =
            on_axis.map(|member| self.groups.geometry.wetted(member.cell, side).size).sum();
        if opening == 0.0 || problem.grid.face(axis, 0) != 0.0 {
            return;
        }
        let mut offset = [0.0; 3];
        offset[axis] = -2.0 * (radial.radius(own.members[0].cell[axis], 0.0) + own.centre[axis]);
        let (image, variables) =
            (self.mesh.nodes.len(), &problem.equations().description().variables);
        self.mesh.nodes.push(Node { neighbours: Vec::new(), ..own.clone() });
        self.mesh.images.push(image);
        self.mesh.odd = (0..variables.len()).filter(|&i| variables[i].parity(axis) < 0.0).collect();
        self.mesh.nodes[node].neighbours.push((image, offset));
        self.mesh.nodes[node].openings.push(opening);
    }
}
