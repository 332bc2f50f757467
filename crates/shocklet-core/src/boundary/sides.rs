//! The sides of the domain around one box.

use std::sync::Arc;

use super::face_fluxes::FaceFluxes;
use super::formulae::formula_of;
use super::given::{Given, Moment};
use super::repeat::repeat_along;
use crate::error::Result;
use crate::mesh::{Array, Index, Region, Side, shifted};
use crate::problem::{Boundary, BoundaryKind, Problem, SideFormula};
use crate::state::{GhostWidths, State, Walls};

/// The ghosts that are to be filled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    Averages,
    /// The interface values too.
    All,
}

/// The sides of the domain that this box's ghost cells lie beyond.
pub(crate) struct Boundaries {
    pub(super) sides: Vec<(Side, Option<Given>)>,
}

impl Boundaries {
    /// For the state, or else for the equilibrium.
    pub fn new(problem: &Arc<Problem>, cells: Region, of_equilibrium: bool) -> Result<Self> {
        let padded = GhostWidths::of(problem).cells.padded(cells);
        let is_crossed = |&side: &Side| {
            !problem.is_periodic(side.axis)
                && padded.overlap(problem.grid.beyond(side, None)).volume() > 0
        };
        let mut sides = Vec::new();
        for side in Side::all(problem.grid.dimensions()).filter(is_crossed) {
            let formula = formula_of(problem, side, of_equilibrium)?;
            sides.push((side, formula.map(|own| Given::new(problem, cells, own)).transpose()?));
        }
        Ok(Self { sides })
    }

    pub(super) fn given(&self) -> impl Iterator<Item = &Given> {
        self.sides.iter().filter_map(|(_, given)| given.as_ref())
    }

    /// Brings the formulae's data to a moment.
    pub fn update(&mut self, problem: &Problem, moment: Moment) -> Result<()> {
        let mut given = self.sides.iter_mut().filter_map(|(_, given)| given.as_mut());
        given.try_for_each(|given| given.update(problem, moment))
    }

    /// Fills a state's ghosts beyond the domain, once it has those within. Returns how many cells the
    /// waves of the given states cross in a unit of time.
    pub fn fill(
        &mut self,
        problem: &Problem,
        walls: &Walls,
        (state, wanted): (&mut State, Wanted),
        moment: Moment,
    ) -> Result<f64> {
        self.update(problem, moment)?;
        for (normal, array) in state.arrays_mut() {
            self.write_given(array, normal);
            self.fill_gaps(problem, array, normal);
        }
        let mut rate: f64 = 0.0;
        for given in self.given() {
            rate = rate.max(given.rate).max(given.follow_inside(
                problem,
                walls,
                state,
                moment.time,
            )?);
        }
        for (normal, array) in state.arrays_mut() {
            if normal.is_none() || wanted == Wanted::All {
                self.repeat_inside(problem, &walls.parity, array, normal);
            }
        }
        Ok(rate)
    }

    /// Lets the far fields adapt to the flow, for the `next` state. What "outflow" stands for does not: it
    /// must let the longest waves leave too.
    pub fn adapt(
        &self,
        problem: &Problem,
        walls: &Walls,
        now: (&State, f64),
        next: &mut State,
    ) -> Result<()> {
        self.given().try_for_each(|given| given.adapt(problem, walls, now, next))
    }

    /// The fluxes that replace the stages' on some outer faces of a box, from its `averages` at a moment.
    /// `steady` has the equilibrium's formula for each side, and its averages.
    pub fn face_fluxes(
        &mut self,
        problem: &Problem,
        own: (Region, &Walls),
        (averages, moment): (&Array, Moment),
        steady: Option<(&[SideFormula], &Array)>,
    ) -> Result<Vec<FaceFluxes>> {
        self.update(problem, moment)?;
        let of_side = |given: &Given| {
            let steady = steady.and_then(|(all, averages)| {
                Some((all.iter().find(|formula| formula.side == given.own.side)?, averages))
            });
            given.face_fluxes(problem, own, (averages, moment.time), steady).transpose()
        };
        self.given().filter_map(of_side).collect()
    }

    /// Those of the sides that have one.
    pub fn formulae(&self) -> Vec<SideFormula> {
        self.given().map(|given| given.own.clone()).collect()
    }

    /// Where a formula gives no state, the last value goes on.
    pub(super) fn fill_gaps(&self, problem: &Problem, array: &mut Array, normal: Option<usize>) {
        for (side, given) in &self.sides {
            let edge = problem.grid.edge(*side, normal);
            let region = array.region();
            for &index in given
                .iter()
                .flat_map(|given| given.gaps(normal))
                .filter(|&&index| region.contains(index))
            {
                array.copy_row(shifted(index, side.axis, edge - index[side.axis]), index, 1);
            }
        }
    }

    /// Fills the ghosts of the plain averages. Those from a formula stay the state's.
    pub fn fill_plain(&self, problem: &Problem, walls: &Walls, plain: &mut Array) {
        self.repeat_inside(problem, &walls.parity, plain, None);
    }

