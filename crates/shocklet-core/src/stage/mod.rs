//! One stage of a step: reconstruct, solve the GRP on every face, and use the results.
//!
//! A tile is swept once for each axis, by the same code. [`lines`] reconstructs along the face,
//! [`faces`] across it, and [`rates`] completes the time derivatives.

mod cells;
mod faces;
mod lines;
mod points;
mod rates;
mod stratified;
mod sweep;
mod tangents;
mod trim;
mod walls;

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};
use shocklet_plugin::rows::{Rows, RowsMut};

use crate::array::Window;
use crate::block::Reach;
use crate::state::State;
use crate::tiles::Tiles;
use crate::{Array, Error, Problem, Region, Result};
pub(crate) use walls::Walls;

/// How often each safeguard has acted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Safeguards {
    /// Point values blended towards second order at a strong shock.
    pub flattened_points: u64,
    /// Point values pulled towards their cell's average.
    pub limited_points: u64,
    /// Fluxes along a strong shock that were blended with Rusanov's.
    pub diffused_fluxes: u64,
    /// Cells that kept their old average at the half stage.
    pub held_cells: u64,
    /// Cells whose faces got first-order fluxes.
    pub repaired_cells: u64,
    /// Steps taken again at a smaller size.
    pub retried_steps: u64,
}

impl Safeguards {
    /// Each count, with its name.
    pub fn named_mut(&mut self) -> impl Iterator<Item = (&'static str, &mut u64)> {
        [
            ("flattened_points", &mut self.flattened_points),
            ("limited_points", &mut self.limited_points),
            ("diffused_fluxes", &mut self.diffused_fluxes),
            ("held_cells", &mut self.held_cells),
            ("repaired_cells", &mut self.repaired_cells),
            ("retried_steps", &mut self.retried_steps),
        ]
        .into_iter()
    }
}

impl AddAssign for Safeguards {
    fn add_assign(&mut self, mut other: Self) {
        self.named_mut().zip(other.named_mut()).for_each(|((_, own), (_, more))| *own += *more);
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Phase {
    /// At t: makes the half state, eq. (2.3), and its share of eq. (2.4).
    First,
    /// At t + k/2: completes eq. (2.4).
    Second,
    /// The one stage of a second-order step.
    Only,
}

impl Phase {
    /// The share of the step by which this stage's time derivative enters the mean flux, eq. (2.4).
    fn rate_weight(self) -> f64 {
        match self {
            Self::First => 1.0 / 6.0,
            Self::Second => 1.0 / 3.0,
            Self::Only => 0.5,
        }
    }
}

/// What a stage reads.
pub(crate) struct Stage<'a> {
    pub problem: &'a Problem,
    pub walls: &'a Walls,
    pub reach: Reach,
    pub state: &'a State,
    /// The averages to reconstruct from: those of `state`, unless the grid is radial.
    pub plain: &'a Array,
    pub phase: Phase,
    /// The time of `state`.
    pub time: f64,
    /// The size of the whole step.
    pub k: f64,
}

/// What the stages add up for the step.
pub(crate) struct Sums {
    /// For each axis, the mean flux over the step.
    pub fluxes: Vec<Array>,
    /// What sources add to each cell.
    pub gains: Option<Array>,
    /// For each tile, the part that the last stage has computed.
    pub computed: Vec<Region>,
}

/// One tile's share of what a stage writes.
struct Tile<'a> {
    cells: Region,
    computed: &'a mut Region,
    half_cells: Option<Window<'a>>,
    gains: Option<Window<'a>>,
    faces: Vec<TileFaces<'a>>,
}

struct TileFaces<'a> {
    half: Option<Window<'a>>,
    next: Window<'a>,
    fluxes: Window<'a>,
}

impl<'a> Tile<'a> {
    fn windows(&mut self) -> impl Iterator<Item = &mut Window<'a>> {
        let faces = self.faces.iter_mut().flat_map(|faces| {
            [&mut faces.next, &mut faces.fluxes].into_iter().chain(&mut faces.half)
        });
        faces.chain(&mut self.half_cells).chain(&mut self.gains)
    }
}

