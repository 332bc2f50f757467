//! The shape of the fluid in one cell, from a subgrid of samples and the wall's crossings of its edges.
//!
//! Lengths are in cell widths, and places count from the cell's centre.

use std::collections::HashMap;

use crate::mesh::{Index, Region, Side, per_axis, shifted};

pub(super) type Place = [f64; 3];

/// A volume, an area or a length, and its centroid.
#[derive(Clone, Copy, Default)]
pub(super) struct Portion {
    pub size: f64,
    pub centre: Place,
}

impl Portion {
    pub fn sum(parts: impl IntoIterator<Item = Self>) -> Self {
        let (mut size, mut moment) = (0.0, [0.0; 3]);
        for part in parts {
            size += part.size;
            moment = per_axis(|axis| moment[axis] + part.size * part.centre[axis]);
        }
        Self { size, centre: moment.map(|moment| if size > 0.0 { moment / size } else { 0.0 }) }
    }

    /// All of one face.
    pub fn face(side: Side) -> Self {
        Self { size: 1.0, centre: side.middle() }
    }
}

/// A flat piece of wall.
#[derive(Clone, Copy)]
pub(super) struct Facet {
    /// Along each axis, into the obstacle.
    pub area: Place,
    pub centre: Place,
}

/// The fluid in a cell that a wall passes through.
pub(super) struct Shape {
    pub volume: Portion,
    /// For each side, the fluid in each box's face on it, with a bit for each corner that it has.
    pub faces: [Vec<(Portion, u8)>; 6],
    /// The wall in each box that has some. With one flat piece, a curved wall would not balance a pressure's slope.
    pub facets: Vec<Facet>,
    /// A place in the fluid, as near to its centroid as can be, and one in the obstacle.
    pub in_fluid: Place,
    pub in_solid: Place,
    /// Whether most samples lie in the obstacle.
    pub is_mostly_solid: bool,
    /// In 2D, polygons that make up the solid part; in 3D, the wall.
    pub polygons: Vec<Vec<Place>>,
}

impl Shape {
    /// The area of the walls that face each other along an axis, as in a gap. A plane has none.
    pub fn facing_walls(&self) -> f64 {
        let along = |axis: usize| {
            let areas = || self.facets.iter().map(move |facet| facet.area[axis]);
            areas().map(f64::abs).sum::<f64>() - areas().sum::<f64>().abs()
        };
        (0..3).map(along).sum()
    }
}

/// The nodes that divide a cell into boxes.
#[derive(Clone, Copy)]
pub(super) struct Nodes {
    dimensions: usize,
    boxes: isize,
}

impl Nodes {
    pub fn new(dimensions: usize) -> Self {
        Self { dimensions, boxes: if dimensions == 3 { 2 } else { 4 } }
    }

    fn region(self, count: isize) -> Region {
        Region { lo: [0; 3], hi: per_axis(|axis| if axis < self.dimensions { count } else { 1 }) }
    }

    pub fn all(self) -> Region {
        self.region(self.boxes + 1)
    }

    /// A node's place in [`all`](Self::all).
    pub fn number(self, [i, j, k]: Index) -> usize {
        (i + (self.boxes + 1) * (j + (self.boxes + 1) * k)) as usize
    }

    pub fn place(self, node: Index) -> Place {
        per_axis(|axis| {
            if axis < self.dimensions { node[axis] as f64 / self.boxes as f64 - 0.5 } else { 0.0 }
        })
    }

    /// Each edge, as its lower node and its axis.
    pub fn edges(self) -> impl Iterator<Item = (Index, usize)> {
        (0..self.dimensions).flat_map(move |axis| {
            self.all().with(axis, 0..self.boxes).indices().map(move |node| (node, axis))
        })
    }
}

pub(super) struct Subgrid {
    pub nodes: Nodes,
    /// For each node.
    pub is_fluid: Vec<bool>,
    /// Where along its axis the wall crosses an edge.
    pub crossings: HashMap<(Index, usize), f64>,
}

/// A box of the subgrid, or one of its faces or edges: its lowest corner, and a bit for each axis that it spans.
#[derive(Clone, Copy)]
struct Element(Index, usize);

impl Element {
    fn axes(self) -> impl Iterator<Item = usize> {
        (0..3).filter(move |axis| self.1 >> axis & 1 == 1)
    }

