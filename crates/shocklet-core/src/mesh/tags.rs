//! The cells of a level that the next one covers. They are tagged in groups, so that boxes get no thinner.

use std::collections::BTreeSet;
use std::ops::Range;

use super::clusters::cluster;
use super::layout::Layout;
use super::region::{Index, Region, per_axis};

/// The cells of a group along each axis.
const GROUP: isize = 4;
/// Along an axis with more cells than this, [`Tags::round`] takes groups in pairs.
const LONG_AXIS: isize = 64;

/// Divides a grid into groups of cells. They are counted from both ends of each axis, and what is left
/// lies in the middle, so a mirror maps groups onto groups. A group's children are whole groups.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Groups {
    cells: Index,
    size: Index,
    is_periodic: [bool; 3],
}

impl Groups {
    pub fn of(layout: &Layout) -> Self {
        Self { cells: layout.domain.hi, size: [GROUP; 3], is_periodic: layout.is_periodic }
    }

    /// The whole groups from each end of an axis, and the number of all.
    fn counts(self, axis: usize) -> (isize, isize) {
        let whole = self.cells[axis] / (2 * self.size[axis]);
        (whole, 2 * whole + isize::from(self.cells[axis] % (2 * self.size[axis]) > 0))
    }

    fn start(self, axis: usize, group: isize) -> isize {
        let (whole, all) = self.counts(axis);
        if group <= whole {
            self.size[axis] * group
        } else {
            self.cells[axis] - self.size[axis] * (all - group)
        }
    }

    fn holding(self, axis: usize, cell: isize) -> isize {
        let (whole, all) = self.counts(axis);
        match (self.cells[axis] - 1 - cell) / self.size[axis] {
            from_end if from_end < whole => all - 1 - from_end,
            _ => (cell / self.size[axis]).min(whole),
        }
    }

    pub fn all(self) -> Region {
        Region { lo: [0; 3], hi: per_axis(|axis| self.counts(axis).1) }
    }

    /// The cells of a box of groups.
    pub fn cells(self, groups: Region) -> Region {
        let [lo, hi] =
            [groups.lo, groups.hi].map(|own| per_axis(|axis| self.start(axis, own[axis])));
        Region { lo, hi }
    }

    /// The groups along an axis that have any of some cells or of their periodic images.
    fn along(self, axis: usize, cells: Range<isize>) -> Vec<isize> {
        let count = self.cells[axis];
        let own = cells.filter(|cell| self.is_periodic[axis] || (0..count).contains(cell));
        let mut groups: Vec<isize> =
            own.map(|cell| self.holding(axis, cell.rem_euclid(count))).collect();
        groups.dedup();
        groups
    }

    /// The same for a region.
    pub fn touching(self, cells: Region) -> impl Iterator<Item = Index> {
        let along = per_axis(|axis| self.along(axis, cells.range(axis)));
        let choices = Region { lo: [0; 3], hi: per_axis(|axis| along[axis].len() as isize) };
        choices.indices().map(move |choice| per_axis(|axis| along[axis][choice[axis] as usize]))
    }
}

/// Some groups of a grid.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Tags {
    pub groups: Groups,
    pub set: BTreeSet<Index>,
}

impl Tags {
    pub fn new(groups: Groups) -> Self {
        Self { groups, set: BTreeSet::new() }
    }

    /// Tags all groups that have any of some cells.
    pub fn add(&mut self, cells: Region) {
        self.set.extend(self.groups.touching(cells));
    }

    pub fn touch(&self, cells: Region) -> bool {
        !self.set.is_empty() && self.groups.touching(cells).any(|own| self.set.contains(&own))
    }

    /// The cells of each tagged group.
    pub fn regions(&self) -> impl Iterator<Item = Region> {
        self.set.iter().map(|&group| self.groups.cells(Region::of(group)))
    }

    /// Tags more, so that there are fewer and larger boxes. A small one costs as much as several of its size.
    pub fn round(&mut self) {
        let size = self.groups.cells.map(|cells| if cells > LONG_AXIS { 2 * GROUP } else { GROUP });
        let mut large = Self::new(Groups { size, ..self.groups });
        self.regions().for_each(|cells| large.add(cells));
        large.regions().for_each(|cells| self.add(cells));
    }

    pub fn without(&self, other: &Self) -> Self {
        Self { groups: self.groups, set: &self.set - &other.set }
    }

    /// Few boxes that have just the tagged cells.
    pub fn boxes(&self) -> Vec<Region> {
        cluster(&self.set).into_iter().map(|groups| self.groups.cells(groups)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_are_symmetric_and_their_children_are_groups() {
        for count in 1..40 {
            let [own, fine] = [count, 2 * count].map(|cells| Groups {
                cells: [cells, 1, 1],
                size: [GROUP; 3],
                is_periodic: [false; 3],
            });
            let starts = |groups: Groups| {
                Vec::from_iter((0..=groups.counts(0).1).map(|group| groups.start(0, group)))
            };
            for start in starts(own) {
                assert!(
                    starts(own).contains(&(count - start)) && starts(fine).contains(&(2 * start))
                );
            }
            for cell in 0..count {
                let group = Region::of([own.holding(0, cell), 0, 0]);
                assert!(own.cells(group).contains([cell, 0, 0]));
            }
        }
    }
}
