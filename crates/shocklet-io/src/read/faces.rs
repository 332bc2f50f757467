//! The grid that a file's rounded coordinates stand for.

use shocklet_core::Grid;

/// The relative error of a coordinate in single precision, or with six digits.
pub(super) const ROUNDING: f64 = 5e-6;

/// With these faces along each axis. One is uniform if it is so but for the digits of a file.
pub(super) fn with_faces(faces: &[Vec<f64>]) -> Option<Grid> {
    let (ranges, counts): (Vec<_>, Vec<_>) =
        faces.iter().map(|own| ([own[0], own[own.len() - 1]], own.len() - 1)).unzip();
    let mut grid = Grid::new(&ranges, &counts).ok()?;
    for (axis, faces) in faces.iter().enumerate() {
        let rounding = ROUNDING * ranges[axis][0].abs().max(ranges[axis][1].abs());
        let slack = (rounding / grid.spacing(axis)).clamp(1e-3, 0.1);
        let is_in_place =
            |(&x, face): (&f64, u32)| (grid.locate(axis, x) - f64::from(face)).abs() < slack;
        if !faces.iter().zip(0..).all(is_in_place) {
            grid = grid.stretched(axis, faces).ok()?;
        }
    }
    Some(grid)
}
