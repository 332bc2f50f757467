//! From the cells that each level covers to the boxes of all levels, and back.

use super::walls::MixedCells;
use crate::mesh::{Groups, Layout, Tags, share_out};

/// Widens the tags of each level until so many of its cells lie around those of the next.
pub(super) fn nest(
    tags: &mut [Tags],
    dimensions: usize,
    width: isize,
    adjust: impl Fn(usize, &mut Tags),
) {
    for level in (0..tags.len()).rev() {
        let finer = tags.get(level + 1).map(Tags::boxes).unwrap_or_default();
        finer.into_iter().for_each(|cells| {
            tags[level].add(cells.widened(dimensions, width).coarser(dimensions))
        });
        adjust(level, &mut tags[level]);
    }
}

/// The cells that a level has, covered or not.
pub(super) fn extent_of(tags: &[Tags], level: usize, dimensions: usize) -> Tags {
    let (groups, mut own) = (tags[level].groups, Tags::new(tags[level].groups));
    match tags[..level].last() {
        Some(coarser) => coarser.regions().for_each(|cells| own.add(cells.finer(dimensions))),
        None => own.set.extend(groups.all().indices()),
    }
    own
}

/// Those that a layout's finer levels cover.
pub(super) fn tags_of(layout: &Layout) -> Tags {
    let mut tags = Tags::new(Groups::of(layout));
    layout.covered.iter().for_each(|part| tags.add(part.region));
    tags
}

/// Fills the `empty` layouts of all levels.
pub(super) fn lay_out(empty: &[Layout], tags: &[Tags], walls: &[MixedCells]) -> Vec<Layout> {
    let of_level = |(level, empty): (usize, &Layout)| {
        let (dimensions, ranks) = (empty.dimensions, empty.blocks.len());
        let own = extent_of(tags, level, dimensions).without(&tags[level]);
        // Boxes with cut cells are costly to make, and stay the same if they keep to themselves.
        let apart = walls.get(level).map_or_else(|| own.clone(), |walls| own.without(&walls.near));
        let boxes =
            share_out([own.without(&apart).boxes(), apart.boxes()].concat(), dimensions, ranks);
        Layout {
            boxes,
            covered: share_out(tags[level].boxes(), dimensions, ranks),
            ..empty.clone()
        }
    };
    empty.iter().enumerate().map(of_level).collect()
}
