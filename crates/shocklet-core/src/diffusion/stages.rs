//! What diffusion does before and after each stage of one box.

use shocklet_plugin::for_rows;
use shocklet_plugin::rows::{Rows, RowsMut, Scratch};

use super::near_walls::{Finder, Near, Rule};
use super::operator::Operator;
use super::points::Averages;
use super::{points, rules};
use crate::error::Result;
use crate::mesh::{Array, FlatLayout, Region, Tiles, Window, shifted};
use crate::problem::Problem;
use crate::scheme::{Diffusive, RatesOnFaces, Stage, StageKind, StageOutput};
use crate::state::{BoxView, DIFFUSION_WIDTH, GhostWidths, State, WallFace, Walls};

/// The share of a step over which the flux is differenced.
const INSTANT: f64 = 1.0 / 1024.0;
/// The most cells that are worked on at once, so that they stay in the cache.
const SLAB: [usize; 3] = [usize::MAX, 8_000, 60_000];

pub(crate) struct Diffusion {
    /// For each axis, the mean flux over each face at the stage's time.
    pub fluxes: Vec<Array>,
    /// V, with its ghost cells.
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
    pub fn new(problem: &Problem, cells: Region) -> Option<Self> {
        let n = problem.equations().size();
        problem.equations().description().has_diffusion().then(|| Self {
            fluxes: (0..problem.grid.dimensions())
                .map(|axis| Array::new(cells.faces(axis), n))
                .collect(),
            rates: Array::new(GhostWidths::of(problem).rates.padded(cells), n),
            hoops: problem.metric().radial.map(|_| Array::new(cells, n)),
            near: Vec::new(),
            rules: Vec::new(),
            bounded: points::bounded(problem),
            walls_vary: problem.has_timed_walls(),
        })
    }

    /// Call it once the walls are marked, and when they have moved.
    pub fn find_walls(&mut self, problem: &Problem, walls: &Walls, tiles: &Tiles) -> Result<()> {
        let faces = walls.faces(problem)?;
        // Mirrored ghost cells are all that plain walls need. All boxes must choose alike.
        let needed = if walls.solid.is_none() && problem.no_slip.is_empty() { &[] } else { faces };
        let finder = Finder::new(walls, needed, problem.grid.dimensions());
        self.near = tiles.map(tiles.regions(), |tile| {
            Ok((tile, finder.near(points::potentials_around(problem, tile))))
        })?;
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
        let (near, faces) = (near.expect("the tiles cover the box"), walls.faces(problem)?);
        Ok(Operator { problem, walls, faces, near, rules: &self.rules, bounded: &self.bounded })
    }

    /// Finds the fluxes and V of some averages, but not V's ghost cells.
    pub fn start(&mut self, view: BoxView, time: f64) -> Result<()> {
        let BoxView { problem, walls, tiles, state: State { cells, .. }, .. } = view;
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

    /// The ε of a stage. The second one weighs twice as much, so its error backwards cancels the first one's.
    pub fn instant(stage: &Stage) -> f64 {
        stage.k * if stage.kind == StageKind::Second { -0.5 * INSTANT } else { INSTANT }
    }

    /// Adds the flux and its time derivative to the step, and the latter to the `half` stage, which it
    /// then completes. Returns the number of cells that were held back.
    pub fn finish(
        &self,
        stage: &Stage,
        tiles: &Tiles,
        StageOutput { half, register, rates, .. }: StageOutput,
    ) -> Result<u64> {
        let (&Stage { problem, walls, k, .. }, instant) = (stage, Self::instant(stage));
        let soon = self
            .walls_vary
            .then(|| rules::soon(problem, walls, &self.rules, (stage.time, instant)))
            .transpose()?;
        let averages =
            Averages { cells: &stage.state.cells, drift: rates.map(|rates| (&*rates, instant)) };
        let [mut half, mut gains] = [half.map(|half| &mut half.cells), register.gains.as_mut()]
            .map(|array| array.map(|array| tiles.windows(array, None)));
        let shares = tiles.regions().into_iter().zip(face_windows(tiles, &mut register.fluxes));
        let shares = shares.map(|share| {
            (share, [&mut half, &mut gains].map(|own| own.as_mut().and_then(Iterator::next)))
        });
        let weights = [f64::from(stage.kind != StageKind::Second), stage.rate_weight() / instant];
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

    /// The mean diffusive flux of some averages through each of some walls' faces, which are the box's.
    pub fn through(&self, view: BoxView, time: f64, faces: &[WallFace]) -> Result<Scratch> {
        let BoxView { problem, walls, state: State { cells, .. }, .. } = view;
        let (rules, mut fluxes) =
            (rules::at(problem, walls, time)?, Scratch::new(cells.height(), faces.len()));
        for (tile, _) in &self.near {
            let own = || faces.iter().enumerate().filter(|(_, face)| tile.contains(face.cell));
            let boxes = own().map(|(_, face)| Region::of(face.cell));
            let Some(around) = boxes.reduce(Region::joined) else { continue };
            let operator = Operator { rules: &rules, ..self.operator(problem, walls, *tile)? };
            let q = operator.potentials(
                Averages { cells, drift: None },
                around.widened(problem.grid.dimensions(), DIFFUSION_WIDTH),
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

impl Diffusive for Diffusion {
    fn in_cells(&self) -> &Array {
        &self.rates
    }

    fn on_faces<'a>(&'a self, stage: &'a Stage, tile: Region) -> Result<RatesOnFaces<'a>> {
        let (dimensions, averages) =
            (stage.problem.grid.dimensions(), Averages { cells: &self.rates, drift: None });
        let layout = FlatLayout::new(tile.widened(dimensions, 3));
        let (operator, data) = (
            self.operator(stage.problem, stage.walls, tile)?,
            averages.load(layout, layout.region),
        );
        let centres = operator.at_centres((averages, &data), tile.widened(dimensions, 2), true);
        Ok(Box::new(move |axis| {
            Ok(operator.on_faces(
                &centres,
                (axis, operator.sideways(tile.faces(axis), axis, 1)),
                false,
            ))
        }))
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
