//! Means over the children of a cell or of a face.

use super::array::Array;
use super::metric::Metric;
use super::region::{Index, Region, per_axis, shifted};

/// The children of a cell, with x running fastest.
pub(crate) fn children(dimensions: usize, parent: Index) -> impl Iterator<Item = Index> + Clone {
    Region::of(parent).finer(dimensions).indices()
}

/// The sum of the values of 1, 2, 4 or 8 children. Opposite ones are added first, so that it rounds
/// alike in a mirror, and where x and y change places.
#[inline]
pub(crate) fn paired_sum(values: &[f64]) -> f64 {
    match *values {
        [a, b, c, d, e, f, g, h] => ((a + d) + (b + c)) + ((e + h) + (f + g)),
        [a, b, c, d] => (a + d) + (b + c),
        _ => values.iter().sum(),
    }
}

/// All are called on the metric of the finer level.
impl Metric<'_> {
    /// The mean of the `values` of a parent's children, which lie along these `axes`, by their sizes. That of
    /// equal values is exact.
    fn mean_of(self, parent: Index, axes: &[usize], values: &[f64]) -> f64 {
        let Some((&axis, others)) = axes.split_last().filter(|_| self.is_weighted()) else {
            return paired_sum(values) / values.len() as f64;
        };
        let (lower, upper) = values.split_at(values.len() / 2);
        let [lower, upper] = [lower, upper].map(|half| self.mean_of(parent, others, half));
        let tilt = self.along(axis).map_or(0.0, |own| {
            let [inner, outer] = [0, 1].map(|child| own.weight(2 * parent[axis] + child));
            (outer - inner) / (outer + inner)
        });
        0.5 * ((lower + upper) + tilt * (upper - lower))
    }

    /// The same for the children of a cell.
    pub fn mean_of_children(self, parent: Index, values: &[f64]) -> f64 {
        self.mean_of(parent, &[0, 1, 2][..self.grid.dimensions()], values)
    }

    /// The averages of the parents of some `cells`.
    pub fn restrict(self, fine: &Array, cells: Region) -> Array {
        let dimensions = self.grid.dimensions();
        let parents = cells.coarser(dimensions);
        let (mut coarse, count) = (Array::new(parents, fine.height()), parents.len(0));
        for first in parents.rows() {
            let start = first.map(|index| 2 * index);
            let line = |y: usize, z: usize| {
                let step = [0, y * usize::from(dimensions > 1), z * usize::from(dimensions > 2)];
                fine.row(per_axis(|axis| start[axis] + step[axis] as isize), 2 * count)
            };
            let (lines, mut out) =
                ([line(0, 0), line(1, 0), line(0, 1), line(1, 1)], coarse.row_mut(first, count));
            for row in 0..fine.height() {
                let [a, b, c, d] = lines.map(|line| line.row(row).as_chunks::<2>().0);
                for (at, out) in out.row_mut(row).iter_mut().enumerate() {
                    *out = match dimensions {
                        _ if self.is_weighted() => {
                            let values = [a[at], b[at], c[at], d[at]];
                            let parent = shifted(first, 0, at as isize);
                            self.mean_of_children(parent, &values.as_flattened()[..1 << dimensions])
                        }
                        3 => 0.125 * paired_sum([a[at], b[at], c[at], d[at]].as_flattened()),
                        _ => 0.25 * paired_sum([a[at], b[at]].as_flattened()),
                    };
                }
            }
        }
        coarse
    }

    /// One of the children of a face that is normal to an axis.
    pub fn child_of_face(self, axis: usize, face: Index, child: usize) -> Index {
        let steps = self
            .grid
            .tangents(axis)
            .iter()
            .enumerate()
            .filter(|(place, _)| child >> place & 1 == 1);
        steps.fold(face.map(|index| 2 * index), |own, (_, &tangent)| shifted(own, tangent, 1))
    }

    /// For some coarse `faces` that are normal to an axis: the means of the numbers that `fill` gives for
    /// their children. The first `fluxes` of those include the weight of their face.
    pub fn restrict_faces(
        self,
        (axis, faces): (usize, Region),
        [height, fluxes]: [usize; 2],
        fill: impl Fn(Index, &mut [f64]),
    ) -> Array {
        let (tangents, mut coarse) = (self.grid.tangents(axis), Array::new(faces, height));
        // Radii are in cell widths.
        let rescaled = self.radius(axis).map_or(1.0, |radial| radial.area_at(0.5));
        let (count, mut values) = (1 << tangents.len(), vec![0.0; 4 * height]);
        for face in faces.indices() {
            for (child, values) in values.chunks_mut(height).take(count).enumerate() {
                fill(self.child_of_face(axis, face, child), values);
            }
            let mut out = coarse.row_mut(face, 1);
            for row in 0..height {
                let own = [0, 1, 2, 3].map(|child| values[child * height + row]);
                let mean = self.mean_of(face, tangents, &own[..count]);
                out.set(row, 0, if row < fluxes { rescaled * mean } else { mean });
            }
        }
        coarse
    }
}
