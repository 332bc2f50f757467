//! The fluxes of a step.

use std::collections::BTreeMap;

use crate::mesh::{Array, Index, Region};
use crate::problem::Problem;

/// All that changes the averages of a box in a step. Both cells of a face read the same entry, so
/// nothing is lost, whoever writes it. They write in this order, and the last has the last word:
///
/// 1. each stage adds its share, and diffusion adds to that;
/// 2. cut cells replace the entries of their band;
/// 3. a side replaces those of its shared faces, and of an imposed discharge;
/// 4. a face beside finer cells takes the mean of theirs;
/// 5. sinks are cut to what is left;
/// 6. repairs replace those of inadmissible cells;
/// 7. the tracers' limiter changes those of tracers.
///
/// The last two leave [locked](super::Walls::is_locked) faces alone, and step 4 follows each again.
pub(crate) struct FluxRegister {
    /// For each axis, the mean flux over the step; with a product, then the mean state.
    pub fluxes: Vec<Array>,
    /// What terms add to each cell; with a product, then its part of that.
    pub gains: Option<Array>,
    /// The averages of merged cells after their fluxes, some of which pass no face of the grid. By
    /// their index backwards.
    pub merged: BTreeMap<Index, Vec<f64>>,
}

impl FluxRegister {
    pub fn new(problem: &Problem, cells: Region, has_terms: bool) -> Self {
        let height = problem.summed_states() * problem.equations().size();
        let has_gains = has_terms || problem.summed_states() > 1 || problem.has_late_changes();
        Self {
            fluxes: (0..problem.grid.dimensions())
                .map(|axis| Array::new(cells.faces(axis), height))
                .collect(),
            gains: has_gains.then(|| Array::new(cells, height)),
            merged: BTreeMap::new(),
        }
    }
}
