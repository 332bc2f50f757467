//! The diffusive flux, as one more flux of the two stages, with its own time derivative.
//!
//! Before a stage, [`Diffusion::start`] finds it, and the rate V = -div f_v that it gives the cells. The
//! stage adds V to `u_t` as it would a source, and finds the cells' whole rate ū_t. After it,
//! [`Diffusion::finish`] takes the time derivative as (f_v(ū + ε ū_t) - f_v(ū)) / ε.

mod flat;
mod fluxes;
mod near_walls;
mod points;
mod rules;
mod stencils;

use shocklet_plugin::rows::{Rows, RowsMut, Scratch, add_times};
use shocklet_plugin::{Real, for_rows};

use crate::array::Window;
use crate::block::Block;
use crate::geometry::Geometry;
use crate::grid::shifted;
use crate::stage::{Phase, Stage, Sums};
use crate::tiles::Tiles;
use crate::walls::{Wall, WallFace, Walls};
use crate::{Array, Problem, Region, Result};
pub(crate) use flat::Flat;
use flat::Layout;
use near_walls::{Finder, Near, Rule};
use points::Averages;

/// The cells beyond a tile whose potentials are needed.
const REACH: isize = 3;
/// The share of a step over which the flux is differenced.
const INSTANT: f64 = 1.0 / 1024.0;
/// The most cells that are worked on at once, so that they stay in the cache.
const SLAB: [usize; 3] = [usize::MAX, 8_000, 60_000];

/// The cells that are needed beyond a block. Stencils near walls reach further into the fluid.
pub(crate) fn halo(problem: &Problem) -> isize {
    let has_walls = problem.may_have_solid_cells() || !problem.no_slip.is_empty();
    match problem.equations().description().has_diffusion() {
        true if has_walls => 2 * REACH + 1,
        true => REACH + 1,
        false => 0,
    }
}

/// The change from the first of three samples to the second, or less if that is a jump.
pub(crate) fn steady_change([a, b, c]: [f64; 3]) -> f64 {
    Real::<f64>::from(b - a).minmod((2.0 * (c - b)).into()).get()
}

pub(crate) struct Diffusion {
    /// For each axis, the mean flux over each face at the stage's time.
    fluxes: Vec<Array>,
    /// V, with its halo.
    pub rates: Array,
    /// On a radial grid, the part of V that is no flux.
    hoops: Option<Array>,
    /// For each tile.
    near: Vec<(Region, Near)>,
    /// At the stage's time.
    rules: Vec<Rule>,
    bounded: Vec<usize>,
    /// Whether a wall's values depend on the time.
    walls_vary: bool,
}

/// What is known around one tile.
struct Operator<'a> {
    problem: &'a Problem,
    walls: &'a Walls,
    faces: &'a [WallFace],
    near: &'a Near,
    rules: &'a [Rule],
    bounded: &'a [usize],
}

/// The rates of some cells: V, and on a radial grid its part that is no flux.
struct Rates {
    all: Flat,
    hoops: Option<Flat>,
}

