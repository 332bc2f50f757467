//! How the boxes of a level get data from the levels above and below.
//!
//! A level stores only the cells that no finer one covers. The others are made when they are needed, by
//! restriction, in arrays for its *covered* boxes.

use super::array::Array;
use super::copies::Copies;
use super::layout::{Layout, Part};
use super::ranks::Ranks;
use super::region::{Region, Side};

/// Parents are taken in pieces of at most this length in 1D, 2D and 3D, which bounds the working memory.
const LONGEST: [usize; 3] = [4096, 64, 16];

/// Brings some parts of a level what its own boxes do not have of them.
pub(crate) struct Links {
    from_covered: Copies,
    from_coarser: Copies,
    /// One for each of this rank's parts.
    pub regions: Vec<Linked>,
}

#[derive(Clone)]
pub(crate) struct Linked {
    /// The cells that finer levels cover.
    pub covered: Vec<Region>,
    /// The parents of those that lie in boxes of the coarser level.
    pub parents: Vec<Region>,
    /// The coarser cells around the part.
    around: Region,
}

impl Links {
    /// Parents come with a `margin` of neighbours, which the coarser boxes have among their ghosts.
    pub fn new(
        (layout, coarser): (&Layout, Option<&Layout>),
        rank: usize,
        wanted: &[Part],
        margin: isize,
    ) -> Self {
        let dimensions = layout.dimensions;
        let parents =
            Vec::from_iter(wanted.iter().map(|part| part.map(|own| own.coarser(dimensions))));
        let around = Vec::from_iter(
            parents.iter().map(|part| part.map(|own| own.widened(dimensions, margin))),
        );
        let own = around.iter().filter(|part| part.owner == rank);
        let mut links = Self {
            from_covered: Copies::new(layout, rank, wanted, &layout.covered),
            from_coarser: Copies::default(),
            regions: own
                .map(|part| Linked {
                    covered: Vec::new(),
                    parents: Vec::new(),
                    around: part.region,
                })
                .collect(),
        };
        for (number, region) in links.from_covered.arrivals() {
            links.regions[number].covered.push(region);
        }
        let Some(coarser) = coarser else { return links };
        for (number, region) in Copies::new(coarser, rank, &parents, &coarser.boxes).arrivals() {
            links.regions[number].parents.extend(region.pieces(LONGEST[dimensions - 1]));
        }
        let with_margin = |part: &Part| {
            part.map(|own| {
                own.widened(dimensions, margin).within(coarser.domain, coarser.is_periodic)
            })
        };
        let supplied = Vec::from_iter(coarser.boxes.iter().map(with_margin));
        links.from_coarser = Copies::new(coarser, rank, &around, &supplied);
        links
    }

    /// Fills the covered cells of the `targets`.
    pub fn copy_covered(&self, ranks: &dyn Ranks, covered: &[Array], targets: &mut [&mut Array]) {
        self.from_covered.copy(ranks, &Vec::from_iter(covered), targets);
    }

    /// For each part, an array with its parents and their margin, out of those of the `coarser` boxes.
    pub fn fetch_parents(
        &self,
        ranks: &dyn Ranks,
        height: usize,
        coarser: &[&Array],
    ) -> Vec<Array> {
        let mut arrays =
            Vec::from_iter(self.regions.iter().map(|own| Array::new(own.around, height)));
        self.from_coarser.copy(ranks, coarser, &mut Vec::from_iter(&mut arrays));
        arrays
    }

    /// Gives the cells of the `targets` that lie in `coarser` boxes the numbers of their parents.
    pub fn inject(&self, ranks: &dyn Ranks, coarser: &[&Array], targets: &mut [&mut Array]) {
        let height = targets.first().map_or(0, |array| array.height());
        let all = self.fetch_parents(ranks, height, coarser).into_iter().zip(&self.regions);
        for ((parents, linked), target) in all.zip(targets) {
            // Unused axes have the one index 0, so all three may be halved.
            let cells = linked.parents.iter().map(|own| own.finer(3).overlap(target.region()));
            for cell in Vec::from_iter(cells).into_iter().flat_map(Region::indices) {
                target.row_mut(cell, 1).copy_from(parents.row(cell.map(|index| index >> 1), 1));
            }
        }
    }
}

/// Faces of a coarse box, on one of its sides, beyond which a finer box lies.
#[derive(Clone, Copy)]
pub(crate) struct Interface {
    /// The box's number on its rank.
    pub number: usize,
    /// Of that box.
    pub side: Side,
    /// In the indices of the coarse level.
    pub faces: Region,
}

/// The faces between two levels.
#[derive(Default)]
pub(crate) struct Interfaces {
    /// Those of this rank's coarse boxes.
    pub coarse: Vec<Interface>,
    /// Those of its fine boxes.
    pub fine: Vec<Interface>,
    /// For each axis: from the list `fine` of any rank to the list `coarse`.
    copies: Vec<Copies>,
}

/// The faces of one side of some boxes that meet the `other` boxes, listed for each rank.
fn meetings(
    layout: &Layout,
    [own, other]: [&[Part]; 2],
    side: Side,
    lists: &mut [Vec<Interface>],
) -> Vec<Part> {
    let (back, mut parts) = (Side { upper: !side.upper, ..side }, Vec::new());
    for part in own {
        let faces = part.region.side(side);
        for (faces, _) in
            other.iter().flat_map(|other| layout.overlaps(faces, other.region.side(back)))
        {
            let list = &mut lists[part.owner];
            parts.push(Part { region: faces, owner: part.owner, number: list.len() });
            list.push(Interface { number: part.number, side, faces });
        }
    }
    parts
}

impl Interfaces {
    pub fn new(coarse: &Layout, fine: &Layout, rank: usize) -> Self {
        let dimensions = coarse.dimensions;
        let finer =
            Vec::from_iter(fine.boxes.iter().map(|part| part.map(|own| own.coarser(dimensions))));
        let [mut of_coarse, mut of_fine] = [(); 2].map(|()| vec![Vec::new(); coarse.blocks.len()]);
        let mut copies = Vec::new();
        for axis in 0..dimensions {
            let [mut wanted, mut supplied] = [Vec::new(), Vec::new()];
            for side in [false, true].map(|upper| Side { axis, upper }) {
                wanted.extend(meetings(coarse, [&coarse.boxes, &finer], side, &mut of_coarse));
                supplied.extend(meetings(coarse, [&finer, &coarse.boxes], side, &mut of_fine));
            }
            copies.push(Copies::new(coarse, rank, &wanted, &supplied));
        }
        Self { coarse: of_coarse.swap_remove(rank), fine: of_fine.swap_remove(rank), copies }
    }

    /// Turns an array for each of the list `fine` into one for each of the list `coarse`.
    pub fn pass_down(&self, ranks: &dyn Ranks, height: usize, of_fine: &[Array]) -> Vec<Array> {
        let mut arrays =
            Vec::from_iter(self.coarse.iter().map(|own| Array::new(own.faces, height)));
        let (sources, mut targets) = (Vec::from_iter(of_fine), Vec::from_iter(&mut arrays));
        self.copies.iter().for_each(|copies| copies.copy(ranks, &sources, &mut targets));
        arrays
    }
}
