//! Keeps mass fractions within the bounds of their data, and keeps a sum that they start with.
//!
//! The flux of mass stays as it is. Where it must, that of a fraction is moved towards the upwind one,
//! by the limiter of Zalesak, J. Comput. Phys. 31 (1979), with bounds for the whole grid. The fluxes
//! are first made to add up, after Plewa and Müller, Astron. Astrophys. 342 (1999).

use shocklet_plugin::rows::{Rows, Scratch};

use crate::block::Block;
use crate::geometry::Geometry;
use crate::grid::shifted;
use crate::stage::Sums;
use crate::tiles::Tiles;
use crate::walls::Walls;
use crate::{Array, Index, Points, Problem, Ranks, Region, Result};

/// A bound may be missed by this share of the bounds' size, which is rounding.
const SLACK: f64 = 1e-13;
/// A sum whose bounds are as close as this share is kept.
const CONSTANT: f64 = 1e-9;
/// The longest chain of cells that pass on more mass in a step than they had.
const MOST_ROUNDS: usize = 200;

/// The least and the largest value of each fraction, and last of their sum.
pub(crate) type Bounds = Vec<[f64; 2]>;

pub(crate) struct Fractions {
    /// Among the variables. The first of all is their carrier.
    indices: Vec<usize>,
    /// For the block's cells and their neighbours: the fractions in what leaves them.
    leaving: Array,
    /// Likewise: the share of the corrections that a cell can take, upwards and then downwards.
    shares: Array,
}

/// What the limiter reads.
pub(crate) struct Transport<'a> {
    pub problem: &'a Problem,
    pub block: &'a Block,
    pub tiles: &'a Tiles,
    pub walls: &'a Walls,
    /// The averages before the step.
    pub old: &'a Array,
    pub k: f64,
}

/// The faces of a row of cells on one side.
struct Faces<'a> {
    fluxes: Rows<'a>,
    /// The cells beyond them.
    beyond: Index,
    /// What turns a flux into the cell's gain.
    factors: Scratch,
}

impl Transport<'_> {
    fn faces<'s>(&self, sums: &'s Sums, first: Index, count: usize) -> Vec<Faces<'s>> {
        let of_side = |crate::Side { axis, upper }| {
            let ratio = self.k / self.problem.grid.spacing(axis) * if upper { -1.0 } else { 1.0 };
            let mut factors = Scratch::new(1, count);
            match Geometry::of(self.problem).filter(|geometry| geometry.axis == axis) {
                Some(geometry) => {
                    factors =
                        geometry.row(first, count, |radius| ratio / geometry.mean_weight(radius))
                }
                None => factors.row_mut(0).fill(ratio),
            }
            let fluxes = sums.fluxes[axis].row(shifted(first, axis, upper.into()), count);
            Faces { fluxes, beyond: shifted(first, axis, if upper { 1 } else { -1 }), factors }
        };
        crate::Side::all(self.problem.grid.dimensions()).map(of_side).collect()
    }

    fn is_solid(&self, first: Index, column: usize) -> bool {
        self.problem.solid.is_some() && self.walls.is_solid(shifted(first, 0, column as isize))
    }
}

/// Adds a term for each side, in pairs, so that mirrored data round alike.
fn over_sides(faces: &[Faces], term: impl Fn(&Faces) -> f64) -> f64 {
    faces.chunks(2).map(|pair| term(&pair[0]) + term(&pair[1])).sum()
}

impl Fractions {
    pub fn new(problem: &Problem, block: &Block) -> Option<Self> {
        let variables = &problem.equations().description().variables;
        let indices: Vec<usize> =
            (0..variables.len()).filter(|&i| variables[i].is_fraction).collect();
        let around =
            (0..problem.grid.dimensions()).fold(block.cells, |region, axis| region.grown(axis, 1));
        let count = indices.len();
        let array = |bands: usize| Array::new(around, bands * count);
        (problem.scheme.safeguards && !indices.is_empty()).then(|| Self {
            leaving: array(1),
            shares: array(2),
            indices,
        })
    }

    /// Takes in states whose fractions are the rows' values over `carrier(column)`.
    fn widen(&self, bounds: &mut Bounds, states: Rows, carrier: impl Fn(usize) -> Option<f64>) {
        for (column, carrier) in
            (0..states.count()).filter_map(|column| Some((column, carrier(column)?)))
        {
            let values = self.indices.iter().map(|&i| states.get(i, column) / carrier);
            for ([lo, hi], value) in bounds.iter_mut().zip(values.clone().chain([values.sum()])) {
                (*lo, *hi) = (lo.min(value), hi.max(value));
            }
        }
    }

