//! A body from a CAD program.

mod blocks;
mod file;
mod geometry;
mod rays;
mod repair;

use std::path::Path;

use blocks::Blocks;
use geometry::{Point, Triangle, bounds, dot, minus};
use rays::Inside;
use shocklet_core::Result;

use super::{Parsed, in_file};

const LARGEST_FILE: u64 = 2_000_000_000;
/// Gaps are small if at most this share of the lines through a body passes through one.
const MOST_LEAK: f64 = 0.05;

/// The inside of a surface of triangles.
pub struct Stl {
    inside: Inside,
    blocks: Blocks,
    bounds: [Point; 2],
    gap: Option<Point>,
}

impl Stl {
    /// Reads a binary or ASCII file. Its solids may touch and overlap, and have small gaps.
    pub fn read(path: &Path) -> Result<Self> {
        let triangles = file::triangles(&super::bytes(path, LARGEST_FILE)?);
        triangles.and_then(|triangles| Self::new(&triangles)).map_err(in_file(path))
    }

    fn new(triangles: &[Triangle]) -> Parsed<Self> {
        let repair::Surface { triangles, gap, volume } = repair::surface(triangles);
        let bounds @ [lo, hi] = bounds(&triangles);
        let has_volume = volume > 1e-12 * dot(minus(hi, lo), minus(hi, lo)).powf(1.5);
        let (blocks, inside) = (Blocks::new(&triangles), Inside::new(triangles, gap.is_none()));
        // The volumes of mirrored solids cancel if they cannot be told apart.
        if !has_volume && !inside.has_any(bounds) {
            return Err(
                "it has no inside: its triangles are flat, or form a sheet without thickness"
                    .into(),
            );
        }
        if let Some([x, y, z]) = gap.map(|point| point.map(|x| x as f32))
            && let leak @ MOST_LEAK.. = inside.leak(bounds)
        {
            return Err(format!(
                "it has no inside: its surface is open, at x = {x}, y = {y}, z = {z} for one, and {:.0} % of the lines through it find a gap; close it, also on a plane of symmetry",
                100.0 * leak
            ));
        }
        Ok(Self { inside, blocks, bounds, gap })
    }

    /// The least and the greatest coordinate along each axis.
    pub fn bounds(&self) -> [[f64; 2]; 3] {
        [0, 1, 2].map(|axis| self.bounds.map(|corner| corner[axis]))
    }

    /// A point at the edge of a gap in its surface, unless that is closed.
    pub fn gap(&self) -> Option<[f64; 3]> {
        self.gap
    }

    /// Whether a point lies inside.
    pub fn contains(&self, point: [f64; 3]) -> bool {
        self.blocks.contains(point, |point| self.inside.contains(point))
    }
}
