//! Copies between the arrays of boxes: of this rank, of another, or of a periodic image.

use std::collections::BTreeMap;

use super::array::Array;
use super::layout::{Layout, Part};
use super::ranks::Ranks;
use super::region::{Index, Region};

/// Points of one array that another has.
#[derive(Clone, Copy)]
struct Transfer {
    /// The arrays, by their numbers on their ranks.
    source: usize,
    target: usize,
    /// Where the points are in the target, and where they start in the source.
    region: Region,
    origin: Index,
}

/// What a rank sends to the one that lies some ranks on, and receives from as far back.
#[derive(Default)]
struct Messages {
    sent: Vec<Transfer>,
    received: Vec<Transfer>,
}

/// One rank's plan. It fills corners too, and ghosts of any width.
#[derive(Default)]
pub(crate) struct Copies {
    local: Vec<Transfer>,
    /// By the distance between the ranks. All go through these in order, so none waits for ever.
    remote: BTreeMap<usize, Messages>,
}

impl Copies {
    /// Gives the `wanted` parts all that the `supplied` ones have of them, on the grid of a layout.
    pub fn new(layout: &Layout, rank: usize, wanted: &[Part], supplied: &[Part]) -> Self {
        let own: Vec<Part> = supplied.iter().copied().filter(|part| part.owner == rank).collect();
        let (ranks, mut plan) = (layout.blocks.len(), Self::default());
        for to in wanted {
            for from in if to.owner == rank { supplied } else { &own } {
                let distance = (to.owner + ranks - from.owner) % ranks;
                for (region, origin) in layout.overlaps(to.region, from.region) {
                    let list = match distance {
                        0 => &mut plan.local,
                        _ if from.owner == rank => {
                            &mut plan.remote.entry(distance).or_default().sent
                        }
                        _ => &mut plan.remote.entry(distance).or_default().received,
                    };
                    list.push(Transfer { source: from.number, target: to.number, region, origin });
                }
            }
        }
        plan
    }

    /// What arrives in this rank's arrays: the number of each, and the region.
    pub fn arrivals(&self) -> impl Iterator<Item = (usize, Region)> {
        let received = self.remote.values().flat_map(|messages| &messages.received);
        self.local.iter().chain(received).map(|own| (own.target, own.region))
    }

    /// Copies from this rank's `sources` and those of the others into its `targets`.
    pub fn copy(&self, ranks: &dyn Ranks, sources: &[&Array], targets: &mut [&mut Array]) {
        for &Transfer { source, target, region, origin } in &self.local {
            targets[target].copy_region(region, sources[source], origin);
        }
        for (&distance, messages) in &self.remote {
            messages.exchange(ranks, distance, &messages.pack(|source| sources[source]), targets);
        }
    }

    /// The same where the arrays are both sources and targets.
    pub fn fill(&self, ranks: &dyn Ranks, arrays: &mut [&mut Array]) {
        for &Transfer { source, target, region, origin } in &self.local {
            if let Ok([source, target]) = arrays.get_disjoint_mut([source, target]) {
                target.copy_region(region, source, origin);
            } else if origin != region.lo {
                for (from, to) in region.moved_to(origin).rows().zip(region.rows()) {
                    arrays[target].copy_row(from, to, region.len(0));
                }
            }
        }
        for (&distance, messages) in &self.remote {
            let outgoing = messages.pack(|source| arrays[source]);
            messages.exchange(ranks, distance, &outgoing, arrays);
        }
    }
}

impl Messages {
    fn pack<'a>(&self, array: impl Fn(usize) -> &'a Array) -> Vec<f64> {
        let mut outgoing = Vec::new();
        for own in &self.sent {
            array(own.source).pack(own.region.moved_to(own.origin), &mut outgoing);
        }
        outgoing
    }

    fn exchange(
        &self,
        ranks: &dyn Ranks,
        distance: usize,
        outgoing: &[f64],
        targets: &mut [&mut Array],
    ) {
        let peer = |by: usize, list: &[Transfer]| {
            (!list.is_empty()).then(|| (ranks.rank() + by) % ranks.size())
        };
        let length = |own: &Transfer| own.region.volume() * targets[own.target].height();
        let mut incoming = vec![0.0; self.received.iter().map(length).sum()];
        let (to, from) =
            (peer(distance, &self.sent), peer(ranks.size() - distance, &self.received));
        ranks.shift(to, outgoing, from, &mut incoming);
        let mut rest = &incoming[..];
        for own in &self.received {
            targets[own.target].unpack(own.region, rest);
            rest = &rest[own.region.volume() * targets[own.target].height()..];
        }
    }
}
