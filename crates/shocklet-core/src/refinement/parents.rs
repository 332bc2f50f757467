//! The coarse cells from which fine ones are made.

use shocklet_plugin::rows::add_times;

use super::setting::Setting;
use crate::mesh::{Array, Flat, Region, Side, shifted, subtract_rows};
use crate::problem::{Boundary, Problem, Sources};

/// A parent needs this many neighbours on either side.
pub(crate) const MARGIN: isize = 2;

/// Those around one box, as far as they lie in the domain.
#[derive(Clone, Copy)]
pub(crate) struct Parents<'a> {
    /// On their level.
    pub problem: &'a Problem,
    pub averages: &'a Array,
    pub steady: Option<&'a Array>,
    /// With obstacles: 1 in solid cells.
    pub solid: Option<&'a Array>,
}

/// Some parents and their margin.
pub(super) struct Stencils {
    /// Less the equilibrium. The base of a layer is replaced by its top.
    pub values: Flat,
    /// One row, which is 1 where a cell is solid or dry; `None` if none is.
    pub gaps: Option<Flat>,
}

impl Parents<'_> {
    pub(super) fn stencils(self, parents: Region, fine: Setting) -> Stencils {
        let (problem, dimensions) = (self.problem, self.problem.grid.dimensions());
        let region = parents.widened(dimensions, MARGIN);
        let (mut values, mut gaps) =
            (Flat::of(self.averages, region), self.solid.map(|own| Flat::of(own, region)));
        if let Some(layer) = problem.layer().filter(|_| fine.has_states) {
            let gaps = gaps.get_or_insert_with(|| values.layout.of_indices(|_| 0.0));
            let mut flags = gaps.all_mut();
            let pairs = flags.row_mut(0).iter_mut().zip(values.all().row(0));
            pairs.for_each(|(gap, &thickness)| *gap = gap.max(f64::from(thickness <= 0.0)));
            if let Some(base) = layer.base {
                let (thickness, top) = values.all_mut().split_rows(base);
                add_times(1.0, thickness.rows().band(0, 1), top.band(0, 1));
            }
        }
        self.steady
            .inspect(|steady| subtract_rows(Flat::of(steady, region).all(), values.all_mut()));
        for side in Side::all(dimensions).filter(|side| !problem.is_periodic(side.axis)) {
            let parity = &fine.walls.parity[side.axis];
            match self.is_mirror(side) {
                true => self.continue_beyond(side, &mut values, |i, image, _| parity[i] * image),
                false => self.continue_beyond(side, &mut values, |_, _, [a, b, c]| {
                    a + (2.0 * (a - b) - (b - c))
                }),
            }
            if let Some(gaps) = &mut gaps {
                self.continue_beyond(side, gaps, |_, _, [a, b, c]| a.max(b).max(c));
            }
        }
        Stencils { values, gaps: gaps.filter(|own| own.all().row(0).iter().any(|&gap| gap > 0.0)) }
    }

    /// Whether the solution goes on smoothly as its mirror image.
    fn is_mirror(self, side: Side) -> bool {
        let problem = self.problem;
        let is_axis = !side.upper
            && problem.metric().radius(side.axis).is_some_and(|own| own.starts_on_axis());
        let slips = matches!(problem.boundary(side), Boundary::Wall)
            && problem.no_slip.iter().all(|(own, _)| *own != side);
        problem.grid.cells()[side.axis] >= MARGIN as usize
            && (is_axis || (slips && Sources::forcing(problem).is_none()))
    }

    /// Fills what lies beyond a side, from the row's number, the mirror image and the three cells before. A parabola
    /// serves better than the ghosts of a boundary, which are of low order.
    fn continue_beyond(
        self,
        side: Side,
        flat: &mut Flat,
        value: impl Fn(usize, f64, [f64; 3]) -> f64,
    ) {
        let (grid, axis, outwards) =
            (&self.problem.grid, side.axis, if side.upper { 1 } else { -1 });
        let (region, last) = (flat.layout.region, grid.edge(side, None));
        let has_room = isize::from(grid.cells()[axis] >= 3);
        for distance in 1..=MARGIN {
            let layer = last + outwards * distance;
            for ghost in region.overlap(region.with(axis, layer..layer + 1)).indices() {
                for i in 0..flat.height() {
                    let inwards =
                        |steps: isize| flat.get(shifted(ghost, axis, -outwards * steps), i);
                    let before = [0, 1, 2].map(|steps| inwards(1 + has_room * steps));
                    flat.set(ghost, i, value(i, inwards(2 * distance - 1), before));
                }
            }
        }
    }
}
