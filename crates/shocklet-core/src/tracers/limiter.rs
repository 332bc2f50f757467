//! Zalesak's limiter on one box.

use std::collections::BTreeMap;

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Lanes, Real, each, for_lanes, for_rows};

use super::bounds::{Bounds, SLACK};
use super::transport::Transport;
use crate::error::Result;
use crate::mesh::{Array, Index, Region, shifted, zeros};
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
    /// By the cell and the number of its side: what crosses the faces beside finer cells.
    pub(super) crossings: BTreeMap<Index, BTreeMap<usize, Vec<f64>>>,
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
            crossings: BTreeMap::new(),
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
        let (Self { indices, leaving, shares, .. }, m) = (self, bounds.len() - 1);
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
                    let mut sums = zeros(4, count);
                    sums.row_mut(0).copy_from_slice(u.row(0));
                    sums.row_mut(1).copy_from_slice(u.row(i));
                    for pair in faces.chunks(2) {
                        let sides = [&pair[0], &pair[1]].map(|side| {
                            (side.fluxes, side.factors.rows(), leaving.row(side.beyond, count))
                        });
                        let mut sums = sums.rows_mut();
                        for_lanes!(count, |at| {
                            let mut parts = [Real::zero(); 4];
                            for (fluxes, factors, beyond) in sides {
                                let [mass, amount] =
                                    each!(m => factors.load(0, at) * fluxes.load(m * i, at));
                                let upwind =
                                    mass * mass.gt(0.0).select(beyond.load(j, at), own.load(j, at));
                                let terms = [
                                    mass,
                                    upwind,
                                    (amount - upwind).max(0.0),
                                    (upwind - amount).max(0.0),
                                ];
                                parts = each!(part => parts[part] + terms[part]);
                            }
                            for part in 0..4 {
                                sums.add(part, at, parts[part]);
                            }
                        });
                    }
                    let (slack, sums, mut out) =
                        (0.5 * SLACK * lo.abs().max(hi.abs()), sums.rows(), out.reborrow());
                    for_lanes!(count, |at| {
                        let [mass, amount, up, down] = each!(part => sums.load(part, at));
                        // More may leave than was there, if a source makes up for it.
                        let mass = mass.max(0.0);
                        out.store(j, at, share((hi + slack) * mass - amount, up));
                        out.store(m + j, at, share(amount - (lo - slack) * mass, down));
                    });
                }
            }
            Ok(())
        })?;
        Ok(())
    }

    /// Gives `change` each row of faces' fluxes of the fractions, the upwind ones, and the shares of the
    /// cells below and above.
    pub(super) fn change_fluxes(
        &self,
        step: &Transport,
        register: &mut FluxRegister,
        change: impl Fn([Rows; 2], [Rows; 2], RowsMut) + Sync,
    ) -> Result<()> {
        for (axis, fluxes) in register.fluxes.iter_mut().enumerate() {
            step.tiles.map(step.tiles.windows(fluxes, Some(axis)).collect(), |mut window| {
                let (count, m) = (window.region.len(0), self.indices.len());
                let mut work = Scratch::new(3 * m, count);
                for first in window.region.rows() {
                    let cells = [shifted(first, axis, -1), first];
                    let [leaving, shares] = [&self.leaving, &self.shares]
                        .map(|array| cells.map(|cell| array.row(cell, count)));
                    let ([mut own, mut upwind, mut new], mut out) =
                        (work.rows_mut().bands(m), window.row_mut(first));
                    let (fluxes, indices, mut old, mut low) =
                        (out.rows(), &self.indices, own.reborrow(), upwind.reborrow());
                    for_rows!(m, count, |j, at| {
                        let mass = fluxes.load(0, at);
                        old.store(j, at, fluxes.load(indices[j], at));
                        low.store(
                            j,
                            at,
                            mass * mass
                                .lt(0.0)
                                .select(leaving[1].load(j, at), leaving[0].load(j, at)),
                        );
                    });
                    change([own.rows(), upwind.rows()], shares, new.reborrow());
                    for (j, &i) in indices.iter().enumerate() {
                        out.row_mut(i).copy_from_slice(new.rows().row(j));
                    }
                }
                Ok(())
            })?;
        }
        Ok(())
    }
}

/// The share of a `wanted` correction for which there is `room`.
#[inline(always)]
pub(super) fn share<L: Lanes>(room: Real<L>, wanted: Real<L>) -> Real<L> {
    wanted.gt(room.max(0.0)).select(room.max(0.0) / wanted, 1.0)
}
