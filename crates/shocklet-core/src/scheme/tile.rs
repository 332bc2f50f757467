//! What a stage writes, and each thread's share of it.

use crate::mesh::{Array, Region, Tiles, Window};
use crate::problem::Problem;
use crate::state::{FluxRegister, State};

/// What a stage writes for one box.
pub(crate) struct StageOutput<'a> {
    /// In the first of two stages.
    pub half: Option<&'a mut State>,
    /// The interface values after the step.
    pub next_faces: &'a mut [Array],
    pub register: &'a mut FluxRegister,
    /// With diffusion: the cells' whole rate at the stage's time.
    pub rates: Option<&'a mut Array>,
    /// For each tile, the part that the last stage has computed.
    pub computed: &'a mut [Region],
}

/// A part of a box. A stage reads the data in and around it, and writes only here.
pub(super) struct Tile<'a> {
    pub cells: Region,
    /// The part that the last stage has computed.
    pub computed: &'a mut Region,
    /// The averages at the half stage.
    pub half: Option<Window<'a>>,
    pub gains: Option<Window<'a>>,
    pub rates: Option<Window<'a>>,
    pub faces: Vec<TileFaces<'a>>,
}

/// The faces of a tile that are normal to one axis.
pub(super) struct TileFaces<'a> {
    pub axis: usize,
    /// Whether it answers for its upper faces too, as no tile lies beyond them on any rank.
    pub ends_domain: bool,
    /// The interface values at the half stage.
    pub half: Option<Window<'a>>,
    /// Those after the step.
    pub next: Window<'a>,
    pub fluxes: Window<'a>,
}

impl<'a> Tile<'a> {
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
    StageOutput { half, next_faces, register, rates, computed }: StageOutput<'a>,
) -> Vec<Tile<'a>> {
    let windows = |array: Option<&'a mut Array>, normal: Option<usize>| {
        array.map(|array| tiles.windows(array, normal)).unwrap_or_default()
    };
    let (half_cells, half_faces) = half.map(|half| (&mut half.cells, &mut half.faces)).unzip();
    let (mut half, mut gains) = (windows(half_cells, None), windows(register.gains.as_mut(), None));
    let mut rates = windows(rates, None);
    let new_tile = |(cells, computed)| Tile {
        cells,
        computed,
        half: half.next(),
        gains: gains.next(),
        rates: rates.next(),
        faces: Vec::new(),
    };
    let mut shares: Vec<Tile> = tiles.regions().into_iter().zip(computed).map(new_tile).collect();

    let mut half_faces = half_faces.into_iter().flatten();
    for (axis, (next, fluxes)) in next_faces.iter_mut().zip(&mut register.fluxes).enumerate() {
        let [mut half, next, fluxes] =
            [half_faces.next(), Some(next), Some(fluxes)].map(|array| windows(array, Some(axis)));
        let end = problem.grid.region().hi[axis];
        for (tile, (next, fluxes)) in shares.iter_mut().zip(next.zip(fluxes)) {
            let ends_domain = tile.cells.hi[axis] == end && !problem.is_periodic(axis);
            tile.faces.push(TileFaces { axis, ends_domain, half: half.next(), next, fluxes });
        }
    }
    shares
}
