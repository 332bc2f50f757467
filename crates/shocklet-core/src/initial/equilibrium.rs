//! Takes the derivatives of a declared equilibrium, and checks that it is one.

use shocklet_plugin::rows::{Rows, RowsMut, Scratch};
use shocklet_plugin::{Real, for_rows};

use crate::error::{Result, brief};
use crate::mesh::{Array, Index, Region, shifted};
use crate::problem::{Formula, Points, Problem, Quadrature, pointwise_rate};
use crate::safeguards::contacts;
use crate::state::Walls;

/// The share of a cell over which the formula is differenced.
const NEARBY: f64 = 1e-4;
/// A state is steady if its rate is below this share of the terms that cancel in it,
const IMBALANCE: f64 = 1e-3;
/// or this share of its flux over the domain's length.
const NEGLIGIBLE: f64 = 1e-7;

/// Takes values and derivatives of the formula.
pub(crate) struct SteadyFormula<'a> {
    pub problem: &'a Problem,
    pub formula: &'a dyn Formula,
    pub walls: &'a Walls,
}

impl SteadyFormula<'_> {
    /// Conserved states at places that are moved by `by` cells along an axis, within the domain.
    fn states(&self, position: Rows, (axis, by): (usize, f64)) -> Result<Scratch> {
        let (problem, mut moved) = (self.problem, Scratch::copy_of(position));
        moved.row_mut(axis).iter_mut().for_each(|place| *place += by * problem.grid.spacing(axis));
        Quadrature::new(problem, self.formula, problem.start_time, None)
            .sample(moved.rows(), |_| true)
    }

    /// The lesser of the slopes just below and just above each place, so that a jump has none.
    fn derivative(&self, position: Rows, axis: usize, mut out: RowsMut) -> Result<()> {
        let (h, [lo, hi]) = (self.problem.grid.spacing(axis), self.problem.grid.ranges()[axis]);
        let mut inside = Scratch::copy_of(position);
        let margin = 3.0 * NEARBY * h;
        inside
            .row_mut(axis)
            .iter_mut()
            .for_each(|place| *place = place.clamp(lo + margin, hi - margin));
        let at = |steps: f64| self.states(inside.rows(), (axis, steps * NEARBY));
        let samples = [at(-2.0)?, at(-1.0)?, at(1.0)?, at(2.0)?];
        let [a, b, c, d] = samples.each_ref().map(Scratch::rows);
        for_rows!(out.height(), out.count(), |i, at| {
            let (below, above) = (b.load(i, at) - a.load(i, at), d.load(i, at) - c.load(i, at));
            let mean: Real<_> = 0.5 * (below + above);
            out.store(i, at, mean.minmod(2.0 * below.minmod(above)) / (NEARBY * h));
        });
        Ok(())
    }

    /// See [`Equilibrium::gradients`]. `faces` may reach beyond the domain, where nothing is set.
    pub fn gradients(&self, normal: usize, faces: Region) -> Result<Array> {
        let (grid, n) = (&self.problem.grid, self.problem.equations().size());
        let mut gradients = Array::new(faces, grid.dimensions() * n);
        let own = faces.within(grid.region().faces(normal), self.problem.periodic_axes());
        for first in own.rows() {
            let mut position = Scratch::new(3, own.len(0));
            for column in 0..own.len(0) {
                let face = self.problem.wrapped(shifted(first, 0, column as isize));
                position.rows_mut().set_column(
                    column,
                    &self.problem.metric().point(face, self.problem.face_offset(normal, 0)),
                );
            }
            for axis in 0..grid.dimensions() {
                self.derivative(
                    position.rows(),
                    axis,
                    gradients.row_mut(first, own.len(0)).band(axis * n, n),
                )?;
            }
        }
        Ok(gradients)
    }

    /// Refuses a contact of very unlike fluids, whose safeguards would disturb the balance.
    pub fn check_smooth(&self, own_cells: Region, cells: &Array) -> Result<()> {
        let (problem, equations, count) =
            (self.problem, self.problem.equations(), own_cells.len(0));
        for (first, axis) in own_cells
            .rows()
            .flat_map(|first| (0..problem.grid.dimensions()).map(move |axis| (first, axis)))
        {
            let rows = [first, shifted(first, axis, 1)];
            let [own, next] = rows.map(|row| equations.primitive(cells.row(row, count)));
            let at = |column: usize| rows.map(|row| shifted(row, 0, column as isize));
            let is_fluid = |cells: &[Index; 2]| {
                cells.iter().all(|&cell| {
                    !self.walls.is_solid(cell)
                        && problem.grid.region().contains(problem.wrapped(cell))
                })
            };
            let columns = contacts::among(problem, axis, &[own?.rows(), next?.rows()])?;
            if let Some([cell, _]) = columns.into_iter().map(at).find(is_fluid) {
                let place = problem.grid.describe_cell(cell);
                return Err(self.formula.blame(format!("an equilibrium cannot be kept at a shore, or a contact of very unlike fluids, as beside {place}")));
            }
        }
        Ok(())
    }

    /// Refuses a state that the equations would change in a row of cells. The scheme would keep it
    /// all the same.
    pub fn check_steady(&self, first: Index, count: usize) -> Result<()> {
        let (problem, grid, equations) =
            (self.problem, &self.problem.grid, self.problem.equations());
        let (n, position) = (equations.size(), grid.points(first, count, [0.0; 3]));
        let u = self.states(position.rows(), (0, 0.0))?;
        let w = equations.primitive(u.rows())?;
        let [mut rates, mut sizes, mut slope, mut change] =
            [(); 4].map(|()| Scratch::new(n, count));
        rates.rows_mut().fill(0.0);
        pointwise_rate(
            problem,
            Points::new(position.rows(), problem.start_time).with_state(w.rows()),
            rates.rows_mut(),
        )?;
        (0..n).for_each(|i| {
            sizes
                .row_mut(i)
                .iter_mut()
                .zip(rates.row(i))
                .for_each(|(size, rate)| *size = rate.abs())
        });
        let cell = |column: usize| shifted(first, 0, column as isize);
        let entries = || (0..n).flat_map(|i| (0..count).map(move |column| (i, column)));
        let fluid = || entries().filter(|&(_, column)| !self.walls.is_solid(cell(column)));
        let refuse = |i: usize, column: usize, what: String| {
            let (name, cell) =
                (&equations.description().variables[i].conserved, grid.describe_cell(cell(column)));
            Err(self.formula.blame(format!(
                "the equilibrium is not steady: at {cell}, {name} {what}\n\
                 it must balance the sources at the start; let any other source begin after that"
            )))
        };
        for axis in 0..grid.dimensions() {
            let [lo, hi] = grid.ranges()[axis];
            let apart = |column: usize| {
                let next = shifted(cell(column), axis, 1);
                grid.spacing(axis) * problem.metric().distance(axis, cell(column), next)
            };
            self.derivative(position.rows(), axis, slope.rows_mut())?;
            equations.flux_change(axis, w.rows(), slope.rows(), change.rows_mut())?;
            let mut product = Scratch::new(n, count);
            product.rows_mut().fill(0.0);
            equations.add_product(axis, (w.rows(), slope.rows()), 1.0, product.rows_mut())?;
            let [mut flux, mut next, mut speed] =
                [n, n, 1].map(|height| Scratch::new(height, count));
            equations.flux(axis, w.rows(), flux.rows_mut())?;
            equations.max_speed(axis, w.rows(), speed.rows_mut())?;
            let mut above = Scratch::copy_of(position.rows());
            for (column, place) in above.row_mut(axis).iter_mut().enumerate() {
                *place += if *place + apart(column) < hi { apart(column) } else { 0.0 };
            }
            let mut next_change = Scratch::new(n, count);
            let next_w = equations.primitive(self.states(above.rows(), (0, 0.0))?.rows())?;
            equations.flux(axis, next_w.rows(), next.rows_mut())?;
            self.derivative(above.rows(), axis, slope.rows_mut())?;
            equations.flux_change(axis, next_w.rows(), slope.rows(), next_change.rows_mut())?;
            for (i, column) in fluid() {
                let of = |rows: &Scratch| rows.row(i)[column];
                let scale = of(&flux).abs() + speed.row(0)[column] * of(&u).abs();
                let (jump, smooth) = (
                    of(&next) - of(&flux),
                    apart(column) * of(&change).abs().max(of(&next_change).abs()),
                );
                let is_open = !self.walls.is_solid(shifted(cell(column), axis, 1));
                if is_open && jump.abs() > 4.0 * smooth + IMBALANCE * scale {
                    return refuse(i, column, format!("has a flux that jumps by {}", brief(jump)));
                }
                if of(&product).abs() > NEGLIGIBLE * scale / (hi - lo) {
                    return refuse(
                        i,
                        column,
                        "has a non-conservative product, which it may not".into(),
                    );
                }
                rates.row_mut(i)[column] -= of(&change);
                sizes.row_mut(i)[column] +=
                    of(&change).abs() + NEGLIGIBLE / IMBALANCE * scale / (hi - lo);
            }
        }
        match fluid()
            .find(|&(i, column)| rates.row(i)[column].abs() > IMBALANCE * sizes.row(i)[column])
        {
            Some((i, column)) => {
                refuse(i, column, format!("changes at the rate {}", brief(rates.row(i)[column])))
            }
            None => Ok(()),
        }
    }
}
