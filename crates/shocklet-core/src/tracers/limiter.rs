//! Zalesak's limiter on one box.

use super::bounds::{Bounds, SLACK};
use super::transport::Transport;
use crate::error::Result;
use crate::mesh::{Array, Region, shifted};
use crate::problem::Problem;
use crate::state::{FluxRegister, GhostWidths};

/// What the limiter keeps for one box.
pub(crate) struct TracerLimiter {
    /// Among the variables. The first of all is their carrier.
    pub(super) indices: Vec<usize>,
    /// For the box's cells and their neighbours: the fractions in what leaves them.
    pub(super) leaving: Array,
    /// Likewise: the share of the corrections that a cell can take, upwards and then downwards.
    pub(super) shares: Array,
}

impl TracerLimiter {
    /// `None` unless there are tracers to limit.
    pub fn new(problem: &Problem, cells: Region) -> Option<Self> {
        let (indices, around) =
            (problem.bounded_tracers(), GhostWidths::of(problem).tracers.padded(cells));
        let array = |bands: usize| Array::new(around, bands * indices.len());
        (!indices.is_empty()).then(|| Self {
            leaving: array(1),
            shares: array(2),
            indices: indices.clone(),
        })
    }

    /// How often the fluxes alone take a fraction beyond its bounds, in the box's cells.
    pub(super) fn count_beyond(
        &self,
        step: &Transport,
        bounds: &Bounds,
        register: &FluxRegister,
    ) -> Result<u64> {
        let found = step.tiles.map(step.tiles.regions(), |tile| {
            let in_row = |first| {
                let (count, faces) = (tile.len(0), step.faces(register, first, tile.len(0)));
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
                let of_fraction = |(&i, &[lo, hi]): (&usize, &[f64; 2])| {
                    let slack = SLACK * lo.abs().max(hi.abs());
                    let is_beyond = |(column, (amount, mass)): (usize, (&f64, &f64))| {
                        !((lo - slack) * mass..=(hi + slack) * mass).contains(amount)
                            && !step.is_solid(first, column)
                    };
                    after(i).iter().zip(&mass).enumerate().filter(|&own| is_beyond(own)).count()
                };
                self.indices.iter().zip(bounds).map(of_fraction).sum::<usize>()
            };
            Ok(tile.rows().map(in_row).sum::<usize>() as u64)
        })?;
        Ok(found.iter().sum())
    }

    pub(super) fn find_shares(
        &mut self,
        step: &Transport,
        bounds: &Bounds,
        register: &FluxRegister,
    ) -> Result<()> {
        let (Self { indices, leaving, shares }, m) = (self, bounds.len() - 1);
        let around = shares.region();
        around.rows().for_each(|first| shares.row_mut(first, around.len(0)).fill(1.0));
        step.tiles.map(step.tiles.windows(shares, None).collect(), |mut window| {
            for first in window.region.rows() {
                let count = window.region.len(0);
                let (faces, u, own) = (
                    step.faces(register, first, count),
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
                        // More may leave than was there, if a source makes up for it.
                        let mass = mass.max(0.0);
                        out.set(j, column, share((hi + slack) * mass - amount, up));
                        out.set(m + j, column, share(amount - (lo - slack) * mass, down));
                    }
                }
            }
            Ok(())
        })?;
        Ok(())
    }

    /// Gives `change` each face's fluxes of the fractions, the upwind ones, and the shares of the
    /// cells below and above.
    pub(super) fn change_fluxes(
        &self,
        step: &Transport,
        register: &mut FluxRegister,
        change: impl Fn(&mut [f64], &[f64], [&dyn Fn(usize) -> f64; 2]) + Sync,
    ) -> Result<()> {
        for (axis, fluxes) in register.fluxes.iter_mut().enumerate() {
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
