//! A polygon, from its corners or from a file of them.

use std::path::Path;

use shocklet_core::Result;

use super::table::{Table, count_known, is_comment, parse};
use super::{Renaming, in_file};

/// The names of the columns.
const PLACES: [&[&str]; 3] = [&["x", "x/c"], &["y", "y/c"], &["z", "z/c"]];
const LARGEST_FILE: u64 = 20_000_000;
/// A file's outline is open if its ends lie further apart than this many of its longest edges,
const GAP_IN_EDGES: f64 = 3.0;
/// and than this share of its size,
const GAP: f64 = 0.1;
/// unless both lie within this share of its length from its rear, on a blunt trailing edge.
const BLUNT: f64 = 0.01;

type Point = [f64; 2];

/// The inside of a closed polygon.
pub struct Outline {
    bounds: [[f64; 2]; 2],
    /// The least y, and the number of strips in a unit of y.
    scale: [f64; 2],
    /// The edges that reach into each of some strips along x.
    strips: Vec<Vec<[Point; 2]>>,
}

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// Positive if `point` lies to the left of an edge.
fn turn([a, b]: [Point; 2], point: Point) -> f64 {
    (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0])
}

fn bounds(points: &[Point], axis: usize) -> [f64; 2] {
    points
        .iter()
        .fold([f64::MAX, f64::MIN], |[lo, hi], point| [lo.min(point[axis]), hi.max(point[axis])])
}

/// Where two edges pass through each other, if any do.
fn crossing(edges: &[[Point; 2]]) -> Option<Point> {
    let mut edges = edges.to_vec();
    edges.sort_by(|a, b| bounds(a, 0)[0].total_cmp(&bounds(b, 0)[0]));
    let parts = |edge: [Point; 2], [a, b]: [Point; 2]| turn(edge, a) * turn(edge, b) < 0.0;
    edges.iter().enumerate().find_map(|(index, &own)| {
        let mut near = edges[index + 1..]
            .iter()
            .take_while(|other| bounds(*other, 0)[0] <= bounds(&own, 0)[1]);
        let other = *near.find(|&&other| parts(own, other) && parts(other, own))?;
        let share = turn(other, own[0]) / (turn(other, own[0]) - turn(other, own[1]));
        Some([0, 1].map(|axis| own[0][axis] + share * (own[1][axis] - own[0][axis])))
    })
}

/// An airfoil's file starts with its name, which may have numbers in it. In the layout of ISES and MSES,
/// the four bounds of a grid follow.
fn without_title(text: &str) -> String {
    let mut lines = Vec::from_iter(text.lines());
    let filled = Vec::from_iter(
        (0..lines.len())
            .filter(|&at| !lines[at].trim().is_empty() && !is_comment(lines[at]))
            .take(3),
    );
    let words = |line: &str| -> Vec<Option<f64>> {
        line.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty()).map(parse).collect()
    };
    let numbers = |line: &str| {
        line.split_whitespace().map(parse).collect::<Option<Vec<f64>>>().map(|all| all.len())
    };
    let [first, second, third] = filled[..] else { return text.into() };
    let is_title = !lines[first].contains([',', ';', '#']) || numbers(lines[second]).is_some();
    let has_words = words(lines[first]).first() == Some(&None)
        || lines[first].matches(char::is_alphabetic).count() > 3;
    if is_title && has_words && !lines[first].trim_start().starts_with('#') {
        if lines[first].contains(|c: char| c.is_ascii_digit())
            && words(lines[second]).iter().all(Option::is_some)
        {
            lines[first] = "";
        }
        if numbers(lines[second]) == Some(4) && numbers(lines[third]) == Some(2) {
            lines[second] = "";
        }
    }
    lines.join("\n")
}

/// Lednicer's layout has the numbers of points on both surfaces, and then each from the leading edge on.
fn in_one_loop(mut points: Vec<Point>) -> std::result::Result<Vec<Point>, String> {
    let (counts @ [upper, lower], rest) = (points[0], &points[1..]);
    let is_far = |axis: usize| {
        counts[axis] > bounds(rest, axis)[1] + (bounds(rest, 0)[1] - bounds(rest, 0)[0])
    };
    if counts.iter().any(|count| count.fract() != 0.0 || *count < 2.0) {
        return Ok(points);
    }
    let restarts = rest.get(upper as usize).is_some_and(|start| {
        distance(*start, rest[0]) < distance(*start, rest[upper as usize - 1])
    });
    if upper + lower == rest.len() as f64 && restarts {
        points.remove(0);
        points[..upper as usize].reverse();
    } else if rest.len() > 8 && is_far(0) && is_far(1) {
        return Err(format!(
            "it announces {upper} + {lower} points, as Lednicer's layout does, but has {}",
            rest.len()
        ));
    }
    Ok(points)
}