    /// Widens the bounds by each row of a region on all ranks, whatever their order.
    fn widen_by(
        &self,
        ranks: &dyn Ranks,
        bounds: &mut Bounds,
        step: &Transport,
        regions: Vec<Region>,
        find: impl Fn(Index, usize, &mut dyn FnMut(Rows, &dyn Fn(usize) -> Option<f64>)) -> Result<()>
        + Sync,
    ) -> Result<()> {
        let parts = step.tiles.map(regions, |region| {
            let mut own = vec![[f64::MAX, f64::MIN]; bounds.len()];
            for first in region.rows() {
                find(first, region.len(0), &mut |states, carrier| {
                    self.widen(&mut own, states, carrier)
                })?;
            }
            Ok(own)
        });
        let parts = ranks.agree(parts)?;
        let farthest = |at: usize| {
            parts
                .iter()
                .map(|part| [-part[at / 2][0], part[at / 2][1]][at % 2])
                .fold(f64::MIN, f64::max)
        };
        let mut found: Vec<f64> = (0..2 * bounds.len()).map(farthest).collect();
        ranks.max(&mut found);
        for ([lo, hi], found) in bounds.iter_mut().zip(found.chunks(2)) {
            // Rounding must not move them step by step.
            let slack = if lo <= hi { 4.0 * SLACK * lo.abs().max(hi.abs()) } else { 0.0 };
            (*lo, *hi) = (
                if -found[0] < *lo - slack { -found[0] } else { *lo },
                if found[1] > *hi + slack { found[1] } else { *hi },
            );
        }
        Ok(())
    }

    /// Those of the initial formula at every half of a cell. No average of a smooth peak that moves
    /// comes as high.
    pub fn initial_bounds(&self, ranks: &dyn Ranks, step: &Transport) -> Result<Bounds> {
        let (problem, mut bounds) =
            (step.problem, vec![[f64::MAX, f64::MIN]; self.indices.len() + 1]);
        let dimensions = problem.grid.dimensions();
        self.widen_by(ranks, &mut bounds, step, step.tiles.regions(), |first, count, widen| {
            for point in 0..3_usize.pow(dimensions as u32) {
                let along = |axis: usize| {
                    [0.0, -0.5 + 1e-9, 0.5 - 1e-9][point / 3_usize.pow(axis as u32) % 3]
                };
                let (position, mut w) = (
                    problem.grid.points(first, count, [0, 1, 2].map(along)),
                    Scratch::new(step.old.height(), count),
                );
                problem
                    .initial
                    .evaluate(Points::new(position.rows(), problem.start_time), w.rows_mut())?;
                widen(w.rows(), &|column| (!step.is_solid(first, column)).then_some(1.0));
            }
            Ok(())
        })?;
        self.take_in(ranks, &mut bounds, step, true).map(|()| bounds)
    }

    /// Widens the bounds by what lies beyond the sides, and perhaps by the cells.
    pub fn take_in(
        &self,
        ranks: &dyn Ranks,
        bounds: &mut Bounds,
        step: &Transport,
        with_cells: bool,
    ) -> Result<()> {
        let (problem, mut regions) =
            (step.problem, if with_cells { step.tiles.regions() } else { Vec::new() });
        for side in crate::Side::all(problem.grid.dimensions())
            .filter(|&side| problem.boundary(side).formula().is_some())
        {
            regions.push(
                step.block
                    .cells
                    .grown(side.axis, 3)
                    .overlap(problem.grid.beyond(side, None))
                    .overlap(step.old.region()),
            );
        }
        self.widen_by(ranks, bounds, step, regions, |first, count, widen| {
            let u = step.old.row(first, count);
            widen(u, &|column| {
                Some(u.get(0, column)).filter(|&mass| mass > 0.0 && !step.is_solid(first, column))
            });
            Ok(())
        })
    }

    /// Changes the fluxes of the fractions. Returns whether it has, on any rank.
    pub fn limit(
        &mut self,
        ranks: &dyn Ranks,
        step: &Transport,
        bounds: &Bounds,
        sums: &mut Sums,
    ) -> Result<bool> {
        let (count, [lo, hi]) = (self.indices.len(), bounds[self.indices.len()]);
        let keeps_sum = count > 1 && hi - lo <= CONSTANT * hi.abs() && hi != 0.0;
        if !keeps_sum && !self.any_beyond(ranks, step, bounds, sums)? {
            return Ok(false);
        }
        self.find_leaving(ranks, step, sums)?;
        if keeps_sum {
            self.change_fluxes(step, sums, |fluxes, upwind, _| {
                let (wanted, found) = (upwind.iter().sum::<f64>(), fluxes.iter().sum::<f64>());
                let parts = fluxes.iter_mut().zip(upwind).filter(|_| wanted != 0.0);
                parts.for_each(|(flux, upwind)| *flux += (wanted - found) * (upwind / wanted));
            })?;
            if !self.any_beyond(ranks, step, bounds, sums)? {
                return Ok(true);
            }
        }
        self.find_shares(ranks, step, bounds, sums)?;
        self.change_fluxes(step, sums, |fluxes, upwind, [below, above]| {
            // More flux raises the cell above, and lowers the one below.
            let share = |j: usize, flux: f64| match flux - upwind[j] {
                0.0 => 1.0,
                more if more > 0.0 => above(j).min(below(count + j)),
                _ => below(j).min(above(count + j)),
            };
            let least = (0..count).map(|j| share(j, fluxes[j])).fold(1.0, f64::min);
            for j in 0..count {
                let share = if keeps_sum { least } else { share(j, fluxes[j]) };
                if share < 1.0 {
                    fluxes[j] = upwind[j] + share * (fluxes[j] - upwind[j]);
                }
            }
        })?;
        Ok(true)
    }

