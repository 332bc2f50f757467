//! Covers a set of indices exactly with few boxes, after Berger and Rigoutsos, IEEE Trans. Syst. Man
//! Cybern. 21 (1991).

use std::collections::BTreeSet;

use super::region::{Index, Region, per_axis, shifted};

/// An index of the set.
#[derive(Clone, Copy)]
struct Member {
    index: Index,
    /// Whether the one before it along each axis is one too.
    follows: [bool; 3],
}

pub(super) fn cluster(set: &BTreeSet<Index>) -> Vec<Region> {
    let member = |&index: &Index| Member {
        index,
        follows: per_axis(|axis| set.contains(&shifted(index, axis, -1))),
    };
    let (mut boxes, mut waiting) = (Vec::new(), vec![Vec::from_iter(set.iter().map(member))]);
    while let Some(members) = waiting.pop() {
        let Some(around) = members.iter().map(|own| Region::of(own.index)).reduce(Region::joined)
        else {
            continue;
        };
        match (around.volume() > members.len()).then(|| best_cut(&members, around)).flatten() {
            Some((axis, cut)) => {
                let (below, above) = members.iter().partition(|own| own.index[axis] < cut);
                waiting.extend([above, below]);
            }
            None => boxes.push(around),
        }
    }
    merge(boxes)
}

/// The plane that follows the most of the set's outline for the fewest neighbours that it parts; of
/// equal ones, the most central.
fn best_cut(members: &[Member], around: Region) -> Option<(usize, isize)> {
    let planes = (0..3).flat_map(|axis| {
        let [mut counts, mut pairs] = [(); 2].map(|()| vec![0; around.len(axis)]);
        for Member { index, follows } in members {
            let layer = (index[axis] - around.lo[axis]) as usize;
            counts[layer] += 1;
            pairs[layer] += usize::from(follows[axis]);
        }
        (1..counts.len()).map(move |layer| {
            let outline = counts[layer - 1] + counts[layer] - 2 * pairs[layer];
            let worth = (outline << 16).checked_div(pairs[layer]).unwrap_or(usize::MAX);
            (worth, layer.min(counts.len() - layer), axis, around.lo[axis] + layer as isize)
        })
    });
    planes.max().map(|(.., axis, cut)| (axis, cut))
}

/// Joins the boxes that make a box together.
fn merge(mut boxes: Vec<Region>) -> Vec<Region> {
    for axis in 0..3 {
        let section = |own: &Region| own.with(axis, 0..0);
        boxes.sort_by_key(|own| (section(own).lo, section(own).hi, own.lo[axis]));
        boxes.dedup_by(|next, kept| {
            let joins = section(next) == section(kept) && next.lo[axis] == kept.hi[axis];
            if joins {
                kept.hi[axis] = next.hi[axis];
            }
            joins
        });
    }
    boxes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn boxes_cover_each_index_of_a_shell_once() {
        let all = Region { lo: [-9; 3], hi: [10; 3] }.indices();
        let shell: BTreeSet<Index> =
            all.filter(|[i, j, k]| (30..70).contains(&(i * i + j * j + k * k))).collect();
        let mut covered = Vec::from_iter(cluster(&shell).into_iter().flat_map(Region::indices));
        covered.sort();
        assert_eq!(covered, Vec::from_iter(shell));
    }
}
