//! What a run has gathered besides its state.

use serde::{Deserialize, Serialize};

use super::change::Change;
use super::steps::Solver;
use super::tally::Tally;
use crate::error::Result;
use crate::mesh::{ExactSum, Index, per_axis};
use crate::stepping::{Budget, Level, When};
use crate::tracers::{Bounds, widen_bounds};

/// What a checkpoint must hold besides the state, the clock and the safeguards' counts. The default
/// stands for one that does not.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct History {
    /// The exact sums of the inflow and then of the sources: the parts that are not 0, each with
    /// its number and its upper and lower half.
    budget: Vec<Vec<(usize, i64, u64)>>,
    /// Of the mass fractions.
    bounds: Bounds,
    change: Change,
    /// Of the far fields, where it is not 0: the number of the side, the cell, and both values.
    adaptation: Vec<(usize, Index, [f64; 2])>,
}

/// What has changed the integral of a conserved variable since the start.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Supply {
    /// What has crossed the sides of the domain, with the push of all walls.
    pub boundary: f64,
    /// What sources have added.
    pub sources: f64,
}

impl Solver<'_> {
    fn budget_of_all(&self) -> Option<Vec<ExactSum>> {
        let Budget { inflow, sources } = self.tally.budget.as_ref()?;
        Some(ExactSum::of_ranks(&[&inflow[..], sources].concat(), self.ranks()))
    }

    /// For each conserved variable; `None` after a checkpoint that did not record it. With an
    /// equilibrium, it counts what goes beyond that.
    pub fn supplies(&self) -> Option<Vec<Supply>> {
        let sums = self.budget_of_all()?;
        let (inflow, sources) = sums.split_at(sums.len() / 2);
        Some(
            inflow
                .iter()
                .zip(sources)
                .map(|(inflow, sources)| Supply {
                    boundary: inflow.value(),
                    sources: sources.value(),
                })
                .collect(),
        )
    }

    /// That of all ranks.
    pub fn history(&self) -> History {
        let parts = |sum: &ExactSum| {
            let parts = sum.0.iter().enumerate().filter(|(_, part)| **part != 0);
            parts.map(|(number, &part)| (number, (part >> 64) as i64, part as u64)).collect()
        };
        let budget = self.budget_of_all().unwrap_or_default().iter().map(parts).collect();
        let Tally { bounds, change, .. } = self.tally.clone();
        History { budget, bounds, change, adaptation: self.adaptation() }
    }

    fn adaptation(&self) -> Vec<(usize, Index, [f64; 2])> {
        let mut own = Vec::new();
        for patch in &self.level.patches {
            for (side, plane) in &patch.now.adaptation {
                let cells = plane.region().overlap(patch.cells).indices();
                for (cell, values) in cells.map(|cell| (cell, plane.row(cell, 1).column(0))) {
                    if values != [0.0; 2] {
                        own.push(side.index() as f64);
                        own.extend(cell.map(|index| index as f64).into_iter().chain(values));
                    }
                }
            }
        }
        let entry = |own: &[f64]| {
            (own[0] as usize, per_axis(|axis| own[1 + axis] as isize), [own[4], own[5]])
        };
        let mut all: Vec<_> = self.ranks().gather_numbers(&own).chunks(6).map(entry).collect();
        all.sort_by_key(|&(side, cell, _)| (side, cell));
        all
    }

    fn recall_adaptation(&mut self, stored: &[(usize, Index, [f64; 2])]) -> Result<()> {
        let Level { problem, patches, .. } = &mut self.level;
        for (side, plane) in patches.iter_mut().flat_map(|patch| &mut patch.now.adaptation) {
            for cell in plane.region().indices() {
                let key = (side.index(), problem.wrapped(cell));
                let found = stored.binary_search_by_key(&key, |&(side, cell, _)| (side, cell));
                plane.row_mut(cell, 1).set_column(0, &found.map_or([0.0; 2], |at| stored[at].2));
            }
        }
        if stored.is_empty() { Ok(()) } else { self.restart(self.clock, self.safeguards()) }
    }

    /// Takes a stored history. Call it after [`restart`](Self::restart).
    pub fn recall(&mut self, history: &History) -> Result<()> {
        let n = self.level.problem.equations().size();
        let sum = |parts: &Vec<(usize, i64, u64)>| {
            let mut sum = ExactSum::ZERO;
            for &(number, upper, lower) in parts.iter().filter(|_| self.ranks().is_first()) {
                sum.0
                    .get_mut(number)
                    .into_iter()
                    .for_each(|part| *part = i128::from(upper) << 64 | i128::from(lower));
            }
            sum
        };
        let sums: Vec<ExactSum> = history.budget.iter().map(sum).collect();
        self.tally.budget = (sums.len() == 2 * n)
            .then(|| Budget { inflow: sums[..n].to_vec(), sources: sums[n..].to_vec() });
        self.tally.change = history.change.clone();
        self.recall_adaptation(&history.adaptation)?;
        let (level, bounds) = (&self.level, &mut self.tally.bounds);
        if history.bounds.len() == bounds.len() {
            bounds.clone_from(&history.bounds);
        } else if !bounds.is_empty() {
            widen_bounds(&level.mesh, &level.views(When::Now), true, bounds)?;
        }
        Ok(())
    }
}