    /// Whether the fluxes alone take a cell beyond the bounds.
    fn any_beyond(
        &self,
        ranks: &dyn Ranks,
        step: &Transport,
        bounds: &Bounds,
        sums: &Sums,
    ) -> Result<bool> {
        let found = step.tiles.map(step.tiles.regions(), |tile| {
            Ok(tile.rows().any(|first| {
                let (count, faces) = (tile.len(0), step.faces(sums, first, tile.len(0)));
                let after = |i: usize| {
                    let mut after = step.old.row(first, count).row(i).to_vec();
                    for pair in faces.chunks(2) {
                        let [lower, upper] = [0, 1].map(|side| {
                            pair[side]
                                .fluxes
                                .row(i)
                                .iter()
                                .zip(pair[side].factors.row(0))
                                .map(|(flux, factor)| flux * factor)
                        });
                        after
                            .iter_mut()
                            .zip(lower.zip(upper))
                            .for_each(|(after, (lower, upper))| *after += lower + upper);
                    }
                    after
                };
                let mass = after(0);
                self.indices.iter().zip(bounds).any(|(&i, &[lo, hi])| {
                    let slack = SLACK * lo.abs().max(hi.abs());
                    let is_beyond = |(column, (amount, mass)): (usize, (&f64, &f64))| {
                        !((lo - slack) * mass..=(hi + slack) * mass).contains(amount)
                            && !step.is_solid(first, column)
                    };
                    after(i).iter().zip(&mass).enumerate().any(is_beyond)
                })
            }))
        })?;
        Ok(ranks.any(found.contains(&true)))
    }

    /// A cell's own fractions leave it; but if more mass leaves than it had, the rest is of what
    /// enters. The upwind fluxes then keep the bounds at any ratio of densities.
    fn find_leaving(&mut self, ranks: &dyn Ranks, step: &Transport, sums: &Sums) -> Result<()> {
        let (around, m) = (self.leaving.region(), self.indices.len());
        for first in around.rows() {
            let (u, mut out) =
                (step.old.row(first, around.len(0)), self.leaving.row_mut(first, around.len(0)));
            for (j, &i) in self.indices.iter().enumerate() {
                let pairs = out.row_mut(j).iter_mut().zip(u.row(i).iter().zip(u.row(0)));
                pairs.for_each(|(out, (amount, &mass))| {
                    *out = if mass > 0.0 { amount / mass } else { 0.0 }
                });
            }
        }
        let gain =
            |side: &Faces, column: usize| side.fluxes.get(0, column) * side.factors.row(0)[column];
        let passing = step
            .tiles
            .map(step.tiles.regions(), |tile| {
                let mut cells = Vec::new();
                for first in tile.rows() {
                    let (faces, mass) = (
                        step.faces(sums, first, tile.len(0)),
                        step.old.row(first, tile.len(0)).row(0),
                    );
                    let passes = |&column: &usize| {
                        over_sides(&faces, |side| gain(side, column).min(0.0)) + mass[column] < 0.0
                            && !step.is_solid(first, column)
                    };
                    cells.extend(
                        (0..tile.len(0))
                            .filter(passes)
                            .map(|column| shifted(first, 0, column as isize)),
                    );
                }
                Ok(cells)
            })?
            .concat();
        let mut is_open = ranks.any(!passing.is_empty());
        for _ in 0..MOST_ROUNDS {
            if !is_open {
                break;
            }
            // All of it mixes.
            let mixed = |&cell: &Index| {
                let (faces, u) = (step.faces(sums, cell, 1), step.old.row(cell, 1));
                let entering = |value: &dyn Fn(Index) -> f64| {
                    over_sides(&faces, |side| gain(side, 0).max(0.0) * value(side.beyond))
                };
                let amount = |j: usize| {
                    u.get(self.indices[j], 0) + entering(&|beyond| self.leaving.get(beyond, j))
                };
                let mass = u.get(0, 0) + entering(&|_| 1.0);
                (0..m)
                    .map(|j| if mass > 0.0 { amount(j) / mass } else { 0.0 })
                    .collect::<Vec<f64>>()
            };
            let (values, mut changed): (Vec<_>, _) = (passing.iter().map(mixed).collect(), false);
            for (&cell, values) in passing.iter().zip(values) {
                changed |= self.leaving.row(cell, 1).column(0) != values;
                self.leaving.row_mut(cell, 1).set_column(0, &values);
            }
            step.block.exchange(ranks, &mut self.leaving, None);
            is_open = ranks.any(changed);
        }
        Ok(())
    }

