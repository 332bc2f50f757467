//! Divides a body's bounds into blocks. One that the surface does not touch is wholly inside or outside,
//! so one ray serves all its points.

use std::sync::OnceLock;

use super::geometry::{Point, Triangle, bounds, dot, minus};

/// Along each axis.
const COUNT: usize = 128;
/// A triangle is halved until its bounds have no more blocks than this.
const MOST_AROUND: usize = 64;

pub(super) struct Blocks {
    bounds: [Point; 2],
    /// Whether each lies inside, once it is asked; `None` if the surface may touch it.
    states: Vec<Option<OnceLock<bool>>>,
}

fn number([i, j, k]: [usize; 3]) -> usize {
    i + COUNT * (j + COUNT * k)
}

impl Blocks {
    pub fn new(triangles: &[Triangle]) -> Self {
        let mut blocks =
            Self { bounds: bounds(triangles), states: vec![Some(OnceLock::new()); COUNT.pow(3)] };
        triangles.iter().for_each(|&triangle| blocks.touch(triangle));
        blocks
    }

    fn locate(&self, point: Point) -> [usize; 3] {
        let [lo, hi] = self.bounds;
        let share = |axis: usize| (point[axis] - lo[axis]) / (hi[axis] - lo[axis]);
        [0, 1, 2].map(|axis| ((share(axis) * COUNT as f64) as usize).min(COUNT - 1))
    }

    fn touch(&mut self, mut triangle: Triangle) {
        let [lo, hi] = bounds(&[triangle]).map(|corner| self.locate(corner));
        if (0..3).map(|axis| hi[axis] - lo[axis] + 1).product::<usize>() > MOST_AROUND {
            let length = |first: usize| {
                let edge = minus(triangle[first], triangle[(first + 1) % 3]);
                dot(edge, edge)
            };
            let longest = (0..3).max_by(|&a, &b| length(a).total_cmp(&length(b)));
            triangle.rotate_left(longest.unwrap_or(0));
            let [a, b, c] = triangle;
            let middle = [0, 1, 2].map(|axis| 0.5 * (a[axis] + b[axis]));
            return [[a, middle, c], [middle, b, c]].into_iter().for_each(|half| self.touch(half));
        }
        for (j, k) in (lo[2]..=hi[2]).flat_map(|k| (lo[1]..=hi[1]).map(move |j| (j, k))) {
            self.states[number([lo[0], j, k])..=number([hi[0], j, k])].fill(None);
        }
    }

    /// Whether a point lies inside, of which `is_inside` is the slow test.
    pub fn contains(&self, point: Point, is_inside: impl Fn(Point) -> bool) -> bool {
        let [lo, hi] = self.bounds;
        if !(0..3).all(|axis| (lo[axis]..=hi[axis]).contains(&point[axis])) {
            return false;
        }
        let block = self.locate(point);
        let centre = |axis: usize| {
            lo[axis] + (block[axis] as f64 + 0.5) / COUNT as f64 * (hi[axis] - lo[axis])
        };
        match &self.states[number(block)] {
            Some(state) => *state.get_or_init(|| is_inside([0, 1, 2].map(centre))),
            None => is_inside(point),
        }
    }
}
