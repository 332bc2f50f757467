//! Finds a box that holds a body.

use super::formula::Formula;
use crate::mesh::Grid;

/// The least and the greatest coordinate along each axis.
pub(super) type Bounds = [[f64; 2]; 3];

/// The search for a body's bounds ends when so many boxes may hold a part of it.
const MOST_BOXES: usize = 64;
/// Bounds hold for the domain and so many cells around it.
const MARGIN: f64 = 16.0;

/// Within `searched`, a body has no point beyond `bounds`.
#[derive(Clone)]
pub(super) struct Reach {
    bounds: Bounds,
    searched: Bounds,
}

pub(super) fn around(all: impl Iterator<Item = Bounds>) -> Bounds {
    all.fold([[f64::MAX, f64::MIN]; 3], |a, b| {
        [0, 1, 2].map(|axis| [a[axis][0].min(b[axis][0]), a[axis][1].max(b[axis][1])])
    })
}

fn meet(a: &Bounds, b: &Bounds) -> bool {
    a.iter().zip(b).all(|(a, b)| a[0] <= b[1] && b[0] <= a[1])
}

/// Halves boxes, and drops those that a body is sure to miss.
fn bounds_of(body: &dyn Formula, grid: &Grid, searched: Bounds) -> Bounds {
    let mut boxes = vec![searched];
    while let Some(&first) = boxes.first().filter(|_| boxes.len() < MOST_BOXES) {
        let cells = |axis: usize| (first[axis][1] - first[axis][0]) / grid.spacing(axis);
        let longest = (0..grid.dimensions()).max_by(|&a, &b| cells(a).total_cmp(&cells(b)));
        let Some(axis) = longest.filter(|&axis| cells(axis) > 1.0) else { break };
        let halves = |whole: &Bounds| {
            [0, 1].map(|end| {
                let mut half = *whole;
                half[axis][end] = 0.5 * (whole[axis][0] + whole[axis][1]);
                half
            })
        };
        boxes = boxes.iter().flat_map(halves).filter(|&half| !body.is_zero_within(half)).collect();
    }
    around(boxes.into_iter())
}

impl Reach {
    pub fn of(body: &dyn Formula, grid: &Grid) -> Self {
        let searched = [0, 1, 2].map(|axis| match grid.ranges().get(axis) {
            Some([lo, hi]) => [lo - MARGIN * grid.spacing(axis), hi + MARGIN * grid.spacing(axis)],
            None => [f64::MIN, f64::MAX],
        });
        Self { bounds: bounds_of(body, grid, searched), searched }
    }

    pub fn misses(&self, other: &Bounds) -> bool {
        let is_searched =
            self.searched.iter().zip(other).all(|(a, b)| a[0] <= b[0] && b[1] <= a[1]);
        is_searched && !meet(&self.bounds, other)
    }
}
