//! The adaptation of far fields, as a list that does not depend on the boxes.

use std::collections::BTreeMap;

use super::hierarchy::Hierarchy;
use super::patch::When;
use crate::mesh::{Index, in_any_order, per_axis};

const SIDES: usize = 6;

/// Where it is not 0: the number of the side plus 6 times the level, the cell, and both values.
pub(crate) type Adaptation = Vec<(usize, Index, [f64; 2])>;

impl Hierarchy<'_> {
    /// That of all ranks.
    pub fn adaptation(&self, when: When) -> Adaptation {
        let mut own = Vec::new();
        for (level, patch) in
            self.levels.iter().flat_map(|level| level.patches.iter().map(move |own| (level, own)))
        {
            for (side, plane) in &patch.view(&level.problem, when).state.adaptation {
                let cells = plane.region().overlap(patch.cells).indices();
                for (cell, values) in cells.map(|cell| (cell, plane.row(cell, 1).column(0))) {
                    if values != [0.0; 2] {
                        own.push((side.index() + SIDES * level.mesh.level) as f64);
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

    /// Sets it, in the ghosts too. A cell of another level than listed takes its ancestor's, or the mean of
    /// its descendants'.
    pub fn set_adaptation(&mut self, when: When, listed: &Adaptation) {
        let (mut terms, tangents) =
            (BTreeMap::<_, Vec<[f64; 2]>>::new(), self.problem().grid.dimensions() - 1);
        for &(side, cell, values) in listed {
            for steps in 0..=side / SIDES {
                let share = 0.5_f64.powi((tangents * steps) as i32);
                let key = (side - SIDES * steps, cell.map(|index| index >> steps));
                terms.entry(key).or_default().push(values.map(|value| share * value));
            }
        }
        let find = |side: usize, cell: Index| {
            let ancestor = (0..=side / SIDES).find_map(|steps| {
                let key = (side - SIDES * steps, cell.map(|index| index >> steps));
                listed.binary_search_by_key(&key, |&(side, cell, _)| (side, cell)).ok()
            });
            let mean = |terms: &Vec<[f64; 2]>| {
                [0, 1].map(|row| in_any_order(terms.iter().map(|own| own[row])))
            };
            ancestor
                .map(|at| listed[at].2)
                .or_else(|| terms.get(&(side, cell)).map(mean))
                .unwrap_or_default()
        };
        for level in &mut self.levels {
            for (side, plane) in
                level.patches.iter_mut().flat_map(|own| &mut own.state_mut(when).adaptation)
            {
                for cell in plane.region().indices() {
                    let values =
                        find(side.index() + SIDES * level.mesh.level, level.problem.wrapped(cell));
                    plane.row_mut(cell, 1).set_column(0, &values);
                }
            }
        }
    }
}
