//! What the metric knows of each cell of a stretched axis, and of its ghost cells.

use super::stretched_axis::{BEYOND, StretchedAxis, slope_between};

/// Gauss's rule of three points on a cell: their offsets and weights.
const GAUSS: [[f64; 2]; 3] = [
    [-0.387_298_334_620_741_7, 5.0 / 18.0],
    [0.0, 8.0 / 18.0],
    [0.387_298_334_620_741_7, 5.0 / 18.0],
];

/// How the cells go on beyond an end of the axis.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Beyond {
    Periodic,
    Mirrored,
    /// As the map would.
    Continued,
}

/// Its sizes are in mean widths, but for `faces`.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    /// The coordinates of the lower and the upper one.
    pub faces: [f64; 2],
    pub width: f64,
    /// dx/ds on both.
    pub slopes: [f64; 2],
    /// The means of the offset from its middle in the index, and of the square of that, by volume.
    pub moments: [f64; 2],
}

impl Cell {
    /// How far the map departs from a straight line at an offset, and its slope there.
    #[inline]
    pub fn map(&self, offset: f64) -> [f64; 2] {
        let [lower, upper] = self.slopes;
        let (second, third) = (0.5 * (upper - lower), (lower + upper) - 2.0 * self.width);
        let within = offset * offset - 0.25;
        let rise = 2.0 * offset * second + (3.0 * offset * offset - 0.25) * third;
        [within * (second + offset * third), self.width + rise]
    }

    /// The coordinate at an offset in its own widths. It is exact on its faces.
    #[inline]
    pub fn coordinate(&self, offset: f64) -> f64 {
        (0.5 - offset) * self.faces[0] + (0.5 + offset) * self.faces[1]
    }
}

pub(crate) struct CellTable {
    /// From the first ghost on.
    cells: Vec<Cell>,
    /// The mean width.
    pub(super) spacing: f64,
}

/// A cell of any index, but for its moments.
fn cell(axis: &StretchedAxis, ends: [Beyond; 2], spacing: f64, index: isize) -> Cell {
    let count = axis.within().len() as isize - 1;
    let (edge, end) = if index < 0 { (0, ends[0]) } else { (count, ends[1]) };
    match end {
        Beyond::Periodic if !(0..count).contains(&index) => {
            let image = cell(axis, ends, spacing, index.rem_euclid(count));
            let shift = index.div_euclid(count) as f64 * (axis.face(count) - axis.face(0));
            Cell { faces: image.faces.map(|face| face + shift), ..image }
        }
        Beyond::Mirrored if !(0..count).contains(&index) => {
            let image @ Cell { faces: [a, b], slopes: [c, d], .. } =
                cell(axis, ends, spacing, 2 * edge - 1 - index);
            let faces = [b, a].map(|face| 2.0 * axis.face(edge) - face);
            Cell { faces, slopes: [d, c], ..image }
        }
        _ => {
            let wrapped =
                |own: isize| if end == Beyond::Periodic { own.rem_euclid(count) } else { own };
            let slope = |face: isize| {
                slope_between([-2, -1, 0, 1].map(|step| axis.width(wrapped(face + step)))) / spacing
            };
            let faces = [index, index + 1];
            let (slopes, width) = (faces.map(slope), axis.width(index) / spacing);
            Cell { faces: faces.map(|face| axis.face(face)), width, slopes, moments: [0.0; 2] }
        }
    }
}

impl CellTable {
    /// Areas grow as this `power` of the coordinate.
    pub(super) fn new(axis: &StretchedAxis, ends: [Beyond; 2], spacing: f64, power: u32) -> Self {
        let with_moments = |index: isize| {
            let own = cell(axis, ends, spacing, index);
            let [inner, middle, outer] = GAUSS.map(|[offset, weight]| {
                let [departure, slope] = own.map(offset);
                weight * slope * (own.coordinate(offset) / spacing + departure).powi(power as i32)
            });
            let (offset, volume) = (GAUSS[2][0], (inner + outer) + middle);
            let moments = [offset * (outer - inner), offset * offset * (inner + outer)];
            Cell { moments: moments.map(|moment| moment / volume), ..own }
        };
        let indices = -BEYOND..axis.within().len() as isize - 1 + BEYOND;
        Self { cells: indices.map(with_moments).collect(), spacing }
    }

    /// Further out, the last ghost stands for all.
    #[inline]
    pub(super) fn cell(&self, index: isize) -> &Cell {
        &self.cells[(index + BEYOND).clamp(0, self.cells.len() as isize - 1) as usize]
    }
}
