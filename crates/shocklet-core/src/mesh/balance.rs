//! Shares the boxes of a level among the ranks.

use super::layout::Part;
use super::region::Region;

/// No box has more than this share of what a rank gets, if it can be halved.
const LARGEST_SHARE: f64 = 0.25;
/// Boxes are cut at multiples of this many cells from their start, which keeps children together.
const CUT: isize = 8;
/// A stage works on about this many layers beyond a box.
const OVERHEAD: isize = 2;

/// Gives each rank a run of neighbouring boxes with about the same work.
pub(crate) fn share_out(mut waiting: Vec<Region>, dimensions: usize, ranks: usize) -> Vec<Part> {
    let work = |cells: &Region| cells.widened(dimensions, OVERHEAD).volume() as f64;
    let most = LARGEST_SHARE * waiting.iter().map(work).sum::<f64>() / ranks as f64;
    let mut boxes = Vec::new();
    while let Some(cells) = waiting.pop() {
        let axis = (0..dimensions).max_by_key(|&axis| cells.len(axis)).unwrap_or(0);
        let (start, end) = (cells.lo[axis], cells.hi[axis]);
        let cut = start + (end - start) / (2 * CUT) * CUT;
        if ranks > 1 && work(&cells) > most && cut > start {
            waiting.extend([start..cut, cut..end].map(|half| cells.with(axis, half)));
        } else {
            boxes.push(cells);
        }
    }
    boxes.sort_by_key(|cells| morton_key(*cells));
    let (total, mut done) = (boxes.iter().map(work).sum::<f64>(), 0.0);
    Part::numbered(boxes.into_iter().map(|cells| {
        let middle = done + 0.5 * work(&cells);
        done += work(&cells);
        (cells, ((middle / total * ranks as f64) as usize).min(ranks - 1))
    }))
}

/// The place of a box's centre along the Z curve.
fn morton_key(cells: Region) -> u128 {
    let bit = |place: usize| {
        ((cells.lo[place % 3] + cells.hi[place % 3]) as u128 >> (place / 3) & 1) << place
    };
    (0..3 * 32).map(bit).sum()
}