    /// Fills the ghosts behind walls with mirror images, and those of outflow with the last value.
    pub(super) fn repeat_inside(
        &self,
        problem: &Problem,
        parity: &[Vec<f64>; 3],
        array: &mut Array,
        normal: Option<usize>,
    ) {
        for axis in 0..problem.grid.dimensions() {
            let own =
                self.sides.iter().filter(|(side, given)| side.axis == axis && given.is_none());
            let (halos, sides): (Vec<_>, Vec<_>) = own
                .map(|&(side, _)| {
                    let beyond = problem.grid.beyond(side, normal);
                    let (edge, outwards) =
                        (problem.grid.edge(side, normal), if side.upper { 1 } else { -1 });
                    // The sum of the indices of a ghost and its image.
                    let mirror = matches!(problem.boundary(side), Boundary::Wall)
                        .then_some(2 * edge + if normal == Some(axis) { 0 } else { outwards });
                    (array.region().overlap(beyond), (beyond.range(axis), edge, mirror))
                })
                .unzip();
            // On a narrow grid, an image may lie beyond the opposite side.
            let origin = |mut index: isize| {
                let mut is_mirrored = false;
                while let Some((_, edge, mirror)) = sides.iter().find(|own| own.0.contains(&index))
                {
                    index = mirror.map_or(*edge, |sum| sum - index);
                    is_mirrored ^= mirror.is_some();
                }
                (index, is_mirrored)
            };
            repeat_along(array, &halos, axis, &parity[axis], origin);
        }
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

    /// The kind of wall, if any, that a side has at one of the cells along it.
    pub fn wall(&self, problem: &Problem, side: Side, cell: Index) -> Option<BoundaryKind> {
        match problem.boundary(side) {
            Boundary::Wall => Some(BoundaryKind::Wall),
            _ => self.sides.iter().find(|(own, _)| *own == side)?.1.as_ref()?.wall(cell),
        }
    }

    /// Whether a side repeats one of the cells along it, and does nothing else.
    pub fn is_outflow(&self, problem: &Problem, side: Side, cell: Index) -> bool {
        match self.given().find(|given| given.own.side == side) {
            Some(given) => given.kind(cell) == BoundaryKind::Outflow,
            None => matches!(problem.boundary(side), Boundary::Outflow),
        }
    }

    /// Whether the ghosts behind one of the cells along a side are open to the flow, and depend on it.
    pub fn follows_inside(&self, problem: &Problem, side: Side, cell: Index) -> bool {
        use BoundaryKind::{FarField, Imposed};
        let mut own = self.given().filter(|given| given.own.side == side);
        self.is_outflow(problem, side, cell)
            || own.any(|given| matches!(given.kind(cell), FarField | Imposed))
    }

    /// The formula of a side, and those of some cells along it on whose faces it imposes a state.
    pub fn imposed(
        &self,
        side: Side,
        cells: Region,
        walls: &Walls,
    ) -> Option<(&SideFormula, Vec<Index>)> {
        let given = self.given().find(|given| given.own.side == side)?;
        let mut imposed = given.cells_of(BoundaryKind::Imposed, walls);
        imposed.retain(|&cell| cells.contains(cell));
        (!imposed.is_empty()).then_some((&given.own, imposed))
    }

    /// Whether a formula has ever changed its mind about a wall.
    pub fn walls_move(&self) -> bool {
        self.given().any(|given| given.walls_moved)
    }

    /// Continues obstacles beyond the domain, and makes the cells solid behind those of its walls
    /// that are more than mirrors.
    pub fn mark_walls(&self, problem: &Problem, walls: &mut Walls) {
        let Some(solid) = &mut walls.solid else { return };
        let mark = |solid: &mut Array, side: Side, is_solid: &dyn Fn(&Array, Index) -> bool| {
            let edge = problem.grid.edge(side, None);
            for cell in solid.region().overlap(problem.grid.beyond(side, None)).indices() {
                let value = is_solid(solid, shifted(cell, side.axis, edge - cell[side.axis]));
                solid.row_mut(cell, 1).set(0, 0, value.into());
            }
        };
        walls.sticky.clear();
        for (side, given) in &self.sides {
            if let Some(given) = given {
                let is_sticky = |&cell: &Index| given.wall(cell) == Some(BoundaryKind::NoSlip);
                walls.sticky.extend(
                    problem
                        .grid
                        .last_cells(*side, solid.region())
                        .indices()
                        .filter(is_sticky)
                        .map(|cell| side.step(cell)),
                );
                mark(solid, *side, &|solid, inside| {
                    given.is_wall(inside) || solid.get(inside, 0) > 0.0
                });
            }
        }
        self.repeat_inside(problem, &Default::default(), solid, None);
        for (side, _) in &self.sides {
            if walls.stratified[side.axis] && matches!(problem.boundary(*side), Boundary::Wall) {
                mark(solid, *side, &|_, _| true);
            }
        }
        walls.survey();
    }
}
