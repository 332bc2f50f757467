//! Makes a surface of the triangles in a file: each only once, and all facing outwards.

use std::collections::{HashMap, HashSet};

use super::geometry::{Point, Triangle, bounds, dot, minus, normal};
use super::rays::Inside;

/// Corners are one if they lie within about this share of the body's size.
const SAME: f64 = 1e-6;
/// So many corners of a shell show whether it lies within the others.
const PROBES: usize = 50;

/// The indices of its corners.
type Face = [u32; 3];

/// A face's use of an edge: its ends in rising order, the face, and whether that runs from the first end.
type Use = ([u32; 2], u32, bool);

pub(super) struct Surface {
    pub triangles: Vec<Triangle>,
    /// A point on the longest edge of a gap, if there is one.
    pub gap: Option<Point>,
    pub volume: f64,
}

pub(super) fn surface(triangles: &[Triangle]) -> Surface {
    let (points, faces) = weld(triangles);
    let shells = solids(&faces).into_iter().flat_map(|solid| {
        let mut faces = without_repeats(solid.to_vec());
        let shells = orient(&mut faces);
        Vec::from_iter(
            shells.iter().map(|shell| Vec::from_iter(shell.iter().map(|&face| faces[face]))),
        )
    });
    let corners = |face: &Face| face.map(|corner| points[corner as usize]);
    let length = |ends: &[u32; 2]| {
        let edge = minus(points[ends[0] as usize], points[ends[1] as usize]);
        dot(edge, edge).sqrt()
    };
    // Patches that were meshed one by one have an inside only together.
    let (mut bodies, mut patches) = (Vec::new(), Vec::new());
    for own in shells {
        let area: f64 =
            own.iter().map(|face| normal(&corners(face))).map(|n| 0.5 * dot(n, n).sqrt()).sum();
        match open_edges(&own).iter().map(length).sum::<f64>().powi(2) < area {
            true => bodies.push(own),
            false => patches.extend(own),
        }
    }
    bodies.extend((!patches.is_empty()).then_some(patches));
    turn_outwards(&mut bodies, &corners);
    let faces = bodies.concat();
    let gap = open_edges(&faces).into_iter().max_by(|a, b| length(a).total_cmp(&length(b)));
    let triangles = Vec::from_iter(faces.iter().map(corners));
    Surface { volume: volume(&triangles), triangles, gap: gap.map(|ends| points[ends[0] as usize]) }
}

/// The distinct corners, and the faces that have three of them.
fn weld(triangles: &[Triangle]) -> (Vec<Point>, Vec<Face>) {
    let [lo, hi] = bounds(triangles);
    let step = SAME * minus(hi, lo).into_iter().fold(f64::MIN_POSITIVE, f64::max);
    let (mut points, mut known) = (Vec::new(), HashMap::new());
    let mut index = |point: Point| {
        let place = minus(point, lo).map(|x| x / step);
        let key = place.map(|x| x.round() as u32);
        // Its twin may have been rounded the other way.
        let near = (0..8_u32)
            .map(|corner| [0, 1, 2].map(|axis| place[axis] as u32 + (corner >> axis & 1)));
        let found = [key].into_iter().chain(near).find_map(|key| known.get(&key).copied());
        found.unwrap_or_else(|| {
            points.push(point);
            *known.entry(key).or_insert(points.len() as u32 - 1)
        })
    };
    let faces = triangles.iter().map(|corners| corners.map(&mut index));
    let faces = faces.filter(|[a, b, c]| a != b && b != c && c != a).collect();
    (points, faces)
}

fn sorted(face: &Face) -> Face {
    let mut corners = *face;
    corners.sort_unstable();
    corners
}

/// A file lists one solid after the other, and each ends when it has no edge left open. So two that share
/// faces are told apart.
fn solids(faces: &[Face]) -> Vec<&[Face]> {
    let (mut solids, mut first) = (Vec::new(), 0);
    let (mut seen, mut open) = (HashSet::new(), HashSet::new());
    for (index, corners @ [a, b, c]) in faces.iter().map(sorted).enumerate() {
        if !seen.insert(corners) {
            continue;
        }
        for edge in [[a, b], [b, c], [a, c]] {
            if !open.remove(&edge) {
                open.insert(edge);
            }
        }
        if open.is_empty() {
            solids.push(&faces[first..=index]);
            (first, seen) = (index + 1, HashSet::new());
        }
    }
    // What is left may only repeat some faces.
    let earlier: HashSet<Face> =
        faces[..first].iter().filter(|_| first < faces.len()).map(sorted).collect();
    solids.extend(
        Some(&faces[first..])
            .filter(|rest| rest.iter().any(|face| !earlier.contains(&sorted(face)))),
    );
    solids
}

