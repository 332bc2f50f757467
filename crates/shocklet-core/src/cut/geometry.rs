//! Finds the obstacles' walls in and around a box, by sampling their formula and bisecting.

use std::collections::{BTreeMap, HashMap};

use shocklet_plugin::rows::{Rows, Scratch};

use super::subgrid::{Nodes, Place, Portion, Shape, Subgrid};
use crate::error::Result;
use crate::mesh::{Index, Region, Side, Tiles, per_axis, positions, shifted};
use crate::problem::{CLEARANCE, Points, Problem};

/// Each halves the error of a crossing.
const BISECTIONS: usize = 44;
/// A cell with a smaller share of fluid has none, and one with less solid is whole.
const NEGLIGIBLE: f64 = 1e-12;
/// Samples keep clear of faces, so two cells may differ by this much about their face.
const MISMATCH: f64 = 8.0 * CLEARANCE;
/// A body is thin where no cell this near is mostly solid.
const NEAR: isize = 4;

pub(super) struct CutGeometry {
    /// Along a periodic axis it is the whole domain, or does not wrap around.
    region: Region,
    /// For each of its cells: whether it has no fluid.
    is_covered: Vec<bool>,
    pub shapes: BTreeMap<Index, Shape>,
    /// The cells along each axis if it is periodic and mapped whole.
    periods: [Option<isize>; 3],
}

/// The place in space of one in a cell. It keeps clear of the faces, on which a wall may lie.
pub(super) fn locate(problem: &Problem, cell: Index, place: Place) -> Place {
    problem.grid.point(
        problem.wrapped(cell),
        place.map(|offset| offset.clamp(CLEARANCE - 0.5, 0.5 - CLEARANCE)),
    )
}

/// Whether each of some points lies outside the bodies.
pub(super) fn are_fluid(problem: &Problem, position: Rows) -> Result<Vec<bool>> {
    let Some(solid) = &problem.solid else { return Ok(vec![true; position.count()]) };
    let mut flags = Scratch::new(1, position.count());
    solid.evaluate(Points::new(position, problem.start_time), flags.rows_mut())?;
    Ok(flags.row(0).iter().map(|&flag| flag == 0.0).collect())
}

/// Which cells of a row are covered, and the shapes of those that are cut.
type Row = (Vec<bool>, Vec<(Index, Shape)>);

struct Sampler<'a> {
    problem: &'a Problem,
    nodes: Nodes,
}

