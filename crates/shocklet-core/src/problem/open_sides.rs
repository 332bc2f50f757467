//! What lies just beyond a side, given what lies just inside. Regular cells and cut cells share it.

use std::sync::Arc;

use shocklet_plugin::rows::{Rows, RowsMut, Scratch, gather};

use super::conditions::BoundaryKind;
use super::definition::Problem;
use super::formula::{Formula, Points};
use crate::error::Result;
use crate::mesh::Side;

/// Fluid counts as entering from this Mach number on, so that rounding does not decide.
const ENTERS: f64 = 1e-3;

/// A side's formula, in the form of a [`Boundary::Given`](super::Boundary::Given).
#[derive(Clone)]
pub(crate) struct SideFormula {
    pub side: Side,
    pub formula: Arc<dyn Formula>,
}

/// Primitive states beyond some points of a side.
pub(crate) struct Outside {
    pub w: Scratch,
    pub kinds: Vec<BoundaryKind>,
}

impl SideFormula {
    /// `points` lie on the side, and have the states just inside. Outflow keeps those, and a wall
    /// mirrors them. Nothing is checked.
    pub fn evaluate(&self, problem: &Problem, points: Points) -> Result<Outside> {
        let variables = &problem.equations().description().variables;
        let (n, count) = (variables.len(), points.state.count());
        let mut rows = Scratch::new(n + 1, count);
        self.formula.evaluate(points, rows.rows_mut())?;
        let kinds: Vec<_> = rows.row(n).iter().map(|&code| BoundaryKind::of(code)).collect();
        let mut w = Scratch::copy_of(rows.rows().band(0, n));
        for (column, &kind) in kinds.iter().enumerate() {
            let is_copied = kind.is_wall() || kind == BoundaryKind::Outflow;
            for (i, variable) in variables.iter().enumerate().filter(|_| is_copied) {
                let factor = if kind.is_wall() { variable.parity(self.side.axis) } else { 1.0 };
                w.row_mut(i)[column] = factor * points.state.get(i, column);
            }
        }
        Ok(Outside { w, kinds })
    }

    /// The same, where the states must be admissible.
    pub fn outside(&self, problem: &Problem, points: Points) -> Result<Outside> {
        let outside = self.evaluate(problem, points)?;
        let is_imposed = outside.kinds.contains(&BoundaryKind::Imposed);
        let what = if is_imposed { "the imposed state" } else { "the boundary state" };
        problem.accept(&*self.formula, what, outside.w.rows(), points).map(|()| outside)
    }

    /// Those of some points, of these `kinds`, at which it imposes the normal momentum.
    pub fn discharges(
        &self,
        problem: &Problem,
        points: Points,
        kinds: &[BoundaryKind],
    ) -> Result<Vec<usize>> {
        let normal = problem.equations().description().component("velocity", self.side.axis);
        match normal.filter(|_| kinds.contains(&BoundaryKind::Imposed)) {
            Some(normal) => self.formula.gives_conserved(points, normal),
            None => Ok(Vec::new()),
        }
    }
}

/// Where a discharge enters, a Riemann problem gives only the push on the side, as at a wall. So in those
/// `columns`, all other `fluxes` become those of the primitive states `outside`.
pub(crate) fn admit_discharges(
    problem: &Problem,
    side: Side,
    (outside, columns): (Rows, &[usize]),
    mut fluxes: RowsMut,
) -> Result<()> {
    if columns.is_empty() {
        return Ok(());
    }
    let (outside, variables) =
        (gather(outside, columns), &problem.equations().description().variables);
    let mut imposed = Scratch::copy_of(outside.rows());
    problem.equations().flux(side.axis, outside.rows(), imposed.rows_mut())?;
    let inwards = if side.upper { -1.0 } else { 1.0 };
    for (number, &column) in columns.iter().enumerate() {
        let enters = imposed.row(0)[number] * inwards >= 0.0;
        for i in (0..variables.len()).filter(|&i| enters && variables[i].parity(side.axis) > 0.0) {
            fluxes.set(i, column, imposed.row(i)[number]);
        }
    }
    Ok(())
}

/// How some states move along one axis.
pub(crate) struct Wind {
    /// The speed of the medium.
    pub speeds: Vec<f64>,
    /// That of the fastest wave within it.
    pub sounds: Vec<f64>,
}

impl Wind {
    pub fn of(problem: &Problem, axis: usize, w: Rows) -> Result<Self> {
        let (equations, columns) = (problem.equations(), 0..w.count());
        let (description, mut waves) = (equations.description(), Scratch::copy_of(w));
        let (speeds, sounds) = if description.has_approximate_waves {
            equations.max_speed(axis, w, waves.rows_mut().band(0, 1))?;
            let velocity = description.component("velocity", axis);
            let speeds = columns.map(|column| velocity.map_or(0.0, |i| w.get(i, column)));
            speeds.zip(waves.row(0)).map(|(speed, fastest)| (speed, fastest - speed.abs())).unzip()
        } else {
            equations.speeds(axis, w, waves.rows_mut())?;
            let of_column = |column: usize| {
                let own = (0..description.unknowns().len()).map(|wave| waves.row(wave)[column]);
                let (least, most) =
                    (own.clone().fold(f64::MAX, f64::min), own.fold(f64::MIN, f64::max));
                (0.5 * (most + least), 0.5 * (most - least))
            };
            columns.map(of_column).unzip()
        };
        Ok(Self { speeds, sounds })
    }

    /// The Mach number at which the medium leaves through a side.
    pub fn outwards(&self, side: Side, column: usize) -> f64 {
        let speed = if side.upper { self.speeds[column] } else { -self.speeds[column] };
        speed / self.sounds[column].max(f64::MIN_POSITIVE)
    }

    /// The square of each state's whole Mach number.
    pub fn mach_squared(problem: &Problem, w: Rows) -> Result<Vec<f64>> {
        let mut sums = vec![0.0; w.count()];
        for axis in 0..problem.grid.dimensions() {
            let wind = Self::of(problem, axis, w)?;
            for (column, sum) in sums.iter_mut().enumerate() {
                *sum += wind.outwards(Side { axis, upper: true }, column).powi(2);
            }
        }
        Ok(sums)
    }
}

impl Problem {
    /// For each variable of the primitive states `w` at a side, the share of its slope by which it may be
    /// extrapolated. What only the flow carries has none where that enters: it would grow for ever.
    /// A tracer never has, which keeps its bounds.
    pub(crate) fn extrapolated_shares(&self, side: Side, w: Rows) -> Result<Scratch> {
        let (wind, mut shares) = (Wind::of(self, side.axis, w)?, Scratch::copy_of(w));
        for (i, variable) in self.equations().description().variables.iter().enumerate() {
            let is_tangential = variable.component.is_some() && variable.parity(side.axis) > 0.0;
            let is_carried =
                self.equations().has_contacts() && (!variable.is_continuous || is_tangential);
            for (column, share) in shares.row_mut(i).iter_mut().enumerate() {
                *share = match () {
                    () if variable.is_fraction => 0.0,
                    () if is_carried && !variable.is_coefficient => {
                        (1.0 + wind.outwards(side, column) / ENTERS).clamp(0.0, 1.0)
                    }
                    () => 1.0,
                };
            }
        }
        Ok(shares)
    }
}