/// A face that comes twice is a repeat, or else lies between two solids that touch, and then goes
/// altogether. The reading that leaves fewer edges open is taken.
fn without_repeats(mut faces: Vec<Face>) -> Vec<Face> {
    faces.sort_by_key(sorted);
    let (mut single, mut twofold) = (Vec::new(), Vec::new());
    for same in faces.chunk_by(|a, b| sorted(a) == sorted(b)) {
        if same.len() > 1 { &mut twofold } else { &mut single }.push(same[0]);
    }
    let odd_edges = |faces: &[Face]| {
        uses(faces).chunk_by(|a, b| a.0 == b.0).filter(|own| own.len() % 2 == 1).count()
    };
    if twofold.is_empty() {
        return single;
    }
    let all = [&single[..], &twofold].concat();
    if odd_edges(&single) < odd_edges(&all) && !single.is_empty() { single } else { all }
}

/// Sorted by their edges.
fn uses(faces: &[Face]) -> Vec<Use> {
    let of_face = |(index, &[a, b, c]): (u32, &Face)| {
        [[a, b], [b, c], [c, a]].map(|[from, to]| ([from.min(to), from.max(to)], index, from < to))
    };
    let mut uses = Vec::from_iter((0..).zip(faces).flat_map(of_face));
    uses.sort_unstable();
    uses
}

/// Those that faces do not run along equally often in both directions.
fn open_edges(faces: &[Face]) -> Vec<[u32; 2]> {
    let is_open =
        |own: &&[Use]| 2 * own.iter().filter(|(.., is_rising)| *is_rising).count() != own.len();
    uses(faces).chunk_by(|a, b| a.0 == b.0).filter(is_open).map(|own| own[0].0).collect()
}

/// Finds the shells of faces that hang together by their edges, and turns the faces of each as most of them are.
fn orient(faces: &mut [Face]) -> Vec<Vec<usize>> {
    // For each face its neighbours, and whether they disagree with it.
    let mut neighbours = vec![Vec::new(); faces.len()];
    for shared in uses(faces).chunk_by(|a, b| a.0 == b.0) {
        if let &[(_, one, rises), (_, other, rises_too)] = shared {
            neighbours[one as usize].push((other, rises == rises_too));
            neighbours[other as usize].push((one, rises == rises_too));
        }
    }
    let (mut is_turned, mut shells) = (vec![None; faces.len()], Vec::new());
    for seed in 0..faces.len() {
        if is_turned[seed].is_some() {
            continue;
        }
        let (mut shell, mut next) = (Vec::new(), vec![(seed, false)]);
        while let Some((face, turned)) = next.pop() {
            if is_turned[face].is_none() {
                is_turned[face] = Some(turned);
                shell.push(face);
                next.extend(
                    neighbours[face]
                        .iter()
                        .map(|&(other, disagrees)| (other as usize, turned != disagrees)),
                );
            }
        }
        let most =
            2 * shell.iter().filter(|&&face| is_turned[face] == Some(true)).count() > shell.len();
        shell
            .iter()
            .filter(|&&face| is_turned[face] != Some(most))
            .for_each(|&face| faces[face].reverse());
        shells.push(shell);
    }
    shells
}

/// The largest body faces outwards. One that faces the other way is a cavity if it lies within the others,
/// and is else turned.
fn turn_outwards(bodies: &mut [Vec<Face>], corners: &impl Fn(&Face) -> Triangle) {
    let turn = |body: &mut Vec<Face>| body.iter_mut().for_each(|face| face.reverse());
    let mut volumes =
        Vec::from_iter(bodies.iter().map(|body| volume(&Vec::from_iter(body.iter().map(corners)))));
    if volumes
        .iter()
        .max_by(|a, b| a.abs().total_cmp(&b.abs()))
        .is_some_and(|largest| *largest < 0.0)
    {
        bodies.iter_mut().for_each(turn);
        volumes.iter_mut().for_each(|volume| *volume = -*volume);
    }
    if volumes.iter().all(|volume| *volume >= 0.0) {
        return;
    }
    let outward = bodies.iter().zip(&volumes).filter(|(_, volume)| **volume >= 0.0);
    let others = Inside::new(outward.flat_map(|(body, _)| body).map(corners).collect(), false);
    for (body, _) in bodies.iter_mut().zip(volumes).filter(|(_, volume)| *volume < 0.0) {
        let mut probes = body.iter().step_by(body.len().div_ceil(PROBES));
        if !probes.all(|face| others.contains(corners(face)[0])) {
            turn(body);
        }
    }
}

/// By the divergence theorem; negative if the triangles face inwards.
fn volume(triangles: &[Triangle]) -> f64 {
    let [lo, hi] = bounds(triangles);
    let centre = [0, 1, 2].map(|axis| 0.5 * (lo[axis] + hi[axis]));
    triangles.iter().map(|own| dot(normal(own), minus(own[0], centre))).sum::<f64>() / 6.0
}