impl Sampler<'_> {
    fn at(&self, places: impl ExactSizeIterator<Item = (Index, Place)>) -> Result<Vec<bool>> {
        let position = positions(places.map(|(cell, place)| locate(self.problem, cell, place)));
        are_fluid(self.problem, position.rows())
    }

    fn row(&self, first: Index, count: usize) -> Result<Row> {
        let (nodes, cell) = (self.nodes, |column: usize| shifted(first, 0, column as isize));
        let (mut samples, mut along) = (Vec::new(), Vec::<Vec<f64>>::new());
        for node in nodes.all().indices() {
            if along.len() == node[0] as usize {
                along.push(
                    (0..count)
                        .map(|column| locate(self.problem, cell(column), nodes.place(node))[0])
                        .collect(),
                );
            }
            let (mut position, [_, y, z]) =
                (Scratch::new(3, count), locate(self.problem, first, nodes.place(node)));
            position.row_mut(0).copy_from_slice(&along[node[0] as usize]);
            position.row_mut(1).fill(y);
            position.row_mut(2).fill(z);
            samples.push(are_fluid(self.problem, position.rows())?);
        }
        let mut is_covered: Vec<bool> = samples[0].iter().map(|is_fluid| !is_fluid).collect();
        let mixed = (0..count)
            .filter(|&column| samples.iter().any(|own| own[column] != samples[0][column]));
        let subgrid = |column: usize| Subgrid {
            nodes,
            is_fluid: samples.iter().map(|own| own[column]).collect(),
            crossings: HashMap::new(),
        };
        let mut subgrids: Vec<(Index, Subgrid)> =
            mixed.map(|column| (cell(column), subgrid(column))).collect();
        self.find_crossings(&mut subgrids)?;
        let mut shapes: Vec<(Index, Shape)> =
            subgrids.into_iter().map(|(cell, subgrid)| (cell, subgrid.shape())).collect();
        shapes.retain(|(cell, shape)| {
            is_covered[(cell[0] - first[0]) as usize] = shape.volume.size < NEGLIGIBLE;
            (NEGLIGIBLE..1.0 - NEGLIGIBLE).contains(&shape.volume.size)
        });
        let centroids = self.at(shapes.iter().map(|(cell, shape)| (*cell, shape.volume.centre)))?;
        for ((_, shape), _) in shapes.iter_mut().zip(centroids).filter(|(_, is_fluid)| *is_fluid) {
            shape.in_fluid = shape.volume.centre;
        }
        Ok((is_covered, shapes))
    }

    fn find_crossings(&self, subgrids: &mut [(Index, Subgrid)]) -> Result<()> {
        // For each edge that is crossed: its subgrid, and a place in the fluid and one in the obstacle.
        let (nodes, mut edges) = (self.nodes, Vec::new());
        for (number, (_, subgrid)) in subgrids.iter().enumerate() {
            for edge @ (node, axis) in nodes.edges() {
                let (ends, has) =
                    ([node, shifted(node, axis, 1)], |node| subgrid.is_fluid[nodes.number(node)]);
                if has(ends[0]) != has(ends[1]) {
                    edges.push((
                        number,
                        edge,
                        [has(ends[1]), has(ends[0])].map(|end| nodes.place(ends[usize::from(end)])),
                    ));
                }
            }
        }
        let middle = |[a, b]: [Place; 2]| per_axis(|axis| 0.5 * (a[axis] + b[axis]));
        for _ in (0..BISECTIONS).take_while(|_| !subgrids.is_empty()) {
            let found =
                self.at(edges.iter().map(|&(number, _, ends)| (subgrids[number].0, middle(ends))))?;
            edges
                .iter_mut()
                .zip(found)
                .for_each(|((.., ends), is_fluid)| ends[usize::from(!is_fluid)] = middle(*ends));
        }
        for (number, edge, ends) in edges {
            subgrids[number].1.crossings.insert(edge, middle(ends)[edge.1]);
        }
        Ok(())
    }
}

impl CutGeometry {
    /// Of the domain's cells that lie within `width` of a box.
    pub fn new(problem: &Problem, tiles: &Tiles, (cells, width): (Region, isize)) -> Result<Self> {
        let (domain, dimensions) = (problem.grid.region(), problem.grid.dimensions());
        let (mut region, mut periods) = (cells.widened(dimensions, width), [None; 3]);
        for axis in 0..dimensions {
            if !problem.is_periodic(axis) {
                region = region.overlap(region.with(axis, domain.range(axis)));
            } else if region.len(axis) >= domain.len(axis) {
                (region, periods[axis]) =
                    (region.with(axis, domain.range(axis)), Some(domain.hi[axis]));
            }
        }
        let sampler = Sampler { problem, nodes: Nodes::new(dimensions) };
        let rows = tiles.map(region.rows().collect(), |first| sampler.row(first, region.len(0)))?;
        let (mut is_covered, mut shapes) = (Vec::new(), BTreeMap::new());
        for (covered, cut) in rows {
            is_covered.extend(covered);
            shapes.extend(cut);
        }
        Ok(Self { region, is_covered, shapes, periods })
    }

    /// A cell's index here, if it has one.
    pub fn own(&self, cell: Index) -> Option<Index> {
        let cell = per_axis(|axis| {
            self.periods[axis].map_or(cell[axis], |period| cell[axis].rem_euclid(period))
        });
        self.region.contains(cell).then_some(cell)
    }

