//! A problem's bodies and no-slip walls.

use std::sync::Arc;

use shocklet_plugin::rows::{Rows, Scratch};

use super::body::{Body, NoSlip, Wall};
use super::definition::Problem;
use super::formula::Points;
use super::reach::Reach;
use super::union::{self, Union};
use crate::error::{Error, Result, brief};
use crate::mesh::Side;

impl NoSlip {
    /// The potentials at some points, and NaN where they are free.
    pub(crate) fn potentials(&self, problem: &Problem, points: Points) -> Result<Scratch> {
        let (variables, count) =
            (&problem.equations().description().variables, points.position.count());
        let mut values = Scratch::new(2 * variables.len(), count);
        values.rows_mut().fill(0.0);
        if let Some(formula) = &self.fixed {
            formula.evaluate(points, values.rows_mut())?;
        }
        for (i, variable) in variables.iter().enumerate() {
            let is_velocity =
                variable.component.as_ref().is_some_and(|(name, _)| name == "velocity");
            for column in 0..count {
                let (value, is_given) =
                    (values.row(i)[column], values.row(variables.len() + i)[column] != 0.0);
                if let Some(formula) = &self.fixed
                    && is_given
                    && !variable.bound.admits::<f64>(value.into()).any()
                {
                    return Err(formula.blame(format!(
                        "the wall has {} = {} at {}, t = {}, but it must {}",
                        variable.potential.as_ref().unwrap_or(&variable.primitive),
                        brief(value),
                        problem.grid.describe(&points.position.column(column)),
                        brief(points.time),
                        problem.equations().rule(i, value)
                    )));
                }
                values.row_mut(i)[column] = if is_given {
                    value
                } else if is_velocity {
                    0.0
                } else {
                    f64::NAN
                };
            }
        }
        Ok(Scratch::copy_of(values.rows().band(0, variables.len())))
    }
}

impl Wall {
    /// All that a problem may have.
    pub(crate) fn all(problem: &Problem) -> impl Iterator<Item = Self> + use<> {
        Side::all(problem.grid.dimensions())
            .map(Self::Side)
            .chain((0..problem.bodies.len()).map(Self::Body))
    }
}

impl Problem {
    /// Adds an obstacle to `bodies`, and makes `solid` all of them.
    pub fn add_body(&mut self, body: Body) {
        self.add_bodies(vec![body]);
    }

    /// The same for several at once, which is quicker.
    pub fn add_bodies(&mut self, bodies: Vec<Body>) {
        if !bodies.is_empty() {
            let searched =
                |body: Body| Body { reach: Some(Reach::of(&*body.inside, &self.grid)), ..body };
            self.bodies.extend(bodies.into_iter().map(searched));
            self.solid = Some(Arc::new(Union(self.bodies.clone())));
        }
    }

    /// What a wall does if it was declared to be one that the fluid sticks to.
    pub fn no_slip_of(&self, wall: Wall) -> Option<&NoSlip> {
        match wall {
            Wall::Side(side) => {
                self.no_slip.iter().find(|(own, _)| *own == side).map(|(_, wall)| wall)
            }
            Wall::Body(index) => self.bodies.get(index)?.no_slip.as_ref(),
        }
    }

    /// Whether the values of a no-slip wall depend on the time.
    pub(crate) fn has_timed_walls(&self) -> bool {
        Wall::all(self).filter_map(|wall| self.no_slip_of(wall)).any(NoSlip::varies)
    }

    /// Whether the fluid sticks to all of a wall.
    pub(crate) fn is_no_slip(&self, wall: Wall) -> bool {
        let has_parts = matches!(wall, Wall::Side(side) if self.boundary(side).formula().is_some());
        !has_parts && self.no_slip_of(wall).is_some()
    }

    /// For each point in an obstacle, the first body that has it.
    pub(crate) fn bodies_at(&self, position: Rows) -> Result<Vec<usize>> {
        let mut owners = vec![0; position.count()];
        if self.bodies.len() > 1 {
            union::search(&self.bodies, position, self.start_time, |body, column| {
                owners[column] = body
            })?;
        }
        Ok(owners)
    }

    /// Checks that fluid can stick to the walls that ask for it.
    pub(crate) fn check_no_slip(&self, is_chosen_by_a_formula: bool) -> Result<()> {
        let is_asked = is_chosen_by_a_formula
            || !self.no_slip.is_empty()
            || self.bodies.iter().any(|body| body.no_slip.is_some());
        if is_asked && !self.equations().description().has_diffusion() {
            return Err(Error::input("a no-slip wall needs equations with a viscosity above 0"));
        }
        Ok(())
    }
}