impl Outline {
    /// From its corners in either order. The last is joined to the first.
    pub fn new(mut corners: Vec<Point>) -> std::result::Result<Self, String> {
        corners.dedup();
        corners.truncate(
            corners.len() - usize::from(corners.len() > 1 && corners.first() == corners.last()),
        );
        if corners.len() < 3 {
            return Err(format!(
                "an outline needs at least 3 different points, but this has {}",
                corners.len()
            ));
        }
        let edges: Vec<[Point; 2]> = (0..corners.len())
            .map(|index| [corners[index], corners[(index + 1) % corners.len()]])
            .collect();
        if let Some([x, y]) = crossing(&edges) {
            return Err(format!(
                "the outline crosses itself at x = {x:.6}, y = {y:.6}; list its points in order, once around"
            ));
        }
        let [width, height] = [0, 1].map(|axis| bounds(&corners, axis)).map(|[lo, hi]| hi - lo);
        if edges.iter().map(|&edge| turn(edge, corners[0])).sum::<f64>().abs()
            <= 1e-12 * width.max(height).powi(2)
        {
            return Err(
                "the outline encloses no area: its points lie on a line, or it crosses itself"
                    .into(),
            );
        }
        let count = edges.len().min(256);
        let mut outline = Self {
            bounds: [0, 1].map(|axis| bounds(&corners, axis)),
            scale: [bounds(&corners, 1)[0], count as f64 / height],
            strips: vec![Vec::new(); count + 1],
        };
        for edge in edges {
            let [first, last] = bounds(&edge, 1).map(|y| (outline.place(y) as usize).min(count));
            outline.strips[first..=last].iter_mut().for_each(|strip| strip.push(edge));
        }
        Ok(outline)
    }

    /// From a table of x and y, or an airfoil in Selig's or Lednicer's layout.
    pub fn read(path: &Path) -> Result<Self> {
        Self::read_with(path, &Renaming::default())
    }

    /// The same, with other names for the columns `x` and `y`.
    pub fn read_with(path: &Path, columns: &Renaming) -> Result<Self> {
        Self::parse(&super::text(path, LARGEST_FILE)?, columns).map_err(in_file(path))
    }

    fn parse(text: &str, renaming: &Renaming) -> std::result::Result<Self, String> {
        let text = without_title(text);
        let table = Table::new(&text, renaming, &|names| count_known(names, &PLACES))?;
        let columns = match PLACES.map(|names| table.find(names)) {
            [Some(x), Some(y), _] | [Some(x), None, Some(y)] => vec![x, y],
            _ => table.filled(),
        };
        let mut numbers = table.numbers(&columns)?;
        if numbers.len() > 2 {
            // A plane curve may come with its third coordinate, and with an index.
            let has_index = columns[0] == 0 && table.has_index();
            numbers.drain(..usize::from(has_index));
            numbers.retain(|values| values.iter().any(|value| *value != values[0]));
        }
        let [x, y] = &numbers[..] else {
            return Err(format!(
                "it has {}; head two of them x and y, or choose them, as in `#{{ columns: #{{ x: 1, y: 2 }} }}`",
                table.describe()
            ));
        };
        let points = Vec::from_iter(x.iter().zip(y).map(|(&x, &y)| [x, y]));
        let points = in_one_loop(points)?;
        let (ends, size) = (
            [points[0], points[points.len() - 1]],
            [0, 1].map(|axis| bounds(&points, axis)).map(|[lo, hi]| hi - lo),
        );
        let longest = points.windows(2).map(|pair| distance(pair[0], pair[1])).fold(0.0, f64::max);
        let is_blunt = ends.iter().all(|end| bounds(&points, 0)[1] - end[0] < BLUNT * size[0]);
        let gap = distance(ends[0], ends[1]);
        if gap > (GAP_IN_EDGES * longest).max(GAP * size[0].max(size[1]))
            && !(is_blunt && gap < size[0] / 2.0)
        {
            return Err(format!(
                "the outline is open: it starts at {:?}, and ends at {:?}; to close it with a straight line, repeat its first point at the end",
                ends[0], ends[1]
            ));
        }
        Self::new(points)
    }

    /// The least and the greatest coordinate along each axis.
    pub fn bounds(&self) -> [[f64; 2]; 2] {
        self.bounds
    }

    fn place(&self, y: f64) -> f64 {
        (y - self.scale[0]) * self.scale[1]
    }

    /// Whether a point lies inside.
    pub fn contains(&self, point: Point) -> bool {
        let strip =
            self.strips.get(self.place(point[1]) as usize).filter(|_| point[1] >= self.scale[0]);
        let is_passed = |&&[a, b]: &&[Point; 2]| {
            (a[1] > point[1]) != (b[1] > point[1]) && (turn([a, b], point) > 0.0) == (b[1] > a[1])
        };
        strip.is_some_and(|strip| strip.iter().filter(is_passed).count() % 2 == 1)
    }
}
