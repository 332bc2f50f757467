//! Fills the ghost cells of boxes from other boxes: of this rank, of another, or of a periodic image.

use std::collections::BTreeMap;
use std::ops::Range;

use super::array::Array;
use super::layout::Layout;
use super::ranks::Ranks;
use super::region::{Index, Region, per_axis, shifted};

/// The points that an array has for each box.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Extent {
    /// The axis that its faces are normal to; `None` for cells.
    pub normal: Option<usize>,
    /// The layers of ghosts on both ends of each axis.
    pub ghosts: [isize; 3],
}

impl Extent {
    /// Cells, with as many ghosts along every axis.
    pub fn of_cells(dimensions: usize, ghosts: isize) -> Self {
        Self { normal: None, ghosts: per_axis(|axis| if axis < dimensions { ghosts } else { 0 }) }
    }

    /// A box's points, without its ghosts.
    pub fn own(self, cells: Region) -> Region {
        self.normal.map_or(cells, |axis| cells.faces(axis))
    }

    /// The same, with them.
    pub fn padded(self, cells: Region) -> Region {
        (0..3).fold(self.own(cells), |region, axis| region.grown(axis, self.ghosts[axis]))
    }
}

/// Ghosts of one box that another has.
#[derive(Clone, Copy)]
struct Transfer {
    /// The boxes, by their numbers on their ranks.
    source: usize,
    target: usize,
    /// Where the ghosts are in the target, and where they start in the source.
    ghosts: Region,
    origin: Index,
}

/// What a rank sends to the one that lies some ranks on, and receives from as far back.
#[derive(Default)]
struct Messages {
    sent: Vec<Transfer>,
    received: Vec<Transfer>,
}

/// One rank's plan for arrays of one extent. It fills corners too, and ghosts of any width.
pub(crate) struct GhostCopies {
    local: Vec<Transfer>,
    /// By the distance between the ranks. All go through these in order, so none waits for ever.
    remote: BTreeMap<usize, Messages>,
}

/// The parts of `wanted` that `supplied` or its periodic images cover, with where each starts there.
fn overlaps(layout: &Layout, wanted: Region, supplied: Region) -> Vec<(Region, Index)> {
    let mut parts = vec![(wanted, wanted.lo)];
    for axis in 0..3 {
        let period = layout.domain.len(axis) as isize;
        let most =
            if layout.is_periodic[axis] { 1 + wanted.len(axis) as isize / period } else { 0 };
        let images = (-most..=most).filter_map(|turns| {
            let start = wanted.lo[axis].max(supplied.lo[axis] + turns * period);
            let end = wanted.hi[axis].min(supplied.hi[axis] + turns * period);
            (start < end).then_some((start..end, start - turns * period))
        });
        let narrowed = |(range, start): (Range<isize>, isize)| {
            parts.iter().map(move |&(ghosts, origin): &(Region, Index)| {
                (ghosts.with(axis, range.clone()), shifted(origin, axis, start - origin[axis]))
            })
        };
        parts = images.flat_map(narrowed).collect();
    }
    parts
}

impl GhostCopies {
    pub fn new(layout: &Layout, rank: usize, extent: Extent) -> Self {
        // A face between two boxes is the upper one's.
        let supplied = |cells: Region| match extent.normal {
            Some(axis) if !layout.is_periodic[axis] && cells.hi[axis] == layout.domain.hi[axis] => {
                cells.faces(axis)
            }
            _ => cells,
        };
        let (ranks, mut counts) = (layout.blocks.len(), vec![0; layout.blocks.len()]);
        let number = |&(cells, owner): &(Region, usize)| {
            counts[owner] += 1;
            (cells, owner, counts[owner] - 1)
        };
        let all: Vec<_> = layout.boxes.iter().map(number).collect();
        let own: Vec<_> = all.iter().copied().filter(|&(_, owner, _)| owner == rank).collect();
        let mut plan = Self { local: Vec::new(), remote: BTreeMap::new() };
        for &(cells, receiver, target) in &all {
            for &(other, sender, source) in if receiver == rank { &all } else { &own } {
                let distance = (receiver + ranks - sender) % ranks;
                for (ghosts, origin) in overlaps(layout, extent.padded(cells), supplied(other)) {
                    let list = match distance {
                        0 if source == target && origin == ghosts.lo => continue,
                        0 => &mut plan.local,
                        _ if sender == rank => &mut plan.remote.entry(distance).or_default().sent,
                        _ => &mut plan.remote.entry(distance).or_default().received,
                    };
                    list.push(Transfer { source, target, ghosts, origin });
                }
            }
        }
        plan
    }

    /// `arrays` has one for each box of this rank.
    pub fn fill(&self, ranks: &dyn Ranks, arrays: &mut [&mut Array]) {
        for &Transfer { source, target, ghosts, origin } in &self.local {
            if let Ok([source, target]) = arrays.get_disjoint_mut([source, target]) {
                target.copy_region(ghosts, source, origin);
                continue;
            }
            for (from, to) in ghosts.moved_to(origin).rows().zip(ghosts.rows()) {
                arrays[target].copy_row(from, to, ghosts.len(0));
            }
        }
        for (distance, Messages { sent, received }) in &self.remote {
            let peer = |by: usize, list: &[Transfer]| {
                (!list.is_empty()).then(|| (ranks.rank() + by) % ranks.size())
            };
            let length = |own: &Transfer| own.ghosts.volume() * arrays[own.target].height();
            let (mut outgoing, mut incoming) =
                (Vec::new(), vec![0.0; received.iter().map(length).sum()]);
            for own in sent {
                arrays[own.source].pack(own.ghosts.moved_to(own.origin), &mut outgoing);
            }
            ranks.shift(
                peer(*distance, sent),
                &outgoing,
                peer(ranks.size() - distance, received),
                &mut incoming,
            );
            let mut rest = &incoming[..];
            for own in received {
                arrays[own.target].unpack(own.ghosts, rest);
                rest = &rest[own.ghosts.volume() * arrays[own.target].height()..];
            }
        }
    }
}