    /// All the indices in a region that stand for one of this geometry.
    pub fn images(&self, cell: Index, region: Region) -> Vec<Index> {
        (0..3).fold(vec![cell], |cells, axis| {
            let is_image = |index: &isize| {
                self.periods[axis].map_or(*index, |period| index.rem_euclid(period)) == cell[axis]
            };
            let indices: Vec<isize> = match self.periods[axis] {
                Some(_) => region.range(axis).filter(is_image).collect(),
                None => {
                    Vec::from_iter(region.range(axis).contains(&cell[axis]).then_some(cell[axis]))
                }
            };
            cells
                .iter()
                .flat_map(|&own| {
                    indices.iter().map(move |index| shifted(own, axis, index - own[axis]))
                })
                .collect()
        })
    }

    pub fn shape(&self, cell: Index) -> Option<&Shape> {
        self.shapes.get(&self.own(cell)?)
    }

    pub fn is_covered(&self, cell: Index) -> bool {
        self.own(cell).is_some_and(|cell| {
            let [i, j, k] = per_axis(|axis| (cell[axis] - self.region.lo[axis]) as usize);
            self.is_covered[(k * self.region.len(1) + j) * self.region.len(0) + i]
        })
    }

    pub fn volume(&self, cell: Index) -> Portion {
        self.shape(cell).map_or(
            Portion { size: f64::from(!self.is_covered(cell)), centre: [0.0; 3] },
            |shape| shape.volume,
        )
    }

    /// The part of a face that a cell's fluid touches.
    pub fn wetted(&self, cell: Index, side: Side) -> Portion {
        match self.shape(cell) {
            Some(shape) => {
                rounded(Portion::sum(shape.faces[side.index()].iter().map(|(part, _)| *part)), side)
            }
            None if self.is_covered(cell) => Portion::default(),
            None => Portion::face(side),
        }
    }

    /// The part that the fluid on both its sides touches. Beyond the geometry, the fluid goes on.
    pub fn opening(&self, cell: Index, side: Side) -> Portion {
        let (other, back) = (side.step(cell), Side { upper: !side.upper, ..side });
        let mut open = match (self.shape(cell), self.shape(other)) {
            _ if self.is_covered(cell) || self.is_covered(other) => Portion::default(),
            (_, None) => self.wetted(cell, side),
            (None, Some(_)) => self.wetted(other, back),
            (Some(own), Some(beyond)) => {
                let pairs = own.faces[side.index()]
                    .iter()
                    .zip(&beyond.faces[back.index()])
                    .filter(|(a, b)| a.1 & b.1 != 0);
                // Both cells must choose alike.
                let lesser = |(a, b): (&(Portion, u8), &(Portion, u8))| {
                    if a.0.size < b.0.size || (a.0.size == b.0.size && side.upper) {
                        a.0
                    } else {
                        b.0
                    }
                };
                rounded(Portion::sum(pairs.map(lesser)), side)
            }
        };
        open.centre[side.axis] = Portion::face(side).centre[side.axis];
        open
    }

    /// Whether so little of what a cell wets is closed that it is only a mismatch.
    pub fn is_all_open(wetted: Portion, open: f64) -> bool {
        wetted.size - open <= MISMATCH
    }

    /// The first cell of a box at which a body is thinner than the cells.
    pub fn thin_place(&self, cells: Region, dimensions: usize) -> Option<Index> {
        let is_thick = |cell: Index| {
            self.is_covered(cell) || self.shape(cell).is_some_and(|shape| shape.is_mostly_solid)
        };
        let around = |cell: Index, by: isize| Region::of(cell).widened(dimensions, by).indices();
        let is_thin =
            |&cell: &Index| !around(cell, 1).any(is_thick) && !around(cell, NEAR).any(is_thick);
        self.shapes.keys().flat_map(|&cell| self.images(cell, cells)).find(is_thin)
    }
}

fn rounded(part: Portion, side: Side) -> Portion {
    match part.size {
        size if size > 1.0 - MISMATCH => Portion::face(side),
        size if size < NEGLIGIBLE => Portion::default(),
        _ => part,
    }
}
