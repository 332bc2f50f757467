//! The faces of a side whose flux is a sum of Riemann problems over their parts: shared ones, those near
//! the edge of an inlet, and imposed ones. Ghosts alone would not let in what is asked for, and the GRP's
//! time derivative would move an imposed pressure, which feeds eddies.

use shocklet_plugin::host::Sides;
use shocklet_plugin::rows::{Rows, Scratch, gather};

use super::ghosts::{Behind, Ghosts, Pattern};
use super::inside::Inside;
use super::shared_faces::Sample;
use crate::error::Result;
use crate::mesh::{Array, Index, Side, positions, zeros};
use crate::problem::{
    Outside, Points, Problem, SideFormula, admit_discharges, crossing_rate, fraction,
};
use crate::state::Walls;

/// Means over the outer faces of some cells along a side, in conserved variables.
pub(crate) struct FaceFluxes {
    pub side: Side,
    pub cells: Vec<Index>,
    pub fluxes: Scratch,
    pub states: Scratch,
}

/// Both sides of all samples of some faces.
pub(super) struct Parts<'a> {
    problem: &'a Problem,
    side: Side,
    cells: Vec<Index>,
    /// For each sample: the number of its face, and its share of that.
    weights: Vec<(usize, f64)>,
    inside: Scratch,
    outside: Scratch,
    /// The samples at which the normal momentum is imposed.
    discharges: Vec<usize>,
}

impl<'a> Parts<'a> {
    pub fn new(
        problem: &'a Problem,
        formula: &SideFormula,
        faces: &[(Index, &[Sample])],
        (walls, averages): (&Walls, &Array),
        time: f64,
    ) -> Result<Self> {
        let (side, cells) = (formula.side, Vec::from_iter(faces.iter().map(|(cell, _)| *cell)));
        let (mut weights, mut places) = (Vec::new(), Vec::new());
        for (number, &(cell, samples)) in faces.iter().enumerate() {
            let weight =
                |own: &Sample| own.weight * problem.metric().weight_at(cell, own.offset, None);
            let sum: f64 = samples.iter().map(weight).sum();
            weights.extend(samples.iter().map(|own| (number, weight(own) / sum)));
            places.extend(
                samples.iter().map(|own| problem.grid.point(problem.wrapped(cell), own.offset)),
            );
        }
        let inside = Inside::extrapolate(problem, (side, &cells), walls, averages)?.w;
        let inside = gather(inside.rows(), &Vec::from_iter(weights.iter().map(|own| own.0)));
        let position = positions(places.into_iter());
        let points = Points::new(position.rows(), time).with_state(inside.rows());
        let Outside { w: mut outside, kinds } = formula.outside(problem, points)?;
        for column in (0..kinds.len()).filter(|&column| kinds[column].is_given()) {
            take_medium(problem, inside.rows(), (&mut outside, column));
        }
        let discharges = formula.discharges(problem, points, &kinds)?;
        Ok(Self { problem, side, cells, weights, inside, outside, discharges })
    }

    /// For each face, the mean of its samples' columns.
    fn means(&self, rows: Rows) -> Scratch {
        let mut means = zeros(rows.height(), self.cells.len());
        for i in 0..rows.height() {
            let terms = self.weights.iter().zip(rows.row(i));
            terms.for_each(|(&(face, weight), value)| means.row_mut(i)[face] += weight * value);
        }
        means
    }

    fn inwards(&self) -> f64 {
        if self.side.upper { -1.0 } else { 1.0 }
    }

    /// The physical flux of the states outside.
    fn outer_fluxes(&self) -> Result<Scratch> {
        let mut fluxes = Scratch::copy_of(self.outside.rows());
        self.problem.equations().flux(self.side.axis, self.outside.rows(), fluxes.rows_mut())?;
        Ok(fluxes)
    }

    /// Gives the ghosts the mean of the states outside, with the tracers of what enters. Returns the
    /// crossing rate of those states.
    pub fn find_ghosts(&self, ghosts: &mut Ghosts) -> Result<f64> {
        let (equations, mut entering) = (self.problem.equations(), self.outer_fluxes()?);
        let u = self.means(equations.conserved(self.outside.rows())?.rows());
        for column in 0..self.weights.len() {
            if entering.row(0)[column] * self.inwards() <= 0.0 {
                entering.rows_mut().columns(column..column + 1).fill(0.0);
            }
        }
        let entering = self.means(entering.rows());
        for (column, &cell) in self.cells.iter().enumerate() {
            let (on_side, entering) = (u.rows().column(column), entering.rows().column(column));
            let carried = if entering[0] == 0.0 { &on_side } else { &entering };
            let sign = carried[0].signum();
            let fractions = carried.iter().map(|own| fraction(sign * own, sign * carried[0]));
            let (fractions, slope) = ((fractions.collect(), 1.0), vec![0.0; equations.size()]);
            ghosts.set(cell, Behind { pattern: Pattern::None, on_side, slope, fractions });
        }
        let cell = &|column: usize| self.cells[self.weights[column].0];
        crossing_rate(self.problem, (self.outside.rows(), cell), None)
    }

    /// By the Riemann problem at each sample.
    pub fn solve(self) -> Result<FaceFluxes> {
        let (problem, axis, n) = (self.problem, self.side.axis, self.problem.equations().size());
        let [zero, mut solution] = [n, 4 * n].map(|height| zeros(height, self.weights.len()));
        let mut states = [self.outside.rows(), self.inside.rows()];
        states.rotate_left(self.side.upper.into());
        let sides = Sides { states, derivatives: [zero.rows(); 2] };
        problem.scheme.flux.solve(axis, sides, solution.rows_mut())?;
        let discharges = (self.outside.rows(), &self.discharges[..]);
        admit_discharges(problem, self.side, discharges, solution.rows_mut())?;
        let [fluxes, states] = [0, 2 * n].map(|first| self.means(solution.rows().band(first, n)));
        Ok(FaceFluxes { side: self.side, cells: self.cells, fluxes, states })
    }
}

/// A face has one medium, so a given state in one column gets the coefficients `inside`. A layer keeps
/// its top, and a dry bank holds back what lies below it.
fn take_medium(problem: &Problem, inside: Rows, (w, column): (&mut Scratch, usize)) {
    if let Some(base) = problem.layer().and_then(|layer| layer.base) {
        let (own, step) = (w.row(0)[column], w.row(base)[column] - inside.get(base, column));
        let most = if own > 0.0 { f64::MAX } else { inside.get(0, column) };
        w.row_mut(0)[column] = (own + step).clamp(0.0, most);
    }
    for &i in problem.equations().coefficients() {
        w.row_mut(i)[column] = inside.get(i, column);
    }
}