impl Operator<'_> {
    /// For a potential.
    #[inline]
    fn rule(&self, face: usize, variable: usize) -> Rule {
        self.rules[face * self.walls.parity[0].len() + variable]
    }

    /// For anything else, of which a no-slip wall says nothing.
    #[inline]
    fn free_rule(&self, face: usize, variable: usize) -> Rule {
        let WallFace { side, is_no_slip, .. } = self.faces[face];
        if is_no_slip { Rule::Free } else { Rule::Mirror(self.walls.parity[side.axis][variable]) }
    }

    /// The rates of some cells. `take` gets the mean fluxes over their faces, one axis after another.
    fn apply(
        &self,
        averages: Averages,
        cells: Region,
        mut take: impl FnMut(usize, &Flat),
    ) -> Result<Rates> {
        let (grid, n, count) = (&self.problem.grid, self.problem.equations().size(), cells.len(0));
        let q = self.potentials(averages, cells.widened(grid.dimensions(), REACH))?;
        let mut rates = Rates { all: Flat::new(q.layout, n), hoops: None };
        for axis in 0..grid.dimensions() {
            let radial = Geometry::of(self.problem).filter(|geometry| geometry.axis == axis);
            let mut means =
                self.mean_fluxes(&q, axis, cells.faces(axis).grown(axis, radial.is_some().into()))?;
            rates.hoops =
                radial.map(|geometry| self.spread(geometry, cells, &mut means)).or(rates.hoops);
            take(axis, &means);
            let (per_h, mut per_volume) = (1.0 / grid.spacing(axis), Scratch::new(1, count));
            per_volume.row_mut(0).fill(per_h);
            for first in cells.rows() {
                if let Some(geometry) = radial {
                    per_volume =
                        geometry.row(first, count, |radius| per_h / geometry.mean_weight(radius));
                }
                let [lower, upper] =
                    [0, 1].map(|side| means.row(shifted(first, axis, side), count));
                let (per_volume, mut out) = (per_volume.rows(), rates.all.row_mut(first, count));
                for_rows!(n, count, |i, at| {
                    let gain = per_volume.load(0, at) * (lower.load(i, at) - upper.load(i, at));
                    if axis == 0 { out.store(i, at, gain) } else { out.add(i, at, gain) }
                });
            }
        }
        for first in cells.rows() {
            let mut out = rates.all.row_mut(first, count);
            rates
                .hoops
                .iter()
                .for_each(|hoops| add_times(1.0, hoops.row(first, count), out.reborrow()));
            for column in self.walls.solid_columns(first, count) {
                (0..n).for_each(|i| out.set(i, column, 0.0));
            }
            if !out.rows().all_finite() {
                let column =
                    (0..count).find(|&column| !out.rows().columns(column..column + 1).all_finite());
                let cell = grid.describe_cell(shifted(first, 0, column.unwrap_or(0) as isize));
                let cause = format!("its diffusive flux at {cell} is NaN or infinite");
                return Err(self.problem.equations().instance().entry().fault(cause).into());
            }
        }
        Ok(rates)
    }
}

/// Parts of a tile, along the last axis.
fn slabs(tile: Region, dimensions: usize) -> impl Iterator<Item = Region> {
    let (last, parts) = (dimensions - 1, tile.volume().div_ceil(SLAB[dimensions - 1]));
    let cut = move |part: usize| tile.lo[last] + (tile.len(last) * part / parts) as isize;
    (0..parts)
        .map(move |part| tile.with(last, cut(part)..cut(part + 1)))
        .filter(|slab| slab.volume() > 0)
}

/// The faces of a slab that a window answers for. Those between two slabs are the upper one's.
fn own_faces(slab: Region, axis: usize, tile: Region, window: &Window) -> Region {
    if slab.hi[axis] == tile.hi[axis] { slab.faces(axis).overlap(window.region) } else { slab }
}

/// Each tile's windows on the faces normal to each axis.
fn face_windows<'a>(tiles: &Tiles, arrays: &'a mut [Array]) -> Vec<Vec<Window<'a>>> {
    let mut all: Vec<Vec<Window>> = tiles.regions().iter().map(|_| Vec::new()).collect();
    for (axis, array) in arrays.iter_mut().enumerate() {
        all.iter_mut()
            .zip(tiles.windows(array, Some(axis)))
            .for_each(|(own, window)| own.push(window));
    }
    all
}

impl Diffusion {
    /// `None` if the equations have none.
    pub fn new(problem: &Problem, block: &Block) -> Option<Self> {
        let n = problem.equations().size();
        let sides = problem.no_slip.iter().map(|(_, wall)| wall);
        let mut walls = sides.chain(problem.bodies.iter().filter_map(|body| body.no_slip.as_ref()));
        problem.equations().description().has_diffusion().then(|| Self {
            fluxes: (0..problem.grid.dimensions())
                .map(|axis| Array::new(block.own(Some(axis)), n))
                .collect(),
            rates: Self::new_rates(problem, block),
            hoops: Geometry::of(problem).map(|_| Array::new(block.cells, n)),
            near: Vec::new(),
            rules: Vec::new(),
            bounded: points::bounded(problem),
            walls_vary: walls.any(|wall| wall.varies()),
        })
    }

    /// Room for a rate of the cells, with its halo.
    pub fn new_rates(problem: &Problem, block: &Block) -> Array {
        Array::new(
            block.cells.widened(problem.grid.dimensions(), halo(problem)),
            problem.equations().size(),
        )
    }

