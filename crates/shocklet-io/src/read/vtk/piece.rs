//! A box of cells from a file.

use shocklet_core::Region;

use crate::read::Parsed;
use crate::read::refined::Bounds;
use crate::write::vtk::HIDDEN;

pub(in crate::read) struct Piece {
    pub cells: Region,
    pub(super) points: Region,
    /// The coordinates of its faces; a single one along an unused axis.
    pub faces: Vec<Vec<f64>>,
    /// Instead, for an unstructured grid, whose cells are taken as one row: the bounds of each.
    pub bounds: Vec<Bounds>,
    /// Each wanted array's name, components and values in the cells.
    pub arrays: Vec<(String, usize, Vec<f64>)>,
    /// The names of all arrays in the file.
    pub names: Vec<String>,
}

impl Piece {
    /// From the indices of its first and last point along each axis.
    pub(super) fn new(extent: [i32; 6]) -> Parsed<Self> {
        let [lo, last] = [0, 1].map(|end| [0, 1, 2].map(|axis| extent[2 * axis + end] as isize));
        let points = Region { lo, hi: last.map(|last| last + 1) };
        let cells = Region { lo, hi: [0, 1, 2].map(|axis| last[axis].max(lo[axis] + 1)) };
        if !(1.0..1e12).contains(&(0..3).map(|axis| points.len(axis) as f64).product::<f64>()) {
            return Err("the extent of a piece is damaged".into());
        }
        Ok(Self {
            cells,
            points,
            faces: Vec::new(),
            bounds: Vec::new(),
            arrays: Vec::new(),
            names: Vec::new(),
        })
    }

    /// The number of its points, or of its cells.
    pub(super) fn count(&self, is_on_points: bool) -> usize {
        if is_on_points { self.points } else { self.cells }.volume()
    }

    /// An array in the cells goes before one of the same name on the points.
    pub(super) fn add(
        &mut self,
        name: String,
        components: usize,
        is_on_points: bool,
        values: Vec<f64>,
    ) {
        let earlier = self.arrays.iter().position(|(own, ..)| *own == name);
        if !is_on_points {
            self.arrays.insert(earlier.unwrap_or(self.arrays.len()), (name, components, values));
        } else if earlier.is_none() && name != HIDDEN.0 {
            self.arrays.push((name, components, self.means_of_corners(&values, components)));
        }
    }

    /// Only an array shows that the extent is true.
    pub(super) fn check_arrays(&self) -> Parsed<()> {
        if self.arrays.iter().any(|(.., values)| !values.is_empty()) {
            return Ok(());
        }
        Err(format!(
            "it has none of the variables among its arrays ({}); write the frame with the default fields, or name them with `fields`",
            self.names.join(", ")
        ))
    }

    /// Gives it the faces of an image, whose `direction` is a matrix.
    pub(super) fn space_evenly(
        &mut self,
        origin: [f64; 3],
        spacing: [f64; 3],
        direction: Option<&[f64]>,
    ) -> Parsed<()> {
        if direction.is_some_and(|matrix| matrix != [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]) {
            return Err("its axes are turned; resample it along x, y and z".into());
        }
        let along = |axis: usize| {
            self.points.range(axis).map(|face| origin[axis] + face as f64 * spacing[axis]).collect()
        };
        self.faces = (0..3).map(along).collect();
        Ok(())
    }

    fn means_of_corners(&self, values: &[f64], components: usize) -> Vec<f64> {
        let (points, mut means) = (self.points, Vec::new());
        for cell in self.cells.indices() {
            let corners = Region { lo: cell, hi: cell.map(|index| index + 2) }.overlap(points);
            let place = |point: [isize; 3]| {
                let [i, j, k] = [0, 1, 2].map(|axis| (point[axis] - points.lo[axis]) as usize);
                components * (i + points.len(0) * (j + points.len(1) * k))
            };
            means.extend((0..components).map(|part| {
                corners.indices().map(|point| values[place(point) + part]).sum::<f64>()
                    / corners.volume() as f64
            }));
        }
        means
    }
}
