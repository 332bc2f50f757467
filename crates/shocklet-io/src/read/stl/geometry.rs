//! Points and triangles.

pub(super) type Point = [f64; 3];
/// Anticlockwise, seen from outside.
pub(super) type Triangle = [Point; 3];

pub(super) fn minus(a: Point, b: Point) -> Point {
    [0, 1, 2].map(|axis| a[axis] - b[axis])
}

pub(super) fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// Twice as long as the triangle's area.
pub(super) fn normal(&[a, b, c]: &Triangle) -> Point {
    let (u, v) = (minus(b, a), minus(c, a));
    [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]]
}

pub(super) fn bounds(triangles: &[Triangle]) -> [Point; 2] {
    triangles.as_flattened().iter().fold([[f64::MAX; 3], [f64::MIN; 3]], |[lo, hi], point| {
        [
            [0, 1, 2].map(|axis| lo[axis].min(point[axis])),
            [0, 1, 2].map(|axis| hi[axis].max(point[axis])),
        ]
    })
}
