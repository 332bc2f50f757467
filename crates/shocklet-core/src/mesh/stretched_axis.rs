//! The faces of an axis whose cells differ in width.
//!
//! They sample a smooth map x(s) of the index s. Within a cell, that is the cubic with the slopes dx/ds of
//! its two faces.

use std::fmt;
use std::sync::{Mutex, OnceLock, PoisonError};

/// So many faces are kept beyond each end.
pub(super) const BEYOND: isize = 16;
/// The ghost cells go on growing as the last cells do, this far,
const GROWING: isize = 6;
/// but by no more than this factor each. Nor do faster changes count as smooth.
const SMOOTH: f64 = 1.5;

pub(super) struct StretchedAxis {
    /// From the first one beyond the lower end.
    faces: Vec<f64>,
    finer: OnceLock<Box<StretchedAxis>>,
}

/// dx/ds on the face in the middle of four cells, from their widths, to fourth order. Where they change
/// abruptly it is the harmonic mean of two, which keeps the map rising (Fritsch and Butland, SIAM J. Sci. Stat.
/// Comput. 5, 1984).
pub(super) fn slope_between(widths @ [a, b, c, d]: [f64; 4]) -> f64 {
    let is_smooth = widths.windows(2).all(|two| two[0].max(two[1]) <= SMOOTH * two[0].min(two[1]));
    if is_smooth { (7.0 * (b + c) - (a + d)) / 12.0 } else { 2.0 / (b.recip() + c.recip()) }
}

/// The faces beyond the first of some `faces`, which lead away from it.
fn continued(faces: &[f64]) -> Vec<f64> {
    let width = |cell: usize| {
        let cell = cell.min(faces.len() - 2);
        faces[cell] - faces[cell + 1]
    };
    let [near, far] = [0, 1].map(|cell| width(cell) / width(cell + 1));
    let (mut face, mut width, mut growth) = (faces[0], width(0), near);
    let next = |ghost: isize| {
        // Where the cells are coarse for their map, a growth that quickens would run away.
        growth = (growth * (near / far).clamp(0.95, 1.0 / 0.95)).clamp(1.0 / SMOOTH, SMOOTH);
        width *= if ghost < GROWING { growth } else { 1.0 };
        face += width;
        face
    };
    (0..BEYOND).map(next).collect()
}

impl StretchedAxis {
    fn new(faces: &[f64]) -> Self {
        let above = continued(&Vec::from_iter(faces.iter().rev().take(4).copied()));
        let all = continued(faces).into_iter().rev().chain(faces.iter().copied()).chain(above);
        Self { faces: all.collect(), finer: OnceLock::new() }
    }

    /// One for each list of rising faces, which lasts as long as the program. A grid is `Copy`, so it cannot
    /// own it.
    pub fn shared(faces: &[f64]) -> &'static Self {
        static ALL: Mutex<Vec<&StretchedAxis>> = Mutex::new(Vec::new());
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        let known = all.iter().copied().find(|own| own.within() == faces);
        known.unwrap_or_else(|| {
            all.push(Box::leak(Box::new(Self::new(faces))));
            all[all.len() - 1]
        })
    }

    /// The faces of the domain.
    pub fn within(&self) -> &[f64] {
        &self.faces[BEYOND as usize..self.faces.len() - BEYOND as usize]
    }

    /// With every cell divided in the middle of its index.
    pub fn finer(&self) -> &Self {
        self.finer.get_or_init(|| {
            let halves = |cell: isize| {
                let bend = (self.slope(cell) - self.slope(cell + 1)) / 8.0;
                [0.5 * (self.face(cell) + self.face(cell + 1)) + bend, self.face(cell + 1)]
            };
            let faces = (0..self.within().len() as isize - 1).flat_map(halves);
            Box::new(Self::new(&Vec::from_iter([self.face(0)].into_iter().chain(faces))))
        })
    }

    /// The number of the nearest cell that is kept, and how many cells lie from there to an index.
    #[inline]
    fn nearest(&self, index: isize) -> (usize, isize) {
        let number = (index + BEYOND).clamp(0, self.faces.len() as isize - 2);
        (number as usize, index + BEYOND - number)
    }

    #[inline]
    pub fn face(&self, index: isize) -> f64 {
        let (number, further) = self.nearest(index);
        self.faces[number] + further as f64 * self.width(index)
    }

    #[inline]
    pub fn width(&self, index: isize) -> f64 {
        let (number, _) = self.nearest(index);
        self.faces[number + 1] - self.faces[number]
    }

    /// dx/ds on a face.
    pub fn slope(&self, face: isize) -> f64 {
        slope_between([-2, -1, 0, 1].map(|step| self.width(face + step)))
    }

    /// The index of the cell that has a coordinate, and the share of its width that lies before that.
    pub fn locate(&self, coordinate: f64) -> f64 {
        let after = self.faces.partition_point(|&face| face <= coordinate);
        let cell = after.clamp(1, self.faces.len() - 1) as isize - 1 - BEYOND;
        cell as f64 + (coordinate - self.face(cell)) / self.width(cell)
    }
}

impl PartialEq for StretchedAxis {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || self.faces == other.faces
    }
}

impl fmt::Debug for StretchedAxis {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.within().fmt(f)
    }
}
