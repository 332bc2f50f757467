//! Keeps mass fractions within the bounds of their data, and keeps a sum that they start with.
//!
//! The flux of mass stays as it is. Where it must, that of a fraction is moved towards the upwind one,
//! by the limiter of Zalesak, J. Comput. Phys. 31 (1979), with bounds for the whole grid. The fluxes
//! are first made to add up, after Plewa and Müller, Astron. Astrophys. 342 (1999).

mod bounds;
mod transport;
mod upwind;

pub(crate) use transport::Transport;

use crate::block::Block;
use crate::grid::shifted;
use crate::stage::Sums;
use crate::{Array, Problem, Ranks, Result};

/// A bound may be missed by this share of the bounds' size, which is rounding.
const SLACK: f64 = 1e-13;
/// A sum whose bounds are as close as this share is kept.
const CONSTANT: f64 = 1e-9;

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
