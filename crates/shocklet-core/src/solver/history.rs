//! What a run has gathered besides its state.

use serde::{Deserialize, Serialize};

use super::change::Change;
use super::steps::Solver;
use super::tally::Tally;
use crate::error::Result;
use crate::mesh::ExactSum;
use crate::stepping::{Adaptation, Budget, When};
use crate::tracers::Bounds;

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
    /// Of the far fields.
    adaptation: Adaptation,
    #[serde(skip_serializing_if = "Option::is_none")]
    refinement: Option<Regridding>,
}

/// What a refined run has gathered.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Regridding {
    cell_steps: u64,
    /// The steps until the next.
    due_in: u64,
    /// Of the variables.
    sizes: Vec<f64>,
    /// The criterion's fields, if it has chosen some, and the ranges of those that it looks at.
    fields: Vec<String>,
    ranges: Vec<[f64; 2]>,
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
        let Tally { bounds, change, cell_steps, until_regridding, .. } = self.tally.clone();
        let refinement = self.regridder.as_ref().map(|own| Regridding {
            cell_steps,
            due_in: until_regridding,
            sizes: self.hierarchy.sizes.clone(),
            fields: self.criterion_fields(),
            ranges: own.ranges.clone(),
        });
        History {
            budget,
            bounds,
            change,
            adaptation: self.hierarchy.adaptation(When::Now),
            refinement,
        }
    }

    fn criterion_fields(&self) -> Vec<String> {
        self.problem()
            .refinement
            .iter()
            .flat_map(|own| &own.fields)
            .map(|(name, _)| name.clone())
            .collect()
    }

    /// Takes a stored history. Call it after [`restart`](Self::restart).
    pub fn recall(&mut self, history: &History) -> Result<()> {
        let n = self.problem().equations().size();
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
        let fields = self.criterion_fields();
        (self.tally.cell_steps, self.tally.until_regridding) =
            (self.clock.steps * self.hierarchy.cells() as u64, 0);
        if let Some((regridder, stored)) = self.regridder.as_mut().zip(history.refinement.clone())
            && stored.sizes.len() == n
        {
            (self.tally.cell_steps, self.tally.until_regridding) =
                (stored.cell_steps, stored.due_in);
            self.hierarchy.sizes = stored.sizes;
            regridder.ranges = if stored.fields == fields { stored.ranges } else { Vec::new() };
        }
        self.hierarchy.set_adaptation(When::Now, &history.adaptation);
        if !history.adaptation.is_empty() || self.regridder.is_some() {
            self.restart(self.clock, self.safeguards())?;
        }
        let bounds = &mut self.tally.bounds;
        if history.bounds.len() == bounds.len() {
            bounds.clone_from(&history.bounds);
        } else if !bounds.is_empty() {
            self.hierarchy.widen_bounds(true, bounds)?;
        }
        Ok(())
    }
}
