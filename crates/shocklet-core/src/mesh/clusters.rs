//! Covers a set of indices exactly with few boxes, after Berger and Rigoutsos, IEEE Trans. Syst. Man
//! Cybern. 21 (1991).

use std::collections::BTreeSet;

use super::region::{Index, Region};

pub(super) fn cluster(set: &BTreeSet<Index>) -> Vec<Region> {
    let (mut boxes, mut waiting) = (Vec::new(), vec![Vec::from_iter(set.iter().copied())]);
    while let Some(indices) = waiting.pop() {
        let Some(around) = indices.iter().copied().map(Region::of).reduce(Region::joined) else {
            continue;
        };
        match (around.volume() > indices.len()).then(|| best_cut(&indices, around)).flatten() {
            Some((axis, cut)) => {
                let (below, above) = indices.iter().partition(|index| index[axis] < cut);
                waiting.extend([above, below]);
            }
            None => boxes.push(around),
        }
    }
    merge(boxes)
}

/// The plane that follows the most of the set's outline for the fewest neighbours that it parts; of
/// equal ones, the most central. The `indices` are sorted.
fn best_cut(indices: &[Index], around: Region) -> Option<(usize, isize)> {
    let planes = (0..3).flat_map(|axis| {
        let [mut counts, mut pairs] = [(); 2].map(|()| vec![0; around.len(axis)]);
        for &index in indices {
            let (layer, mut below) = ((index[axis] - around.lo[axis]) as usize, index);
            below[axis] -= 1;
            counts[layer] += 1;
            pairs[layer] += usize::from(indices.binary_search(&below).is_ok());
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