    fn find_shares(
        &mut self,
        ranks: &dyn Ranks,
        step: &Transport,
        bounds: &Bounds,
        sums: &Sums,
    ) -> Result<()> {
        let (Self { indices, leaving, shares }, m) = (self, bounds.len() - 1);
        let around = shares.region();
        around.rows().for_each(|first| shares.row_mut(first, around.len(0)).fill(1.0));
        step.tiles.map(step.tiles.windows(shares, None).collect(), |mut window| {
            for first in window.region.rows() {
                let count = window.region.len(0);
                let (faces, u, own) = (
                    step.faces(sums, first, count),
                    step.old.row(first, count),
                    leaving.row(first, count),
                );
                let mut out = window.row_mut(first);
                for (j, (&i, &[lo, hi])) in indices.iter().zip(bounds).enumerate() {
                    // The mass and the amount by upwind fluxes, and the corrections up and down.
                    let mut sums: Vec<[f64; 4]> =
                        (0..count).map(|at| [u.get(0, at), u.get(i, at), 0.0, 0.0]).collect();
                    for pair in faces.chunks(2) {
                        let [lower, upper] = [&pair[0], &pair[1]].map(|side| {
                            let (beyond, own) =
                                (leaving.row(side.beyond, count).row(j), own.row(j));
                            let fluxes = side
                                .fluxes
                                .row(0)
                                .iter()
                                .zip(side.fluxes.row(i))
                                .zip(side.factors.row(0));
                            fluxes.zip(beyond.iter().zip(own)).map(
                                |(((mass, amount), factor), (beyond, own))| {
                                    let upwind = factor
                                        * mass
                                        * if factor * mass > 0.0 { beyond } else { own };
                                    let more = factor * amount - upwind;
                                    [factor * mass, upwind, more.max(0.0), (-more).max(0.0)]
                                },
                            )
                        });
                        for (sum, (lower, upper)) in sums.iter_mut().zip(lower.zip(upper)) {
                            *sum = [0, 1, 2, 3].map(|part| sum[part] + (lower[part] + upper[part]));
                        }
                    }
                    let slack = 0.5 * SLACK * lo.abs().max(hi.abs());
                    for (column, &[mass, amount, up, down]) in sums.iter().enumerate() {
                        let share = |room: f64, wanted: f64| {
                            if wanted > room.max(0.0) { room.max(0.0) / wanted } else { 1.0 }
                        };
                        out.set(j, column, share((hi + slack) * mass - amount, up));
                        out.set(m + j, column, share(amount - (lo - slack) * mass, down));
                    }
                }
            }
            Ok(())
        })?;
        step.block.exchange(ranks, shares, None);
        Ok(())
    }

    /// Gives `change` each face's fluxes of the fractions, the upwind ones, and the shares of the
    /// cells below and above.
    fn change_fluxes(
        &self,
        step: &Transport,
        sums: &mut Sums,
        change: impl Fn(&mut [f64], &[f64], [&dyn Fn(usize) -> f64; 2]) + Sync,
    ) -> Result<()> {
        for (axis, fluxes) in sums.fluxes.iter_mut().enumerate() {
            step.tiles.map(step.tiles.windows(fluxes, Some(axis)).collect(), |mut window| {
                let (count, mut own) = (window.region.len(0), vec![0.0; self.indices.len()]);
                let mut upwind = own.clone();
                for first in window.region.rows() {
                    let cells = [shifted(first, axis, -1), first];
                    let [leaving, shares] = [&self.leaving, &self.shares]
                        .map(|array| cells.map(|cell| array.row(cell, count)));
                    let mut out = window.row_mut(first);
                    for column in 0..count {
                        let mass = out.rows().get(0, column);
                        for (j, &i) in self.indices.iter().enumerate() {
                            (own[j], upwind[j]) = (
                                out.rows().get(i, column),
                                mass * leaving[usize::from(mass < 0.0)].get(j, column),
                            );
                        }
                        change(
                            &mut own,
                            &upwind,
                            [&|row| shares[0].get(row, column), &|row| shares[1].get(row, column)],
                        );
                        self.indices
                            .iter()
                            .zip(&own)
                            .for_each(|(&i, &flux)| out.set(i, column, flux));
                    }
                }
                Ok(())
            })?;
        }
        Ok(())
    }
}