impl Stage<'_> {
    /// `half` is given in the first stage only.
    pub fn run(
        &self,
        tiles: &Tiles,
        half: Option<&mut State>,
        next_faces: &mut [Array],
        sums: &mut Sums,
    ) -> Result<Safeguards> {
        let new_tile = |(cells, computed)| Tile {
            cells,
            computed,
            half_cells: None,
            gains: None,
            faces: Vec::new(),
        };
        let mut work: Vec<Tile> =
            tiles.regions().into_iter().zip(&mut sums.computed).map(new_tile).collect();
        for (axis, (next, fluxes)) in next_faces.iter_mut().zip(&mut sums.fluxes).enumerate() {
            let windows = tiles.windows(next, Some(axis)).zip(tiles.windows(fluxes, Some(axis)));
            for (tile, (next, fluxes)) in work.iter_mut().zip(windows) {
                tile.faces.push(TileFaces { half: None, next, fluxes });
            }
        }
        for (normal, array) in half.into_iter().flat_map(State::arrays_mut) {
            for (tile, window) in work.iter_mut().zip(tiles.windows(array, normal)) {
                *normal.map_or(&mut tile.half_cells, |axis| &mut tile.faces[axis].half) =
                    Some(window);
            }
        }
        if let Some(gains) = &mut sums.gains {
            work.iter_mut()
                .zip(tiles.windows(gains, None))
                .for_each(|(tile, window)| tile.gains = Some(window));
        }
        let mut total = Safeguards::default();
        tiles.map(work, |tile| self.work_on(tile))?.into_iter().for_each(|counts| total += counts);
        Ok(total)
    }

    fn work_on(&self, mut tile: Tile) -> Result<Safeguards> {
        let mut counts = Safeguards::default();
        let trimmed = self.trim(&mut tile);
        let mut balances = Vec::new();
        for (axis, faces) in tile.faces.iter_mut().enumerate() {
            balances.push(sweep::sweep(self, tile.cells, trimmed, axis, faces, &mut counts)?);
        }
        counts.held_cells += self.advance_cells(&mut tile, trimmed, &balances)?;
        tile.windows().for_each(Window::widen);
        Ok(counts)
    }

    #[inline]
    fn size(&self) -> usize {
        self.problem.equations().size()
    }

    /// Reconstructs each characteristic field. The amplitudes are those of a chain of `cells`
    /// averages and then of interface values; the link between the two is of no use.
    fn reconstruct_fields(
        &self,
        amplitudes: Rows,
        cells: usize,
        on_faces: bool,
        mut out: RowsMut,
    ) -> Result<()> {
        let (n, reconstruction) = (self.size(), &self.problem.scheme.reconstruction);
        for wave in 0..n {
            let links = amplitudes.every(n, wave);
            let skipped = cells.min(links.height());
            let (slopes, out) =
                (links.band(skipped, links.height() - skipped), out.reborrow().every(n, wave));
            if on_faces {
                reconstruction.faces(links, slopes, out)
            } else {
                reconstruction.gauss_points(links, slopes, out)
            }?;
        }
        Ok(())
    }

    /// Names the plugin that turned finite data into a point value that is not.
    #[cold]
    fn blame_for_point(&self, amplitudes: Rows, deviations: Rows, column: usize) -> Error {
        let scheme = &self.problem.scheme;
        let [amplitudes, deviations] =
            [amplitudes, deviations].map(|rows| rows.columns(column..column + 1).all_finite());
        let (instance, what) = if amplitudes && !deviations {
            (scheme.reconstruction.instance(), "a point value")
        } else {
            (scheme.equations.instance(), "an eigenvector")
        };
        instance
            .entry()
            .fault(format_args!("it gave {what} that is NaN or infinite, from finite data"))
            .into()
    }
}
