//! Merges each cell that is too small for a whole step with a neighbour that is not.

use std::collections::BTreeMap;

use super::geometry::CutGeometry;
use super::subgrid::{Portion, Shape};
use crate::mesh::{Index, Region, Side, per_axis};

/// What rounding may add to a comparison of sizes.
const SLACK: f64 = 1.0 + 1e-7;

#[derive(Clone, Copy)]
enum Role {
    /// It has no more surface for its volume than a whole cell has.
    Stable,
    /// It joins the stable cell at this offset.
    Joins(Index),
    /// There is none nearby, as in a narrow gap. Its openings shrink to this share, which makes it stable.
    Alone(f64),
}

pub(super) struct Groups {
    pub geometry: CutGeometry,
    /// Of the cut cells.
    roles: BTreeMap<Index, Role>,
    dimensions: usize,
}

impl Groups {
    pub fn new(geometry: CutGeometry, dimensions: usize) -> Self {
        let sides = || Side::all(dimensions);
        let room = |cell: Index| 2.0 * dimensions as f64 * geometry.volume(cell).size;
        let is_stable = |cell: Index| {
            let faces: f64 = sides().map(|side| geometry.wetted(cell, side).size).sum();
            faces + geometry.shape(cell).map_or(0.0, Shape::facing_walls) <= SLACK * room(cell)
        };
        // The widest opening to a larger cell is the one that looks away from the wall.
        let next = |cell: Index| {
            let is_larger = |other: Index| {
                geometry.own(other).is_some()
                    && geometry.volume(other).size > SLACK * geometry.volume(cell).size
            };
            let ways = sides()
                .filter(|side| is_larger(side.step(cell)))
                .map(|side| (geometry.opening(cell, side).size, side.step(cell)));
            let is_better = |new: (f64, Index), old: (f64, Index)| {
                new.0 > SLACK * old.0
                    || (SLACK * new.0 > old.0
                        && geometry.volume(new.1).size > SLACK * geometry.volume(old.1).size)
            };
            ways.filter(|(size, _)| *size > 0.0)
                .reduce(|old, new| if is_better(new, old) { new } else { old })
                .map(|(_, cell)| cell)
        };
        let role = |cell: Index| {
            let root = std::iter::successors(Some(cell), |&cell| next(cell))
                .take(dimensions + 1)
                .find(|&cell| is_stable(cell));
            match root.map(|root| per_axis(|axis| root[axis] - cell[axis])) {
                Some([0, 0, 0]) => Role::Stable,
                Some(offset) if offset.iter().all(|step| step.abs() <= 1) => Role::Joins(offset),
                _ => {
                    let openings = || sides().map(|side| geometry.opening(cell, side).size);
                    // No one face may be wider for the volume than that of half a cell is.
                    let widest = dimensions as f64 * openings().fold(0.0, f64::max);
                    Role::Alone((room(cell) / widest.max(openings().sum())).min(1.0))
                }
            }
        };
        let mut roles = BTreeMap::new();
        for &cell in geometry.shapes.keys() {
            roles.insert(cell, role(cell));
        }
        Self { geometry, roles, dimensions }
    }

    fn role(&self, cell: Index) -> Role {
        self.geometry
            .own(cell)
            .and_then(|cell| self.roles.get(&cell))
            .copied()
            .unwrap_or(Role::Stable)
    }

    /// The cell that stands for a cell's group.
    pub fn root(&self, cell: Index) -> Index {
        match self.role(cell) {
            Role::Joins(offset) => per_axis(|axis| cell[axis] + offset[axis]),
            _ => cell,
        }
    }

    /// A root's group, itself first.
    pub fn members(&self, root: Index) -> Vec<Index> {
        let others = Region::of(root)
            .widened(self.dimensions, 1)
            .indices()
            .filter(|&cell| cell != root && self.root(cell) == root);
        [root].into_iter().chain(others).collect()
    }

    pub fn is_alone(&self, cell: Index) -> bool {
        matches!(self.role(cell), Role::Alone(_))
    }

    /// The part of a face that fluid passes.
    pub fn opening(&self, cell: Index, side: Side) -> Portion {
        let share =
            |cell: Index| if let Role::Alone(share) = self.role(cell) { share } else { 1.0 };
        let open = self.geometry.opening(cell, side);
        Portion { size: open.size * share(cell).min(share(side.step(cell))), ..open }
    }
}
