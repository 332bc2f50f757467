//! A polygon, from its corners or from a file of them.

use std::path::Path;

use shocklet_core::{Error, Result};

use super::sheet::Sheet;
use super::table::{is_comment, parse};

const LARGEST_FILE: u64 = 20_000_000;
/// A file's outline is open if its ends lie further apart than this many of its longest edges,
const GAP_IN_EDGES: f64 = 3.0;
/// and than this share of its size. A blunt trailing edge has less.
const GAP: f64 = 0.1;

type Point = [f64; 2];

/// The inside of a closed polygon.
pub struct Outline {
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

/// An airfoil's file starts with its name, which may have numbers in it.
fn without_title(text: &str) -> String {
    let start = text.lines().position(|line| !line.trim().is_empty() && !is_comment(line));
    let is_title = |line: &str| {
        let first =
            line.split([' ', '\t', ',', ';']).find(|cell| !cell.is_empty()).unwrap_or_default();
        line.contains(|c: char| c.is_ascii_digit())
            && (parse(first, true).is_none() || line.matches(char::is_alphabetic).count() > 3)
    };
    let kept = |(number, line)| if Some(number) == start && is_title(line) { "" } else { line };
    text.lines().enumerate().map(kept).collect::<Vec<_>>().join("\n")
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
        let text = super::text(path, LARGEST_FILE)?;
        Self::parse(&text)
            .map_err(|cause| Error::input(format_args!("{}: {cause}", path.display())))
    }

    fn parse(text: &str) -> std::result::Result<Self, String> {
        let sheet = Sheet::new(&without_title(text))?;
        let is_constant = |column: usize| {
            sheet.column(column).zip(sheet.column(column).skip(1)).all(|(a, b)| a == b)
        };
        let [x, y] = match [["x", "x/c"], ["y", "y/c"], ["z", "z/c"]]
            .map(|names| sheet.find(&names))
        {
            [Some(x), Some(y), _] | [Some(x), None, Some(y)] => [x, y],
            _ if (2..sheet.width).all(is_constant) => [0, 1],
            _ => return Err(format!("it has {} columns; head two of them x and y", sheet.width)),
        };
        let points: Vec<Point> = sheet.column(x).zip(sheet.column(y)).map(Point::from).collect();
        if let Some(row) = points.iter().position(|[x, y]| !(x + y).is_finite()) {
            return Err(format!("row {} of its numbers lacks a value", row + 1));
        }
        let points = in_one_loop(points)?;
        let (ends, size) = (
            [points[0], points[points.len() - 1]],
            [0, 1].map(|axis| bounds(&points, axis)).map(|[lo, hi]| hi - lo),
        );
        let longest = points.windows(2).map(|pair| distance(pair[0], pair[1])).fold(0.0, f64::max);
        if distance(ends[0], ends[1]) > (GAP_IN_EDGES * longest).max(GAP * size[0].max(size[1])) {
            return Err(format!(
                "the outline is open: it starts at {:?}, and ends at {:?}; to close it with a straight line, repeat its first point at the end",
                ends[0], ends[1]
            ));
        }
        Self::new(points)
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