    fn corners(self) -> impl Iterator<Item = Index> {
        Region { lo: self.0, hi: per_axis(|axis| self.0[axis] + 1 + (self.1 >> axis & 1) as isize) }
            .indices()
    }

    fn facet(self, Side { axis, upper }: Side) -> Self {
        Self(shifted(self.0, axis, upper.into()), self.1 & !(1 << axis))
    }
}

fn mean(places: &[Place]) -> Place {
    Portion::sum(places.iter().map(|&centre| Portion { size: 1.0, centre })).centre
}

impl Subgrid {
    fn has(&self, node: Index) -> bool {
        self.is_fluid[self.nodes.number(node)]
    }

    /// A cell has one state, so it keeps only its largest piece of fluid. That makes a thin body tight.
    fn keep_largest_piece(&mut self) {
        let (nodes, mut pieces) = (self.nodes, Vec::<Vec<Index>>::new());
        for seed in nodes.all().indices() {
            let (mut piece, mut open) = (Vec::new(), vec![seed]);
            while let Some(node) = open.pop() {
                if nodes.all().contains(node)
                    && std::mem::take(&mut self.is_fluid[nodes.number(node)])
                {
                    piece.push(node);
                    open.extend(Side::all(nodes.dimensions).map(|side| side.step(node)));
                }
            }
            pieces.push(piece);
        }
        pieces
            .into_iter()
            .max_by_key(Vec::len)
            .into_iter()
            .flatten()
            .for_each(|node| self.is_fluid[nodes.number(node)] = true);
    }

    fn crossing(&self, node: Index, axis: usize) -> Option<Place> {
        let mut place = self.nodes.place(node);
        place[axis] = *self
            .crossings
            .get(&(node, axis))
            .filter(|_| self.has(node) != self.has(shifted(node, axis, 1)))?;
        Some(place)
    }

    fn crossings_of(&self, element: Element) -> Vec<Place> {
        let along = |axis: usize| {
            element
                .facet(Side { axis, upper: false })
                .corners()
                .filter_map(move |node| self.crossing(node, axis))
        };
        element.axes().flat_map(along).collect()
    }

    /// The fluid in an element, as cones from a point of the wall to the fluid in its facets. That is exact
    /// for a plane wall.
    fn fluid(&self, element: Element) -> Portion {
        let (crossings, dimensions) = (self.crossings_of(element), element.axes().count() as f64);
        if crossings.is_empty() {
            let size =
                f64::from(self.has(element.0)) / (self.nodes.boxes as f64).powi(dimensions as i32);
            return Portion {
                size,
                centre: mean(
                    &element.corners().map(|node| self.nodes.place(node)).collect::<Vec<_>>(),
                ),
            };
        }
        let apex = mean(&crossings);
        let cone = |side: Side| {
            let (facet, share) = (element.facet(side), dimensions / (dimensions + 1.0));
            let (base, height) =
                (self.fluid(facet), (self.nodes.place(facet.0)[side.axis] - apex[side.axis]).abs());
            Portion {
                size: base.size * height / dimensions,
                centre: per_axis(|axis| apex[axis] + share * (base.centre[axis] - apex[axis])),
            }
        };
        Portion::sum(Side::all(3).filter(|side| element.1 >> side.axis & 1 == 1).map(cone))
    }

    /// The wall in a box, by the divergence theorem: its area along each axis, into the obstacle.
    fn wall(&self, element: Element) -> Place {
        let across = |axis: usize| {
            [false, true].map(|upper| self.fluid(element.facet(Side { axis, upper })).size)
        };
        per_axis(
            |axis| {
                if axis < self.nodes.dimensions { across(axis)[0] - across(axis)[1] } else { 0.0 }
            },
        )
    }

    fn polygon(&self, element: Element) -> Vec<Place> {
        let mut corners = self.crossings_of(element);
        let mut normal = self.wall(element);
        if self.nodes.dimensions == 2 {
            corners.extend(
                element
                    .corners()
                    .filter(|&node| !self.has(node))
                    .map(|node| self.nodes.place(node)),
            );
            normal = [0.0, 0.0, -1.0];
        }
        // Seen from the fluid, they go round anticlockwise.
        let (middle, up) = (
            mean(&corners),
            (0..3).max_by(|&a, &b| normal[a].abs().total_cmp(&normal[b].abs())).unwrap_or(0),
        );
        let angle = |place: &Place| {
            -normal[up].signum()
                * (place[(up + 2) % 3] - middle[(up + 2) % 3])
                    .atan2(place[(up + 1) % 3] - middle[(up + 1) % 3])
        };
        corners.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        corners
    }

