//! Values for the solid cells of a frame. They are hidden, but ParaView's Cell Data to Point Data still
//! takes them into its means, and its colour bars into their range.

use std::collections::{BTreeMap, BTreeSet};

use shocklet_core::{Index, Region, Result, Snapshot};

use crate::Field;

/// The fluid cells of all ranks that touch a solid one, each with the components of all fields.
#[derive(Default)]
pub(super) struct Filling {
    beside_solids: BTreeMap<Index, Vec<f64>>,
    /// Their mean, for the cells deep within.
    mean: Vec<f64>,
}

fn around(cell: Index) -> Region {
    Region { lo: cell.map(|at| at - 1), hi: cell.map(|at| at + 2) }
}

fn mean<'a>(all: impl Iterator<Item = &'a Vec<f64>>) -> Option<Vec<f64>> {
    let all = Vec::from_iter(all);
    let of_entry = |i: usize| all.iter().map(|own| own[i] / all.len() as f64).sum();
    Some((0..all.first()?.len()).map(of_entry).collect())
}

impl Filling {
    /// All ranks must call it.
    pub fn new(snapshot: &Snapshot, fields: &[Field]) -> Result<Self> {
        if snapshot.problem().solid.is_none() {
            return Ok(Self::default());
        }
        let (block, ranks) = (snapshot.block(), snapshot.ranks());
        let near = Region { lo: around(block.lo).lo, hi: block.hi.map(|at| at + 1) };
        let near = near.overlap(snapshot.problem().grid.region());
        let solids = near.indices().filter(|&cell| snapshot.is_solid(cell));
        let neighbours = solids.flat_map(|cell| around(cell).overlap(block).indices());
        let fluids = BTreeSet::from_iter(neighbours.filter(|&cell| !snapshot.is_solid(cell)));
        let mut own = Vec::new();
        ranks.agree(fluids.into_iter().try_for_each(|cell| {
            own.extend(cell.map(|at| at as f64));
            fields.iter().try_for_each(|field| {
                field.evaluate(snapshot, cell, 1).map(|values| own.extend(values.rows().column(0)))
            })
        }))?;
        let (all, height) =
            (ranks.gather_numbers(&own), fields.iter().map(Field::components).sum::<usize>());
        let entry =
            |record: &[f64]| ([0, 1, 2].map(|axis| record[axis] as isize), record[3..].to_vec());
        let beside_solids = BTreeMap::from_iter(all.chunks(3 + height).map(entry));
        Ok(Self { mean: mean(beside_solids.values()).unwrap_or(vec![0.0; height]), beside_solids })
    }

    /// The components of all fields for a solid cell: the mean of the fluid around it.
    pub fn at(&self, cell: Index) -> Vec<f64> {
        let neighbours = around(cell).indices().filter_map(|other| self.beside_solids.get(&other));
        mean(neighbours).unwrap_or_else(|| self.mean.clone())
    }
}
