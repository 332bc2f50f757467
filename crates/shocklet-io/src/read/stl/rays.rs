//! Counts how a line passes through a surface.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use super::geometry::{Point, Triangle, dot, minus, normal};

/// Lines lean against their axis by these slopes, so that none runs along a face or a seam of a CAD body.
const LEAN: [f64; 2] = [0.012_345_678_9, 0.017_320_508_1];

/// The triangles of a surface, as they are seen along parallel lines.
pub(super) struct View {
    axis: usize,
    /// Each one's bounds across the lines, and its index.
    tree: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
}

/// How often a line leaves a body, less how often it enters one, ahead of a point and behind it. On a closed
/// surface both are the winding number of the point.
pub(super) struct Crossings {
    pub windings: [i32; 2],
    pub is_hit: bool,
}

/// Where the line through a point meets the plane across `axis`.
fn across(axis: usize, point: Point) -> [f64; 2] {
    [0, 1].map(|m| point[(axis + 1 + m) % 3] - LEAN[m] * point[axis])
}

/// Whether the origin lies to the left of an edge. The reversed edge always gives the opposite, so no line
/// slips between two triangles (Woop, Benthin and Wald, J. Comput. Graph. Tech. 2, 2013).
fn is_left([a, b]: [[f64; 2]; 2]) -> bool {
    let (one, other) = (a[0] * b[1], a[1] * b[0]);
    one > other || (one == other && (a[1], b[0]) > (b[1], a[0]))
}

impl View {
    pub fn new(triangles: &[Triangle], axis: usize) -> Self {
        let entry = |(index, corners): (usize, &Triangle)| {
            let [a, b, c] = corners.map(|corner| across(axis, corner));
            let [lo, hi] =
                [f64::min, f64::max].map(|most| [0, 1].map(|m| most(a[m], most(b[m], c[m]))));
            GeomWithData::new(Rectangle::from_corners(lo, hi), index)
        };
        Self { axis, tree: RTree::bulk_load(triangles.iter().enumerate().map(entry).collect()) }
    }

    /// `triangles` are those that it was made of.
    pub fn crossings(&self, triangles: &[Triangle], point: Point) -> Crossings {
        let (seen, mut found) =
            (across(self.axis, point), Crossings { windings: [0; 2], is_hit: false });
        for entry in self.tree.locate_all_at_point(&seen) {
            let triangle = &triangles[entry.data];
            let [a, b, c] = triangle.map(|corner| {
                let own = across(self.axis, corner);
                [own[0] - seen[0], own[1] - seen[1]]
            });
            let leaves = is_left([a, b]);
            if is_left([b, c]) == leaves && is_left([c, a]) == leaves {
                let (sign, normal) = (if leaves { 1 } else { -1 }, normal(triangle));
                let depth = dot(normal, minus(triangle[0], point));
                match (depth > 0.0) == leaves {
                    true => found.windings[0] += sign,
                    false => found.windings[1] -= sign,
                }
                found.is_hit = true;
            }
        }
        found
    }
}

/// The views by which to tell the inside of a surface.
pub(super) struct Inside {
    triangles: Vec<Triangle>,
    views: Vec<View>,
}

impl Inside {
    /// The triangles face outwards. One line decides for a closed surface. With gaps, six rays vote
    /// (Nooruddin and Turk, IEEE Trans. Vis. Comput. Graph. 9, 2003).
    pub fn new(triangles: Vec<Triangle>, is_closed: bool) -> Self {
        let views =
            (0..if is_closed { 1 } else { 3 }).map(|axis| View::new(&triangles, axis)).collect();
        Self { triangles, views }
    }

    pub fn contains(&self, point: Point) -> bool {
        let (mut votes, mut left) = (0, 2 * self.views.len() as i32);
        for view in &self.views {
            let windings = view.crossings(&self.triangles, point).windings;
            votes += windings.iter().map(|&winding| if winding != 0 { 1 } else { -1 }).sum::<i32>();
            left -= 2;
            if votes.abs() > left {
                break;
            }
        }
        votes > 0
    }

    /// Whether any of many points within some bounds lies inside.
    pub fn has_any(&self, bounds: [Point; 2]) -> bool {
        samples(bounds).any(|point| self.contains(point))
    }

    /// Of the lines that meet the surface, the largest share in any view that passes through a gap.
    pub fn leak(&self, bounds: [Point; 2]) -> f64 {
        let share = |view: &View| {
            let all = samples(bounds).map(|point| view.crossings(&self.triangles, point));
            let hits = Vec::from_iter(all.filter(|own| own.is_hit));
            hits.iter().filter(|own| own.windings[0] != own.windings[1]).count() as f64
                / hits.len().max(1) as f64
        };
        self.views.iter().map(share).fold(0.0, f64::max)
    }
}

/// Roberts's sequence spreads points evenly, and on no lattice.
fn samples([lo, hi]: [Point; 2]) -> impl Iterator<Item = Point> {
    const STEPS: Point = [0.819_172_513_4, 0.671_043_606_7, 0.549_700_477_9];
    let point = move |n: f64| {
        [0, 1, 2].map(|axis| lo[axis] + (n * STEPS[axis]).fract() * (hi[axis] - lo[axis]))
    };
    (1..=20_000).map(f64::from).map(point)
}
