//! What a side with a formula does with the state inside.

use shocklet_plugin::rows::{Scratch, add_times};

use super::face_fluxes::{FaceFluxes, Parts};
use super::far_field::FarField;
use super::ghosts::Ghosts;
use super::given::Given;
use super::imposed;
use super::shared_faces::{Sample, whole_face};
use crate::error::Result;
use crate::mesh::{Array, Index, Region, columns_of, shifted};
use crate::problem::{BoundaryKind, Problem, SideFormula};
use crate::state::{State, Walls};

impl Given {
    /// The cells of the plane that have fluid, and all of whose outer face is of one kind.
    pub(super) fn cells_of(&self, kind: BoundaryKind, walls: &Walls) -> Vec<Index> {
        let is_of_kind = |&cell: &Index| self.kind(cell) == kind && !walls.is_covered(cell);
        self.plane
            .indices()
            .filter(is_of_kind)
            .filter(|cell| !self.shared.contains_key(cell))
            .collect()
    }

    /// Those with a far field, and its averages there. At a shore the given state alone serves.
    fn far_cells(&self, problem: &Problem, walls: &Walls, state: &State) -> (Vec<Index>, Scratch) {
        let (mut cells, given) = (self.cells_of(BoundaryKind::FarField, walls), self.far_field());
        let is_dry = |cell: Index| {
            problem.layer().is_some() && state.cells.get(cell, 0).min(given.get(cell, 0)) <= 0.0
        };
        cells.retain(|&cell| given.get(cell, 0).is_finite() && !is_dry(cell));
        let given = columns_of(given, 0..given.height(), cells.iter().copied());
        (cells, given)
    }

    fn shared_faces(&self, is_wanted: impl Fn(Index) -> bool) -> Vec<(Index, &[Sample])> {
        let faces = self.shared.iter().filter(|(cell, _)| is_wanted(**cell));
        faces.map(|(&cell, samples)| (cell, &samples[..])).collect()
    }

    /// Whether the stages' differences along the side would reach from a cell's face to another kind.
    fn is_near_an_edge(&self, problem: &Problem, cell: Index) -> bool {
        let tangents = problem.grid.tangents(self.own.side.axis).iter();
        let near = tangents.flat_map(|&axis| [-2, -1, 1, 2].map(|step| shifted(cell, axis, step)));
        near.filter(|&other| self.plane.contains(other))
            .any(|other| self.kind(other) != self.kind(cell) || self.shared.contains_key(&other))
    }

    /// Completes a state's ghosts, once they have the given states. Returns the crossing rate of the new ones.
    pub fn follow_inside(
        &self,
        problem: &Problem,
        walls: &Walls,
        state: &mut State,
        time: f64,
    ) -> Result<f64> {
        let (side, inside) = (self.own.side, (walls, &state.cells));
        let (imposed, shared, (far, given)) = (
            self.cells_of(BoundaryKind::Imposed, walls),
            self.shared_faces(|cell| !walls.is_covered(cell)),
            self.far_cells(problem, walls, state),
        );
        if imposed.is_empty() && shared.is_empty() && far.is_empty() {
            return Ok(0.0);
        }
        let (mut ghosts, mut rate) = (Ghosts::new(side, self.plane), 0.0);
        if !imposed.is_empty() {
            rate = imposed::find(problem, (&self.own, &imposed), inside, time, &mut ghosts)?;
        }
        if !shared.is_empty() {
            let parts = Parts::new(problem, &self.own, &shared, inside, time)?;
            rate = parts.find_ghosts(&mut ghosts)?.max(rate);
        }
        if !far.is_empty() {
            FarField { problem, side, cells: &far, given: given.rows() }
                .find(state, &mut ghosts)?;
        }
        state.arrays_mut().try_for_each(|(normal, array)| ghosts.write(problem, array, normal))?;
        Ok(rate)
    }

    /// Gives the `next` state, a step of size `k` later, its far field's adaptation.
    pub fn adapt(
        &self,
        problem: &Problem,
        walls: &Walls,
        (now, k): (&State, f64),
        next: &mut State,
    ) -> Result<()> {
        let (side, both) = (self.own.side, now.adaptation.iter().zip(&mut next.adaptation));
        for ((_, before), (_, next)) in both.filter(|((own, _), _)| *own == side) {
            *next = Array::new(before.region(), before.height());
            let (cells, given) = self.far_cells(problem, walls, now);
            if !cells.is_empty() {
                FarField { problem, side, cells: &cells, given: given.rows() }
                    .adapt(now, before, k, next)?;
            }
        }
        Ok(())
    }

    /// The fluxes that replace the stages' on the outer faces of a box's whole `cells`, from the
    /// `averages` at a time. They leave out those of an equilibrium, with its own formula and averages.
    pub fn face_fluxes(
        &self,
        problem: &Problem,
        (cells, walls): (Region, &Walls),
        (averages, time): (&Array, f64),
        steady: Option<(&SideFormula, &Array)>,
    ) -> Result<Option<FaceFluxes>> {
        let is_own = |cell: Index| cells.contains(cell) && !walls.is_solid(cell);
        let (mut faces, whole) = (self.shared_faces(is_own), whole_face(problem, &self.own));
        let mut given = self.cells_of(BoundaryKind::State, walls);
        given.retain(|&cell| is_own(cell) && self.is_near_an_edge(problem, cell));
        faces.extend(given.into_iter().map(|cell| (cell, &whole[..])));
        let mut imposed = self.cells_of(BoundaryKind::Imposed, walls);
        imposed.retain(|&cell| is_own(cell));
        faces.extend(imposed.into_iter().map(|cell| (cell, &whole[..])));
        if faces.is_empty() {
            return Ok(None);
        }
        let mut found = Parts::new(problem, &self.own, &faces, (walls, averages), time)?.solve()?;
        if let Some((formula, averages)) = steady {
            let own = Parts::new(problem, formula, &faces, (walls, averages), time)?.solve()?;
            add_times(-1.0, own.fluxes.rows(), found.fluxes.rows_mut());
        }
        Ok(Some(found))
    }
}
