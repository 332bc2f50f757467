//! What a box knows about its cells that does not come from another level.

use shocklet_plugin::{Bound, Lanes, Real, Variable};

use crate::mesh::{Array, Flat, Index, Region, add_rows, children, shifted, subtract_rows};
use crate::problem::Problem;
use crate::state::{State, Walls};

#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    /// On the box's level.
    pub problem: &'a Problem,
    pub walls: &'a Walls,
    /// Levels exchange the deviation from it.
    pub steady: Option<&'a State>,
    /// States with the level's own coefficients.
    pub medium: Option<&'a Array>,
    /// Whether the numbers are states, and not their rates.
    pub has_states: bool,
}

impl Setting<'_> {
    pub(super) fn has_obstacle(self, cells: Region) -> bool {
        self.problem.solid.is_some() && self.walls.touch(cells)
    }

    /// A region of some averages, less the equilibrium.
    pub(super) fn deviation(self, averages: &Array, cells: Region) -> Flat {
        let mut flat = Flat::of(averages, cells);
        self.steady
            .inspect(|steady| subtract_rows(Flat::of(&steady.cells, cells).all(), flat.all_mut()));
        flat
    }

    /// The deviation in the parents of some cells.
    pub fn restrict(self, averages: &Array, cells: Region) -> Array {
        let mut parents = self.restrict_fluid(averages, cells);
        if let Some(steady) = self.steady {
            parents.subtract(&self.restrict_fluid(&steady.cells, cells));
        }
        parents
    }

    fn restrict_fluid(self, averages: &Array, cells: Region) -> Array {
        let (metric, dimensions) = (self.problem.metric(), self.problem.grid.dimensions());
        let mut parents = metric.restrict(averages, cells);
        if !self.has_obstacle(cells) {
            return parents;
        }
        for parent in parents.region().indices() {
            let own = children(dimensions, parent);
            let solid = own.clone().filter(|&cell| self.walls.is_solid(cell)).count();
            let mean = |value: &dyn Fn(Index) -> f64| {
                let values = own.clone().map(|cell| self.walls.fluid_share(cell) * value(cell));
                metric.mean_of_children(parent, &Vec::from_iter(values))
            };
            if solid > 0 && own.clone().any(|cell| !self.walls.is_covered(cell)) {
                for i in 0..averages.height() {
                    parents.row_mut(parent, 1).set(
                        i,
                        0,
                        mean(&|cell| averages.get(cell, i)) / mean(&|_| 1.0),
                    );
                }
            }
        }
        parents
    }

    /// Makes states of the deviations in a region.
    pub fn complete(self, averages: &mut Array, cells: Region) {
        for (steady, first) in
            self.steady.iter().flat_map(|own| cells.rows().map(move |first| (own, first)))
        {
            add_rows(steady.cells.row(first, cells.len(0)), averages.row_mut(first, cells.len(0)));
        }
        self.impose(averages, cells);
    }

    /// Gives a region the level's own coefficients, and its obstacles their filler.
    pub(super) fn impose(self, averages: &mut Array, cells: Region) {
        let (count, has_obstacle) = (cells.len(0), self.has_obstacle(cells));
        for first in cells.rows().take_while(|_| self.medium.is_some() || has_obstacle) {
            let mut out = averages.row_mut(first, count);
            if let Some(medium) = self.medium {
                for &i in self.problem.equations().coefficients() {
                    out.row_mut(i).copy_from_slice(medium.row(first, count).row(i));
                }
            }
            for column in (0..count).take_while(|_| has_obstacle) {
                match self.walls.is_covered(shifted(first, 0, column as isize)) {
                    true if self.has_states => out.set_column(column, &self.walls.filler[1]),
                    true => out.reborrow().columns(column..column + 1).fill(0.0),
                    false => {}
                }
            }
        }
    }
}

/// Of five neighbours. It rounds alike in a mirror.
#[inline(always)]
pub(super) fn fourth_difference<L: Lanes>([a, b, c, d, e]: [Real<L>; 5]) -> Real<L> {
    ((a - c) + (e - c)) - 4.0 * ((b - c) + (d - c))
}

/// Whether a variable is above 0, and so is its own measure. One with a rule of its own may be 0, or less.
pub(super) fn is_positive(variable: &Variable) -> bool {
    variable.bound == Bound::Positive && variable.rule.is_none()
}
