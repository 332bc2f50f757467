//! Fills the halo beyond the domain.

mod given;

use crate::block::{Block, fill_halo};
use crate::grid::shifted;
use crate::stage::Walls;
use crate::state::State;
use crate::{Array, Boundary, Index, Problem, Ranks, Region, Result, Side};
use given::Given;
pub(crate) use given::Moment;

/// The sides of the domain that this block touches.
pub(crate) struct Boundaries {
    sides: Vec<(Side, Option<Given>)>,
}

impl Boundaries {
    pub fn new(problem: &Problem, block: &Block) -> Result<Self> {
        let mut sides = Vec::new();
        for side in Side::all(problem.grid.dimensions()).filter(|&side| block.ends_at(side)) {
            let given = match problem.boundary(side) {
                Boundary::Given(formula) => {
                    Some(Given::new(problem, block, side, formula.clone())?)
                }
                _ => None,
            };
            sides.push((side, given));
        }
        Ok(Self { sides })
    }

    fn given(&self) -> impl Iterator<Item = &Given> {
        self.sides.iter().filter_map(|(_, given)| given.as_ref())
    }

    /// Fills all halos of a state. Returns how many cells the waves of the given states cross
    /// in a unit of time.
    pub fn fill(
        &mut self,
        problem: &Problem,
        block: &Block,
        ranks: &dyn Ranks,
        state: &mut State,
        moment: Moment,
    ) -> Result<f64> {
        state.arrays_mut().for_each(|(normal, array)| block.exchange(ranks, array, normal));
        for given in self.sides.iter_mut().filter_map(|(_, given)| given.as_mut()) {
            given.update(problem, moment)?;
        }
        for (normal, array) in state.arrays_mut() {
            self.write_given(array, normal);
            for (side, given) in &self.sides {
                let (halo, edge) =
                    (block.halo(array.region(), normal, *side), edge(block.own(normal), *side));
                let Some(given) = given else {
                    fill_halo(array, halo, side.axis, |_| edge);
                    continue;
                };
                for &index in given.gaps(normal) {
                    array.copy_row(shifted(index, side.axis, edge - index[side.axis]), index, 1);
                }
            }
        }
        Ok(self.given().map(|given| given.rate).fold(0.0, f64::max))
    }

    /// A corner between two sides with given states gets their mean, which favours neither axis.
    fn write_given(&self, array: &mut Array, normal: Option<usize>) {
        for (number, given) in self.given().enumerate() {
            let values = given.values(normal);
            let region = values.region();
            region.rows().for_each(|first| {
                array.row_mut(first, region.len(0)).copy_from(values.row(first, region.len(0)))
            });
            for earlier in self.given().take(number).map(|earlier| earlier.values(normal)) {
                for index in region.overlap(earlier.region()).indices() {
                    let mut out = array.row_mut(index, 1);
                    (0..values.height()).for_each(|i| {
                        out.set(i, 0, 0.5 * (earlier.get(index, i) + values.get(index, i)))
                    });
                }
            }
        }
    }

    /// Marks the cells behind the domain's walls as solid, and continues obstacles outwards.
    /// With `only_moving`, it does nothing unless a boundary can change its kind.
    pub fn mark_walls(
        &self,
        problem: &Problem,
        block: &Block,
        walls: &mut Walls,
        only_moving: bool,
    ) {
        let Some(solid) = &mut walls.solid else { return };
        if only_moving && !self.given().any(|given| given.walls_moved) {
            return;
        }
        for (side, given) in &self.sides {
            let edge = edge(block.cells, *side);
            for cell in block.halo(solid.region(), None, *side).indices() {
                let inside: Index = shifted(cell, side.axis, edge - cell[side.axis]);
                let is_wall = given
                    .as_ref()
                    .map_or(matches!(problem.boundary(*side), Boundary::Wall), |given| {
                        given.is_wall(inside)
                    });
                let value = if is_wall { 1.0 } else { solid.get(inside, 0) };
                solid.row_mut(cell, 1).set(0, 0, value);
            }
        }
    }
}

/// The last index of a region before a side.
fn edge(own: Region, side: Side) -> isize {
    if side.upper { own.hi[side.axis] - 1 } else { own.lo[side.axis] }
}