    fn facet(&self, element: Element) -> Option<Facet> {
        let corners = Some(self.crossings_of(element)).filter(|all| !all.is_empty())?;
        let (area, mut centre) = (self.wall(element), mean(&corners));
        if self.nodes.dimensions == 3 {
            let corners = self.polygon(element);
            let triangle = |(a, b): (&Place, &Place)| {
                let [u, v] = [a, b].map(|corner| per_axis(|axis| corner[axis] - centre[axis]));
                let size = (0..3)
                    .map(|axis| (u[axis] * v[(axis + 1) % 3] - u[(axis + 1) % 3] * v[axis]).powi(2))
                    .sum::<f64>()
                    .sqrt();
                Portion { size: size + f64::MIN_POSITIVE.sqrt(), centre: mean(&[*a, *b, centre]) }
            };
            centre = Portion::sum(corners.iter().zip(corners.iter().cycle().skip(1)).map(triangle))
                .centre;
        }
        Some(Facet { area, centre })
    }

    /// It must have nodes of both kinds.
    pub fn shape(mut self) -> Shape {
        let nodes = self.nodes;
        let solid: Vec<Index> = nodes.all().indices().filter(|&node| !self.has(node)).collect();
        self.keep_largest_piece();
        let boxes = || {
            nodes
                .region(nodes.boxes)
                .indices()
                .map(|corner| Element(corner, (1 << nodes.dimensions) - 1))
        };
        let volume = Portion::sum(boxes().map(|element| self.fluid(element)));
        let on_side = |side: Side| {
            let outer = boxes().filter(|element| {
                element.0[side.axis] == if side.upper { nodes.boxes - 1 } else { 0 }
            });
            let bits = |facet: Element| {
                facet.corners().fold(0, |bits, node| 2 * bits + u8::from(self.has(node)))
            };
            outer
                .map(|element| element.facet(side))
                .map(|facet| (self.fluid(facet), bits(facet)))
                .collect()
        };
        // Ties are settled by what a mirror does not change.
        let rank = |&node: &Index| {
            let place = nodes.place(node);
            let square: f64 = (0..3).map(|axis| (place[axis] - volume.centre[axis]).powi(2)).sum();
            [square, place[0].abs(), place[1].abs()].map(|length| (1e9 * length).round() as u64)
        };
        let nearest = nodes.all().indices().filter(|&node| self.has(node)).min_by_key(rank);
        let mut sides = Side::all(nodes.dimensions);
        Shape {
            volume,
            faces: std::array::from_fn(|_| sides.next().map_or_else(Vec::new, on_side)),
            facets: boxes().filter_map(|element| self.facet(element)).collect(),
            in_fluid: nodes.place(nearest.unwrap_or_default()),
            in_solid: nodes.place(solid[solid.len() / 2]),
            is_mostly_solid: 2 * solid.len() >= nodes.all().volume(),
            polygons: boxes()
                .map(|element| self.polygon(element))
                .filter(|polygon| polygon.len() > 2)
                .collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plane_cuts_off_its_simplex() {
        // The fluid is where x + y + z < 0.6, from the cell's lowest corner.
        for (dimensions, size) in [(1, 0.6), (2, 0.18), (3, 0.036)] {
            let nodes = Nodes::new(dimensions);
            let height =
                |node: Index| nodes.place(node).iter().sum::<f64>() + 0.5 * dimensions as f64 - 0.6;
            let crossings = nodes
                .edges()
                .map(|(node, axis)| ((node, axis), nodes.place(node)[axis] - height(node)))
                .collect();
            let shape = Subgrid {
                nodes,
                is_fluid: nodes.all().indices().map(|node| height(node) < 0.0).collect(),
                crossings,
            }
            .shape();
            assert!((shape.volume.size - size).abs() < 1e-15);
            assert!((shape.volume.centre[0] - (0.6 / (dimensions + 1) as f64 - 0.5)).abs() < 1e-15);
        }
    }
}
