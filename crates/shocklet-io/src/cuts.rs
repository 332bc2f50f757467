//! Points, lines and planes along the grid.

use std::ops::Range;

use shocklet_core::Grid;

/// The coordinates that are held fixed.
pub type Cut = [Option<f64>; 3];

/// A coordinate this close to a cell's centre, in cell widths, takes that cell's value alone.
const ON_CENTRE: f64 = 1e-9;

/// The axes that a cut leaves free.
pub(crate) fn free_axes(grid: &Grid, cut: Cut) -> Vec<usize> {
    (0..grid.dimensions()).filter(|&axis| cut[axis].is_none()).collect()
}

/// The cells between whose centres a coordinate lies, and the weight of the second if there is one.
pub(crate) fn neighbours_across(grid: &Grid, axis: usize, coordinate: f64) -> (Range<isize>, f64) {
    let mut place =
        (grid.locate(axis, coordinate) - 0.5).clamp(0.0, grid.cells()[axis] as f64 - 1.0);
    if grid.stretched_faces(axis).is_some() && place.fract() > 0.0 {
        let [below, above] = [0, 1].map(|step| grid.coordinate(axis, place as isize + step, 0.0));
        place = place.floor() + ((coordinate - below) / (above - below)).clamp(0.0, 1.0);
    }
    let place = if (place - place.round()).abs() < ON_CENTRE { place.round() } else { place };
    (place.floor() as isize..place.ceil() as isize + 1, place.fract())
}