    /// Call it once the walls are marked, and when they have moved.
    pub fn find_walls(&mut self, problem: &Problem, walls: &Walls, tiles: &Tiles) -> Result<()> {
        let faces = walls.faces(problem)?;
        // Mirrored ghost cells are all that plain walls need.
        let is_plain = |face: &WallFace| matches!(face.wall, Wall::Side(_)) && !face.is_no_slip;
        let needed = if walls.solid.is_none() && faces.iter().all(is_plain) { &[] } else { faces };
        let finder = Finder::new(walls, needed, problem.grid.dimensions());
        self.near = tiles.map(tiles.regions(), |tile| Ok((tile, finder.near(tile))))?;
        self.rules = rules::at(problem, walls, problem.start_time)?;
        Ok(())
    }

    fn operator<'a>(
        &'a self,
        problem: &'a Problem,
        walls: &'a Walls,
        tile: Region,
    ) -> Result<Operator<'a>> {
        let near = self.near.iter().find(|(own, _)| own.contains(tile.lo)).map(|(_, near)| near);
        let (near, faces) = (near.expect("the tiles cover the block"), walls.faces(problem)?);
        Ok(Operator { problem, walls, faces, near, rules: &self.rules, bounded: &self.bounded })
    }

    /// Finds the fluxes and V of some averages, but not V's halo.
    pub fn start(
        &mut self,
        (problem, walls, tiles): (&Problem, &Walls, &Tiles),
        cells: &Array,
        time: f64,
    ) -> Result<()> {
        if self.walls_vary {
            self.rules = rules::at(problem, walls, time)?;
        }
        let Self { fluxes, rates, hoops, near, rules, bounded, .. } = self;
        let (mut hoops, faces) =
            (hoops.as_mut().map(|hoops| tiles.windows(hoops, None)), walls.faces(problem)?);
        let shares = near.iter().zip(face_windows(tiles, fluxes)).zip(tiles.windows(rates, None));
        let shares = shares.map(|share| (share, hoops.as_mut().and_then(Iterator::next)));
        let work =
            tiles.map(shares.collect(), |((((tile, near), mut fluxes), mut rates), mut hoops)| {
                let operator = Operator { problem, walls, faces, near, rules, bounded };
                for slab in slabs(*tile, problem.grid.dimensions()) {
                    let found =
                        operator.apply(Averages { cells, drift: None }, slab, |axis, means| {
                            let own = own_faces(slab, axis, *tile, &fluxes[axis]);
                            own.rows().for_each(|first| {
                                fluxes[axis]
                                    .part_mut(first, own.len(0))
                                    .copy_from(means.row(first, own.len(0)))
                            });
                        })?;
                    for (window, flat) in [(&mut rates, &found.all)]
                        .into_iter()
                        .chain(hoops.as_mut().zip(found.hoops.as_ref()))
                    {
                        slab.rows().for_each(|first| {
                            window
                                .part_mut(first, slab.len(0))
                                .copy_from(flat.row(first, slab.len(0)))
                        });
                    }
                }
                Ok(())
            });
        work.map(drop)
    }

    /// V at the centres of a patch's cells, and of those around it.
    pub fn rates_at_centres(&self, stage: &Stage, patch: Region) -> Result<Flat> {
        let (dimensions, averages) =
            (stage.problem.grid.dimensions(), Averages { cells: &self.rates, drift: None });
        let layout = Layout::new(patch.widened(dimensions, 3));
        let data = (averages, &averages.load(layout, layout.region));
        Ok(self.operator(stage.problem, stage.walls, patch)?.at_centres(
            data,
            patch.widened(dimensions, 2),
            true,
        ))
    }

    /// From those, V at the centres of the patch's faces, and one face further along each tangent.
    pub fn rates_on_faces(
        &self,
        stage: &Stage,
        (patch, centres): (Region, &Flat),
        axis: usize,
    ) -> Result<Flat> {
        let operator = self.operator(stage.problem, stage.walls, patch)?;
        Ok(operator.on_faces(centres, (axis, operator.sideways(patch.faces(axis), axis, 1)), false))
    }

    /// The ε of a stage. The second one weighs twice as much, so its error backwards cancels the first one's.
    pub fn instant(stage: &Stage) -> f64 {
        stage.k * if stage.phase == Phase::Second { -0.5 * INSTANT } else { INSTANT }
    }

    /// Adds the flux and its time derivative to the step, and the latter to the `half` stage, which it
    /// then completes. Returns the number of cells that were held back.
    pub fn finish(
        &self,
        stage: &Stage,
        tiles: &Tiles,
        sums: &mut Sums,
        half: Option<&mut Array>,
    ) -> Result<u64> {
        let (&Stage { problem, walls, k, .. }, instant) = (stage, Self::instant(stage));
        let soon = self
            .walls_vary
            .then(|| rules::soon(problem, walls, &self.rules, (stage.time, instant)))
            .transpose()?;
        let averages = Averages {
            cells: &stage.state.cells,
            drift: sums.rates.as_ref().map(|rates| (rates, instant)),
        };
        let [mut half, mut gains] =
            [half, sums.gains.as_mut()].map(|array| array.map(|array| tiles.windows(array, None)));
        let shares = tiles.regions().into_iter().zip(face_windows(tiles, &mut sums.fluxes));
        let shares = shares.map(|share| {
            (share, [&mut half, &mut gains].map(|own| own.as_mut().and_then(Iterator::next)))
        });
        let weights = [f64::from(stage.phase != Phase::Second), stage.rate_weight() / instant];
        let held = tiles.map(shares.collect(), |((tile, mut fluxes), [mut half, mut gains])| {
            let (mut operator, mut held) = (self.operator(problem, walls, tile)?, 0);
            operator.rules = soon.as_ref().unwrap_or(&self.rules);
            for slab in slabs(tile, problem.grid.dimensions()) {
                let later = operator.apply(averages, slab, |axis, means| {
                    let own = own_faces(slab, axis, tile, &fluxes[axis]);
                    for (first, count) in own.rows().map(|first| (first, own.len(0))) {
                        let both = [self.fluxes[axis].row(first, count), means.row(first, count)];
                        add_with_change(both, weights, fluxes[axis].part_mut(first, count));
                    }
                })?;
                for (first, count) in slab.rows().map(|first| (first, slab.len(0))) {
                    if let (Some(now), Some(later), Some(gains)) =
                        (&self.hoops, &later.hoops, &mut gains)
                    {
                        let both = [now.row(first, count), later.row(first, count)];
                        add_with_change(
                            both,
                            weights.map(|weight| k * weight),
                            gains.part_mut(first, count),
                        );
                    }
                    if let Some(half) = &mut half {
                        let both = [self.rates.row(first, count), later.all.row(first, count)];
                        add_with_change(
                            both,
                            [0.0, k * k / (8.0 * instant)],
                            half.part_mut(first, count),
                        );
                        held += stage.settle(first, half.part_mut(first, count))?.len() as u64;
                    }
                }
            }
            Ok(held)
        })?;
        Ok(held.iter().sum())
    }

    /// The mean diffusive flux of some averages through each of some walls' faces, which are the block's.
    pub fn through(
        &self,
        (problem, walls): (&Problem, &Walls),
        (cells, time): (&Array, f64),
        faces: &[WallFace],
    ) -> Result<Scratch> {
        let (rules, mut fluxes) =
            (rules::at(problem, walls, time)?, Scratch::new(cells.height(), faces.len()));
        for (tile, _) in &self.near {
            let own = || faces.iter().enumerate().filter(|(_, face)| tile.contains(face.cell));
            let boxes = own().map(|(_, face)| Region::of(face.cell));
            let Some(around) = boxes.reduce(Region::joined) else { continue };
            let operator = Operator { rules: &rules, ..self.operator(problem, walls, *tile)? };
            let q = operator.potentials(
                Averages { cells, drift: None },
                around.widened(problem.grid.dimensions(), REACH),
            )?;
            for axis in (0..problem.grid.dimensions())
                .filter(|&axis| own().any(|(_, face)| face.side.axis == axis))
            {
                let means = operator.mean_fluxes(&q, axis, around.faces(axis))?;
                for (column, face) in own().filter(|(_, face)| face.side.axis == axis) {
                    let mean = means.row(shifted(face.cell, axis, face.side.upper.into()), 1);
                    fluxes.rows_mut().columns(column..column + 1).copy_from(mean);
                }
            }
        }
        Ok(fluxes)
    }
}

/// Adds a value, and its change up to an instant later, each with its weight.
fn add_with_change(
    [now, later]: [Rows; 2],
    [weight, weight_of_change]: [f64; 2],
    mut out: RowsMut,
) {
    for_rows!(now.height(), now.count(), |i, at| {
        let now = now.load(i, at);
        out.add(i, at, (later.load(i, at) - now).mul_add(weight_of_change, weight * now));
    });
}
