//! The ghosts beyond the domain of the rates that diffusion works with.

use super::sides::Boundaries;
use crate::error::Result;
use crate::mesh::{Array, Side, shifted};
use crate::problem::{BoundaryKind, Problem};
use crate::state::Walls;

/// Beyond a given state, this many ghosts of the diffusive rate are in use.
const DEPTH: isize = 3;

impl Boundaries {
    /// For the cells' whole rate. Those of given states are differences over an instant, from a time.
    pub fn fill_rates(
        &self,
        problem: &Problem,
        walls: &Walls,
        rates: &mut Array,
        moment: (f64, f64),
    ) -> Result<()> {
        self.given().try_for_each(|given| given.write_rates(problem, moment, rates))?;
        self.fill_gaps(problem, rates, None);
        for given in self.given() {
            // A far field follows the last cell.
            let (side, region) = (given.own.side, rates.region());
            let last = problem.grid.edge(side, None);
            for ghost in region.overlap(problem.grid.beyond(side, None)).indices() {
                let cell = shifted(ghost, side.axis, last - ghost[side.axis]);
                if given.kind(cell) == BoundaryKind::FarField {
                    rates.copy_row(cell, ghost, 1);
                }
            }
        }
        self.repeat_inside(problem, &walls.parity, rates, None);
        Ok(())
    }

    /// For the rate from diffusion alone, which no formula tells. Beyond a given state, it is a parabola.
    pub fn fill_diffusive_rates(&self, problem: &Problem, walls: &Walls, rates: &mut Array) {
        let region = rates.region();
        let is_reached = |side: Side| region.overlap(problem.grid.beyond(side, None)).volume() > 0;
        for given in self.given().filter(|given| is_reached(given.own.side)) {
            let side = &given.own.side;
            let (axis, last, outwards) =
                (side.axis, problem.grid.edge(*side, None), if side.upper { 1 } else { -1 });
            for cell in rates.region().with(axis, last..last + 1).indices() {
                let inside = [0, 1, 2].map(|steps| shifted(cell, axis, -outwards * steps));
                let is_clear = problem.grid.cells()[axis] >= 3
                    && given.kind(cell) == BoundaryKind::State
                    && inside.iter().all(|&cell| !walls.is_solid(cell));
                for i in 0..rates.height() {
                    let [mut a, mut b, mut c] =
                        inside.map(|own| rates.get(if is_clear { own } else { cell }, i));
                    for ghost in (1..=DEPTH).map(|steps| shifted(cell, axis, outwards * steps)) {
                        (a, b, c) = (c + 3.0 * (a - b), a, b);
                        if rates.region().contains(ghost) {
                            rates.row_mut(ghost, 1).set(i, 0, a);
                        }
                    }
                }
            }
        }
        self.repeat_inside(problem, &walls.parity, rates, None);
    }
}
