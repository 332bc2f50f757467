//! Values for the solid cells of a frame. They are hidden, but ParaView's Cell Data to Point Data still
//! takes them into its means, and its colour bars into their range.

use std::collections::{BTreeMap, BTreeSet};

use shocklet_core::{Index, Region, Result, Snapshot};

use crate::Field;

/// The fluid cells of all ranks that touch a solid one, by their level and index, with the components of all fields.
#[derive(Default)]
pub(super) struct Filling {
    beside_solids: BTreeMap<(usize, Index), Vec<f64>>,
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

/// Appends the level, the index and the values of a part's cells that touch a solid one.
fn record(part: &Snapshot, fields: &[Field], records: &mut Vec<f64>) -> Result<()> {
    let block = part.block();
    let near = Region { lo: around(block.lo).lo, hi: block.hi.map(|at| at + 1) };
    let solids =
        near.overlap(part.problem().grid.region()).indices().filter(|&cell| part.is_solid(cell));
    let neighbours = solids.flat_map(|cell| around(cell).overlap(block).indices());
    for cell in BTreeSet::from_iter(neighbours.filter(|&cell| !part.is_solid(cell))) {
        records.push(part.level() as f64);
        records.extend(cell.map(|at| at as f64));
        for field in fields {
            records.extend(field.evaluate(part, cell, 1)?.rows().column(0));
        }
    }
    Ok(())
}

impl Filling {
    /// All ranks must call it.
    pub fn new(snapshot: &Snapshot, fields: &[Field]) -> Result<Self> {
        if snapshot.problem().solid.is_none() {
            return Ok(Self::default());
        }
        let (ranks, mut own) = (snapshot.ranks(), Vec::new());
        ranks.agree(snapshot.parts().iter().try_for_each(|part| record(part, fields, &mut own)))?;
        let (all, height) =
            (ranks.gather_numbers(&own), fields.iter().map(Field::components).sum::<usize>());
        let entry = |record: &[f64]| {
            (
                (record[0] as usize, [1, 2, 3].map(|axis| record[axis] as isize)),
                record[4..].to_vec(),
            )
        };
        let beside_solids = BTreeMap::from_iter(all.chunks(4 + height).map(entry));
        Ok(Self { mean: mean(beside_solids.values()).unwrap_or(vec![0.0; height]), beside_solids })
    }

    /// The components of all fields for a solid cell: the mean of the fluid around it.
    pub fn at(&self, level: usize, cell: Index) -> Vec<f64> {
        let neighbours =
            around(cell).indices().filter_map(|other| self.beside_solids.get(&(level, other)));
        mean(neighbours).unwrap_or_else(|| self.mean.clone())
    }
}
