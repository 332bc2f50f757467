//! One thread's share of what a stage writes.

use super::Sums;
use crate::array::Window;
use crate::state::State;
use crate::tiles::Tiles;
use crate::{Array, Problem, Region};

/// A box of cells. A stage reads the data in and around it, and writes only here.
pub(super) struct Patch<'a> {
    pub cells: Region,
    /// The part that the last stage has computed.
    pub computed: &'a mut Region,
    /// The averages at the half stage.
    pub half: Option<Window<'a>>,
    pub gains: Option<Window<'a>>,
    pub rates: Option<Window<'a>>,
    pub faces: Vec<PatchFaces<'a>>,
}

/// The faces of a patch that are normal to one axis.
pub(super) struct PatchFaces<'a> {
    pub axis: usize,
    /// Whether it answers for its upper faces too, as no patch lies beyond them on any rank.
    pub ends_domain: bool,
    /// The interface values at the half stage.
    pub half: Option<Window<'a>>,
    /// Those after the step.
    pub next: Window<'a>,
    pub fluxes: Window<'a>,
}

impl<'a> Patch<'a> {
    pub fn windows(&mut self) -> impl Iterator<Item = &mut Window<'a>> {
        let faces = self.faces.iter_mut().flat_map(|faces| {
            [&mut faces.next, &mut faces.fluxes].into_iter().chain(&mut faces.half)
        });
        faces.chain(&mut self.half).chain(&mut self.gains)
    }
}

pub(super) fn divide<'a>(
    problem: &Problem,
    tiles: &Tiles,
    half: Option<&'a mut State>,
    next_faces: &'a mut [Array],
    sums: &'a mut Sums,
) -> Vec<Patch<'a>> {
    let windows = |array: Option<&'a mut Array>, normal: Option<usize>| {
        array.map(|array| tiles.windows(array, normal)).unwrap_or_default()
    };
    let (half_cells, half_faces) = half.map(|half| (&mut half.cells, &mut half.faces)).unzip();
    let (mut half, mut gains) = (windows(half_cells, None), windows(sums.gains.as_mut(), None));
    let mut rates = windows(sums.rates.as_mut(), None);
    let new_patch = |(cells, computed)| Patch {
        cells,
        computed,
        half: half.next(),
        gains: gains.next(),
        rates: rates.next(),
        faces: Vec::new(),
    };
    let mut patches: Vec<Patch> =
        tiles.regions().into_iter().zip(&mut sums.computed).map(new_patch).collect();

    let mut half_faces = half_faces.into_iter().flatten();
    for (axis, (next, fluxes)) in next_faces.iter_mut().zip(&mut sums.fluxes).enumerate() {
        let [mut half, next, fluxes] =
            [half_faces.next(), Some(next), Some(fluxes)].map(|array| windows(array, Some(axis)));
        let end = problem.grid.region().hi[axis];
        for (patch, (next, fluxes)) in patches.iter_mut().zip(next.zip(fluxes)) {
            let ends_domain = patch.cells.hi[axis] == end && !problem.is_periodic(axis);
            patch.faces.push(PatchFaces { axis, ends_domain, half: half.next(), next, fluxes });
        }
    }
    patches
}
